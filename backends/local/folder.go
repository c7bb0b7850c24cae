package local

import (
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"syscall"
)

// folder is where a store lives. Whoever locks it runs the store. The child
// inherits the lock, so the system frees it only when both have ended.
type folder struct {
	path string
	lock *os.File
}

// offer is what a server leaves in the folder for the commands that run beside it.
type offer struct {
	Access
	Address string `json:"address"`
	Process int    `json:"process"`
}

func openFolder(path string) (*folder, error) {
	if err := os.MkdirAll(path, 0o700); err != nil {
		return nil, err
	}
	lock, err := os.OpenFile(filepath.Join(path, "lock"), os.O_RDWR|os.O_CREATE, 0o600)
	return &folder{path: path, lock: lock}, err
}

func (f *folder) close() error { return f.lock.Close() }

func (f *folder) tryLock() (bool, error) {
	switch err := syscall.Flock(int(f.lock.Fd()), syscall.LOCK_EX|syscall.LOCK_NB); {
	case errors.Is(err, syscall.EWOULDBLOCK):
		return false, nil
	case err != nil:
		return false, fmt.Errorf("locking %s: %w; use a folder on a local disk", f.lock.Name(), err)
	}
	return true, nil
}

func (f *folder) offerFile() string { return filepath.Join(f.path, "running.json") }

// offer takes a half-written file for none.
func (f *folder) offer() (found offer, ok bool) {
	text, err := os.ReadFile(f.offerFile())
	ok = err == nil && json.Unmarshal(text, &found) == nil
	return found, ok
}

func (f *folder) publish(o offer) error {
	text, err := json.Marshal(o)
	if err != nil {
		return err
	}
	return os.WriteFile(f.offerFile(), text, 0o600)
}

func (f *folder) withdraw() error {
	if err := os.Remove(f.offerFile()); !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	return nil
}
