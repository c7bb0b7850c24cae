package mover

import (
	"context"
	"errors"
	"maps"
	"time"

	"replgate/internal/objectstore"
	"replgate/translate"
)

// settleVersion copies the version at i, or its tags, if the rules say so.
func (u *update) settleVersion(ctx context.Context, i int) error {
	v := u.history[i]
	e := u.entryOf(v)
	// An overwrite can keep the body and the second, and change only metadata.
	rewritten := !u.versioned && u.hasWrite(Put)
	var err error
	switch {
	case v.Details != nil && v.Details.Replica:
		if e == nil && u.entries[v.ID] != nil {
			u.note(v, foreign, nil)
		}
	case e == nil || e.state == writing || rewritten:
		err = u.judgeNew(ctx, i, rewritten)
	case e.state != foreign:
		err = u.judgeAgain(ctx, i, e)
	}
	if errors.Is(err, objectstore.ErrNotFound) && u.from.Raised(err) {
		return nil // It was removed meanwhile, which is a write of its own.
	}
	return err
}

func (u *update) judgeNew(ctx context.Context, i int, rewritten bool) error {
	v := u.history[i]
	written := max(u.rules.at(v.Modified), u.recordedAt(Put, i))
	revision := max(written, u.recordedAt(Tags, i))
	if e := u.entryOf(v); e != nil && e.state == writing {
		revision = max(revision, e.revision)
	}
	if u.entries[v.ID] == nil && !u.concerns(v, revision) {
		return nil
	}
	var tags tagSet
	if u.byTags {
		var err error
		if tags, err = u.tagsOf(ctx, v); err != nil {
			return err
		}
	}
	if !u.rules.follow(translate.Put, revision, u.key, tags) && !u.rules.followNow(translate.ExistingObject, u.key, tags) {
		return u.skip(ctx, v, tags)
	}
	if err := u.deliver(ctx, i, tags, rewritten); err != nil {
		return err
	}
	if !u.rules.follow(translate.Put, written, u.key, tags) {
		u.bringMarker(i)
	}
	return nil
}

// concerns reports whether a version that the ledger doesn't know needs an entry:
// it may be selected, or its listed tags are worth keeping to see a change by.
func (r *route) concerns(v objectstore.Version, revision int64) bool {
	if v.Marker {
		return revision != beforeRules && r.rules.mayFollow(translate.Delete, v.Key)
	}
	if !r.byTags {
		return r.rules.follow(translate.Put, revision, v.Key, nil) || r.rules.followNow(translate.ExistingObject, v.Key, nil)
	}
	return r.rules.mayFollow(translate.ExistingObject, v.Key) ||
		(revision != beforeRules || v.Details != nil) && r.rules.mayFollow(translate.Put, v.Key)
}

func (u *update) skip(ctx context.Context, v objectstore.Version, tags tagSet) (err error) {
	if tags == nil {
		if tags, err = u.tagsOf(ctx, v); err != nil {
			return err
		}
	}
	u.note(v, skipped, tags)
	return nil
}

// judgeAgain follows a change of a known version's tags, or of the rules.
func (u *update) judgeAgain(ctx context.Context, i int, e *entry) error {
	v, revision := u.history[i], u.recordedAt(Tags, i)
	backfill := e.state == skipped && u.rules.followNow(translate.ExistingObject, u.key, e.tags)
	if revision == beforeRules && !backfill && v.Details == nil && !u.hasWrite(Unknown) {
		return nil
	}
	tags, err := u.tagsOf(ctx, v)
	if err != nil {
		return err
	}
	changed := !maps.Equal(tags, e.tags)
	if changed && revision == beforeRules {
		if revision, err = u.unseenSince(ctx, e); err != nil {
			return err
		}
	}
	selected := u.rules.follow(translate.Put, revision, u.key, tags)
	switch {
	case e.state == skipped && (selected || u.rules.followNow(translate.ExistingObject, u.key, tags)):
		if err := u.deliver(ctx, i, tags, false); err != nil {
			return err
		}
		u.bringMarker(i)
		return nil
	case e.arrived() && selected:
		if err := u.retag(ctx, e.replicas, tags); err != nil {
			return err
		}
	}
	if changed {
		u.note(v, e.state, tags)
	}
	return nil
}

func (u *update) tagsOf(ctx context.Context, v objectstore.Version) (tagSet, error) {
	if v.Details != nil {
		return known(v.Details.Tags), nil
	}
	return readTags(ctx, u.from, u.key, v.ID)
}

