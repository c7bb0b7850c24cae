// Package migrate moves buckets' replication rules from one backend to another.
// It plans every bucket first, saves what it will overwrite, writes through the
// service, and proves each result from what the backend reads back.
package migrate

import (
	"context"
	"fmt"
	"strings"
	"sync"

	"golang.org/x/sync/errgroup"

	"replgate/internal/config"
	"replgate/internal/service"
	"replgate/internal/state"
)

// Migrator plans and applies migrations among the backends of one configuration.
type Migrator struct {
	Config  *config.Config
	Service *service.Service
	// Author is who the history names for the changes.
	Author state.Author
	// Jobs is how many buckets are worked on at once.
	Jobs int
	// Report, when set, is told of each bucket as it is finished, one call at a time.
	Report func(Step)
}

// Phase is a pass over all buckets.
type Phase string

// The phases.
const (
	Checking Phase = "checked"
	Writing  Phase = "written"
)

// Step says that a phase has finished with one more bucket.
type Step struct {
	Phase       Phase
	Done, Total int
	Bucket      *Bucket
}

// Place is one bucket of a backend, or all of them if Bucket is empty.
type Place struct{ Backend, Bucket string }

// ParsePlace reads BACKEND or BACKEND/BUCKET.
func ParsePlace(text string) (Place, error) {
	backend, bucket, _ := strings.Cut(strings.TrimSuffix(text, "/"), "/")
	if backend == "" || strings.Contains(bucket, "/") {
		return Place{}, fmt.Errorf("%q names no backend or bucket; write BACKEND or BACKEND/BUCKET", text)
	}
	return Place{Backend: backend, Bucket: bucket}, nil
}

func (p Place) String() string { return strings.TrimSuffix(p.Backend+"/"+p.Bucket, "/") }

// MarshalText writes what ParsePlace reads.
func (p Place) MarshalText() ([]byte, error) { return []byte(p.String()), nil }

// UnmarshalText reads as ParsePlace does.
func (p *Place) UnmarshalText(text []byte) (err error) {
	*p, err = ParsePlace(string(text))
	return err
}

// each does a phase's work on the buckets, and starts on no more once ctx ends.
func (m *Migrator) each(ctx context.Context, phase Phase, buckets []*Bucket, work func(*Bucket)) error {
	var group errgroup.Group
	group.SetLimit(max(m.Jobs, 1))
	var reporting sync.Mutex
	done := 0
	for _, b := range buckets {
		group.Go(func() error {
			if err := ctx.Err(); err != nil {
				return err
			}
			work(b)
			reporting.Lock()
			defer reporting.Unlock()
			if done++; m.Report != nil {
				m.Report(Step{Phase: phase, Done: done, Total: len(buckets), Bucket: b})
			}
			return ctx.Err()
		})
	}
	if err := group.Wait(); err != nil {
		return fmt.Errorf("interrupted; run the same command again to finish: %w", err)
	}
	return nil
}
