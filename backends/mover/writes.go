package mover

import (
	"context"
	"fmt"
	"slices"
	"sync"

	"golang.org/x/sync/errgroup"

	"replgate/internal/objectstore"
	"replgate/internal/state"
	"replgate/translate"
)

// WriteKind is what a write does. Its values are stored.
type WriteKind uint8

// The kinds of write.
const (
	// Put makes a version.
	Put WriteKind = iota
	// Tags sets or removes a version's tags.
	Tags
	// Delete is a delete without a version ID.
	Delete
	// DeleteVersion removes one version or marker for good.
	DeleteVersion
	// Unknown has the whole key looked at.
	Unknown
	// foundByScan and foundByBackfill stand for keys at which a scan failed.
	foundByScan
	foundByBackfill
)

// Write is one change to one key.
type Write struct {
	Kind WriteKind
	// VersionID is the new version or marker, or the one tagged or deleted. It may be empty.
	Key, VersionID string
}

// subject leaves out what only the answer to a write tells.
func (w Write) subject() Write {
	if w.Kind == Delete {
		w.VersionID = ""
	}
	return w
}

// Pending is a write on its way to the backend. It ends with Record or Abandon.
type Pending struct {
	mover  *Mover
	source state.Bucket
	began  instant
	// removed holds the tags of what each delete was about to remove.
	removed map[Write]tagSet
}

// Begin is called before a write to a watched bucket goes to the backend, so that
// the watermark waits for it. intended may be empty if the keys are unknown.
func (m *Mover) Begin(ctx context.Context, source state.Bucket, intended []Write) (*Pending, error) {
	p := &Pending{mover: m, source: source, began: now()}
	m.inFlight.add(p)
	p.readRemoved(ctx, intended)
	if err := ctx.Err(); err != nil {
		p.Abandon()
		return nil, err
	}
	return p, nil
}

// readRemoved notes tags that can't be read once a delete has happened. Where
// it fails, the ledger's tags decide, as for a delete around the gateway.
func (p *Pending) readRemoved(ctx context.Context, intended []Write) {
	routes := p.mover.routes.Load().bySource[p.source]
	var reads errgroup.Group
	var mu sync.Mutex
	for _, w := range intended {
		at := slices.IndexFunc(routes, func(r *route) bool { return r.needsRemovedTags(w) })
		if at < 0 {
			continue
		}
		if p.removed == nil {
			p.removed = map[Write]tagSet{}
			reads.SetLimit(16)
		}
		reads.Go(func() error {
			if tags, err := readTags(ctx, routes[at].from, w.Key, w.subject().VersionID); err == nil {
				mu.Lock()
				defer mu.Unlock()
				p.removed[w.subject()] = tags
			}
			return nil
		})
	}
	_ = reads.Wait() // No read returns an error.
}

func (r *route) needsRemovedTags(w Write) bool {
	switch {
	case r.from.Store == nil || w.Kind != Delete && w.Kind != DeleteVersion:
		return false
	case !r.versioned:
		return r.rules.mayFollow(translate.Delete, w.Key)
	case w.Kind == Delete:
		return r.byTags && r.rules.mayFollow(translate.Delete, w.Key)
	default:
		return r.byTags && r.rules.mayFollow(translate.DeleteVersion, w.Key)
	}
}

// readTags never gives nil tags without an error.
func readTags(ctx context.Context, bucket objectstore.Bucket, key, versionID string) (tagSet, error) {
	if bucket.Unversioned {
		versionID = ""
	}
	tags, err := bucket.Tags(ctx, key, versionID)
	return known(tags), err
}

func known(tags tagSet) tagSet {
	if tags == nil {
		return tagSet{}
	}
	return tags
}

// Record notes what the backend did. It is durable when it returns, and is
// called before the client is answered. A client that has gone doesn't stop it.
func (p *Pending) Record(_ context.Context, done []Write) error {
	defer p.Abandon()
	var change changes
	for _, r := range p.mover.routes.Load().bySource[p.source] {
		for _, w := range done {
			if r.rules.mayFollow(translate.Put, w.Key) {
				change.recorded = append(change.recorded, recorded{Write: w, route: r.id, revision: r.revision(), began: p.began, tags: p.removed[w.subject()]})
			}
		}
	}
	if err := p.mover.commits.commit(change, urgent); err != nil {
		return fmt.Errorf("record a write for the mover: %w", err)
	}
	return nil
}

// Abandon ends a write that the backend refused, or whose answer was lost; if it
// happened after all, the scan finds it. It is safe after Record.
func (p *Pending) Abandon() { p.mover.inFlight.remove(p) }

// inFlight is the writes between Begin and their end.
type inFlight struct {
	mu     sync.Mutex
	writes map[*Pending]struct{}
}

func (f *inFlight) add(p *Pending) {
	f.mu.Lock()
	defer f.mu.Unlock()
	if f.writes == nil {
		f.writes = map[*Pending]struct{}{}
	}
	f.writes[p] = struct{}{}
}

func (f *inFlight) remove(p *Pending) {
	f.mu.Lock()
	defer f.mu.Unlock()
	delete(f.writes, p)
}

func (f *inFlight) oldest() (began instant) {
	f.mu.Lock()
	defer f.mu.Unlock()
	for p := range f.writes {
		if began == 0 || p.began < began {
			began = p.began
		}
	}
	return began
}
