package doctor

import (
	"crypto/rand"
	"encoding/json"
	"fmt"
	"net/http"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"replgate/backends/minio"
	"replgate/internal/miniotest"
	"replgate/internal/state"
	"replgate/internal/vendortest"
)

// allActions are those that docs/doctor.md lists for MinIO, each with what its lack keeps the keys from.
var allActions = map[string]string{
	"s3:GetBucketVersioning":         "read versioning",
	"s3:GetReplicationConfiguration": "read rules",
	"s3:PutReplicationConfiguration": "write rules",
	"s3:ResetBucketReplicationState": "copy existing objects",
	"s3:GetObject":                   "read objects",
	"s3:GetObjectTagging":            "read tags",
	"s3:PutObject":                   "write objects",
	"s3:ReplicateObject":             "write objects",
	"s3:DeleteObject":                "delete objects",
	"s3:ReplicateDelete":             "delete objects",
	"s3:PutObjectTagging":            "write tags",
	"s3:ListBucket":                  "list objects",
	"s3:ListBucketMultipartUploads":  "list uploads",
	"s3:AbortMultipartUpload":        "abort uploads",
	"s3:ListAllMyBuckets":            "",
	"admin:GetBucketTarget":          "read remote targets",
	"admin:SetBucketTarget":          "write remote targets",
	"admin:ReplicationDiff":          "read progress",
}

type statement struct {
	Effect   string
	Action   []string
	Resource []string `json:",omitempty"`
}

// allowing gives a policy of all the actions but some, on every bucket.
func allowing(except ...string) []statement {
	onBuckets, admin := statement{Effect: "Allow", Resource: []string{"arn:aws:s3:::*"}}, statement{Effect: "Allow"}
	for action := range allActions {
		switch {
		case slices.Contains(except, action):
		case strings.HasPrefix(action, "admin:"):
			admin.Action = append(admin.Action, action)
		default:
			onBuckets.Action = append(onBuckets.Action, action)
		}
	}
	return []statement{onBuckets, admin}
}

// user is one of a MinIO's, whose policy can be changed.
type user struct {
	site
	server *miniotest.Server
}

func newUser(t *testing.T, server *miniotest.Server) user {
	u := user{siteOf(server), server}
	u.accessKey, u.secretKey = "user-"+rand.Text()[:10], rand.Text()
	server.MC(t, "admin", "user", "add", "local", u.accessKey, u.secretKey)
	u.setPolicy(t, allowing())
	server.MC(t, "admin", "policy", "attach", "local", u.accessKey, "--user", u.accessKey)
	return u
}

func (u user) setPolicy(t *testing.T, statements []statement) {
	text, err := json.Marshal(struct {
		Version   string
		Statement []statement
	}{"2012-10-17", statements})
	require.NoError(t, err)
	answer := u.server.Do(t, http.MethodPut, "/minio/admin/v3/add-canned-policy?name="+u.accessKey, string(text))
	require.Equal(t, http.StatusOK, answer.Status, answer.Body)
}

func TestEachRightThatAMinIOUserLacksIsNamedAndNothingChanges(t *testing.T) {
	t.Parallel()
	server := miniotest.Start(t)
	all := []string{"photos", "backup", "native", "native-backup", "unversioned"}
	for _, bucket := range all[:4] {
		server.MakeBucket(t, bucket)
		server.EnableVersioning(t, bucket)
	}
	server.MakeBucket(t, "unversioned")
	server.MC(t, "replicate", "add", "local/native", "--remote-bucket", server.URL()+"/native-backup")
	for _, bucket := range all[:3] {
		server.Put(t, bucket, "docs/a b+c.txt", "kind=text")
	}
	server.AwaitReplicated(t, "native")
	everything := func() (seen []string) {
		for _, bucket := range all {
			seen = append(seen, fmt.Sprint(server.Versions(t, bucket)))
			for _, path := range []string{"?uploads", "/docs/a b+c.txt?tagging", "?replication", "?replication-reset-status"} {
				if answer := server.Do(t, http.MethodGet, "/"+bucket+path, ""); answer.Status == http.StatusOK {
					seen = append(seen, answer.Body)
				}
			}
			for _, target := range server.Targets(t, bucket) {
				seen = append(seen, target.ARN)
			}
		}
		return seen
	}
	before := everything()

	u := newUser(t, server)
	c := u.clinic(t).record("site", "photos", moved(ruleTo("site", "backup"))).record("site", "native", native(ruleTo("site", "native-backup")))
	c.run().faults(0).lacks("whether the keys").
		has(OK, "rights", "write rules (3 buckets)", "read objects (3 buckets)", "write objects (2 buckets)", "write tags (1 bucket)")

	for action, doing := range allActions {
		if doing != "" {
			u.setPolicy(t, allowing(action))
			c.run().faults(1).has(Fault, "rights", "the keys may not "+doing, action, "mc admin policy")
		}
	}
	// MinIO lists the buckets that a user may look into, even without the right to list all.
	u.setPolicy(t, allowing("s3:ListAllMyBuckets", "s3:ListBucket"))
	c.run().has(Fault, "rights", "the keys may not list buckets", "s3:ListAllMyBuckets").has(NotChecked, "keys")

	deniedOn := func(bucket string) []statement {
		return append(allowing(), statement{"Deny", []string{"s3:PutReplicationConfiguration"}, []string{"arn:aws:s3:::" + bucket}})
	}
	u.setPolicy(t, deniedOn("unversioned"))
	c.run().faults(0).has(Warning, "rights", "may not write rules on unversioned")
	u.setPolicy(t, deniedOn("native"))
	c.run().faults(1).has(Fault, "rights", "may not write rules on native")

	// As type s3 it is given no replicas and no rules.
	u.kind = "s3"
	u.setPolicy(t, allowing("s3:ReplicateObject", "s3:ReplicateDelete", "s3:GetReplicationConfiguration", "admin:SetBucketTarget"))
	u.clinic(t).record("site", "photos", moved(ruleTo("site", "unversioned"))).run().faults(0).
		has(OK, "rights", "write objects (1 bucket)", "delete objects (1 bucket)").has(NotChecked, "rights", "read objects on unversioned", "no object")

	server.MC(t, "admin", "user", "disable", "local", u.accessKey)
	c.run().faults(1).has(Fault, "keys", "disabled")

	assert.Equal(t, before, everything())
}

