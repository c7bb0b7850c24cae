package document_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"golang.org/x/text/encoding/unicode"

	"replgate/dialects/document"
)

func TestSavedFormsReadAlike(t *testing.T) {
	const plain = "<R><P> é&amp; </P></R>"
	utf16 := func(order unicode.Endianness, bom unicode.BOMPolicy) string {
		text, err := unicode.UTF16(order, bom).NewEncoder().String(`<?xml version="1.0" encoding="UTF-16"?>` + plain)
		require.NoError(t, err)
		return text
	}
	for name, text := range map[string]string{
		"BOM":             "\uFEFF" + plain,
		"UTF-16LE":        utf16(unicode.LittleEndian, unicode.UseBOM),
		"UTF-16BE":        utf16(unicode.BigEndian, unicode.UseBOM),
		"UTF-16, no BOM":  utf16(unicode.LittleEndian, unicode.IgnoreBOM),
		"UTF-16 in name":  `<?xml version="1.0" encoding="utf-16"?>` + plain,
		"Latin-1":         "<?xml version='1.0' encoding='ISO-8859-1'?><R><P> \xe9&amp; </P></R>",
		"GBK":             "<?xml version='1.0' encoding='GBK'?><R><P> \xa8\xa6&amp; </P></R>",
		"CRLF":            "\r\n<R>\r\n\t<P> é&amp; </P>\r\n</R>\r\n",
		"comments, CDATA": "<!-- a --><R><!-- b --><P> é<!-- c --><![CDATA[& ]]></P></R><!-- d -->",
		"namespaces":      `<s:R xmlns:s="urn:a" xmlns="urn:b"><s:P xml:space="preserve"> é&amp; </s:P></s:R>`,
	} {
		root, err := document.Parse([]byte(text))
		require.NoError(t, err, name)
		assert.Equal(t, "R", root.Name, name)
		assert.Equal(t, " é& ", root.Child("P").Text, name)
	}
}

func TestBadDocumentsAreRefusedWithTheirLine(t *testing.T) {
	for _, c := range []struct {
		text, message string
		line          int
	}{
		{"", "empty", 1},
		{"\n<!DOCTYPE R [<!ENTITY a 'b'>]><R/>", "DOCTYPE", 2},
		{strings.Repeat("<a>", 1000), "nested", 1},
		{"<R>" + strings.Repeat("<a/>", document.MaxElements), "elements", 1},
		{"<R/>\n<R/>", "follows the end", 2},
		{"<R/>junk", "outside the root", 1},
		{"<R>\n<P>a", "ends inside <P>", 2},
		{"<R>\n<P", "ends inside <R>", 2},
		{"<R><P>\n</Q></R>", "closed by </Q>", 2},
		{"</R>", "closes nothing", 1},
		{"<R>a<P/></R>", "beside", 1},
		{"<R><P/>a</R>", "beside", 1},
		{"<R>\n\na & b</R>", "well-formed", 3},
		{"<R>\xff</R>", "UTF-8", 1},
		{"<R>&#xD83D;&#xDE00;</R>", "surrogate", 1},
		{`<Filter Prefix="a"/>`, `attribute "Prefix"`, 1},
		{`<?xml version="1.0" encoding="nope"?><R/>`, "unknown", 1},
		{"<?xml version='1.0' encoding='US-ASCII'?>\n<R>\xe9</R>", "isn't valid", 2},
	} {
		_, err := document.Parse([]byte(c.text))
		var syntax *document.SyntaxError
		require.ErrorAs(t, err, &syntax, c.message)
		assert.Contains(t, syntax.Message, c.message)
		assert.Equal(t, c.line, syntax.Line, c.message)
	}
}

func TestTextSurvivesMarshalling(t *testing.T) {
	for _, text := range []string{"", " ", "\r\n\t", `</P>&amp;"']]>`, " 照片/😀 "} {
		root := document.New("R", document.Leaf("P", text))
		for _, data := range [][]byte{document.Marshal(root, "urn:a"), document.MarshalIndent(root, "")} {
			back, err := document.Parse(data)
			require.NoError(t, err)
			assert.Equal(t, text, back.Child("P").Text)
		}
	}
}

func TestACloneSharesNothing(t *testing.T) {
	root := document.New("R", document.Leaf("P", "a"))
	clone := root.Clone()
	assert.Equal(t, root, clone)
	clone.Child("P").Text = "b"
	assert.Equal(t, "a", root.Child("P").Text)
}

func ExampleParse() {
	root, _ := document.Parse([]byte("<Rule>\n<Prefix>a &amp; b</Prefix></Rule>"))
	fmt.Println(root.Child("Prefix").Text, root.Child("Prefix").Line)
	// Output: a & b 2
}

func ExampleMarshalIndent() {
	root := document.New("Rule", document.Optional("ID", ""), document.Leaf("Prefix", "a<b"))
	fmt.Print(string(document.MarshalIndent(root, "")))
	// Output:
	// <?xml version="1.0" encoding="UTF-8"?>
	// <Rule>
	//   <Prefix>a&lt;b</Prefix>
	// </Rule>
}
