package e2e

import (
	"fmt"
	"net/http"
	"syscall"
	"testing"

	"github.com/aws/aws-sdk-go-v2/service/s3"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"golang.org/x/sync/errgroup"

	"replgate/internal/miniotest"
	"replgate/internal/pgtest"
)

// cluster is gateways that share one PostgreSQL. Its sites' gateway is the first of them.
type cluster struct {
	sites
	database *pgtest.Server
	nodes    []*gateway
}

func startCluster(t *testing.T, size int, a, b *miniotest.Server, changes ...func(*settings)) cluster {
	t.Helper()
	c := cluster{database: pgtest.Start(t)}
	c.sites = startSites(t, a, b, append(changes, withoutScans, func(s *settings) { s.State = c.database.URL(t) })...)
	for c.nodes = []*gateway{c.gateway}; len(c.nodes) < size; {
		c.nodes = append(c.nodes, startGateway(t, c.settings))
	}
	t.Cleanup(func() {
		for _, node := range c.nodes {
			assert.NotContains(t, node.log(t), c.database.Password)
		}
	})
	return c
}

func putForLoadRule(t *testing.T, through *gateway, bucket, key string) error {
	t.Helper()
	_, err := awsGo{user: "app"}.newClient(through).PutObject(t.Context(), &s3.PutObjectInput{Bucket: &bucket, Key: &key, Tagging: new(loadTags)})
	return err
}

func TestEveryAcknowledgedWriteArrivesThoughOneOfThreeNodesIsKilledForGood(t *testing.T) {
	t.Parallel()
	for _, destination := range []string{"minio", "s3"} {
		t.Run(destination, func(t *testing.T) {
			t.Parallel()
			c := startCluster(t, 3, miniotest.Start(t), miniotest.Start(t), destinationOfType(destination))
			source, backup := c.buckets(t)
			setLoadRule(t, c.nodes[0], source, backup)
			load := startLoad(t, c.a, source, c.nodes...)

			load.awaitWrites(t, 100)
			// The first node to start is River's leader, and the one that set the rule.
			c.nodes[0].stop(t, syscall.SIGKILL)
			load.aimAt(c.nodes[1:]...)
			load.awaitWrites(t, 80)
			c.b.Stop()
			load.awaitWrites(t, 60)
			require.NoError(t, c.b.Restart())
			load.awaitWrites(t, 60)
			load.requireArrived(t, c.sites, backup)
		})
	}
}

func TestNodesShareTheirRules(t *testing.T) {
	t.Parallel()
	a, b := sharedServers(t)
	c := startCluster(t, 3, a, b)

	t.Run("a rule set on one holds at once for a write through another", func(t *testing.T) {
		for i := range c.nodes {
			setter, writer := c.nodes[i], c.nodes[(i+1)%len(c.nodes)]
			source, backup := c.buckets(t)
			require.NoError(t, putForLoadRule(t, writer, source, "before"))
			setLoadRule(t, setter, source, backup)
			require.NoError(t, putForLoadRule(t, writer, source, "after"))
			b.AwaitKeys(t, backup, "after")
			assert.Equal(t, "load", writer.as("oss").get(t, source).onlyRule(t).ID)
		}
	})

	t.Run("concurrent OSS adds through different nodes all survive", func(t *testing.T) {
		source := a.Bucket(t, "photos")
		ids, backups, answers := make([]string, 18), make([]string, 18), make([]answer, 18)
		for i := range ids {
			ids[i], backups[i] = fmt.Sprint("rule-", i), b.Bucket(t, "backup")
		}
		var adds errgroup.Group
		for i, id := range ids {
			// Every other rule is one for the mover.
			rule := oneRule("oss", id, id+"/", backups[i], []string{"", ossTags("AND", "env=production", "dept=finance")}[i%2])
			adds.Go(func() (err error) {
				answers[i], err = c.nodes[i%len(c.nodes)].as("oss").try(t.Context(), http.MethodPost, source, "comp=add&replication", rule)
				return err
			})
		}
		require.NoError(t, adds.Wait())
		for i, id := range ids {
			answers[i].ok(t)
			require.NoError(t, putForLoadRule(t, c.nodes[(i+1)%len(c.nodes)], source, id+"/a"))
		}
		for _, node := range c.nodes {
			assert.ElementsMatch(t, ids, node.as("oss").get(t, source).ruleIDs(t))
		}
		for i, id := range ids {
			b.AwaitKeys(t, backups[i], id+"/a")
		}
	})
}

func TestWhileTheDatabaseIsDownNoWriteGoesUnrecordedAndTheNodeRecovers(t *testing.T) {
	t.Parallel()
	a, b := sharedServers(t)
	c := startCluster(t, 1, a, b)
	source, backup := c.buckets(t)
	setLoadRule(t, c.gateway, source, backup)
	require.NoError(t, putForLoadRule(t, c.gateway, source, "before"))

	c.database.Stop()
	c.as("oss").get(t, source).refused(t, http.StatusServiceUnavailable, "ServiceUnavailable")
	require.ErrorContains(t, putForLoadRule(t, c.gateway, source, "after"), "StatusCode: 503")

	require.NoError(t, c.database.Restart())
	miniotest.Await(t, "a write to be taken", func() bool { return putForLoadRule(t, c.gateway, source, "after") == nil })
	b.AwaitKeys(t, backup, "after", "before")
}
