package configfile

import (
	"fmt"

	"replgate/dialects"
	"replgate/dialects/document"
	"replgate/translate"
)

// reading is what one dialect makes of a document.
type reading struct {
	dialect string
	config  translate.Config
	faults  dialects.Faults
}

func readAs(name string, root *document.Element) reading {
	dialect, err := Dialect(name)
	if err != nil {
		return reading{dialect: name, faults: faultsOf(err)}
	}
	config, err := dialect.Decode(root, dialects.DecodeOptions{Stored: true})
	return reading{dialect: name, config: config, faults: faultsOf(err)}
}

// detect gives the most likely reading, if all that succeed mean the same.
// When no likely one does, it gives the one with the fewest faults.
func detect(root *document.Element, namespace string) reading {
	shown := evidenceOf(root, namespace)
	likely, rivals := shown.candidates()
	var best reading
	for i, name := range append(likely, rivals...) {
		next := readAs(name, root)
		switch {
		case i == 0, i < len(likely) && len(next.faults) < len(best.faults):
			best = next
		case len(best.faults) == 0 && len(next.faults) == 0 && !best.config.Equal(next.config):
			if comparison := translate.Compare(best.config, next.config); !comparison.Same() {
				return reading{faults: dialects.Faults{ambiguity(root.Line, best, next, comparison.Differences[0])}}
			}
		}
	}
	if shown.minio && shown.role && len(best.faults) > 0 {
		best.faults = append(best.faults, faultAt(root.Child("Role").Line,
			"Role names an identity, so the file was read as %s, yet it has MinIO's elements; if it is MinIO's, pass --from minio", best.dialect))
	}
	if best.dialect == "minio" {
		for i, rule := range root.All("Rule") {
			if prefix := rule.Child("Prefix"); prefix != nil && prefix.Text != "" {
				best.faults = append(best.faults, faultAt(prefix.Line,
					"%s: %s; put it in Filter, or pass --from minio to read it as MinIO does", ruleName(rule, i), ignoredPrefix))
			}
		}
	}
	return best
}

func ambiguity(line int, first, second reading, difference translate.Difference) *dialects.Error {
	acts, refuses := first.dialect, second.dialect
	if difference.Side == translate.Second {
		acts, refuses = refuses, acts
	}
	act := map[translate.Event]string{
		translate.Put:            "copies the new object %s to %q",
		translate.ExistingObject: "copies the existing object %s to %q",
		translate.Delete:         "repeats a delete of %s at %q",
		translate.DeleteVersion:  "repeats the permanent delete of a version of %s at %q",
	}[difference.Event]
	return faultAt(line, "the file fits both %s and %s, with different meanings: as %s, %s %s, and as %s it doesn't; pass --from %s or --from %s",
		first.dialect, second.dialect, acts, difference.Rule, fmt.Sprintf(act, difference.Object, difference.Destination),
		refuses, first.dialect, second.dialect)
}

func ruleName(rule *document.Element, position int) string {
	if id := rule.Child("ID"); id != nil {
		return translate.RuleName(id.Text, position)
	}
	return translate.RuleName("", position)
}
