package disk

import (
	"io/fs"
	"strings"
	"testing"
	"testing/fstest"

	"github.com/stretchr/testify/assert"
)

// foldingFS ignores case, as macOS's filesystem does.
type foldingFS struct{ files fstest.MapFS }

func (f foldingFS) Open(name string) (fs.File, error) { return f.files.Open(strings.ToLower(name)) }

func TestAKeyThatAFoldingFilesystemTakesForAnotherIsFound(t *testing.T) {
	bucket := foldingFS{fstest.MapFS{"photos/cat": {}}}
	for key, want := range map[string]bool{
		"photos/cat": false, "photos/": false, "photos/Dog": false, "Other/cat": false,
		"photos/Cat": true, "Photos/dog": true, "PHOTOS/": true,
	} {
		assert.Equal(t, want, spelledOtherwise(bucket, key), key)
	}
}
