package configfile

import (
	"bytes"
	"regexp"
	"unicode/utf8"

	"replgate/dialects/document"
)

const (
	startLine = `(?:HTTP/[0-9.]+ [0-9]{3}[^\n]*|[A-Z]+ \S+(?: HTTP/[0-9.]+)?[ \t\r]*)\n`
	// fieldLine is a field or a blank line, also as vendors' examples print them.
	fieldLine = `[ \t]*(?:[\w-]+[ \t]*(?::|：|=)[^\n]*|\r?)\n`
	// maxHeader bounds the search for the end of a pasted header.
	maxHeader = 16 << 10
)

var (
	// Without a start line, only XML may follow: fields above a brace could be YAML.
	httpHeader = regexp.MustCompile(`^(\s*(?:` + startLine + `(?:` + fieldLine + `)*)+)[ \t]*[<{]|^((?:` + fieldLine + `)+)[ \t]*<(?:\?xml|Replication)`)
	// fence opens a block of Markdown.
	fence = regexp.MustCompile("^\\s*```[\\w ]*\n")
	// elapsed is the last line that ossutil prints.
	elapsed = regexp.MustCompile(`\n[0-9.]+\(s\) elapsed\s*$`)
)

// cleanText gives a file as UTF-8 with LF line ends, without what tools print
// around a document. Lines keep their numbers.
func cleanText(data []byte) ([]byte, error) {
	if len(data) > MaxSize {
		return nil, faultAt(0, "the file is larger than %d MiB, which no configuration needs", MaxSize>>20)
	}
	// A header hides the XML declaration from ToUTF8, and UTF-16 hides the header.
	text, err := document.ToUTF8(withoutHeader(data))
	if err != nil {
		return nil, err
	}
	text = bytes.ReplaceAll(text, []byte("\r\n"), []byte("\n"))
	if !bytes.Contains(text, []byte("\n")) {
		text = bytes.ReplaceAll(text, []byte("\r"), []byte("\n"))
	}
	// Files that were joined keep their byte-order marks.
	text = bytes.ReplaceAll(bytes.TrimLeft(text, "\uFEFF"), []byte("\n\uFEFF<"), []byte("\n<"))
	text = bytes.TrimRight(withoutHeader(withoutFence(text)), "\x1a\x00")
	tail := max(len(text)-64, 0)
	if at := elapsed.FindIndex(text[tail:]); at != nil {
		text = text[:tail+at[0]]
	}
	if len(bytes.TrimSpace(text)) == 0 {
		return nil, faultAt(1, "the file is empty; save the configuration in it")
	}
	return text, checkUTF8(text)
}

func withoutHeader(text []byte) []byte {
	at := httpHeader.FindSubmatchIndex(text[:min(len(text), maxHeader)])
	if at == nil {
		return text
	}
	return blankStart(text, max(at[3], at[5]))
}

func withoutFence(text []byte) []byte {
	inside, closed := bytes.CutSuffix(bytes.TrimRight(text, " \t\n"), []byte("```"))
	if at := fence.FindIndex(inside); closed && at != nil {
		return blankStart(inside, at[1])
	}
	return text
}

// blankStart keeps only the line ends of what lies before end.
func blankStart(text []byte, end int) []byte {
	return append(bytes.Repeat([]byte("\n"), bytes.Count(text[:end], []byte("\n"))), text[end:]...)
}

func checkUTF8(text []byte) error {
	isText := func(part []byte) bool { return utf8.Valid(part) && bytes.IndexByte(part, 0) < 0 }
	if isText(text) {
		return nil
	}
	number := 0
	for line := range bytes.Lines(text) {
		if number++; !isText(line) {
			break
		}
	}
	return faultAt(number, "the line isn't UTF-8 or UTF-16 text; save the file as UTF-8")
}
