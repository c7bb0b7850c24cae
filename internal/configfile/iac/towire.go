package iac

import (
	"slices"
	"strings"

	"replgate/dialects/document"
)

// ToWire makes the element that an object stands for. Names match in any
// letter case. Optional text that is empty counts as left out.
func (r *Report) ToWire(field *Field, object *Value) *document.Element {
	element := &document.Element{Name: field.Wire, Line: object.Line}
	if !r.is(Object, field, object, "a block of settings") {
		return element
	}
	given := make([]*Value, len(field.Fields))
	for _, member := range object.Members {
		i := slices.IndexFunc(field.Fields, func(f Field) bool { return strings.EqualFold(f.Name, member.Name) })
		switch {
		case member.Value == nil:
		case i < 0:
			r.Fault(member.Value.Line, "%s has no setting %.64q; remove it, or use one of %s", field.Name, member.Name, names(field.Fields))
		case given[i] != nil:
			r.Fault(member.Value.Line, "%s sets %s twice; keep one", field.Name, member.Name)
		default:
			given[i] = member.Value
		}
	}
	for i, value := range given {
		child := &field.Fields[i]
		if value == nil && child.Default != "" {
			value = &Value{Text: child.Default, Line: object.Line}
		}
		isEmptyBlock := value != nil && value.Kind == List && len(value.Items) == 0 && child.Shape >= Block
		switch {
		case value != nil && !isEmptyBlock:
			element.Add(r.elements(child, value)...)
		case child.Required:
			r.Fault(object.Line, "%s lacks %s; add it", field.Name, child.Name)
		}
	}
	return element
}

func names(fields []Field) string {
	all := make([]string, len(fields))
	for i := range fields {
		all[i] = fields[i].Name
	}
	return strings.Join(all, ", ")
}

func (r *Report) elements(field *Field, value *Value) []*document.Element {
	var all []*document.Element
	switch field.Shape {
	case Text, Number, Flag:
		all = append(all, r.leaf(field, value))
	case Texts:
		if r.is(List, field, value, "a list") {
			for _, item := range value.Items {
				all = append(all, leafAt(field.Wire, r.text(field, item), value.Line))
			}
		}
	case TagMap:
		if r.is(Object, field, value, "a map") {
			for _, tag := range value.Members {
				all = append(all, &document.Element{Name: field.Wire, Line: value.Line, Children: []*document.Element{
					leafAt("Key", tag.Name, value.Line), leafAt("Value", r.text(field, tag.Value), value.Line),
				}})
			}
		}
	case Block, Blocks:
		items := []*Value{value}
		if value.Kind == List {
			items = value.Items
		}
		if field.Shape == Block && len(items) > 1 {
			r.Fault(items[1].Line, "%s appears %d times; keep one", field.Name, len(items))
		}
		for _, item := range items {
			all = append(all, r.ToWire(field, item))
		}
	}
	return all
}

func (r *Report) leaf(field *Field, value *Value) *document.Element {
	if value.Kind == Unresolved && field.Incidental {
		if field.StandIn == "" {
			r.Note("%s is left out: %s", field.Name, value.Text)
			return nil
		}
		r.Note("%s is given as %q, which you must replace: %s", field.Name, field.StandIn, value.Text)
		return leafAt(field.Wire, field.StandIn, value.Line)
	}
	text := r.text(field, value)
	switch {
	case value.Kind != Scalar:
		return nil
	case field.Shape != Flag:
		if text == "" && !field.Required {
			return nil
		}
	case text == "true":
		text = field.On
	case text == "false":
		text = field.Off
	default:
		r.Fault(value.Line, "%s is %.64q; write true or false", field.Name, text)
	}
	return leafAt(field.Wire, text, value.Line)
}

func (r *Report) text(field *Field, value *Value) string {
	if !r.is(Scalar, field, value, "a single value") {
		return ""
	}
	return value.Text
}

func (r *Report) is(kind Kind, field *Field, value *Value, wanted string) bool {
	switch value.Kind {
	case kind:
		return true
	case Unresolved:
		r.Fault(value.Line, "%s can't be resolved: %s; write the value itself", field.Name, value.Text)
	default:
		r.Fault(value.Line, "%s has the wrong form; write %s", field.Name, wanted)
	}
	return false
}

func leafAt(path, text string, line int) *document.Element {
	name, rest, nested := strings.Cut(path, "/")
	if nested {
		return &document.Element{Name: name, Line: line, Children: []*document.Element{leafAt(rest, text, line)}}
	}
	return &document.Element{Name: name, Text: text, Line: line}
}
