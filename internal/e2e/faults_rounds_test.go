package e2e

import (
	"cmp"
	"slices"
	"strings"
	"sync"
	"syscall"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"replgate/internal/miniotest"
)

const (
	// faultHold is how long a call is held for others to reach their steps. The gateway waits twice as long.
	faultHold = 5 * time.Second
	// faultSessions is how many calls to PostgreSQL are held at once, out of the gateway's 16 connections.
	faultSessions = 12
	faultMisses   = 3
)

// record runs each change twice without a fault, and gives the calls that both runs made.
func (r *faultRig) record(t *testing.T, changes []faultChange) map[*faultChange][]faultStep {
	t.Helper()
	var trials []faultTrial
	for i := range changes {
		trials = append(trials, faultTrial{change: &changes[i]}, faultTrial{change: &changes[i]})
	}
	round := r.newRound(t, trials)
	for _, run := range round.runs {
		r.clean[run.change] = faultSides{old: r.held(t, run.lane)}
		run.committed = func() bool { return len(r.changesSince(t, run.lane, round.lastChange)) > 0 }
	}
	round.send(t)
	steps := map[*faultChange][]faultStep{}
	for pair := range slices.Chunk(round.runs, 2) {
		for _, run := range pair {
			<-run.answered
			run.lane.arm(nil)
			require.True(t, run.succeeded(), "%s: %v %s", run.change.name, run.err, run.answer.Body)
		}
		change := pair[0].change
		sides := faultSides{old: r.clean[change].old, new: r.held(t, pair[0].lane)}
		r.clean[change] = sides
		r.requireAsAsked(t, change, sides)
		require.Equal(t, pair[0].writes, pair[1].writes, "%s makes other writes each time", change.name)
		steps[change] = slices.DeleteFunc(pair[0].steps, func(step faultStep) bool {
			// The mover asks for the store's time at least twice, and then until its next second begins.
			return !slices.Contains(pair[1].steps, step) || strings.HasPrefix(step.call, "HEAD") && step.nth > 2
		})
	}
	return steps
}

// try runs and judges each trial, until its fault has fired. Trials with one event share a round.
func (r *faultRig) try(t *testing.T, waiting []faultTrial) {
	t.Helper()
	for len(waiting) > 0 && !t.Failed() {
		var now, later []faultTrial
		sessions := 0
		for _, trial := range waiting {
			holdsSession := trial.step.database && trial.kind.event != noEvent
			if len(now) == len(r.lanes) || trial.kind.event != waiting[0].kind.event || holdsSession && sessions == faultSessions {
				later = append(later, trial)
				continue
			}
			if now = append(now, trial); holdsSession {
				sessions++
			}
		}
		round := r.newRound(t, now)
		round.send(t)
		waiting = append(later, round.strike(t)...)
		round.recover(t)
		round.judge(t)
	}
	if !t.Failed() {
		// A trial's later change is the start of the next round, so the last ones need one more.
		r.newRound(t, slices.Repeat([]faultTrial{{change: &faultChange{name: "the end"}}}, len(r.lanes)))
	}
}

// faultRound is trials that run at once, each on a lane.
type faultRound struct {
	*faultRig
	runs           []*faultRun
	happened, late chan struct{}
	// happen and land close those.
	happen, land func()
	// lastChange and logged are where the history and the log stood before the changes and before recovery.
	lastChange, logged int64
}

