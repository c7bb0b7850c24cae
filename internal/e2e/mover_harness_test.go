package e2e

import (
	"encoding/json"
	"encoding/xml"
	"net/http"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/aws/aws-sdk-go-v2/aws"
	"github.com/aws/aws-sdk-go-v2/service/s3"
	"github.com/stretchr/testify/require"

	"replgate/internal/miniotest"
)

// scanEvery sets the mover's scan. An hour shows that a write was recorded, and not found.
func scanEvery(interval time.Duration) func(*settings) {
	return func(s *settings) { s.Mover.ScanInterval = interval.String() }
}

// plainBackup makes site-b a store that MinIO can't replicate to, so every rule to it is the mover's.
func plainBackup(s *settings) { s.Backends[1].Type = "s3" }

// moving is a source whose one rule, "moved", has the mover copy what is under in/ to backup, with all deletes.
type moving struct {
	sites
	source, backup string
	app            objectWriter
}

func startMoving(t *testing.T, changes ...func(*settings)) moving {
	t.Helper()
	s := sharedSites(t, append([]func(*settings){plainBackup, scanEvery(time.Hour)}, changes...)...)
	source, backup := s.buckets(t)
	// A new rule starts a scan. Once that has brought an object, it has listed the bucket, and finds no later write.
	first := s.a.Put(t, source, "in/first")
	s.setMoved(t, source, oneRule("oss", "moved", "in/", backup))
	s.b.AwaitKeys(t, backup, "in/first")
	app := s.writer(t)
	app.remove(source, "in/first", first)
	awaitHistory(t, s.b, backup, "in/first")
	return moving{sites: s, source: source, backup: backup, app: app}
}

// setMoved adds an OSS rule that must go to the mover.
func (g *gateway) setMoved(t *testing.T, source, rule string) {
	t.Helper()
	require.Contains(t, g.as("oss").set(t, source, rule).ok(t).notes(), "mover")
}

// shownStatus is what `status --json` says of one bucket.
type shownStatus struct {
	Rules   []struct{ ID, CarriedBy string }
	Failing []struct {
		Key, Error string
		Attempts   int
	}
}

func (g *gateway) statusOf(t *testing.T, bucket string) shownStatus {
	t.Helper()
	var report struct{ Buckets []shownStatus }
	require.NoError(t, json.Unmarshal([]byte(pipe(t, 0, "", "status", "--json", "--config", g.configFile(), bucket).stdout), &report))
	require.NotEmpty(t, report.Buckets)
	return report.Buckets[0]
}

// carriers gives who carries each rule out, by ID.
func (s shownStatus) carriers() map[string]string {
	all := map[string]string{}
	for _, rule := range s.Rules {
		all[rule.ID] = rule.CarriedBy
	}
	return all
}

// awaitMoverIdle returns once each rule's watermark has passed the present, so what a destination lacks
// isn't on its way. Asking for progress starts a scan: await a write that must have been recorded first.
func (g *gateway) awaitMoverIdle(t *testing.T, bucket string) {
	t.Helper()
	now := time.Now()
	miniotest.Await(t, "the mover to finish "+bucket, func() bool {
		time.Sleep(200 * time.Millisecond) // Each question costs a scan.
		return !slices.ContainsFunc(g.as("oss").send(t, http.MethodGet, bucket, "replicationProgress", "").rules(t), func(r shownRule) bool {
			return !newObjectTime(t, r.Progress.NewObject).After(now)
		})
	})
}

// requireMoved waits for the keys, and then for the mover, and requires that nothing else has arrived.
func (s sites) requireMoved(t *testing.T, source, backup string, keys ...string) {
	t.Helper()
	s.b.AwaitKeys(t, backup, keys...)
	s.awaitMoverIdle(t, source)
	require.ElementsMatch(t, keys, s.b.Keys(t, backup))
}

// history gives a key's bodies oldest first, with "marker" for a delete marker.
func history(t *testing.T, site *miniotest.Server, bucket, key string) (bodies []string) {
	t.Helper()
	var listing struct {
		Entries []struct {
			XMLName xml.Name
			Key     string
			ID      string `xml:"VersionId"`
		} `xml:",any"`
	}
	// An SDK would part the versions from the markers, and lose their order.
	listed := answer(site.Do(t, http.MethodGet, "/"+bucket+"?versions=", "")).ok(t)
	require.NoError(t, xml.Unmarshal([]byte(listed.Body), &listing))
	for _, entry := range slices.Backward(listing.Entries) {
		switch {
		case entry.Key != key:
		case entry.XMLName.Local == "DeleteMarker":
			bodies = append(bodies, "marker")
		default:
			bodies = append(bodies, site.Do(t, http.MethodGet, "/"+bucket+"/"+key+"?versionId="+entry.ID, "").Body)
		}
	}
	return bodies
}

func awaitHistory(t *testing.T, site *miniotest.Server, bucket, key string, want ...string) {
	t.Helper()
	miniotest.Await(t, key+" to have the versions "+strings.Join(want, ", "), func() bool {
		return slices.Equal(want, history(t, site, bucket, key))
	})
}

// objectWriter makes object calls through a gateway, and requires them to succeed.
type objectWriter struct {
	*s3.Client
	t *testing.T
}

func (g *gateway) writer(t *testing.T) objectWriter { return objectWriter{routedClient(g, "app"), t} }

// passedWriter has MinIO's own keys, so the gateway passes its requests through.
func (s sites) passedWriter(t *testing.T) objectWriter {
	return objectWriter{s3.New(s.a.Client().Options(), func(o *s3.Options) { o.BaseEndpoint = new(s.endpoint()) }), t}
}

// put takes tags as "key=value", and gives the version ID.
func (w objectWriter) put(bucket, key, body string, tags ...string) string {
	w.t.Helper()
	input := &s3.PutObjectInput{Bucket: &bucket, Key: &key, Body: strings.NewReader(body)}
	if len(tags) > 0 {
		input.Tagging = new(strings.Join(tags, "&"))
	}
	stored, err := w.PutObject(w.t.Context(), input)
	require.NoError(w.t, err)
	return aws.ToString(stored.VersionId)
}

// remove deletes a key, or one version of it.
func (w objectWriter) remove(bucket, key string, version ...string) {
	w.t.Helper()
	input := &s3.DeleteObjectInput{Bucket: &bucket, Key: &key}
	if len(version) > 0 {
		input.VersionId = &version[0]
	}
	_, err := w.DeleteObject(w.t.Context(), input)
	require.NoError(w.t, err)
}

func (w objectWriter) head(bucket, key string) *s3.HeadObjectOutput {
	w.t.Helper()
	head, err := w.HeadObject(w.t.Context(), &s3.HeadObjectInput{Bucket: &bucket, Key: &key})
	require.NoError(w.t, err)
	return head
}

func (w objectWriter) tags(bucket, key string) (tags []string) {
	w.t.Helper()
	tagging, err := w.GetObjectTagging(w.t.Context(), &s3.GetObjectTaggingInput{Bucket: &bucket, Key: &key})
	require.NoError(w.t, err)
	for _, tag := range tagging.TagSet {
		tags = append(tags, *tag.Key+"="+*tag.Value)
	}
	return tags
}
