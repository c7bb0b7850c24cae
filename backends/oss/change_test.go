package oss

import (
	"context"
	"fmt"
	"net/http"
	"sync/atomic"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"replgate/dialects"
	"replgate/dialects/oss"
	"replgate/internal/vendortest"
	"replgate/translate"
)

const closing = 50 * time.Millisecond

// The change from oldRules to newRules has a step of each kind, in five writes.
const steps = 5

func oldRules() []translate.Rule {
	return []translate.Rule{rule("a", "same/"), rule("b", "old/"), rule("c", "gone/")}
}

func newRules() translate.Config {
	return config(rule("a", "same/", withRTC), rule("b", "new/"), rule("d", "added/"))
}

func oldLines() []string { return []string{"a same/", "b old/", "c gone/"} }
func newLines() []string { return []string{"a same/ rtc", "b new/", "d added/"} }

// failWrite gives the write at a position the fault. If down, every later call fails too.
func (s scene) failWrite(position int, fault vendortest.Fault, down bool) {
	var seen atomic.Int64
	s.server.Intercept(func(r vendortest.Request) *vendortest.Fault {
		if down && seen.Load() > int64(position) {
			return &vendortest.Fault{Status: http.StatusServiceUnavailable}
		}
		if r.Writes() && seen.Add(1) == int64(position)+1 {
			return &fault
		}
		return nil
	})
}

func eachStep(t *testing.T, run func(t *testing.T, s scene, step int, before translate.Config)) {
	t.Helper()
	for step := range steps {
		t.Run(fmt.Sprint("write ", step), func(t *testing.T) {
			t.Parallel()
			s := newScene(t, vendortest.WithClosing(closing))
			run(t, s, step, s.set(t, oldRules()...))
		})
	}
}

func TestOnlyTheRulesThatDifferChangeAndDeletesComeLast(t *testing.T) {
	t.Parallel()
	s := newScene(t, vendortest.WithClosing(closing))
	s.set(t, oldRules()...)
	require.NoError(t, s.SetReplication(t.Context(), source, newRules()))
	assert.ElementsMatch(t, newLines(), s.standing())
	assert.Equal(t, []vendortest.Op{vendortest.AddRule, vendortest.PutRTC, vendortest.DeleteRule, vendortest.AddRule, vendortest.DeleteRule}, s.writes())
}

func TestAnotherSpellingOfAStandingRuleWritesNothing(t *testing.T) {
	t.Parallel()
	s := newScene(t, vendortest.WithStarting(time.Hour))
	x, y := translate.Tag{Key: "x", Value: "1"}, translate.Tag{Key: "y", Value: "2"}
	s.set(t, rule("a", "", func(r *translate.Rule) {
		r.Filter, r.Options.Role = translate.Filter{Prefixes: []string{"p/", "q/"}, Tags: []translate.Tag{x, y}}, "copier"
	}))
	require.NoError(t, s.SetReplication(t.Context(), source, config(rule("a", "", func(r *translate.Rule) {
		r.Filter, r.Priority = translate.Filter{Prefixes: []string{"q/", "p/"}, Tags: []translate.Tag{y, x}}, 7
		r.Deletes, r.Options.TimeControl, r.Options.Region = translate.DeleteMarkers, translate.Off, "us-east-1"
	}))))
	assert.Empty(t, s.writes())
}

func TestARefusalOfAnyStepLeavesTheOldRules(t *testing.T) {
	t.Parallel()
	eachStep(t, func(t *testing.T, s scene, step int, _ translate.Config) {
		s.failWrite(step, vendortest.Fault{Status: http.StatusBadRequest, Code: "TooManyIncomingReplication"}, false)
		err := s.SetReplication(t.Context(), source, newRules())
		require.Equal(t, dialects.TooManyIncoming, dialects.KindOf(err), err)
		assert.ElementsMatch(t, oldLines(), s.standing())
		if step > 0 {
			assert.ErrorContains(t, err, `The new rule "d" stood for a while`)
		}
		if step > 2 {
			assert.ErrorContains(t, err, `The old rule "b" was deleted and put back: objects written in between aren't copied`)
		} else {
			assert.NotContains(t, err.Error(), "put back")
		}
	})
}

func TestAWriteWhoseAnswerIsLostIsNotRepeated(t *testing.T) {
	t.Parallel()
	eachStep(t, func(t *testing.T, s scene, step int, _ translate.Config) {
		s.failWrite(step, vendortest.Fault{After: true, Drop: true}, false)
		require.NoError(t, s.SetReplication(t.Context(), source, newRules()))
		assert.ElementsMatch(t, newLines(), s.standing())
		assert.Len(t, s.writes(), steps)
	})
}

func TestAWriteThatDidNothingIsRepeatedUnlessItCouldHitTheNewRule(t *testing.T) {
	t.Parallel()
	eachStep(t, func(t *testing.T, s scene, step int, _ translate.Config) {
		s.failWrite(step, vendortest.Fault{Status: http.StatusServiceUnavailable}, false)
		err := s.SetReplication(t.Context(), source, newRules())
		if deletesTheRuleToReplace := step == 2; deletesTheRuleToReplace {
			require.Equal(t, dialects.BackendUnavailable, dialects.KindOf(err), err)
			assert.ElementsMatch(t, oldLines(), s.standing())
			return
		}
		require.NoError(t, err)
		assert.ElementsMatch(t, newLines(), s.standing())
		assert.Len(t, s.writes(), steps+1)
	})
}

