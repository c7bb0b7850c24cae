package main

import (
	"cmp"
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"runtime"
	"slices"
	"strings"
	"time"
)

const (
	bucket = "bench"
	// room is the most that any scenario has on disk at once.
	room = 6 * gib
	// sharedMemory keeps the disk's speed out of the figures.
	sharedMemory = "/dev/shm"
)

type keys struct{ access, secret string }

func newKeys() keys { return keys{"AK" + rand.Text()[:16], rand.Text()} }

// A lab is the folder and the processes of a run.
type lab struct {
	options
	dir string
	// root is MinIO's user, whose requests the gateway passes. user is the gateway's own.
	root, user keys
	minio      *process
	running    []*process
	// soaked lists how often each of the soak's loads ran.
	soaked string
}

func openLab(o options) (*lab, error) {
	if free, err := freeBytes(sharedMemory); o.dir == "" && err == nil && free >= room {
		o.dir = sharedMemory
	}
	o.dir = cmp.Or(o.dir, os.TempDir())
	free, err := freeBytes(o.dir)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", o.dir, err)
	}
	if free < room {
		return nil, fmt.Errorf("%s has less than %d GiB free; name another folder with -dir", o.dir, room/gib)
	}
	parent, err := filepath.Abs(o.dir)
	if err != nil {
		return nil, err
	}
	dir, err := os.MkdirTemp(parent, "replgate-bench-")
	return &lab{options: o, dir: dir, root: newKeys(), user: newKeys()}, err
}

func (l *lab) close() { _ = os.RemoveAll(l.dir) }

// play gives a scenario an empty MinIO of its own, and ends all that it started.
func (l *lab) play(ctx context.Context, s scenario) (rows []row, err error) {
	defer func() {
		for _, p := range slices.Backward(l.running) {
			p.stop()
			err = cmp.Or(err, p.scrapeFault)
		}
		l.running = nil
		err = errors.Join(err, os.RemoveAll(l.dir), os.Mkdir(l.dir, 0o700))
	}()
	if l.minio, err = l.startMinIO(ctx); err != nil {
		return nil, err
	}
	return s.run(ctx, l)
}

// startMinIO starts a server that has the bucket.
func (l *lab) startMinIO(ctx context.Context) (*process, error) {
	address, err := freeAddress()
	if err != nil {
		return nil, err
	}
	data, err := os.MkdirTemp(l.dir, "data-")
	if err != nil {
		return nil, err
	}
	p, err := l.start(minioTool(), []string{
		"MINIO_ROOT_USER=" + l.root.access, "MINIO_ROOT_PASSWORD=" + l.root.secret,
		"MINIO_BROWSER=off", "MINIO_UPDATE=off", "MINIO_CI_CD=on", "MINIO_API_ODIRECT=off", "MINIO_PROMETHEUS_AUTH_TYPE=public",
	}, "server", "--quiet", "--address", address, data)
	if err != nil {
		return nil, err
	}
	p.dir = data
	if err := p.awaitServing(ctx, address); err != nil {
		return nil, err
	}
	create, err := l.passed(http.MethodPut, address, object{})
	if err != nil {
		return nil, err
	}
	return p, once(ctx, create)
}

// store writes an object straight to MinIO.
func (l *lab) store(ctx context.Context, o object) error {
	put, err := l.passed(http.MethodPut, l.minio.address, o)
	if err != nil {
		return err
	}
	return once(ctx, put)
}

// emptyTrash frees what was overwritten, which MinIO would keep for minutes.
func (l *lab) emptyTrash() {
	trash, _ := filepath.Glob(filepath.Join(l.dir, "data-*", ".minio.sys", "tmp", ".trash", "*"))
	for _, path := range trash {
		_ = os.RemoveAll(path) // MinIO may be removing it too.
	}
}

// describe says when, on what and how the figures are taken.
func (l *lab) describe(ctx context.Context, chosen []scenario) string {
	read := func(path string) string {
		text, _ := os.ReadFile(path)
		return string(text)
	}
	total, _ := parseSize(read("/proc/meminfo"), "MemTotal")
	kernel := regexp.MustCompile(`^\d+\.\d+`).FindString(read("/proc/sys/kernel/osrelease"))
	// A control that paces, as bbr does, adds much to the cost of a large transfer.
	kernel += " with TCP " + strings.TrimSpace(read("/proc/sys/net/ipv4/tcp_congestion_control"))
	versions := []string{runtime.Version()}
	for _, t := range append(peerTools(chosen), minioTool()) {
		versions = append(versions, t.version(ctx))
	}
	extent := fmt.Sprintf("Rounds: %d, of %s each.", l.rounds, l.duration)
	switch chosen[0].section {
	case moverSection():
		extent = fmt.Sprintf("Rounds: %d.", l.copyRounds)
	case soakSection():
		extent = fmt.Sprintf("Length: %s. Rounds of each load: %s.", l.soak, l.soaked)
	}
	return fmt.Sprintf("measured on %s with %d cores of %s, %.0f GiB of memory, Linux %s, %s. MinIO's data in `%s`. %s",
		time.Now().Format(time.DateOnly), runtime.NumCPU(), cmp.Or(field(read("/proc/cpuinfo"), "model name"), runtime.GOARCH),
		total/gib, kernel, strings.Join(versions, ", "), l.options.dir, extent)
}

func (t tool) version(ctx context.Context) string {
	path, _ := t.find()
	for _, option := range []string{"--version", "-v"} {
		if output, err := exec.CommandContext(ctx, path, option).CombinedOutput(); err == nil {
			first, _, _ := strings.Cut(string(output), "\n")
			return strings.TrimSpace(t.name + " " + regexp.MustCompile(`\d+[.-]\d+[\w.-]*`).FindString(first))
		}
	}
	return t.name
}
