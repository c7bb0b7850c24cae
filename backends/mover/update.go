package mover

import (
	"context"
	"errors"
	"slices"
	"time"

	"replgate/internal/objectstore"
)

// update brings one key up to date on one route. Its maker holds the key's lock
// until it has committed.
type update struct {
	*route
	mover *Mover
	key   string
	began time.Time

	writes  []recorded
	entries map[string]*entry
	changes changes

	// history is the source's versions, oldest first.
	history []objectstore.Version
	listed  bool
	target  target
	created instant
}

func (m *Mover) newUpdate(ctx context.Context, r *route, key string) (*update, error) {
	writes, err := m.readRecorded(ctx, r.id, key)
	if err != nil {
		return nil, err
	}
	if slices.ContainsFunc(writes, func(w recorded) bool { return w.revision > r.revision() }) {
		return nil, errAgain // This node has yet to load the rules.
	}
	entries, err := m.readEntries(ctx, r.id, key)
	return &update{route: r, mover: m, key: key, began: time.Now(), writes: writes, entries: entries}, err
}

func (u *update) run(ctx context.Context) error {
	if err := u.readSource(ctx); err != nil {
		return err
	}
	for i, v := range u.history {
		settle := u.settleVersion
		if v.Marker {
			settle = u.settleMarker
		}
		if err := settle(ctx, i); err != nil {
			return err
		}
	}
	if err := u.settleRemovals(ctx); err != nil {
		return err
	}
	if err := u.restoreNewest(ctx); err != nil {
		return err
	}
	u.changes.done = u.writes
	return nil
}

func (u *update) readSource(ctx context.Context) (err error) {
	if err := u.checkSource(ctx, recently()); err != nil {
		return err
	}
	// Read before the versions, so that none is ever tied to a later bucket of the name.
	if u.created, err = u.sourceCreated(ctx, time.Now().Add(-identityLife)); err != nil {
		return err
	}
	if !u.listed {
		if u.history, err = historyOf(ctx, u.from, u.key); err != nil {
			return err
		}
	}
	for _, w := range u.writes {
		if u.versioned && w.Kind == Put && w.VersionID != "" && !u.holds(w.VersionID) {
			if err := u.confirmAbsent(ctx, w.VersionID, false); err != nil {
				return err
			}
		}
	}
	return nil
}

// historyOf gives a key's versions, oldest first.
func historyOf(ctx context.Context, bucket objectstore.Bucket, key string) ([]objectstore.Version, error) {
	if !bucket.Unversioned {
		return bucket.History(ctx, key)
	}
	object, err := bucket.Head(ctx, key, "")
	if errors.Is(err, objectstore.ErrNotFound) {
		return nil, nil
	}
	v := object.Version
	v.Key, v.ID = key, objectstore.NullVersion
	if object.TagsKnown {
		v.Details = &object.Details
	}
	return []objectstore.Version{v}, err
}

func (u *update) holds(versionID string) bool {
	return slices.ContainsFunc(u.history, func(v objectstore.Version) bool { return v.ID == versionID })
}

// entryOf gives nil for a version that the ledger doesn't know.
func (u *update) entryOf(v objectstore.Version) *entry {
	if e := u.entries[v.ID]; e != nil && e.describes(v) {
		return e
	}
	return nil
}

// note sets what became of a version.
func (u *update) note(v objectstore.Version, state entryState, tags tagSet) *entry {
	e := u.entryOf(v)
	if e == nil {
		u.changes.saved = slices.DeleteFunc(u.changes.saved, func(old *entry) bool { return old.version == v.ID })
		e = &entry{route: u.id, key: u.key, version: v.ID, marker: v.Marker, etag: v.ETag, modified: instantOf(v.Modified)}
		u.entries[v.ID] = e
	}
	e.state, e.tags, e.revision, e.bucketCreated = state, tags, u.revision(), u.created
	if !slices.Contains(u.changes.saved, e) {
		u.changes.saved = append(u.changes.saved, e)
	}
	return e
}

func (u *update) commit(linger time.Duration) error {
	change := u.changes
	u.changes = changes{}
	return u.mover.commits.commit(change, linger)
}

// recordedAt gives the last revision under which a write of a kind was recorded
// for the version at i, or beforeRules. A write that names none is the newest's.
func (u *update) recordedAt(kind WriteKind, i int) int64 {
	revision := int64(beforeRules)
	for _, w := range u.writes {
		if w.Kind == kind && (!u.versioned || w.VersionID == u.history[i].ID || w.VersionID == "" && i == u.newest(kind == Delete)) {
			revision = max(revision, w.revision)
		}
	}
	return revision
}

func (u *update) newest(marker bool) int {
	for i, v := range slices.Backward(u.history) {
		if v.Marker == marker {
			return i
		}
	}
	return -1
}

func (u *update) hasWrite(kinds ...WriteKind) bool {
	return slices.ContainsFunc(u.writes, func(w recorded) bool { return slices.Contains(kinds, w.Kind) })
}

// unseenSince gives the earliest revision under which a change that nobody
// recorded can have happened to an entry's version.
func (u *update) unseenSince(ctx context.Context, e *entry) (int64, error) {
	if e.revision == u.revision() {
		return e.revision, nil
	}
	scan, err := readScan(ctx, u.mover.store.Reader(), u.id)
	return max(e.revision, scan.DoneRevision), err
}

// mayWrite is asked before each change at the destination.
func (u *update) mayWrite(ctx context.Context) error {
	after := recently()
	if len(u.writes) > 0 && u.began.After(after) {
		after = u.began
	}
	return u.checkDestination(ctx, after)
}
