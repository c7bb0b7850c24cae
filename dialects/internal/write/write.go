// Package write holds what the dialects' encoders share.
package write

import (
	"replgate/dialects"
	"replgate/dialects/document"
	"replgate/translate"
)

// Enabled gives Enabled or Disabled.
func Enabled(on bool) string {
	if on {
		return "Enabled"
	}
	return "Disabled"
}

// Status makes an element that holds a Status.
func Status(name string, on bool) *document.Element {
	return document.New(name, document.Leaf("Status", Enabled(on)))
}

// Switch is like Status, and gives nil for a switch that is left out.
func Switch(name string, state translate.Switch) *document.Element {
	if state == translate.Unset {
		return nil
	}
	return Status(name, state == translate.On)
}

// Tag makes an element of Key and Value.
func Tag(name string, tag translate.Tag) *document.Element {
	return document.New(name, document.Leaf("Key", tag.Key), document.Leaf("Value", tag.Value))
}

// Prefix gives the prefix of a rule that has at most one.
func Prefix(rule *translate.Rule) string {
	if len(rule.Filter.Prefixes) == 0 {
		return ""
	}
	return rule.Filter.Prefixes[0]
}

// Role gives the first role of the rules that the target keeps, or else its stand-in.
func Role(config translate.Config, target translate.Profile) string {
	for i := range config.Rules {
		if role := config.Rules[i].Options.Role; role != "" && (target.Role == nil || target.Role.MatchString(role)) {
			return role
		}
	}
	return target.StandInRole
}

// Verified gives root if the dialect can read it back, which holds it to the vendor's limits.
func Verified(root *document.Element, dialect dialects.Dialect) (*document.Element, error) {
	if _, err := dialect.Decode(root, dialects.DecodeOptions{Stored: true}); err != nil {
		return nil, dialects.Errorf(dialects.WouldMisstate, "%s can't hold these rules: %v", dialect.Profile().Name, err)
	}
	return root, nil
}
