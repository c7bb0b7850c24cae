package mover

import (
	"context"
	"errors"
	"slices"

	"replgate/internal/objectstore"
	"replgate/translate"
)

// settleMarker repeats the delete marker at i if the rules say so.
func (u *update) settleMarker(ctx context.Context, i int) error {
	v := u.history[i]
	e := u.entryOf(v)
	var revision int64
	var tags tagSet
	var err error
	switch {
	case e == nil:
		if revision = max(u.rules.at(v.Modified), u.recordedAt(Delete, i)); !u.concerns(v, revision) {
			return nil
		}
		if tags, err = u.hiddenTags(ctx, i); err != nil {
			return err
		}
	case e.state == due || e.state == writing:
		revision, tags = e.revision, e.tags
	default:
		return nil
	}
	if !u.rules.follow(translate.Delete, revision, u.key, tags) {
		u.note(v, skipped, tags)
		return nil
	}
	replica, err := u.isReplicaMarker(ctx, i)
	if err != nil {
		return err
	}
	if replica {
		u.note(v, foreign, nil)
		return nil
	}
	return u.deliverMarker(ctx, i, tags)
}

// bringMarker has an older marker follow the version that it hides, which has
// just been copied late and would otherwise come back to life at the destination.
func (u *update) bringMarker(i int) {
	hidden := u.entryOf(u.history[i])
	if i+1 == len(u.history) || !u.history[i+1].Marker || !hidden.arrived() {
		return
	}
	if e := u.entryOf(u.history[i+1]); (e == nil || e.state == skipped) && u.rules.followNow(translate.Delete, u.key, hidden.tags) {
		u.note(u.history[i+1], due, hidden.tags)
	}
}

// hiddenTags gives the tags of the version that the marker at i hid when it was made.
func (u *update) hiddenTags(ctx context.Context, i int) (tagSet, error) {
	below := i > 0 && !u.history[i-1].Marker
	if !u.byTags {
		if below && u.entryOf(u.history[i-1]) != nil {
			return u.entryOf(u.history[i-1]).tags, nil
		}
		return nil, nil
	}
	// What lies below the marker now is the best witness, unless it may have changed since.
	removed := u.vanished()
	if !below || len(removed) > 0 || u.hasWrite(Tags, DeleteVersion) {
		for _, w := range u.writes {
			if w.Kind == Delete && w.tags != nil && (w.VersionID == u.history[i].ID || w.VersionID == "" && i == u.newest(true)) {
				return w.tags, nil
			}
		}
	}
	if below {
		tags, err := u.tagsOf(ctx, u.history[i-1])
		if errors.Is(err, objectstore.ErrNotFound) {
			err = errAgain
		}
		return tags, err
	}
	for _, e := range slices.Backward(removed) {
		if i == 0 && !e.marker && e.modified <= instantOf(u.history[i].Modified) {
			return e.tags, nil
		}
	}
	return nil, nil
}

// isReplicaMarker reports whether replication made the marker at i.
func (u *update) isReplicaMarker(ctx context.Context, i int) (bool, error) {
	v := u.history[i]
	if v.Details != nil && v.Details.Replica {
		return true, nil
	}
	incoming, err := u.mover.incomingMarkers(ctx, u.route, u.key)
	if err != nil {
		return false, err
	}
	if slices.ContainsFunc(incoming, func(e *entry) bool { return slices.Contains(e.replicas, v.ID) }) {
		return true, nil
	}
	// A marker whose write has no answer yet may be this one, unless a client is known to have made it.
	unanswered := func(e *entry) bool {
		return (e.state == writing || e.state == buried) && u.mover.routes.Load().byID[e.route] != nil
	}
	if u.entryOf(v) == nil && u.recordedAt(Delete, i) == beforeRules && slices.ContainsFunc(incoming, unanswered) {
		return false, errors.New("a delete of this key is being replicated into the source, and has to finish first")
	}
	return false, nil
}

func (u *update) deliverMarker(ctx context.Context, i int, tags tagSet) error {
	v := u.history[i]
	if err := u.mayWrite(ctx); err != nil {
		return err
	}
	if !u.ordersByTime(v) || u.recordedAt(Delete, i) == beforeRules {
		if found, err := u.adoptMarker(ctx, i, tags); err != nil || found {
			return err
		}
	}
	// A marker carries no mark, so only this row can tell later that it is ours.
	e := u.note(v, writing, tags)
	if id, chosen := u.to.ReplicaID(u.from, v); chosen {
		e.addReplica(id)
	}
	if err := u.commit(urgent); err != nil {
		return err
	}
	return u.copyMarker(ctx, i, tags)
}

// adoptMarker notes a marker as delivered if the destination needs no new one for it.
func (u *update) adoptMarker(ctx context.Context, i int, tags tagSet) (bool, error) {
	v := u.history[i]
	replica, err := u.findReplica(ctx, v)
	if err != nil {
		return false, err
	}
	if replica != nil {
		u.note(v, delivered, tags).addReplica(replica.ID)
		return true, nil
	}
	if u.ordersByTime(v) {
		return false, nil
	}
	if top := u.unclaimedMarker(); top != nil {
		// Unless our own write may have made it, it hides the key but is not ours to remove.
		e := u.entryOf(v)
		ours := e != nil && e.state == writing
		if e = u.note(v, delivered, tags); ours {
			e.addReplica(top.ID)
		}
		return true, nil
	}
	// Written now, it would hide a newer version.
	newer, err := u.newestArrived(ctx, i)
	if err != nil || newer < 0 {
		return false, err
	}
	u.note(v, delivered, tags)
	return true, nil
}

func (u *update) copyMarker(ctx context.Context, i int, tags tagSet) error {
	copied, err := objectstore.CopyMarker(ctx, u.from, u.to, u.history[i], u.statedBefore(i))
	if err == nil {
		u.noteWritten(u.history[i], tags, copied)
	}
	return err
}
