package mover_test

import (
	"context"
	"fmt"
	"io"
	"net/http"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/aws/aws-sdk-go-v2/service/s3"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"go.uber.org/zap"
	"go.uber.org/zap/zaptest"

	"replgate/backends"
	"replgate/backends/mover"
	"replgate/internal/config"
	"replgate/internal/miniotest"
	"replgate/internal/objectstore"
	"replgate/internal/state"
	"replgate/translate"
)

// rig is a mover between a bucket on backend "a" and one on "b".
type rig struct {
	*mover.Mover
	t        *testing.T
	state    *state.Store
	stores   map[string]*objectstore.Store
	relays   map[string]*relay
	settings config.Mover
	stop     func()
	from, to bucket
}

func newRig(t *testing.T, database string, a, b config.BackendType) *rig {
	store, err := state.Open(t.Context(), database)
	require.NoError(t, err)
	t.Cleanup(func() { _ = store.Close() })
	r := &rig{
		t: t, state: store, stores: map[string]*objectstore.Store{}, relays: map[string]*relay{},
		settings: config.Mover{ScanInterval: time.Hour, Concurrency: 8},
	}
	for name, kind := range map[string]config.BackendType{"a": a, "b": b} {
		server := serverOf(name)
		r.relays[name] = newRelay(t, server)
		r.stores[name], err = objectstore.New(config.Backend{
			Name: name, Type: kind, Endpoint: r.relays[name].url, Region: miniotest.Region,
			AccessKey: server.AccessKey, SecretKey: config.Secret(server.SecretKey),
		})
		require.NoError(t, err)
		t.Cleanup(r.stores[name].Close)
	}
	r.from, r.to = r.bucket("a", siteA.Bucket(t, "source")), r.bucket("b", siteB.Bucket(t, "copy"))
	r.start()
	return r
}

func serverOf(backend string) *miniotest.Server {
	return map[string]*miniotest.Server{"a": siteA, "b": siteB}[backend]
}

func (r *rig) unversioned() {
	r.from, r.to = r.bucket("a", siteA.UnversionedBucket(r.t, "source")), r.bucket("b", siteB.UnversionedBucket(r.t, "copy"))
}

// start runs a new node, and makes it the one that the rig uses.
func (r *rig) start() {
	node, err := mover.New(r.settings, r.state, r.stores, zaptest.NewLogger(r.t, zaptest.Level(zap.InfoLevel)))
	require.NoError(r.t, err)
	node.SetPageSize(40)
	ctx, cancel := context.WithCancel(context.Background())
	var running sync.WaitGroup
	running.Go(func() { assert.NoError(r.t, node.Run(ctx)) })
	r.Mover, r.stop = node, func() { cancel(); running.Wait() }
	r.t.Cleanup(r.stop)
}

func (r *rig) restart() { r.stop(); r.start() }

func (r *rig) setRules(ctx context.Context, source state.Bucket, rules translate.Config) error {
	step, err := r.Prepare(ctx, source, rules)
	if err == nil {
		err = r.state.InTransaction(ctx, step)
	}
	if err == nil {
		err = r.Refresh(ctx)
	}
	return err
}

// set gives the source these rules to the destination.
func (r *rig) set(rules ...translate.Rule) { r.from.set(r.to, rules...) }

func (r *rig) progress() backends.Progress {
	progress, err := r.Progress(r.t.Context(), r.from.Bucket, r.to.destination())
	require.NoError(r.t, err)
	return progress
}

func (r *rig) settle() { r.t.Helper(); r.from.settle(r.to) }

func (r *rig) status(key, version string) string {
	status, err := r.ObjectStatus(r.t.Context(), r.from.Bucket, key, version)
	require.NoError(r.t, err)
	return status
}

func (r *rig) awaitFailure() mover.Failure {
	r.t.Helper()
	var failures []mover.Failure
	miniotest.Await(r.t, "a failure", func() bool {
		var err error
		failures, err = r.Failures(r.t.Context(), r.from.Bucket, 10)
		require.NoError(r.t, err)
		return len(failures) > 0
	})
	require.Len(r.t, failures, 1)
	return failures[0]
}

func (r *rig) count(table string) (rows int) {
	require.NoError(r.t, r.state.Reader().QueryRowContext(r.t.Context(), "SELECT COUNT(*) FROM "+table).Scan(&rows))
	return rows
}

// bucket writes as the gateway does, recording each write, unless it is direct.
type bucket struct {
	state.Bucket
	rig    *rig
	t      *testing.T
	server *miniotest.Server
	direct bool
}

func (r *rig) bucket(backend, name string) bucket {
	return bucket{Bucket: state.Bucket{Backend: backend, Name: name}, rig: r, t: r.t, server: serverOf(backend)}
}

func (b bucket) directly() bucket { b.direct = true; return b }

func (b bucket) destination() translate.Destination {
	return translate.Destination{Bucket: b.Name, Location: b.Backend}
}

