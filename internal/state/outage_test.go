package state_test

import (
	"context"
	"database/sql"
	"net"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"replgate/dialects"
	"replgate/internal/pgtest"
	"replgate/internal/state"
)

func requireUnavailable(t *testing.T, store *state.Store) {
	t.Helper()
	ctx := bounded(t)
	_, _, loadErr := store.Load(ctx, photos)
	_, listErr := store.Unsettled(ctx)
	_, lockErr := store.Lock(ctx, photos)
	for _, err := range []error{
		loadErr, listErr, lockErr, store.Begin(ctx, photos, state.Intent{}), store.Commit(ctx, photos, record("new")),
		store.InTransaction(ctx, func(*sql.Tx) error { return nil }),
	} {
		require.Error(t, err)
		require.Equal(t, dialects.BackendUnavailable, dialects.KindOf(err), err)
	}
	require.NoError(t, ctx.Err())
}

func requireRecovers(t *testing.T, store *state.Store) {
	t.Helper()
	require.EventuallyWithT(t, func(c *assert.CollectT) {
		unlock, err := store.Lock(t.Context(), photos)
		require.NoError(c, err)
		defer unlock()
		require.NoError(c, store.Commit(t.Context(), photos, record("new")))
	}, patience, 50*time.Millisecond)
}

func isClosed(signal <-chan struct{}) bool {
	select {
	case <-signal:
		return true
	default:
		return false
	}
}

func TestAStoppedDatabaseIsUnavailableUntilItIsBack(t *testing.T) {
	t.Parallel()
	server := pgtest.Start(t)
	url := server.URL(t)
	holder, idle := open(t, url), open(t, url)
	unlockOld, err := holder.LockName(t.Context(), "held")
	require.NoError(t, err)
	holderLost, idleLost := holder.LocksLost(), idle.LocksLost()

	server.Stop()
	requireUnavailable(t, holder)
	requireUnavailable(t, idle)
	assert.True(t, isClosed(holderLost))
	assert.False(t, isClosed(idleLost), "it held no lock")

	require.NoError(t, server.Restart())
	requireRecovers(t, holder)
	requireRecovers(t, idle)
	unlockOld()
	_, err = holder.LockName(bounded(t), "held")
	require.NoError(t, err)
	assert.False(t, isFree(t, idle, "held"))
	assert.False(t, isClosed(holder.LocksLost()))
}

func TestADatabaseThatOutlastsADeadlineIsUnavailable(t *testing.T) {
	onBoth(t, func(t *testing.T, place string) {
		store := open(t, place)
		ctx, cancel := context.WithTimeout(t.Context(), 100*time.Millisecond)
		defer cancel()
		txErr := store.InTransaction(ctx, func(tx *sql.Tx) error {
			for {
				if _, err := tx.ExecContext(t.Context(), `SELECT 1`); err != nil {
					return err
				}
			}
		})
		_, historyErr := store.History(ctx, state.HistoryQuery{})
		_, _, loadErr := store.Load(ctx, photos)
		for _, err := range []error{txErr, historyErr, loadErr} {
			assert.Equal(t, dialects.BackendUnavailable, dialects.KindOf(err), err)
			assert.ErrorContains(t, err, "didn't answer in time")
		}

		_, err := store.Lock(t.Context(), photos)
		require.NoError(t, err)
		_, err = store.Lock(ctx, photos)
		require.ErrorIs(t, err, context.DeadlineExceeded)
		assert.False(t, state.IsOutage(err), "a lock that another holds")
	})
}

func TestANodeThatIsCutOffKnowsItBeforeAnotherTakesItsLock(t *testing.T) {
	t.Parallel()
	url, cable := postgres.URL(t), newCable(t, postgres.Host)
	far, near := open(t, strings.Replace(url, postgres.Host, cable.address, 1)), open(t, url)
	_, err := far.LockName(t.Context(), "held")
	require.NoError(t, err)
	lost := far.LocksLost()

	cable.pulled.Store(true)
	requireUnavailable(t, far)
	assert.True(t, isClosed(lost))
	assert.False(t, isFree(t, near, "held"))
	_, err = near.LockName(bounded(t), "held")
	require.NoError(t, err)

	cable.pulled.Store(false)
	requireRecovers(t, far)
}

// cable relays to a server. While pulled it drops all, even the news that a connection has closed.
type cable struct {
	address string
	pulled  atomic.Bool
}

func newCable(t *testing.T, server string) *cable {
	t.Helper()
	listener, err := new(net.ListenConfig).Listen(t.Context(), "tcp", "127.0.0.1:0")
	require.NoError(t, err)
	t.Cleanup(func() { _ = listener.Close() })
	c := &cable{address: listener.Addr().String()}
	go func() {
		for {
			near, err := listener.Accept()
			if err != nil {
				return
			}
			if far, err := new(net.Dialer).DialContext(t.Context(), "tcp", server); err == nil {
				go c.carry(near, far, t.Context().Done())
				go c.carry(far, near, t.Context().Done())
			}
		}
	}()
	return c
}

func (c *cable) carry(from, to net.Conn, testEnded <-chan struct{}) {
	defer func() { _ = to.Close() }()
	for buffer := make([]byte, 32<<10); ; {
		n, err := from.Read(buffer)
		if c.pulled.Load() {
			<-testEnded
			return
		}
		if _, writeErr := to.Write(buffer[:n]); err != nil || writeErr != nil {
			return
		}
	}
}

func TestNoErrorShowsThePassword(t *testing.T) {
	t.Chdir(t.TempDir())
	at := "@" + postgres.Host + "/postgres"
	for place, want := range map[string]string{
		"postgres://replgate:hunter2" + at:                      "password authentication failed",
		"postgres://replgate" + at + "?password=hunter2":        "password authentication failed",
		"postgres://replgate:hunter2" + at + "?sslmode=perhaps": "sslmode",
		"postgres://127.0.0.1:1/hunter2" + at:                   "%2F",
		"postgres://replgate:a@hunter2" + at:                    "%40",
		"postgres://replgate:hunter2%" + at:                     "%25",
		"mysql://replgate:hunter2" + at:                         "a URL like postgres://",
		"postgres:/replgate:hunter2" + at:                       "a URL like postgres://",
		"host=127.0.0.1 password=hunter2":                       "a URL like postgres://",
	} {
		_, err := state.Open(t.Context(), place)
		require.ErrorContains(t, err, want, place)
		assert.NotContains(t, err.Error(), "hunter2")
	}
}
