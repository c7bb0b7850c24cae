package state_test

import (
	"context"
	"fmt"
	"log"
	"os"
	"path/filepath"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"replgate/internal/pgtest"
	"replgate/internal/state"
)

const (
	patience = 30 * time.Second
	// holdVariable makes the test binary a process that locks photos in the state that it names.
	holdVariable = "STATE_TEST_HOLD"
)

var postgres *pgtest.Server

func TestMain(m *testing.M) {
	if place := os.Getenv(holdVariable); place != "" {
		holdLock(place)
		return
	}
	var err error
	if postgres, err = pgtest.Launch(); err != nil {
		log.Fatal(err)
	}
	defer postgres.Close()
	m.Run()
}

func holdLock(place string) {
	store, err := state.Open(context.Background(), place)
	if err == nil {
		_, err = store.Lock(context.Background(), photos)
	}
	fmt.Println(err == nil)
	time.Sleep(patience)
	_ = store.Close()
}

// onBoth runs a test on an empty state in each database.
func onBoth(t *testing.T, test func(t *testing.T, place string)) {
	t.Helper()
	t.Parallel()
	t.Run("SQLite", func(t *testing.T) {
		path := filepath.Join(t.TempDir(), "new folder?#", "state.db")
		test(t, path)
		require.FileExists(t, path)
	})
	t.Run("PostgreSQL", func(t *testing.T) { test(t, postgres.URL(t)) })
}

func open(t *testing.T, place string) *state.Store {
	t.Helper()
	store, err := state.Open(t.Context(), place)
	require.NoError(t, err)
	t.Cleanup(func() { _ = store.Close() })
	return store
}

// bounded ends a call that would otherwise hang.
func bounded(t *testing.T) context.Context {
	ctx, cancel := context.WithTimeout(t.Context(), patience)
	t.Cleanup(cancel)
	return ctx
}
