package vendortest_test

import (
	"crypto/hmac"
	"crypto/md5"
	"crypto/sha1"
	"encoding/base64"
	"io"
	"net/http"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/aws/aws-sdk-go-v2/credentials"
	"github.com/aws/aws-sdk-go-v2/service/s3"
	"github.com/aws/aws-sdk-go-v2/service/s3/types"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"replgate/internal/signature"
	"replgate/internal/vendortest"
)

func start(t *testing.T, vendor vendortest.Vendor, options ...vendortest.Option) *vendortest.Server {
	s := vendortest.Start(t, vendor, options...)
	s.MakeBucket("photos", vendortest.Enabled, "")
	s.MakeBucket("backup", vendortest.Enabled, "")
	return s
}

func s3Client(s *vendortest.Server) *s3.Client {
	return s3.New(s3.Options{
		BaseEndpoint: &s.Endpoint, Region: s.Region, UsePathStyle: true, RetryMaxAttempts: 1,
		Credentials: credentials.NewStaticCredentialsProvider(s.AccessKey, s.SecretKey, ""),
	})
}

func digest(body string) string {
	sum := md5.Sum([]byte(body))
	return base64.StdEncoding.EncodeToString(sum[:])
}

// send makes a request with Content-MD5 and AWS V4. A change comes before the signature, and may put in its own.
// It gives the error code, or else the body; "dropped" if there is no answer.
func send(t *testing.T, s *vendortest.Server, method, path, body string, changes ...func(*http.Request)) string {
	t.Helper()
	r, err := http.NewRequestWithContext(t.Context(), method, s.Endpoint+path, strings.NewReader(body))
	require.NoError(t, err)
	r.Close = true
	r.Header.Set("Content-MD5", digest(body))
	for _, change := range changes {
		change(r)
	}
	if r.Header.Get("Authorization") == "" {
		signature.NewSigner(s.AccessKey, s.SecretKey, s.Region).Sign(r, signature.UnsignedPayload, time.Now())
	}
	response, err := http.DefaultClient.Do(r)
	if err != nil {
		return "dropped"
	}
	defer response.Body.Close()
	answer, err := io.ReadAll(response.Body)
	require.NoError(t, err)
	if code := regexp.MustCompile(`<Code>(\w+)</Code>`).FindSubmatch(answer); code != nil {
		return string(code[1])
	}
	return string(answer)
}

// signedAs signs in the manner that AWS V2 and OBS share.
func signedAs(word, accessKey, secret string) func(*http.Request) {
	return func(r *http.Request) {
		r.Header.Set("Date", time.Now().UTC().Format(http.TimeFormat))
		mac := hmac.New(sha1.New, []byte(secret))
		mac.Write([]byte(strings.Join([]string{r.Method, r.Header.Get("Content-MD5"), "", r.Header.Get("Date"), r.URL.RequestURI()}, "\n")))
		r.Header.Set("Authorization", word+" "+accessKey+":"+base64.StdEncoding.EncodeToString(mac.Sum(nil)))
	}
}

func header(name, value string) func(*http.Request) {
	return func(r *http.Request) { r.Header.Set(name, value) }
}

const rules = "/photos?replication"

func v1Document(s *vendortest.Server, destination string) string {
	identity := "<Role>" + s.Role + "</Role>"
	if s.Vendor == vendortest.OBS {
		identity = "<Agency>" + s.Role + "</Agency>"
	}
	return "<ReplicationConfiguration>" + identity + "<Rule><Status>Enabled</Status><Prefix>a/</Prefix><Destination>" +
		destination + "</Destination></Rule></ReplicationConfiguration>"
}

const toBackup = "<Bucket>arn:aws:s3:::backup</Bucket>"

