package migrate

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"time"

	"replgate/internal/config"
	"replgate/internal/service"
	"replgate/internal/state"
	"replgate/translate"
)

const (
	backupFormat  = "replgate-migration-backup"
	backupVersion = 1
	backupName    = "migrate-%04d.json"
)

// backup is what one run was about to overwrite.
type backup struct {
	backupHeader
	Created time.Time `json:"created"`
	From    Place     `json:"from,omitzero"`
	To      Place     `json:"to"`
	// Type and Endpoint tell whether To's name still means the same store.
	Type     config.BackendType `json:"type"`
	Endpoint string             `json:"endpoint"`
	Buckets  []savedBucket      `json:"buckets"`
}

type backupHeader struct {
	Format  string `json:"format"`
	Version int    `json:"version"`
}

type savedBucket struct {
	Name string `json:"name"`
	// Before has no rules where there was nothing. It is never nil, so that a damaged entry isn't taken for that.
	Before *state.Record `json:"before"`
	// After is what the run set out to write.
	After translate.Config `json:"after"`
}

func newBackup(plan *Plan, to store) backup {
	saved := backup{
		backupHeader: backupHeader{backupFormat, backupVersion}, Created: time.Now().UTC().Truncate(time.Second),
		From: plan.From, To: plan.To, Type: to.settings.Type, Endpoint: to.settings.Endpoint,
	}
	for _, b := range plan.Pending() {
		saved.Buckets = append(saved.Buckets, savedBucket{Name: b.Target.Bucket, Before: &b.seen, After: service.Carried(b.next)})
	}
	return saved
}

// save gives the path of a durable file that holds the backup. A run that
// finishes an interrupted one finds it in that run's file, so one file undoes both.
func (b backup) save(dir string) (string, error) {
	if err := os.MkdirAll(dir, 0o700); err != nil {
		return "", err
	}
	number, err := lastNumber(dir)
	if err != nil {
		return "", err
	}
	path := func() string { return filepath.Join(dir, fmt.Sprintf(backupName, number)) }
	if last, err := loadBackup(path()); err == nil && last.covers(b) {
		return path(), syncDirs(dir)
	}
	draft, err := b.writeDraft(dir)
	if err != nil {
		return "", err
	}
	defer func() { _ = os.Remove(draft) }()
	for {
		// Unlike a rename, a link never replaces a file.
		number++
		if err := os.Link(draft, path()); err == nil {
			return path(), syncDirs(dir)
		} else if !errors.Is(err, fs.ErrExist) {
			return "", err
		}
	}
}

func lastNumber(dir string) (int, error) {
	entries, err := os.ReadDir(dir)
	last := 0
	for _, entry := range entries {
		var number int
		if _, err := fmt.Sscanf(entry.Name(), "migrate-%d.json", &number); err == nil {
			last = max(last, number)
		}
	}
	return last, err
}

// covers reports whether b is of the same migration, and holds all that other does.
func (b backup) covers(other backup) bool {
	if b.From != other.From || b.To != other.To || b.Type != other.Type || b.Endpoint != other.Endpoint {
		return false
	}
	for _, wanted := range other.Buckets {
		if !slices.ContainsFunc(b.Buckets, wanted.equal) {
			return false
		}
	}
	return true
}

func (s savedBucket) equal(other savedBucket) bool {
	return s.Name == other.Name && s.After.Equal(other.After) && s.Before.Equal(*other.Before)
}

func (b backup) writeDraft(dir string) (string, error) {
	file, err := os.CreateTemp(dir, ".draft-*")
	if err != nil {
		return "", err
	}
	encoder := json.NewEncoder(file)
	encoder.SetIndent("", "  ")
	encoder.SetEscapeHTML(false)
	if err := errors.Join(encoder.Encode(b), file.Sync(), file.Close()); err != nil {
		return "", errors.Join(err, os.Remove(file.Name()))
	}
	return file.Name(), nil
}

// syncDirs makes a folder's entries durable, and the folder itself.
func syncDirs(dir string) error {
	for _, path := range []string{dir, filepath.Join(dir, "..")} {
		folder, err := os.Open(path)
		if err != nil {
			return err
		}
		if err := errors.Join(folder.Sync(), folder.Close()); err != nil {
			return err
		}
	}
	return nil
}

func loadBackup(path string) (backup, error) {
	data, err := os.ReadFile(path)
	if err != nil {
		return backup{}, err
	}
	data = bytes.TrimPrefix(data, []byte("\uFEFF"))
	var saved backup
	damaged := func(cause any) error {
		return fmt.Errorf("%s is no intact backup: %v; name a file that migrate --apply saved", path, cause)
	}
	switch err := json.Unmarshal(data, &saved.backupHeader); {
	case err != nil:
		return saved, damaged(err)
	case saved.Format != backupFormat:
		return saved, damaged("its format is not " + backupFormat)
	case saved.Version != backupVersion:
		return saved, fmt.Errorf("%s is a backup of version %d, and this replgate reads version %d; restore it with the replgate that saved it", path, saved.Version, backupVersion)
	}
	decoder := json.NewDecoder(bytes.NewReader(data))
	decoder.DisallowUnknownFields()
	if err := decoder.Decode(&saved); err != nil {
		return saved, damaged(err)
	}
	named := map[string]bool{"": true}
	for i, bucket := range saved.Buckets {
		if named[bucket.Name] || bucket.Before == nil {
			return saved, damaged(fmt.Sprintf("bucket %d lacks a name of its own, or its earlier rules", i+1))
		}
		named[bucket.Name] = true
	}
	return saved, nil
}
