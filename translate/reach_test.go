package translate_test

import (
	"testing"

	"github.com/stretchr/testify/assert"

	"replgate/translate"
)

func TestOnlyRulesThatSelectMoreAskForMoreExistingObjects(t *testing.T) {
	a, b := translate.Tag{Key: "a", Value: "1"}, translate.Tag{Key: "b", Value: "2"}
	before := translate.Rule{Existing: translate.CopyExisting, Filter: translate.Filter{Prefixes: []string{"in/"}, Tags: []translate.Tag{a}}}
	for name, c := range map[string]struct {
		change func(*translate.Rule)
		more   bool
	}{
		"the same":            {func(*translate.Rule) {}, false},
		"a longer prefix":     {func(r *translate.Rule) { r.Filter.Prefixes = []string{"in/x"} }, false},
		"both tags":           {func(r *translate.Rule) { r.Filter.Tags = []translate.Tag{a, b} }, false},
		"all, but disabled":   {func(r *translate.Rule) { r.Filter, r.Disabled = translate.Filter{}, true }, false},
		"all that is new":     {func(r *translate.Rule) { r.Filter, r.Existing = translate.Filter{}, translate.SkipExisting }, false},
		"a further prefix":    {func(r *translate.Rule) { r.Filter.Prefixes = []string{"in/", "out/"} }, true},
		"either tag":          {func(r *translate.Rule) { r.Filter.Tags, r.Filter.AnyTag = []translate.Tag{a, b}, true }, true},
		"another destination": {func(r *translate.Rule) { r.Destination.Bucket = "other" }, true},
	} {
		after := before
		c.change(&after)
		assert.Equal(t, c.more, translate.Config{Rules: []translate.Rule{after}}.AsksForMoreExisting(translate.Config{Rules: []translate.Rule{before}}), name)
	}
}
