package service_test

import (
	"context"
	"fmt"
	"log"
	"os"
	"path/filepath"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"go.uber.org/zap"

	"replgate/backends"
	"replgate/backends/minio"
	"replgate/backends/mover"
	"replgate/dialects"
	"replgate/dialects/document"
	"replgate/dialects/oss"
	"replgate/dialects/s3"
	"replgate/internal/config"
	"replgate/internal/miniotest"
	"replgate/internal/objectstore"
	"replgate/internal/service"
	"replgate/internal/state"
	"replgate/translate"
)

var (
	server *miniotest.Server
	asS3   = service.Caller{Dialect: s3.WithMinIO()}
	asOSS  = service.Caller{Dialect: oss.New()}
)

func TestMain(m *testing.M) {
	var err error
	if server, err = miniotest.Launch(); err != nil {
		log.Fatal(err)
	}
	code := m.Run()
	server.Close()
	os.Exit(code)
}

// flaky is real MinIO behind a link that can break before or after a write arrives.
type flaky struct {
	backends.Backend
	loseRequest, loseAnswer bool
	// instead, when set, takes the place of a write.
	instead func(context.Context) error
	lag     time.Duration
}

func (f *flaky) Lag() time.Duration { return f.lag }

func (f *flaky) SetReplication(ctx context.Context, bucket string, c translate.Config) error {
	if f.instead != nil {
		return f.instead(ctx)
	}
	if !f.loseRequest {
		if err := f.Backend.SetReplication(ctx, bucket, c); err != nil || !f.loseAnswer {
			return err
		}
	}
	return dialects.Errorf(dialects.BackendUnavailable, "the link broke")
}

type fixture struct {
	*service.Service
	link           *flaky
	store          *state.Store
	source, backup string
}

func setUp(t *testing.T, onLoss config.OnLoss) fixture {
	t.Helper()
	return setUpWith(t, &config.Config{OnLoss: onLoss})
}

// setUpWith gives a service whose mover, if enabled, takes rules but copies nothing.
func setUpWith(t *testing.T, cfg *config.Config) fixture {
	t.Helper()
	t.Parallel()
	backend, err := minio.New(minio.Server{Name: "a", Endpoint: server.Endpoint, AccessKey: server.AccessKey, SecretKey: server.SecretKey}, nil)
	require.NoError(t, err)
	store, err := state.Open(t.Context(), filepath.Join(t.TempDir(), "state.db"))
	require.NoError(t, err)
	t.Cleanup(func() { assert.NoError(t, store.Close()) })
	link := &flaky{Backend: backend}
	cfg.Backends = []config.Backend{{
		Name: "a", Type: config.MinIO, Endpoint: server.Endpoint, AccessKey: server.AccessKey, SecretKey: config.Secret(server.SecretKey),
	}}
	objects, err := objectstore.New(cfg.Backends[0])
	require.NoError(t, err)
	m, err := mover.New(cfg.Mover, store, map[string]*objectstore.Store{"a": objects}, zap.NewNop())
	require.NoError(t, err)
	s := service.New(cfg, []backends.Backend{link}, store, zap.NewNop(), service.WithMover(m))
	return fixture{s, link, store, server.Bucket(t, "source"), server.Bucket(t, "backup")}
}

func parse(t *testing.T, rules string) *document.Element {
	t.Helper()
	root, err := document.Parse([]byte("<ReplicationConfiguration>" + rules + "</ReplicationConfiguration>"))
	require.NoError(t, err)
	return root
}

func (f fixture) replace(t *testing.T, filters ...string) ([]translate.Note, error) {
	t.Helper()
	rules := "<Role>arn:aws:iam::1:role/r</Role>"
	for i, filter := range filters {
		rules += fmt.Sprintf(`<Rule><ID>r%d</ID><Priority>%[1]d</Priority><Status>Enabled</Status><Filter>%s</Filter>
			<DeleteMarkerReplication><Status>Disabled</Status></DeleteMarkerReplication>
			<Destination><Bucket>arn:aws:s3:::%s</Bucket></Destination></Rule>`, i+1, filter, f.backup)
	}
	return f.Replace(t.Context(), asS3, f.source, parse(t, rules))
}

func (f fixture) add(t *testing.T, id, to string) {
	t.Helper()
	_, _, err := f.AddRule(t.Context(), asOSS, f.source, parse(t, `<Rule><ID>`+id+`</ID><PrefixSet><Prefix>a</Prefix><Prefix>ab</Prefix><Prefix>c</Prefix></PrefixSet>
		<Destination><Bucket>`+to+`</Bucket><Location>oss-cn-beijing</Location></Destination><SyncRole>sync</SyncRole></Rule>`))
	require.NoError(t, err)
}

func (f fixture) read(t *testing.T, c service.Caller) string {
	t.Helper()
	root, _, err := f.Document(t.Context(), c, f.source)
	require.NoError(t, err)
	return string(c.Dialect.Marshal(root))
}

