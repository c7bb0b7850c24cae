package iac

import (
	"cmp"
	"fmt"
	"slices"

	"replgate/dialects"
	"replgate/translate"
)

// Report gathers a file's faults and notes, each once, though a loop may meet them often.
type Report struct {
	faults  dialects.Faults
	faulted map[dialects.Error]bool
	notes   []translate.Note
	noted   map[string]bool
}

// Fault records why the file can't be read.
func (r *Report) Fault(line int, format string, args ...any) {
	fault := dialects.Error{Kind: dialects.Malformed, Message: fmt.Sprintf(format, args...), Line: line}
	if r.faulted[fault] {
		return
	}
	if r.faulted == nil {
		r.faulted = map[dialects.Error]bool{}
	}
	r.faulted[fault] = true
	r.faults = append(r.faults, &fault)
}

// Note records something about the resource that is being read.
func (r *Report) Note(format string, args ...any) {
	message := fmt.Sprintf(format, args...)
	if r.noted[message] {
		return
	}
	if r.noted == nil {
		r.noted = map[string]bool{}
	}
	r.noted[message] = true
	r.notes = append(r.notes, translate.Note{Message: message})
}

// TakeNotes gives the notes since it was last called.
func (r *Report) TakeNotes() []translate.Note {
	notes := r.notes
	r.notes, r.noted = nil, nil
	return notes
}

// Err gives the faults as a dialects.Faults in the file's order, or nil.
func (r *Report) Err() error {
	if len(r.faults) == 0 {
		return nil
	}
	slices.SortStableFunc(r.faults, func(a, b *dialects.Error) int { return cmp.Compare(a.Line, b.Line) })
	return r.faults
}

// Refuse gives the error of a file with a single fault.
func Refuse(line int, format string, args ...any) error {
	var r Report
	r.Fault(line, format, args...)
	return r.Err()
}

// SourceBucket gives the name in a value, and notes that it is unresolved if so.
func (r *Report) SourceBucket(name string, value *Value) string {
	switch {
	case value == nil:
	case value.Kind == Scalar:
		return value.Text
	case value.Kind == Unresolved:
		r.Note("the source bucket's name is unknown: %s", value.Text)
	default:
		r.Fault(value.Line, "%s is not text; write the bucket's name", name)
	}
	return ""
}
