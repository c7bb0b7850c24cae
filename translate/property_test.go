package translate_test

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"replgate/translate"
)

// The random rules draw on so few prefixes and tags that every case can be tried.
var (
	somePrefixes = []string{"", "a", "a/", "a/b", "b", "e"}
	someTags     = []translate.Tag{{Key: "x", Value: "1"}, {Key: "x", Value: "2"}, {Key: "y", Value: "1"}, {Key: "z", Value: "1"}}
	someTargets  = []translate.Destination{{Bucket: "one"}, {Bucket: "one"}, {Bucket: "one"}, {Bucket: "two"}, {Bucket: "one", Location: "far"}}
	events       = []translate.Event{translate.Put, translate.ExistingObject, translate.Delete, translate.DeleteVersion}
)

func everyObject() []translate.Object {
	var all []translate.Object
	for _, prefix := range somePrefixes {
		for set := range 1 << len(someTags) {
			object := translate.Object{Key: prefix + "~"}
			for i, tag := range someTags {
				if set>>i&1 == 1 {
					object.Tags = append(object.Tags, tag)
				}
			}
			if set&3 != 3 {
				all = append(all, object)
			}
		}
	}
	return all
}

func pick[T any](r *rand.Rand, from []T, most int) []T {
	var some []T
	for range r.IntN(most + 1) {
		some = append(some, from[r.IntN(len(from))])
	}
	return some
}

func randomConfig(r *rand.Rand) translate.Config {
	var c translate.Config
	mostTags := r.IntN(4)
	for i := range 1 + r.IntN(4) {
		c.Rules = append(c.Rules, translate.Rule{
			ID: fmt.Sprint("r", i), Disabled: r.IntN(8) == 0, Priority: r.IntN(4),
			Filter:      translate.Filter{Prefixes: pick(r, somePrefixes, 3), Tags: pick(r, someTags, mostTags), AnyTag: r.IntN(2) == 0},
			Destination: someTargets[r.IntN(len(someTargets))],
			Deletes:     translate.Deletes(r.IntN(4)), Existing: translate.Existing(r.IntN(3)),
		})
	}
	return c
}

func acts(c translate.Config, event translate.Event, object translate.Object, to translate.Destination) bool {
	return slices.ContainsFunc(c.Decide(event, object), func(a translate.Action) bool { return a.Destination == to })
}

// eventsOnlyIn tries every case, and gives the events that a repeats somewhere and b doesn't.
func eventsOnlyIn(a, b translate.Config, objects []translate.Object) []translate.Event {
	return slices.DeleteFunc(slices.Clone(events), func(event translate.Event) bool {
		return !slices.ContainsFunc(objects, func(object translate.Object) bool {
			return slices.ContainsFunc(a.Decide(event, object), func(action translate.Action) bool {
				return !acts(b, event, object, action.Destination)
			})
		})
	})
}

func TestCompareAgreesWithTryingEveryObject(t *testing.T) {
	r, objects, same := rand.New(rand.NewPCG(1, 2)), everyObject(), 0
	const rounds = 3000
	for range rounds {
		a := randomConfig(r)
		b := a.Clone()
		changed, other := &b.Rules[r.IntN(len(b.Rules))], randomConfig(r).Rules[0]
		switch r.IntN(4) {
		case 0:
			changed.Priority = other.Priority
		case 1:
			changed.Filter = other.Filter
		case 2:
			changed.Deletes, changed.Existing = other.Deletes, other.Existing
		default:
			b.Rules = append(b.Rules, other)
		}
		comparison := translate.Compare(a, b)
		want := len(eventsOnlyIn(a, b, objects))+len(eventsOnlyIn(b, a, objects)) == 0
		require.Equal(t, want, comparison.Same(), "%+v\n%+v", a, b)
		if want {
			same++
		}
		for _, d := range comparison.Differences {
			require.NotEmpty(t, d.Object.Key)
			require.Equal(t, d.Side == translate.First, acts(a, d.Event, d.Object, d.Destination), "%+v", d)
			require.Equal(t, d.Side == translate.Second, acts(b, d.Event, d.Object, d.Destination), "%+v", d)
		}
	}
	require.InDelta(t, rounds/2, same, rounds/3, "both answers must be common")
}

