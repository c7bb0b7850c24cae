package document

import (
	"bytes"
	"fmt"
	"regexp"
	"strings"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/htmlindex"
	"golang.org/x/text/encoding/ianaindex"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

var declaredEncoding = regexp.MustCompile(`^\s*<\?xml\s[^>]*?encoding\s*=\s*["']([^"']{1,40})["']`)

// ToUTF8 converts text from the encoding that its first bytes show or, failing
// that, that its XML declaration names. Its error is a *SyntaxError.
func ToUTF8(data []byte) ([]byte, error) {
	starts := func(with string) bool { return bytes.HasPrefix(data, []byte(with)) }
	switch {
	case starts("\xEF\xBB\xBF"):
		return data[3:], nil
	case starts("\xFF\xFE\x00\x00"), starts("\x00\x00\xFE\xFF"):
		return convert(data, utf32.UTF32(utf32.BigEndian, utf32.UseBOM), "UTF-32")
	case starts("\xFF\xFE"), len(data) > 1 && data[0] != 0 && data[1] == 0:
		return convert(data, unicode.UTF16(unicode.LittleEndian, unicode.UseBOM), "UTF-16")
	case starts("\xFE\xFF"), len(data) > 1 && data[0] == 0 && data[1] != 0:
		return convert(data, unicode.UTF16(unicode.BigEndian, unicode.UseBOM), "UTF-16")
	}
	match := declaredEncoding.FindSubmatch(data[:min(len(data), 256)])
	if match == nil {
		return data, nil
	}
	name := string(match[1])
	switch strings.ToLower(name) {
	case "utf-8", "utf8", "utf-16": // .NET declares UTF-16 in text that is then saved as UTF-8
		return data, nil
	}
	from, err := ianaindex.IANA.Encoding(name)
	if err != nil || from == nil {
		if from, err = htmlindex.Get(name); err != nil {
			return nil, &SyntaxError{Line: 1, Message: fmt.Sprintf("the encoding %q is unknown; use UTF-8", name)}
		}
	}
	return convert(data, from, name)
}

// convert refuses what a decoder would replace with U+FFFD, since that would change a prefix.
func convert(data []byte, from encoding.Encoding, name string) ([]byte, error) {
	text, err := from.NewDecoder().Bytes(data)
	if at := bytes.Index(text, []byte("\uFFFD")); err != nil || at >= 0 {
		line := 1 + bytes.Count(text[:max(at, 0)], []byte("\n"))
		return nil, &SyntaxError{Line: line, Message: fmt.Sprintf("the text isn't valid %s; use UTF-8", name)}
	}
	return text, nil
}
