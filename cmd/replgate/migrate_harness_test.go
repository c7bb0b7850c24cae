package main

import (
	"bytes"
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/require"

	"replgate/internal/migrate"
	"replgate/internal/vendortest"
)

// clouds is a config file whose backends are vendors' test servers.
type clouds struct {
	dir      string
	backends string
	// habits are those of the backends that are added from now on.
	habits []vendortest.Option
}

func newClouds(t *testing.T) *clouds { return &clouds{dir: t.TempDir()} }

// add starts a backend that has these versioned buckets.
func (c *clouds) add(t *testing.T, name string, vendor vendortest.Vendor, buckets ...string) *vendortest.Server {
	t.Helper()
	server := vendortest.Start(t, vendor, c.habits...)
	for _, bucket := range buckets {
		server.MakeBucket(bucket, vendortest.Enabled, "")
	}
	kind := string(vendor)
	if vendor == vendortest.AWS {
		kind = "aws"
	}
	c.backends += fmt.Sprintf("  - name: %s\n    type: %s\n    endpoint: %s\n    access_key: %q\n    secret_key: %q\n    region: %s\n",
		name, kind, server.Endpoint, server.AccessKey, server.SecretKey, server.Region)
	return server
}

// set adds a key to the backend that was added last.
func (c *clouds) set(key, value string) { c.backends += fmt.Sprintf("    %s: %s\n", key, value) }

func (c *clouds) backups(t *testing.T) []string {
	t.Helper()
	files, err := filepath.Glob(filepath.Join(c.dir, "backups", "*"))
	require.NoError(t, err)
	return files
}

type cloudResult struct{ stdout, stderr string }

func (c *clouds) run(t *testing.T, code int, args ...string) cloudResult {
	t.Helper()
	path := filepath.Join(c.dir, "config.yaml")
	require.NoError(t, os.WriteFile(path, fmt.Appendf(nil, "state: %q\nbackends:\n%s", filepath.Join(c.dir, "state.db"), c.backends), 0o600))
	var stdout, stderr bytes.Buffer
	require.Equal(t, code, run(t.Context(), append(args, "--config", path), &stdout, &stderr), "%s\n%s", &stdout, &stderr)
	return cloudResult{stdout.String(), stderr.String()}
}

func (c *clouds) migrate(t *testing.T, code int, args ...string) (plan migrate.Plan) {
	t.Helper()
	require.NoError(t, json.Unmarshal([]byte(c.run(t, code, append([]string{"migrate", "--json"}, args...)...).stdout), &plan))
	return plan
}

func statusesOf(plan migrate.Plan) map[string]migrate.Status {
	statuses := map[string]migrate.Status{}
	for _, b := range plan.With(migrate.Unchanged, migrate.Create, migrate.Replace, migrate.Remove, migrate.Refused, migrate.Blocked, migrate.Applied, migrate.Failed) {
		statuses[b.Target.Bucket] = b.Status
	}
	return statuses
}

const ossNewObjectsOnly = "<Action>PUT</Action><HistoricalObjectReplication>disabled</HistoricalObjectReplication>"

func ossRuleXML(id, prefix, backup, more string) string {
	return fmt.Sprintf("<ReplicationConfiguration><Rule><ID>%s</ID><PrefixSet><Prefix>%s</Prefix></PrefixSet>"+
		"<Destination><Bucket>%s</Bucket><Location>oss-cn-beijing</Location></Destination>%s</Rule></ReplicationConfiguration>", id, prefix, backup, more)
}

const sourceRole = "arn:aws:iam::111111111111:role/old"

// awsV1XML copies delete markers and no existing objects, which every vendor can.
func awsV1XML(id, prefix, backup string) string {
	return fmt.Sprintf("<ReplicationConfiguration><Role>%s</Role><Rule><ID>%s</ID><Prefix>%s</Prefix><Status>Enabled</Status>"+
		"<Destination><Bucket>arn:aws:s3:::%s</Bucket></Destination></Rule></ReplicationConfiguration>", sourceRole, id, prefix, backup)
}
