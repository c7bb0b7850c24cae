package console

import (
	"bytes"
	"io"
	"net/http"

	"replgate/internal/configfile"
)

const (
	// maxPaste is the largest document that a vendor takes.
	maxPaste = 2 << 20
	// maxTokens bounds the texts that go to the YAML and HCL parsers, which take hundreds of bytes for each token.
	maxTokens = 200_000
)

func readPaste(r *http.Request) ([]byte, error) {
	tooLarge := refuse(http.StatusRequestEntityTooLarge, "the text is larger than %d MiB; use replgate convert, which takes %d MiB",
		maxPaste>>20, configfile.MaxSize>>20)
	if r.ContentLength > maxPaste {
		return nil, tooLarge
	}
	text, err := io.ReadAll(io.LimitReader(r.Body, maxPaste+1))
	switch {
	case err != nil:
		return nil, refuse(http.StatusBadRequest, "the text didn't arrive whole; send it again")
	case len(text) > maxPaste:
		return nil, tooLarge
	case !bytes.HasPrefix(bytes.TrimSpace(text), []byte("<")) && countTokens(text) > maxTokens:
		return nil, refuse(http.StatusRequestEntityTooLarge, "the text has more than %d words and signs; use replgate convert", maxTokens)
	}
	return text, nil
}

// countTokens counts each run of letters, and each other byte but a space.
func countTokens(text []byte) (count int) {
	inWord := false
	for _, b := range text {
		isLetter := 'a' <= b && b <= 'z' || 'A' <= b && b <= 'Z'
		if b != ' ' && (!isLetter || !inWord) {
			count++
		}
		inWord = isLetter
	}
	return count
}
