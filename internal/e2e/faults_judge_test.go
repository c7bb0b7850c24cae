package e2e

import (
	"fmt"
	"net/http"
	"reflect"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"replgate/internal/state"
)

// requireAsAsked checks a change without a fault, against which those with one are judged.
func (r *faultRig) requireAsAsked(t *testing.T, change *faultChange, sides faultSides) {
	t.Helper()
	require.ElementsMatch(t, faultFlows(change.new), slices.Concat(sides.new.Native, sides.new.Moved), change.name)
	for _, held := range []faultHeld{sides.old, sides.new} {
		var used []string
		for _, flow := range held.Native {
			if r.backendType == "minio" {
				used = append(used, flow[:1])
			}
		}
		require.Equal(t, used, held.Targets, "%s: each rule has a target, and each target a rule", change.name)
	}
	switch {
	case change.name == faultHandover:
		require.Equal(t, [][]string{{"a a/"}, {"b b/"}}, [][]string{sides.old.Native, sides.new.Native}, "both destinations change hands")
	case change.send == nil && r.backendType != "s3" && r.backendType != "local":
		require.Empty(t, slices.Concat(sides.old.Moved, sides.new.Moved), "%s is the backend's work", change.name)
	}
}

func (r *faultRound) judge(t *testing.T) {
	t.Helper()
	deadline := time.Now().Add(90 * time.Second)
	surviving := map[*faultRun][]faultRule{}
	for _, run := range r.runs {
		isNew, whole := r.awaitWhole(t, run, deadline)
		if !whole {
			continue
		}
		rules, entries := run.change.old, 0
		if isNew {
			rules, entries = run.change.new, 1
			r.outcomes.new++
		} else {
			r.outcomes.old++
		}
		told := fmt.Sprintf("%s, on %s, was answered %d %s", run.faultTrial, run.lane.name, run.answer.Status, run.answer.Body)
		assert.False(t, run.succeeded() && !isNew, "an acknowledged change is lost: %s", told)
		assert.False(t, run.answer.Status/100 == 4 && isNew, "a refused change holds: %s", told)
		if run.answer.Status == http.StatusInternalServerError {
			logged := regexp.MustCompile(".*" + run.answer.Header.Get("X-Amz-Request-Id") + ".*").FindString(r.log(t))
			t.Errorf("the answer names no cause: %s\n%s", told, logged)
		}
		if run.kind.event == diskFilled && !run.missed {
			assert.Contains(t, run.answer.Body, r.diskError, told)
		}
		assert.Equal(t, faultFlows(rules), r.shown(t, run.lane), "GET disagrees with the backend: %s", told)
		changes := r.changesSince(t, run.lane, r.lastChange)
		assert.Len(t, changes, entries, "the history: %s", told)
		for _, change := range changes {
			assert.Equal(t, []string{string(state.ByRequest), "app"}, []string{string(change.Author.Source), change.Author.User}, "the author: %s", told)
		}
		if r.minio != nil && (isNew || run.writes > 0 || run.step.database) {
			surviving[run] = rules
		}
	}
	if !t.Failed() {
		r.requireObjectsFollow(t, surviving)
	}
}

// awaitWhole waits until a bucket has exactly its old or its new rules, targets and routes.
func (r *faultRound) awaitWhole(t *testing.T, run *faultRun, deadline time.Time) (isNew, whole bool) {
	t.Helper()
	for sides := r.clean[run.change]; ; time.Sleep(100 * time.Millisecond) {
		unsettled := r.unsettled(t, run.lane)
		held := r.held(t, run.lane)
		if !unsettled && reflect.DeepEqual(held, sides.old) {
			return false, true
		}
		// A late write may bring the new rules about before the gateway has seen it.
		if reflect.DeepEqual(held, sides.new) && r.intent(t, run.lane) == nil {
			return true, true
		}
		if time.Now().After(deadline) {
			t.Errorf("neither the old nor the new rules after %s, on %s (unsettled: %t)\nhas %+v\nold %+v\nnew %+v",
				run.faultTrial, run.lane.name, unsettled, held, sides.old, sides.new)
			return false, false
		}
	}
}

// shown gives the flows of a GET.
func (r *faultRig) shown(t *testing.T, l *faultLane) (flows []string) {
	t.Helper()
	got := r.as("s3").get(t, l.source())
	if got.Status == http.StatusNotFound {
		return nil
	}
	for _, rule := range got.rules(t) {
		flows = append(flows, l.flows(rule)...)
	}
	slices.Sort(flows)
	return flows
}

func (r *faultRound) key(prefix, name string) string {
	return fmt.Sprintf("%s%d-%s", prefix, r.rounds, name)
}

// putExisting writes an object that only a resync or a backfill can copy.
func (r *faultRound) putExisting(t *testing.T, run *faultRun) {
	t.Helper()
	for _, rule := range run.change.new {
		if rule.existing && r.minio != nil {
			r.sources(t).Put(t, run.lane.source(), r.key(rule.prefix, "existing"))
		}
	}
}

// putInBetween writes, before recovery, an object that both the old and the new rules copy.
// It goes around the gateway, so after recovery only the next scan would find it.
func (r *faultRound) putInBetween(t *testing.T, run *faultRun) {
	t.Helper()
	cannotRecover := r.cmd == nil || run.kind.down && !run.missed
	if run.between = run.change.name == faultHandover && r.minio != nil && cannotRecover && r.unsettled(t, run.lane); run.between {
		r.minio.Put(t, run.lane.source(), r.key("a/", "between"), faultTags()...)
	}
}

// requireObjectsFollow writes under each old and new prefix, and requires just what the surviving rules select to arrive.
func (r *faultRound) requireObjectsFollow(t *testing.T, surviving map[*faultRun][]faultRule) {
	t.Helper()
	front := r.front()
	for run := range surviving {
		written := map[string]bool{}
		for _, rule := range slices.Concat(run.change.old, run.change.new) {
			if !written[rule.prefix] {
				written[rule.prefix] = true
				front.Put(t, run.lane.source(), r.key(rule.prefix, "after"), faultTags()...)
			}
		}
	}
	deadline := time.Now().Add(time.Minute)
	for run, rules := range surviving {
		for _, rule := range rules {
			wanted := []string{r.key(rule.prefix, "after")}
			if rule.existing {
				wanted = append(wanted, r.key(rule.prefix, "existing"))
			}
			if run.between && rule.to == "a" {
				wanted = append(wanted, r.key("a/", "between"))
			}
			for ; ; time.Sleep(100 * time.Millisecond) {
				keys := r.minio.Keys(t, run.lane.bucket(rule.to))
				if wanted = slices.DeleteFunc(wanted, func(key string) bool { return slices.Contains(keys, key) }); len(wanted) == 0 || time.Now().After(deadline) {
					break
				}
			}
			assert.Empty(t, wanted, "not copied to %s after %s", run.lane.bucket(rule.to), run.faultTrial)
		}
	}
	r.awaitNoJobs(t)
	for run, rules := range surviving {
		for _, other := range slices.Concat(run.change.old, run.change.new) {
			if !slices.ContainsFunc(rules, func(rule faultRule) bool { return rule.to == other.to && strings.HasPrefix(other.prefix, rule.prefix) }) {
				assert.NotContains(t, r.minio.Keys(t, run.lane.bucket(other.to)), r.key(other.prefix, "after"), "copied by no rule after %s", run.faultTrial)
			}
		}
	}
}
