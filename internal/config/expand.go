package config

import (
	"errors"
	"fmt"
	"os"
	"regexp"
	"strings"
)

// reference matches the escape $${, a whole ${NAME}, or a ${ that is neither.
var reference = regexp.MustCompile(`\$\$\{|\$\{(?:[A-Za-z_]\w*\})?`)

// expand replaces each ${NAME} with the environment variable, whose value is not read again.
func expand(text string) (string, error) {
	var unset []string
	malformed := false
	expanded := reference.ReplaceAllStringFunc(text, func(match string) string {
		switch match {
		case "$${":
			return "${"
		case "${":
			malformed = true
			return ""
		}
		name := match[len("${") : len(match)-len("}")]
		value := os.Getenv(name)
		if value == "" {
			unset = append(unset, name)
		}
		return value
	})
	switch {
	case malformed:
		return "", errors.New("has a ${ that doesn't start a ${NAME}; write $${ for the characters themselves")
	case len(unset) > 0:
		return "", fmt.Errorf("the environment has no value for %s; export it, or write the value in the file", strings.Join(unset, " or "))
	}
	return expanded, nil
}
