package doctor

import (
	"bytes"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"replgate/internal/pgtest"
	"replgate/internal/state"
)

// contents gives each file's bytes, and each folder as empty.
func contents(t *testing.T, folder string) map[string]string {
	t.Helper()
	all := map[string]string{}
	require.NoError(t, filepath.WalkDir(folder, func(path string, entry fs.DirEntry, err error) error {
		var text []byte
		if err == nil && !entry.IsDir() {
			text, err = os.ReadFile(path)
		}
		all[path] = string(text)
		return err
	}))
	return all
}

func (c *clinic) runUnchanged() result {
	c.t.Helper()
	before := contents(c.t, filepath.Dir(c.file))
	r := c.run()
	assert.True(c.t, assert.ObjectsAreEqual(before, contents(c.t, filepath.Dir(c.file))), "the folder was changed")
	return r
}

func execute(t *testing.T, pathOrURL string, statements ...string) {
	t.Helper()
	withStore(t, pathOrURL, func(store *state.Store) {
		for _, statement := range statements {
			_, err := store.DB().ExecContext(t.Context(), statement)
			require.NoError(t, err)
		}
	})
}

const (
	laterFormat   = `INSERT INTO goose_db_version (version_id, is_applied) VALUES (999, true)`
	earlierFormat = `DELETE FROM goose_db_version WHERE version_id > 1`
)

func TestAStateFileIsNeitherMadeNorMigrated(t *testing.T) {
	c := newClinic(t)
	c.runUnchanged().faults(0).has(OK, "opens", "serve will make it").has(OK, "writable").has(NotChecked, "the rest", "no gateway is running the store")

	c.record("disk", "photos", moved(ruleTo("disk", "backup")))
	c.runUnchanged().faults(0).has(OK, "format", "this version's").has(OK, "rules", "1 bucket with").has(OK, "damage")

	execute(t, c.state, earlierFormat)
	c.runUnchanged().faults(0).has(Warning, "format", "has format 1", "back it up")

	c = newClinic(t)
	execute(t, c.state, laterFormat)
	c.runUnchanged().faults(1).has(Fault, "format", "has format 999", "upgrade replgate")
}

func TestAnUnsettledChangeIsSeenBesideARunningGateway(t *testing.T) {
	c := newClinic(t)
	withStore(t, c.state, func(store *state.Store) {
		require.NoError(t, store.Begin(t.Context(), state.Bucket{Backend: "disk", Name: "photos"}, state.Intent{}))
		c.run().faults(0).has(Warning, "rules", "disk/photos", "replgate status")
		unsettled, err := store.Unsettled(t.Context())
		require.NoError(t, err)
		assert.Len(t, unsettled, 1)
	})
}

func TestRulesThatNothingCarriesOutAreFaults(t *testing.T) {
	newClinic(t, "mover: {enabled: false}").record("disk", "photos", moved(ruleTo("disk", "backup"))).
		run().faults(1).has(Fault, "rules", "disk/photos", "mover.enabled")
	newClinic(t).record("disk", "photos", moved(ruleTo("renamed", "backup"))).
		run().faults(1).has(Fault, "rules", "disk/photos to renamed/backup", "old name")
}

func TestADamagedStateFileIsAFault(t *testing.T) {
	c := newClinic(t).record("disk", "photos", moved(ruleTo("disk", "backup")))
	var page, size int
	withStore(t, c.state, func(store *state.Store) {
		row := store.DB().QueryRowContext(t.Context(), `SELECT rootpage, page_size FROM sqlite_schema, pragma_page_size WHERE name = 'mover_ledger'`)
		require.NoError(t, row.Scan(&page, &size))
	})
	whole, err := os.ReadFile(c.state)
	require.NoError(t, err)
	copy(whole[(page-1)*size:], bytes.Repeat([]byte{0xff}, size))
	require.NoError(t, os.WriteFile(c.state, whole, 0o600))
	c.runUnchanged().faults(1).has(Fault, "damage", "restore the file")

	require.NoError(t, os.WriteFile(c.state, bytes.Repeat([]byte("no database "), 100), 0o600))
	c.runUnchanged().faults(1).has(Fault, "opens", "not a database", "backup")
}

// internal/packaging tries a folder that the user can't write, since root can write all.
func TestAFolderMustBeOneAndHaveRoom(t *testing.T) {
	file := newClinic(t).file
	newClinic(t, "backends: [{name: disk, type: local, path: "+file+"/disk}]").run().faults(1).has(Fault, "writable", "a file is in the way")

	for free, want := range map[uint64]Status{0: Fault, 15 << 20: Fault, 500 << 20: Warning, 2 << 30: OK} {
		r := &report{}
		checkSpace(r, "folder", free)
		assert.Equal(t, want, r.findings[0].Status, free)
	}
}

func TestAPostgresIsCheckedAndLeftAsItIs(t *testing.T) {
	t.Chdir(t.TempDir())
	server := pgtest.Start(t)
	run := func(address string) result {
		c := newClinic(t, "state: "+address)
		c.secrets = []string{server.Password, "wrong-password", "limited-password"}
		return c.run()
	}
	address := server.URL(t)
	for range 2 { // The second run would see tables that the first had made.
		run(address).faults(0).has(OK, "format", "is unused").has(OK, "database", "may make tables").has(NotChecked, "database", "disk")
	}
	assert.NoDirExists(t, "replgate-data")

	execute(t, address, `CREATE USER limited PASSWORD 'limited-password'`, `GRANT SELECT ON ALL TABLES IN SCHEMA public TO limited`,
		`INSERT INTO buckets (backend, bucket, intent) VALUES ('disk', 'photos', '{}')`)
	run(address).faults(0).has(OK, "format", "this version's").has(Warning, "rules", "disk/photos")

	_, place, _ := strings.Cut(address, "@")
	run("postgres://limited:limited-password@"+place).faults(1).has(Fault, "database", "may not write", "owner")
	run(strings.Replace(address, server.Password, "wrong-password", 1)).faults(1).has(Fault, "opens", "password authentication failed", "correct the user")
	run(strings.Replace(address, "/test_", "/other_", 1)).faults(1).has(Fault, "opens", "does not exist", "createdb")
	run(address+"&default_transaction_read_only=on").faults(1).has(Fault, "database", "takes no writes", "primary")

	execute(t, address, laterFormat)
	run(address).faults(1).has(Fault, "format", "999")
	server.Stop()
	run(address).faults(1).has(Fault, "opens", "can't be reached", "start PostgreSQL")
}
