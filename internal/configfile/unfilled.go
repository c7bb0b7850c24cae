package configfile

import (
	"slices"
	"strconv"
	"strings"

	"replgate/dialects"
	"replgate/dialects/document"
	"replgate/internal/configfile/placeholder"
	"replgate/translate"
)

// unfilled is a placeholder that stands where a value belongs.
type unfilled struct {
	*document.Element
	rule, name string
}

// decides reports whether the value could change what is copied or deleted, or where.
func (u unfilled) decides() bool {
	return !slices.Contains([]string{"Role", "Agency", "SyncRole", "Account", "ReplicaKmsKeyID", "Location"}, u.Name)
}

func (u unfilled) note() translate.Note {
	return translate.Note{Rule: u.rule, Message: u.Name + " " + placeholder.Fault(u.name)}
}

func findUnfilled(root *document.Element) []unfilled {
	var found []unfilled
	var rule *document.Element
	position := -1
	var walk func(*document.Element)
	walk = func(element *document.Element) {
		switch element.Name {
		case "Prefix", "Key", "Value", "ID": // any text is a value here
			return
		}
		if name := placeholder.Find(element.Text); name != "" && len(found) < maxProblems {
			next := unfilled{Element: element, name: name}
			if rule != nil {
				next.rule = ruleName(rule, position)
			}
			found = append(found, next)
		}
		for _, child := range element.Children {
			walk(child)
		}
	}
	for _, child := range root.Children {
		if rule = nil; child.Name == "Rule" {
			rule = child
			position++
		}
		walk(child)
	}
	return found
}

// nameUnfilled gives faults with every placeholder in place of what the dialect said about its value.
func nameUnfilled(faults dialects.Faults, found []unfilled) dialects.Faults {
	var named dialects.Faults
	type place struct {
		line int
		text string
	}
	places := map[place]bool{}
	for _, u := range found {
		named = append(named, faultAt(u.Line, "%s", u.note()))
		places[place{u.Line, strconv.Quote(wordOf(u.Element))}] = true
	}
	return append(named, slices.DeleteFunc(faults, func(fault *dialects.Error) bool {
		for rest := fault.Message; strings.Contains(rest, `"`); {
			rest = rest[strings.Index(rest, `"`):]
			if quoted, err := strconv.QuotedPrefix(rest); err == nil && places[place{fault.Line, quoted}] {
				return true
			}
			rest = rest[1:]
		}
		return false
	})...)
}