func TestTheAWSSDKManagesBucketsAndRules(t *testing.T) {
	s := start(t, vendortest.AWS, vendortest.WithPageSize(2))
	client, ctx, name := s3Client(s), t.Context(), new("fresh")
	_, err := client.CreateBucket(ctx, &s3.CreateBucketInput{Bucket: name})
	require.NoError(t, err)
	var pages []int
	for pager := s3.NewListBucketsPaginator(client, nil); pager.HasMorePages(); {
		page, err := pager.NextPage(ctx)
		require.NoError(t, err)
		pages = append(pages, len(page.Buckets))
	}
	assert.Equal(t, []int{2, 1}, pages)

	put := &s3.PutBucketReplicationInput{Bucket: name, ReplicationConfiguration: &types.ReplicationConfiguration{
		Role: &s.Role, Rules: []types.ReplicationRule{{
			Status: "Enabled", Priority: new(int32(1)), Filter: &types.ReplicationRuleFilter{Prefix: new("a/")},
			DeleteMarkerReplication: &types.DeleteMarkerReplication{Status: "Disabled"},
			Destination:             &types.Destination{Bucket: new("arn:aws:s3:::backup")},
		}},
	}}
	_, err = client.PutBucketReplication(ctx, put)
	require.ErrorContains(t, err, "Versioning must be")
	_, err = client.PutBucketVersioning(ctx, &s3.PutBucketVersioningInput{Bucket: name, VersioningConfiguration: &types.VersioningConfiguration{Status: "Enabled"}})
	require.NoError(t, err)
	_, err = client.PutBucketReplication(ctx, put)
	require.NoError(t, err)
	got, err := client.GetBucketReplication(ctx, &s3.GetBucketReplicationInput{Bucket: name})
	require.NoError(t, err)
	assert.Equal(t, "a/", *got.ReplicationConfiguration.Rules[0].Filter.Prefix)
	assert.NotEmpty(t, *got.ReplicationConfiguration.Rules[0].ID)
	assert.Equal(t, "InvalidBucketState", send(t, s, "PUT", "/fresh?versioning", "<VersioningConfiguration><Status>Suspended</Status></VersioningConfiguration>"))

	_, err = client.DeleteBucketReplication(ctx, &s3.DeleteBucketReplicationInput{Bucket: name})
	require.NoError(t, err)
	assert.Equal(t, "ReplicationConfigurationNotFoundError", send(t, s, "GET", "/fresh?replication", ""))
	assert.Equal(t, 3, s.Writes())
	_, err = client.DeleteBucket(ctx, &s3.DeleteBucketInput{Bucket: name})
	require.NoError(t, err)
	assert.Equal(t, "NoSuchBucket", send(t, s, "GET", "/fresh?location", ""))
}

func TestARefusedWriteStoresNothing(t *testing.T) {
	for _, vendor := range []vendortest.Vendor{vendortest.AWS, vendortest.IONOS, vendortest.Zenko, vendortest.OBS} {
		t.Run(string(vendor), func(t *testing.T) {
			s := start(t, vendor)
			good := v1Document(s, toBackup)
			assert.Equal(t, "BadDigest", send(t, s, "PUT", rules, good, header("Content-MD5", digest("other"))))
			assert.Equal(t, "InvalidRequest", send(t, s, "PUT", rules, good, func(r *http.Request) { r.Header.Del("Content-MD5") }))
			assert.Equal(t, "MalformedXML", send(t, s, "PUT", rules, v1Document(s, toBackup+"<Colour/>")))
			assert.Equal(t, "SignatureDoesNotMatch", send(t, s, "PUT", rules, good, func(r *http.Request) {
				signature.NewSigner(s.AccessKey, "mistyped", s.Region).Sign(r, signature.UnsignedPayload, time.Now())
			}))
			s.MakeBucket("photos", vendortest.Suspended, "")
			assert.Equal(t, "InvalidRequest", send(t, s, "PUT", rules, good))
			assert.Empty(t, s.XML("photos"))

			s.MakeBucket("photos", vendortest.Enabled, "")
			assert.Empty(t, send(t, s, "PUT", rules, good))
			assert.Contains(t, s.XML("photos"), "<Prefix>a/</Prefix>")
		})
	}
}

