package rotation

import (
	"context"
	"fmt"
	"time"

	"go.uber.org/zap"

	"replgate/backends"
	"replgate/backends/minio"
	"replgate/internal/config"
	"replgate/internal/state"
)

const (
	firstPause = 2 * time.Second
	lastPause  = 2 * time.Minute
	// maxNamed bounds the targets that one line of the log names.
	maxNamed = 20
)

// Keeper gives MinIO's remote targets the keys that their destinations are
// configured with. Without it, revoking an old key would stop their copying.
type Keeper struct {
	config  *config.Config
	sources []*minio.Backend
	store   *state.Store
	log     *zap.Logger
	wake    chan struct{}
	memory  *memory
	// recorded has the buckets that had a record at the start. While a backend's
	// former keys aren't known, only those buckets' targets are taken for this gateway's.
	recorded map[state.Bucket]bool
	// given has, by ARN, the digest of the pair that a target got from this process.
	given map[string]string
}

// NewKeeper dials no backend. Those of cfg must have rings.
func NewKeeper(ctx context.Context, cfg *config.Config, all []backends.Backend, store *state.Store, log *zap.Logger) (*Keeper, error) {
	k := &Keeper{config: cfg, store: store, log: log, wake: make(chan struct{}, 1), recorded: map[state.Bucket]bool{}, given: map[string]string{}}
	for _, backend := range all {
		if source, ok := backend.(*minio.Backend); ok {
			k.sources = append(k.sources, source)
		}
	}
	recorded, err := store.Recorded(ctx)
	for _, bucket := range recorded {
		k.recorded[bucket] = true
	}
	return k, err
}

// Wake has Run look at the targets again.
func (k *Keeper) Wake() {
	select {
	case k.wake <- struct{}{}:
	default:
	}
}

// Run looks at the targets at once and after each Wake, and goes on trying while any is left with old keys.
func (k *Keeper) Run(ctx context.Context) {
	if len(k.sources) == 0 {
		return
	}
	var err error
	if k.memory, err = loadMemory(k.config.DataFolder()); err != nil {
		k.log.Warn("the digests of former keys can't be read, and are made anew", zap.Error(err))
	}
	for pause := firstPause; ; pause = min(2*pause, lastPause) {
		r := k.renewAll(ctx)
		if ctx.Err() != nil {
			return
		}
		if len(k.wake) == 0 { // Otherwise it is out of date already.
			k.report(r, pause)
		}
		var retry <-chan time.Time
		if len(r.failures) > 0 {
			retry = time.After(pause)
		}
		select {
		case <-ctx.Done():
			return
		case <-retry:
		case <-k.wake:
			pause = firstPause / 2
		}
	}
}

func (k *Keeper) report(r *round, pause time.Duration) {
	if len(r.retired) > 0 {
		k.log.Warn("remote targets made with mc hold a backend's former key, and stop copying when it is revoked; give them others with mc replicate update",
			named(r.retired)...)
	}
	if len(r.strange) > 0 {
		k.log.Warn("remote targets made by a gateway hold keys that this one never had, and are left alone; "+
			"before revoking those keys, give them others with mc replicate update", named(r.strange)...)
	}
	if len(r.astray) > 0 {
		k.log.Warn("remote targets point to an endpoint that no backend has any more, and are left alone; write those buckets' rules again",
			named(r.astray)...)
	}
	fields := append(named(r.failures), zap.Int("renewed", r.renewed), zap.Duration("retry_in", pause))
	switch {
	case len(r.failures) == 0:
		k.log.Info("remote targets hold the configured keys", zap.Int("renewed", r.renewed), zap.Int("left_alone", len(r.retired)+len(r.strange)+len(r.astray)))
	case r.rotating:
		k.log.Error("remote targets may still hold old keys; don't revoke those yet", fields...)
	default:
		k.log.Warn("the keys of some remote targets couldn't be checked", fields...)
	}
}

func named(targets []string) []zap.Field {
	return []zap.Field{zap.Int("count", len(targets)), zap.Strings("targets", targets[:min(len(targets), maxNamed)])}
}

func describe(source *minio.Backend, t minio.Target, to string) string {
	return fmt.Sprintf("%s/%s to %s/%s", source.Name(), t.Source, to, t.Destination)
}
