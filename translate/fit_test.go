package translate_test

import (
	"math"
	"regexp"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"replgate/translate"
)

// Targets of each shape, with limits small enough to run into.
var (
	prioritized = translate.Profile{
		Name: "Prioritized", Layout: translate.Prioritized, MaxRules: 6, MaxTags: 2, CanDisable: true, Existing: true,
		Deletes: []translate.Deletes{translate.NoDeletes, translate.DeleteMarkers}, NoMarkersWithTags: true,
		Options: translate.OptionRole | translate.OptionStorageClass, StorageClasses: []string{"STANDARD"},
		Role: regexp.MustCompile(`^arn:`), SharedRole: true,
	}
	singleTag = translate.Profile{
		Name: "SingleTag", Layout: translate.Prioritized, MaxRules: 8, MaxTags: 1, MaxIDBytes: 255, CanDisable: true, Locations: true,
		Existing: true, ExistingDefers: true, SpillsExisting: true, SpillsMarkers: true,
		Deletes: []translate.Deletes{translate.NoDeletes, translate.DeleteMarkers, translate.DeleteVersions, translate.AllDeletes},
	}
	disjoint = translate.Profile{
		Name: "Disjoint", Layout: translate.Disjoint, MaxRules: 100, CanDisable: true, Existing: true, MaxPrefixLength: 20,
		Deletes: []translate.Deletes{translate.NoDeletes, translate.DeleteMarkers},
		Fits:    func(c translate.Config) bool { return len(c.Rules) <= 2 },
	}
	located = translate.Profile{
		Name: "Located", Layout: translate.Disjoint, MaxRules: 100, CanDisable: true, Locations: true,
		Deletes: []translate.Deletes{translate.DeleteMarkers},
	}
	perDestination = translate.Profile{
		Name: "PerDestination", Layout: translate.PerDestination, MaxRules: 100, MaxPrefixes: 2, MaxTags: 2, Existing: true,
		Deletes: []translate.Deletes{translate.NoDeletes, translate.AllDeletes}, MarkersUnsure: true,
		TagValue: regexp.MustCompile(`^\w*$`),
	}
)

var (
	backup   = translate.Destination{Bucket: "backup"}
	envTest  = translate.Tag{Key: "env", Value: "test"}
	deptDev  = translate.Tag{Key: "dept", Value: "dev"}
	bothTags = []translate.Tag{envTest, deptDev}
)

func config(rules ...translate.Rule) translate.Config {
	for i := range rules {
		if rules[i].Destination == (translate.Destination{}) {
			rules[i].Destination = backup
		}
	}
	return translate.Config{Rules: rules}
}

func under(prefixes ...string) translate.Filter { return translate.Filter{Prefixes: prefixes} }

func auditedLogs() translate.Config {
	return config(
		translate.Rule{ID: "logs", Priority: 1, Filter: under("logs/"), Deletes: translate.DeleteMarkers},
		translate.Rule{ID: "audit", Priority: 2, Filter: under("logs/audit/")},
	)
}

func TestFitLeavesAloneWhatTheTargetCanTake(t *testing.T) {
	fitted := translate.Fit(auditedLogs(), prioritized)
	assert.Equal(t, translate.Exact, fitted.Outcome)
	assert.Equal(t, auditedLogs(), fitted.Config)
}

func TestFitSplitsPrefixesAndAnyOfTagsAndJoinsThemAgain(t *testing.T) {
	filter := translate.Filter{Prefixes: []string{"a/", "a/inner", "b/"}, Tags: bothTags, AnyTag: true}
	split := translate.Fit(config(translate.Rule{ID: "r", Filter: filter, Deletes: translate.AllDeletes}), singleTag)
	assert.Equal(t, translate.Rewritten, split.Outcome)
	require.Len(t, split.Config.Rules, 4)
	assert.Equal(t, "r-4", split.Config.Rules[3].ID)

	joined := translate.Fit(split.Config, perDestination)
	assert.Equal(t, translate.Rewritten, joined.Outcome)
	filter.Prefixes = []string{"a/", "b/"}
	assert.Equal(t, config(translate.Rule{ID: "r", Filter: filter, Deletes: translate.AllDeletes}), joined.Config)
	assert.Equal(t, [][]int{{0, 1, 2, 3}}, joined.Origins)
}

func TestFitKeepsIDsAndPrioritiesWithinTheirLimits(t *testing.T) {
	long := strings.Repeat("é", 255)
	fitted := translate.Fit(config(
		translate.Rule{ID: long, Priority: math.MaxInt32, Filter: under("a", "b")},
		translate.Rule{ID: "r", Filter: under("c", "d")},
		translate.Rule{ID: "r-2", Filter: under("e")},
	), singleTag)
	var ids []string
	for _, rule := range fitted.Config.Rules {
		ids = append(ids, rule.ID)
		assert.LessOrEqual(t, rule.Priority, math.MaxInt32)
	}
	assert.Equal(t, []string{long[:254], long[:252] + "-2", "r", "r-3", "r-2"}, ids)
}

func TestFitNotesEachDroppedOptionOnce(t *testing.T) {
	options := translate.Options{Role: "agency", StorageClass: "GLACIER", TimeControl: translate.On, Metrics: translate.Off, Region: "north"}
	fitted := translate.Fit(config(
		translate.Rule{ID: "a", Filter: under("a", "b"), Options: options},
		translate.Rule{Filter: under("c"), Options: options},
	), prioritized)
	assert.Equal(t, translate.Noted, fitted.Outcome)
	assert.Zero(t, fitted.Config.Rules[0].Options)
	require.Len(t, fitted.Notes, 3)
	assert.Equal(t, `rule "a", rule 2: Prioritized can't keep its storage class ("GLACIER"), so replicas get the default class; `+
		`a lifecycle rule at the destination can move them`, fitted.Notes[1].String())
}

