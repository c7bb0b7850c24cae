package translate

import (
	"cmp"
	"fmt"
	"slices"
	"sort"
)

// Fit rewrites c for a target, and reports all that the result doesn't keep.
//
// It first lays the selected objects out in the target's shape, then takes
// away each delete that the original wouldn't make. Losses are found last, by
// comparing the result with the original, so a rewrite can't hide one.
func Fit(c Config, target Profile) Fitted {
	f := &fitting{
		source: c, routes: routesOf(c), target: &target,
		obstacles: map[int]obstacle{}, withheld: map[ruleEvent]obstacle{}, noted: map[string][]int{},
	}
	switch target.Layout {
	case Prioritized:
		f.layOutPrioritized()
	case Disjoint:
		f.layOutDisjoint()
	case PerDestination:
		f.layOutPerDestination()
	}
	f.limitCount()
	f.assignIDs()
	f.fitOptions()
	f.narrow()
	for f.limitSize() {
		f.narrow()
	}
	return f.result()
}

// fitting is the work on one configuration.
type fitting struct {
	source Config
	routes map[Destination]route
	target *Profile
	pieces []piece
	// obstacles says why part of an original rule was left out.
	obstacles map[int]obstacle
	// withheld says why a kept rule was denied an event that the target could repeat.
	withheld map[ruleEvent]obstacle
	// noted holds the original rules that each of messages is about.
	noted    map[string][]int
	messages []string
}

// piece is a rule for the target, and the original rules that it stands for.
type piece struct {
	Rule
	origins []int
}

type ruleEvent struct {
	rule  int
	event Event
}

// obstacle is what a target lacks, and how a user gets around it.
type obstacle struct{ cause, remedy string }

func (f *fitting) obstacle(remedy, lack string, args ...any) obstacle {
	return obstacle{cause: f.target.Name + " " + fmt.Sprintf(lack, args...), remedy: remedy}
}

func (f *fitting) leaveOut(why obstacle, rules ...int) {
	for _, rule := range rules {
		if _, known := f.obstacles[rule]; !known {
			f.obstacles[rule] = why
		}
	}
}

func (f *fitting) note(rule int, message string) {
	rules, known := f.noted[message]
	if !known {
		f.messages = append(f.messages, message)
	}
	f.noted[message] = append(rules, rule)
}

func configOf(pieces []piece) Config {
	c := Config{Rules: slices.Grow([]Rule(nil), len(pieces))}
	for i := range pieces {
		c.Rules = append(c.Rules, pieces[i].Rule)
	}
	return c
}

// limitCount keeps as many rules as the target takes.
func (f *fitting) limitCount() {
	limit := f.target.MaxRules
	if limit == 0 || len(f.pieces) <= limit {
		return
	}
	f.moveDisabledLast()
	prefixes := map[string]bool{}
	keep := limit
	if f.target.Layout == Disjoint {
		// The locations of one prefix share a rule.
		keep = slices.IndexFunc(f.pieces, func(p piece) bool {
			prefixes[outermost(p.Filter.Prefixes)[0]] = true
			return len(prefixes) > limit
		})
	}
	if keep >= 0 {
		f.keepFirst(keep, f.obstacle("use fewer rules, prefixes or tags", "takes at most %d rules", limit))
	}
}

// limitSize drops rules until the document is small enough, and reports whether it had to.
func (f *fitting) limitSize() bool {
	fits := f.target.Fits
	if fits == nil || len(f.pieces) == 0 || fits(configOf(f.pieces)) {
		return false
	}
	f.moveDisabledLast()
	keep := sort.Search(len(f.pieces)-1, func(n int) bool { return !fits(configOf(f.pieces[:n+1])) })
	f.keepFirst(keep, f.obstacle("use fewer rules, or shorter prefixes and IDs", "takes no configuration this large"))
	return true
}

func (f *fitting) moveDisabledLast() {
	var enabled, disabled []piece
	for _, p := range f.pieces {
		if p.Disabled {
			disabled = append(disabled, p)
		} else {
			enabled = append(enabled, p)
		}
	}
	f.pieces = slices.Concat(enabled, disabled)
}

func (f *fitting) keepFirst(count int, why obstacle) {
	for _, p := range f.pieces[count:] {
		f.leaveOut(why, p.origins...)
	}
	f.pieces = f.pieces[:count]
}

func (f *fitting) result() Fitted {
	fitted := Fitted{Config: configOf(f.pieces), Outcome: Exact}
	for _, p := range f.pieces {
		fitted.Origins = append(fitted.Origins, p.origins)
	}
	fitted.Losses = f.losses(fitted.Config)
	f.noteLeftOut(fitted.Losses)
	for _, message := range f.messages {
		fitted.Notes = append(fitted.Notes, Note{Rule: f.names(f.noted[message]), Message: message})
	}
	switch {
	case len(fitted.Losses) > 0:
		fitted.Outcome = Lossy
	case len(fitted.Notes) > 0:
		fitted.Outcome = Noted
	case !slices.EqualFunc(f.source.Rules, fitted.Config.Rules, f.keptAsWritten):
		fitted.Outcome = Rewritten
	}
	return fitted
}

func (f *fitting) keptAsWritten(original, kept Rule) bool {
	samePrefixes := slices.Equal(original.Filter.Prefixes, kept.Filter.Prefixes) ||
		len(kept.Filter.Prefixes) == 0 && slices.Equal(original.Filter.Prefixes, []string{""})
	return original.ID == kept.ID && samePrefixes && slices.Equal(original.Filter.Tags, kept.Filter.Tags) &&
		(f.target.Layout != Prioritized || original.Priority == kept.Priority)
}

// noteLeftOut notes the rules that are gone, or partly so, without any loss.
func (f *fitting) noteLeftOut(losses []Loss) {
	accounted := map[string]bool{}
	for _, loss := range losses {
		accounted[loss.Rule] = true
	}
	kept := make([]bool, len(f.source.Rules))
	for _, p := range f.pieces {
		for _, origin := range p.origins {
			kept[origin] = true
		}
	}
	for i := range f.source.Rules {
		rule := &f.source.Rules[i]
		why, hindered := f.obstacles[i]
		switch {
		case kept[i] && !hindered || accounted[RuleName(rule.ID, i)]:
		case rule.Disabled:
			cause := cmp.Or(why.cause, f.target.Name+" can't keep a rule switched off")
			f.note(i, cause+", so this disabled rule is left out; add it again when you want it on")
		case hindered:
			f.note(i, why.cause+", so this rule is left out, and other rules copy all that it did; nothing needs doing")
		default:
			f.note(i, "no object can have two values for one tag key, so this rule selects nothing and is left out; correct its tags")
		}
	}
}

// names names a few rules, and counts the rest.
func (f *fitting) names(rules []int) string {
	const shown = 3
	slices.Sort(rules)
	rules = slices.Compact(rules)
	text := ""
	for i, rule := range rules[:min(shown, len(rules))] {
		if i > 0 {
			text += ", "
		}
		text += RuleName(f.source.Rules[rule].ID, rule)
	}
	if len(rules) > shown {
		text += fmt.Sprintf(" and %d more", len(rules)-shown)
	}
	return text
}
