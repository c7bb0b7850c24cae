package e2e

import (
	"cmp"
	"flag"
	"fmt"
	"io"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"

	"github.com/aws/aws-sdk-go-v2/service/s3"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"golang.org/x/sys/unix"

	"replgate/internal/miniotest"
)

const (
	// smallDiskBinary tells a run of this test that it has mounts of its own, and which gateway to use.
	smallDiskBinary = "E2E_SMALL_DISK_BINARY"
	mountRefused    = "the kernel refuses a private tmpfs"
)

var noTmpfs = flag.Bool("no-tmpfs", false, "stand in for a full disk with RLIMIT_FSIZE, as where the kernel refuses a private tmpfs")

// The test runs itself again in a user and mount namespace of its own, where it
// mounts a small tmpfs that nothing else on the machine sees.
func TestAFullDiskRefusesChangesAndLosesNone(t *testing.T) {
	t.Parallel()
	if binary := os.Getenv(smallDiskBinary); binary != "" {
		shared.binary = func() (string, error) { return binary, nil } // No other test runs here.
		tryFullDisk(t, binary, mountSmallDisk(t))
		return
	}
	binary := buildWithoutRace(t)
	if !*noTmpfs {
		child := exec.CommandContext(t.Context(), os.Args[0], "-test.v", "-test.run=^"+t.Name()+"$", "-test.timeout=15m")
		child.Env = append(os.Environ(), smallDiskBinary+"="+binary)
		child.SysProcAttr = &syscall.SysProcAttr{
			Cloneflags:  syscall.CLONE_NEWUSER | syscall.CLONE_NEWNS,
			UidMappings: []syscall.SysProcIDMap{{HostID: os.Getuid(), Size: 1}},
			GidMappings: []syscall.SysProcIDMap{{HostID: os.Getgid(), Size: 1}},
		}
		output, err := child.CombinedOutput()
		if child.ProcessState != nil && !strings.Contains(string(output), mountRefused) {
			// Marked, so that no tool takes the child's lines for this test's own.
			t.Log(strings.ReplaceAll("\n"+string(output), "\n", "\n| "))
			require.NoError(t, err)
			require.Contains(t, string(output), "--- PASS: "+t.Name())
			return
		}
	}
	t.Log("without a private tmpfs, RLIMIT_FSIZE stands in for the full disk: writes fail with EFBIG, not ENOSPC")
	tryFullDisk(t, binary, limitFileSizes(t))
}

// smallDisk is where the state is kept. Its fill leaves so many bytes for the state's log to grow by.
type smallDisk struct {
	dir, cause string
	fill       func(t *testing.T, r *faultRig, left int64) (free func())
}

func mountSmallDisk(t *testing.T) smallDisk {
	t.Helper()
	own, err := os.ReadFile("/proc/self/uid_map")
	require.NoError(t, err)
	require.Equal(t, "1", strings.Fields(string(own))[2], "%s is for the test's own child; unset it", smallDiskBinary)
	dir := t.TempDir()
	require.NoError(t, syscall.Mount("tmpfs", dir, "tmpfs", 0, "size=32m"), mountRefused)
	t.Cleanup(func() { assert.NoError(t, syscall.Unmount(dir, 0)) })
	return smallDisk{dir: dir, cause: "is full", fill: func(t *testing.T, _ *faultRig, left int64) func() {
		t.Helper()
		ballast := filepath.Join(dir, "ballast")
		require.ErrorIs(t, os.WriteFile(ballast, make([]byte, 32<<20), 0o600), syscall.ENOSPC)
		info, err := os.Stat(ballast)
		require.NoError(t, err)
		require.NoError(t, os.Truncate(ballast, info.Size()-left))
		return func() { require.NoError(t, os.Remove(ballast)) }
	}}
}

func limitFileSizes(t *testing.T) smallDisk {
	t.Helper()
	return smallDisk{dir: t.TempDir(), cause: "state database", fill: func(t *testing.T, r *faultRig, left int64) func() {
		t.Helper()
		limit := func(size uint64) {
			if r.cmd != nil {
				require.NoError(t, unix.Prlimit(r.cmd.Process.Pid, unix.RLIMIT_FSIZE, &unix.Rlimit{Cur: size, Max: unix.RLIM_INFINITY}, nil))
			}
		}
		limit(uint64(left))
		unlimited := r.prepare
		r.prepare = append(slices.Clip(unlimited), func(cmd *exec.Cmd) {
			// The log goes through a pipe, to which the limit doesn't apply.
			log, err := os.OpenFile(r.logFile(), os.O_APPEND|os.O_WRONLY, 0)
			require.NoError(t, err)
			t.Cleanup(func() { _ = log.Close() })
			cmd.Stderr = io.MultiWriter(log)
			cmd.Args = append([]string{"sh", "-c", `ulimit -S -f 0 && exec "$@"`, "sh", cmd.Path}, cmd.Args[1:]...)
			cmd.Path = "/bin/sh"
		})
		return func() {
			r.prepare = unlimited
			limit(unix.RLIM_INFINITY)
		}
	}}
}

// fillDisk first empties SQLite's log, whose old room a commit could otherwise use.
func (r *faultRig) fillDisk(t *testing.T, disk smallDisk, left int64) (free func()) {
	t.Helper()
	miniotest.Await(t, "a checkpoint", func() bool {
		var busy, frames, done int
		require.NoError(t, r.store.DB().QueryRowContext(t.Context(), `PRAGMA wal_checkpoint(TRUNCATE)`).Scan(&busy, &frames, &done))
		return busy == 0
	})
	return disk.fill(t, r, left)
}

