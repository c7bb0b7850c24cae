package e2e

import (
	"fmt"
	"net/http"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"replgate/internal/vendortest"
	"replgate/internal/vendortest/wire"
)

// cloud is a gateway in front of one vendor's test server. Its mover is off, so every rule is the vendor's or refused.
type cloud struct {
	*gateway
	server *vendortest.Server
}

func startCloud(t *testing.T, kind string, options ...vendortest.Option) cloud {
	t.Helper()
	server := vendortest.Start(t, map[string]vendortest.Vendor{
		"aws": vendortest.AWS, "ionos": vendortest.IONOS, "zenko": vendortest.Zenko, "obs": vendortest.OBS, "oss": vendortest.OSS,
	}[kind], options...)
	return cloud{server: server, gateway: startGateway(t, settings{
		Users: []user{account("app"), account("ionos"), account("zenko")},
		Mover: moverSettings{Enabled: new(false)},
		Backends: []backend{{
			Name: "cloud", Type: kind, Endpoint: server.Endpoint, Region: server.Region, Role: server.Role,
			AccessKey: server.AccessKey, SecretKey: server.SecretKey,
		}},
	})}
}

func (c cloud) buckets(name string) (source, backup string) {
	source = strings.ReplaceAll(name, " ", "-") + "-source"
	c.server.MakeBucket(source, vendortest.Enabled, "")
	c.server.MakeBucket(source+"-backup", vendortest.Enabled, "")
	return source, source + "-backup"
}

// standing gives the rules that the vendor carries out.
func (c cloud) standing(bucket string) []wire.Rule {
	return slices.DeleteFunc(c.server.Configuration(bucket).Rules, func(r wire.Rule) bool { return r.Status == "closing" })
}

// held gives the vendor's one rule: what it selects, and the elements that say what else it repeats.
func (c cloud) held(t *testing.T, bucket string) (prefix, terms string) {
	t.Helper()
	rules := c.standing(bucket)
	require.Len(t, rules, 1, c.server.XML(bucket))
	r := rules[0]
	var tags []wire.Tag
	switch {
	case r.PrefixSet != nil:
		prefix, terms = strings.Join(r.PrefixSet.Prefixes, ","), wire.Text(r.Action)
		if r.UserTaggings != nil {
			tags = r.UserTaggings.Tags
		}
	case r.Filter != nil:
		prefix, terms = wire.Text(r.Filter.Prefix), "markers "+r.DeleteMarkerReplication.Status
		if r.Filter.And != nil {
			prefix, tags = wire.Text(r.Filter.And.Prefix), r.Filter.And.Tags
		}
	case r.Destination.DeleteData != nil:
		prefix, terms = wire.Text(r.Prefix), "markers "+*r.Destination.DeleteData
	default:
		prefix, terms = wire.Text(r.Prefix), "markers Enabled" // as in every V1 rule
	}
	if strings.EqualFold(wire.Text(r.HistoricalObjectReplication), "enabled") {
		terms += ", existing"
	}
	for _, tag := range tags {
		terms += fmt.Sprintf(", %s=%s", tag.Key, tag.Value)
	}
	return prefix, terms
}

