package main

import (
	"bytes"
	"encoding/json"
	"fmt"
	"io"
	"strconv"
	"strings"
	"unicode/utf16"
	"unicode/utf8"

	"replgate/translate"
)

// printable escapes whatever a terminal would act on or hide, line breaks included.
func printable(text string) string {
	var safe strings.Builder
	for len(text) > 0 {
		r, size := utf8.DecodeRuneInString(text)
		if char := text[:size]; strconv.IsPrint(r) && utf8.ValidString(char) {
			safe.WriteString(char)
		} else {
			safe.WriteString(strings.Trim(strconv.Quote(char), `"`))
		}
		text = text[size:]
	}
	return safe.String()
}

// printLine prints exactly one line, whatever the arguments hold.
func printLine(to io.Writer, format string, args ...any) {
	fmt.Fprintln(to, printable(fmt.Sprintf(format, args...)))
}

// printNotes prints a line for each note, after indent.
func printNotes(to io.Writer, indent string, notes []translate.Note) {
	for _, note := range notes {
		printLine(to, "%snote: %s", indent, note)
	}
}

// printLosses prints a line for each loss, after indent.
func printLosses(to io.Writer, indent string, losses []translate.Loss) {
	for _, loss := range losses {
		printLine(to, "%sloss: %s", indent, loss)
	}
}

// printJSON prints a value on one line, or nothing if it can't be encoded.
func printJSON(to io.Writer, value any) error {
	var encoded, safe bytes.Buffer
	encoder := json.NewEncoder(&encoded)
	encoder.SetEscapeHTML(false)
	if err := encoder.Encode(value); err != nil {
		return err
	}
	// The encoder lets through some characters that terminals act on.
	for _, r := range encoded.String() {
		if r == '\n' || strconv.IsPrint(r) {
			safe.WriteRune(r)
			continue
		}
		for _, unit := range utf16.AppendRune(nil, r) {
			fmt.Fprintf(&safe, `\u%04x`, unit)
		}
	}
	_, err := safe.WriteTo(to)
	return err
}

// list makes an empty list encode as [] rather than null.
func list[T any](items []T) []T {
	if items == nil {
		return []T{}
	}
	return items
}

// count gives "1 rule" or "2 rules".
func count(n int, one, many string) string {
	if n == 1 {
		return "1 " + one
	}
	return strconv.Itoa(n) + " " + many
}
