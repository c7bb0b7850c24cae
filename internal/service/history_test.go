package service_test

import (
	"context"
	"fmt"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"replgate/dialects"
	"replgate/internal/config"
	"replgate/internal/service"
	"replgate/internal/state"
	"replgate/translate"
)

// changes gives the source's history, oldest first, and requires each entry to start where the last one ended.
func (f fixture) changes(t *testing.T) []state.Change {
	t.Helper()
	newestFirst, err := f.store.History(t.Context(), state.HistoryQuery{Bucket: f.source})
	require.NoError(t, err)
	var all []state.Change
	for i := len(newestFirst) - 1; i >= 0; i-- {
		if len(all) > 0 {
			require.True(t, all[len(all)-1].After.Equal(newestFirst[i].Before), "the history has a gap before change %d", newestFirst[i].ID)
		}
		all = append(all, newestFirst[i])
	}
	return all
}

// story reads the bucket, and gives a line for each change.
func (f fixture) story(t *testing.T) (lines []string) {
	t.Helper()
	if _, err := f.Record(t.Context(), f.at()); dialects.KindOf(err) != dialects.NoSuchBucket {
		require.NoError(t, err)
	}
	for _, c := range f.changes(t) {
		lines = append(lines, fmt.Sprintf("%s: %s", c.Author.Source, c.Summary()))
	}
	return lines
}

func (f fixture) mustReplace(t *testing.T, filters ...string) {
	t.Helper()
	_, err := f.replace(t, filters...)
	require.NoError(t, err)
}

func (f fixture) native(t *testing.T) translate.Config {
	t.Helper()
	native, err := f.link.Replication(t.Context(), f.source)
	require.NoError(t, err)
	return native
}

func (f fixture) setBehindItsBack(t *testing.T, rules translate.Config) {
	t.Helper()
	require.NoError(t, f.link.Backend.SetReplication(t.Context(), f.source, rules))
}

func (f fixture) addWithMc(t *testing.T) {
	t.Helper()
	// MinIO takes one remote target for each spelling of an address.
	remote := strings.Replace(server.URL(), "127.0.0.1", "localhost", 1) + "/" + server.Bucket(t, "theirs")
	server.MC(t, "replicate", "add", "local/"+f.source, "--remote-bucket", remote, "--id", "theirs", "--priority", "77")
}

const (
	oldPrefix, newPrefix = "<Prefix>old/</Prefix>", "<Prefix>new/</Prefix>"
	addedR1, changedR1   = `request: added rule "r1"`, `request: changed rule "r1"`
)

func TestOnlyAChangeThatHoldsAndChangesSomethingIsRecorded(t *testing.T) {
	f := setUp(t, config.RefuseLoss)
	require.NoError(t, f.Remove(t.Context(), asS3, f.source))
	f.mustReplace(t, oldPrefix)
	f.mustReplace(t, oldPrefix)
	_, err := f.replace(t, bothTags)
	require.Equal(t, dialects.WouldLose, dialects.KindOf(err))
	unversioned := f
	unversioned.backup = server.UnversionedBucket(t, "plain")
	_, err = unversioned.replace(t, newPrefix)
	require.Equal(t, dialects.VersioningMismatch, dialects.KindOf(err), "the backend itself refuses this")
	f.mustReplace(t, newPrefix)
	require.NoError(t, f.Remove(t.Context(), asS3, f.source))
	require.NoError(t, f.Remove(t.Context(), asS3, f.source))
	assert.Equal(t, []string{addedR1, changedR1, `request: removed rule "r1"`}, f.story(t))
}

func TestAnOutsidersChangeIsRecordedOnceAndLeavesTheDocumentToReturn(t *testing.T) {
	f := setUp(t, config.RefuseLoss)
	f.mustReplace(t, oldPrefix)
	ours, document := f.native(t), f.read(t, asS3)
	server.MC(t, "replicate", "rm", "--all", "--force", "local/"+f.source)
	var readers sync.WaitGroup
	for range 8 {
		readers.Go(func() {
			_, err := f.Record(t.Context(), f.at())
			assert.NoError(t, err)
		})
	}
	readers.Wait()
	f.setBehindItsBack(t, ours)
	assert.Equal(t, document, f.read(t, asS3))

	// Nobody reads between this change and ours.
	f.addWithMc(t)
	f.mustReplace(t, oldPrefix)
	assert.Equal(t, []string{
		addedR1, `outside: removed rule "r1"`, `outside: added rule "r1"`, `outside: added rule "theirs"`, `request: removed rule "theirs"`,
	}, f.story(t))
}

func TestABucketWithoutARecordHasAHistoryToo(t *testing.T) {
	f := setUp(t, config.RefuseLoss)
	assert.Empty(t, f.story(t))
	f.addWithMc(t)
	assert.Equal(t, []string{`outside: added rule "theirs"`}, f.story(t))
	recorded, err := f.store.Recorded(t.Context())
	require.NoError(t, err)
	assert.Empty(t, recorded)

	require.NoError(t, f.Forget(service.WithAuthor(t.Context(), state.Author{User: "remover"}), f.at()))
	assert.Equal(t, state.Author{Source: state.ByRequest, User: "remover", Call: "DeleteBucket"}, f.changes(t)[1].Author)
}

