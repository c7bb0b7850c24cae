package config

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"strings"

	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"
)

const maxFileSize = 4 << 20

// readText gives a file as UTF-8 without a byte-order mark.
func readText(path string) ([]byte, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer file.Close()

	raw, err := io.ReadAll(io.LimitReader(file, maxFileSize+1))
	if err != nil {
		return nil, err
	}
	if len(raw) > maxFileSize {
		return nil, fmt.Errorf("%s is larger than %d MiB, the limit for a configuration file", path, maxFileSize>>20)
	}
	text, _, err := transform.Bytes(unicode.BOMOverride(transform.Nop), raw)
	if err != nil {
		return nil, fmt.Errorf("%s: %w; save the file as UTF-8", path, err)
	}
	return text, nil
}

// readNamedFile reads a file that the configuration names.
func readNamedFile(path string) (string, error) {
	// The error would show a key that was pasted in place of its file's name.
	if strings.Contains(path, "-----") || strings.Contains(path, "\n") {
		return "", errors.New("holds a file's content; save that to a file, and give its path")
	}
	text, err := readText(path)
	if _, failed := errors.AsType[*fs.PathError](err); failed {
		return "", fmt.Errorf("%w; name a file that this user can read", err)
	}
	return string(text), err
}
