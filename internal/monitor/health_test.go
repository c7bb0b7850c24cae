package monitor

import (
	"context"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"replgate/backends"
	"replgate/backends/oss"
	"replgate/backends/s3"
	"replgate/internal/config"
	"replgate/internal/service"
	"replgate/internal/state"
	"replgate/internal/vendortest"
	"replgate/translate"
)

func TestTheHealthOfAFlow(t *testing.T) {
	zero := new(time.Duration(0))
	for name, test := range map[string]struct {
		change func(rig)
		health Health
		reason string
		lag    *time.Duration
	}{
		"idle":     {func(rig) {}, Flowing, "", zero},
		"busy":     {func(r rig) { r.a.reading = counted(time.Second, 5, 0) }, Flowing, "", new(time.Second)},
		"late":     {func(r rig) { r.a.reading = counted(time.Minute, 5, 0) }, Behind, "1m0s", new(time.Minute)},
		"failed":   {func(r rig) { r.a.reading = counted(time.Second, 0, 2) }, Failing, "2 of its writes", new(time.Second)},
		"blocked":  {func(r rig) { r.a.reading = backends.Reading{Obstacle: "blocked"} }, Failing, "blocked", nil},
		"doubtful": {func(r rig) { r.a.reading = backends.Reading{Doubt: "not yet"} }, Unknown, "not yet", nil},
		"backfilling": {func(r rig) {
			r.record("photos", backupRule(func(rule *translate.Rule) { rule.Existing = translate.CopyExisting }))
			r.a.reading.Progress.Existing = 0.999
		}, Behind, "99%", zero},
		"unasked": {func(r rig) {
			r.a.before = func(ctx context.Context, call, bucket string) error {
				if call != "reading" {
					return nil
				}
				return isDown(ctx, call, bucket)
			}
		}, Unknown, "it is down", nil},
		"destination down":    {func(r rig) { r.b.before = isDown }, Failing, "destination is down", zero},
		"destination deleted": {func(r rig) { delete(r.b.buckets, "backup") }, Failing, `"backup" doesn't exist`, zero},
		"disabled": {func(r rig) {
			r.record("photos", backupRule(func(rule *translate.Rule) { rule.Disabled = true }))
			r.b.before = isDown
		}, Stopped, "disabled", nil},
		"the mover's, which is off": {func(r rig) {
			r.a.buckets["photos"] = translate.Config{}
			require.NoError(r.t, r.store.Commit(r.t.Context(), state.Bucket{Backend: "a", Name: "photos"}, state.Record{Written: backupRule(), Moved: backupRule()}))
		}, Stopped, "nobody", nil},
	} {
		t.Run(name, func(t *testing.T) {
			r := newRig(t, config.MinIO)
			r.record("photos", backupRule())
			test.change(r)
			flow := r.next()
			assert.Equal(t, test.health, flow.Health)
			assert.Contains(t, flow.Reason, test.reason)
			assert.Equal(t, test.health == Flowing, flow.Reason == "")
			assert.Equal(t, test.lag, flow.Lag)
			assert.Equal(t, test.health == Stopped, flow.Carrier == service.ByNobody)
		})
	}
}

func TestAnOldReadingIsNoLongerBelieved(t *testing.T) {
	r := newRig(t, config.MinIO)
	r.record("photos", backupRule())
	r.next()
	assert.Equal(t, Flowing, r.assemble(time.Now().Add(staleAfter)).Buckets[0].Flows[0].Health)
	flow := r.assemble(time.Now().Add(time.Hour)).Buckets[0].Flows[0]
	assert.Equal(t, Unknown, flow.Health)
	assert.Nil(t, flow.Lag)
}

// vendorFlow gives a backend's bucket a rule behind the gateway's back, and a func that looks at its flow.
func vendorFlow(t *testing.T, kind config.BackendType, backend backends.Backend) func() Flow {
	rules := backupRule(func(rule *translate.Rule) { rule.Destination.Location = backend.Name() })
	require.NoError(t, backend.SetReplication(t.Context(), "photos", translate.Fit(rules, backend.Profile()).Config))
	return rig{Monitor: monitorOf(t, []config.BackendType{kind}, backend), t: t}.next
}

func startVendor(t *testing.T, vendor vendortest.Vendor) (*vendortest.Server, backends.Settings) {
	server := vendortest.Start(t, vendor)
	server.MakeBucket("photos", vendortest.Enabled, "")
	server.MakeBucket("backup", vendortest.Enabled, "")
	return server, backends.Settings{
		Name: "cloud", Endpoint: server.Endpoint, Region: server.Region, AccessKey: server.AccessKey, SecretKey: server.SecretKey, Role: server.Role,
	}
}

func TestOSSTellsALagAndNoBacklog(t *testing.T) {
	server, settings := startVendor(t, vendortest.OSS)
	backend, err := oss.New(settings)
	require.NoError(t, err)
	next := vendorFlow(t, config.OSS, backend)
	server.SetProgress("photos", "r", vendortest.Progress{NewObject: time.Now().Add(-time.Hour)})
	flow := next()
	assert.Equal(t, Behind, flow.Health)
	assert.GreaterOrEqual(t, *flow.Lag, time.Hour)
	assert.False(t, flow.Counted)

	requests, writes := len(server.Requests()), server.Writes()
	next()
	assert.Len(t, server.Requests(), requests+4, "the list, the rules, and two calls for the progress")
	assert.Equal(t, writes, server.Writes())
}

func TestAWSTellsNoLag(t *testing.T) {
	server, settings := startVendor(t, vendortest.AWS)
	backend, err := s3.NewAWS(t.Context(), settings)
	require.NoError(t, err)
	next := vendorFlow(t, config.AWS, backend)
	flow := next()
	assert.Equal(t, Flow{To: flow.To, Carrier: service.ByBackend, Health: Unknown, Reason: `backend "cloud" doesn't tell its progress`}, flow)

	requests := len(server.Requests())
	next()
	assert.Len(t, server.Requests(), requests+2, "the list and the rules")
}
