package document

import (
	"bytes"
	"encoding/xml"
	"strings"
	"unicode/utf8"
)

// Marshal gives the document on one line after the XML declaration. The root
// gets the namespace, unless that is empty.
func Marshal(root *Element, namespace string) []byte { return marshal(root, namespace, "") }

// MarshalIndent is like Marshal, with each element on a line of its own.
func MarshalIndent(root *Element, namespace string) []byte { return marshal(root, namespace, "  ") }

// CanHold reports whether XML can carry the text. Marshal writes U+FFFD for a
// character that it can't.
func CanHold(text string) bool {
	return utf8.ValidString(text) && !strings.ContainsFunc(text, func(r rune) bool {
		return r < ' ' && r != '\t' && r != '\n' && r != '\r' || r == 0xFFFE || r == 0xFFFF
	})
}

func marshal(root *Element, namespace, indent string) []byte {
	p := printer{indent: indent}
	p.Grow(len(xml.Header) + len(namespace) + len(` xmlns=""`) + root.size())
	p.WriteString(xml.Header)
	p.element(root, namespace, 0)
	p.newLine(0)
	return p.Bytes()
}

// size is the element's length on one line, unescaped.
func (e *Element) size() int {
	size := 2*len(e.Name) + len("<></>") + len(e.Text)
	for _, child := range e.Children {
		size += child.size()
	}
	return size
}

type printer struct {
	bytes.Buffer
	indent string
}

func (p *printer) element(e *Element, namespace string, depth int) {
	p.WriteByte('<')
	p.WriteString(e.Name)
	if namespace != "" {
		p.WriteString(` xmlns="`)
		p.text(namespace)
		p.WriteByte('"')
	}
	p.WriteByte('>')
	p.text(e.Text)
	for _, child := range e.Children {
		p.newLine(depth + 1)
		p.element(child, "", depth+1)
	}
	if len(e.Children) > 0 {
		p.newLine(depth)
	}
	p.WriteString("</")
	p.WriteString(e.Name)
	p.WriteByte('>')
}

func (p *printer) text(text string) {
	if text == "" {
		return
	}
	_ = xml.EscapeText(&p.Buffer, []byte(text)) // a Buffer never fails
}

func (p *printer) newLine(depth int) {
	if p.indent == "" {
		return
	}
	p.WriteByte('\n')
	for range depth {
		p.WriteString(p.indent)
	}
}
