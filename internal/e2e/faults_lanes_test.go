package e2e

import (
	"fmt"
	"regexp"
	"strings"
	"sync"
)

// faultStep is one call of a change, to the backend or to PostgreSQL.
type faultStep struct {
	call string
	// A step is the nth such call since the change's last write.
	writesBefore, nth int
	write, database   bool
}

// faultAnswered is the step that follows the commit.
func faultAnswered() faultStep { return faultStep{call: "the answer"} }

func (s faultStep) String() string {
	return fmt.Sprintf("%s (no. %d after %d writes)", s.call, s.nth, s.writesBefore)
}

// faultReply is what a relay gives the gateway.
type faultReply int

const (
	replyAsGiven faultReply = iota
	replyBusy
	replyRefusal
	replyNothing
)

// faultEvent is done once for a round, while all of its calls are held.
type faultEvent int

const (
	noEvent faultEvent = iota
	gatewayKilled
	storeKilled
	diskFilled
)

// faultDelivery is when a call reaches its server.
type faultDelivery int

const (
	deliverNever faultDelivery = iota
	deliverAtOnce
	deliverAfterEvent
	// deliverLate waits until the gateway has looked at the backend and settled the change.
	deliverLate
)

// faultKind is what happens at a step.
type faultKind struct {
	name     string
	event    faultEvent
	delivery faultDelivery
	reply    faultReply
	// down fails the later calls too, until an attempt at recovery has failed.
	down bool
}

// faultTrial is one fault at one step of one change.
type faultTrial struct {
	change *faultChange
	step   faultStep
	kind   faultKind
	// misses counts the runs in which the change ended without coming to the step.
	misses int
}

func (t faultTrial) String() string {
	return fmt.Sprintf("%s: %s at %s", t.change.name, t.kind.name, t.step)
}

// faultLane is a source and its destinations, on which one trial runs at a time.
type faultLane struct {
	name string

	mu  sync.Mutex
	run *faultRun // nil while all calls pass
}

func (l *faultLane) source() string            { return l.bucket("source") }
func (l *faultLane) bucket(role string) string { return l.name + "-" + role }

// anonymous takes the lane's name out, so that lanes can be compared.
func (l *faultLane) anonymous(text string) string { return strings.ReplaceAll(text, l.name+"-", "") }

// faultRun is a trial under way. The lane's lock guards what the relays change.
type faultRun struct {
	faultTrial
	lane *faultLane
	// happened closes after the round's event, and late when late writes are to land.
	happened, late <-chan struct{}
	// committed is set for a recording, which ends with the commit: later calls are the mover's scan.
	committed func() bool

	steps              []faultStep
	counts             map[string]int
	writes             int
	fired, ready, down bool
	// missed says that the event came before the step.
	missed bool
	// between says that an object was written between the fault and the recovery.
	between bool
	landed  chan struct{}

	// answered closes once answer and err are set.
	answered chan struct{}
	answer   answer
	err      error
}

func (l *faultLane) arm(run *faultRun) {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.run = run
}

// locked reads or changes what the relays also touch.
func (r *faultRun) locked(work func()) {
	r.lane.mu.Lock()
	defer r.lane.mu.Unlock()
	work()
}

// meet decides about a call that a relay has read. deliver sends it on and awaits its answer.
func (l *faultLane) meet(call faultStep, deliver func()) faultReply {
	kind, run := l.faultFor(call)
	if kind.delivery == deliverAtOnce {
		deliver()
	}
	if run == nil {
		return kind.reply
	}
	run.locked(func() { run.ready = true })
	if kind.event != noEvent {
		<-run.happened
	}
	switch kind.delivery {
	case deliverAfterEvent:
		deliver()
	case deliverLate:
		go func() {
			<-run.late
			deliver()
			close(run.landed)
		}()
	}
	return kind.reply
}

// faultFor gives the run too if its fault fires at this call.
func (l *faultLane) faultFor(call faultStep) (faultKind, *faultRun) {
	l.mu.Lock()
	defer l.mu.Unlock()
	run, pass := l.run, faultKind{delivery: deliverAtOnce}
	switch {
	case run == nil:
		return pass, nil
	case run.down && call.database == run.step.database:
		return faultKind{reply: replyNothing}, nil
	case run.fired || run.committed != nil && run.committed():
		return pass, nil
	}
	run.counts[call.call]++
	call.writesBefore, call.nth = run.writes, run.counts[call.call]
	if run.steps = append(run.steps, call); call.write {
		run.writes++
		clear(run.counts)
	}
	if call != run.step {
		return pass, nil
	}
	run.fired, run.down = true, run.kind.down
	return run.kind, run
}

// faultLanes are found by the names of their buckets.
type faultLanes []*faultLane

var faultLaneName = regexp.MustCompile(`lane(\d{3})-`)

func newFaultLanes(count int) (lanes faultLanes) {
	for i := range count {
		lanes = append(lanes, &faultLane{name: fmt.Sprintf("lane%03d", i)})
	}
	return lanes
}

// namedIn gives nil if the text names no lane's bucket.
func (lanes faultLanes) namedIn(text string) *faultLane {
	name := faultLaneName.FindString(text)
	for _, l := range lanes {
		if l.name+"-" == name {
			return l
		}
	}
	return nil
}