func (b bucket) set(to bucket, rules ...translate.Rule) {
	for i := range rules {
		rules[i].ID, rules[i].Destination = fmt.Sprint("rule-", i), to.destination()
	}
	require.NoError(b.t, b.rig.setRules(b.t.Context(), b.Bucket, translate.Config{Rules: rules}))
}

// settle waits until the watermark has passed all writes so far.
func (b bucket) settle(to bucket) {
	b.t.Helper()
	written := time.Now()
	miniotest.Await(b.t, "the watermark", func() bool {
		progress, err := b.rig.Progress(b.t.Context(), b.Bucket, to.destination())
		require.NoError(b.t, err)
		return progress.CopiedBefore.After(written) && progress.Existing == 1
	})
}

func (b bucket) write(w mover.Write, send func() (version string)) string {
	if b.direct || !b.rig.Watches(b.Bucket) {
		return send()
	}
	pending, err := b.rig.Begin(b.t.Context(), b.Bucket, []mover.Write{w})
	require.NoError(b.t, err)
	w.VersionID = send()
	require.NoError(b.t, pending.Record(b.t.Context(), []mover.Write{w}))
	return w.VersionID
}

// put takes tags as "key=value".
func (b bucket) put(key, body string, tags ...string) (version string) {
	return b.write(mover.Write{Kind: mover.Put, Key: key}, func() string {
		input := &s3.PutObjectInput{Bucket: &b.Name, Key: &key, Body: strings.NewReader(body)}
		if len(tags) > 0 {
			input.Tagging = new(strings.Join(tags, "&"))
		}
		out, err := b.server.Client().PutObject(b.t.Context(), input)
		require.NoError(b.t, err)
		if out.VersionId == nil {
			return ""
		}
		return *out.VersionId
	})
}

func (b bucket) setEnv(key, version, value string) {
	b.write(mover.Write{Kind: mover.Tags, Key: key, VersionID: version}, func() string {
		b.do(http.MethodPut, "/"+key+"?tagging&versionId="+version,
			"<Tagging><TagSet><Tag><Key>env</Key><Value>"+value+"</Value></Tag></TagSet></Tagging>")
		return version
	})
}

func (b bucket) delete(key string) (marker string) {
	return b.write(mover.Write{Kind: mover.Delete, Key: key}, func() string {
		return b.do(http.MethodDelete, "/"+key, "").Header.Get("X-Amz-Version-Id")
	})
}

func (b bucket) deleteVersion(key, version string) {
	b.write(mover.Write{Kind: mover.DeleteVersion, Key: key, VersionID: version}, func() string {
		b.do(http.MethodDelete, "/"+key+"?versionId="+version, "")
		return version
	})
}

func (b bucket) setVersioning(status string) {
	b.do(http.MethodPut, "?versioning", "<VersioningConfiguration><Status>"+status+"</Status></VersioningConfiguration>")
}

func (b bucket) do(method, path, body string) miniotest.Answer {
	answer := b.server.Do(b.t, method, "/"+b.Name+path, body)
	require.Less(b.t, answer.Status, 300, answer.Body)
	return answer
}

func (b bucket) keys() []string { return b.server.Keys(b.t, b.Name) }

// marker stands for a delete marker in a history.
const marker = "(marker)"

// history gives the bodies of a key's versions, oldest first.
func (b bucket) history(key string) (bodies []string) {
	store, err := objectstore.New(config.Backend{
		Name: b.Backend, Type: "minio", Endpoint: b.server.Endpoint, AccessKey: b.server.AccessKey, SecretKey: config.Secret(b.server.SecretKey),
	})
	require.NoError(b.t, err)
	defer store.Close()
	versions, err := objectstore.Bucket{Store: store, Name: b.Name}.History(b.t.Context(), key)
	require.NoError(b.t, err)
	for _, v := range versions {
		if v.Marker {
			bodies = append(bodies, marker)
			continue
		}
		out, err := b.server.Client().GetObject(b.t.Context(), &s3.GetObjectInput{Bucket: &b.Name, Key: &key, VersionId: &v.ID})
		require.NoError(b.t, err)
		body, err := io.ReadAll(out.Body)
		require.NoError(b.t, err)
		require.NoError(b.t, out.Body.Close())
		bodies = append(bodies, string(body))
	}
	return bodies
}

func (b bucket) tagsOf(key string) string { return b.do(http.MethodGet, "/"+key+"?tagging", "").Body }

func inEnv(value string) translate.Filter {
	return translate.Filter{Tags: []translate.Tag{{Key: "env", Value: value}}}
}

func under(prefixes ...string) translate.Filter { return translate.Filter{Prefixes: prefixes} }

// everything copies all objects, old and new, and repeats all deletes.
func everything() translate.Rule {
	return translate.Rule{Deletes: translate.AllDeletes, Existing: translate.CopyExisting}
}

func await(t *testing.T, event <-chan struct{}) {
	t.Helper()
	select {
	case <-event:
	case <-time.After(time.Minute):
		require.FailNow(t, "it didn't happen within a minute")
	}
}
