package tree

import (
	"bytes"
	"errors"
	"io"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"go.yaml.in/yaml/v3"
)

var (
	yamlFault = regexp.MustCompile(`^yaml: (?:line ([0-9]+): )?`)
	oddSpace  = regexp.MustCompile(`^ *[\t\x{a0}]|^[ -]*\w+:\x{a0}`)
)

// ParseYAML reads the documents that aren't empty, with aliases and merge keys
// spelled out. Its error is a *document.SyntaxError.
func ParseYAML(text []byte) ([]*Value, error) {
	decoder := yaml.NewDecoder(bytes.NewReader(text))
	var limits budget
	var values []*Value
	for {
		var node yaml.Node
		if err := decoder.Decode(&node); errors.Is(err, io.EOF) {
			return values, nil
		} else if err != nil {
			return nil, explain(err, text)
		}
		value, err := fromYAML(node.Content[0], &limits, 1)
		if err != nil {
			return nil, err
		}
		if value.Kind != Null {
			values = append(values, value)
		}
	}
}

// explain names the cause where it is white space that can't be seen.
func explain(err error, text []byte) error {
	line, message := 1, err.Error()
	if match := yamlFault.FindStringSubmatch(message); match != nil {
		named, _ := strconv.Atoi(match[1])
		line, message = max(named, 1), message[len(match[0]):]
	}
	number := 0
	for content := range bytes.Lines(text) {
		// The parser may notice one line early or late.
		if number++; number >= line-1 && number <= line+1 && oddSpace.Match(content) {
			return fail(number, "a tab or a no-break space stands where YAML needs plain spaces; replace it")
		}
	}
	return fail(line, "the YAML isn't well-formed: %.200s", message)
}

func fromYAML(node *yaml.Node, limits *budget, depth int) (*Value, error) {
	if err := limits.spend(node.Line, depth); err != nil {
		return nil, err
	}
	value := &Value{Line: node.Line}
	switch {
	case node.Kind == yaml.AliasNode:
		return fromYAML(node.Alias, limits, depth+1)
	case node.Style&yaml.TaggedStyle != 0 && (!strings.HasPrefix(node.Tag, "!!") || node.Tag == "!!binary"):
		return nil, fail(node.Line, "the tag %.32s can't be resolved here; write the value itself", node.Tag)
	case node.Kind == yaml.MappingNode:
		value.Kind = Object
		return value, addPairs(value, node.Content, limits, depth)
	case node.Kind == yaml.SequenceNode:
		value.Kind = List
		for _, child := range node.Content {
			item, err := fromYAML(child, limits, depth+1)
			if err != nil {
				return nil, err
			}
			value.Items = append(value.Items, item)
		}
	case node.Tag != "!!null":
		value.Kind, value.Text = Scalar, node.Value
	}
	return value, nil
}

func addPairs(object *Value, pairs []*yaml.Node, limits *budget, depth int) error {
	var merged []*Value
	for pair := range slices.Chunk(pairs, 2) {
		key := pair[0]
		if key.Kind != yaml.ScalarNode {
			return fail(key.Line, "a key isn't plain text; if this is a placeholder such as {{x}}, fill it in")
		}
		item, err := fromYAML(pair[1], limits, depth+1)
		switch {
		case err != nil:
			return err
		case key.Tag != "!!merge":
			item.Key, item.Line = key.Value, key.Line
			object.Items = append(object.Items, item)
		case item.Kind == List:
			merged = append(merged, item.Items...)
		default:
			merged = append(merged, item)
		}
	}
	return merge(object, merged)
}

// merge adds the keys that the object lacks, from the first source that has them.
func merge(object *Value, sources []*Value) error {
	if len(sources) == 0 {
		return nil
	}
	holders := map[string]*Value{}
	for _, item := range object.Items {
		holders[Fold(item.Key)] = object
	}
	for _, source := range sources {
		if source.Kind != Object {
			return fail(source.Line, "<< is given %s; it merges only objects", source.Kind)
		}
		for _, item := range source.Items {
			// A key that one source repeats stays repeated, to be refused.
			if holder := holders[Fold(item.Key)]; holder == nil || holder == source {
				holders[Fold(item.Key)] = source
				object.Items = append(object.Items, item)
			}
		}
	}
	return nil
}
