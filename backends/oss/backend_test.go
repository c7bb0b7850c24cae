package oss

import (
	"net/http"
	"net/http/httptest"
	"os"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"replgate/backends"
	"replgate/dialects"
	"replgate/internal/vendortest"
	"replgate/internal/vendortest/wire"
	"replgate/translate"
)

func withPeer(s *backends.Settings) { s.Peers = []backends.Peer{{Name: "north", Region: "cn-beijing"}} }

func TestNewRefusesSettingsThatCannotWork(t *testing.T) {
	t.Parallel()
	for want, change := range map[string]func(*backends.Settings){
		"write the endpoint":  func(s *backends.Settings) { s.Endpoint = "http://id:hunter2@127.0.0.1:1" },
		"secret_key":          func(s *backends.Settings) { s.SecretKey = "" },
		"no credential chain": func(s *backends.Settings) { s.CredentialChain = true },
		"set region":          func(s *backends.Settings) { s.Region = "" },
		"can't be its role":   func(s *backends.Settings) { s.Role = "replace-me" },
	} {
		settings := backends.Settings{Name: "home", Endpoint: "http://127.0.0.1:1", Region: "cn-hangzhou", AccessKey: "id", SecretKey: "hunter2"}
		change(&settings)
		_, err := New(settings)
		require.ErrorContains(t, err, want)
		assert.NotContains(t, err.Error(), "hunter2")
	}
}

func TestARegionalEndpointNamesItsRegion(t *testing.T) {
	t.Parallel()
	for host, want := range map[string]string{
		"oss-cn-beijing.aliyuncs.com": "cn-beijing", "oss-us-west-1-internal.aliyuncs.com": "us-west-1", "oss-accelerate.aliyuncs.com": "",
	} {
		assert.Equal(t, want, signingRegion("", host), host)
	}
}

func TestTheRegionWrittenIsTheBucketsAndNeverTheRules(t *testing.T) {
	t.Parallel()
	for name, arrange := range map[string]func(*testing.T, scene) (scene, string){
		"asked of the bucket": func(_ *testing.T, s scene) (scene, string) { return s, "home" },
		"found in the list": func(_ *testing.T, s scene) (scene, string) {
			s.server.FailNext(vendortest.GetLocation, 1, vendortest.Fault{Status: http.StatusForbidden, Code: "AccessDenied"})
			return s, "home"
		},
		"the peer's": func(t *testing.T, s scene) (scene, string) {
			s.server.FailNext(vendortest.GetLocation, 1, vendortest.Fault{Status: http.StatusNotFound, Code: "NoSuchBucket"})
			return s.with(t, withPeer), "north"
		},
	} {
		t.Run(name, func(t *testing.T) {
			s, location := arrange(t, newScene(t))
			read := s.set(t, rule("a", "p/", func(r *translate.Rule) { r.Destination.Location, r.Options.Region = location, "oss-cn-shanghai" }))
			assert.Equal(t, beijing, wire.Text(s.onlyRule(t).Destination.Location))
			assert.Equal(t, location, read.Rules[0].Destination.Location)
		})
	}
}

func TestADestinationIsReadAsItsHolderUnlessThatIsAnotherVendor(t *testing.T) {
	t.Parallel()
	s := newScene(t).with(t, func(s *backends.Settings) {
		s.Peers = []backends.Peer{{Name: "second-account"}}
		s.Holder = func(bucket string) string {
			return map[string]string{"dest-a": "second-account", "dest-b": "minio"}[bucket]
		}
	})
	assert.Equal(t, []translate.Destination{{Bucket: "dest-a", Location: "second-account"}, {Bucket: "dest-b", Location: "home"}},
		s.set(t, rule("a", "p/"), rule("b", "p/")).Destinations())
}

func TestWhatCannotWorkIsRefusedBeforeTheOldRuleIsTouched(t *testing.T) {
	t.Parallel()
	s := newScene(t)
	s.server.MakeBucket("dest-a", vendortest.Enabled, "")
	s.set(t, rule("a", "old/"))
	for _, c := range []struct {
		kind   dialects.Kind
		wayOut string
		change func(*translate.Rule)
	}{
		{dialects.InvalidArgument, `role of backend "home"`, func(r *translate.Rule) { r.Options.Role = "replace-me" }},
		{dialects.UnknownLocation, "choose a bucket on OSS", func(r *translate.Rule) { r.Destination.Location = "minio" }},
		{dialects.BadDestination, "create it", func(r *translate.Rule) { r.Destination.Bucket = "missing" }},
		{dialects.NoTimeControl, "turn it off", withRTC},
		{dialects.InvalidArgument, "use internal", func(r *translate.Rule) { r.Options.Accelerated = true }},
		{dialects.WouldMisstate, "a disabled rule", func(r *translate.Rule) { r.Disabled = true }},
	} {
		err := s.SetReplication(t.Context(), source, config(rule("a", "new/", c.change)))
		assert.Equal(t, c.kind, dialects.KindOf(err), err)
		assert.ErrorContains(t, err, c.wayOut)
		assert.Empty(t, s.writes())
	}
}

func TestTheBackendsRoleIsThatOfEveryRuleWritten(t *testing.T) {
	t.Parallel()
	s := newScene(t)
	byHand := s.set(t, rule("a", "p/", func(r *translate.Rule) { r.Options.Role = "by-hand" })).Rules[0]
	s = s.with(t, func(s *backends.Settings) { s.Role = "configured" })
	s.set(t, byHand, rule("b", "p/", func(r *translate.Rule) { r.Options.Role = "replace-me" }))
	held := s.server.Configuration(source).Rules
	assert.Equal(t, []string{"by-hand", "configured"}, []string{wire.Text(held[0].SyncRole), wire.Text(held[1].SyncRole)})
}

