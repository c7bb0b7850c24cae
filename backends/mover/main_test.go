package mover_test

import (
	"fmt"
	"os"
	"path/filepath"
	"testing"

	"replgate/internal/miniotest"
	"replgate/internal/pgtest"
)

// The servers that all tests share. Faults are made by a relay in front of them.
var (
	siteA, siteB *miniotest.Server
	postgres     *pgtest.Server
)

func TestMain(m *testing.M) {
	code, err := runWithServers(m)
	if err != nil {
		fmt.Fprintln(os.Stderr, err)
	}
	os.Exit(code)
}

func runWithServers(m *testing.M) (code int, err error) {
	if siteA, err = miniotest.Launch(); err != nil {
		return 1, err
	}
	defer siteA.Close()
	if siteB, err = miniotest.Launch(); err != nil {
		return 1, err
	}
	defer siteB.Close()
	if postgres, err = pgtest.Launch(); err != nil {
		return 1, err
	}
	defer postgres.Close()
	return m.Run(), nil
}

func sqliteState(t *testing.T) string { return filepath.Join(t.TempDir(), "state.db") }

// inBothSetups runs a test on SQLite with stores that take our version IDs, and
// on PostgreSQL with the same stores used as plain S3, which choose their own.
func inBothSetups(t *testing.T, test func(*testing.T, *rig)) {
	t.Parallel()
	t.Run("sqlite and minio", func(t *testing.T) {
		t.Parallel()
		test(t, newRig(t, sqliteState(t), "minio", "minio"))
	})
	t.Run("postgres and s3", func(t *testing.T) {
		t.Parallel()
		test(t, newRig(t, postgres.URL(t), "s3", "s3"))
	})
}