// newRound gives each trial a lane with its old rules, whatever the lane's last trial left.
func (r *faultRig) newRound(t *testing.T, trials []faultTrial) *faultRound {
	t.Helper()
	r.rounds++
	round := &faultRound{faultRig: r, happened: make(chan struct{}), late: make(chan struct{})}
	round.happen, round.land = sync.OnceFunc(func() { close(round.happened) }), sync.OnceFunc(func() { close(round.late) })
	t.Cleanup(round.happen)
	t.Cleanup(round.land)
	var setting sync.WaitGroup
	for i, trial := range trials {
		run := &faultRun{
			faultTrial: trial, lane: r.lanes[i], happened: round.happened, late: round.late,
			counts: map[string]int{}, landed: make(chan struct{}), answered: make(chan struct{}),
		}
		round.runs = append(round.runs, run)
		setting.Go(func() { run.answer, run.err = setFaultRules(t.Context(), r.gateway, run.lane, run.change.old) })
	}
	setting.Wait()
	for _, run := range round.runs {
		require.True(t, run.succeeded(), "a later change to %s: %v %s", run.lane.name, run.err, run.answer.Body)
		held := r.held(t, run.lane)
		require.ElementsMatch(t, faultFlows(run.change.old), slices.Concat(held.Native, held.Moved), "a later change to %s", run.lane.name)
		round.putExisting(t, run)
	}
	r.awaitNoJobs(t)
	round.lastChange, round.logged = r.newestChange(t), r.logSize(t)
	return round
}

func (r *faultRun) succeeded() bool { return r.err == nil && r.answer.Status/100 == 2 }

func (r *faultRun) hasEnded() bool {
	select {
	case <-r.answered:
		return true
	default:
		return false
	}
}

func (r *faultRun) isReady() (ready bool) {
	r.locked(func() { ready = r.ready })
	return ready || r.step == faultAnswered() && r.hasEnded()
}

func (r *faultRound) send(t *testing.T) {
	for _, run := range r.runs {
		run.lane.arm(run)
		go func() {
			defer close(run.answered)
			run.answer, run.err = run.change.request(t.Context(), r.gateway, run.lane)
		}()
	}
}

// strike brings about the round's event, and gives the trials whose faults didn't fire.
func (r *faultRound) strike(t *testing.T) (again []faultTrial) {
	t.Helper()
	event := r.runs[0].kind.event
	var firstHeld time.Time
	miniotest.Await(t, "the changes to reach their steps", func() bool {
		if slices.ContainsFunc(r.runs, (*faultRun).isReady) {
			firstHeld = cmp.Or(firstHeld, time.Now())
		}
		onItsWay := slices.ContainsFunc(r.runs, func(run *faultRun) bool { return !run.isReady() && !run.hasEnded() })
		return !onItsWay || event != noEvent && !firstHeld.IsZero() && time.Since(firstHeld) > faultHold
	})
	for _, run := range r.runs {
		if run.isReady() {
			continue
		}
		// The others are still judged: they meet the event at some other moment.
		run.locked(func() { run.missed, run.fired = true, true })
		if run.hasEnded() {
			run.misses++
		}
		require.Less(t, run.misses, faultMisses, "this fault never fired: %s\nthe calls were %v", run.faultTrial, run.steps)
		again = append(again, run.faultTrial)
	}
	mend := func() {}
	if event == gatewayKilled {
		r.stop(t, syscall.SIGKILL)
	} else if event != noEvent {
		mend = r.disrupt(t)
	}
	r.happen()
	for _, run := range r.runs {
		<-run.answered
		if event == gatewayKilled && run.err == nil && !run.missed && run.step != faultAnswered() {
			again = append(again, run.faultTrial) // The gateway gave up on the held call first.
		}
		require.False(t, event != gatewayKilled && run.err != nil, "%s: %v", run.faultTrial, run.err)
	}
	mend()
	return again
}

// recover lets the gateway recover by itself: no client uses a bucket.
func (r *faultRound) recover(t *testing.T) {
	t.Helper()
	for _, run := range r.runs {
		r.putInBetween(t, run)
	}
	if r.cmd == nil {
		r.start(t)
	}
	for _, run := range r.runs {
		if run.kind.down && !run.missed {
			miniotest.Await(t, "recovery to fail after "+run.String(), func() bool {
				return !r.unsettled(t, run.lane) || strings.Contains(r.logSince(t, r.logged), `until it is","bucket":"main/`+run.lane.source())
			})
		}
		run.lane.arm(nil)
	}
	var late []*faultRun
	for _, run := range r.runs {
		if run.kind.delivery == deliverLate && run.isReady() {
			miniotest.Await(t, "the gateway to look after "+run.String(), func() bool { return !r.unsettled(t, run.lane) })
			late = append(late, run)
		}
	}
	r.land()
	for _, run := range late {
		<-run.landed
	}
}
