package read

import (
	"regexp"
	"slices"
	"strconv"
	"strings"
	"unicode/utf8"

	"replgate/dialects"
	"replgate/dialects/document"
	"replgate/dialects/internal/limits"
	"replgate/translate"
)

var bucketARN = regexp.MustCompile(`^arn:aws[a-z-]*:s3:::`)

// Text gives a leaf's content exactly.
func (n Node) Text() string {
	switch {
	case n.element == nil:
		return ""
	case len(n.element.Children) > 0:
		n.Fault(dialects.Malformed, "holds the element %.64s; it takes only text", n.element.Children[0].Name)
	case !document.CanHold(n.element.Text):
		n.Fault(dialects.InvalidArgument, "%.64q has a character that XML can't carry; remove it", n.element.Text)
	}
	return n.element.Text
}

// TextUpTo is like Text, with a limit in characters.
func (n Node) TextUpTo(limit int) string {
	text := n.Text()
	if length := utf8.RuneCountInString(text); length > limit {
		n.Fault(dialects.InvalidArgument, "has %d characters; shorten it to %d", length, limit)
	}
	return text
}

// Word gives a leaf's content without the white space around it.
func (n Node) Word() string { return strings.TrimSpace(n.Text()) }

// Identity gives the child that names a role or an agency, which a request must fill.
func (n Node) Identity(name string, options dialects.DecodeOptions) Node {
	child := n.NeedIf(!options.Stored, name)
	if !options.Stored && child.Present() && child.Blank() {
		child.Fault(dialects.Malformed, "is empty; name the identity that makes the copies")
	}
	return child
}

// OneOf gives one of the values, or "" when the element is absent or has another.
func (n Node) OneOf(kind dialects.Kind, values ...string) string {
	word := n.Word()
	if !n.Present() || slices.Contains(values, word) {
		return word
	}
	n.Fault(kind, "is %.64q; write %s", word, strings.Join(values, " or "))
	return ""
}

// Switch reads Enabled or Disabled.
func (n Node) Switch() translate.Switch { return n.SwitchOf("Enabled", "Disabled") }

// SwitchOf reads a switch with other words.
func (n Node) SwitchOf(on, off string) translate.Switch {
	switch n.OneOf(dialects.Malformed, on, off) {
	case on:
		return translate.On
	case off:
		return translate.Off
	}
	return translate.Unset
}

// Count reads a whole number that isn't negative.
func (n Node) Count() (count int, ok bool) {
	if !n.Present() {
		return 0, false
	}
	word := n.Word()
	number, err := strconv.ParseInt(word, 10, 32)
	if err != nil || number < 0 {
		n.Fault(dialects.Malformed, "is %.64q; write a whole number from 0 to 2147483647", word)
		return 0, false
	}
	return int(number), true
}

// BucketForm says how a dialect may write a bucket.
type BucketForm uint8

// The forms.
const (
	AsARN BucketForm = iota
	AsName
	AsEither
)

// ARNUnlessStored is the form of a vendor that wants an ARN, which files often leave out.
func ARNUnlessStored(options dialects.DecodeOptions) BucketForm {
	if options.Stored {
		return AsEither
	}
	return AsARN
}

// Bucket gives a bucket's name, or "" when the element is absent or bad.
func (n Node) Bucket(form BucketForm, kind dialects.Kind) string {
	if !n.Present() {
		return ""
	}
	word := n.Word()
	name := word
	if form != AsName {
		name = word[len(bucketARN.FindString(word)):]
	}
	switch {
	case form == AsARN && name == word:
		n.Fault(kind, "%.100q is not a bucket's ARN; write %sNAME", word, limits.BucketARN)
	case len(name) < 3 || len(name) > 63 || strings.ContainsFunc(name, foreignToBucket):
		n.Fault(kind, "%.100q doesn't name a bucket; a name has 3 to 63 letters, digits, dots, hyphens and underscores", word)
	default:
		return name
	}
	return ""
}

func foreignToBucket(r rune) bool {
	return (r < 'a' || r > 'z') && (r < 'A' || r > 'Z') && (r < '0' || r > '9') && r != '.' && r != '-' && r != '_'
}

// Prefixes gives the model's form of one prefix, in which the empty one is none.
func Prefixes(prefix string) []string {
	if prefix == "" {
		return nil
	}
	return []string{prefix}
}

// Tags reads elements of Key and Value. Unless any tag will do, keys must differ.
func Tags(nodes []Node, anyTag bool) []translate.Tag {
	var tags []translate.Tag
	seen, keys := map[translate.Tag]bool{}, map[string]bool{}
	for _, n := range nodes {
		key := n.Only("Key", "Value").Need("Key")
		tag := translate.Tag{Key: key.TextUpTo(limits.TagKey), Value: n.Child("Value").TextUpTo(limits.TagValue)}
		switch {
		case tag.Key == "" && key.Present():
			key.Fault(dialects.InvalidArgument, "is empty; name the tag, or remove it")
		case seen[tag]:
			n.Fault(dialects.DuplicateTag, "%.100q appears twice; keep one", tag)
		case keys[tag.Key] && !anyTag:
			n.Fault(dialects.DuplicateTagKey, "repeats the key %.64q, and no object has two values for a key; keep one", tag.Key)
		}
		seen[tag], keys[tag.Key] = true, true
		tags = append(tags, tag)
	}
	return tags
}

// Peek is like Word, and records no fault.
func (n Node) Peek() string {
	if n.element == nil {
		return ""
	}
	return strings.TrimSpace(n.element.Text)
}
