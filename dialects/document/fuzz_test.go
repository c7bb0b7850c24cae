package document_test

import (
	"bytes"
	"encoding/xml"
	"io"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"replgate/dialects/document"
)

// node is a document as encoding/xml reads it, with every check of its own.
type node struct {
	XMLName  xml.Name
	Text     string `xml:",chardata"`
	Children []node `xml:",any"`
}

func (n node) element() *document.Element {
	element := &document.Element{Name: n.XMLName.Local}
	for _, child := range n.Children {
		element.Children = append(element.Children, child.element())
	}
	if len(n.Children) == 0 || strings.Trim(n.Text, " \t\r\n") != "" {
		element.Text = n.Text
	}
	return element
}

// withoutLines also gives the depth.
func withoutLines(e *document.Element) (_ *document.Element, depth int) {
	bare := &document.Element{Name: e.Name, Text: e.Text}
	for _, child := range e.Children {
		child, below := withoutLines(child)
		bare.Children, depth = append(bare.Children, child), max(depth, below)
	}
	return bare, depth + 1
}

// What is accepted reads as encoding/xml reads it, and survives being written.
func FuzzParse(f *testing.F) {
	for _, seed := range []string{
		`<?xml version="1.0" encoding="UTF-8"?>` + "\r\n" + `<R xmlns="urn:a">` + "\n\t<P> a&amp;&#xD;&#128512;é </P>\n\t<Q/>\n</R>\n",
		`<s:R xmlns:s="urn:a"><?p i?><s:P xml:space="preserve">a<!-- b --><![CDATA[<c>]]]]><![CDATA[>]]></s:P></s:R><!-- d -->`,
		"<?xml version='1.0' encoding='ISO-8859-1'?><R>\xe9</R>",
		"<?xml version='1.0' encoding='GBK'?><R>\xa8\xa6\x81\x30</R>",
		"<?xml version='1.0' encoding='ISO-2022-JP'?><R>\x1b$B$\"\x1b(B</R>",
		"\xEF\xBB\xBF<R>\uFFFD</R>",
		"\xFF\xFE<\x00R\x00>\x00\x3d\xd8\x00\xde<\x00/\x00R\x00>\x00",
		"\x00<\x00R\x00/\x00>",
		"\xFF\xFE\x00\x00<\x00\x00\x00R\x00\x00\x00/\x00\x00\x00>\x00\x00\x00",
		`<R>&#xD83D;&#56832;</R>`,
		`<!DOCTYPE R [<!ENTITY a "b">]><R>&a;</R>`,
		`<R><F Prefix="a"/>b</R><R/>`,
		strings.Repeat("<a>", document.MaxDepth) + strings.Repeat("</a>", document.MaxDepth),
		strings.Repeat("<a>", document.MaxDepth+1) + strings.Repeat("</a>", document.MaxDepth+1),
		`<s:1/>`,
		`<R><s:-a/></R>`,
	} {
		f.Add([]byte(seed))
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		root, err := document.Parse(data)
		if err != nil {
			var syntax *document.SyntaxError
			require.ErrorAs(t, err, &syntax)
			require.Positive(t, syntax.Line)
			require.Less(t, len(syntax.Message), 2048, "an error repeats only the start of its input")
			return
		}
		got, depth := withoutLines(root)
		require.LessOrEqual(t, depth, document.MaxDepth)

		text, err := document.ToUTF8(data)
		require.NoError(t, err)
		decoder := xml.NewDecoder(bytes.NewReader(text))
		decoder.CharsetReader = func(_ string, converted io.Reader) (io.Reader, error) { return converted, nil }
		var want node
		require.NoError(t, decoder.Decode(&want))
		require.Equal(t, want.element(), got)
		require.ErrorIs(t, decoder.Decode(new(node)), io.EOF, "a second root was passed over")

		for _, written := range [][]byte{document.Marshal(root, "urn:a"), document.MarshalIndent(root, "")} {
			back, err := document.Parse(written)
			require.NoError(t, err, "%s", written)
			back, _ = withoutLines(back)
			require.Equal(t, got, back)
		}
	})
}
