package config

import (
	"errors"
	"fmt"
	"os"
	"regexp"
	"strings"
)

// reference matches the escape $${, a whole ${NAME} or ${file:PATH}, or a ${ that is none of them.
var reference = regexp.MustCompile(`\$\$\{|\$\{(?:[A-Za-z_]\w*\}|file:[^{}]+\})?`)

// expand replaces each ${NAME} with the environment variable and each ${file:PATH}
// with the file's text. Neither is read for references again.
func expand(text string) (string, error) {
	var unset []string
	var fault error
	expanded := reference.ReplaceAllStringFunc(text, func(match string) string {
		switch match {
		case "$${":
			return "${"
		case "${":
			fault = errors.New("has a ${ that doesn't start a ${NAME} or ${file:PATH}; write $${ for the characters themselves")
			return ""
		}
		name := match[len("${") : len(match)-len("}")]
		if path, isFile := strings.CutPrefix(name, "file:"); isFile {
			value, err := readValue(strings.TrimSpace(path))
			if err != nil {
				fault = err
			}
			return value
		}
		value := os.Getenv(name)
		if value == "" {
			unset = append(unset, name)
		}
		return value
	})
	switch {
	case fault != nil:
		return "", fault
	case len(unset) > 0:
		return "", fmt.Errorf("the environment has no value for %s; export it, or write the value in the file", strings.Join(unset, " or "))
	}
	return expanded, nil
}

// readValue gives a file's one line, without the space around it.
func readValue(path string) (string, error) {
	text, err := readNamedFile(path)
	switch value := strings.TrimSpace(text); {
	case err != nil:
		return "", err
	case value == "":
		return "", fmt.Errorf("the file %s is empty; write the value in it", path)
	case strings.ContainsAny(value, "\r\n"):
		return "", fmt.Errorf("the file %s has several lines; keep only the value in it", path)
	default:
		return value, nil
	}
}