func TestSettleMakesAChangeCutAfterAnyStepWhole(t *testing.T) {
	t.Parallel()
	eachStep(t, func(t *testing.T, s scene, step int, before translate.Config) {
		s.failWrite(step, vendortest.Fault{After: true, Drop: true}, true)
		err := s.SetReplication(t.Context(), source, newRules())
		require.Equal(t, dialects.BackendUnavailable, dialects.KindOf(err), err)
		assert.ErrorContains(t, err, "The old rules may not all stand")

		s.server.Intercept(nil)
		require.NoError(t, s.Settle(t.Context(), source, before, newRules()))
		if step == steps-1 {
			assert.ElementsMatch(t, newLines(), s.standing())
		} else {
			assert.ElementsMatch(t, oldLines(), s.standing())
		}
	})
}

func TestAChangeCancelledAtAnyStepIsWholeOrAbsent(t *testing.T) {
	t.Parallel()
	eachStep(t, func(t *testing.T, s scene, step int, _ translate.Config) {
		ctx, cancel := context.WithCancel(t.Context())
		defer cancel()
		var seen atomic.Int64
		s.server.Intercept(func(r vendortest.Request) *vendortest.Fault {
			if r.Writes() && seen.Add(1) == int64(step)+1 {
				cancel()
			}
			return nil
		})
		if err := s.SetReplication(ctx, source, newRules()); step == steps-1 {
			require.NoError(t, err)
			assert.ElementsMatch(t, newLines(), s.standing())
		} else {
			require.Error(t, err)
			assert.ElementsMatch(t, oldLines(), s.standing())
		}
	})
}

func TestSettleGoesOnToTheNewRulesIfTheOldAreRefused(t *testing.T) {
	t.Parallel()
	s := newScene(t)
	before := s.set(t, rule("a", "old/"))
	s.set(t)
	s.server.RemoveBucket("dest-a")
	require.NoError(t, s.Settle(t.Context(), source, before, config(rule("b", "new/"))))
	assert.Equal(t, []string{"b new/"}, s.standing())
}

func TestSettleLeavesWhatOthersHaveDoneSince(t *testing.T) {
	t.Parallel()
	s := newScene(t)
	before := s.set(t, oldRules()...)
	s.set(t, rule("b", "theirs/"), rule("d", "added/"))
	require.NoError(t, s.Settle(t.Context(), source, before, config(rule("a", "same/"), rule("b", "new/"), rule("d", "added/"), rule("e", "more/"))))
	assert.ElementsMatch(t, []string{"b theirs/", "c gone/"}, s.standing())
}

func TestAClosingRuleIsNotShownAndItsIDIsAwaited(t *testing.T) {
	t.Parallel()
	s := newScene(t, vendortest.WithClosing(10*closing))
	s.set(t, rule("a", "old/"))
	assert.Empty(t, s.set(t).Rules)
	require.NoError(t, s.SetReplication(t.Context(), source, config(rule("a", "new/", func(r *translate.Rule) { r.Destination.Bucket = "dest-b" }))))
	assert.Equal(t, []vendortest.Op{vendortest.AddRule}, s.writes())
	assert.Equal(t, "dest-b", s.onlyRule(t).Bucket())
}

func TestAnEarlierRuleThatNeverClosesFailsTheChangeBeforeAnyWrite(t *testing.T) {
	t.Parallel()
	s := newScene(t, vendortest.WithClosing(time.Hour))
	s.closeTime = closing
	s.set(t, rule("a", "old/"), rule("b", "old/"))
	s.set(t, rule("a", "old/"))
	err := s.SetReplication(t.Context(), source, config(rule("a", "new/"), rule("b", "new/")))
	assert.Equal(t, dialects.BackendUnavailable, dialects.KindOf(err))
	assert.ErrorContains(t, err, "still closing")
	assert.Empty(t, s.writes())
}

func TestARuleThatClosesTooSlowlyIsPutBackBySettle(t *testing.T) {
	t.Parallel()
	s := newScene(t, vendortest.WithClosing(time.Hour))
	s.closeTime, s.undoTime = closing, closing
	before, attempted := s.set(t, rule("a", "old/")), config(rule("a", "new/"))
	require.ErrorContains(t, s.SetReplication(t.Context(), source, attempted), "some objects may go uncopied")
	assert.Equal(t, dialects.BackendUnavailable, dialects.KindOf(s.Settle(t.Context(), source, before, attempted)))

	s.server.SetXML(source, "")
	require.NoError(t, s.Settle(t.Context(), source, before, attempted))
	assert.Equal(t, []string{"a old/"}, s.standing())
}

func TestAFullBucketMakesRoomBeforeItAdds(t *testing.T) {
	t.Parallel()
	s := newScene(t, vendortest.WithClosing(closing))
	var all []translate.Rule
	for i := range oss.MaxRules + 1 {
		all = append(all, rule(fmt.Sprint(i), "p/"))
		s.server.MakeBucket(all[i].Destination.Bucket, vendortest.Enabled, beijing)
	}
	s.set(t, all[:oss.MaxRules]...)
	require.NoError(t, s.SetReplication(t.Context(), source, config(all[1:]...)))
	assert.Equal(t, []vendortest.Op{vendortest.DeleteRule, vendortest.AddRule}, s.writes())
	assert.Contains(t, s.standing(), "100 p/")
}

func TestCautionsNameOnlyTheRulesThatAreReplaced(t *testing.T) {
	t.Parallel()
	s := newScene(t)
	before := s.set(t, oldRules()...)
	notes := s.Cautions(before, newRules())
	require.Len(t, notes, 1)
	assert.Equal(t, `rule "b"`, notes[0].Rule)
	assert.Contains(t, notes[0].Message, "objects written in between aren't copied")

	notes = s.Cautions(before, config(rule("b", "old/", func(r *translate.Rule) { r.Existing = translate.CopyExisting })))
	require.Len(t, notes, 1)
	assert.Contains(t, notes[0].Message, "existing objects starts over")
}
