// Package canonical reads and writes the model itself, as JSON or YAML.
package canonical

import (
	"bytes"
	"encoding/json"
	"regexp"

	"go.yaml.in/yaml/v3"

	"replgate/translate"
)

// Version is that of the format. It rises when a file would mean something else.
const Version = 1

// File is the content of a canonical file.
type File struct {
	// Source is the source bucket, or empty.
	Source string `json:"source,omitempty"`
	translate.Config
}

var (
	plainWord = regexp.MustCompile(`^[A-Za-z][\w./-]*$`)
	// oldBoolean matches what YAML 1.1 readers take for true or false.
	oldBoolean = regexp.MustCompile(`(?i)^(y|n|yes|no|on|off)$`)
)

// JSON gives the file, indented.
func JSON(file File) ([]byte, error) {
	if file.Rules == nil {
		file.Rules = []translate.Rule{}
	}
	var out bytes.Buffer
	encoder := json.NewEncoder(&out)
	encoder.SetEscapeHTML(false)
	encoder.SetIndent("", "  ")
	err := encoder.Encode(struct {
		Version int `json:"version"`
		File
	}{Version, file})
	return out.Bytes(), err
}

// YAML gives the file with the keys and the order of JSON.
func YAML(file File) ([]byte, error) {
	text, err := JSON(file)
	if err != nil {
		return nil, err
	}
	decoder := json.NewDecoder(bytes.NewReader(text))
	decoder.UseNumber()
	root, err := nextNode(decoder)
	if err != nil {
		return nil, err
	}
	var out bytes.Buffer
	encoder := yaml.NewEncoder(&out)
	encoder.SetIndent(2)
	if err := encoder.Encode(root); err != nil {
		return nil, err
	}
	err = encoder.Close()
	return out.Bytes(), err
}

func nextNode(decoder *json.Decoder) (*yaml.Node, error) {
	token, err := decoder.Token()
	if err != nil {
		return nil, err
	}
	node := &yaml.Node{Kind: yaml.ScalarNode}
	switch token := token.(type) {
	case string:
		node.Tag, node.Value = "!!str", token
		if !plainWord.MatchString(token) || oldBoolean.MatchString(token) {
			node.Style = yaml.DoubleQuotedStyle
		}
	case json.Number:
		node.Value = token.String()
	case json.Delim:
		node.Kind = yaml.SequenceNode
		if token == '{' {
			node.Kind = yaml.MappingNode
		}
		for decoder.More() {
			child, err := nextNode(decoder)
			if err != nil {
				return nil, err
			}
			node.Content = append(node.Content, child)
		}
		_, err = decoder.Token()
	default:
		err = node.Encode(token)
	}
	return node, err
}
