package e2e

import (
	"cmp"
	"fmt"
	"net/http"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// refusal is a request that must get an error document and change nothing.
type refusal struct {
	name string
	// body is sent as a new configuration, unless there is a send.
	body string
	send func(t *testing.T, c client, bucket string) answer
	// status is 400 unless set.
	status int
	code   string
	// mention is a part of the message.
	mention string
}

// scene is a source that has one rule, "standing", to the bucket taken. No rule goes to free.
type scene struct {
	sites
	dialect, source, taken, free string
}

func newScene(t *testing.T, s sites, dialect string) scene {
	t.Helper()
	source, taken := s.buckets(t)
	s.as(dialect).set(t, source, oneRule(dialect, "standing", "kept/", taken)).ok(t)
	return scene{sites: s, dialect: dialect, source: source, taken: taken, free: s.b.Bucket(t, "backup")}
}

func (s scene) requireRefused(t *testing.T, refusals []refusal) {
	c := s.as(s.dialect)
	before := s.snapshot(t, c, s.source)
	require.Len(t, before.Targets, 1)
	for _, r := range refusals {
		t.Run(r.name, func(t *testing.T) {
			var got answer
			if r.send != nil {
				got = r.send(t, c, s.source)
			} else {
				got = c.set(t, s.source, r.body)
			}
			message := got.refused(t, cmp.Or(r.status, http.StatusBadRequest), r.code)
			assert.Contains(t, message, r.mention)
			assert.NotEmpty(t, got.Header.Get(requestIDHeader(s.dialect)))
			assert.Equal(t, before, s.snapshot(t, c, s.source))
		})
	}
	s.a.Put(t, s.source, "new/a")
	s.a.Put(t, s.source, "kept/a")
	s.requireCopied(t, s.source, s.taken, "kept/a")
	assert.Empty(t, s.b.Keys(t, s.free))
}

func requestIDHeader(dialect string) string {
	if dialect == "oss" || dialect == "obs" {
		return "x-" + dialect + "-request-id"
	}
	return "x-amz-request-id"
}

// valid is a configuration that would be accepted, with one rule, "new".
func (s scene) valid(more ...string) string {
	return oneRule(s.dialect, "new", "new/", s.free, more...)
}

// edited is valid with one piece of text replaced.
func (s scene) edited(from, to string) string { return strings.Replace(s.valid(), from, to, 1) }

// sentBy sends the valid configuration through a changed client.
func (s scene) sentBy(change func(*client)) func(*testing.T, client, string) answer {
	return func(t *testing.T, c client, bucket string) answer {
		change(&c)
		return c.set(t, bucket, s.valid())
	}
}

func (s scene) manyRules(count int) string {
	rules := make([]string, count)
	for i := range rules {
		rules[i] = prefixRule(s.dialect, fmt.Sprint("r", i), fmt.Sprint(i, "/"), s.free)
	}
	return configuration(s.dialect, rules...)
}

func (s scene) twoRules(secondID, secondPrefix, secondBucket string) string {
	return configuration(s.dialect, prefixRule(s.dialect, "new", "new/", s.free), prefixRule(s.dialect, secondID, secondPrefix, secondBucket))
}

func TestARefusedRequestGetsItsDialectsErrorAndChangesNothing(t *testing.T) {
	t.Parallel()
	s := sharedSites(t)
	for dialect, own := range map[string]func(*testing.T, scene) []refusal{
		"s3": s3Refusals, "ionos": ionosRefusals, "zenko": zenkoRefusals, "obs": obsRefusals, "oss": ossRefusals,
	} {
		t.Run(dialect, func(t *testing.T) {
			t.Parallel()
			scene := newScene(t, s, dialect)
			scene.requireRefused(t, append(refusalsOfEveryDialect(t, scene), own(t, scene)...))
		})
	}
}

func TestWithoutTheMoverARuleThatMinIOWouldMisreadIsRefused(t *testing.T) {
	t.Parallel()
	s := newScene(t, sharedSites(t, withoutMover), "s3")
	both := element("And", s3Tag("env", "prod"), s3Tag("dept", "finance"))
	s.requireRefused(t, []refusal{{
		name: "all of two tags, which MinIO reads as any", code: "InvalidRequest", mention: "tags",
		body: configuration("s3", filterRule("new", "1", s.free, both)),
	}})
}

func refusalsOfEveryDialect(t *testing.T, s scene) []refusal {
	unversioned, empty := s.b.UnversionedBucket(t, "backup"), s.a.Bucket(t, "empty")
	// pick gives the first code for OSS and the second for the others.
	pick := func(oss, others string) string {
		if s.dialect == "oss" {
			return oss
		}
		return others
	}
	none := "ReplicationConfigurationNotFoundError"
	if s.dialect == "oss" || s.dialect == "obs" {
		none = "NoSuchReplicationConfiguration"
	}
	to := func(backup string) string { return oneRule(s.dialect, "new", "new/", backup) }
	return []refusal{
		{name: "not XML", body: `{"Rules": []}`, code: "MalformedXML"},
		{name: "truncated", body: s.valid()[:len(s.valid())-30], code: "MalformedXML"},
		{name: "a DOCTYPE", body: `<!DOCTYPE r [<!ENTITY e "x">]>` + s.valid(), code: "MalformedXML", mention: "DOCTYPE"},
		{name: "deep nesting", body: s.valid(strings.Repeat("<a>", 2000) + strings.Repeat("</a>", 2000)), code: "MalformedXML"},
		{name: "an unknown element", body: s.valid(text("Suffix", ".jpg")), code: "MalformedXML", mention: "Suffix"},
		{name: "no rule", body: configuration(s.dialect), code: "MalformedXML", mention: "Rule"},
		{name: "no destination", body: s.valid()[:strings.Index(s.valid(), "<Destination>")] + "</Rule></ReplicationConfiguration>", code: "MalformedXML", mention: "Destination"},
		{name: "a long ID", body: oneRule(s.dialect, strings.Repeat("i", 256), "new/", s.free), code: "InvalidArgument", mention: "ID"},
		{name: "an oversized body", body: s.valid(strings.Repeat(" ", 2<<20)), code: pick("EntityTooLarge", "MaxMessageLengthExceeded")},
		{name: "a missing destination", body: to("no-such-backup"), code: pick("InvalidTargetBucket", "InvalidRequest"), mention: "no-such-backup"},
		{name: "the source as destination", body: to(s.source), code: pick("InvalidTargetBucket", "InvalidRequest"), mention: s.source},
		{name: "an unversioned destination", body: to(unversioned), code: "InvalidRequest", mention: "version"},
		{name: "a wrong digest", send: s.sentBy(func(c *client) { c.digest = func(string) string { return contentMD5("other") } }), code: pick("InvalidDigest", "BadDigest")},
		{name: "a wrong secret", send: s.sentBy(func(c *client) { c.user.SecretKey += "x" }), status: http.StatusForbidden, code: "SignatureDoesNotMatch"},
		{name: "a slow clock", send: s.sentBy(func(c *client) { c.skew = -16 * time.Minute }), status: http.StatusForbidden, code: "RequestTimeTooSkewed"},
		{
			name: "no such bucket", status: http.StatusNotFound, code: "NoSuchBucket",
			send: func(t *testing.T, c client, _ string) answer { return c.set(t, "no-such-photos", s.valid()) },
		},
		{
			name: "no configuration", status: http.StatusNotFound, code: none,
			send: func(t *testing.T, c client, _ string) answer { return c.get(t, empty) },
		},
	}
}

// refusalsOfPrefixRules are shared by the four dialects that PUT.
func refusalsOfPrefixRules(s scene, maxRules int) []refusal {
	return []refusal{
		{name: "a bad status", body: s.edited("Enabled", "On"), code: "MalformedXML", mention: "Status"},
		{name: "no status", body: s.edited(text("Status", "Enabled"), ""), code: "MalformedXML", mention: "Status"},
		{name: "a repeated ID", body: s.twoRules("new", "other/", s.free), code: "InvalidRequest", mention: "new"},
		{name: "a repeated prefix", body: s.twoRules("second", "new/", s.free), code: "InvalidRequest", mention: "second"},
		{name: "two destinations", body: s.twoRules("second", "other/", s.taken), code: "InvalidRequest", mention: "second"},
		{name: "too many rules", body: s.manyRules(maxRules + 1), code: "InvalidRequest", mention: fmt.Sprint(maxRules)},
	}
}

func refusalsOfRolesAndARNs(s scene) []refusal {
	return append(refusalsOfPrefixRules(s, 1000),
		refusal{name: "no role", body: s.edited(text("Role", role), ""), code: "MalformedXML", mention: "Role"},
		refusal{name: "a bad bucket ARN", body: s.edited(arnPrefix, "arn:aws:sqs:::"), code: "InvalidArgument", mention: "Bucket"},
		refusal{name: "overlapping prefixes", body: s.twoRules("second", "new/inner/", s.free), code: "InvalidRequest", mention: "second"},
		refusal{name: "an empty prefix beside another", body: s.twoRules("second", "", s.free), code: "InvalidRequest", mention: "second"},
	)
}

func (s scene) withStorageClass(class string) string {
	return s.edited("</Destination>", text("StorageClass", class)+"</Destination>")
}

func s3Refusals(_ *testing.T, s scene) []refusal {
	prefix, tag := text("Prefix", "new/"), s3Tag("env", "prod")
	v2 := func(filter ...string) string { return configuration("s3", filterRule("new", "1", s.free, filter...)) }
	markers := element("DeleteMarkerReplication", text("Status", "Disabled"))
	return append(refusalsOfRolesAndARNs(s),
		refusal{name: "an unknown storage class", body: s.withStorageClass("TEPID"), code: "MalformedXML", mention: "StorageClass"},
		refusal{name: "a filter with two children", body: v2(prefix, tag), code: "MalformedXML", mention: "Filter"},
		refusal{name: "a filter without DeleteMarkerReplication", body: strings.Replace(v2(prefix), markers, "", 1), code: "InvalidRequest", mention: "DeleteMarkerReplication"},
		refusal{name: "a filter without Priority", body: strings.Replace(v2(prefix), text("Priority", "1"), "", 1), code: "InvalidRequest", mention: "Priority"},
		refusal{
			name: "one good destination and one missing", code: "InvalidRequest", mention: "no-such-backup",
			body: configuration("s3", filterRule("new", "1", s.free, prefix), filterRule("second", "2", "no-such-backup", prefix)),
		},
	)
}

func ionosRefusals(_ *testing.T, s scene) []refusal {
	return append(refusalsOfRolesAndARNs(s),
		refusal{name: "a filter", body: s.edited(text("Prefix", "new/"), element("Filter")), code: "MalformedXML", mention: "Filter"},
		refusal{name: "a short bucket name", body: s.edited(s.free, "ab"), code: "InvalidArgument", mention: "Bucket"},
		refusal{name: "a storage class other than STANDARD", body: s.withStorageClass("GLACIER"), code: "MalformedXML", mention: "StorageClass"},
	)
}

func withoutDigest(c *client) { c.digest = func(string) string { return "" } }

func zenkoRefusals(_ *testing.T, s scene) []refusal {
	return append(refusalsOfRolesAndARNs(s),
		refusal{name: "no prefix", body: s.edited(text("Prefix", "new/"), ""), code: "MalformedXML", mention: "Prefix"},
		refusal{name: "an unknown location", body: s.withStorageClass("atlantis"), code: "MalformedXML", mention: "atlantis"},
		refusal{name: "a long prefix", body: s.edited("new/", strings.Repeat("p", 1025)), code: "InvalidArgument", mention: "Prefix"},
		refusal{name: "a bad role", body: s.edited(role, "replication"), code: "InvalidArgument", mention: "Role"},
	)
}

func obsRefusals(_ *testing.T, s scene) []refusal {
	return append(refusalsOfPrefixRules(s, 100),
		refusal{name: "no digest", send: s.sentBy(withoutDigest), code: "InvalidRequest", mention: "Content-MD5"},
		refusal{name: "a body over 50 KB", body: s.valid(strings.Repeat(" ", 51<<10)), code: "MaxMessageLengthExceeded"},
		refusal{name: "a long agency", body: s.edited(">replication<", ">"+strings.Repeat("a", 65)+"<"), code: "InvalidArgument", mention: "Agency"},
		refusal{name: "a long prefix", body: s.edited("new/", strings.Repeat("p", 1025)), code: "InvalidArgument", mention: "Prefix"},
		refusal{name: "an unknown storage class", body: s.withStorageClass("TEPID"), code: "MalformedXML", mention: "StorageClass"},
	)
}
