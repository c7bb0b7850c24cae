// Package rotation puts backends' new keys and authorities in force: in the
// gateway's own clients, and in the remote targets that MinIO copies under.
package rotation

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"sync"
	"time"

	"go.uber.org/zap"

	"replgate/backends/keyring"
	"replgate/internal/config"
	"replgate/internal/proxy"
)

// trialTime bounds the asking of a backend about one set of keys.
const trialTime = 10 * time.Second

// change is new keys for a backend that is in use.
type change struct {
	backend config.Backend
	keys    keyring.Keys
	// now and next are what the backend makes of the keys in force, and of the new ones.
	now, next proxy.Admission
	err       error
}

// Reload gives the backends of running, which have rings, the keys and authorities
// of those in fresh that have the same name, type and endpoint. If any backend
// would be worse off with its new ones, none is changed.
func Reload(ctx context.Context, running, fresh *config.Config, log *zap.Logger) error {
	changes, err := changesIn(running, fresh)
	if err != nil {
		return err
	}
	var trials sync.WaitGroup
	for _, c := range changes {
		trials.Go(func() { c.err = c.try(ctx) })
	}
	trials.Wait()
	err = ctx.Err()
	for _, c := range changes {
		err = errors.Join(err, c.err)
	}
	if err != nil {
		return err
	}
	for _, c := range changes {
		c.apply(log.With(zap.String("backend", c.backend.Name)))
	}
	return nil
}

func changesIn(running, fresh *config.Config) (changes []*change, _ error) {
	for _, backend := range running.Backends {
		i := slices.IndexFunc(fresh.Backends, func(other config.Backend) bool { return isSameStore(backend, other) })
		if i < 0 || backend.Type == config.Local {
			continue
		}
		keys, err := fresh.Backends[i].Keys()
		if err != nil {
			return nil, fmt.Errorf("backend %q: ca_file: %w", backend.Name, err)
		}
		if !keys.Equal(backend.Ring.Keys()) {
			changes = append(changes, &change{backend: backend, keys: keys})
		}
	}
	return changes, nil
}

// isSameStore also keeps a backend that moves to the credential chain from losing its keys before the restart.
func isSameStore(a, b config.Backend) bool {
	return a.Name == b.Name && a.Type == b.Type && a.Endpoint == b.Endpoint && a.CredentialChain == b.CredentialChain
}

// try refuses keys that definitely get less far than those in force.
func (c *change) try(ctx context.Context) (err error) {
	if c.next, err = admit(ctx, c.backend, c.keys); err != nil || c.next.Problem == "" {
		return err
	}
	if c.now, err = admit(ctx, c.backend, c.backend.Ring.Keys()); err != nil || c.now.Standing <= c.next.Standing {
		return err
	}
	return fmt.Errorf("with the new settings, backend %q %s", c.backend.Name, c.next.Problem)
}

func admit(ctx context.Context, backend config.Backend, keys keyring.Keys) (proxy.Admission, error) {
	ctx, cancel := context.WithTimeout(ctx, trialTime)
	defer cancel()
	backend.Ring = keyring.New(keys)
	return proxy.Admit(ctx, backend)
}

func (c *change) apply(log *zap.Logger) {
	old := c.backend.Ring.Keys()
	c.backend.Ring.Replace(c.keys)
	log = log.With(zap.Bool("new_keys", !old.SignAlike(c.keys)), zap.Bool("new_ca", !old.Authorities.Equal(c.keys.Authorities)))
	switch {
	case c.next.Standing == proxy.Unknown:
		log.Warn("took a backend's new settings untried, since it gives no clear answer; run replgate doctor once it is up")
	case c.next.Problem != "":
		log.Warn("took a backend's new settings, since the old ones do no better", zap.String("problem", "the backend "+c.next.Problem))
	default:
		log.Info("took a backend's new settings")
	}
}
