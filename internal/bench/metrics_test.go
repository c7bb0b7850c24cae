package main

import (
	"fmt"
	"net/http"
	"net/http/httptest"
	"sync/atomic"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestAMetricIsSummedOverItsLabels(t *testing.T) {
	total, err := sumOf("# HELP a 9\na{b=\"c d\"} 1\na_more 9\na{b=\"e\"} 2e+01\n", "a")
	require.NoError(t, err)
	assert.Equal(t, 21.0, total)
	_, err = sumOf("a_more 9\n", "a")
	assert.ErrorContains(t, err, "have no a")
}

func TestAScenarioFailsUnlessItsRequestsWereCounted(t *testing.T) {
	var counted, status atomic.Int64
	admin := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
		w.WriteHeader(int(status.Load()))
		fmt.Fprintln(w, requestCounter, counted.Load())
	}))
	defer admin.Close()
	play := func(requests, lastStatus int64) error {
		status.Store(http.StatusOK)
		finish := scrapeThroughout(t.Context(), admin.Listener.Addr().String())
		counted.Add(requests)
		status.Store(lastStatus)
		return finish()
	}
	assert.NoError(t, play(2, http.StatusOK))
	assert.ErrorContains(t, play(0, http.StatusOK), "the metrics weren't on")
	assert.ErrorContains(t, play(2, http.StatusNotFound), "404")
}
