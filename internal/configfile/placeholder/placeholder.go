// Package placeholder finds the marks that templates and examples leave where a value belongs.
package placeholder

import (
	"fmt"
	"regexp"
	"strings"
)

var pattern = regexp.MustCompile(`\$\{[^{}]*\}|\$\([^()]*\)|\$[A-Za-z_]\w*|\{\{[^{}]*\}\}|\{[\w .-]+\}|<[^<>]+>|%[A-Za-z_]\w*%`)

// Find gives the first placeholder in the text, such as ${x} or <NAME>, or "".
func Find(text string) string {
	if !strings.ContainsAny(text, "${<%") {
		return ""
	}
	return pattern.FindString(text)
}

// Fault is what a message says after the name of a field that has the placeholder.
func Fault(name string) string {
	return fmt.Sprintf("has the unfilled placeholder %.100q; put the real value in its place", name)
}
