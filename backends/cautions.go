package backends

import "replgate/translate"

// Cautioner is a Backend on which a change has effects that neither the old rules nor the new ones show.
type Cautioner interface {
	// Cautions says what those are, if the rules before, as Replication gave them, are replaced.
	Cautions(before, after translate.Config) []translate.Note
}

// Cautions gives what the backend has to say of a change, if it is a Cautioner.
func Cautions(backend Backend, before, after translate.Config) []translate.Note {
	if cautioner, ok := backend.(Cautioner); ok {
		return cautioner.Cautions(before, after)
	}
	return nil
}
