package e2e

import (
	"fmt"
	"maps"
	"net/http"
	"slices"
	"strconv"
	"strings"
	"syscall"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"replgate/internal/miniotest"
)

func lookingOften(s *settings) { s.MonitorInterval = "200ms" }

// scrapedSeries holds the values of a scrape, by name and labels as they are written.
type scrapedSeries map[string]float64

func (g *gateway) scrapeSeries(t *testing.T) scrapedSeries {
	t.Helper()
	all := scrapedSeries{}
	for line := range strings.Lines(g.askAdmin(t, "/metrics", g.settings.AdminToken).ok(t).Body) {
		if at := strings.LastIndexByte(line, ' '); strings.HasPrefix(line, "replgate_") {
			value, err := strconv.ParseFloat(strings.TrimSpace(line[at:]), 64)
			require.NoError(t, err)
			all[line[:at]] = value
		}
	}
	return all
}

// awaitSeries waits for one scrape that has all these series, with these values.
func (g *gateway) awaitSeries(t *testing.T, want scrapedSeries) (scraped scrapedSeries) {
	t.Helper()
	defer func() {
		if t.Failed() {
			t.Log("the last scrape:", scraped)
		}
	}()
	miniotest.Await(t, fmt.Sprint(want), func() bool {
		scraped = g.scrapeSeries(t)
		have := maps.Clone(scraped)
		maps.DeleteFunc(have, func(name string, _ float64) bool { _, wanted := want[name]; return !wanted })
		return maps.Equal(want, have)
	})
	return scraped
}

// flowSeries names the series of the flows from site-a to site-b that it carries.
type flowSeries string

func (carrier flowSeries) of(figure string) string {
	return fmt.Sprintf(`replgate_replication_%s{carrier="%s",destination="site-b",source="site-a"}`, figure, carrier)
}

func (carrier flowSeries) are(health string) string {
	return fmt.Sprintf(`replgate_flows{carrier="%s",destination="site-b",health="%s",source="site-a"}`, carrier, health)
}

func (carrier flowSeries) caughtUp() scrapedSeries {
	return scrapedSeries{carrier.are("flowing"): 1, carrier.of("lag_seconds"): 0, carrier.of("backlog"): 0, carrier.of("failures"): 0}
}

// requireOutageShows stops site-b, writes three objects, and requires each node to show them waiting ever longer.
func requireOutageShows(t *testing.T, s sites, source string, flows flowSeries, nodes ...*gateway) {
	t.Helper()
	for _, node := range nodes {
		node.awaitSeries(t, flows.caughtUp())
	}
	s.b.Stop()
	s.awaitSeries(t, scrapedSeries{flows.are("failing"): 1, flows.are("flowing"): 0, `replgate_backend_up{backend="site-b"}`: 0})
	for _, key := range []string{"in/a", "in/b", "in/c"} {
		s.writer(t).put(source, key, "12345")
	}
	for _, node := range nodes {
		scraped := node.awaitSeries(t, scrapedSeries{flows.are("failing"): 1, flows.of("backlog"): 3, `replgate_backend_up{backend="site-a"}`: 1})
		assert.Positive(t, scraped[`replgate_backend_errors_total{backend="site-b",during="monitor"}`])
		miniotest.Await(t, "the lag to grow", func() bool {
			return node.scrapeSeries(t)[flows.of("lag_seconds")] > scraped[flows.of("lag_seconds")]+1
		})
	}
}

func TestTheMetricsOfANativeFlowFollowAnOutageOfItsDestination(t *testing.T) {
	t.Parallel()
	const flows = flowSeries("backend")
	s := startSites(t, miniotest.Start(t), miniotest.Start(t), lookingOften)
	source, backup := s.buckets(t)
	s.as("s3").set(t, source, oneRule("s3", "native", "in/", backup)).ok(t)
	requireOutageShows(t, s, source, flows, s.gateway)
	s.awaitSeries(t, scrapedSeries{flows.of("failures"): 3})

	require.NoError(t, s.b.Restart())
	s.requireCopied(t, source, backup, "in/a", "in/b", "in/c")
	s.awaitSeries(t, flows.caughtUp())

	s.a.Stop()
	scraped := s.awaitSeries(t, scrapedSeries{flows.are("unknown"): 1, `replgate_backend_up{backend="site-a"}`: 0})
	assert.NotContains(t, scraped, flows.of("lag_seconds"))
	assert.Equal(t, http.StatusServiceUnavailable, s.as("s3").get(t, source).Status)
	s.awaitSeries(t, scrapedSeries{
		`replgate_backend_errors_total{backend="site-a",during="request"}`:               1,
		`replgate_requests_total{call="GetBucketReplication",dialect="s3",status="5xx"}`: 1,
		`replgate_requests_total{call="PutObject",dialect="s3",status="2xx"}`:            3,
	})
}

