package mover

import (
	"context"
	"database/sql"
	"slices"
	"strings"

	"replgate/internal/objectstore"
)

// entryState is what became of a source version.
type entryState string

const (
	// skipped was not selected.
	skipped entryState = "skipped"
	// foreign is itself a replica.
	foreign entryState = "replica"
	// due is a marker to be written because the version that it hides was.
	due entryState = "due"
	// writing is a marker or a large version whose write has begun.
	writing entryState = "writing"
	// delivered is at the destination.
	delivered entryState = "delivered"
	// buried was delivered, but an older version may have been written over it.
	buried entryState = "buried"
)

// entry is a row of the ledger.
type entry struct {
	route        int64
	key, version string
	marker       bool
	etag         string
	modified     instant
	state        entryState
	// revision is that of the rules when the row was last written.
	revision int64
	// tags are the source's as last seen. A marker has those of the version that it hides.
	tags tagSet
	// replicas are the destination's versions that stand for this one.
	replicas []string
	// stated is the time that the destination was told to give the replica, if any.
	stated instant
	// bucketCreated tells the source bucket from a later one of its name.
	bucketCreated instant
}

// describes tells the generations of a null version apart; other versions never change.
func (e *entry) describes(v objectstore.Version) bool {
	return v.ID != objectstore.NullVersion || e.etag == v.ETag && e.modified.time().Unix() == v.Modified.Unix()
}

func (e *entry) arrived() bool { return e != nil && (e.state == delivered || e.state == buried) }

func (e *entry) addReplica(id string) {
	if !slices.Contains(e.replicas, id) {
		e.replicas = append(e.replicas, id)
	}
}

const entryColumns = `route, object_key, version_id, marker, etag, modified, state, revision, tags, replicas, stated, bucket_created`

func scanEntry(rows *sql.Rows) (*entry, error) {
	var e entry
	var tags, replicas string
	err := rows.Scan(&e.route, &e.key, &e.version, &e.marker, &e.etag, &e.modified, &e.state, &e.revision, &tags, &replicas, &e.stated, &e.bucketCreated)
	if err == nil {
		e.replicas = strings.Fields(replicas)
		e.tags, err = decodeTags(tags)
	}
	return &e, err
}

func (m *Mover) readEntries(ctx context.Context, route int64, key string) (map[string]*entry, error) {
	entries, err := queryAll(ctx, m.perKey, scanEntry, `SELECT `+entryColumns+` FROM mover_ledger WHERE route = $1 AND object_key = $2`, route, []byte(key))
	byVersion := make(map[string]*entry, len(entries))
	for _, e := range entries {
		byVersion[e.version] = e
	}
	return byVersion, err
}

// eachEntry visits, in order, the entries of the keys in a span. It holds no connection meanwhile.
func (m *Mover) eachEntry(ctx context.Context, route int64, s span, visit func(*entry) error) error {
	const batch = 1000
	// No key has the byte 0xff, which is not UTF-8.
	key, version, last := s.Prefix, "", s.Prefix+"\xff"
	if s.After.Key != "" {
		key = s.After.Key + "\x00"
	}
	if s.Through != "" {
		last = s.Through
	}
	for {
		entries, err := queryAll(ctx, m.store.Reader(), scanEntry, `SELECT `+entryColumns+` FROM mover_ledger
			WHERE route = $1 AND (object_key, version_id) > ($2, $3) AND object_key <= $4 ORDER BY object_key, version_id LIMIT $5`,
			route, keyBound(key), version, []byte(last), batch)
		if err != nil {
			return err
		}
		for _, e := range entries {
			key, version = e.key, e.version
			if err := visit(e); err != nil {
				return err
			}
		}
		if len(entries) < batch {
			return nil
		}
	}
}

// incomingMarkers gives the entries of the markers that any route, retired ones too, wrote or is writing to a key of r's source.
func (m *Mover) incomingMarkers(ctx context.Context, r *route, key string) ([]*entry, error) {
	return queryAll(ctx, m.store.Reader(), scanEntry, `SELECT `+entryColumns+` FROM mover_ledger
		WHERE route IN (SELECT id FROM mover_routes WHERE to_backend = $1 AND to_bucket = $2) AND object_key = $3 AND marker`,
		r.source.Backend, r.source.Name, []byte(key))
}

func updateLedger(ctx context.Context, tx *sql.Tx, saved, dropped []*entry) error {
	for _, e := range dropped {
		_, err := tx.ExecContext(ctx, `DELETE FROM mover_ledger WHERE route = $1 AND object_key = $2 AND version_id = $3`, e.route, []byte(e.key), e.version)
		if err != nil {
			return err
		}
	}
	return execRows(ctx, tx, `INSERT INTO mover_ledger (`+entryColumns+`) VALUES %s ON CONFLICT (route, object_key, version_id) DO UPDATE SET
		marker = excluded.marker, etag = excluded.etag, modified = excluded.modified, state = excluded.state, revision = excluded.revision,
		tags = excluded.tags, replicas = excluded.replicas, stated = excluded.stated, bucket_created = excluded.bucket_created`, saved,
		func(e *entry) []any {
			return []any{
				e.route, []byte(e.key), e.version, e.marker, e.etag, int64(e.modified), string(e.state), e.revision,
				e.tags.encode(), strings.Join(e.replicas, " "), int64(e.stated), int64(e.bucketCreated),
			}
		})
}