func TestARemoteTargetWithOtherKeysThanItsBackendsIsNamed(t *testing.T) {
	from, to := shared.Bucket(t, "from"), shared.Bucket(t, "to")
	backend, err := minio.New(minio.Server{Name: "site", Endpoint: shared.Endpoint, AccessKey: shared.AccessKey, SecretKey: shared.SecretKey}, nil)
	require.NoError(t, err)
	rules := ruleTo("site", to)
	rules.Rules[0].Priority = 1
	require.NoError(t, backend.SetReplication(t.Context(), from, rules))
	siteOf(shared).clinic(t).run().faults(0).lacks("another access key")

	c := newUser(t, shared).clinic(t)
	c.secrets = append(c.secrets, shared.AccessKey)
	c.run().faults(0).has(Warning, "keys", from+" to "+to, "another access key", "SIGHUP")
}

func TestARuleToABucketThatIsGoneIsAFault(t *testing.T) {
	siteOf(shared).clinic(t).record("site", shared.Bucket(t, "photos"), moved(ruleTo("site", "long-gone"))).
		run().faults(1).has(Fault, "rights", "long-gone", "no such bucket", "make it again")
}

func TestWithoutTheStateTheRightsForCopyingAreNotChecked(t *testing.T) {
	c := siteOf(shared).clinic(t)
	require.NoError(t, os.MkdirAll(filepath.Dir(c.state), 0o700))
	require.NoError(t, os.WriteFile(c.state, []byte(strings.Repeat("no database ", 100)), 0o600))
	c.run().faults(1).has(NotChecked, "rights", "that copying needs")
}

func vendorSite(kind string, server *vendortest.Server) site {
	return site{kind, server.Endpoint, server.AccessKey, server.SecretKey, "region: " + strings.TrimPrefix(server.Region, "oss-")}
}

