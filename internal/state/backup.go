package state

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
)

// Backup copies a SQLite state file, as of one moment, to a new file. Gateways may be using it.
// The format stays as it is, so the replgate that wrote the state can open the copy.
func Backup(ctx context.Context, path, to string) error {
	if _, err := os.Stat(path); err != nil {
		return fmt.Errorf("there is no state to back up: %w", err)
	}
	taken := fmt.Errorf("%s exists already; name a new file", to)
	if _, err := os.Lstat(to); err == nil {
		return taken
	}
	draft, err := os.CreateTemp(filepath.Dir(to), ".backup-*")
	if err != nil {
		return fmt.Errorf("%s can't be written; name a file in a folder that you may write to: %w", to, err)
	}
	defer func() { _ = os.Remove(draft.Name()) }()
	if err := errors.Join(copyDatabase(ctx, path, draft.Name()), draft.Sync(), draft.Close()); err != nil {
		return fmt.Errorf("copy %s to %s: %w", path, to, err)
	}
	// Unlike a rename, a link never replaces a file. Not every file system has links.
	if err := os.Link(draft.Name(), to); errors.Is(err, fs.ErrExist) {
		return taken
	} else if err != nil {
		if err := os.Rename(draft.Name(), to); err != nil {
			return err
		}
	}
	folder, err := os.Open(filepath.Dir(to))
	if err != nil {
		return err
	}
	return errors.Join(folder.Sync(), folder.Close())
}

func copyDatabase(ctx context.Context, path, to string) error {
	to, err := filepath.Abs(to)
	if err != nil {
		return err
	}
	db, err := openSQLite(path, "mode=rw")
	if err != nil {
		return err
	}
	_, err = db.ExecContext(ctx, `VACUUM INTO $1`, to)
	return errors.Join(err, db.Close())
}
