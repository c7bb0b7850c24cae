package configfile

import (
	"bytes"
	"encoding/json"

	"replgate/dialects/document"
)

// writeJSON adds a document in the shape that the vendor's command-line tool takes, indented or on one line.
func writeJSON(out *bytes.Buffer, root *document.Element, lists map[[2]string]string, indent bool) error {
	p := &jsonPrinter{lists: lists}
	p.strings = json.NewEncoder(p)
	p.strings.SetEscapeHTML(false)
	p.value(root)
	defer out.WriteByte('\n')
	if indent {
		return json.Indent(out, p.Bytes(), "", "  ")
	}
	return json.Compact(out, p.Bytes())
}

type jsonPrinter struct {
	bytes.Buffer
	strings *json.Encoder
	lists   map[[2]string]string
}

func (p *jsonPrinter) value(element *document.Element) {
	switch {
	case element.Name == "Priority" || element.Name == "Minutes":
		p.WriteString(element.Text)
	case len(element.Children) == 0:
		_ = p.strings.Encode(element.Text) // a string into a Buffer never fails
	default:
		p.object(element)
	}
}

func (p *jsonPrinter) object(element *document.Element) {
	separator := "{"
	for _, child := range element.Children {
		key, isList := p.lists[[2]string{element.Name, child.Name}]
		switch {
		case !isList:
			p.WriteString(separator + `"` + child.Name + `":`)
			p.value(child)
		case child == element.Child(child.Name):
			p.WriteString(separator + `"` + key + `":`)
			p.list(element.All(child.Name))
		}
		separator = ","
	}
	p.WriteByte('}')
}

func (p *jsonPrinter) list(elements []*document.Element) {
	separator := "["
	for _, element := range elements {
		p.WriteString(separator)
		p.value(element)
		separator = ","
	}
	p.WriteByte(']')
}
