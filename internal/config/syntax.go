package config

import (
	"bytes"
	"errors"
	"io"
	"regexp"
	"strconv"
	"strings"
	"unicode/utf8"

	"go.yaml.in/yaml/v3"
)

var yamlFault = regexp.MustCompile(`^yaml: (?:line (\d+): )?(.*)`)

// parseYAML gives the file's top mapping, or reports why there is none.
func parseYAML(text []byte, report *report) *yaml.Node {
	for i, line := range bytes.Split(text, []byte("\n")) {
		if !utf8.Valid(line) || bytes.IndexByte(line, 0) >= 0 {
			report.addAt(i+1, "", "this line isn't UTF-8; save the file as UTF-8")
			return nil
		}
	}
	var root *yaml.Node
	for decoder := yaml.NewDecoder(bytes.NewReader(text)); ; {
		var document yaml.Node
		err := decoder.Decode(&document)
		if errors.Is(err, io.EOF) {
			break
		}
		if err != nil {
			reportSyntax(text, err, report)
			return nil
		}
		if len(document.Content) == 0 || isNull(document.Content[0]) {
			continue
		}
		if root != nil {
			report.addAt(document.Line, "", "a second YAML document starts here; remove the --- line")
			return nil
		}
		root = document.Content[0]
	}
	if root == nil {
		return &yaml.Node{Kind: yaml.MappingNode}
	}
	if root.Kind != yaml.MappingNode {
		report.addAt(root.Line, "", `the file must hold lines of "key: value", starting with a key such as backends`)
		return nil
	}
	return root
}

// reportSyntax prefers to name the traces of pasting, which the parser's messages obscure.
func reportSyntax(text []byte, err error, report *report) {
	for i, line := range strings.Split(string(text), "\n") {
		switch {
		case strings.HasPrefix(line, "```"):
			report.addAt(i+1, "", "this is a Markdown fence; remove the line")
			return
		case strings.Contains(line, ":\u00a0") || strings.HasPrefix(line, "\u00a0"):
			report.addAt(i+1, "", "this line has a no-break space; type a plain space in its place")
			return
		}
	}
	line, cause := 0, "it can't be parsed"
	if parts := yamlFault.FindStringSubmatch(err.Error()); parts != nil {
		line, _ = strconv.Atoi(parts[1])
		cause = parts[2]
	}
	// The parser would quote the value, which may be a secret.
	if strings.Contains(cause, "anchor") {
		cause = "a value starts with * but names no anchor"
	}
	report.addAt(line, "", "not valid YAML: "+cause+
		"; indent with spaces, and put single quotes around a value that starts with punctuation or has ${…} inside [ ] or { }")
}

func isNull(node *yaml.Node) bool { return node.Kind == yaml.ScalarNode && node.ShortTag() == "!!null" }

func followAlias(node *yaml.Node) *yaml.Node {
	if node.Kind == yaml.AliasNode {
		return node.Alias
	}
	return node
}
