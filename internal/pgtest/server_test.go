package pgtest_test

import (
	"testing"

	"github.com/jackc/pgx/v5"
	"github.com/stretchr/testify/require"

	"replgate/internal/pgtest"
)

func run(t *testing.T, url, statement string) error {
	t.Helper()
	conn, err := pgx.Connect(t.Context(), url)
	if err != nil {
		return err
	}
	defer func() { _ = conn.Close(t.Context()) }()
	_, err = conn.Exec(t.Context(), statement)
	return err
}

func TestEachDatabaseIsItsOwnAndOutlivesARestart(t *testing.T) {
	s := pgtest.Start(t)
	first, second := s.URL(t), s.URL(t)
	require.NoError(t, run(t, first, "CREATE TABLE kept ()"))
	s.Stop()
	require.Error(t, run(t, first, "TABLE kept"))

	require.NoError(t, s.Restart())
	require.NoError(t, run(t, first, "TABLE kept"))
	require.ErrorContains(t, run(t, second, "TABLE kept"), "does not exist")
}
