package mover_test

import (
	"context"
	"flag"
	"testing"

	"replgate/backends"
	"replgate/backends/backendtest"
	"replgate/internal/state"
	"replgate/translate"
)

var (
	seed   = flag.Uint64("seed", 1, "seed of the random rules and objects")
	trials = flag.Int("trials", 4, "number of random configurations in each setup")
)

// The destinations are of type minio: as plain S3, MinIO makes no marker for a key that it lacks.
func TestRandomRulesCopyAndDeleteWhatTheModelSays(t *testing.T) {
	t.Parallel()
	runMeaning(t, newRig(t, sqliteState(t), "minio", "minio"), *seed, false)
}

func TestRandomRulesHoldForWritesAroundTheGateway(t *testing.T) {
	t.Parallel()
	runMeaning(t, newRig(t, postgres.URL(t), "s3", "minio"), *seed+1, true)
}

func runMeaning(t *testing.T, r *rig, seed uint64, direct bool) {
	backend := &asBackend{rig: r, direct: direct}
	backendtest.RunMeaning(t, backendtest.Harness{
		Backend:   backend,
		Objects:   backend,
		NewSource: func(t *testing.T) string { return siteA.Bucket(t, "source") },
		NewDestination: func(t *testing.T) translate.Destination {
			return translate.Destination{Bucket: siteB.Bucket(t, "copy"), Location: "b"}
		},
	}, seed, *trials)
}

// asBackend puts the mover in a store's place, as far as RunMeaning uses one.
type asBackend struct {
	backends.Backend
	rig    *rig
	direct bool
	rules  translate.Config
}

func (*asBackend) Profile() translate.Profile {
	return translate.Profile{
		Name: "the mover", MaxTags: 10, Locations: true, CanDisable: true, Existing: true,
		Deletes: []translate.Deletes{translate.NoDeletes, translate.DeleteMarkers, translate.DeleteVersions, translate.AllDeletes},
	}
}

func (a *asBackend) Replication(context.Context, string) (translate.Config, error) {
	return a.rules, nil
}

func (a *asBackend) SetReplication(ctx context.Context, name string, rules translate.Config) error {
	a.rules = rules
	return a.rig.setRules(ctx, state.Bucket{Backend: "a", Name: name}, rules)
}

func (a *asBackend) source(t *testing.T, name string) bucket {
	b := a.rig.bucket("a", name)
	b.t, b.direct = t, a.direct
	return b
}

func (a *asBackend) Put(t *testing.T, name string, object translate.Object) string {
	var tags []string
	for _, tag := range object.Tags {
		tags = append(tags, tag.String())
	}
	return a.source(t, name).put(object.Key, object.Key, tags...)
}

func (a *asBackend) Delete(t *testing.T, name, key string) { a.source(t, name).delete(key) }

func (a *asBackend) DeleteVersion(t *testing.T, name, key, version string) {
	a.source(t, name).deleteVersion(key, version)
}

func (a *asBackend) Await(t *testing.T, name string) {
	for _, to := range a.rules.Destinations() {
		a.source(t, name).settle(a.rig.bucket(to.Location, to.Bucket))
	}
}

func (*asBackend) Contents(t *testing.T, to translate.Destination) backendtest.Contents {
	return backendtest.Contents{Keys: siteB.Keys(t, to.Bucket), Markers: siteB.Markers(t, to.Bucket)}
}