func TestAnInterruptedChangeLeavesTheOldOrTheNewDocument(t *testing.T) {
	for want, link := range map[string]flaky{"old/": {loseRequest: true}, "new/": {loseAnswer: true}} {
		t.Run(want, func(t *testing.T) {
			f := setUp(t, config.RefuseLoss)
			_, err := f.replace(t, "<Prefix>old/</Prefix>")
			require.NoError(t, err)
			f.link.loseRequest, f.link.loseAnswer = link.loseRequest, link.loseAnswer
			_, err = f.replace(t, "<Prefix>new/</Prefix>")
			require.Equal(t, dialects.BackendUnavailable, dialects.KindOf(err))

			assert.Contains(t, f.read(t, asS3), "<Prefix>"+want+"</Prefix>")
			assert.Contains(t, f.read(t, asS3), "role/r<", "only the stored document has the role")
		})
	}
}

const bothTags = "<And><Tag><Key>a</Key><Value>1</Value></Tag><Tag><Key>b</Key><Value>2</Value></Tag></And>"

func TestAnAllowedLossNarrowsAndIsRepeatedOnEveryRead(t *testing.T) {
	f := setUp(t, config.AllowLoss)
	_, err := f.replace(t, bothTags)
	require.Equal(t, dialects.WouldLose, dialects.KindOf(err), "nothing would carry it out")

	written, err := f.replace(t, bothTags, "<Prefix>kept/</Prefix>")
	require.NoError(t, err)
	assert.Contains(t, written[0].String(), `rule "r1": loss: MinIO can't require all of several tags`)
	_, read, err := f.Document(t.Context(), asS3, f.source)
	require.NoError(t, err)
	assert.Equal(t, written, read)
	live, err := f.Read(t.Context(), "a", f.source)
	require.NoError(t, err)
	assert.Len(t, live.Rules, 1, "a comparison sees only what is carried out")

	server.Put(t, f.source, "one-tag", "a=1")
	server.Put(t, f.source, "kept/x")
	server.AwaitReplicated(t, f.source)
	assert.Equal(t, []string{"kept/x"}, server.Keys(t, f.backup))
}

func TestARuleMadeWithMcAndAnOSSRuleLeaveEachOtherAlone(t *testing.T) {
	f := setUp(t, config.RefuseLoss)
	f.add(t, "ours", f.backup)
	unknown := miniotest.Start(t)
	server.MC(t, "replicate", "add", "local/"+f.source, "--remote-bucket", unknown.URL()+"/"+unknown.Bucket(t, "theirs"),
		"--id", "theirs", "--priority", "77", "--tags", "a=1&b=2", "--replicate", "existing-objects")
	before, err := f.link.Replication(t.Context(), f.source)
	require.NoError(t, err)
	theirs := before.Rules[len(before.Rules)-1].Destination
	require.Len(t, before.To(theirs).Rules[0].Filter.Tags, 2)

	shown := f.read(t, asOSS)
	assert.Contains(t, shown, "<Prefix>a</Prefix><Prefix>ab</Prefix><Prefix>c</Prefix>")
	assert.Contains(t, shown, "<SyncRole>sync</SyncRole>")
	assert.Contains(t, shown, "<FilterType>OR</FilterType>")

	f.add(t, "more", server.Bucket(t, "more"))
	require.NoError(t, f.RemoveRule(t.Context(), asOSS, f.source, "ours"))
	require.NoError(t, f.RemoveRule(t.Context(), asOSS, f.source, "more"))
	after, err := f.link.Replication(t.Context(), f.source)
	require.NoError(t, err)
	assert.Equal(t, before.To(theirs), after)
}

func TestDeletingAMergedRuleDeletesAllThatItStandsFor(t *testing.T) {
	f := setUp(t, config.RefuseLoss)
	_, err := f.replace(t, "<Prefix>a/</Prefix>", "<Prefix>b/</Prefix>")
	require.NoError(t, err)
	assert.Equal(t, dialects.NoSuchRule, dialects.KindOf(f.RemoveRule(t.Context(), asOSS, f.source, "r2")))
	require.NoError(t, f.RemoveRule(t.Context(), asOSS, f.source, "r1"))
	_, _, err = f.Document(t.Context(), asS3, f.source)
	assert.Equal(t, dialects.NoConfiguration, dialects.KindOf(err))
	assert.Empty(t, server.Targets(t, f.source))
}

func TestARuleThatADialectWouldMisstateCannotBeDeletedInIt(t *testing.T) {
	f := setUp(t, config.RefuseLoss)
	_, err := f.replace(t, "<Prefix>a/</Prefix>", "<Tag><Key>a</Key><Value>1</Value></Tag>")
	require.NoError(t, err)
	for _, id := range []string{"r1", "r2"} {
		assert.Equal(t, dialects.WouldMisstate, dialects.KindOf(f.RemoveRule(t.Context(), asOSS, f.source, id)))
	}
}
