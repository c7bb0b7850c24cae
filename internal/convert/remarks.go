package convert

import (
	"fmt"
	"strings"

	"replgate/translate"
)

// namedRules is how many rules a note names before it counts the rest.
const namedRules = 3

// remarks gathers notes, so that one which holds for many rules is given once.
type remarks struct {
	messages []string
	rules    map[string][]string
}

func (r *remarks) add(config translate.Config, position int, message string) {
	if r.rules == nil {
		r.rules = map[string][]string{}
	}
	if len(r.rules[message]) == 0 {
		r.messages = append(r.messages, message)
	}
	r.rules[message] = append(r.rules[message], translate.RuleName(config.Rules[position].ID, position))
}

func (r *remarks) notes() []translate.Note {
	var notes []translate.Note
	for _, message := range r.messages {
		rules := r.rules[message]
		names := strings.Join(rules[:min(namedRules, len(rules))], ", ")
		if len(rules) > namedRules {
			names += fmt.Sprintf(" and %d more", len(rules)-namedRules)
		}
		notes = append(notes, translate.Note{Rule: names, Message: message})
	}
	return notes
}
