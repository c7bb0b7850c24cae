// Package read walks a document for a dialect's decoder, and collects every
// fault with its rule, field and line.
package read

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"replgate/dialects"
	"replgate/dialects/document"
)

// maxFaults bounds the report on a document that is nothing but faults.
const maxFaults = 5000

// Node is a place in a document, where an element may be absent. An absent
// Node gives zero values, and absent children.
type Node struct {
	log     *faultLog
	element *document.Element
	// at is the element itself or, when that is absent, its nearest ancestor.
	at   *document.Element
	rule string
	// parent and name make up the path from the rule or the root.
	parent, name string
}

type faultLog struct {
	root   *document.Element
	faults []placedFault
}

type placedFault struct {
	*dialects.Error
	at *document.Element
}

// Root starts to read a document. The Node is absent if the root has another name.
func Root(root *document.Element, name string) Node {
	if root == nil {
		root = &document.Element{}
	}
	n := Node{log: &faultLog{root: root}, at: root}
	if root.Name == name {
		n.element = root
	} else {
		n.Fault(dialects.Malformed, "the root element is %.64q; it must be %s", root.Name, name)
	}
	return n
}

// Err gives the faults of the whole document in document order, or nil.
func (n Node) Err() error {
	if len(n.log.faults) == 0 {
		return nil
	}
	order := map[*document.Element]int{}
	var number func(*document.Element)
	number = func(e *document.Element) {
		order[e] = len(order)
		for _, child := range e.Children {
			number(child)
		}
	}
	number(n.log.root)
	slices.SortStableFunc(n.log.faults, func(a, b placedFault) int { return cmp.Compare(order[a.at], order[b.at]) })
	faults := make(dialects.Faults, len(n.log.faults))
	for i, fault := range n.log.faults {
		faults[i] = fault.Error
	}
	return faults
}

// Fault records a fault. The message follows the rule's name and the field's path.
func (n Node) Fault(kind dialects.Kind, format string, args ...any) {
	if len(n.log.faults) == maxFaults {
		return
	}
	message := fmt.Sprintf(format, args...)
	if path := n.path(); path != "" {
		message = path + " " + message
	}
	if n.rule != "" {
		message = n.rule + ": " + message
	}
	n.log.faults = append(n.log.faults, placedFault{&dialects.Error{Kind: kind, Message: message, Line: n.at.Line}, n.at})
}

func (n Node) path() string {
	if n.parent == "" {
		return n.name
	}
	return n.parent + "/" + n.name
}

func (n Node) below(name string, element *document.Element) Node {
	return Node{log: n.log, element: element, at: cmp.Or(element, n.at), rule: n.rule, parent: n.path(), name: name}
}

// Present reports whether the element is there.
func (n Node) Present() bool { return n.element != nil }

// Blank reports whether the element is absent, or has no text anywhere in it.
func (n Node) Blank() bool { return n.element == nil || blank(n.element) }

func blank(e *document.Element) bool {
	return strings.TrimSpace(e.Text) == "" && !slices.ContainsFunc(e.Children, func(c *document.Element) bool {
		return c.Text != "" || !blank(c)
	})
}

// Only refuses text, and any child but the named. A name that ends in * may repeat.
func (n Node) Only(names ...string) Node {
	if n.element == nil {
		return n
	}
	if text := strings.TrimSpace(n.element.Text); text != "" {
		n.Fault(dialects.Malformed, "holds the text %.64q; it takes only the elements %s", text, list(names))
	}
	var seen uint64
	for _, child := range n.element.Children {
		i := slices.IndexFunc(names, func(name string) bool { return strings.TrimSuffix(name, "*") == child.Name })
		switch {
		case i < 0:
			n.below(fmt.Sprintf("%.64s", child.Name), child).Fault(dialects.Malformed,
				"is not a known element here; remove it, or use one of %s", list(names))
			continue
		case seen&(1<<i) != 0 && names[i] == child.Name:
			n.below(child.Name, child).Fault(dialects.Malformed, "appears more than once; keep one")
		}
		seen |= 1 << i
	}
	return n
}

func list(names []string) string { return strings.ReplaceAll(strings.Join(names, ", "), "*", "") }

// Child gives the first child with the name.
func (n Node) Child(name string) Node { return n.below(name, n.element.Child(name)) }

// Need is like Child, and records a fault if n lacks the child.
func (n Node) Need(name string) Node { return n.NeedIf(true, name) }

// NeedIf is Need when needed, and otherwise Child.
func (n Node) NeedIf(needed bool, name string) Node {
	child := n.Child(name)
	if needed && n.Present() && !child.Present() {
		child.Fault(dialects.Malformed, "is missing; add it")
	}
	return child
}

// All gives the children with the name.
func (n Node) All(name string) []Node {
	elements := n.element.All(name)
	nodes := make([]Node, len(elements))
	for i, element := range elements {
		nodes[i] = n.below(name, element)
	}
	return nodes
}
