package disk

import (
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"time"

	"github.com/versity/versitygw/backend/meta"
)

// nullVersion is the ID of what was written while versioning was off. Other IDs sort by age.
const nullVersion = "null"

// version is an object or a delete marker, and its file.
type version struct {
	id, path, etag string
	marker         bool
	size           int64
	modified       time.Time
}

func isAbsent(err error) bool {
	return errors.Is(err, fs.ErrNotExist) || errors.Is(err, syscall.ENOTDIR) || errors.Is(err, syscall.ENAMETOOLONG)
}

// archive is the folder of a key's earlier versions, each named by its ID.
func (d *Disk) archive(bucket, key string) string {
	sum := sha256.Sum256([]byte(key))
	name := hex.EncodeToString(sum[:])
	return filepath.Join(d.versions, bucket, name[:2], name[2:4], name[4:6], name)
}

// latest gives nil if the key has no version. A folder is the key with a slash, and only if that was put.
func (d *Disk) latest(bucket, key string) (*version, error) {
	return d.read(filepath.Join(d.buckets, bucket, key), strings.HasSuffix(key, "/"))
}

func (d *Disk) read(path string, folder bool) (*version, error) {
	info, err := os.Lstat(path)
	if isAbsent(err) || err == nil && info.IsDir() != folder {
		return nil, nil
	}
	if err != nil {
		return nil, err
	}
	attribute := func(name string) (string, bool) {
		value, failure := d.attributes.RetrieveAttribute(nil, path, "", name)
		if failure != nil && !errors.Is(failure, meta.ErrNoSuchKey) && !isAbsent(failure) {
			err = failure
		}
		return string(value), failure == nil
	}
	found := &version{id: nullVersion, path: path, modified: info.ModTime()}
	var wasPut bool
	if found.etag, wasPut = attribute(etagAttribute); folder {
		if !wasPut {
			return nil, err
		}
		return found, err
	}
	if id, ok := attribute(versionAttribute); ok {
		found.id = id
	}
	_, found.marker = attribute(markerAttribute)
	found.size = info.Size()
	return found, err
}

// history gives a key's versions, newest first. The caller holds the key's lock.
func (d *Disk) history(bucket, key string) ([]*version, error) {
	latest, err := d.latest(bucket, key)
	if latest == nil || err != nil {
		return nil, err
	}
	archive := d.archive(bucket, key)
	entries, err := os.ReadDir(archive)
	if err != nil && !isAbsent(err) {
		return nil, err
	}
	var earlier []*version
	var null *version
	for _, entry := range slices.Backward(entries) {
		one, err := d.read(filepath.Join(archive, entry.Name()), false)
		switch {
		case err != nil:
			return nil, err
		case one == nil || one.id == latest.id: // archived by a write that then failed
		case one.id == nullVersion:
			null = one
		default:
			earlier = append(earlier, one)
		}
	}
	if null != nil {
		place := 0
		for place < len(earlier) && !null.modified.After(earlier[place].modified) {
			place++
		}
		earlier = slices.Insert(earlier, place, null)
	}
	return append([]*version{latest}, earlier...), nil
}

// keepTime gives a version that was just archived its own time back, in place of the copy's.
func (d *Disk) keepTime(bucket, key string, replaced *version) {
	if replaced != nil {
		// There is no such file where the bucket keeps no versions.
		_ = os.Chtimes(filepath.Join(d.archive(bucket, key), replaced.id), time.Time{}, replaced.modified)
	}
}
