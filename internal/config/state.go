package config

import (
	"errors"
	"fmt"
	"net/url"
	"path/filepath"
	"regexp"
	"strings"
)

const defaultDataFolder = "replgate-data"

// databaseText finds a database's address that isn't a usable URL, and so mustn't become a file's name.
var databaseText = regexp.MustCompile(`://|(?i)^\W*postgres(ql)?:|(^|[\s;])(host|dbname|password)\s*=`)

// IsPostgres reports whether a value of state is a PostgreSQL URL, which may hold a password.
func IsPostgres(state string) bool {
	return strings.HasPrefix(state, "postgres://") || strings.HasPrefix(state, "postgresql://")
}

// CheckState says what is wrong with a value of state, without repeating it.
func CheckState(state string) error {
	const example = "postgres://USER:PASSWORD@HOST:5432/DATABASE"
	if !IsPostgres(state) {
		if databaseText.MatchString(state) {
			return errors.New("must be the path of a SQLite file, or a URL like " + example)
		}
		return nil
	}
	// Part of a password with a bare / or @ would be read as the host or database, which errors name.
	_, rest, _ := strings.Cut(state, "://")
	credentials := rest[:max(strings.LastIndex(rest, "@"), 0)]
	if _, err := url.Parse(state); err != nil || strings.ContainsAny(credentials, "@/?#") {
		return errors.New("isn't a valid URL; write it like " + example + ", with @ / ? # % and spaces in the password as %40 %2F %3F %23 %25 and %20")
	}
	return nil
}

// Format prints the configuration with a database's URL masked.
func (c *Config) Format(out fmt.State, verb rune) {
	shown := *c
	if IsPostgres(c.State) {
		shown.State = mask
	}
	_, _ = fmt.Fprintf(out, fmt.FormatString(out, verb), shown)
}

// DataFolder is where this node keeps its files: the state file's folder, or
// replgate-data when the state is in PostgreSQL.
func (c *Config) DataFolder() string {
	if IsPostgres(c.State) {
		return defaultDataFolder
	}
	return filepath.Dir(c.State)
}

// PartsFolder is where the gateway keeps what it must know of multipart uploads in progress.
func (c *Config) PartsFolder() string {
	if IsPostgres(c.State) {
		return filepath.Join(c.DataFolder(), "state.parts")
	}
	return c.State + ".parts"
}

// checkFolders refuses local backends whose folders overlap, as one would show the other's files as objects.
func (c *Config) checkFolders(r *report) {
	for i, backend := range c.Backends {
		if backend.Type != Local || backend.Name == "" {
			continue
		}
		place := child(item("backends", i), "path")
		if holds(backend.Path, c.DataFolder()) {
			r.add(place, "holds the gateway's own files in %s; give the backend a folder of its own", c.DataFolder())
		}
		for j, earlier := range c.Backends[:i] {
			if earlier.Type == Local && (holds(earlier.Path, backend.Path) || holds(backend.Path, earlier.Path)) {
				r.add(place, "overlaps the folder of %s; give each backend a folder of its own", item("backends", j))
			}
		}
	}
}

// holds reports whether inner is the folder outer or lies under it.
func holds(outer, inner string) bool {
	outer, outerErr := filepath.Abs(outer)
	inner, innerErr := filepath.Abs(inner)
	relative, err := filepath.Rel(outer, inner)
	return errors.Join(outerErr, innerErr, err) == nil && filepath.IsLocal(relative)
}