func TestABucketThatVanishesIsRecordedOnceAndKeepsItsMoverRules(t *testing.T) {
	f := setUpWith(t, withMover())
	f.mustReplace(t, bothTags)
	server.MC(t, "rb", "--force", "local/"+f.source)
	want := []string{addedR1, `outside: deleted the bucket, which removed rule "r1"`}
	assert.Equal(t, want, f.story(t))
	assert.Equal(t, want, f.story(t))

	server.MakeBucket(t, f.source)
	assert.Equal(t, append(want, `outside: added rule "r1"`), f.story(t))
	assert.Equal(t, "CreateBucket", f.changes(t)[2].Author.Call)
	assert.True(t, f.Mover().Watches(f.at()))
}

// interrupt leaves a change to newPrefix open, and gives its intent.
func (f fixture) interrupt(t *testing.T, arrives bool) state.Intent {
	t.Helper()
	f.link.loseRequest, f.link.loseAnswer = !arrives, arrives
	_, err := f.replace(t, newPrefix)
	require.Equal(t, dialects.BackendUnavailable, dialects.KindOf(err))
	f.link.loseRequest, f.link.loseAnswer = false, false
	_, intent, err := f.store.Load(t.Context(), f.at())
	require.NoError(t, err)
	return *intent
}

func TestAChangeThatRecoveryCompletesKeepsItsAuthorAndTime(t *testing.T) {
	f := setUp(t, config.RefuseLoss)
	f.mustReplace(t, oldPrefix)
	intent := f.interrupt(t, true)
	require.Len(t, f.changes(t), 1)
	assert.Equal(t, []string{addedR1, changedR1}, f.story(t))
	assert.Equal(t, state.Author{Source: state.ByRequest, Dialect: "s3", Call: "PutBucketReplication"}, f.changes(t)[1].Author)
	assert.Equal(t, intent.At.UnixMicro(), f.changes(t)[1].At.UnixMicro())
}

func TestAWriteThatArrivesAfterItWasGivenUpIsStillOurs(t *testing.T) {
	f := setUp(t, config.RefuseLoss)
	f.mustReplace(t, oldPrefix)
	intent := f.interrupt(t, false)
	assert.Equal(t, []string{addedR1}, f.story(t))
	f.setBehindItsBack(t, intent.Next.Native)
	assert.Equal(t, []string{addedR1, changedR1}, f.story(t))
	assert.Contains(t, f.read(t, asS3), "role/r<", "only the stored document has the role")
}

func TestAnIntentThatNeverArrivesIsClosedInTheEnd(t *testing.T) {
	f := setUp(t, config.RefuseLoss)
	f.mustReplace(t, oldPrefix)
	intent := f.interrupt(t, false)
	intent.Lapsed = time.Now().Add(-time.Hour)
	require.NoError(t, f.store.Begin(t.Context(), f.at(), intent))
	assert.Equal(t, []string{addedR1}, f.story(t))
	f.setBehindItsBack(t, intent.Next.Native)
	assert.Equal(t, []string{addedR1, `outside: changed rule "r1"`}, f.story(t))
}

func TestWhatAFailedChangeLeavesBehindIsItsAuthors(t *testing.T) {
	f := setUp(t, config.RefuseLoss)
	f.mustReplace(t, oldPrefix)
	f.link.instead = func(ctx context.Context) error {
		require.NoError(t, f.link.Backend.SetReplication(ctx, f.source, translate.Config{}))
		return dialects.Errorf(dialects.InvalidArgument, "refused, and undoing that failed")
	}
	_, err := f.replace(t, newPrefix)
	require.Error(t, err)
	assert.Equal(t, []string{addedR1, `request: failed, but removed rule "r1"`}, f.story(t))
}

func TestABackendThatReadsLateIsNoOutsiderUntilItsLagHasPassed(t *testing.T) {
	f := setUp(t, config.RefuseLoss)
	f.link.lag = time.Hour
	f.mustReplace(t, oldPrefix)
	first := f.native(t)
	f.mustReplace(t, newPrefix)
	for _, stale := range []translate.Config{{}, first} {
		f.setBehindItsBack(t, stale)
		assert.Equal(t, []string{addedR1, changedR1}, f.story(t))
	}
	_, err := f.planRollback(t, 0)
	require.ErrorContains(t, err, "may be reading late")
	f.link.lag = time.Nanosecond
	assert.Equal(t, []string{addedR1, changedR1, `outside: changed rule "r1"`}, f.story(t))
}

func TestAStateThatCannotBeWrittenServesReadsRefusesChangesAndCatchesUp(t *testing.T) {
	f := setUp(t, config.RefuseLoss)
	f.mustReplace(t, oldPrefix)
	f.interrupt(t, true)
	writable := func(yes bool) {
		_, err := f.store.DB().ExecContext(t.Context(), fmt.Sprintf("PRAGMA query_only = %t", !yes))
		require.NoError(t, err)
	}
	writable(false)
	assert.Contains(t, f.read(t, asS3), newPrefix)
	writable(true)
	assert.Equal(t, []string{addedR1, changedR1}, f.story(t))

	writable(false)
	f.addWithMc(t)
	assert.Contains(t, f.read(t, asS3), "theirs")
	require.Error(t, f.Remove(t.Context(), asS3, f.source))
	writable(true)
	assert.Equal(t, []string{addedR1, changedR1, `outside: added rule "theirs"`}, f.story(t))
}
