package cloudformation

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"regexp"
	"strconv"

	"go.yaml.in/yaml/v3"

	"replgate/internal/configfile/iac"
)

var yamlProblem = regexp.MustCompile(`^yaml: (?:line (\d+): )?`)

// parse gives JSON and YAML as one kind of tree, with lines.
func parse(data []byte) (*yaml.Node, error) {
	if bytes.HasPrefix(bytes.TrimSpace(data), []byte("{")) {
		return parseJSON(withoutTrailingCommas(data))
	}
	var first, second yaml.Node
	decoder := yaml.NewDecoder(bytes.NewReader(data))
	err := decoder.Decode(&first)
	if err == nil {
		if err = decoder.Decode(&second); err == nil && second.Content[0].Tag != "!!null" {
			return nil, iac.Refuse(second.Line, "a second YAML document starts here; give one template in a file")
		}
	}
	if err != nil && !errors.Is(err, io.EOF) {
		line := 1
		if match := yamlProblem.FindStringSubmatch(err.Error()); match != nil && match[1] != "" {
			line, _ = strconv.Atoi(match[1])
		}
		return nil, iac.Refuse(line, "the template is not valid YAML: %s", yamlProblem.ReplaceAllString(err.Error(), ""))
	}
	if len(first.Content) == 0 {
		return nil, iac.Refuse(1, "the template is empty")
	}
	return first.Content[0], nil
}

func withoutTrailingCommas(data []byte) []byte {
	clean, comma, quoted := bytes.Clone(data), -1, false
	for i := 0; i < len(clean); i++ {
		switch c := clean[i]; {
		case quoted && c == '\\':
			i++
		case c == '"':
			quoted, comma = !quoted, -1
		case quoted || c == ' ' || c == '\t' || c == '\r' || c == '\n':
		case c == ',':
			comma = i
		case comma >= 0 && (c == '}' || c == ']'):
			clean[comma], comma = ' ', -1
		default:
			comma = -1
		}
	}
	return clean
}

// parseJSON doesn't go through the YAML parser, which refuses some of JSON's escapes.
func parseJSON(data []byte) (*yaml.Node, error) {
	if syntax, ok := errors.AsType[*json.SyntaxError](json.Unmarshal(data, &json.RawMessage{})); ok {
		line := 1 + bytes.Count(data[:max(syntax.Offset-1, 0)], []byte("\n"))
		return nil, iac.Refuse(line, "the template is not valid JSON: %v", syntax)
	}
	decoder := json.NewDecoder(bytes.NewReader(data))
	decoder.UseNumber()
	open, line, offset := []*yaml.Node{{}}, 1, int64(0)
	for {
		token, err := decoder.Token()
		if err != nil { // the end, as the syntax is sound
			return open[0].Content[0], nil
		}
		line += bytes.Count(data[offset:decoder.InputOffset()], []byte("\n"))
		offset = decoder.InputOffset()
		parent, node := open[len(open)-1], &yaml.Node{Kind: yaml.ScalarNode, Line: line}
		switch token {
		case json.Delim('}'), json.Delim(']'):
			open = open[:len(open)-1]
			continue
		case json.Delim('{'):
			node.Kind, open = yaml.MappingNode, append(open, node)
		case json.Delim('['):
			node.Kind, open = yaml.SequenceNode, append(open, node)
		case nil:
			node.Tag = "!!null"
		default:
			node.Value, node.Style = fmt.Sprint(token), yaml.DoubleQuotedStyle
		}
		parent.Content = append(parent.Content, node)
	}
}