func TestIONOSReadsLateAndHasNoExpectedOwner(t *testing.T) {
	s := start(t, vendortest.IONOS, vendortest.WithReadDelay(time.Second))
	assert.Equal(t, "NotImplemented", send(t, s, "GET", rules, "", header("x-amz-expected-bucket-owner", "1")))
	assert.Equal(t, "InvalidRequest", send(t, s, "GET", rules, "", signedAs("AWS", s.AccessKey, s.SecretKey)))
	require.Empty(t, send(t, s, "PUT", rules+"=true", v1Document(s, toBackup)))
	assert.Equal(t, "ReplicationConfigurationNotFoundError", send(t, s, "GET", rules, ""))
	assert.Eventually(t, func() bool { return send(t, s, "GET", rules, "") == s.XML("photos") }, 10*time.Second, 50*time.Millisecond)
}

func TestZenkoKnowsItsLocationsAndRoles(t *testing.T) {
	s := start(t, vendortest.Zenko, vendortest.WithLocations("paris"))
	s.Role, _, _ = strings.Cut(s.Role, ",")
	assert.Equal(t, "InvalidArgument", send(t, s, "PUT", rules, v1Document(s, toBackup)))
	assert.Equal(t, "MalformedXML", send(t, s, "PUT", rules, v1Document(s, "<StorageClass>oslo</StorageClass>")))
	assert.Empty(t, send(t, s, "PUT", rules, v1Document(s, "<StorageClass>paris:preferred_read</StorageClass>")))
}

func TestOBSAnswersInTheSpellingOfTheSignature(t *testing.T) {
	s := start(t, vendortest.OBS)
	probe, err := http.Head(s.Endpoint + "/?apiversion")
	require.NoError(t, err)
	defer probe.Body.Close()
	assert.Equal(t, "3.0", probe.Header.Get("x-obs-api"))

	native, warm := signedAs("OBS", s.AccessKey, s.SecretKey), "<Bucket>backup</Bucket><StorageClass>WARM</StorageClass>"
	assert.Equal(t, "InvalidArgument", send(t, s, "PUT", rules, v1Document(s, warm)))
	assert.Equal(t, "MaxMessageLengthExceeded", send(t, s, "PUT", rules, v1Document(s, warm+strings.Repeat(" ", 50<<10)), native))
	require.Empty(t, send(t, s, "PUT", rules, v1Document(s, warm), native))
	assert.Contains(t, send(t, s, "GET", rules, "", native), warm)
	assert.Contains(t, send(t, s, "GET", rules, ""), toBackup+"<StorageClass>STANDARD_IA</StorageClass>")
}

func TestAFaultComesBeforeOrAfterTheEffect(t *testing.T) {
	for want, fault := range map[string]vendortest.Fault{"dropped": {Drop: true}, "SlowDown": {Status: 503, Code: "SlowDown"}} {
		for _, fault.After = range []bool{false, true} {
			s := start(t, vendortest.AWS)
			s.FailNext(vendortest.PutReplication, 1, fault)
			assert.Equal(t, want, send(t, s, "PUT", rules, v1Document(s, toBackup)))
			assert.Equal(t, fault.After, s.XML("photos") != "")
			assert.Empty(t, send(t, s, "PUT", rules, v1Document(s, toBackup)))
		}
	}
}

func TestRulesOutliveARestart(t *testing.T) {
	s := start(t, vendortest.AWS)
	s.SetXML("photos", "as given")
	s.Stop()
	assert.Equal(t, "dropped", send(t, s, "GET", rules, ""))
	s.Restart()
	assert.Equal(t, "as given", send(t, s, "GET", rules, ""))
}

func TestObjectCallsGoToAnotherHandler(t *testing.T) {
	assert.Equal(t, "NotImplemented", send(t, start(t, vendortest.AWS), "PUT", "/photos/a/b", "data"))
	s := start(t, vendortest.AWS, vendortest.WithObjects(func(w http.ResponseWriter, r *http.Request, _ *signature.Claim, at signature.Resource) {
		_, _ = io.Copy(w, io.MultiReader(strings.NewReader(at.Key+"="), r.Body))
	}))
	assert.Equal(t, "a/b=data", send(t, s, "PUT", "/photos/a/b", "data"))
}
