package e2e

import (
	"net/http"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func fullDescription() description {
	return description{
		ContentType: "text/csv; charset=utf-8", CacheControl: "max-age=60, public", Disposition: `attachment; filename="q1 report.csv"`,
		Encoding: "br", Language: "de-CH", Expires: time.Date(2040, time.March, 4, 5, 6, 7, 0, time.UTC),
		Metadata: map[string]string{"Camel-Case": "Keeps Its Case", "city": "Zürich", "formula": "a+b=c, 100% d/e"},
		Tags:     map[string]string{"cost centre": "r and d", "a+b": "1+1=2", "Path": "x/y:z", "empty": ""},
	}
}

func briefDescription() description {
	return description{ContentType: "image/png", Metadata: map[string]string{"new": "yes"}, Tags: map[string]string{"re tagged": "a+b=c"}}
}

// assertReads expects a body and a description. Vendors give the names of metadata in lower case.
func assertReads(t *testing.T, c objectClient, at objectRef, body string, want description, who string) fetched {
	t.Helper()
	got, err := c.get(at, conditions{})
	require.NoError(t, err, who)
	got.Tags, err = c.tags(at)
	require.NoError(t, err, who)
	metadata := map[string]string{}
	for name, value := range want.Metadata {
		metadata[strings.ToLower(name)] = value
	}
	want.Metadata = metadata
	assert.Equal(t, want, got.description, who)
	assert.Equal(t, etagOf(body), etagOf(got.body), "%s: the body, of %d bytes", who, len(got.body))
	return got
}

// direct reads MinIO itself.
func (s sites) direct(t *testing.T, bucket string) objectClient {
	if strings.Contains(bucket, "backup") {
		return awsObjects{t.Context(), s.b.Client()}
	}
	return awsObjects{t.Context(), s.a.Client()}
}

func mustPut(t *testing.T, c objectClient, at objectRef, body string, d description) written {
	t.Helper()
	stored, err := c.put(at, body, d)
	require.NoError(t, err, at.key)
	return stored
}

func TestAnObjectWrittenInOneDialectReadsTheSameInTheOthers(t *testing.T) {
	t.Parallel()
	s := sharedSites(t)
	withEveryClient(t, s.gateway, func(t *testing.T, writer objectClient) {
		bucket := s.a.Bucket(t, "photos")
		readers := objectClients(t, s.gateway)
		readers["MinIO itself"] = s.direct(t, bucket)
		for key, body := range map[string]string{"report": noise(70_000), "empty": ""} {
			at := objectRef{bucket: bucket, key: key}
			stored := mustPut(t, writer, at, body, fullDescription())
			assert.Equal(t, etagOf(body), strings.ToLower(stored.etag))
			for name, reader := range readers {
				got := assertReads(t, reader, at, body, fullDescription(), name)
				assert.Equal(t, stored.version, got.version, name)
				if strings.HasPrefix(name, "oss") {
					assert.Equal(t, strings.ToUpper(etagOf(body)), got.etag, name)
				} else {
					assert.Equal(t, etagOf(body), got.etag, name)
				}
			}
		}

		at := objectRef{bucket: bucket, key: "report"}
		require.NoError(t, writer.setTags(at, briefDescription().Tags))
		for name, reader := range readers {
			tags, err := reader.tags(at)
			require.NoError(t, err, name)
			assert.Equal(t, briefDescription().Tags, tags, name)
		}
	})
}

// The OBS SDK percent-encodes Chinese characters before it signs, and never decodes them.
func TestChineseMetadataReadsInEveryDialectAsItWasSent(t *testing.T) {
	t.Parallel()
	s := sharedSites(t)
	bucket, clients := s.a.Bucket(t, "photos"), objectClients(t, s.gateway)
	for writer, sent := range map[string]string{"s3": "北京", "oss V1": "北京", "obs native": escapeAll("北京")} {
		at := objectRef{bucket: bucket, key: writer}
		mustPut(t, clients[writer], at, "body", description{Metadata: map[string]string{"city": "北京"}})
		for name, reader := range clients {
			got, err := reader.get(at, conditions{})
			require.NoError(t, err)
			assert.Equal(t, map[string]string{"city": sent}, got.Metadata, "from %s to %s", writer, name)
		}
	}
}

func TestRangesAndConditionsHoldInEveryDialect(t *testing.T) {
	t.Parallel()
	s := sharedSites(t)
	const body = "0123456789"
	at := objectRef{bucket: s.a.Bucket(t, "photos"), key: "digits"}
	mustPut(t, s.direct(t, at.bucket), at, body, description{})
	withEveryClient(t, s.gateway, func(t *testing.T, c objectClient) {
		for byteRange, want := range map[string][2]string{
			"bytes=2-4": {"234", "bytes 2-4/10"}, "bytes=7-": {"789", "bytes 7-9/10"}, "bytes=-2": {"89", "bytes 8-9/10"}, "bytes=0-0": {"0", "bytes 0-0/10"},
		} {
			got, err := c.get(at, conditions{byteRange: byteRange})
			require.NoError(t, err, byteRange)
			assert.Equal(t, want, [2]string{got.body, got.contentRange})
		}

		// A client sends an ETag back as it got it, in its vendor's case.
		seen, err := c.get(at, conditions{})
		require.NoError(t, err)
		other, earlier, later := etagOf("other"), seen.modified.Add(-time.Hour), seen.modified.Add(time.Hour)
		for _, met := range []conditions{{match: seen.etag}, {noneMatch: other}, {modifiedSince: earlier}, {unmodifiedSince: later}} {
			got, err := c.get(at, met)
			require.NoError(t, err, "%+v", met)
			assert.Equal(t, body, got.body)
		}
		for _, unchanged := range []conditions{{noneMatch: seen.etag}, {modifiedSince: later}} {
			_, err := c.get(at, unchanged)
			requireVendorError(t, err, http.StatusNotModified, "")
		}
		for _, failed := range []conditions{{match: other}, {unmodifiedSince: earlier}} {
			_, err := c.get(at, failed)
			requireVendorError(t, err, http.StatusPreconditionFailed, "PreconditionFailed")
		}
	})
}

func TestVersionsAndDeleteMarkersAreTheSameInEveryDialect(t *testing.T) {
	t.Parallel()
	s := sharedSites(t)
	withEveryClient(t, s.gateway, func(t *testing.T, writer objectClient) {
		bucket := s.a.Bucket(t, "photos")
		at := func(version string) objectRef { return objectRef{bucket, "draft", version} }
		first, second := mustPut(t, writer, at(""), "first", briefDescription()), mustPut(t, writer, at(""), "second", briefDescription())
		retagged := briefDescription()
		retagged.Tags = map[string]string{"state": "old"}
		require.NoError(t, writer.setTags(at(first.version), retagged.Tags))
		deleted, err := writer.remove(at(""))
		require.NoError(t, err)
		require.True(t, deleted.marker)
		require.Equal(t, deleted.version, heldIn(t, s.a, bucket).Markers[0].ID)

		for name, reader := range objectClients(t, s.gateway) {
			_, err := reader.get(at(""), conditions{})
			requireVendorError(t, err, http.StatusNotFound, "NoSuchKey")
			assert.Equal(t, first.version, assertReads(t, reader, at(first.version), "first", retagged, name).version)
			assert.Equal(t, second.version, assertReads(t, reader, at(second.version), "second", briefDescription(), name).version)
		}

		for _, gone := range []removal{deleted, {version: second.version}} {
			got, err := writer.remove(at(gone.version))
			require.NoError(t, err)
			assert.Equal(t, gone, got)
		}
		assert.Len(t, s.a.Versions(t, bucket), 1)
		assert.Equal(t, "first", heldAt(t, s.a, "/"+bucket+"/draft").Body)
	})
}

func TestCopiesFollowTheirDirectivesWithinAndBetweenBackends(t *testing.T) {
	t.Parallel()
	s := sharedSites(t)
	source := objectRef{bucket: s.a.Bucket(t, "photos"), key: "a b+c/ü%2F&?.csv"}
	old := source
	old.version = mustPut(t, s.direct(t, source.bucket), source, "old", briefDescription()).version
	mustPut(t, s.direct(t, source.bucket), source, "current", fullDescription())

	// MinIO's own copy drops Expires. This pins that, so that a release which keeps it is noticed.
	byMinIO, own := fullDescription(), objectRef{bucket: source.bucket, key: "own copy"}
	byMinIO.Expires = time.Time{}
	require.NoError(t, s.direct(t, own.bucket).copy(source, own, copying{}))
	assertReads(t, s.direct(t, own.bucket), own, "current", byMinIO, "past the gateway")

	withEveryClient(t, s.gateway, func(t *testing.T, c objectClient) {
		seen, err := c.get(source, conditions{})
		require.NoError(t, err)
		brief, untagged, oldTags := briefDescription(), briefDescription(), briefDescription()
		untagged.Tags, oldTags.Tags = nil, fullDescription().Tags
		for bucket, kept := range map[string]description{s.a.Bucket(t, "copies"): byMinIO, s.b.Bucket(t, "backup"): fullDescription()} {
			direct := s.direct(t, bucket)
			for _, one := range []struct {
				name string
				from objectRef
				how  copying
				body string
				want description
			}{
				{"plain", source, copying{}, "current", kept},
				{"if it matches", source, copying{ifMatch: seen.etag}, "current", kept},
				{"an old version", old, copying{}, "old", brief},
				{"new metadata", source, copying{replace: &untagged}, "current", oldTags},
				{"new metadata and tags", source, copying{replace: &brief}, "current", brief},
			} {
				to := objectRef{bucket: bucket, key: one.name}
				require.NoError(t, c.copy(one.from, to, one.how), "%+v", to)
				assertReads(t, direct, to, one.body, one.want, bucket+"/"+one.name)
			}

			refused := objectRef{bucket: bucket, key: "refused"}
			requireVendorError(t, c.copy(source, refused, copying{ifMatch: etagOf("other")}), http.StatusPreconditionFailed, "PreconditionFailed")
			requireVendorError(t, c.copy(objectRef{bucket: source.bucket, key: "absent"}, refused, copying{}), http.StatusNotFound, "NoSuchKey")
			_, err := direct.get(refused, conditions{})
			requireVendorError(t, err, http.StatusNotFound, "NoSuchKey")
		}
	})
}

func TestAPartCopyTakesItsRangeAndVersionWithinAndBetweenBackends(t *testing.T) {
	t.Parallel()
	s := sharedSites(t)
	const first, partSize = 7, 5 << 20
	data := noise(partSize + 100)
	source := objectRef{bucket: s.a.Bucket(t, "photos"), key: "a b+c/ü%2F"}
	source.version = mustPut(t, s.direct(t, source.bucket), source, data, fullDescription()).version
	s.a.Put(t, source.bucket, source.key)
	withEveryClient(t, s.gateway, func(t *testing.T, c objectClient) {
		for _, bucket := range []string{s.a.Bucket(t, "copies"), s.b.Bucket(t, "backup")} {
			to := objectRef{bucket: bucket, key: "joined + <ü>%2F"}
			require.NoError(t, c.assemble(source, first, first+partSize-1, "tail", to, briefDescription()), bucket)
			assertReads(t, s.direct(t, bucket), to, data[first:first+partSize]+"tail", briefDescription(), bucket)
		}
	})
}
