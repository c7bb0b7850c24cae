package e2e

import (
	"encoding/json"
	"encoding/xml"
	"io"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"replgate/internal/miniotest"
	"replgate/internal/signature"
	"replgate/internal/state"
	"replgate/internal/vendortest"
	"replgate/internal/vendortest/wire"
	"replgate/translate"
)

// faultRig is a gateway whose calls about some buckets pass through relays.
type faultRig struct {
	*gateway
	backendType string
	lanes       faultLanes
	// store is the gateway's state, opened past any relay.
	store *state.Store
	// vendor is the backend, or else minio holds the destinations, and the sources unless they are local.
	vendor *vendortest.Server
	minio  *miniotest.Server
	// disrupt brings about an event other than the gateway's death, and gives the way back.
	disrupt func(t *testing.T) (mend func())
	// diskError is in the answer to a change while the disk is full.
	diskError string

	clean  map[*faultChange]faultSides
	rounds int
	// outcomes counts the trials that ended with the old rules and with the new.
	outcomes struct{ old, new int }
}

// buildWithoutRace makes the binary for the fault tests, whose many thousands of calls -race would slow too much.
func buildWithoutRace(t *testing.T) string {
	t.Helper()
	require.NoError(t, readSourceTree())
	binary := filepath.Join(t.TempDir(), "replgate")
	output, err := exec.Command("go", "build", "-ldflags=-s -w", "-o", binary, "replgate/cmd/replgate").CombinedOutput()
	require.NoError(t, err, string(output))
	return binary
}

// startFaultRig takes a PostgreSQL URL or a file's path as the state.
func startFaultRig(t *testing.T, binary, backendType, statePlace string, lanes int) *faultRig {
	t.Helper()
	r := &faultRig{backendType: backendType, lanes: newFaultLanes(lanes), clean: map[*faultChange]faultSides{}}
	// The monitor is off, or its reads would settle changes, as a client's do.
	s := settings{
		Users: []user{account("app")}, State: statePlace, Backends: r.startBackends(t),
		Mover: moverSettings{ScanInterval: "1h"}, MonitorInterval: "off", Limits: limitSettings{ChangesPerSecond: 100_000},
	}
	if strings.HasPrefix(statePlace, "postgres:") {
		s.State = r.lanes.relayPostgres(t, statePlace)
	}
	r.gateway = startGateway(t, s, func(cmd *exec.Cmd) { cmd.Path = binary })
	r.openStore(t, statePlace)
	t.Cleanup(func() { _ = r.store.Close() }) // A test may have closed it.
	for _, l := range r.lanes {
		for _, role := range []string{"source", "a", "b", "c"} {
			r.makeBucket(t, l.bucket(role), role == "source")
		}
	}
	return r
}

func (r *faultRig) openStore(t *testing.T, place string) {
	t.Helper()
	store, err := state.Open(t.Context(), place)
	require.NoError(t, err)
	r.store = store
}

func (r *faultRig) startBackends(t *testing.T) []backend {
	t.Helper()
	vendor, isVendor := map[string]vendortest.Vendor{
		"aws": vendortest.AWS, "ionos": vendortest.IONOS, "zenko": vendortest.Zenko, "obs": vendortest.OBS, "oss": vendortest.OSS,
	}[r.backendType]
	if isVendor {
		options := []vendortest.Option{vendortest.WithObjects(func(w http.ResponseWriter, _ *http.Request, _ *signature.Claim, _ signature.Resource) {
			_, _ = io.WriteString(w, element("ListVersionsResult", text("IsTruncated", "false")))
		})}
		if vendor == vendortest.IONOS || vendor == vendortest.OSS {
			options = append(options, vendortest.WithLag(1), vendortest.WithStarting(faultHold))
		}
		r.vendor = vendortest.Start(t, vendor, options...)
		return []backend{{
			Name: "main", Type: r.backendType, Endpoint: r.lanes.relayBackend(t, r.vendor.Endpoint), Region: strings.TrimPrefix(r.vendor.Region, "oss-"),
			Role: r.vendor.Role, AccessKey: r.vendor.AccessKey, SecretKey: r.vendor.SecretKey,
		}}
	}
	r.minio = miniotest.Start(t)
	relayed := backend{Name: "main", Type: r.backendType, Endpoint: r.lanes.relayBackend(t, r.minio.Endpoint), AccessKey: r.minio.AccessKey, SecretKey: r.minio.SecretKey}
	if r.backendType != "local" {
		return []backend{relayed}
	}
	// No relay fits between a gateway and its own child, so the steps are the calls around those to the child.
	relayed.Name, relayed.Type = "other", "s3"
	return []backend{relayed, {Name: "main", Type: "local", Path: t.TempDir(), Buckets: []string{"*-source"}}}
}

func (r *faultRig) makeBucket(t *testing.T, name string, isSource bool) {
	t.Helper()
	if r.vendor != nil {
		r.vendor.MakeBucket(name, vendortest.Enabled, "")
		return
	}
	holder := r.minio
	if isSource {
		holder = r.sources(t)
	}
	holder.MakeBucket(t, name)
	holder.EnableVersioning(t, name)
}

// sources is the real store that holds the sources, past the gateway.
func (r *faultRig) sources(t *testing.T) *miniotest.Server {
	t.Helper()
	if r.backendType == "local" {
		return behind(t, r.settings.Backends[1].Path)
	}
	return r.minio
}

