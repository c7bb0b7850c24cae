package tree

import (
	"encoding/json"
	"regexp"
	"strings"
)

var (
	number = regexp.MustCompile(`^-?[0-9]+(\.[0-9]+)?([eE][-+]?[0-9]+)?$`)
	// escapes matches each escape in turn, so that half of a surrogate pair stands out.
	escapes = regexp.MustCompile(`(?i)\\ud[89ab][0-9a-f]{2}\\ud[c-f][0-9a-f]{2}|(\\ud[89a-f][0-9a-f]{2})|\\.`)
)

// IsJSON reports whether the text starts, after any comments, as a JSON object or list does.
func IsJSON(text []byte) bool {
	p := jsonParser{rest: string(text)}
	next := p.peek()
	return next == '{' || next == '['
}

// ParseJSON reads one or more values that follow one another. It takes
// comments and trailing commas. Its error is a *document.SyntaxError.
func ParseJSON(text []byte) ([]*Value, error) {
	p := jsonParser{rest: string(text), line: 1}
	var values []*Value
	for {
		value, err := p.value(1)
		if err != nil {
			return nil, err
		}
		values = append(values, value)
		if next := p.peek(); p.rest == "" {
			return values, nil
		} else if next != '{' {
			return nil, p.unexpected("the end of the file")
		}
	}
}

type jsonParser struct {
	budget
	rest string
	line int
}

// peek passes white space and comments, and gives the next byte, or zero at the end.
func (p *jsonParser) peek() byte {
	for p.rest != "" {
		skip := 1
		switch next := p.rest[0]; {
		case next == '\n':
			p.line++
		case next == ' ' || next == '\t' || next == '\r':
		case strings.HasPrefix(p.rest, "\u00a0"): // indentation copied from a web page
			skip = len("\u00a0")
		case next == '#' || strings.HasPrefix(p.rest, "//"):
			comment, _, _ := strings.Cut(p.rest, "\n")
			skip = len(comment)
		case strings.HasPrefix(p.rest, "/*"):
			comment, _, closed := strings.Cut(p.rest[2:], "*/")
			if !closed {
				return next
			}
			p.line += strings.Count(comment, "\n")
			skip = len(comment) + len("/**/")
		default:
			return next
		}
		p.rest = p.rest[skip:]
	}
	return 0
}

func (p *jsonParser) take(want byte) bool {
	if p.peek() != want {
		return false
	}
	p.rest = p.rest[1:]
	return true
}

func (p *jsonParser) unexpected(want string) error {
	if p.rest == "" {
		return fail(p.line, "the JSON ends where it needs %s; save all of it", want)
	}
	found, _, _ := strings.Cut(p.rest, "\n")
	return fail(p.line, "the JSON has %.32q where it needs %s", strings.TrimSpace(found), want)
}

func (p *jsonParser) value(depth int) (*Value, error) {
	next := p.peek()
	value := &Value{Kind: Scalar, Line: p.line}
	err := p.spend(p.line, depth)
	switch {
	case err != nil:
	case p.take('{'):
		value.Kind, err = Object, p.items(value, '}', depth)
	case p.take('['):
		value.Kind, err = List, p.items(value, ']', depth)
	case next == '"':
		value.Text, err = p.quoted()
	default:
		err = p.literal(value)
	}
	return value, err
}

func (p *jsonParser) items(parent *Value, closer byte, depth int) error {
	for !p.take(closer) {
		var key string
		var err error
		line := p.line
		if closer == '}' {
			if key, err = p.key(); err != nil {
				return err
			}
		}
		item, err := p.value(depth + 1)
		if err != nil {
			return err
		}
		item.Key, item.Line = key, line
		parent.Items = append(parent.Items, item)
		if !p.take(',') && p.peek() != closer {
			return p.unexpected("a comma or " + string(closer))
		}
	}
	return nil
}

func (p *jsonParser) key() (string, error) {
	if p.peek() != '"' {
		return "", p.unexpected(`a key in straight double quotes (") or }`)
	}
	key, err := p.quoted()
	if err == nil && !p.take(':') {
		err = p.unexpected("a colon")
	}
	return key, err
}

func (p *jsonParser) literal(value *Value) error {
	word := p.rest
	if end := strings.IndexAny(word, ",]}/# \t\r\n"); end >= 0 {
		word = word[:end]
	}
	switch {
	case word == "null":
		value.Kind = Null
	case word == "true" || word == "false" || number.MatchString(word):
		value.Text = word
	default:
		return p.unexpected(`a value, such as text in straight double quotes (")`)
	}
	p.rest = p.rest[len(word):]
	return nil
}

func (p *jsonParser) quoted() (string, error) {
	escaped := false
	for i := 1; i < len(p.rest) && p.rest[i] != '\n'; i++ {
		switch p.rest[i] {
		case '\\':
			escaped = true
			i++
		case '"':
			source := p.rest[:i+1]
			p.rest = p.rest[i+1:]
			if escaped {
				return p.unescape(source)
			}
			return source[1:i], nil
		}
	}
	return "", fail(p.line, "a string isn't closed on its line; add the closing quote")
}

func (p *jsonParser) unescape(source string) (string, error) {
	var text string
	if err := json.Unmarshal([]byte(source), &text); err != nil {
		return "", fail(p.line, `the string %.64s can't be read (%s); write a backslash as \\`, source, err)
	}
	if strings.Contains(text, "\uFFFD") {
		for _, match := range escapes.FindAllStringSubmatch(source, -1) {
			if match[1] != "" {
				return "", fail(p.line, "%s is half of a surrogate pair; write the character itself", match[1])
			}
		}
	}
	return text, nil
}
