package state_test

import (
	"bufio"
	"context"
	"os"
	"os/exec"
	"strconv"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"replgate/internal/state"
)

func isFree(t *testing.T, store *state.Store, name string) bool {
	t.Helper()
	unlock, ok, err := store.TryLockName(t.Context(), name)
	require.NoError(t, err)
	if ok {
		unlock()
	}
	return ok
}

func TestALockAdmitsOneHolderAtATime(t *testing.T) {
	onBoth(t, func(t *testing.T, place string) {
		nodes := []*state.Store{open(t, place)}
		if nodes[0].Postgres() {
			nodes = append(nodes, open(t, place), open(t, place))
		}
		var count atomic.Int64
		var all sync.WaitGroup
		for i := range 50 {
			all.Go(func() {
				unlock, err := nodes[i%len(nodes)].Lock(bounded(t), photos)
				if assert.NoError(t, err) {
					seen := count.Load()
					time.Sleep(time.Millisecond)
					count.Store(seen + 1)
					unlock()
				}
			})
		}
		all.Wait()
		assert.EqualValues(t, 50, count.Load())
	})
}

func TestTryingALockFailsOnlyWhileItIsHeld(t *testing.T) {
	onBoth(t, func(t *testing.T, place string) {
		store := open(t, place)
		unlock, err := store.LockName(t.Context(), "a")
		require.NoError(t, err)
		assert.False(t, isFree(t, store, "a"))
		assert.True(t, isFree(t, store, "b"))
		unlock()
		assert.True(t, isFree(t, store, "a"))
	})
}

func TestALockHoldsAcrossProcessesUntilItsHolderDies(t *testing.T) {
	onBoth(t, func(t *testing.T, place string) {
		holder := exec.CommandContext(t.Context(), os.Args[0])
		holder.Env = append(os.Environ(), holdVariable+"="+place)
		output, err := holder.StdoutPipe()
		require.NoError(t, err)
		require.NoError(t, holder.Start())
		locked, err := bufio.NewReader(output).ReadString('\n')
		require.NoError(t, err)
		require.Equal(t, "true\n", locked)

		store := open(t, place)
		brief, cancel := context.WithTimeout(t.Context(), 100*time.Millisecond)
		defer cancel()
		_, err = store.Lock(brief, photos)
		require.ErrorIs(t, err, context.DeadlineExceeded)

		require.NoError(t, holder.Process.Kill())
		require.Error(t, holder.Wait())
		unlock, err := store.Lock(bounded(t), photos)
		require.NoError(t, err)
		unlock()
	})
}

func TestHundredsOfLocksShareOneConnectionAndOutliveCancelledCallers(t *testing.T) {
	url := postgres.URL(t)
	holder, other := open(t, url), open(t, url)
	for i := range 500 {
		_, err := holder.LockName(t.Context(), strconv.Itoa(i))
		require.NoError(t, err)
		brief, cancel := context.WithTimeout(t.Context(), time.Duration(i)*time.Microsecond)
		if unlock, err := holder.LockName(brief, "brief"); err == nil {
			unlock()
		}
		cancel()
	}
	var locks, sessions int
	require.NoError(t, other.DB().QueryRowContext(t.Context(), `SELECT count(*), count(DISTINCT pid) FROM pg_locks
		WHERE locktype = 'advisory' AND database = (SELECT oid FROM pg_database WHERE datname = current_database())`).Scan(&locks, &sessions))
	assert.Equal(t, 500, locks)
	assert.Equal(t, 1, sessions)
	assert.False(t, isFree(t, other, "0"))
}
