package configfile

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"replgate/dialects"
	"replgate/dialects/document"
)

// maxProblems bounds each search for faults, in a file that is nothing but faults.
const maxProblems = 5000

// Problem is one fault of a file.
type Problem struct {
	File string `json:"file"`
	// Line is zero for a fault of the whole file.
	Line    int    `json:"line,omitempty"`
	Message string `json:"message"`
}

// String gives "file:line: message".
func (p Problem) String() string {
	if p.Line == 0 {
		return fmt.Sprintf("%s: %s", p.File, p.Message)
	}
	return fmt.Sprintf("%s:%d: %s", p.File, p.Line, p.Message)
}

// Problems is every fault of a file, in the order of its lines.
type Problems []Problem

func (p Problems) Error() string {
	lines := make([]string, len(p))
	for i, problem := range p {
		lines[i] = problem.String()
	}
	return strings.Join(lines, "\n")
}

func problemsOf(file string, err error) Problems {
	var problems Problems
	for _, fault := range faultsOf(err) {
		problems = append(problems, Problem{File: file, Line: fault.Line, Message: fault.Message})
	}
	slices.SortStableFunc(problems, func(a, b Problem) int { return cmp.Compare(a.Line, b.Line) })
	return problems
}

func faultsOf(err error) dialects.Faults {
	if err == nil {
		return nil
	}
	if faults, ok := errors.AsType[dialects.Faults](err); ok {
		return faults
	}
	if fault, ok := errors.AsType[*dialects.Error](err); ok {
		return dialects.Faults{fault}
	}
	if syntax, ok := errors.AsType[*document.SyntaxError](err); ok {
		return dialects.Faults{faultAt(syntax.Line, "%s", syntax.Message)}
	}
	return dialects.Faults{faultAt(0, "%s", err)}
}

func faultAt(line int, format string, args ...any) *dialects.Error {
	return &dialects.Error{Kind: dialects.Malformed, Line: line, Message: fmt.Sprintf(format, args...)}
}
