package main

import (
	"context"
	"fmt"
	"io/fs"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"sync/atomic"
	"time"

	"github.com/aws/aws-sdk-go-v2/service/s3"
	"github.com/dustin/go-humanize"
	"golang.org/x/sync/errgroup"
)

const (
	// rest outlasts the gateway's idle connections to its backends.
	rest = 20 * time.Second
	// leastWarmUp fills the pools and caches, and meets every label of the metrics.
	leastWarmUp = 30 * time.Second
	maxSoakDisk = 2 * gib
)

// soakBackend has the type s3, which leaves no way but the mover's.
const soakBackend = `  - {name: far, type: s3, endpoint: "http://%s", access_key: %s, secret_key: %s, buckets: ["far-*"]}
default_backend: minio
monitor_interval: 2s
mover: {scan_interval: 5s}
`

// A chore is one kind of load: a round, repeated with a gap between.
type chore struct {
	name  string
	gap   time.Duration
	round func(ctx context.Context, n int) error
}

// A soaking is a gateway in front of two servers, and its clients.
type soaking struct {
	*lab
	gateway, far *process
	transport    *http.Transport
	client       *s3.Client
	small, large object
	// rounds numbers the rounds of all chores, so that no name is used twice.
	rounds atomic.Int64
}

func (s *soaking) chores() []chore {
	return []chore{
		{"small objects", 50 * time.Millisecond, s.smallObjects},
		{"large objects", 2 * time.Second, s.largeObjects},
		{"multipart uploads", 3 * time.Second, s.multipart},
		{"hang-ups", 500 * time.Millisecond, s.hangUps},
		{"rule changes", 300 * time.Millisecond, s.changeRule},
		{"native destinations", time.Second, s.nativePair},
		{"mover destinations", time.Second, s.moverPair},
		{"refusals", 200 * time.Millisecond, s.refusals},
		{"connection bursts", 500 * time.Millisecond, s.churn},
		{"console visits", 300 * time.Millisecond, s.visitConsole},
		{"reloads", 2 * time.Second, s.reload},
		{"disk checks", 5 * time.Second, s.checkDisk},
	}
}

func soak(ctx context.Context, l *lab) ([]row, error) {
	s, err := startSoaking(ctx, l)
	if err != nil {
		return nil, err
	}
	var c course
	if _, _, err := s.work(ctx, max(l.soak/10, leastWarmUp)); err != nil {
		return nil, fmt.Errorf("warming up: %w", err)
	}
	if c.before, err = s.settle(ctx); err != nil {
		return nil, err
	}
	var rounds []int
	if c.during, rounds, err = s.work(ctx, l.soak); err != nil {
		return nil, err
	}
	if l.soaked, err = tally(s.chores(), rounds); err != nil {
		return nil, err
	}
	// The system takes freed memory back slowly. What has leaked stays however long the rest.
	for range 6 {
		if c.after, err = s.settle(ctx); err != nil {
			return nil, err
		}
		if c.growth() == nil {
			break
		}
	}
	if err := c.judge(); err != nil {
		return nil, fmt.Errorf("%w\n%s", err, s.gateway.goroutineOrigins())
	}
	return c.rows(), s.gateway.checkLog()
}

func startSoaking(ctx context.Context, l *lab) (s *soaking, err error) {
	s = &soaking{lab: l, transport: new(http.Transport), small: newObject("small", smallSize), large: newObject("large", 32*mib)}
	if s.far, err = l.startMinIO(ctx); err != nil {
		return nil, err
	}
	if s.gateway, err = l.startGatewayWith(ctx, fmt.Sprintf(soakBackend, s.far.address, l.root.access, l.root.secret)); err != nil {
		return nil, err
	}
	s.client = s.clientWith(l.user)
	if err := l.store(ctx, s.large); err != nil {
		return nil, err
	}
	return s, s.makeStandingRules(ctx)
}

func (s *soaking) clientWith(k keys) *s3.Client {
	return s3.New(clientOf(s.gateway, k).Options(), func(o *s3.Options) { o.HTTPClient = &http.Client{Transport: s.transport} })
}

// work runs every chore at once, and reads the gateway each second. A round that the end
// overtakes is finished, but not counted.
func (s *soaking) work(ctx context.Context, length time.Duration) (readings []reading, rounds []int, err error) {
	chores := append(s.chores(), chore{"readings", time.Second, func(ctx context.Context, _ int) error {
		r, _, err := s.gateway.read(ctx)
		if readings = append(readings, r); len(readings)%30 == 0 {
			fmt.Fprintf(os.Stderr, "  under load  %s\n", r)
		}
		return err
	}})
	rounds = make([]int, len(chores))
	ctx, cancel := context.WithTimeout(ctx, length+overtime)
	defer cancel()
	group, ctx := errgroup.WithContext(ctx)
	end := time.Now().Add(length)
	for i, c := range chores {
		group.Go(func() error {
			for time.Now().Before(end) {
				if err := c.round(ctx, int(s.rounds.Add(1))); err != nil {
					return fmt.Errorf("%s: %w", c.name, err)
				}
				if time.Now().Before(end) {
					rounds[i]++
				}
				if err := pause(ctx, c.gap); err != nil {
					return err
				}
			}
			return nil
		})
	}
	err = group.Wait()
	return readings, rounds, err
}

// tally lists the rounds of each chore, and fails if one had none.
func tally(chores []chore, rounds []int) (string, error) {
	var counts []string
	for i, c := range chores {
		if rounds[i] == 0 {
			return "", fmt.Errorf("no round of %s ended in time; raise -soak", c.name)
		}
		counts = append(counts, c.name+" "+humanize.Comma(int64(rounds[i])))
	}
	return strings.Join(counts, ", "), nil
}

func (s *soaking) settle(ctx context.Context) (reading, error) {
	s.transport.CloseIdleConnections()
	if err := pause(ctx, rest); err != nil {
		return reading{}, err
	}
	r, err := s.gateway.readAtRest(ctx)
	fmt.Fprintf(os.Stderr, "  at rest     %s\n", r)
	return r, err
}

func (s *soaking) checkDisk(context.Context, int) error {
	s.emptyTrash()
	var total int64
	_ = filepath.WalkDir(s.dir, func(_ string, entry fs.DirEntry, err error) error {
		if err == nil {
			if info, err := entry.Info(); err == nil {
				total += info.Size()
			}
		}
		return nil // Files come and go meanwhile.
	})
	if total > maxSoakDisk {
		return fmt.Errorf("%s holds %s, though all that is written is overwritten or deleted", s.dir, humanize.IBytes(uint64(total)))
	}
	return nil
}

// checkLog finds a panic that the server recovered from, which a client that hung up wouldn't see.
func (p *process) checkLog() error {
	log, err := os.ReadFile(p.log)
	for line := range strings.Lines(string(log)) {
		if strings.Contains(line, "panic") {
			return fmt.Errorf("the gateway logged %.2000s", line)
		}
	}
	return err
}
