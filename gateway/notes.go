package gateway

import (
	"fmt"
	"strings"

	"go.uber.org/zap"

	"replgate/translate"
)

const (
	notesHeader   = "x-replgate-notes"
	noteSeparator = " | "
	// maxNotesHeader keeps the whole response head within the 4 KiB that nginx allows by default.
	maxNotesHeader = 2048
	// maxNote lets one note fit even if every byte of it is escaped.
	maxNote = 640
)

// addNotes reports notes in the answer's header and, all of them, in the log.
func (g *Gateway) addNotes(x *exchange, notes []translate.Note) {
	if len(notes) == 0 {
		return
	}
	x.w.Header().Set(notesHeader, joinNotes(notes))
	g.log.Info("notes", append(x.logFields(), zap.Stringers("notes", notes))...)
}

func joinNotes(notes []translate.Note) string {
	var shown []string
	room := maxNotesHeader - len(omitted(len(notes)))
	for i, note := range notes {
		text := escapeNote(shorten(note.String(), maxNote))
		if room -= len(text) + len(noteSeparator); room < 0 {
			shown = append(shown, omitted(len(notes)-i))
			break
		}
		shown = append(shown, text)
	}
	return strings.Join(shown, noteSeparator)
}

func omitted(count int) string { return fmt.Sprintf("%d more in the gateway's log", count) }

// escapeNote leaves printable ASCII, from which percent-decoding gives the text back.
func escapeNote(text string) string {
	return percentEncode(text, func(b byte) bool { return b < ' ' || b > '~' || b == '%' || b == '|' })
}

// escapeControls changes only what no header can carry.
func escapeControls(text string) string {
	return percentEncode(text, func(b byte) bool { return b < ' ' || b == 0x7f })
}

func percentEncode(text string, needed func(byte) bool) string {
	var encoded strings.Builder
	for _, b := range []byte(text) {
		if needed(b) {
			fmt.Fprintf(&encoded, "%%%02X", b)
		} else {
			encoded.WriteByte(b)
		}
	}
	return encoded.String()
}
