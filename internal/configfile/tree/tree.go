// Package tree reads JSON and YAML, as people save them, into one tree of
// values that know their lines.
package tree

import (
	"fmt"
	"strings"

	"replgate/dialects/document"
)

// Limits of the parsers. The largest configuration that any vendor takes is well within them.
const (
	MaxDepth  = 32
	MaxValues = 250_000
)

// Kind is the shape of a value.
type Kind uint8

// The kinds. Text, numbers and booleans are all Scalar, so that quotes don't matter.
const (
	Null Kind = iota
	Scalar
	List
	Object
)

func (k Kind) String() string { return [...]string{"null", "a single value", "a list", "an object"}[k] }

// Value is a JSON or YAML value.
type Value struct {
	Kind Kind
	// Key is the value's name in its object, as written.
	Key string
	// Text is a Scalar as written, without quotes and escapes.
	Text string
	// Items are a List's or an Object's values in order, repeated keys included.
	Items []*Value
	Line  int
}

// Fold gives the form in which keys are compared: lower case, without _ and -.
func Fold(key string) string {
	return strings.Map(func(r rune) rune {
		switch {
		case r == '_' || r == '-':
			return -1
		case 'A' <= r && r <= 'Z':
			return r + 'a' - 'A'
		}
		return r
	}, key)
}

// Is reports whether the value's key is a spelling of name.
func (v *Value) Is(name string) bool {
	if strings.ContainsAny(v.Key, "_-") {
		return Fold(v.Key) == Fold(name)
	}
	return len(v.Key) == len(name) && strings.EqualFold(v.Key, name)
}

// Get gives an object's first value under a spelling of name. It is nil if there is none, or if v is nil.
func (v *Value) Get(name string) *Value {
	if v == nil || v.Kind != Object {
		return nil
	}
	for _, item := range v.Items {
		if item.Is(name) {
			return item
		}
	}
	return nil
}

// budget counts values against the limits.
type budget struct{ values int }

func (b *budget) spend(line, depth int) error {
	b.values++
	switch {
	case depth > MaxDepth:
		return fail(line, "values are nested more than %d deep, which no configuration needs", MaxDepth)
	case b.values > MaxValues:
		return fail(line, "the file has more than %d values, which no configuration needs", MaxValues)
	}
	return nil
}

func fail(line int, format string, args ...any) error {
	return &document.SyntaxError{Line: line, Message: fmt.Sprintf(format, args...)}
}