func TestTheMetricsOfAMoversFlowFollowAnOutageOnEveryNode(t *testing.T) {
	t.Parallel()
	const flows = flowSeries("mover")
	c := startCluster(t, 2, miniotest.Start(t), miniotest.Start(t), lookingOften, plainBackup)
	total := func(name string) (sum float64) {
		for _, node := range c.nodes {
			sum += node.scrapeSeries(t)[name]
		}
		return sum
	}
	source, backup := c.buckets(t)
	// Once the rule's first scan has brought this, it finds no later write.
	c.a.Put(t, source, "in/first")
	c.setMoved(t, source, oneRule("oss", "moved", "in/", backup))
	c.b.AwaitKeys(t, backup, "in/first")
	c.a.Put(t, source, "in/around-the-gateway")
	requireOutageShows(t, c.sites, source, flows, c.nodes...)
	miniotest.Await(t, "the mover's errors", func() bool {
		return total(`replgate_mover_errors_total{destination="site-b",source="site-a"}`) > 0 &&
			total(`replgate_backend_errors_total{backend="site-b",during="mover"}`) > 0
	})

	require.NoError(t, c.b.Restart())
	for _, node := range c.nodes {
		node.awaitSeries(t, flows.caughtUp())
	}
	assert.ElementsMatch(t, []string{"in/first", "in/a", "in/b", "in/c"}, c.b.Keys(t, backup), "the monitor must start no scan")
	assert.EqualValues(t, 4, total(`replgate_mover_copied_objects_total{destination="site-b",source="site-a"}`))
	assert.EqualValues(t, len("in/first")+3*5, total(`replgate_mover_copied_bytes_total{destination="site-b",source="site-a"}`))

	require.Zero(t, c.stop(t, syscall.SIGTERM))
	withoutMover(&c.settings)
	c.start(t)
	c.awaitSeries(t, scrapedSeries{flowSeries("nobody").are("stopped"): 1, `replgate_uncarried_rules{source="site-a"}`: 1})
}

func TestNothingThatAClientSendsAddsASeries(t *testing.T) {
	t.Parallel()
	s := sharedSites(t, func(s *settings) { s.MonitorInterval = "off" })
	sent := 0
	sendOddRequests := func(word string) []string {
		for _, method := range []string{http.MethodGet, http.MethodPut, strings.ToUpper(word)} {
			for _, dialect := range allDialects() {
				for _, query := range []string{word, "replication&comp=" + word, "x-id=" + word} {
					s.as(dialect).send(t, method, word, query, "")
				}
			}
			for _, path := range []string{"/" + word + "/%22%7D%0A" + word, "/minio/" + word, "/?" + word} {
				request, err := http.NewRequestWithContext(t.Context(), method, s.endpoint()+path, nil)
				require.NoError(t, err)
				request.Header.Set("User-Agent", word)
				request.Header.Set("Authorization", word+" "+word+":"+word)
				_, err = s.exchange(request)
				require.NoError(t, err)
			}
		}
		sent += 3 * (3*len(allDialects()) + 3)
		var scraped scrapedSeries
		miniotest.Await(t, "every request to be counted", func() bool {
			scraped = s.scrapeSeries(t)
			counted := 0
			for name, value := range scraped {
				if strings.HasPrefix(name, "replgate_requests_total") {
					counted += int(value)
				}
			}
			return counted == sent
		})
		return slices.Sorted(maps.Keys(scraped))
	}
	first := sendOddRequests("oddone")
	assert.NotContains(t, strings.ToLower(strings.Join(first, "")), "oddone")
	assert.Equal(t, first, sendOddRequests("oddtwo"))
}
