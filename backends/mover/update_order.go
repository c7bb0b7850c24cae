package mover

import (
	"context"
	"slices"
	"time"

	"replgate/internal/objectstore"
)

// ordersByTime reports whether the destination lets us choose a replica's ID and
// its place among the key's versions. Elsewhere the last write is the current version.
func (u *update) ordersByTime(v objectstore.Version) bool {
	_, chosen := u.to.ReplicaID(u.from, v)
	return chosen
}

// statedBefore is the time given to the nearest older replica.
func (u *update) statedBefore(i int) time.Time {
	for _, v := range slices.Backward(u.history[:i]) {
		if e := u.entryOf(v); e.arrived() {
			return max(e.stated, e.modified).time()
		}
	}
	return time.Time{}
}

// newestArrived gives the newest version after i that the destination has, or -1.
func (u *update) newestArrived(ctx context.Context, i int) (int, error) {
	for j := len(u.history) - 1; j > i; j-- {
		v := u.history[j]
		if e := u.entryOf(v); e.arrived() {
			return j, nil
		} else if v.Marker || e != nil && e.state == foreign {
			continue
		}
		if found, err := u.adopt(ctx, v); err != nil || found {
			return j, err
		}
	}
	return -1, nil
}

// buryNewer notes, before an older version is copied, that it will cover a newer one.
func (u *update) buryNewer(ctx context.Context, i int) error {
	if !u.versioned || u.ordersByTime(u.history[i]) {
		return nil
	}
	newer, err := u.newestArrived(ctx, i)
	if err != nil || newer < 0 {
		return err
	}
	u.note(u.history[newer], buried, u.entryOf(u.history[newer]).tags)
	return u.commit(urgent)
}

// restoreNewest writes a buried version again, so that the destination's current version is right.
func (u *update) restoreNewest(ctx context.Context) error {
	covered := false
	for i, v := range slices.Backward(u.history) {
		e := u.entryOf(v)
		if e != nil && e.state == buried {
			if !covered {
				if err := u.raise(ctx, i, e); err != nil {
					return err
				}
			}
			u.note(v, delivered, e.tags)
		}
		covered = covered || e.arrived()
	}
	return nil
}

func (u *update) raise(ctx context.Context, i int, e *entry) error {
	if err := u.mayWrite(ctx); err != nil {
		return err
	}
	if err := u.look(ctx); err != nil {
		return err
	}
	top := u.target.newest()
	if top != nil && slices.Contains(e.replicas, top.ID) {
		return nil
	}
	if e.marker {
		if top != nil && top.Marker {
			if u.unclaimedMarker() != nil {
				e.addReplica(top.ID)
			}
			return nil
		}
		return u.copyMarker(ctx, i, e.tags)
	}
	if top != nil {
		landed, err := u.isReplicaOf(ctx, *top, u.history[i])
		if landed {
			e.addReplica(top.ID)
		}
		if err != nil || landed {
			return err
		}
	}
	return u.copy(ctx, i)
}
