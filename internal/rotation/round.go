package rotation

import (
	"context"
	"fmt"
	"slices"
	"strings"
	"sync"
	"time"

	"go.uber.org/zap"

	"replgate/backends/minio"
	"replgate/dialects"
	"replgate/internal/config"
	"replgate/internal/state"
)

// lockWait bounds the wait behind changes to a bucket.
const lockWait = 30 * time.Second

// round is one look at every remote target.
type round struct {
	*Keeper
	destinations map[string]*destination
	// seen has the ARNs, since two backends may be one server.
	seen map[string]bool
	// These describe the targets that are left with keys which may be revoked.
	retired, strange, astray []string
	// rotating says that some keys are known to have changed.
	rotating bool

	mu       sync.Mutex
	renewed  int
	failures []string
}

// destination is a MinIO backend as one that targets point to.
type destination struct {
	*backendMemory
	access, pair string
	// failed says that some target may not hold the pair.
	failed bool
}

// route is the targets from one backend to another.
type route struct {
	source *minio.Backend
	to     string
}

func (k *Keeper) renewAll(ctx context.Context) *round {
	r := &round{Keeper: k, destinations: map[string]*destination{}, seen: map[string]bool{}}
	if err := r.noteKeys(); err != nil {
		r.failures = append(r.failures, err.Error())
		return r
	}
	due := r.findDue(ctx)
	r.remember() // before any target changes, so that a crash leaves none with a key that is forgotten
	var routes sync.WaitGroup
	for way, targets := range due {
		routes.Go(func() { r.renew(ctx, way, targets) })
	}
	routes.Wait()
	for _, d := range r.destinations {
		if !d.failed {
			d.Settled, d.Known = d.pair, true
		}
	}
	r.remember()
	slices.Sort(r.failures)
	return r
}

func (r *round) noteKeys() error {
	for _, backend := range r.config.Backends {
		if backend.Type != config.MinIO {
			continue
		}
		held := backend.Ring.Held()
		pair, err := r.memory.pairDigest(held[0])
		if err != nil {
			return err
		}
		for _, keys := range held {
			r.memory.note(backend.Name, keys.Access)
		}
		d := &destination{backendMemory: r.memory.of(backend.Name), access: held[0].Access, pair: pair}
		// A reload proves a rotation even where the first round never ended.
		d.Known = d.Known || !held[0].SignAlike(held[len(held)-1])
		if d.Settled != pair {
			d.Settled, r.rotating = "", r.rotating || d.Known
		}
		r.destinations[backend.Name] = d
	}
	return nil
}

func (r *round) remember() {
	if err := r.memory.save(r.config.DataFolder()); err != nil {
		r.log.Warn("the digests of the backends' keys can't be kept, so a rotation by restart may miss remote targets; make the data folder writable", zap.Error(err))
	}
}

func (r *round) findDue(ctx context.Context) map[route][]minio.Target {
	due := map[route][]minio.Target{}
	for _, source := range r.sources {
		targets, err := source.Targets(ctx)
		if err != nil {
			r.failures = append(r.failures, fmt.Sprintf("all on %s: %s", source.Name(), err))
			for _, d := range r.destinations {
				d.failed = true
			}
		}
		for _, t := range targets {
			if r.seen[t.ARN] {
				continue
			}
			r.seen[t.ARN] = true
			if len(t.Backends) == 0 {
				r.noteAstray(source, t)
			} else if to := r.destinationOf(t); r.isDue(source, t, to) {
				due[route{source, to}] = append(due[route{source, to}], t)
			}
		}
	}
	return due
}

// noteAstray tells of a target that was made for a backend's former endpoint.
func (r *round) noteAstray(source *minio.Backend, t minio.Target) {
	for _, backend := range r.config.Backends {
		if t.Own && backend.Type == config.MinIO && r.memory.had(backend.Name, t.AccessKey) {
			r.astray = append(r.astray, describe(source, t, backend.Name))
			return
		}
	}
}

// destinationOf chooses among backends at one address: by the key, or else by the bucket.
func (r *round) destinationOf(t minio.Target) string {
	for _, fits := range []func(string) bool{
		func(name string) bool { return r.destinations[name].access == t.AccessKey },
		func(name string) bool { return r.memory.had(name, t.AccessKey) },
		func(name string) bool { return r.config.Holder(t.Destination).Name == name },
	} {
		if i := slices.IndexFunc(t.Backends, fits); i >= 0 {
			return t.Backends[i]
		}
	}
	return t.Backends[0]
}

func (r *round) isDue(source *minio.Backend, t minio.Target, to string) bool {
	d := r.destinations[to]
	adopted := !d.Known && t.Own && r.recorded[r.bucketOf(source, t)]
	switch former := r.memory.had(to, t.AccessKey); {
	case t.AccessKey == d.access:
		// Only the secret can be old. A key has one secret, so the new one is right for mc's targets too.
		return d.Settled == "" && r.given[t.ARN] != d.pair && (d.Known || adopted)
	case t.Own && former || adopted:
		r.memory.note(to, t.AccessKey)
		r.rotating = true
		return true
	case t.Own:
		r.strange = append(r.strange, describe(source, t, to))
	case former:
		r.retired = append(r.retired, describe(source, t, to))
	}
	return false
}

// bucketOf names a target's source as changes to it do, also where two backends are one server.
func (r *round) bucketOf(source *minio.Backend, t minio.Target) state.Bucket {
	holder := r.config.Holder(t.Source)
	if slices.ContainsFunc(r.config.Backends, func(b config.Backend) bool {
		return b.Name == source.Name() && b.Type == holder.Type && strings.EqualFold(b.Endpoint, holder.Endpoint)
	}) {
		return state.Bucket{Backend: holder.Name, Name: t.Source}
	}
	return state.Bucket{Backend: source.Name(), Name: t.Source}
}

func (r *round) renew(ctx context.Context, way route, targets []minio.Target) {
	d := r.destinations[way.to]
	for _, t := range targets {
		err := ctx.Err()
		if err == nil {
			err = r.renewLocked(ctx, way, t)
		}
		r.mu.Lock()
		if err != nil {
			d.failed = true
			r.failures = append(r.failures, fmt.Sprintf("%s: %s", describe(way.source, t, way.to), err))
		} else {
			r.given[t.ARN] = d.pair
			r.renewed++
		}
		r.mu.Unlock()
	}
}

func (r *round) renewLocked(ctx context.Context, way route, t minio.Target) error {
	waiting, cancel := context.WithTimeout(ctx, lockWait)
	defer cancel()
	unlock, err := r.store.Lock(waiting, r.bucketOf(way.source, t))
	if err != nil {
		return fmt.Errorf("the bucket can't be locked: %w", err)
	}
	defer unlock()
	err = way.source.RenewKeys(ctx, t, way.to)
	if dialects.KindOf(err) == dialects.NoSuchBucket {
		return fmt.Errorf("%w; create it, or remove the rules that copy to it", err)
	}
	return err
}
