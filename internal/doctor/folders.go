package doctor

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"

	"github.com/dustin/go-humanize"
	"golang.org/x/sys/unix"
)

const (
	noSpace     = 16 << 20
	littleSpace = 1 << 30
)

// checkFolder asks whether the gateway could write in a folder, which it makes if need be, and
// to those of files that exist. It gives the nearest folder that exists, or "" if there is none to use.
func checkFolder(r *report, folder string, files ...string) string {
	existing := folder
	info, err := os.Stat(existing)
	for errors.Is(err, fs.ErrNotExist) && existing != filepath.Dir(existing) {
		existing = filepath.Dir(existing)
		info, err = os.Stat(existing)
	}
	switch {
	case errors.Is(err, unix.ENOTDIR), err == nil && !info.IsDir():
		r.fault("writable", "a file is in the way of the folder "+folder, "move the file away, or choose another path")
		return ""
	case err != nil:
		r.fault("writable", err.Error(), "run this as the gateway's user, and give that user the folder with chown")
		return ""
	}
	writable := true
	for _, path := range append([]string{existing}, files...) {
		if err := unix.Access(path, unix.W_OK); err != nil && !errors.Is(err, fs.ErrNotExist) {
			writable = false
			r.fault("writable", fmt.Sprintf("this user can't write to %s (%v)", path, err),
				"run this as the gateway's user, and give that user the folder with chown -R, on a filesystem that is mounted for writing")
		}
	}
	if writable {
		r.ok("writable", "this user can write to %s", existing)
	}
	var disk unix.Statfs_t
	if err := unix.Statfs(existing, &disk); err != nil {
		r.skip("space", "%s: %v", existing, err)
	} else {
		checkSpace(r, existing, disk.Bavail*uint64(disk.Bsize))
	}
	return existing
}

func checkSpace(r *report, folder string, free uint64) {
	what := fmt.Sprintf("%s is free on the disk of %s", humanize.IBytes(free), folder)
	const fix = "free some space or enlarge the disk, since writes are refused once it is full"
	switch {
	case free < noSpace:
		r.fault("space", "only "+what, fix)
	case free < littleSpace:
		r.warn("space", "only "+what, fix)
	default:
		r.ok("space", "%s", what)
	}
}

// checkAttributes reads an attribute that isn't there, which a filesystem without them refuses otherwise.
func checkAttributes(r *report, folder string) {
	if _, err := unix.Getxattr(folder, "user.replgate-doctor", nil); errors.Is(err, unix.ENOTSUP) {
		r.fault("writable", "the filesystem of "+folder+" keeps no extended attributes, which hold the objects' metadata",
			"set path to a folder on ext4, XFS, Btrfs, ZFS or APFS")
	}
}
