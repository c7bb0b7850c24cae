package translate

import (
	"strconv"
	"unicode/utf8"
)

// maxIDLength is every vendor's limit, in characters.
const maxIDLength = 255

// assignIDs leaves each ID with its first piece, and numbers the further ones.
func (f *fitting) assignIDs() {
	reserved := make(map[string]bool, len(f.source.Rules))
	for i := range f.source.Rules {
		reserved[f.source.Rules[i].ID] = true
	}
	used := make(map[string]bool, len(f.pieces))
	numbers := map[string]int{}
	for i := range f.pieces {
		original := f.pieces[i].ID
		if original == "" {
			continue
		}
		id := f.target.shortID(original, "")
		for used[id] || id != original && reserved[id] {
			numbers[original]++
			id = f.target.shortID(original, "-"+strconv.Itoa(numbers[original]+1))
		}
		used[id] = true
		f.pieces[i].ID = id
	}
}

// shortID cuts id so that it is within the limits with the suffix.
func (p *Profile) shortID(id, suffix string) string {
	excessLength := utf8.RuneCountInString(id) + len(suffix) - maxIDLength
	for ; excessLength > 0 || p.MaxIDBytes > 0 && len(id)+len(suffix) > p.MaxIDBytes; excessLength-- {
		_, size := utf8.DecodeLastRuneInString(id)
		id = id[:len(id)-size]
	}
	return id + suffix
}
