package config

import (
	"path"
	"slices"
)

// Secret is a key that prints as a mask. Convert it to a string to use it.
type Secret string

const mask = "[secret]"

func (Secret) String() string { return mask }

// GoString masks the secret under %#v.
func (Secret) GoString() string { return mask }

// MarshalText masks the secret in JSON and in logs.
func (Secret) MarshalText() ([]byte, error) { return []byte(mask), nil }

// Patterns are bucket names with the wildcards of path.Match.
type Patterns []string

// Match reports whether any pattern matches the whole name.
func (p Patterns) Match(bucket string) bool {
	return slices.ContainsFunc(p, func(pattern string) bool {
		matched, err := path.Match(pattern, bucket)
		return err == nil && matched
	})
}