func (u *update) retag(ctx context.Context, replicas []string, tags tagSet) error {
	if err := u.mayWrite(ctx); err != nil {
		return err
	}
	for _, id := range replicas {
		if !u.versioned {
			if ours, err := u.holdsOurReplica(ctx); err != nil || !ours {
				return err
			}
			id = ""
		}
		// A replica that the destination's owner removed stays removed.
		if err := u.to.SetTags(ctx, u.key, id, tags); err != nil && !errors.Is(err, objectstore.ErrNotFound) {
			return err
		}
	}
	return nil
}

// deliver sees to it that the destination has the version at i. tags may be unknown.
func (u *update) deliver(ctx context.Context, i int, tags tagSet, rewritten bool) error {
	v := u.history[i]
	if err := u.mayWrite(ctx); err != nil {
		return err
	}
	// Where we choose the replica's ID, a repeated copy is harmless, so a fresh write needs no look.
	if fresh := u.ordersByTime(v) && u.recordedAt(Put, i) != beforeRules; !fresh && !rewritten {
		if found, err := u.adopt(ctx, v); err != nil || found {
			return err
		}
	}
	if err := u.buryNewer(ctx, i); err != nil {
		return err
	}
	if v.Size > objectstore.PartSize {
		if err := u.beginLarge(ctx, v, tags); err != nil {
			return err
		}
	}
	return u.copy(ctx, i)
}

// adopt notes a version as delivered if its replica is there already.
func (u *update) adopt(ctx context.Context, v objectstore.Version) (bool, error) {
	replica, err := u.findReplica(ctx, v)
	if err != nil || replica == nil {
		return false, err
	}
	tags, err := u.tagsOf(ctx, v)
	if err != nil {
		return false, err
	}
	if replica.Details == nil || !maps.Equal(replica.Details.Tags, tags) {
		if err := u.retagAdopted(ctx, replica.ID, tags); err != nil {
			return false, err
		}
	}
	u.note(v, delivered, tags).addReplica(replica.ID)
	return true, nil
}

func (u *update) retagAdopted(ctx context.Context, id string, tags tagSet) error {
	there, err := readTags(ctx, u.to, u.key, id)
	if err != nil || maps.Equal(there, tags) || !u.rules.followNow(translate.Put, u.key, tags) {
		return err
	}
	return u.retag(ctx, []string{id}, tags)
}

// beginLarge notes that a copy in parts begins, and clears away the parts of one that was cut short.
func (u *update) beginLarge(ctx context.Context, v objectstore.Version, tags tagSet) error {
	if e := u.entryOf(v); e == nil || e.state != writing {
		u.note(v, writing, tags)
		return u.commit(urgent)
	}
	clock, err := u.to.Now(ctx)
	if err == nil {
		err = u.to.AbortUploads(ctx, u.key, clock.Add(time.Second))
	}
	if errors.Is(err, objectstore.ErrRefused) {
		return nil // The right to list uploads isn't needed to copy.
	}
	return err
}

func (u *update) copy(ctx context.Context, i int) error {
	v := u.history[i]
	read := v
	if !u.versioned {
		read.ID = ""
	}
	var source objectstore.Object
	copied, err := objectstore.Copy(ctx, u.from, u.to, read, objectstore.CopyOptions{
		After: u.statedBefore(i), Limiter: u.mover.bandwidth,
		// What is read may be newer than what was judged.
		Decide: func(object objectstore.Object) (bool, error) {
			source = object
			return !object.Replica && (u.entryOf(v).arrived() && u.versioned || u.rules.followNow(translate.Put, u.key, object.Tags)), nil
		},
	})
	switch {
	case err != nil:
		return err
	case source.Replica:
		u.note(v, foreign, nil)
	case copied.Skipped:
		u.note(v, skipped, known(source.Tags))
	default:
		u.noteWritten(v, known(source.Tags), copied)
		u.mover.counter.copied(u.route, source.Size)
	}
	return nil
}

func (u *update) noteWritten(v objectstore.Version, tags tagSet, copied objectstore.Copied) {
	e := u.note(v, delivered, tags)
	e.stated = instantOf(copied.Modified)
	// In a versioned bucket that is no version of ours: the store made no marker.
	if u.versioned && copied.VersionID == objectstore.NullVersion {
		return
	}
	e.addReplica(copied.VersionID)
	u.target.add(objectstore.Version{Key: u.key, ID: copied.VersionID, Marker: v.Marker})
}
