package iac

import (
	"fmt"
	"slices"
	"strconv"

	"replgate/dialects"
	"replgate/dialects/document"
	"replgate/translate"
)

// Target is a kind of resource to be written.
type Target struct {
	// Name is how messages call it.
	Name string
	// Unfit says what about a text the format can't hold, or gives "".
	Unfit func(text string) string
}

// FromWire makes the object that stands for an element. It fails with
// dialects.WouldLose on anything that the table or the format can't hold.
func (t Target) FromWire(field *Field, element *document.Element) (*Value, error) {
	w := writer{Target: t, rule: "the configuration"}
	value := w.object(field, element)
	if len(w.faults) > 0 {
		return nil, w.faults
	}
	return value, nil
}

// Loss reports something in a rule that the target can't hold.
func (t Target) Loss(rule, what string) *dialects.Error {
	return dialects.Errorf(dialects.WouldLose,
		"%s: %s can't hold %s, so other objects could be copied or deleted; change the rule, or write XML or JSON instead", rule, t.Name, what)
}

// RuleName is how messages name a Rule element at a zero-based position.
func RuleName(rule *document.Element, position int) string {
	return translate.RuleName(TextOf(rule.Child("ID")), position)
}

type writer struct {
	Target
	rule   string
	faults dialects.Faults
}

func (w *writer) object(field *Field, element *document.Element) *Value {
	for _, child := range element.Children {
		if !slices.ContainsFunc(field.Fields, func(f Field) bool { return f.Wire == child.Name }) {
			w.faults = append(w.faults, w.Loss(w.rule, child.Name))
		}
	}
	object := &Value{Kind: Object}
	for i := range field.Fields {
		child := &field.Fields[i]
		if elements := element.All(child.Wire); len(elements) > 0 {
			object.Members = append(object.Members, Member{Name: child.Name, Value: w.value(child, elements), Field: child})
		}
	}
	return object
}

func (w *writer) value(field *Field, elements []*document.Element) *Value {
	switch field.Shape {
	case Flag:
		return &Value{Text: strconv.FormatBool(elements[0].Text == field.On)}
	case Texts:
		list := &Value{Kind: List}
		for _, element := range elements {
			list.Items = append(list.Items, w.text(field, element))
		}
		return list
	case TagMap:
		tags := &Value{Kind: Object}
		for _, tag := range elements {
			tags.Members = append(tags.Members, Member{Name: w.text(field, tag.Child("Key")).Text, Value: w.text(field, tag.Child("Value"))})
		}
		return tags
	case Block:
		return w.object(field, elements[0])
	case Blocks:
		list := &Value{Kind: List}
		for i, element := range elements {
			if element.Name == "Rule" {
				w.rule = RuleName(element, i)
			}
			list.Items = append(list.Items, w.object(field, element))
		}
		return list
	default:
		return w.text(field, elements[0])
	}
}

func (w *writer) text(field *Field, element *document.Element) *Value {
	text := TextOf(element)
	if flaw := w.Unfit(text); flaw != "" && !field.Computed {
		w.faults = append(w.faults, w.Loss(w.rule, fmt.Sprintf("the %s %+.100q (%s)", field.Name, text, flaw)))
	}
	return &Value{Text: text}
}
