package mover_test

import (
	"log"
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
	var err error
	if postgres, err = pgtest.Launch(); err != nil {
		log.Fatal(err)
	}
	code := miniotest.RunWith(m, &siteA, &siteB)
	postgres.Close()
	os.Exit(code)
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
