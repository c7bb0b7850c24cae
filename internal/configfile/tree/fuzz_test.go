package tree_test

import (
	"bytes"
	"encoding/json"
	"fmt"
	"slices"
	"strings"
	"testing"
	"unicode/utf8"

	"github.com/stretchr/testify/require"
	"go.yaml.in/yaml/v3"

	"replgate/dialects/document"
	"replgate/internal/configfile/tree"
)

// tokens flattens a value into what encoding/json gives for it, with scalars as quoted text.
func tokens(v *tree.Value) []string {
	switch v.Kind {
	case tree.Null:
		return []string{"null"}
	case tree.Scalar:
		return []string{fmt.Sprintf("%q", v.Text)}
	}
	all, closer := []string{"["}, "]"
	if v.Kind == tree.Object {
		all, closer = []string{"{"}, "}"
	}
	for _, item := range v.Items {
		if v.Kind == tree.Object {
			all = append(all, fmt.Sprintf("%q", item.Key))
		}
		all = append(all, tokens(item)...)
	}
	return append(all, closer)
}

func standardTokens(text []byte) (all []string) {
	decoder := json.NewDecoder(bytes.NewReader(text))
	decoder.UseNumber()
	for {
		token, err := decoder.Token()
		if err != nil {
			return all
		}
		switch token := token.(type) {
		case nil:
			all = append(all, "null")
		case json.Delim:
			all = append(all, token.String())
		default:
			all = append(all, fmt.Sprintf("%q", fmt.Sprint(token)))
		}
	}
}

// strictJSON writes a value with none of the liberties that the parsers allow.
func strictJSON(v *tree.Value) string {
	quote := func(text string) string {
		quoted, _ := json.Marshal(text) // A string can't fail.
		return string(quoted)
	}
	var items []string
	for _, item := range v.Items {
		if v.Kind == tree.Object {
			items = append(items, quote(item.Key)+":"+strictJSON(item))
		} else {
			items = append(items, strictJSON(item))
		}
	}
	joined := strings.Join(items, ",")
	return [...]string{tree.Null: "null", tree.Scalar: quote(v.Text), tree.List: "[" + joined + "]", tree.Object: "{" + joined + "}"}[v.Kind]
}

func requireReadsBackAsJSON(t *testing.T, values []*tree.Value) {
	for _, value := range values {
		back, err := tree.ParseJSON([]byte(strictJSON(value)))
		require.NoError(t, err)
		require.Len(t, back, 1)
		require.Equal(t, tokens(value), tokens(back[0]))
	}
}

func requireSyntaxError(t *testing.T, err error) {
	var syntax *document.SyntaxError
	require.ErrorAs(t, err, &syntax)
	require.Positive(t, syntax.Line)
	require.Less(t, len(syntax.Message), 2048, "an error repeats only the start of its input")
}

// Standard JSON reads as encoding/json reads it, and the lenient forms as their standard spelling.
func FuzzJSON(f *testing.F) {
	for _, seed := range []string{
		`{"Rules":[{"ID":"a\"\\\/\b\n\u00e9\ud83d\ude00","Priority":-1.50e+3,"On":true,"Off":false,"Filter":null,"ID":""}],"":[[],{}]}`,
		"// a\n{ /* b\n*/ \"a\" : 007 , # c\n\u00a0\"b\":[\"#\",\"//\",],}\r\n{\"a\":1}",
		`["\ud83d"]`, `["\\ud83d\ufffd"]`, `{"a":"b\`, `[1 2]`, `{a:1}`, `[,]`, `/*`,
		strings.Repeat("[", tree.MaxDepth) + strings.Repeat("]", tree.MaxDepth),
		strings.Repeat("[", tree.MaxDepth+1) + strings.Repeat("]", tree.MaxDepth+1),
	} {
		f.Add([]byte(seed))
	}
	f.Fuzz(func(t *testing.T, text []byte) {
		if !utf8.Valid(text) {
			return // configfile.Read refuses it before any parser sees it.
		}
		values, err := tree.ParseJSON(text)
		if err != nil {
			requireSyntaxError(t, err)
			if json.Valid(text) {
				require.Regexp(t, "nested more than|has more than|surrogate pair", err.Error(), "standard JSON was refused")
			}
			return
		}
		if json.Valid(text) {
			require.Len(t, values, 1)
			require.Equal(t, standardTokens(text), tokens(values[0]))
		}
		requireReadsBackAsJSON(t, values)
	})
}

// libraryValue is a document as the YAML library resolves its aliases and merges, with scalars as written.
type libraryValue struct {
	text   string
	items  []*libraryValue
	fields map[string]*libraryValue
}

func (v *libraryValue) UnmarshalYAML(node *yaml.Node) error {
	switch node.Kind {
	case yaml.SequenceNode:
		return node.Decode(&v.items)
	case yaml.MappingNode:
		return node.Decode(&v.fields)
	}
	v.text = node.Value
	return nil
}

func requireLibrarysValue(t *testing.T, want *libraryValue, got *tree.Value) {
	require.Equal(t, want == nil, got.Kind == tree.Null)
	switch got.Kind {
	case tree.Scalar:
		require.Equal(t, want.text, got.Text)
	case tree.List:
		require.Len(t, got.Items, len(want.items))
		for i, item := range got.Items {
			requireLibrarysValue(t, want.items[i], item)
		}
	case tree.Object:
		for key := range want.fields {
			require.True(t, slices.ContainsFunc(got.Items, func(item *tree.Value) bool { return tree.Fold(item.Key) == tree.Fold(key) }),
				"the key %q is lost", key)
		}
		for _, item := range got.Items {
			if field, ok := want.fields[item.Key]; ok { // The library drops a key that reads as null.
				requireLibrarysValue(t, field, item)
			}
		}
	}
}

// Aliases and merges come out as the YAML library has them, and never past the limits.
func FuzzYAML(f *testing.F) {
	for _, seed := range []string{
		"Rules:\n  - &a {ID: 007, Filter: ~, Tags: [a, 'b', \"\\u00e9\"]}\n  - <<: *a\n    ID: |\n      b\n",
		"a: &a {k: 1, l: 2}\nb: &b {k: 3, m: 4}\nc: {l: 5, <<: [*a, *b]}\n---\n---\nd: !!str null\n",
		"a: &a [*a]", "a: &a {<<: *a}", "a: !Ref b", "a: !!binary YQ==", "{{a}}: b", "a:\n\tb: c", "<<: 1",
	} {
		f.Add([]byte(seed))
	}
	f.Fuzz(func(t *testing.T, text []byte) {
		if !utf8.Valid(text) {
			return
		}
		values, err := tree.ParseYAML(text)
		if err != nil {
			requireSyntaxError(t, err)
			return
		}
		requireReadsBackAsJSON(t, values)
		var first *libraryValue
		if yaml.Unmarshal(text, &first) == nil && first != nil {
			require.NotEmpty(t, values)
			requireLibrarysValue(t, first, values[0])
		}
	})
}
