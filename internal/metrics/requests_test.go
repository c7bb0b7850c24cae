package metrics

import (
	"fmt"
	"net/http"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"

	"replgate/gateway"
)

func smallGet() gateway.Answer {
	return gateway.Answer{Dialect: "s3", Call: "GetObject", Backend: "a", Status: http.StatusOK, Took: 300 * time.Microsecond, Sent: 4096}
}

func TestConcurrentRequestsAreAllCounted(t *testing.T) {
	m := withFlows()
	var requests sync.WaitGroup
	for range 50 {
		requests.Go(func() { m.Observe(smallGet()) })
		requests.Go(func() {
			m.Observe(gateway.Answer{Dialect: "oss", Call: "PutObject", Backend: "b", Status: 503, Took: 2 * time.Second, Received: 10, BackendFailed: true})
		})
	}
	requests.Wait()
	m.Observe(gateway.Answer{Dialect: "s3", Call: "ListBuckets", Status: 999, BackendFailed: true})
	assertLines(t, m,
		`replgate_requests_total{call="GetObject",dialect="s3",status="2xx"} 50`,
		`replgate_requests_total{call="PutObject",dialect="oss",status="5xx"} 50`,
		`replgate_requests_total{call="ListBuckets",dialect="s3",status="(other)"} 1`,
		`replgate_sent_bytes_total{call="GetObject",dialect="s3"} 204800`,
		`replgate_received_bytes_total{call="PutObject",dialect="oss"} 500`,
		`replgate_request_duration_seconds_bucket{call="PutObject",le="1"} 0`,
		`replgate_request_duration_seconds_bucket{call="PutObject",le="2.5"} 50`,
		`replgate_backend_errors_total{backend="a",during="request"} 0`,
		`replgate_backend_errors_total{backend="b",during="request"} 50`,
		`replgate_backend_errors_total{backend="(other)",during="request"} 1`,
	)
}

func TestTheSeriesStayBoundedWhateverTheNames(t *testing.T) {
	m := withFlows()
	for i := range maxKinds + 100 {
		m.Observe(gateway.Answer{Dialect: fmt.Sprint("d", i), Call: "Other", Backend: fmt.Sprint("b", i), Status: 500, BackendFailed: true})
	}
	text := scraped(t, m)
	assert.Equal(t, maxKinds+1, strings.Count(text, "\nreplgate_requests_total{"))
	assert.Contains(t, text, `replgate_requests_total{call="(other)",dialect="(other)",status="5xx"} 100`)
	assert.Equal(t, 3, strings.Count(text, `during="request"`))
}

func TestObserveAllocatesNothing(t *testing.T) {
	m, answer := withFlows(), smallGet()
	answer.Received, answer.BackendFailed = 1, true
	assert.Zero(t, testing.AllocsPerRun(100, func() { m.Observe(answer) }))
}

func BenchmarkObserve(b *testing.B) {
	m, answer := withFlows(), smallGet()
	for i := range 50 {
		m.Observe(gateway.Answer{Dialect: "s3", Call: fmt.Sprint("Call", i), Status: http.StatusOK})
	}
	b.ReportAllocs()
	b.ResetTimer()
	b.RunParallel(func(more *testing.PB) {
		for more.Next() {
			m.Observe(answer)
		}
	})
}
