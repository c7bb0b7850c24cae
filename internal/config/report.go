package config

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"
)

// report gathers the faults of one file. A place is a key's path, such as users[0].access.
type report struct {
	file string
	// lines and variables say where a place's value came from.
	lines     map[string]int
	variables map[string]string
	// unread holds the places whose value couldn't be read, so that they aren't also called missing.
	unread map[string]bool
	faults []fault
	// secretFiles are those that hold a secret of the configuration.
	secretFiles []string
}

type fault struct {
	line int
	text string
}

func newReport(file string) *report {
	return &report{file: file, lines: map[string]int{}, variables: map[string]string{}, unread: map[string]bool{}}
}

// add records a fault of the value at a place.
func (r *report) add(place, format string, args ...any) {
	message := fmt.Sprintf(format, args...)
	if variable, ok := r.variables[place]; ok {
		r.faults = append(r.faults, fault{text: variable + ": " + message})
		return
	}
	line := 0
	for at := place; at != ""; at = parent(at) {
		if r.unread[at] {
			return
		}
		line = cmp.Or(line, r.lines[at])
	}
	r.addAt(line, place, message)
}

// unreadable records a fault that leaves a place without a value.
func (r *report) unreadable(place, format string, args ...any) {
	r.add(place, format, args...)
	r.unread[place] = true
}

func (r *report) addAt(line int, place, message string) {
	where := r.file
	if line > 0 {
		where = fmt.Sprintf("%s:%d", where, line)
	}
	if place != "" {
		where += ": " + place
	}
	r.faults = append(r.faults, fault{line: line, text: where + ": " + message})
}

// err gives the faults in the file's order, one to a line.
func (r *report) err() error {
	slices.SortStableFunc(r.faults, func(a, b fault) int { return a.line - b.line })
	all := make([]error, len(r.faults))
	for i, fault := range r.faults {
		all[i] = errors.New(fault.text)
	}
	return errors.Join(all...)
}

func parent(place string) string { return place[:max(strings.LastIndexAny(place, ".["), 0)] }

func child(place, key string) string { return strings.TrimPrefix(place+"."+key, ".") }

func item(place string, index int) string { return fmt.Sprintf("%s[%d]", place, index) }
