package canonical

import (
	"encoding"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"unicode/utf8"

	"replgate/dialects"
	"replgate/dialects/document"
	"replgate/internal/configfile/tree"
	"replgate/translate"
)

// maxFaults bounds the report on a file that is nothing but faults.
const maxFaults = 5000

// field is a place in a file. When its value is absent it gives zero values.
type field struct {
	faults     *dialects.Faults
	value      *tree.Value
	rule, name string
	line       int
}

// object is a field whose keys have been checked.
type object struct {
	field
	names  []string
	values []*tree.Value
}

func (f field) fault(format string, args ...any) {
	if len(*f.faults) == maxFaults {
		return
	}
	message := strings.TrimSpace(f.name + " " + fmt.Sprintf(format, args...))
	if f.rule != "" {
		message = f.rule + ": " + message
	}
	*f.faults = append(*f.faults, &dialects.Error{Kind: dialects.Malformed, Line: f.line, Message: message})
}

func (f field) below(name string, value *tree.Value) field {
	f.name, f.value = name, value
	if value != nil {
		f.line = value.Line
	}
	return f
}

// is reports whether the value is there and of the kind. Null is refused, as
// a filter whose content was forgotten would select everything.
func (f field) is(kind tree.Kind) bool {
	if f.value != nil && f.value.Kind != kind {
		f.fault("is %s; it must be %s", f.value.Kind, kind)
	}
	return f.value != nil && f.value.Kind == kind
}

func (f field) object(names ...string) object {
	o := object{field: f, names: names, values: make([]*tree.Value, len(names))}
	if !f.is(tree.Object) {
		o.value = nil
		return o
	}
	for _, item := range f.value.Items {
		i := slices.Index(names, item.Key)
		if i < 0 {
			i = slices.IndexFunc(names, item.Is)
		}
		switch {
		case i < 0:
			f.below("the key", item).fault("%.64q is not known here; remove it, or use one of %s", item.Key, strings.Join(names, ", "))
		case o.values[i] != nil:
			f.below(names[i], item).fault("is also on line %d; keep one", o.values[i].Line)
		default:
			o.values[i] = item
		}
	}
	return o
}

func (o object) get(name string) field { return o.below(name, o.values[slices.Index(o.names, name)]) }

func (o object) need(name, remedy string) field {
	f := o.get(name)
	if f.value == nil && o.value != nil {
		f.fault("is missing; %s", remedy)
	}
	return f
}

func (f field) list(limit int) []field {
	if !f.is(tree.List) {
		return nil
	}
	if count := len(f.value.Items); count > limit {
		f.fault("has %d entries; keep at most %d", count, limit)
		return nil
	}
	items := make([]field, len(f.value.Items))
	for i, item := range f.value.Items {
		items[i] = f.below("an entry of "+f.name, item)
	}
	return items
}

// conditions is a filter's list, which mustn't select everything by being left empty.
func (f field) conditions() []field {
	if f.value != nil && f.value.Kind == tree.List && len(f.value.Items) == 0 {
		f.fault("is empty; fill it, or remove it to select every object")
	}
	return f.list(maxConditions)
}

func (f field) text(limit int) string {
	if !f.is(tree.Scalar) {
		return ""
	}
	text := f.value.Text
	if length := utf8.RuneCountInString(text); length > limit {
		f.fault("has %d characters; shorten it to %d", length, limit)
	} else if !document.CanHold(text) {
		f.fault("%.64q has a character that no vendor's XML can carry; remove it", text)
	}
	return text
}

func (f field) word() string { return strings.TrimSpace(f.text(maxWord)) }

func (f field) oneOf(values ...string) string {
	if !f.is(tree.Scalar) {
		return ""
	}
	word := strings.ToLower(f.word())
	if !slices.Contains(values, word) {
		f.fault("is %.64q; write %s", f.value.Text, strings.Join(values, " or "))
	}
	return word
}

func (f field) flag() bool { return f.oneOf("true", "false") == "true" }

func (f field) onOff() translate.Switch {
	// A YAML 1.1 tool rewrites on and off as booleans.
	switch f.oneOf("on", "off", "true", "false") {
	case "on", "true":
		return translate.On
	case "off", "false":
		return translate.Off
	}
	return translate.Unset
}

func (f field) count() int {
	if !f.is(tree.Scalar) {
		return 0
	}
	number, err := strconv.ParseInt(strings.TrimSuffix(f.word(), ".0"), 10, 32)
	if err != nil || number < 0 {
		f.fault("is %.64q; write a whole number from 0 to %d", f.value.Text, math.MaxInt32)
		return 0
	}
	return int(number)
}

func (f field) named(into encoding.TextUnmarshaler) {
	if !f.is(tree.Scalar) {
		return
	}
	if err := into.UnmarshalText([]byte(strings.ToLower(f.word()))); err != nil {
		f.below("", nil).fault("%s", err)
	}
}