// faultHeld is what a bucket has, by the backend's word and the mover's table.
type faultHeld struct {
	// Native and Moved are "destination prefix", and Rules the backend's whole rules.
	Native, Moved, Rules []string
	// Targets are the destinations of MinIO's remote targets.
	Targets []string
}

// faultSides are what a bucket holds before and after a change without a fault.
type faultSides struct{ old, new faultHeld }

func (r *faultRig) held(t *testing.T, l *faultLane) faultHeld {
	t.Helper()
	held := faultHeld{Moved: r.moved(t, l)}
	var stored wire.Configuration
	buckets := map[string]string{}
	if r.vendor != nil {
		stored = r.vendor.Configuration(l.source())
	} else if r.backendType != "local" {
		if got := r.minio.Do(t, http.MethodGet, "/"+l.source()+"?replication=", ""); got.Status != http.StatusNotFound {
			require.NoError(t, xml.Unmarshal([]byte(answer(got).ok(t).Body), &stored))
		}
		for _, target := range r.minio.Targets(t, l.source()) {
			buckets[target.ARN] = target.Bucket
			held.Targets = append(held.Targets, l.anonymous(target.Bucket))
		}
	}
	for _, rule := range stored.Rules {
		if rule.Status == "closing" {
			continue
		} else if rule.Status == "starting" {
			rule.Status = "doing"
		}
		if r.minio != nil {
			rule.Destination.Bucket = new(buckets[wire.Text(rule.Destination.Bucket)]) // empty if it has no target
		}
		whole, err := xml.Marshal(rule)
		require.NoError(t, err)
		var shown shownRule
		require.NoError(t, xml.Unmarshal(whole, &shown))
		held.Rules, held.Native = append(held.Rules, l.anonymous(string(whole))), append(held.Native, l.flows(shown)...)
	}
	for _, list := range [][]string{held.Native, held.Moved, held.Rules, held.Targets} {
		slices.Sort(list)
	}
	return held
}

func (l *faultLane) flows(rule shownRule) (flows []string) {
	for _, prefix := range rule.prefixes() {
		if prefix != "" {
			flows = append(flows, l.anonymous(strings.TrimPrefix(rule.Destination.Bucket, arnPrefix))+" "+prefix)
		}
	}
	return flows
}

func (r *faultRig) moved(t *testing.T, l *faultLane) (flows []string) {
	t.Helper()
	rows, err := r.store.Reader().QueryContext(t.Context(), `SELECT to_bucket, epochs FROM mover_routes WHERE bucket = $1 AND NOT retired`, l.source())
	require.NoError(t, err)
	defer rows.Close()
	for rows.Next() {
		var to, stored string
		var epochs []struct{ Rules translate.Config }
		require.NoError(t, rows.Scan(&to, &stored))
		require.NoError(t, json.Unmarshal([]byte(stored), &epochs))
		for _, rule := range epochs[len(epochs)-1].Rules.Rules {
			flows = append(flows, l.anonymous(to)+" "+strings.Join(rule.Filter.Prefixes, ","))
		}
	}
	require.NoError(t, rows.Err())
	return flows
}

// unsettled reports whether the gateway has yet to find out how a change ended.
func (r *faultRig) unsettled(t *testing.T, l *faultLane) bool {
	t.Helper()
	intent := r.intent(t, l)
	return intent != nil && intent.Lapsed.IsZero()
}

func (r *faultRig) intent(t *testing.T, l *faultLane) *state.Intent {
	t.Helper()
	_, intent, err := r.store.Load(t.Context(), state.Bucket{Backend: "main", Name: l.source()})
	require.NoError(t, err)
	return intent
}

// changesSince gives the history's entries about a lane that are newer than an ID.
func (r *faultRig) changesSince(t *testing.T, l *faultLane, id int64) []state.Change {
	t.Helper()
	changes, err := r.store.History(t.Context(), state.HistoryQuery{Bucket: l.source(), Limit: 3})
	require.NoError(t, err)
	return slices.DeleteFunc(changes, func(c state.Change) bool { return c.ID <= id })
}

func (r *faultRig) newestChange(t *testing.T) int64 {
	t.Helper()
	var id int64
	require.NoError(t, r.store.Reader().QueryRowContext(t.Context(), `SELECT COALESCE(MAX(id), 0) FROM history`).Scan(&id))
	return id
}

// awaitNoJobs doesn't ask the gateway for progress, which would start scans.
func (r *faultRig) awaitNoJobs(t *testing.T) {
	t.Helper()
	miniotest.Await(t, "the mover to have no work", func() bool {
		var jobs int
		require.NoError(t, r.store.Reader().QueryRowContext(t.Context(), `SELECT COUNT(*) FROM river_job WHERE finalized_at IS NULL`).Scan(&jobs))
		return jobs == 0
	})
}

// logSince gives what the gateway has logged past an offset.
func (r *faultRig) logSince(t *testing.T, offset int64) string {
	t.Helper()
	log, err := os.Open(r.logFile())
	require.NoError(t, err)
	defer log.Close()
	news, err := io.ReadAll(io.NewSectionReader(log, offset, 1<<40))
	require.NoError(t, err)
	return string(news)
}

func (r *faultRig) logSize(t *testing.T) int64 {
	t.Helper()
	info, err := os.Stat(r.logFile())
	require.NoError(t, err)
	return info.Size()
}
