package main

import (
	"errors"
	"fmt"
	"io/fs"
	"net/url"
	"os"
	"path/filepath"

	"replgate/internal/convert"
)

// writeRequests gives each request a file, or writes none. The folder must be
// new or empty, so that no request of an earlier run is sent along with these.
func writeRequests(dir string, result convert.Result) (paths []string, err error) {
	entries, err := os.ReadDir(dir)
	switch {
	case errors.Is(err, fs.ErrNotExist):
		err = os.MkdirAll(dir, 0o777)
	case len(entries) > 0:
		err = errors.New("the folder already holds files; name a new or empty one")
	}
	for i := 0; err == nil && i < len(result.Requests); i++ {
		request := result.Requests[i]
		paths = append(paths, filepath.Join(dir, fmt.Sprintf("%03d-%s.%s", i+1, url.PathEscape(request.Bucket), result.Format)))
		err = os.WriteFile(paths[i], request.Body, 0o666)
	}
	if err != nil {
		for _, path := range paths {
			_ = os.Remove(path) // the last may never have been made
		}
		return nil, fmt.Errorf("--split %q: %w", dir, err)
	}
	return paths, nil
}
