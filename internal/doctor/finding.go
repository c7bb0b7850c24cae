package doctor

import (
	"fmt"
	"strconv"
	"strings"
)

// Status is how a check came out.
type Status string

// The statuses.
const (
	OK Status = "ok"
	// NotChecked is what couldn't be told, or not without changing something.
	NotChecked Status = "not checked"
	// Warning is what works, but is unsafe or will stop working.
	Warning Status = "warning"
	// Fault is what doesn't work.
	Fault Status = "fault"
)

// Finding is one result. It holds no secret, but may hold names that users chose.
type Finding struct {
	// Subject is "config", "state" or "backend NAME".
	Subject string `json:"subject"`
	Check   string `json:"check"`
	Status  Status `json:"status"`
	Message string `json:"message"`
	// Fix is set for every fault and warning.
	Fix string `json:"fix,omitempty"`
}

// report gathers the findings on one subject.
type report struct {
	subject  string
	findings []Finding
}

// problem is what is wrong, and the way out.
type problem struct{ what, fix string }

func (r *report) add(check string, status Status, p problem) {
	r.findings = append(r.findings, Finding{Subject: r.subject, Check: check, Status: status, Message: p.what, Fix: p.fix})
}

func (r *report) ok(check, format string, args ...any) {
	r.add(check, OK, problem{what: fmt.Sprintf(format, args...)})
}

func (r *report) skip(check, format string, args ...any) {
	r.add(check, NotChecked, problem{what: fmt.Sprintf(format, args...)})
}

func (r *report) warn(check, what, fix string)  { r.add(check, Warning, problem{what, fix}) }
func (r *report) fault(check, what, fix string) { r.add(check, Fault, problem{what, fix}) }

// problemIn splits an error of this project's, which gives its cause and then its fix.
func problemIn(message, otherwise string) problem {
	if what, fix, found := strings.Cut(message, "; "); found {
		return problem{what, fix}
	}
	return problem{message, otherwise}
}

// some names the first few of a list.
func some(names []string) string {
	const shown = 5
	if len(names) > shown {
		return fmt.Sprintf("%s and %d more", strings.Join(names[:shown], ", "), len(names)-shown)
	}
	return strings.Join(names, ", ")
}

func buckets(n int) string {
	if n == 1 {
		return "1 bucket"
	}
	return strconv.Itoa(n) + " buckets"
}
