package metrics

import (
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"
	"time"

	"github.com/prometheus/client_golang/prometheus/testutil/promlint"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"replgate/backends"
	"replgate/gateway"
	"replgate/internal/config"
	"replgate/internal/monitor"
	"replgate/internal/service"
	"replgate/internal/state"
	"replgate/translate"
)

func twoBackends() *config.Config {
	return &config.Config{Backends: []config.Backend{{Name: "a", Type: config.MinIO}, {Name: "b", Type: config.MinIO}}}
}

// withFlows gives metrics whose monitor has found a bucket on a for each flow.
func withFlows(flows ...monitor.Flow) *Metrics {
	looked := time.Unix(1000, 0)
	snapshot := &monitor.Snapshot{Interval: 30 * time.Second, Backends: []monitor.Backend{{Name: "a", Checked: looked}, {Name: "b", Checked: looked, Fault: "down", Errors: 4}}}
	for _, flow := range flows {
		snapshot.Buckets = append(snapshot.Buckets, monitor.Bucket{
			Bucket: state.Bucket{Backend: "a", Name: "private-name"}, Flows: []monitor.Flow{flow},
			Rules: []monitor.Rule{{Rule: translate.Rule{ID: "private-id"}, Carrier: flow.Carrier}, {Rule: translate.Rule{Disabled: true}, Carrier: service.ByNobody}},
		})
	}
	return New(Sources{
		Config: twoBackends(), Snapshot: func() *monitor.Snapshot { return snapshot },
		Certificates: func() map[string]time.Time { return map[string]time.Time{"listen": time.Unix(2000, 0)} },
	})
}

func knownFlow(health monitor.Health, lag time.Duration, pending, failed int64) monitor.Flow {
	flow := unknownFlow()
	flow.Health, flow.Lag, flow.Counted, flow.Progress = health, &lag, true, &backends.Progress{Pending: pending, Failed: failed}
	return flow
}

func unknownFlow() monitor.Flow {
	return monitor.Flow{To: translate.Destination{Location: "b", Bucket: "private-backup"}, Carrier: service.ByMover, Health: monitor.Unknown}
}

// withEveryMetric has at least one series of each.
func withEveryMetric() *Metrics {
	m := withFlows(knownFlow(monitor.Flowing, 0, 0, 0))
	m.Observe(gateway.Answer{Dialect: "s3", Call: "GetObject", Status: http.StatusOK})
	return m
}

func scraped(t *testing.T, m *Metrics) string {
	t.Helper()
	answer := httptest.NewRecorder()
	m.Handler().ServeHTTP(answer, httptest.NewRequest(http.MethodGet, "/metrics", nil))
	require.Equal(t, http.StatusOK, answer.Code, answer.Body.String())
	return answer.Body.String()
}

func assertLines(t *testing.T, m *Metrics, want ...string) {
	t.Helper()
	assert.Subset(t, strings.Split(scraped(t, m), "\n"), want)
}

func TestEveryMetricPassesPromlint(t *testing.T) {
	text := scraped(t, withEveryMetric())
	problems, err := promlint.New(strings.NewReader(text)).Lint()
	require.NoError(t, err)
	assert.Empty(t, problems)
	for _, name := range []string{"go_goroutines ", "process_open_fds ", "replgate_build_info{goversion="} {
		assert.Contains(t, text, "\n"+name)
	}
}

func TestFlowsAreSummedUpWithoutTheirNames(t *testing.T) {
	foreign, uncarried := knownFlow(monitor.Flowing, 0, 0, 0), unknownFlow()
	foreign.To.Location, foreign.Carrier = "arn:minio:replication::1:private-backup", service.ByBackend
	uncarried.Carrier, uncarried.Health = service.ByNobody, monitor.Stopped
	m := withFlows(knownFlow(monitor.Failing, time.Minute, 1, 2), knownFlow(monitor.Flowing, time.Second, 4, 0), unknownFlow(), foreign, uncarried)
	assertLines(t, m,
		`replgate_replication_lag_seconds{carrier="mover",destination="b",source="a"} 60`,
		`replgate_replication_backlog{carrier="mover",destination="b",source="a"} 7`,
		`replgate_replication_failures{carrier="mover",destination="b",source="a"} 2`,
		`replgate_flows{carrier="mover",destination="b",health="failing",source="a"} 1`,
		`replgate_flows{carrier="mover",destination="b",health="unknown",source="a"} 1`,
		`replgate_flows{carrier="mover",destination="b",health="behind",source="a"} 0`,
		`replgate_flows{carrier="nobody",destination="b",health="stopped",source="a"} 1`,
		`replgate_replication_lag_seconds{carrier="backend",destination="(other)",source="a"} 0`,
		`replgate_uncarried_rules{source="a"} 1`,
		`replgate_mover_errors_total{destination="b",source="a"} 0`,
		`replgate_backend_up{backend="a"} 1`,
		`replgate_backend_up{backend="b"} 0`,
		`replgate_backend_errors_total{backend="b",during="monitor"} 4`,
		`replgate_monitor_last_look_timestamp_seconds{backend="a"} 1000`,
		`replgate_certificate_expiry_timestamp_seconds{listener="listen"} 2000`,
	)
	assert.NotContains(t, scraped(t, m), "private")
}

func TestAFlowThatIsCaughtUpDoesNotSpeakForAnUnknownOne(t *testing.T) {
	assert.NotContains(t, scraped(t, withFlows(knownFlow(monitor.Flowing, 0, 0, 0), unknownFlow())), "replgate_replication_")
}

func TestNothingIsUpBeforeTheFirstLook(t *testing.T) {
	for _, interval := range []time.Duration{0, time.Second} {
		snapshot := &monitor.Snapshot{Interval: interval, Backends: []monitor.Backend{{Name: "a"}}}
		text := scraped(t, New(Sources{Config: twoBackends(), Snapshot: func() *monitor.Snapshot { return snapshot }}))
		assert.NotRegexp(t, `replgate_\w+_up`, text)
		assert.Equal(t, interval > 0, strings.Contains(text, `replgate_monitor_last_look_timestamp_seconds{backend="a"} 0`))
	}
}

func TestAFailedReloadShowsUntilOneWorks(t *testing.T) {
	m := withFlows()
	assertLines(t, m, "replgate_config_last_reload_successful 1")
	m.reloadedAt.Set(5)
	m.Reloaded(false)
	assertLines(t, m, "replgate_config_last_reload_successful 0", "replgate_config_last_reload_success_timestamp_seconds 5")
	m.Reloaded(true)
	assertLines(t, m, "replgate_config_last_reload_successful 1")
	assert.NotContains(t, scraped(t, m), "success_timestamp_seconds 5\n")
}
