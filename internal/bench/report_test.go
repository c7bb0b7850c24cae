package main

import (
	"os"
	"path/filepath"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestSeriesShowsItsMedianAndRange(t *testing.T) {
	assert.Equal(t, "2 (1–9)", series{9, 1, 2}.format(0))
	assert.Equal(t, "2.5 (1.0–9.0)", series{9, 1, 2, 3}.format(1))
	assert.Equal(t, "7", series{7}.format(0))
}

func TestRatesAndCostsAreInTheRowsUnits(t *testing.T) {
	twoGiB := samples{{requests: 32, elapsed: 4 * time.Second, cpu: 500 * time.Millisecond}}
	assert.Equal(t, series{512}, twoGiB.rate(largeSize/mib))
	assert.Equal(t, series{250}, twoGiB.cost(float64(largeSize)/gib, time.Millisecond))
}

func TestTargetJudgesTheMedianOfEachRoundsRatio(t *testing.T) {
	// The ratio of the medians would be 1.
	r := row{name: "m", peerName: "nginx", peer: series{10, 20, 40}, gateway: series{20, 40, 10}, target: atMost(1.5)}
	assert.Equal(t, []string{"m", "", "nginx 20 (10–40)", "20 (10–40)", "2.00 (0.25–2.00)", "at most 1.5: **missed**"}, r.cells())
	r.target = atLeast(2)
	assert.Contains(t, r.cells(), "at least 2: met")
}

func TestTargetWithoutAPeerJudgesTheFigure(t *testing.T) {
	assert.Contains(t, row{gateway: series{199}, target: under(200)}.cells(), "under 200: met")
	assert.Contains(t, row{gateway: series{150}, target: under(150)}.cells(), "under 150: **missed**")
}

func TestPercentileIsAFigureThatOccurred(t *testing.T) {
	var hundreds series
	for i := range 200 {
		hundreds = append(hundreds, float64(200-i))
	}
	assert.Equal(t, series{198, 7}, series{hundreds.p99(), series{7}.p99()})
}

func TestWritingReplacesOnlyTheScenariosThatRan(t *testing.T) {
	path := filepath.Join(t.TempDir(), "page.md")
	begin, end := moverSection().markers()
	require.NoError(t, os.WriteFile(path, []byte("a\n"+begin+"\n"+end+"\nb\n"), 0o600))
	rows := func(name string) []row { return []row{{name: name, gateway: series{1}}} }
	first := report{moverSection(), "first", []result{{"lag", rows("old")}, {"scale", rows("kept")}}}
	require.NoError(t, first.write(path))
	require.NoError(t, report{moverSection(), "second", []result{{"lag", rows("new")}}}.write(path))
	page, err := os.ReadFile(path)
	require.NoError(t, err)
	assert.Equal(t, "a\n"+begin+"\n`scale`: first\n\n`lag`: second\n\n"+
		"| Scenario | Measure | Peer | replgate | Ratio to peer | Target |\n| --- | --- | --- | --- | --- | --- |\n"+
		"| `lag` | new |  | 1 |  |  |\n| `scale` | kept |  | 1 |  |  |\n\n"+end+"\nb\n", string(page))

	require.NoError(t, os.WriteFile(path, []byte(end+begin), 0o600))
	assert.ErrorContains(t, first.write(path), "has no place for the results")
}

func TestPerformancePageHasTheMarkers(t *testing.T) {
	for _, s := range scenarios() {
		_, _, _, err := s.section.cut("../../docs/performance.md")
		assert.NoError(t, err)
	}
}
