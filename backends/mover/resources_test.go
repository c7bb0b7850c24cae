package mover_test

import (
	"database/sql"
	"fmt"
	"net/http"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"replgate/backends/mover"
	"replgate/dialects"
	"replgate/internal/miniotest"
)

func TestAllCopiesShareTheBandwidthCap(t *testing.T) {
	t.Parallel()
	const objects, size, rate = 4, 256 << 10, 256 << 10
	r := newRig(t, sqliteState(t), "minio", "minio")
	r.settings.Bandwidth = rate
	r.restart()
	r.set(everything())
	r.awaitCaughtUp()
	r.stop()
	body := strings.Repeat("x", size)
	for i := range objects {
		r.from.put(fmt.Sprint("k", i), body)
	}

	began := time.Now()
	r.start()
	r.awaitCaughtUp()
	// A twentieth of a second's bytes may go at once.
	assert.GreaterOrEqual(t, time.Since(began), objects*size/rate*time.Second-time.Second/20)
	for i := range objects {
		assert.Equal(t, []string{body}, r.to.history(fmt.Sprint("k", i)))
	}
}

// pragma changes the one connection that SQLite is written through.
func (r *rig) pragma(setting string) {
	_, err := r.state.DB().ExecContext(r.t.Context(), "PRAGMA "+setting)
	require.NoError(r.t, err)
}

// refuseWrites makes every write fail. It is kept in the file, since a pragma is lost when the connection is replaced.
func (r *rig) refuseWrites(refused bool) error {
	script := `DROP TRIGGER full_%[1]s_%[2]s;`
	if refused {
		script = `CREATE TRIGGER full_%[1]s_%[2]s BEFORE %[2]s ON %[1]s BEGIN SELECT RAISE(ABORT, 'no room'); END;`
	}
	return r.state.InTransaction(r.t.Context(), func(tx *sql.Tx) error {
		var tables, all string
		err := tx.QueryRowContext(r.t.Context(), `SELECT group_concat(name) FROM sqlite_schema WHERE type = 'table' AND name NOT LIKE 'sqlite%'`).Scan(&tables)
		if err != nil {
			return err
		}
		for table := range strings.SplitSeq(tables, ",") {
			for _, write := range []string{"INSERT", "UPDATE", "DELETE"} {
				all += fmt.Sprintf(script, table, write)
			}
		}
		_, err = tx.ExecContext(r.t.Context(), all)
		return err
	})
}

// tryPut gives the error that would keep the gateway from acknowledging the write.
func (r *rig) tryPut(key string) error {
	write := mover.Write{Kind: mover.Put, Key: key}
	pending, err := r.Begin(r.t.Context(), r.from.Bucket, []mover.Write{write})
	require.NoError(r.t, err)
	write.VersionID = r.from.directly().put(key, "x")
	return pending.Record(r.t.Context(), []mover.Write{write})
}

func TestAFullStateDiskRefusesWritesAndLosesNoAcknowledgedOne(t *testing.T) {
	t.Parallel()
	// As plain S3, where a copy whose record is lost would arrive twice unless the mover looks first.
	r := newRig(t, sqliteState(t), "s3", "s3")
	r.set(everything())
	r.awaitCaughtUp()
	r.relays["b"].set(down)
	acknowledged := []string{"a", "b", "c"}
	for _, key := range acknowledged {
		r.from.put(key, "x")
	}
	var refusal error
	for i := 0; refusal == nil; i++ {
		require.Less(t, i, 500, "the file never fills")
		r.pragma("max_page_count = 1")
		key := fmt.Sprintf("%s/%d", strings.Repeat("k", 200), i)
		if refusal = r.tryPut(key); refusal == nil {
			acknowledged = append(acknowledged, key)
		}
	}
	assert.Equal(t, dialects.BackendUnavailable, dialects.KindOf(refusal), "%v", refusal)

	// A disk with no room for the log takes no write at all, not even the record of a finished copy.
	seal := sync.OnceFunc(func() { assert.NoError(t, r.refuseWrites(true)) })
	r.pragma("max_page_count = 1000000")
	r.relays["b"].set(func(_ http.ResponseWriter, request *http.Request, _ http.Handler) bool {
		if isUpload(request) {
			seal()
		}
		return false
	})
	miniotest.Await(t, "a copy", func() bool { return len(r.to.keys()) > 0 })
	require.ErrorContains(t, r.tryPut("refused"), "no room")
	r.restart()
	assert.Positive(t, *r.reading().Lag)

	r.relays["b"].mend()
	require.NoError(t, r.refuseWrites(false))
	r.awaitCaughtUp()
	for _, key := range acknowledged {
		assert.Equal(t, []string{"x"}, r.to.history(key))
	}
}
