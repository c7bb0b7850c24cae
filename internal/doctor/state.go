package doctor

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"slices"
	"strings"
	"time"

	"github.com/jackc/pgx/v5/pgconn"

	"replgate/internal/config"
	"replgate/internal/state"
)

const restoreFix = "check that state names the gateway's own file and that this user can read it; if it is damaged, restore it from a backup"

// knownRules are the buckets on record.
type knownRules struct {
	stored []state.Stored
	// read is false if the state store couldn't say.
	read bool
}

func checkState(ctx context.Context, r *report, cfg *config.Config, timeout time.Duration) knownRules {
	ctx, cancel := context.WithTimeout(ctx, timeout)
	defer cancel()
	postgres := config.IsPostgres(cfg.State)
	if postgres {
		defer checkFolder(r, cfg.DataFolder())
	} else {
		defer checkFolder(r, cfg.DataFolder(), cfg.State, cfg.State+"-wal", cfg.State+"-shm", cfg.State+".lock", cfg.PartsFolder())
	}

	store, err := state.Inspect(ctx, cfg.State)
	if !postgres && errors.Is(err, fs.ErrNotExist) {
		r.ok("opens", "there is no %s yet, and serve will make it", cfg.State)
		return knownRules{read: true}
	}
	var found, known int64
	if err == nil {
		defer store.Close()
		found, known, err = store.Formats(ctx)
	}
	if err != nil {
		r.add("opens", Fault, unopened(cfg.State, err))
		return knownRules{}
	}

	switch {
	case found > known:
		r.fault("format", fmt.Sprintf("the state has format %d, and this replgate knows formats up to %d", found, known),
			"upgrade replgate, or restore the backup from before the upgrade")
		return knownRules{}
	case found == 0:
		r.ok("format", "the state opens and is unused, and serve will make its tables")
	case found < known:
		r.warn("format", fmt.Sprintf("the state has format %d, and its next use brings it to %d, which earlier versions can't open", found, known),
			"back it up first")
	default:
		r.ok("format", "the state opens, and has this version's format %d", found)
	}

	var rules knownRules
	if found > 0 {
		rules.stored, err = store.Buckets(ctx)
	}
	if rules.read = err == nil; rules.read {
		checkRecords(r, cfg, rules.stored)
	} else {
		r.add("rules", Fault, unopened(cfg.State, err))
	}
	if postgres {
		checkPrivileges(ctx, r, store, found < known)
	} else {
		checkPages(ctx, r, store, cfg.State)
	}
	return rules
}

// unopened never names a PostgreSQL URL. The driver's errors give only its user, database and address.
func unopened(pathOrURL string, err error) problem {
	if !config.IsPostgres(pathOrURL) {
		return problem{fmt.Sprintf("%s can't be read: %v", pathOrURL, err), restoreFix}
	}
	refusal, refused := errors.AsType[*pgconn.PgError](err)
	if !refused {
		return problem{"the database can't be reached: " + strings.Join(strings.Fields(err.Error()), " "),
			"start PostgreSQL, or correct the host, port and sslmode in state"}
	}
	fix := "see the database's own log"
	switch {
	case strings.HasPrefix(refusal.Code, "28"):
		fix = "correct the user and password in state, or let the user in through pg_hba.conf"
	case refusal.Code == "3D000":
		fix = "make the database with createdb, or correct its name in state"
	case refusal.Code == "42501":
		fix = "make the user in state the owner of the database and its tables"
	}
	return problem{"the database refuses: " + refusal.Message, fix}
}

func checkPrivileges(ctx context.Context, r *report, store *state.Inspector, migrates bool) {
	const fix = "make the user in state the owner of the database and its tables"
	switch may, err := store.Privileges(ctx); {
	case err != nil:
		r.skip("database", "%v", err)
	case may.ReadOnly:
		r.fault("database", "the database takes no writes", "point state at the primary, and turn default_transaction_read_only off")
	case !may.WriteTables:
		r.fault("database", "the user may not write to the gateway's tables", fix)
	case !may.MakeTables && migrates:
		r.fault("database", "the user may not make tables, which the next start has to", fix)
	case !may.MakeTables:
		r.warn("database", "the user may not make tables, which an upgrade has to", fix)
	default:
		r.ok("database", "the user may make tables and write to them")
	}
	r.skip("database", "PostgreSQL doesn't tell how much of its disk is free")
}

func checkPages(ctx context.Context, r *report, store *state.Inspector, path string) {
	switch err := store.Verify(ctx); {
	case err == nil:
		r.ok("damage", "SQLite finds none in %s", path)
	case ctx.Err() != nil:
		r.skip("damage", "%s wasn't read through in time; raise --timeout", path)
	default:
		r.fault("damage", fmt.Sprintf("%s is damaged: %.200s", path, strings.Join(strings.Fields(err.Error()), " ")), "stop the gateway, and restore the file from a backup")
	}
}

// checkRecords finds changes that were cut short, and rules that this configuration leaves to nobody.
func checkRecords(r *report, cfg *config.Config, stored []state.Stored) {
	isConfigured := func(name string) bool {
		return slices.ContainsFunc(cfg.Backends, func(b config.Backend) bool { return b.Name == name })
	}
	var unsettled, unmoved, stranded []string
	for _, s := range stored {
		name := s.Bucket.String()
		if s.Unsettled {
			unsettled = append(unsettled, name)
		}
		moved := enabled(s.Record.Moved)
		if len(moved.Rules) > 0 && !cfg.Mover.Enabled {
			unmoved = append(unmoved, name)
		}
		for _, to := range moved.Destinations() {
			if !isConfigured(s.Bucket.Backend) || !isConfigured(to.Location) {
				stranded = append(stranded, fmt.Sprintf("%s to %s/%s", name, to.Location, to.Bucket))
			}
		}
	}
	if len(unmoved) > 0 {
		r.fault("rules", "the mover is off, so nothing carries out its rules on "+some(unmoved), "set mover.enabled to true, or remove those rules")
	}
	if len(stranded) > 0 {
		r.fault("rules", "the mover's rules need a backend that isn't configured, so nothing is copied from "+some(stranded),
			"add the backend again under its old name; then remove the rules if they aren't wanted")
	}
	if len(unsettled) > 0 {
		r.warn("rules", "a change is under way, or was cut short, on "+some(unsettled),
			"if it is still there in a few minutes, make sure that the backend answers and run replgate status, which settles it")
		return
	}
	r.ok("rules", "%s with rules on record, and no unsettled change", buckets(len(stored)))
}
