package iac

// Kind is the form of a Value.
type Kind uint8

// The kinds.
const (
	Scalar Kind = iota
	List
	Object
	// Unresolved is a value that the file alone doesn't settle.
	Unresolved
)

// Value is a part of a file with its references and functions worked out. A
// nil Value is one that the file leaves out.
type Value struct {
	Kind Kind
	// Text is a Scalar's content, or why a value is Unresolved.
	Text    string
	Items   []*Value
	Members []Member
	Line    int
}

// Member is a named part of an Object.
type Member struct {
	Name  string
	Value *Value
	// Field is the table's entry for a member that FromWire made.
	Field *Field
}