func tryFullDisk(t *testing.T, binary string, disk smallDisk) {
	r := startFaultRig(t, binary, "minio", filepath.Join(disk.dir, "state.db"), 48)
	r.diskError = disk.cause
	t.Run("at each step", func(t *testing.T) {
		r.disrupt = func(t *testing.T) func() {
			free := r.fillDisk(t, disk, 0)
			return func() {
				r.requireReadsOnFullDisk(t)
				free()
			}
		}
		r.tryAll(t, func(step faultStep, _ int) []faultKind {
			if step == faultAnswered() {
				return nil
			}
			return []faultKind{{name: "the disk fills", event: diskFilled, delivery: deliverAfterEvent}}
		})
	})
	if !t.Failed() {
		t.Run("under load, and at a start", func(t *testing.T) { r.fillUnderLoad(t, disk) })
	}
}

// requireReadsOnFullDisk allows an error only for a bucket whose change has reached the backend and can't be recorded.
func (r *faultRig) requireReadsOnFullDisk(t *testing.T) {
	t.Helper()
	for _, l := range r.lanes {
		if got := r.as("s3").get(t, l.source()); got.Status >= http.StatusInternalServerError {
			assert.Contains(t, got.Body, r.diskError)
			assert.NotNil(t, r.intent(t, l), got.Body)
		} else {
			held := r.held(t, l)
			assert.ElementsMatch(t, slices.Concat(held.Native, held.Moved), r.shown(t, l), l.name)
		}
	}
}

func (r *faultRig) fillUnderLoad(t *testing.T, disk smallDisk) {
	moving, changing := r.lanes[0], r.lanes[1]
	set := func(l *faultLane, rules ...faultRule) answer {
		got, err := setFaultRules(t.Context(), r.gateway, l, rules)
		require.NoError(t, err)
		return got
	}
	var stored []string
	put := func(key string) error {
		_, err := r.front().Client().PutObject(t.Context(), &s3.PutObjectInput{
			Bucket: new(moving.source()), Key: &key, Body: strings.NewReader(key), Tagging: new(strings.Join(faultTags(), "&")),
		}, func(o *s3.Options) { o.RetryMaxAttempts = 1 })
		if err == nil {
			stored = append(stored, key)
		}
		return err
	}
	moved := faultRule{to: "a", prefix: "load/", awkward: true}
	set(moving, moved).ok(t)
	r.awaitNoJobs(t)

	free := r.fillDisk(t, disk, 2<<20)
	var acknowledged, refused faultRule
	for i, refusals := 0, 0; refusals < 3; i++ {
		require.Less(t, i, 500, "the disk never fills")
		putErr := put(fmt.Sprint("load/", i))
		rule := faultRule{to: "b", prefix: fmt.Sprint("change-", i, "/")}
		got := set(changing, rule)
		if got.Status == http.StatusOK {
			acknowledged, refused = rule, faultRule{}
			continue
		}
		assert.Contains(t, got.refused(t, http.StatusServiceUnavailable, "ServiceUnavailable"), disk.cause)
		if slices.Equal(r.held(t, changing).Native, faultFlows([]faultRule{rule})) {
			refused = rule // only its commit was
		}
		if putErr != nil {
			assert.ErrorContains(t, putErr, "503")
			refusals++
		}
	}
	require.NotEmpty(t, stored)
	require.NotZero(t, acknowledged)
	requireReads := func() {
		assert.Equal(t, faultFlows([]faultRule{moved}), r.shown(t, moving))
		assert.Equal(t, stored[0], answer(r.front().Do(t, http.MethodGet, "/"+moving.source()+"/"+stored[0], "")).ok(t).Body)
	}
	requireReads()

	// The test's own connections would keep SQLite's files ready, which a start can't count on.
	require.NoError(t, r.store.Close())
	r.stop(t, syscall.SIGKILL)
	logged := r.logSize(t)
	r.launch(t)
	miniotest.Await(t, "the gateway to start or give up", func() bool { return r.hasExited() || r.healthy() })
	if r.hasExited() {
		assert.Equal(t, 1, r.awaitExit(t))
		assert.Contains(t, r.logSince(t, logged), disk.cause)
		t.Logf("on a full disk the gateway doesn't start: %s", r.logSince(t, logged))
	} else {
		requireReads()
	}

	free()
	if r.cmd == nil {
		r.start(t)
	}
	r.openStore(t, r.settings.State)
	miniotest.Await(t, "the last change to be settled", func() bool { return !r.unsettled(t, changing) })
	last := faultFlows([]faultRule{cmp.Or(refused, acknowledged)})
	assert.Equal(t, last, r.held(t, changing).Native)
	assert.Equal(t, last, r.shown(t, changing))
	require.NoError(t, put("load/last"))
	set(changing, faultRule{to: "c", prefix: "last/"}).ok(t)
	assert.Equal(t, []string{"c"}, r.held(t, changing).Targets)
	miniotest.Await(t, "each acknowledged object to be copied", func() bool {
		copied := r.minio.Keys(t, moving.bucket("a"))
		return !slices.ContainsFunc(stored, func(key string) bool { return !slices.Contains(copied, key) })
	})
	t.Logf("%d acknowledged objects were copied", len(stored))
}
