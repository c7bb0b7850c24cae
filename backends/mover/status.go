package mover

import (
	"context"
	"errors"
	"slices"

	"replgate/internal/objectstore"
	"replgate/internal/state"
	"replgate/translate"
)

// The answers of ObjectStatus, as x-amz-replication-status has them.
const (
	StatusPending   = "PENDING"
	StatusCompleted = "COMPLETED"
	StatusFailed    = "FAILED"
)

// ObjectStatus gives the replication status of a version, or of the current one if
// versionID is empty. It is empty for one that no rule of the mover copies.
func (m *Mover) ObjectStatus(ctx context.Context, source state.Bucket, key, versionID string) (string, error) {
	rank := []string{"", StatusCompleted, StatusPending, StatusFailed}
	worst := 0
	for _, r := range m.routes.Load().bySource[source] {
		status, err := m.statusOn(ctx, r, key, versionID)
		if err != nil && !errors.Is(err, objectstore.ErrNotFound) {
			return "", err
		}
		worst = max(worst, slices.Index(rank, status))
	}
	return rank[worst], nil
}

func (m *Mover) statusOn(ctx context.Context, r *route, key, versionID string) (string, error) {
	if r.from.Store == nil || !r.rules.mayFollow(translate.Put, key) {
		return "", nil
	}
	u, err := m.newUpdate(ctx, r, key)
	if errors.Is(err, errAgain) {
		return StatusPending, nil
	}
	if err != nil {
		return "", err
	}
	// The ledger alone answers for a settled version that can't have been overwritten.
	if e := u.entries[versionID]; e != nil && versionID != objectstore.NullVersion && len(u.writes) == 0 {
		if e.arrived() {
			return StatusCompleted, nil
		}
		if e.state == foreign || e.state == skipped && !r.rules.followNow(translate.ExistingObject, key, e.tags) {
			return "", nil
		}
	}
	if !r.versioned {
		versionID = ""
	}
	object, err := r.from.Head(ctx, key, versionID)
	if err != nil || object.Replica {
		return "", err
	}
	if object.ID == "" {
		object.ID = objectstore.NullVersion
	}
	if r.byTags && !object.TagsKnown {
		if object.Tags, err = readTags(ctx, r.from, key, object.ID); err != nil {
			return "", err
		}
	}
	u.history = []objectstore.Version{object.Version}
	return u.status(object.Tags), nil
}

// status is that of the one version in history.
func (u *update) status(tags tagSet) string {
	e, revision := u.entryOf(u.history[0]), u.recordedAt(Tags, 0)
	if e == nil || e.state == writing || !u.versioned && u.hasWrite(Put) {
		revision = max(revision, u.recordedAt(Put, 0), u.rules.at(u.history[0].Modified))
	}
	waiting := u.rules.follow(translate.Put, revision, u.key, tags) || !e.arrived() && u.rules.followNow(translate.ExistingObject, u.key, tags)
	switch {
	case waiting && slices.ContainsFunc(u.writes, func(w recorded) bool { return w.failed }):
		return StatusFailed
	case waiting:
		return StatusPending
	case e.arrived():
		return StatusCompleted
	default:
		return ""
	}
}
