package document

import (
	"bytes"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"regexp"
	"strings"
)

// Limits of Parse. The largest configuration that any vendor takes is well within them.
const (
	MaxDepth    = 16
	MaxElements = 100_000
)

const whiteSpace = " \t\r\n"

// encoding/xml reads a reference to half a surrogate pair as U+FFFD.
var surrogateReference = regexp.MustCompile(`&#(x0*[dD][89a-fA-F][0-9a-fA-F]{2}|0*5[5-7][0-9]{3});`)

// SyntaxError says why a document can't be read, and where.
type SyntaxError struct {
	Line    int
	Message string
}

func (e *SyntaxError) Error() string { return fmt.Sprintf("line %d: %s", e.Line, e.Message) }

// Parse reads an XML document. Its error is a *SyntaxError.
func Parse(data []byte) (*Element, error) {
	text, err := ToUTF8(data)
	if err != nil {
		return nil, err
	}
	roots, err := parse(text, false)
	if err != nil {
		return nil, err
	}
	return roots[0], nil
}

// ParseSeries reads one or more documents that follow one another, from text
// that ToUTF8 gave. Its error is a *SyntaxError.
func ParseSeries(text []byte) ([]*Element, error) { return parse(text, true) }

func parse(data []byte, series bool) ([]*Element, error) {
	p := parser{decoder: xml.NewDecoder(bytes.NewReader(data)), series: series}
	p.decoder.CharsetReader = func(_ string, converted io.Reader) (io.Reader, error) { return converted, nil }
	for {
		p.line, _ = p.decoder.InputPos()
		start := p.decoder.InputOffset()
		token, err := p.decoder.RawToken()
		if err != nil {
			return p.finish(err)
		}
		switch token := token.(type) {
		case xml.StartElement:
			err = p.start(token)
		case xml.EndElement:
			err = p.end(token)
		case xml.CharData:
			err = p.characters(token, data[start:p.decoder.InputOffset()])
		case xml.Directive:
			err = p.fail("a DOCTYPE or other declaration isn't allowed; remove it")
		}
		if err != nil {
			return nil, err
		}
	}
}

type parser struct {
	decoder *xml.Decoder
	line    int
	series  bool
	roots   []*Element
	open    []openElement
	// text is what the innermost element holds since its start or its last child.
	text     []byte
	elements int
}

type openElement struct {
	*Element
	tag xml.Name
}

func (p *parser) fail(format string, args ...any) error {
	return &SyntaxError{Line: p.line, Message: fmt.Sprintf(format, args...)}
}

func (p *parser) start(token xml.StartElement) error {
	element := &Element{Name: token.Name.Local, Line: p.line}
	p.elements++
	switch {
	case len(p.open) == MaxDepth:
		return p.fail("elements are nested more than %d deep, which no configuration needs", MaxDepth)
	case p.elements > MaxElements:
		return p.fail("the document has more than %d elements, which no configuration needs", MaxElements)
	case token.Name.Space != "" && !isName(element.Name):
		return p.fail("<%.64s:%.64s> has no valid name after its prefix; start the name with a letter", token.Name.Space, element.Name)
	case len(p.open) > 0:
		parent := p.open[len(p.open)-1]
		if err := p.dropSpacing(parent.Element); err != nil {
			return err
		}
		parent.Children = append(parent.Children, element)
	case len(p.roots) > 0 && !p.series:
		return p.fail("<%.64s> follows the end of the document; keep one root element", element.Name)
	default:
		p.roots = append(p.roots, element)
	}
	for _, attribute := range token.Attr {
		// Dropping the attribute of <Filter Prefix="a"/> would select the whole bucket.
		if attribute.Name.Space == "" && attribute.Name.Local != "xmlns" {
			return p.fail("<%.64s> has the attribute %.64q, which means nothing here; write it as an element or remove it",
				element.Name, attribute.Name.Local)
		}
	}
	p.open = append(p.open, openElement{element, token.Name})
	return nil
}

// isName is for what follows a prefix, which encoding/xml doesn't check on its own.
func isName(name string) bool {
	_, err := xml.NewDecoder(strings.NewReader("<" + name + "/>")).RawToken()
	return err == nil
}

func (p *parser) end(token xml.EndElement) error {
	if len(p.open) == 0 {
		return p.fail("</%.64s> closes nothing; remove it", token.Name.Local)
	}
	element := p.open[len(p.open)-1]
	if element.tag != token.Name {
		return p.fail("<%.64s> of line %d is closed by </%.64s>; make the tags match", element.Name, element.Line, token.Name.Local)
	}
	p.open = p.open[:len(p.open)-1]
	if len(element.Children) > 0 {
		return p.dropSpacing(element.Element)
	}
	element.Text, p.text = string(p.text), p.text[:0]
	return nil
}

func (p *parser) characters(text, source []byte) error {
	if len(p.open) == 0 {
		if junk := bytes.Trim(text, whiteSpace); len(junk) > 0 {
			return p.fail("the text %.32q is outside the root element; send one XML document and nothing else", junk)
		}
		return nil
	}
	if bytes.Contains(text, []byte("\uFFFD")) && surrogateReference.Match(source) {
		return p.fail("a character reference names half of a surrogate pair; write the character itself")
	}
	p.text = append(p.text, text...)
	return nil
}

// dropSpacing discards the white space between the children of parent.
func (p *parser) dropSpacing(parent *Element) error {
	if stray := bytes.Trim(p.text, whiteSpace); len(stray) > 0 {
		return p.fail("<%.64s> has the text %.32q beside its elements; remove it, or write < as &lt;", parent.Name, stray)
	}
	p.text = p.text[:0]
	return nil
}

func (p *parser) finish(err error) ([]*Element, error) {
	syntax, isSyntax := errors.AsType[*xml.SyntaxError](err)
	atEnd := errors.Is(err, io.EOF)
	switch {
	case len(p.open) > 0 && (atEnd || isSyntax && syntax.Msg == "unexpected EOF"):
		return nil, p.fail("the document ends inside <%.64s>; send all of it", p.open[len(p.open)-1].Name)
	case isSyntax:
		p.line = syntax.Line
		return nil, p.fail("the XML isn't well-formed: %.200s", syntax.Msg)
	case !atEnd:
		return nil, p.fail("the XML can't be read: %.200s", err)
	case len(p.roots) == 0:
		return nil, p.fail("the document is empty; send an XML document")
	}
	return p.roots, nil
}
