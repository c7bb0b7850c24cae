package wire

import (
	"bytes"
	"encoding/xml"
	"errors"
	"io"
	"strings"
)

// Schema is the elements that a document may have, such as "Root{A B*{C D}}". A star allows
// an element to repeat. Order is free.
type Schema string

type element struct {
	repeats  bool
	children map[string]*element
}

func (s Schema) tree() *element {
	stack := []*element{{children: map[string]*element{}}}
	var last *element
	for word := range strings.FieldsSeq(strings.ReplaceAll(strings.ReplaceAll(string(s), "{", " { "), "}", " } ")) {
		switch word {
		case "{":
			stack = append(stack, last)
		case "}":
			stack = stack[:len(stack)-1]
		default:
			name, repeats := strings.CutSuffix(word, "*")
			last = &element{repeats: repeats, children: map[string]*element{}}
			stack[len(stack)-1].children[name] = last
		}
	}
	return stack[0]
}

// Decode fills target from one document, and refuses unknown or repeated elements and stray text.
func (s Schema) Decode(data []byte, target any) *Refusal {
	if refusal := s.tree().check(xml.NewDecoder(bytes.NewReader(data)), ""); refusal != nil {
		return refusal
	}
	if err := xml.Unmarshal(data, target); err != nil {
		return malformed("%v", err)
	}
	return nil
}

func (e *element) check(decoder *xml.Decoder, path string) *Refusal {
	seen := map[string]bool{}
	for {
		token, err := decoder.Token()
		if errors.Is(err, io.EOF) {
			return nil
		} else if err != nil {
			return malformed("%v", err)
		}
		switch token := token.(type) {
		case xml.StartElement:
			name := token.Name.Local
			child := e.children[name]
			if child == nil || seen[name] && !child.repeats {
				return malformed("unexpected element %s/%s", path, name)
			}
			seen[name] = true
			if refusal := child.check(decoder, path+"/"+name); refusal != nil {
				return refusal
			}
		case xml.CharData:
			if len(e.children) > 0 && len(bytes.TrimSpace(token)) > 0 {
				return malformed("unexpected text in %s/", path)
			}
		case xml.EndElement:
			return nil
		}
	}
}

// Split cuts documents that follow one another apart. What doesn't parse stays one piece.
func Split(data []byte) [][]byte {
	var documents [][]byte
	decoder := xml.NewDecoder(bytes.NewReader(data))
	start := int64(0)
	for {
		token, err := decoder.Token()
		if err != nil {
			break
		}
		if _, ok := token.(xml.StartElement); !ok {
			continue
		}
		if decoder.Skip() != nil {
			break
		}
		documents = append(documents, bytes.TrimSpace(data[start:decoder.InputOffset()]))
		start = decoder.InputOffset()
	}
	if rest := bytes.TrimSpace(data[start:]); len(rest) > 0 {
		documents = append(documents, rest)
	}
	return documents
}
