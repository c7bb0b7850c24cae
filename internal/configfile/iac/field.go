package iac

// Shape is how a field's value becomes elements.
type Shape uint8

// The shapes.
const (
	// Text is one leaf.
	Text Shape = iota
	// Number is one leaf, written without quotes.
	Number
	// Flag is true or false, and becomes a leaf with Field.On or Field.Off.
	Flag
	// Texts is a list, and becomes a leaf for each item.
	Texts
	// TagMap is a map, and becomes an element with Key and Value for each entry.
	TagMap
	// Block holds Field.Fields, at most once.
	Block
	// Blocks holds Field.Fields, any number of times.
	Blocks
)

// Field ties a name in a file to an element on the wire. One table of fields
// serves both reading and writing.
type Field struct {
	Name string
	// Wire is the element's name. In a table that is only read it may be a path, such as "Time/Minutes".
	Wire   string
	Shape  Shape
	Fields []Field

	Required bool
	// Default is the value, in the file's terms, of a field that is left out.
	Default string
	On, Off string
	// Incidental fields don't decide what is copied or deleted, so an unresolved
	// one is only noted. StandIn then takes its place, if other elements need one.
	Incidental bool
	StandIn    string
	// Computed fields are set by the vendor, and can't be written.
	Computed bool
}

// Status is a block that holds only a status, under the given name.
func Status(name, wire, status string) Field {
	return Field{Name: name, Wire: wire, Shape: Block, Fields: []Field{{Name: status, Wire: "Status", Required: true}}}
}

// ReplicaKey is the KMS key of replicas. It has a stand-in because the opt-in
// for encrypted objects is invalid without a key.
func ReplicaKey(name, wire string) Field {
	return Field{Name: name, Wire: wire, Incidental: true, StandIn: "replace-me"}
}

// Account is the destination's owner. It has a stand-in because the owner
// override is invalid without an account.
func Account(name string) Field {
	return Field{Name: name, Wire: "Account", Incidental: true, StandIn: "000000000000"}
}