func TestFitKeepsTheMeaningOrReportsALossAndNarrows(t *testing.T) {
	for _, target := range []translate.Profile{prioritized, singleTag, disjoint, located, perDestination} {
		t.Run(target.Name, func(t *testing.T) {
			t.Parallel()
			r, objects, lossless := rand.New(rand.NewPCG(3, 4)), everyObject(), 0
			for range 1500 {
				original := randomConfig(r)
				untouched := original.Clone()
				fitted := translate.Fit(original, target)
				require.True(t, original.Equal(untouched))
				requireValid(t, fitted.Config, target)
				require.Empty(t, slices.Collect(target.Spills(fitted.Config)))

				more, fewer := eventsOnlyIn(fitted.Config, original, objects), eventsOnlyIn(original, fitted.Config, objects)
				if slices.Contains(target.Deletes, translate.NoDeletes) {
					require.Empty(t, more, "%+v\n%+v", original, fitted)
				} else {
					require.Subset(t, []translate.Event{translate.Delete}, more, "%+v\n%+v", original, fitted)
				}
				if !target.MarkersUnsure || !slices.Equal(fewer, []translate.Event{translate.Delete}) {
					require.Equal(t, len(more)+len(fewer) > 0, fitted.Outcome == translate.Lossy, "%+v\n%+v", original, fitted)
				}
				for _, loss := range fitted.Losses {
					require.NotEqual(t, acts(original, loss.Event, loss.Example, loss.Destination),
						acts(fitted.Config, loss.Event, loss.Example, loss.Destination), "%v", loss)
				}
				if fitted.Outcome != translate.Lossy {
					lossless++
				}
				require.Empty(t, translate.Fit(fitted.Config, target).Losses, "a fitted configuration fits")
			}
			require.Greater(t, lossless, 30)
		})
	}
}

func requireValid(t *testing.T, c translate.Config, target translate.Profile) {
	t.Helper()
	require.LessOrEqual(t, len(c.Rules), target.MaxRules)
	for i, rule := range c.Rules {
		require.Contains(t, target.Deletes, rule.Deletes)
		require.LessOrEqual(t, len(rule.Filter.Prefixes), max(1, target.MaxPrefixes))
		require.LessOrEqual(t, len(rule.Filter.Tags), target.MaxTags)
		require.True(t, target.Existing || rule.Existing == translate.SkipExisting)
		require.True(t, target.ExistingDefers || rule.Existing != translate.DeferExisting)
		require.True(t, target.CanDisable || !rule.Disabled)
		require.True(t, target.Locations || rule.Destination.Location == "")
		require.False(t, target.NoMarkersWithTags && len(rule.Filter.Tags) > 0 && rule.Deletes.Has(translate.DeleteMarkers))
		for _, earlier := range c.Rules[:i] {
			require.NotEqual(t, earlier.ID, rule.ID)
			switch target.Layout {
			case translate.Prioritized:
				require.NotEqual(t, earlier.Priority, rule.Priority)
			case translate.PerDestination:
				require.NotEqual(t, earlier.Destination, rule.Destination)
			case translate.Disjoint:
				require.Equal(t, earlier.Destination.Bucket, rule.Destination.Bucket)
				a, b := strings.Join(earlier.Filter.Prefixes, ""), strings.Join(rule.Filter.Prefixes, "")
				shared := a == b && earlier.Destination != rule.Destination
				require.True(t, shared || !strings.HasPrefix(a, b) && !strings.HasPrefix(b, a), "%+v", c)
			}
		}
	}
}
