package translate

import (
	"fmt"
	"slices"
	"strings"
)

// These names are stored and printed, so they never change.
var (
	deletesNames  = []string{NoDeletes: "none", DeleteMarkers: "markers", DeleteVersions: "versions", AllDeletes: "all"}
	existingNames = []string{SkipExisting: "skip", CopyExisting: "copy", DeferExisting: "defer"}
	eventNames    = []string{Put: "put", ExistingObject: "existing", Delete: "delete", DeleteVersion: "delete-version"}
)

func parseName[T ~uint8](into *T, what string, names []string, text []byte) error {
	i := slices.Index(names, string(text))
	if i < 0 {
		return fmt.Errorf("%s is %q; use one of %s", what, text, strings.Join(names, ", "))
	}
	*into = T(i)
	return nil
}

// String gives none, markers, versions or all.
func (d Deletes) String() string { return deletesNames[d] }

// MarshalText writes the name that String gives.
func (d Deletes) MarshalText() ([]byte, error) { return []byte(d.String()), nil }

// UnmarshalText reads the name that String gives.
func (d *Deletes) UnmarshalText(text []byte) error {
	return parseName(d, "deletes", deletesNames, text)
}

// String gives skip, copy or defer.
func (e Existing) String() string { return existingNames[e] }

// MarshalText writes the name that String gives.
func (e Existing) MarshalText() ([]byte, error) { return []byte(e.String()), nil }

// UnmarshalText reads the name that String gives.
func (e *Existing) UnmarshalText(text []byte) error {
	return parseName(e, "existing", existingNames, text)
}

// String gives put, existing, delete or delete-version.
func (e Event) String() string { return eventNames[e] }

// MarshalText writes the name that String gives.
func (e Event) MarshalText() ([]byte, error) { return []byte(e.String()), nil }

// UnmarshalText reads the name that String gives.
func (e *Event) UnmarshalText(text []byte) error { return parseName(e, "the event", eventNames, text) }
