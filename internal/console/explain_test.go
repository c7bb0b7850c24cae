package console_test

import (
	"net/http"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"replgate/internal/state"
	"replgate/translate"
)

type fate struct {
	Asked, Repeated bool
	Rule, Carrier   string
}

// fateAt gives what happens at one destination, and the warning.
func (f *fixture) fateAt(source, destination, query string) (fate, string) {
	f.t.Helper()
	type shown struct {
		fate
		To      translate.Destination
		Warning string
	}
	for _, one := range get[struct{ Fates []shown }](f, "/api/buckets/site/"+source+"/explain?"+query).Fates {
		if one.To.Bucket == destination {
			return one.fate, one.Warning
		}
	}
	require.FailNow(f.t, "nothing is said of "+destination)
	return fate{}, ""
}

func TestExplainNamesTheRuleAndItsCarrier(t *testing.T) {
	f := setUp(t)
	p := f.photos()
	for _, c := range []struct {
		query, to string
		want      fate
	}{
		{"key=logs/1", p.backup, fate{true, true, "logs", "backend"}},
		{"key=logs/1", p.vault, fate{}},
		{"key=logs/1&event=delete", p.backup, fate{true, true, "logs", "backend"}},
		{"key=logs/1&event=delete-version", p.backup, fate{}},
		{"key=raw/1", p.vault, fate{}},
		{"key=raw/1&tag=keep%3Dyes", p.vault, fate{true, true, "raw", "mover"}},
	} {
		got, warning := f.fateAt(p.source, c.to, c.query)
		assert.Equal(t, c.want, got, c.query)
		assert.Empty(t, warning)
	}

	f.sources.Config.Mover.Enabled = false
	got, warning := f.fateAt(p.source, p.vault, "key=raw/1&tag=keep%3Dyes")
	assert.Equal(t, fate{true, false, "raw", "nobody"}, got)
	assert.Contains(t, warning, "mover.enabled")
}

func TestExplainSaysWhatANarrowedRuleNoLongerDoes(t *testing.T) {
	f := setUp(t, narrowing)
	source, backup := f.narrowed()
	got, _ := f.fateAt(source, backup, "key=old/1")
	assert.Equal(t, fate{true, true, "old", "backend"}, got)
	for query, rule := range map[string]string{"key=old/1&event=existing": "old", "key=pair/1&tag=a%3D1&tag=b%3D2": "pair"} {
		got, warning := f.fateAt(source, backup, query)
		assert.Equal(t, fate{true, false, rule, "nobody"}, got)
		assert.Contains(t, warning, "narrower")
	}
}

func TestExplainSaysWhatABackendDoesUnasked(t *testing.T) {
	f := setUp(t)
	p := f.photos()
	at := state.Bucket{Backend: "site", Name: p.source}
	record, _, err := f.sources.Store.Load(t.Context(), at)
	require.NoError(t, err)
	// This is what an allowed loss leaves on a store that always copies markers.
	record.Written.Rules[0].Deletes = translate.NoDeletes
	require.NoError(t, f.sources.Store.Commit(t.Context(), at, record))
	got, warning := f.fateAt(p.source, p.backup, "key=logs/1&event=delete")
	assert.Equal(t, fate{false, true, "logs", "backend"}, got)
	assert.Contains(t, warning, "no rule asks for this")
}

func TestExplainWarnsOfWhatMinIOWouldSpill(t *testing.T) {
	f := setUp(t)
	source, first, second := site.Bucket(t, "photos"), site.Bucket(t, "first"), site.Bucket(t, "second")
	f.put(source, s3Rule("first", 1, "a/", "", first), s3Rule("second", 2, "", "", second))
	stored := site.Do(t, http.MethodGet, "/"+source+"?replication=", "").Body
	changed := strings.Replace(stored, "<ExistingObjectReplication><Status>Disabled", "<ExistingObjectReplication><Status>Enabled", 1)
	require.NotEqual(t, stored, changed)
	require.Equal(t, http.StatusOK, site.Do(t, http.MethodPut, "/"+source+"?replication=", changed).Status)

	_, warning := f.fateAt(source, second, "key=a/1&event=existing")
	assert.Contains(t, warning, "it may happen all the same")
	_, warning = f.fateAt(source, second, "key=b/1&event=existing")
	assert.Empty(t, warning)
}
