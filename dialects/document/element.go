// Package document is the element tree that dialects read and write. It keeps
// every element, so that one which a dialect doesn't know can be refused by name.
package document

// Element is an XML element without its namespace and attributes.
type Element struct {
	Name string
	// Text is a leaf's content, exactly as written.
	Text     string
	Children []*Element
	// Line is where the element starts in its source, or zero.
	Line int
}