func TestFitNotesRulesThatAreLeftOutHarmlessly(t *testing.T) {
	for want, rule := range map[string]translate.Rule{
		"disabled rule is left out":        {Disabled: true, Filter: translate.Filter{Tags: bothTags}},
		"other rules copy all that it did": {Filter: translate.Filter{Tags: bothTags}},
		"selects nothing":                  {Filter: translate.Filter{Tags: []translate.Tag{envTest, {Key: "env", Value: "live"}}}},
	} {
		fitted := translate.Fit(config(translate.Rule{}, rule), singleTag)
		assert.Equal(t, translate.Noted, fitted.Outcome)
		require.Len(t, fitted.Notes, 1)
		assert.Contains(t, fitted.Notes[0].Message, want)
	}
}

func TestFitNamesTheCauseOfEachLoss(t *testing.T) {
	tagged := translate.Filter{Tags: bothTags}
	for _, tc := range []struct {
		target translate.Profile
		config translate.Config
		want   string
	}{
		{disjoint, config(translate.Rule{ID: "t", Filter: tagged}),
			`rule "t": Disjoint has no tag filters, so objects such as "example" tagged "env=test", "dept=dev" would not be copied; select by prefix instead`},
		{singleTag, config(translate.Rule{Filter: tagged}), "rule 1: SingleTag can't require all of several tags"},
		{prioritized, config(translate.Rule{Filter: tagged, Deletes: translate.DeleteMarkers}), "no delete markers in a rule with tags"},
		{prioritized, config(translate.Rule{Deletes: translate.AllDeletes}), "never repeats the delete of a version"},
		{prioritized, config(translate.Rule{Filter: under("a", "b", "c", "d", "e", "f", "g")}), `at most 6 rules, so objects such as "gexample"`},
		{prioritized, config(translate.Rule{Destination: translate.Destination{Bucket: "b", Location: "far"}}), `the location "far"`},
		{located, config(translate.Rule{MarkersUnsure: true}), "can't turn delete markers off"},
		{located, config(translate.Rule{Deletes: translate.DeleteMarkers, Existing: translate.CopyExisting}), "doesn't copy existing objects"},
		{singleTag, config(translate.Rule{Existing: translate.CopyExisting}, translate.Rule{Destination: translate.Destination{Bucket: "other"}}),
			"rule 1: SingleTag would send existing objects to the destination of rule 2 too"},
		{singleTag, config(translate.Rule{Existing: translate.CopyExisting, Deletes: translate.DeleteVersions}), "would repeat older delete markers"},
		{disjoint, auditedLogs(), `rule "logs": Disjoint can't let an overlapping rule make an exception`},
		{disjoint, config(translate.Rule{Filter: under("a", "b", "c")}), "no configuration this large"},
		{disjoint, config(translate.Rule{Filter: under(strings.Repeat("é", 21))}), "at most 20 characters"},
		{disjoint, config(translate.Rule{}, translate.Rule{Destination: translate.Destination{Bucket: "other"}}), "rule 2: Disjoint copies a bucket to one other"},
		{perDestination, auditedLogs(), `rule "logs": PerDestination has one setting for each destination`},
		{perDestination, config(translate.Rule{Filter: under("a", "b", "c")}), "up to 2 prefixes"},
		{perDestination, config(translate.Rule{Deletes: translate.DeleteVersions}), "only together with delete markers"},
		{perDestination, config(translate.Rule{Filter: translate.Filter{Tags: []translate.Tag{{Key: "k", Value: "a@b"}}}}), `the tag "k=a@b"`},
	} {
		losses := translate.Fit(tc.config, tc.target).Losses
		require.Len(t, losses, 1, tc.want)
		assert.Contains(t, losses[0].String(), tc.want)
	}
}

func TestLeavingOutAnExceptionDoesNotExposeItsObjectsToDeletes(t *testing.T) {
	fitted := translate.Fit(config(
		translate.Rule{ID: "all", Priority: 1, Deletes: translate.AllDeletes},
		translate.Rule{ID: "keep", Priority: 2, Filter: translate.Filter{Tags: bothTags}},
	), singleTag)
	assert.Equal(t, translate.Lossy, fitted.Outcome)
	assert.Empty(t, fitted.Config.Decide(translate.DeleteVersion, translate.Object{Key: "k", Tags: bothTags}))
}

func TestMarkersOnlyBecomeTheUnsureFormWithANote(t *testing.T) {
	for _, deletes := range []translate.Deletes{translate.NoDeletes, translate.DeleteMarkers} {
		original := config(translate.Rule{Deletes: deletes})
		fitted := translate.Fit(original, perDestination)
		assert.Equal(t, translate.Noted, fitted.Outcome)
		assert.Equal(t, config(translate.Rule{MarkersUnsure: true}), fitted.Config)

		comparison := translate.Compare(original, fitted.Config)
		assert.True(t, comparison.Same())
		assert.Len(t, comparison.Notes, 1)
	}
	unsure := config(translate.Rule{Filter: under("logs/"), MarkersUnsure: true})
	assert.False(t, translate.Compare(auditedLogs(), unsure).Same(), "neither reading copies markers for only some keys")
}

func TestCompareListsOptionsWithoutCountingThem(t *testing.T) {
	comparison := translate.Compare(config(translate.Rule{Options: translate.Options{StorageClass: "GLACIER"}}), config(translate.Rule{}))
	assert.True(t, comparison.Same())
	assert.Equal(t, []translate.OptionDifference{{Destination: backup, Option: "storage class", First: "GLACIER"}}, comparison.Options)
}
