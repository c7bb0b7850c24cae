package config

import (
	"errors"
	"fmt"
	"maps"
	"reflect"
	"regexp"
	"slices"
	"strings"

	"go.yaml.in/yaml/v3"
)

// keyWord is the part of a key that is safe to show: in "secret_key:abc", which
// lacks a space, the rest is a secret.
var keyWord = regexp.MustCompile(`^[\w-]{0,40}`)

// readSettings turns the file into the map that viper takes. Viper's own reader
// would turn a key such as 0123 into the number 83, and knows no line numbers;
// here each value keeps the text that was written.
func readSettings(root *yaml.Node, report *report) map[string]any {
	return settingsReader{report}.mapping(root, reflect.TypeFor[Config](), "")
}

// settingsReader walks the YAML tree beside the Go type that it must fill.
type settingsReader struct{ *report }

func (r settingsReader) value(node *yaml.Node, want reflect.Type, place string) any {
	r.lines[place] = node.Line
	node = followAlias(node)
	if want == reflect.TypeFor[Secret]() || place == "state" && (IsPostgres(node.Value) || strings.HasPrefix(node.Value, "${file:")) {
		r.noteSecret(node.Value)
	}
	switch want.Kind() {
	case reflect.Struct:
		return r.mapping(node, want, place)
	case reflect.Slice:
		return r.list(node, want, place)
	case reflect.Bool:
		return r.flag(node, place)
	default:
		return r.text(node, place)
	}
}

func (r settingsReader) mapping(node *yaml.Node, want reflect.Type, place string) map[string]any {
	fields := map[string]reflect.Type{}
	for field := range want.Fields() {
		fields[field.Tag.Get("mapstructure")] = field.Type
	}
	delete(fields, "-")
	known := slices.Sorted(maps.Keys(fields))
	settings := map[string]any{}
	// Every key of these has a default, so all may be commented out.
	if isNull(node) && (want == reflect.TypeFor[Mover]() || want == reflect.TypeFor[Limits]()) {
		return settings
	}
	if node.Kind != yaml.MappingNode {
		r.unreadable(place, `must be lines of "key: value", with the keys %s`, strings.Join(known, ", "))
		return settings
	}
	for _, entry := range r.entries(node, place, map[*yaml.Node]bool{}) {
		field, ok := fields[entry.key]
		if !ok {
			r.unknownKey(entry, known, place)
		} else if _, overridden := settings[entry.key]; !overridden {
			settings[entry.key] = r.value(entry.value, field, child(place, entry.key))
		}
	}
	return settings
}

func (r settingsReader) flag(node *yaml.Node, place string) bool {
	value, err := parseFlag(r.text(node, place))
	if err != nil {
		r.add(place, "%v", err)
	}
	return value
}

func parseFlag(text string) (bool, error) {
	switch strings.ToLower(text) {
	case "true", "yes", "on":
		return true, nil
	case "false", "no", "off":
		return false, nil
	}
	return false, errors.New("must be true or false")
}

type entry struct {
	key   string
	line  int
	value *yaml.Node
}

// entries gives a mapping's own entries, then those that it merges in with <<.
func (r settingsReader) entries(node *yaml.Node, place string, visited map[*yaml.Node]bool) []entry {
	if visited[node] {
		return nil
	}
	visited[node] = true
	var own, merged []entry
	firstLine := map[string]int{}
	for pair := range slices.Chunk(node.Content, 2) {
		key, value := pair[0], pair[1]
		if key.ShortTag() == "!!merge" {
			merged = append(merged, r.mergedEntries(value, place, visited)...)
			continue
		}
		name := strings.ToLower(key.Value)
		if first, repeated := firstLine[name]; repeated {
			r.addAt(key.Line, child(place, keyWord.FindString(name)), fmt.Sprintf("already set on line %d; keep one of the two", first))
			continue
		}
		firstLine[name] = key.Line
		own = append(own, entry{key: name, line: key.Line, value: value})
	}
	return append(own, merged...)
}

func (r settingsReader) mergedEntries(value *yaml.Node, place string, visited map[*yaml.Node]bool) []entry {
	sources := []*yaml.Node{value}
	if value.Kind == yaml.SequenceNode {
		sources = value.Content
	}
	var merged []entry
	for _, source := range sources {
		if mapping := followAlias(source); mapping.Kind == yaml.MappingNode {
			merged = append(merged, r.entries(mapping, place, visited)...)
		} else {
			r.addAt(source.Line, place, "<< takes an alias of a mapping, such as *defaults")
		}
	}
	return merged
}

func (r settingsReader) unknownKey(entry entry, known []string, place string) {
	word := keyWord.FindString(entry.key)
	keys := "the keys here are " + strings.Join(known, ", ")
	switch suggestion := nearest(word, known); {
	case suggestion == word:
		r.addAt(entry.line, child(place, word), "the key must be followed by a colon and a space")
		r.unread[child(place, word)] = true
	case suggestion != "":
		r.addAt(entry.line, child(place, word), "unknown key; did you mean "+suggestion+"?")
		r.unread[child(place, suggestion)] = true
	case isNull(entry.value):
		// This may be the tail of a secret that a comma cut in two.
		r.addAt(entry.line, place, "unknown key without a value; quote a value that holds a comma; "+keys)
	default:
		r.addAt(entry.line, child(place, word), "unknown key; "+keys)
	}
}

func (r settingsReader) list(node *yaml.Node, want reflect.Type, place string) []any {
	var nodes []*yaml.Node
	switch {
	case node.Kind == yaml.SequenceNode:
		nodes = node.Content
	case isNull(node):
	case node.Kind == yaml.ScalarNode && want.Elem().Kind() == reflect.String:
		nodes = []*yaml.Node{node}
	default:
		r.unreadable(place, `must be a list; start each entry with "- "`)
		return nil
	}
	// An empty list reads as "no buckets", but would give a user all of them.
	if len(nodes) == 0 && want == reflect.TypeFor[Patterns]() {
		r.unreadable(place, "is empty; list at least one bucket, or remove the key")
	}
	values := make([]any, len(nodes))
	for i, element := range nodes {
		values[i] = r.value(element, want.Elem(), item(place, i))
	}
	return values
}

func (r settingsReader) text(node *yaml.Node, place string) string {
	switch {
	case node.Kind != yaml.ScalarNode:
		r.unreadable(place, "must be a single value; if it starts with [ or {, put it in single quotes")
	case node.Style&yaml.TaggedStyle != 0 && node.ShortTag() != "!!str":
		r.unreadable(place, "starts with !, which YAML reads as a tag; put the value in single quotes")
	case isNull(node) || node.Value == "":
		r.unreadable(place, "has no value; give one (in single quotes if it is null or starts with #, & or ~), or remove the key")
	default:
		text, err := expand(node.Value)
		if err == nil {
			return text
		}
		r.unreadable(place, "%v", err)
	}
	return ""
}
