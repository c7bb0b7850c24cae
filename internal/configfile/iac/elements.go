package iac

import (
	"slices"

	"replgate/dialects/document"
)

// TextOf gives an element's text, or "" for nil.
func TextOf(element *document.Element) string {
	if element == nil {
		return ""
	}
	return element.Text
}

// Take removes the children with the name, and gives the first or nil.
func Take(parent *document.Element, name string) *document.Element {
	first := parent.Child(name)
	if first != nil {
		parent.Children = slices.DeleteFunc(parent.Children, func(e *document.Element) bool { return e.Name == name })
	}
	return first
}

// Ensure gives the child with the name, after adding it with the text if there is none.
func Ensure(parent *document.Element, name, text string) *document.Element {
	child := parent.Child(name)
	if child == nil {
		child = leafAt(name, text, parent.Line)
		parent.Add(child)
	}
	return child
}

// SettleSchema makes an S3 rule say which schema it is in: without a Filter it
// is V1, which has a Prefix and copies delete markers.
func (r *Report) SettleSchema(rule *document.Element, position int) {
	filtered, markers := rule.Child("Filter") != nil, rule.Child("DeleteMarkerReplication") != nil
	switch {
	case filtered && !markers:
		r.Note("%s has a filter and no delete marker setting, which AWS refuses; it is read as copying no delete markers", RuleName(rule, position))
	case !filtered && markers:
		r.Note("%s has a delete marker setting and no filter, which AWS refuses; the setting is read as written", RuleName(rule, position))
	}
	if !filtered {
		Ensure(rule, "Prefix", "")
	}
}