func TestBucketsArePagedAndLeaveOutAPeersRegion(t *testing.T) {
	t.Parallel()
	s := newScene(t, vendortest.WithPageSize(2))
	names, err := s.Buckets(t.Context())
	require.NoError(t, err)
	assert.Equal(t, []string{"dest-a", "dest-b", "dest-c", "dest-d", source}, names)
	assert.True(t, strings.HasPrefix(s.server.Requests()[0].Header.Get("Authorization"), "OSS4-HMAC-SHA256 "))

	names, err = s.with(t, withPeer).Buckets(t.Context())
	require.NoError(t, err)
	assert.Equal(t, []string{source}, names)
}

func TestReadsAreTriedThreeTimesAndRefusedKeysOnce(t *testing.T) {
	t.Parallel()
	s := newScene(t)
	s.server.FailNext(vendortest.GetVersioning, 5, vendortest.Fault{Status: http.StatusServiceUnavailable})
	_, err := s.Versioning(t.Context(), source)
	assert.Equal(t, dialects.BackendUnavailable, dialects.KindOf(err))
	assert.Len(t, s.server.Requests(), 3)
	_, err = s.Versioning(t.Context(), source)
	require.NoError(t, err)

	s.server.ClearRequests()
	_, err = s.with(t, func(s *backends.Settings) { s.SecretKey = "wrong" }).Versioning(t.Context(), source)
	assert.ErrorContains(t, err, "check the keys")
	assert.Len(t, s.server.Requests(), 1)
}

// answering gives a backend whose server answers every request alike.
func answering(t *testing.T, answer http.HandlerFunc) *Backend {
	t.Helper()
	server := httptest.NewServer(answer)
	t.Cleanup(server.Close)
	b, err := New(backends.Settings{Name: "home", Endpoint: server.URL, Region: "cn-hangzhou", AccessKey: "the-id", SecretKey: "the-secret"})
	require.NoError(t, err)
	return b
}

func TestOddAnswersAreFaultsWithoutKeys(t *testing.T) {
	t.Parallel()
	for want, c := range map[string]struct {
		status int
		body   string
	}{
		"isn't OSS's":           {http.StatusOK, "<html>welcome</html>"},
		"without an error code": {http.StatusNotFound, "not found"},
		"bad [key] and [key]":   {http.StatusBadRequest, "<Error><Code>InvalidArgument</Code><Message>bad the-id and the-secret</Message></Error>"},
		"add a backend for":     {http.StatusForbidden, "<Error><Code>AccessDenied</Code><Endpoint>elsewhere</Endpoint></Error>"},
		"Novelty": {http.StatusOK, "<ReplicationConfiguration><Rule><ID>a</ID><Novelty/><Status>doing</Status>" +
			"<Destination><Bucket>dest-a</Bucket></Destination></Rule></ReplicationConfiguration>"},
	} {
		_, err := answering(t, func(w http.ResponseWriter, _ *http.Request) {
			w.WriteHeader(c.status)
			_, _ = w.Write([]byte(c.body))
		}).Replication(t.Context(), source)
		assert.ErrorContains(t, err, want)
	}
}

func TestABucketListThatNeverEndsIsAFault(t *testing.T) {
	t.Parallel()
	_, err := answering(t, func(w http.ResponseWriter, _ *http.Request) {
		_, _ = w.Write([]byte("<ListAllMyBucketsResult><IsTruncated>true</IsTruncated><NextMarker>a</NextMarker></ListAllMyBucketsResult>"))
	}).Buckets(t.Context())
	assert.Equal(t, dialects.BackendUnavailable, dialects.KindOf(err))
}

func TestProgressIsTheRulesOwnAndNoneWhileItStarts(t *testing.T) {
	t.Parallel()
	at := time.Date(2026, 1, 2, 3, 4, 5, 0, time.UTC)
	for starting, want := range map[time.Duration]backends.Progress{0: {Existing: 0.25, CopiedBefore: at}, time.Hour: {}} {
		s := newScene(t, vendortest.WithStarting(starting))
		read := s.set(t, rule("a", "p/"), rule("b", "p/", func(r *translate.Rule) { r.Existing = translate.CopyExisting }))
		s.server.SetProgress(source, "b", vendortest.Progress{Historical: 0.25, NewObject: at})
		progress, err := s.Progress(t.Context(), source, read.Rules[1].Destination)
		require.NoError(t, err)
		assert.Equal(t, want, progress)
	}
}

func TestTheSampleProgressAnswerIsRead(t *testing.T) {
	t.Parallel()
	sample, err := os.ReadFile("../../../shared/samples/oss-progress-answer.xml")
	if os.IsNotExist(err) && os.Getenv("CI") != "true" {
		t.Skip("no samples beside the checkout")
	}
	require.NoError(t, err)
	progress, err := answering(t, func(w http.ResponseWriter, r *http.Request) {
		if r.URL.Query().Get("rule-id") == "media" {
			_, _ = w.Write(sample)
			return
		}
		_, _ = w.Write([]byte("<ReplicationConfiguration><Rule><ID>media</ID><Status>doing</Status>" +
			"<Destination><Bucket>photos-backup</Bucket></Destination></Rule></ReplicationConfiguration>"))
	}).Progress(t.Context(), source, translate.Destination{Bucket: "photos-backup", Location: "home"})
	require.NoError(t, err)
	assert.Equal(t, backends.Progress{Existing: 0.85, CopiedBefore: time.Date(2015, 9, 24, 15, 28, 14, 0, time.UTC)}, progress)
}