func TestEachDialectOnEachVendorBackend(t *testing.T) {
	t.Parallel()
	const loss, markers, noMarkers = "", "markers Enabled", "markers Disabled"
	plain := func(dialect string, more ...string) func(string) string {
		return func(backup string) string { return oneRule(dialect, "reports", oddPrefix, backup, more...) }
	}
	tagged := func(backup string) string {
		return configuration("s3", filterRule("reports", "1", backup, element("And", text("Prefix", oddPrefix), s3Tag("env", "prod"))))
	}
	kinds := []string{"aws", "ionos", "zenko", "obs", "oss"}
	cases := []struct {
		name string
		body func(backup string) string
		// held is in the order of kinds.
		held [5]string
	}{
		{"s3 v1", plain("s3"), [5]string{markers, markers, markers, markers, "PUT"}},
		{"s3 tagged", tagged, [5]string{noMarkers + ", env=prod", loss, loss, loss, "PUT, env=prod"}},
		{"ionos plain", plain("ionos"), [5]string{markers, markers, markers, markers, "PUT"}},
		{"zenko plain", plain("zenko"), [5]string{markers, markers, markers, markers, "PUT"}},
		{"obs plain", plain("obs"), [5]string{noMarkers, loss, loss, noMarkers, "PUT"}},
		{"obs historical", plain("obs", text("HistoricalObjectReplication", "Enabled")), [5]string{loss, loss, loss, noMarkers + ", existing", "PUT, existing"}},
		{"oss plain", plain("oss"), [5]string{loss, loss, loss, loss, "ALL, existing"}},
		{"oss new puts", plain("oss", text("Action", "PUT"), text("HistoricalObjectReplication", "disabled")), [5]string{noMarkers, loss, loss, noMarkers, "PUT"}},
	}
	for column, kind := range kinds {
		t.Run(kind, func(t *testing.T) {
			t.Parallel()
			c := startCloud(t, kind, vendortest.WithClosing(time.Minute))
			for _, row := range cases {
				t.Run(row.name, func(t *testing.T) {
					source, backup := c.buckets(row.name)
					dialect, _, _ := strings.Cut(row.name, " ")
					writer := c.as(dialect)
					answer := writer.set(t, source, row.body(backup))
					if row.held[column] == loss {
						require.Equal(t, http.StatusBadRequest, answer.Status, answer.Body+c.server.XML(source))
						assert.Regexp(t, `rule .*reports.*, so `, answer.Body)
						assert.Empty(t, c.server.XML(source))
						return
					}
					answer.ok(t)
					prefix, terms := c.held(t, source)
					assert.Equal(t, oddPrefix, prefix)
					assert.Equal(t, row.held[column], terms)
					held := c.server.Configuration(source)
					assert.Equal(t, backup, held.Rules[0].Bucket())
					assert.Equal(t, c.server.Role, wire.Text(held.Role)+wire.Text(held.Agency)+wire.Text(held.Rules[0].SyncRole))

					shown := writer.get(t, source).onlyRule(t)
					assert.Equal(t, "reports", shown.ID)
					assert.Equal(t, []string{oddPrefix}, shown.prefixes())
					assert.Equal(t, bucketAs(dialect, backup), shown.Destination.Bucket)

					assert.Less(t, writer.remove(t, source, "reports").Status, http.StatusMultipleChoices)
					assert.Empty(t, c.standing(source))
					assert.Equal(t, http.StatusNotFound, writer.get(t, source).Status)
				})
			}
		})
	}
}

func TestAReplacedOSSRuleIsAwaitedAndItsGapIsReported(t *testing.T) {
	t.Parallel()
	c := startCloud(t, "oss", vendortest.WithClosing(200*time.Millisecond))
	source, backup := c.buckets("photos")
	assert.NotContains(t, c.as("s3").set(t, source, oneRule("s3", "one", "old/", backup)).ok(t).notes(), "in between")
	assert.Contains(t, c.as("s3").set(t, source, oneRule("s3", "one", "new/", backup)).ok(t).notes(), "objects written in between aren't copied")
	prefix, _ := c.held(t, source)
	assert.Equal(t, "new/", prefix)
}

func TestAnOSSChangeCutByAnOutageIsUndoneOnTheNextRead(t *testing.T) {
	t.Parallel()
	c := startCloud(t, "oss")
	source, backup := c.buckets("photos")
	c.as("s3").set(t, source, oneRule("s3", "one", "old/", backup)).ok(t)
	c.server.FailNext(vendortest.AddRule, 100, vendortest.Fault{Status: http.StatusServiceUnavailable})
	require.Equal(t, http.StatusServiceUnavailable, c.as("s3").set(t, source, oneRule("s3", "one", "new/", backup)).Status)
	require.Empty(t, c.standing(source))

	c.server.Intercept(nil)
	assert.Equal(t, []string{"old/"}, c.as("s3").get(t, source).onlyRule(t).prefixes())
	prefix, _ := c.held(t, source)
	assert.Equal(t, "old/", prefix)
}

func TestAWriteToIONOSIsReadBackDespiteItsDelay(t *testing.T) {
	t.Parallel()
	c := startCloud(t, "ionos", vendortest.WithReadDelay(300*time.Millisecond))
	source, backup := c.buckets("photos")
	for _, prefix := range []string{"old/", "new/"} {
		c.as("s3").set(t, source, oneRule("s3", "one", prefix, backup)).ok(t)
		assert.Equal(t, []string{prefix}, c.as("oss").get(t, source).onlyRule(t).prefixes())
	}
}
