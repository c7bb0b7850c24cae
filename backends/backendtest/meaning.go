package backendtest

import (
	"encoding/json"
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"replgate/dialects"
	"replgate/translate"
)

const (
	destinationsPerTrial = 3
	objectsPerAge        = 9
	// drawsPerTrial bounds the search for a configuration that the backend takes.
	drawsPerTrial = 200
)

// RunMeaning holds Config.Decide against a backend that really copies. Each
// trial draws rules until they fit without loss and the backend doesn't refuse
// them as WouldLose. It then plays all four events on random objects, and
// requires each destination to hold just what the rules as drawn say.
func RunMeaning(t *testing.T, h Harness, seed uint64, trials int) {
	require.NotNil(t, h.Objects, "RunMeaning needs Harness.Objects")
	seen := map[outcome]int{}
	ran := 0
	for n := range trials {
		t.Run(fmt.Sprintf("seed %d trial %d", seed, n), func(t *testing.T) {
			ran++
			(&trial{Harness: h, random: rand.New(rand.NewPCG(seed, uint64(n))), seen: seen}).run(t)
		})
	}
	if ran < trials || t.Failed() {
		return
	}
	profile := h.Backend.Profile()
	can := func(want translate.Deletes) bool {
		return slices.ContainsFunc(profile.Deletes, func(d translate.Deletes) bool { return d.Has(want) })
	}
	for event, possible := range map[translate.Event]bool{
		translate.Put: true, translate.ExistingObject: profile.Existing,
		translate.Delete: can(translate.DeleteMarkers), translate.DeleteVersion: can(translate.DeleteVersions),
	} {
		t.Logf("%s: %d repeated, %d not", event, seen[outcome{event, true}], seen[outcome{event, false}])
		assert.NotZero(t, seen[outcome{event, false}], "no trial had a %s that must not be repeated", event)
		if possible {
			assert.NotZero(t, seen[outcome{event, true}], "no trial had a %s that must be repeated", event)
		}
	}
}

type outcome struct {
	event    translate.Event
	repeated bool
}

type trial struct {
	Harness
	random *rand.Rand
	seen   map[outcome]int

	bucket       string
	destinations []translate.Destination
	config       translate.Config
	written      []version
	want         map[translate.Destination]*Contents
}

type version struct {
	translate.Object
	id string
}

func (r *trial) run(t *testing.T) {
	r.bucket, r.want = r.NewSource(t), map[translate.Destination]*Contents{}
	for range destinationsPerTrial {
		to := r.NewDestination(t)
		r.destinations, r.want[to] = append(r.destinations, to), &Contents{}
	}

	existing := r.putObjects(t, "old")
	r.applyRandomRules(t)
	for _, v := range existing {
		r.expect(translate.ExistingObject, v.Object)
	}
	r.check(t, "existing objects")

	for _, v := range r.putObjects(t, "new") {
		r.expect(translate.Put, v.Object)
	}
	r.check(t, "puts")

	for _, v := range r.written {
		if r.random.IntN(2) == 0 {
			r.Objects.Delete(t, r.bucket, v.Key)
			r.expect(translate.Delete, v.Object)
		} else {
			r.Objects.DeleteVersion(t, r.bucket, v.Key, v.id)
			r.expect(translate.DeleteVersion, v.Object)
		}
	}
	r.check(t, "deletes")
}

func (r *trial) putObjects(t *testing.T, age string) []version {
	for n := range objectsPerAge {
		object := randomObject(r.random, fmt.Sprintf("%s%d", age, n))
		r.written = append(r.written, version{object, r.Objects.Put(t, r.bucket, object)})
	}
	return r.written[len(r.written)-objectsPerAge:]
}

func (r *trial) applyRandomRules(t *testing.T) {
	for range drawsPerTrial {
		r.config = randomConfig(r.random, r.destinations, r.Options)
		fitted := translate.Fit(r.config, r.Backend.Profile())
		if len(fitted.Losses) > 0 {
			continue
		}
		err := r.Backend.SetReplication(t.Context(), r.bucket, fitted.Config)
		if dialects.KindOf(err) != dialects.WouldLose {
			require.NoError(t, err, asJSON(fitted.Config))
			r.requireRules(t, r.bucket, fitted.Config)
			return
		}
	}
	require.Failf(t, "no rules to try", "the backend took none of %d configurations", drawsPerTrial)
}

// expect records what an event must do at each destination.
func (r *trial) expect(event translate.Event, object translate.Object) {
	actions := r.config.Decide(event, object)
	for _, to := range r.destinations {
		want := r.want[to]
		repeated := slices.ContainsFunc(actions, func(a translate.Action) bool { return a.Destination == to })
		// The delete of a version that never arrived shows nothing either way.
		if event != translate.DeleteVersion || slices.Contains(want.Keys, object.Key) {
			r.seen[outcome{event, repeated}]++
		}
		switch {
		case !repeated:
		case event == translate.Delete:
			want.Markers = append(want.Markers, object.Key)
		case event == translate.DeleteVersion:
			want.Keys = slices.DeleteFunc(want.Keys, func(key string) bool { return key == object.Key })
		default:
			want.Keys = append(want.Keys, object.Key)
		}
	}
}

func (r *trial) check(t *testing.T, after string) {
	r.Objects.Await(t, r.bucket)
	for _, to := range r.destinations {
		got := r.Objects.Contents(t, to)
		assert.ElementsMatch(t, r.want[to].Keys, got.Keys, "keys in %s after %s", to, after)
		assert.ElementsMatch(t, r.want[to].Markers, got.Markers, "delete markers in %s after %s", to, after)
	}
	if t.Failed() {
		t.Fatalf("rules: %s\nobjects: %s", asJSON(r.config), asJSON(r.written))
	}
}

func asJSON(value any) string {
	text, _ := json.Marshal(value) // The model's types always marshal.
	return string(text)
}
