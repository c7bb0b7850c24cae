package convert

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"replgate/translate"
)

// Fate is what an event on an object comes to at one destination.
type Fate struct {
	Destination translate.Destination
	Repeated    bool
	// Rule is the position of the rule that repeats the event.
	Rule int
	// Reasons say how the rules to the destination lead to this.
	Reasons []string
}

// ParseCase reads what to explain, with each tag as key=value. An error starts
// with the name of the part at fault: key, tag or event.
func ParseCase(key string, tags []string, eventName string) (object translate.Object, event translate.Event, err error) {
	if object.Key = key; key == "" {
		return object, event, errors.New("key is empty; give an object's key")
	}
	values := map[string]string{}
	for _, text := range tags {
		name, value, found := strings.Cut(text, "=")
		if !found || name == "" {
			return object, event, fmt.Errorf("tag %q is not a tag; write key=value", text)
		}
		if earlier, given := values[name]; given && earlier != value {
			return object, event, fmt.Errorf("tag gives %q two values, and an object has one; keep one", name)
		}
		values[name], object.Tags = value, append(object.Tags, translate.Tag{Key: name, Value: value})
	}
	if event.UnmarshalText([]byte(eventName)) != nil {
		return object, event, fmt.Errorf("event is %q; use put, existing, delete or delete-version", eventName)
	}
	return object, event, nil
}

// maxReasons bounds the rules that are explained for one destination.
const maxReasons = 10

// Explain gives the fate at each destination, as translate.Config.Decide has it, with the reasons.
func Explain(config translate.Config, event translate.Event, object translate.Object) []Fate {
	actions := config.Decide(event, object)
	var fates []Fate
	for _, to := range config.Destinations() {
		fate := Fate{Destination: to, Reasons: reasons(config, to, event, object)}
		if at := slices.IndexFunc(actions, func(a translate.Action) bool { return a.Destination == to }); at >= 0 {
			fate.Repeated, fate.Rule = true, actions[at].Rule
		}
		fates = append(fates, fate)
	}
	return fates
}

// reasons explains the rules that select the object or, if none decides, why each of the others doesn't.
func reasons(config translate.Config, to translate.Destination, event translate.Event, object translate.Object) []string {
	name := func(i int) string { return translate.RuleName(config.Rules[i].ID, i) }
	var contenders []int
	var near, far []string
	for i := range config.Rules {
		switch rule := &config.Rules[i]; {
		case rule.Destination != to:
		case !(translate.Filter{Prefixes: rule.Filter.Prefixes}).Selects(object):
			far = append(far, fmt.Sprintf("%s takes only keys that start with %s", name(i), quoted(rule.Filter.Prefixes, " or ")))
		case !rule.Filter.Selects(object) && rule.Filter.AnyTag:
			near = append(near, fmt.Sprintf("%s takes only objects tagged %s", name(i), quoted(rule.Filter.Tags, " or ")))
		case !rule.Filter.Selects(object):
			near = append(near, fmt.Sprintf("%s takes only objects tagged %s", name(i), quoted(rule.Filter.Tags, " and ")))
		case rule.Disabled:
			near = append(near, name(i)+" selects it, but is disabled")
		case event == translate.ExistingObject && rule.Existing == translate.DeferExisting:
			near = append(near, name(i)+" selects it, but "+declines[event])
		default:
			contenders = append(contenders, i)
		}
	}
	if len(contenders) == 0 {
		return shortened(append(near, far...))
	}
	decider := slices.MaxFunc(contenders, func(a, b int) int { return config.Rules[a].Priority - config.Rules[b].Priority })
	rule := config.Rules[decider]
	var all []string
	if len(translate.Config{Rules: []translate.Rule{rule}}.Decide(event, object)) == 0 {
		all = append(all, name(decider)+" selects it, but "+declines[event])
	}
	for _, i := range contenders {
		if i != decider {
			all = append(all, fmt.Sprintf("%s selects it too, but %s outranks it", name(i), name(decider)))
		}
	}
	return shortened(all)
}

var declines = map[translate.Event]string{
	translate.ExistingObject: "doesn't copy existing objects",
	translate.Delete:         "doesn't copy delete markers",
	translate.DeleteVersion:  "doesn't repeat the delete of a version",
}

func quoted[T string | translate.Tag](items []T, separator string) string {
	texts := make([]string, len(items))
	for i, item := range items {
		texts[i] = fmt.Sprintf("%q", item)
	}
	return strings.Join(texts, separator)
}

func shortened(reasons []string) []string {
	if len(reasons) <= maxReasons+1 {
		return reasons
	}
	return append(reasons[:maxReasons], fmt.Sprintf("and %d more rules have no say", len(reasons)-maxReasons))
}
