package document

// New makes an element that holds the children which aren't nil.
func New(name string, children ...*Element) *Element {
	return (&Element{Name: name, Children: make([]*Element, 0, len(children))}).Add(children...)
}

// Group is like New, but gives nil when there is nothing to hold.
func Group(name string, children ...*Element) *Element {
	for _, child := range children {
		if child != nil {
			return New(name, children...)
		}
	}
	return nil
}

// Leaf makes an element that holds text.
func Leaf(name, text string) *Element { return &Element{Name: name, Text: text} }

// Optional is like Leaf, but gives nil for empty text.
func Optional(name, text string) *Element {
	if text == "" {
		return nil
	}
	return Leaf(name, text)
}

// Add appends the children which aren't nil, and returns e.
func (e *Element) Add(children ...*Element) *Element {
	for _, child := range children {
		if child != nil {
			e.Children = append(e.Children, child)
		}
	}
	return e
}

// Child gives the first child with the name. It is nil if there is none, or if e is nil.
func (e *Element) Child(name string) *Element {
	if e == nil {
		return nil
	}
	for _, child := range e.Children {
		if child.Name == name {
			return child
		}
	}
	return nil
}

// All gives the children with the name.
func (e *Element) All(name string) []*Element {
	if e == nil {
		return nil
	}
	var all []*Element
	for _, child := range e.Children {
		if child.Name == name {
			all = append(all, child)
		}
	}
	return all
}

// Clone returns a copy that shares no element with e.
func (e *Element) Clone() *Element {
	if e == nil {
		return nil
	}
	clone := &Element{Name: e.Name, Text: e.Text, Line: e.Line}
	for _, child := range e.Children {
		clone.Children = append(clone.Children, child.Clone())
	}
	return clone
}
