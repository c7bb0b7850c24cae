package oss

import (
	"net/http"
	"strconv"
	"time"

	"replgate/dialects"
	"replgate/dialects/document"
	"replgate/dialects/internal/read"
	"replgate/translate"
)

const timeLayout = "2006-01-02T15:04:05.000Z"

// RuleProgress is how far one rule has come.
type RuleProgress struct {
	Rule   translate.Rule
	Status Status
	// Existing is the fraction of existing objects that have been copied.
	Existing float64
	// CopiedBefore is a time before which every write has been copied, or zero if none is known.
	CopiedBefore time.Time
}

// EncodeProgress writes the answer to GET ?replicationProgress. It rounds the
// fraction down to a hundredth, and the time down to a millisecond.
func EncodeProgress(rules []RuleProgress) *document.Element {
	root := document.New("ReplicationProgress")
	for i := range rules {
		progress := &rules[i]
		element := encodeRule(&progress.Rule, progress.Status)
		root.Add(element)
		if progress.Status == Starting || progress.Status == Closing {
			continue
		}
		figures := document.New("Progress")
		if progress.Rule.Existing == translate.CopyExisting {
			figures.Add(document.Leaf("HistoricalObject", hundredthsBelow(progress.Existing)))
		}
		if !progress.CopiedBefore.IsZero() {
			figures.Add(document.Leaf("NewObject", progress.CopiedBefore.UTC().Format(timeLayout)))
		}
		element.Add(figures)
	}
	return root
}

// hundredthsBelow compares rather than multiplies, since 0.29 * 100 is just under 29.
func hundredthsBelow(fraction float64) string {
	for hundredths := 100.0; hundredths > 0; hundredths-- {
		if hundredths/100 <= fraction {
			return strconv.FormatFloat(hundredths/100, 'f', 2, 64)
		}
	}
	return "0.00"
}

// DecodeProgress reads an answer to GET ?replicationProgress. It shows no tags
// and few options, so its rules don't stand for those of Decode.
func DecodeProgress(root *document.Element) ([]RuleProgress, error) {
	top := read.Root(root, "ReplicationProgress").Only("Rule*")
	if !top.Child("Rule").Present() {
		return nil, top.Err()
	}
	var all []RuleProgress
	for _, n := range top.Rules(MaxRules, dialects.TooManyOutgoing, nil) {
		figures := n.Child("Progress").Only("HistoricalObject", "NewObject")
		progress := RuleProgress{Existing: fraction(figures.Child("HistoricalObject")), CopiedBefore: moment(figures.Child("NewObject"))}
		progress.Rule, progress.Status = storedRule(n, "Progress")
		all = append(all, progress)
	}
	if err := top.Err(); err != nil {
		return nil, err
	}
	return all, nil
}

func fraction(n read.Node) float64 {
	word := n.Word()
	if word == "" {
		return 0
	}
	if value, err := strconv.ParseFloat(word, 64); err == nil && value >= 0 && value <= 1 {
		return value
	}
	n.Fault(dialects.Malformed, "is %.64q; it must be a fraction from 0 to 1", word)
	return 0
}

func moment(n read.Node) time.Time {
	word := n.Word()
	if word == "" {
		return time.Time{}
	}
	at, err := time.Parse(time.RFC3339, word)
	if err != nil {
		if at, err = http.ParseTime(word); err != nil {
			n.Fault(dialects.Malformed, "is %.64q; it must be a time such as 2015-09-24T15:28:14.000Z", word)
		}
	}
	return at.UTC()
}
