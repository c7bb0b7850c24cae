package e2e

import (
	"encoding/json"
	"flag"
	"net"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"replgate/internal/miniotest"
	"replgate/internal/pgtest"
)

var everyFault = flag.Bool("every-fault", false, "give each read of a change every kind of failure, and not one in turn")

// faultKinds gives what is tried at a step. A read has no effect to come before or after, so it has fewer.
func faultKinds(step faultStep, turn int) []faultKind {
	killed := faultKind{name: "killed before", event: gatewayKilled, reply: replyNothing}
	failures := []faultKind{{name: "down", reply: replyNothing, down: true}, {name: "503", reply: replyBusy}, {name: "refused", reply: replyRefusal}}
	if step.database {
		failures = []faultKind{failures[0], {name: "cut off", reply: replyNothing}}
	}
	switch {
	case step == faultAnswered():
		return []faultKind{killed}
	case !step.write && !*everyFault:
		return []faultKind{killed, failures[turn%len(failures)]}
	case !step.write:
		return append(failures, killed)
	}
	kinds := append(failures, killed,
		faultKind{name: "killed after", event: gatewayKilled, delivery: deliverAtOnce, reply: replyNothing},
		faultKind{name: "killed after, and down at the start", event: gatewayKilled, delivery: deliverAtOnce, reply: replyNothing, down: true},
		faultKind{name: "answer lost", delivery: deliverAtOnce, reply: replyNothing},
		faultKind{name: "answer lost, then down", delivery: deliverAtOnce, reply: replyNothing, down: true},
	)
	if step.database {
		return kinds
	}
	return append(kinds,
		faultKind{name: "refused, then down", reply: replyRefusal, down: true},
		faultKind{name: "killed, and lands late", event: gatewayKilled, delivery: deliverLate, reply: replyNothing},
		faultKind{name: "cut off, and lands late", delivery: deliverLate, reply: replyNothing},
	)
}

// trials records each change, and pairs each of its steps with the faults that kinds gives.
func (r *faultRig) trials(t *testing.T, kinds func(step faultStep, turn int) []faultKind) (trials []faultTrial) {
	t.Helper()
	changes := faultChanges(r.backendType)
	recorded := r.record(t, changes)
	for i := range changes {
		steps := recorded[&changes[i]]
		require.NotEmpty(t, steps, changes[i].name)
		t.Logf("%s has %d steps", changes[i].name, len(steps))
		for position, step := range append(steps, faultAnswered()) {
			for _, kind := range kinds(step, i+position) {
				trials = append(trials, faultTrial{change: &changes[i], step: step, kind: kind})
			}
		}
	}
	// A round is as slow as its slowest trial, so the slow ones share theirs.
	slowness := func(trial faultTrial) int {
		return slices.Index([]bool{trial.kind.delivery == deliverLate, trial.kind.down && trial.step.writesBefore > 0, trial.step.write, true}, true)
	}
	slices.SortStableFunc(trials, func(a, b faultTrial) int { return slowness(b) - slowness(a) })
	return trials
}

func (r *faultRig) tryAll(t *testing.T, kinds func(step faultStep, turn int) []faultKind) {
	t.Helper()
	trials := r.trials(t, kinds)
	r.try(t, trials)
	t.Logf("%d faults in %d rounds left the old rules %d times and the new %d times", len(trials), r.rounds, r.outcomes.old, r.outcomes.new)
	assert.Positive(t, r.outcomes.old)
	assert.Positive(t, r.outcomes.new)
}

func TestAFaultAtAnyStepOfAChangeLeavesTheOldOrTheNewRules(t *testing.T) {
	t.Parallel()
	binary := buildWithoutRace(t)
	for _, rig := range []struct {
		backendType string
		lanes       int
	}{{"minio", 64}, {"ionos", 128}, {"oss", 128}, {"s3", 40}, {"aws", 96}, {"zenko", 96}, {"obs", 96}} {
		t.Run(rig.backendType, func(t *testing.T) {
			t.Parallel()
			startFaultRig(t, binary, rig.backendType, filepath.Join(t.TempDir(), "state.db"), rig.lanes).tryAll(t, faultKinds)
		})
	}
	t.Run("local", func(t *testing.T) {
		t.Parallel()
		r := startFaultRig(t, binary, "local", pgtest.Start(t).URL(t), 40)
		r.disrupt = r.killLocalStore
		r.tryAll(t, func(step faultStep, turn int) []faultKind {
			if step == faultAnswered() {
				return faultKinds(step, turn)
			}
			return append(faultKinds(step, turn), faultKind{name: "store killed", event: storeKilled, delivery: deliverAfterEvent})
		})
	})
	t.Run("PostgreSQL", func(t *testing.T) {
		t.Parallel()
		startFaultRig(t, binary, "oss", pgtest.Start(t).URL(t), 64).tryAll(t, func(step faultStep, turn int) []faultKind {
			if !step.database {
				return nil
			}
			return faultKinds(step, turn)
		})
	})
}

// killLocalStore kills the gateway's child, and holds its port so that it stays down.
func (r *faultRig) killLocalStore(t *testing.T) (mend func()) {
	t.Helper()
	log, address := r.log(t), r.sources(t).Host()
	line, _, _ := strings.Cut(log[strings.LastIndex(log, `"msg":"the local store is running"`):], "\n")
	var child struct{ PID int }
	require.NoError(t, json.Unmarshal([]byte("{"+line), &child))
	require.Positive(t, child.PID)

	// The gateway is paused meanwhile, or it could start another child first.
	require.NoError(t, r.cmd.Process.Signal(syscall.SIGSTOP))
	defer func() { require.NoError(t, r.cmd.Process.Signal(syscall.SIGCONT)) }()
	require.NoError(t, syscall.Kill(child.PID, syscall.SIGKILL))
	var port net.Listener
	miniotest.Await(t, "the store's port to be free", func() bool {
		var err error
		port, err = net.Listen("tcp", address)
		return err == nil
	})
	go func() {
		for conn, err := port.Accept(); err == nil; conn, err = port.Accept() {
			_ = conn.Close()
		}
	}()
	return func() {
		require.NoError(t, port.Close())
		miniotest.Await(t, "the gateway to start its store again", func() bool {
			return strings.Contains(r.log(t)[len(log):], "the local store is running")
		})
	}
}
