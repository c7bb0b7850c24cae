package mover

import (
	"context"
	"errors"
	"slices"

	"replgate/internal/objectstore"
)

// target is what the destination holds under an update's key.
type target struct {
	known bool
	// versions are oldest first.
	versions []objectstore.Version
	heads    map[string]objectstore.Details
}

func (t *target) add(v objectstore.Version) {
	if t.known {
		t.versions = append(t.versions, v)
	}
}

func (t *target) newest() *objectstore.Version {
	if len(t.versions) == 0 {
		return nil
	}
	return &t.versions[len(t.versions)-1]
}

// look lists the key at the destination, once.
func (u *update) look(ctx context.Context) (err error) {
	if !u.target.known {
		u.target.versions, err = historyOf(ctx, u.to, u.key)
		u.target.known = err == nil
	}
	return err
}

// claimed reports whether the ledger has a destination's version as the replica of some version.
func (u *update) claimed(id string) bool {
	for _, e := range u.entries {
		if e.arrived() && slices.Contains(e.replicas, id) {
			return true
		}
	}
	return false
}

// unclaimedMarker gives the destination's current version, after a look, if that is a marker which the ledger doesn't know.
func (u *update) unclaimedMarker() *objectstore.Version {
	if top := u.target.newest(); top != nil && top.Marker && !u.claimed(top.ID) {
		return top
	}
	return nil
}

// findReplica looks for what an earlier attempt, an earlier rule or the store's own replication delivered.
func (u *update) findReplica(ctx context.Context, v objectstore.Version) (*objectstore.Version, error) {
	if err := u.look(ctx); err != nil {
		return nil, err
	}
	for _, there := range slices.Backward(u.target.versions) {
		if there.Size != v.Size || u.versioned && u.claimed(there.ID) {
			continue
		}
		if found, err := u.isReplicaOf(ctx, there, v); err != nil || found {
			return &there, err
		}
	}
	return nil, nil
}

func (u *update) isReplicaOf(ctx context.Context, there, v objectstore.Version) (bool, error) {
	if there.Marker != v.Marker {
		return false, nil
	}
	if u.hasIDOf(there, v) {
		return true, nil
	}
	if v.Marker {
		return false, nil
	}
	details, err := u.detailsAt(ctx, there)
	native := details.Replica && details.Origin == objectstore.Origin{} && there.ID == v.ID && there.ETag == v.ETag
	return native || details.Origin == u.from.OriginOf(v), err
}

// hasIDOf relies on stores' own replication keeping version IDs.
func (u *update) hasIDOf(there, v objectstore.Version) bool {
	id, chosen := u.to.ReplicaID(u.from, v)
	return chosen && there.ID == id || v.ID != objectstore.NullVersion && there.ID == v.ID
}

func (u *update) detailsAt(ctx context.Context, there objectstore.Version) (objectstore.Details, error) {
	if there.Details != nil {
		return *there.Details, nil
	}
	if details, asked := u.target.heads[there.ID]; asked {
		return details, nil
	}
	id := there.ID
	if !u.versioned {
		id = ""
	}
	object, err := u.to.Head(ctx, u.key, id)
	if err != nil && !errors.Is(err, objectstore.ErrNotFound) {
		return objectstore.Details{}, err
	}
	if u.target.heads == nil {
		u.target.heads = map[string]objectstore.Details{}
	}
	u.target.heads[there.ID] = object.Details
	return object.Details, nil
}

func (u *update) fromOurSource(origin objectstore.Origin) bool {
	return origin.Backend == u.source.Backend && origin.Bucket == u.source.Name
}

// holdsOurReplica reports whether an unversioned destination's object is still a
// replica from the source, and not something written there since.
func (u *update) holdsOurReplica(ctx context.Context) (bool, error) {
	object, err := u.to.Head(ctx, u.key, "")
	if errors.Is(err, objectstore.ErrNotFound) {
		return false, nil
	}
	return object.Replica && (object.Origin == objectstore.Origin{} || u.fromOurSource(object.Origin)), err
}
