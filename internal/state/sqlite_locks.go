package state

import (
	"context"
	"errors"
	"os"
	"syscall"
)

// fileLocks makes each lock one byte of a file, which the system frees when its holder dies.
type fileLocks struct{ file *os.File }

func (f fileLocks) try(_ context.Context, id int64) (release func(), ok bool, err error) {
	err = f.setByte(id, syscall.F_WRLCK)
	if errors.Is(err, syscall.EAGAIN) || errors.Is(err, syscall.EACCES) {
		return nil, false, nil
	}
	// Unlocking fails only once the file is closed, which unlocks too.
	return func() { _ = f.setByte(id, syscall.F_UNLCK) }, err == nil, err
}

func (fileLocks) lost() <-chan struct{} { return nil }

func (f fileLocks) setByte(offset int64, kind int16) error {
	conn, err := f.file.SyscallConn()
	if err != nil {
		return err
	}
	controlErr := conn.Control(func(fd uintptr) {
		err = syscall.FcntlFlock(fd, syscall.F_SETLK, &syscall.Flock_t{Type: kind, Start: offset, Len: 1})
	})
	return errors.Join(controlErr, err)
}
