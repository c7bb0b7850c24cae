package mover

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net/http"
	"slices"
	"time"

	"replgate/internal/objectstore"
	"replgate/translate"
)

// vanished gives the entries whose versions the source doesn't list, oldest first.
func (u *update) vanished() []*entry {
	listed := make(map[string]bool, len(u.history))
	for _, v := range u.history {
		listed[v.ID] = true
	}
	var entries []*entry
	for _, e := range u.entries {
		if !listed[e.version] {
			entries = append(entries, e)
		}
	}
	slices.SortFunc(entries, func(a, b *entry) int { return cmp.Compare(a.modified, b.modified) })
	return entries
}

// settleRemovals repeats the deletes that left nothing behind at the source.
func (u *update) settleRemovals(ctx context.Context) error {
	if !u.versioned {
		if err := u.repeatPlainDeletes(ctx); err != nil {
			return err
		}
	}
	for _, w := range u.writes {
		if u.versioned && w.Kind == DeleteVersion && w.VersionID != "" && !u.holds(w.VersionID) {
			if err := u.repeatVersionDelete(ctx, w); err != nil {
				return err
			}
		}
	}
	for _, e := range u.vanished() {
		if err := u.repeatUnrecordedDelete(ctx, e); err != nil {
			return err
		}
		u.drop(e)
	}
	return nil
}

func (u *update) drop(e *entry) {
	delete(u.entries, e.version)
	u.changes.dropped = append(u.changes.dropped, e)
}

// repeatPlainDeletes carries out the recorded deletes between unversioned buckets.
func (u *update) repeatPlainDeletes(ctx context.Context) error {
	e := u.entries[objectstore.NullVersion]
	if len(u.history) > 0 && (e == nil || e.state != skipped) {
		return nil // What was written since has taken the deleted object's place.
	}
	for _, w := range u.writes {
		// Without tags, the object wasn't seen to exist, and the ledger decides.
		if w.Kind != Delete && w.Kind != DeleteVersion || w.tags == nil {
			continue
		}
		if len(u.history) == 0 && e != nil {
			u.drop(e)
			e = nil
		}
		if u.rules.follow(translate.Delete, w.revision, u.key, w.tags) {
			return u.remove(ctx, []string{objectstore.NullVersion})
		}
	}
	return nil
}

func (u *update) repeatVersionDelete(ctx context.Context, w recorded) error {
	e, tags := u.entries[w.VersionID], w.tags
	if e != nil && tags == nil {
		tags = e.tags
	}
	var replicas []string
	if (e == nil || e.state != foreign) && u.rules.follow(translate.DeleteVersion, w.revision, u.key, tags) {
		var err error
		if replicas, err = u.replicasOfRemoved(ctx, w.VersionID, e); err != nil {
			return err
		}
	}
	if len(replicas) > 0 {
		if err := u.confirmAbsent(ctx, w.VersionID, false); err != nil {
			return err
		}
		if err := u.remove(ctx, replicas); err != nil {
			return err
		}
	}
	if e != nil {
		u.drop(e)
	}
	return nil
}

// replicasOfRemoved also finds those that the ledger lacks: the store's own
// replication made them, or a copy that was cut short before it was noted.
func (u *update) replicasOfRemoved(ctx context.Context, versionID string, e *entry) ([]string, error) {
	if e.arrived() {
		return e.replicas, nil
	}
	if err := u.mayWrite(ctx); err != nil {
		return nil, err
	}
	if err := u.look(ctx); err != nil {
		return nil, err
	}
	removed := objectstore.Version{Key: u.key, ID: versionID}
	if top := u.unclaimedMarker(); top != nil && e != nil && e.marker && e.state == writing && !u.ordersByTime(removed) {
		return []string{top.ID}, nil
	}
	var replicas []string
	for _, there := range u.target.versions {
		if u.claimed(there.ID) {
			continue
		}
		found := u.hasIDOf(there, removed)
		if !there.Marker {
			details, err := u.detailsAt(ctx, there)
			if err != nil {
				return nil, err
			}
			// With two-way rules, a version of the same ID may be the original.
			found = found && details.Replica || u.fromOurSource(details.Origin) && details.Origin.VersionID == versionID
		}
		if found {
			replicas = append(replicas, there.ID)
		}
	}
	return replicas, nil
}

// repeatUnrecordedDelete removes only what the ledger says was delivered, and only
// if the very bucket that held the version says that it is gone.
func (u *update) repeatUnrecordedDelete(ctx context.Context, e *entry) error {
	if len(e.replicas) == 0 {
		return nil
	}
	if err := u.confirmAbsent(ctx, e.version, e.marker); err != nil {
		return err
	}
	event := translate.DeleteVersion
	if !u.versioned {
		event = translate.Delete
	}
	revision, err := u.unseenSince(ctx, e)
	if err != nil || !u.rules.follow(event, revision, u.key, e.tags) {
		return err
	}
	asked := time.Now()
	if err := u.checkBoth(ctx, asked); err != nil {
		return err
	}
	if same, err := u.inSameBucket(ctx, e, asked); err != nil || !same {
		return err
	}
	if !u.versioned {
		if ours, err := u.holdsOurReplica(ctx); err != nil || !ours {
			return err
		}
	}
	return u.remove(ctx, e.replicas)
}

// inSameBucket reports whether the source is the bucket that held an entry's
// version, and not a later one of its name. Where the store gives no lasting date
// of creation, a version that has been there since that time shows it.
func (u *update) inSameBucket(ctx context.Context, e *entry, asked time.Time) (bool, error) {
	created, err := u.sourceCreated(ctx, asked)
	if err != nil || created != 0 && e.bucketCreated != 0 {
		return created == e.bucketCreated, err
	}
	scan, err := readScan(ctx, u.mover.store.Reader(), u.id)
	if err != nil {
		return false, err
	}
	present := e.modified
	// The last scan saw the version, or it would have dropped the entry or handed it over.
	if scan.DoneRevision == u.revision() && !u.hasWrite(foundByScan, foundByBackfill) {
		present = max(present, scan.DoneNewest)
	}
	oldest, err := u.sourceOldest(ctx, asked)
	return oldest != 0 && oldest <= present, err
}

// confirmAbsent asks for a version by name, since a listing may be behind or wrong.
func (u *update) confirmAbsent(ctx context.Context, versionID string, marker bool) error {
	if !u.versioned {
		versionID = ""
	}
	_, err := u.from.Head(ctx, u.key, versionID)
	var failure *objectstore.Error
	switch {
	case err == nil, marker && errors.As(err, &failure) && failure.Status == http.StatusMethodNotAllowed:
		return fmt.Errorf("the source has version %q of this key but doesn't list it", versionID)
	case errors.Is(err, objectstore.ErrNotFound):
		return nil
	default:
		return err
	}
}

func (u *update) remove(ctx context.Context, replicas []string) error {
	if err := u.mayWrite(ctx); err != nil {
		return err
	}
	u.target = target{}
	if !u.versioned {
		_, err := objectstore.CopyMarker(ctx, u.from, u.to, objectstore.Version{Key: u.key}, time.Time{})
		return err
	}
	for _, id := range replicas {
		if err := u.to.DeleteVersion(ctx, u.key, id); err != nil {
			return err
		}
	}
	return nil
}
