package disk

import (
	"errors"
	"fmt"
	"io/fs"
	"net/http"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"unicode/utf8"

	"github.com/versity/versitygw/backend/posix"
	"github.com/versity/versitygw/s3api/utils"
	"github.com/versity/versitygw/s3err"
)

const (
	maxKeyBytes  = 1024
	maxNameBytes = 255
)

// checkKey refuses a key whose file could be another key's, or that no listing could show.
func (d *Disk) checkKey(bucket, key string) error {
	if err := d.checkBucket(bucket); err != nil {
		return err
	}
	if len(key) > maxKeyBytes {
		return s3err.GetKeyTooLongErr(int64(len(key)), maxKeyBytes)
	}
	problem := keyProblem(key)
	if problem == "" && d.folds && spelledOtherwise(os.DirFS(filepath.Join(d.buckets, bucket)), key) {
		problem = "this filesystem takes it for a name that is there already; keep to that name's case and accents"
	}
	if problem != "" {
		return invalid("the local store can't hold the key %.200q: %s", key, problem)
	}
	return nil
}

// checkRoom is checkKey for a key that is to be written, which another may be in the way of.
func (d *Disk) checkRoom(bucket, key string) error {
	if err := d.checkKey(bucket, key); err != nil {
		return err
	}
	info, err := os.Lstat(filepath.Join(d.buckets, bucket, key))
	if errors.Is(err, syscall.ENOTDIR) || err == nil && info.IsDir() != strings.HasSuffix(key, "/") {
		return s3err.APIError{Code: "ObjectNameConflict", HTTPStatusCode: http.StatusConflict, Description: fmt.Sprintf(
			`the local store can't hold the key %.200q: it can't have both "a" and "a/b"; delete every version of the other key, or choose another name`, key)}
	}
	return nil
}

func (d *Disk) checkBucket(bucket string) error {
	if !utils.IsValidBucketName(bucket) {
		return s3err.GetBucketErr(s3err.ErrInvalidBucketName, bucket)
	}
	_, err := os.Stat(filepath.Join(d.buckets, bucket))
	if isAbsent(err) {
		return s3err.GetBucketErr(s3err.ErrNoSuchBucket, bucket)
	}
	return err
}

func keyProblem(key string) string {
	if !utf8.ValidString(key) || strings.ContainsFunc(key, outsideXML) {
		return "use UTF-8 without control characters"
	}
	for name := range strings.SplitSeq(strings.TrimSuffix(key, "/"), "/") {
		switch {
		case name == "":
			return "use one with no leading or doubled slash"
		case name == "." || name == ".." || strings.EqualFold(name, posix.MetaTmpDir):
			return fmt.Sprintf("use one with no segment %q", name)
		case len(name) > maxNameBytes:
			return fmt.Sprintf("use at most %d bytes between slashes", maxNameBytes)
		}
	}
	return ""
}

func outsideXML(r rune) bool {
	return r < ' ' && r != '\t' && r != '\n' && r != '\r' || r == 0xFFFE || r == 0xFFFF
}

// spelledOtherwise reports whether a part of the key leads to a file that is listed under another name.
func spelledOtherwise(bucket fs.FS, key string) bool {
	parent := "."
	for name := range strings.SplitSeq(strings.TrimSuffix(key, "/"), "/") {
		if _, err := fs.Stat(bucket, path.Join(parent, name)); err != nil {
			return false
		}
		entries, err := fs.ReadDir(bucket, parent)
		if err == nil && !slices.ContainsFunc(entries, func(entry fs.DirEntry) bool { return entry.Name() == name }) {
			// It may only have been deleted meanwhile.
			_, err = fs.Stat(bucket, path.Join(parent, name))
			return err == nil
		}
		parent = path.Join(parent, name)
	}
	return false
}

func invalid(format string, args ...any) error {
	return s3err.APIError{Code: "InvalidArgument", Description: fmt.Sprintf(format, args...), HTTPStatusCode: http.StatusBadRequest}
}