func TestEachVendorIsOnlyRead(t *testing.T) {
	for kind, vendor := range map[string]vendortest.Vendor{
		"aws": vendortest.AWS, "ionos": vendortest.IONOS, "zenko": vendortest.Zenko, "obs": vendortest.OBS, "oss": vendortest.OSS,
	} {
		t.Run(kind, func(t *testing.T) {
			server := vendortest.Start(t, vendor, vendortest.WithObjects(vendortest.StoreIn(shared.Endpoint, shared.AccessKey, shared.SecretKey)))
			from, to := shared.Bucket(t, "from"), shared.Bucket(t, "to")
			for _, bucket := range []string{from, to} {
				server.MakeBucket(bucket, vendortest.Enabled, "")
				shared.Put(t, bucket, "docs/a")
			}
			s := vendorSite(kind, server)
			c := s.clinic(t).record("site", from, moved(ruleTo("site", to)))
			c.run().faults(0).has(OK, "keys").has(OK, "clock").
				has(OK, "rights", "list buckets", "read versioning (2 buckets)", "read rules (1 bucket)", "read objects (2 buckets)").
				has(NotChecked, "rights", "write rules on "+from).has(NotChecked, "rights", "write objects on "+to)

			for op, doing := range map[vendortest.Op]string{
				vendortest.ListBuckets: "list buckets", vendortest.GetVersioning: "read versioning",
				vendortest.GetReplication: "read rules", vendortest.Object: "list objects",
			} {
				server.FailNext(op, 100, vendortest.Fault{Status: http.StatusForbidden, Code: "AccessDenied"})
				c.run().has(Fault, "rights", "the keys may not "+doing)
			}
			server.FailNext(vendortest.GetVersioning, 100, vendortest.Fault{Status: http.StatusInternalServerError})
			c.run().faults(0).has(NotChecked, "rights", "read versioning", "500 InternalError")
			server.Intercept(nil)

			wrongKey, wrongSecret, wrongRegion := s, s, s
			wrongKey.accessKey, wrongSecret.secretKey, wrongRegion.more = "NOBODYS-KEY", "not-the-secret", "region: far-away-1"
			wrongKey.clinic(t).run().faults(1).has(Fault, "keys", "correct access_key")
			wrongSecret.clinic(t).run().faults(1).has(Fault, "keys", "correct secret_key")
			if kind != "zenko" && kind != "obs" { // These take any.
				wrongRegion.clinic(t).run().faults(1).has(Fault, "region", "set region to "+strings.TrimPrefix(server.Region, "oss-"))
			}
			if kind == "ionos" { // It doesn't name itself.
				kind = "s3"
			}
			vendorSite("minio", vendortest.Start(t, vendor)).clinic(t).run().faults(1).has(Fault, "type", "set type to "+kind)

			for _, request := range server.Requests() {
				assert.Equal(t, http.MethodGet, request.Method, request.Op)
			}
			server.Stop()
			c.run().faults(1).has(Fault, "reach", "nothing listens")
		})
	}
}

func TestABucketOfAnotherRegionAndARoleThatIsNone(t *testing.T) {
	server := vendortest.Start(t, vendortest.OSS, vendortest.WithRegionalEndpoint())
	server.MakeBucket("near", vendortest.Enabled, "")
	server.MakeBucket("far", vendortest.Enabled, "oss-cn-beijing")
	s := vendorSite("oss", server)
	s.clinic(t).run().faults(0).has(OK, "rights", "read rules (1 bucket)").has(NotChecked, "rights", "1 bucket more")
	s.clinic(t).record("site", "far", native(ruleTo("site", "near"))).run().faults(1).has(Fault, "rights", "on far", "another region")

	s.more += ", role: 'not a role'"
	s.clinic(t).run().faults(1).has(Fault, "settings", "can't be its role")
}

func TestOfAThousandBucketsThoseWithRulesAreAllTried(t *testing.T) {
	server := vendortest.Start(t, vendortest.AWS)
	c := vendorSite("aws", server).clinic(t)
	withStore(t, c.state, func(store *state.Store) {
		for i := range 1000 {
			bucket := state.Bucket{Backend: "site", Name: fmt.Sprint("bucket-", i)}
			if server.MakeBucket(bucket.Name, vendortest.Enabled, ""); i%20 == 0 {
				require.NoError(t, store.Commit(t.Context(), bucket, native(ruleTo("site", "backup"))))
			}
		}
	})
	r := c.run().faults(0).has(OK, "rights", "read rules (60 buckets)").has(NotChecked, "rights", "940 buckets more")
	assert.Less(t, len(r.findings), 25)
}

func TestKeysFromTheCredentialChainAreCheckedAndNotShown(t *testing.T) {
	const token = "the-session-token"
	server := vendortest.Start(t, vendortest.AWS, vendortest.WithSessionToken(token))
	none := filepath.Join(t.TempDir(), "none")
	for name, value := range map[string]string{
		"AWS_EC2_METADATA_DISABLED": "true", "AWS_CONFIG_FILE": none, "AWS_SHARED_CREDENTIALS_FILE": none, "AWS_PROFILE": "",
		"AWS_CONTAINER_CREDENTIALS_RELATIVE_URI": "", "AWS_CONTAINER_CREDENTIALS_FULL_URI": "", "AWS_WEB_IDENTITY_TOKEN_FILE": "",
		"AWS_ACCESS_KEY_ID": server.AccessKey, "AWS_SECRET_ACCESS_KEY": server.SecretKey, "AWS_SESSION_TOKEN": token,
	} {
		t.Setenv(name, value)
	}
	c := newClinic(t, "backends: [{name: site, type: aws, credential_chain: true, endpoint: '"+server.Endpoint+"'}]")
	c.secrets = []string{server.SecretKey, token}
	c.run().faults(0).has(OK, "keys")

	t.Setenv("AWS_SECRET_ACCESS_KEY", "")
	c.run().faults(1).has(Fault, "keys", "credential chain gives no keys")
}
