package e2e

import (
	"archive/tar"
	"bytes"
	"crypto/rand"
	"io"
	"mime/multipart"
	"net/http"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/aliyun/aliyun-oss-go-sdk/oss"
	"github.com/aws/aws-sdk-go-v2/aws"
	"github.com/aws/aws-sdk-go-v2/service/s3"
	"github.com/aws/aws-sdk-go-v2/service/s3/types"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"replgate/internal/miniotest"
)

func TestEveryKindOfWriteReachesTheMoverWithoutAScan(t *testing.T) {
	t.Parallel()
	m := startMoving(t)
	for name, connect := range map[string]func(*testing.T) objectWriter{"resigned": m.writer, "passed": m.passedWriter} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			client, in := connect(t), "in/"+name+"/"
			await := func(key string, versions ...string) { awaitHistory(t, m.b, m.backup, in+key, versions...) }

			first := client.put(m.source, in+"put", "first")
			client.put(m.source, in+"put", "second")
			_, err := client.CopyObject(t.Context(), &s3.CopyObjectInput{Bucket: &m.source, Key: new(in + "copy"), CopySource: new(m.source + "/" + in + "put")})
			require.NoError(t, err)
			uploadInParts(t, client.Client, m.source, in+"parts", "")
			await("put", "first", "second")
			await("copy", "second")
			await("parts", in+"parts")

			client.remove(m.source, in+"put", first)
			client.remove(m.source, in+"put")
			await("put", "second", "marker")

			for key, quiet := range map[string]bool{"copy": false, "parts": true} {
				doomed := client.put(m.source, in+"doomed", "x")
				await("doomed", "x")
				before := history(t, m.b, m.backup, in+key)
				_, err := client.DeleteObjects(t.Context(), &s3.DeleteObjectsInput{Bucket: &m.source, Delete: &types.Delete{
					Quiet: &quiet, Objects: []types.ObjectIdentifier{{Key: new(in + key)}, {Key: new(in + "doomed"), VersionId: &doomed}},
				}})
				require.NoError(t, err)
				await(key, append(before, "marker")...)
				await("doomed")
			}
		})
	}
}

func TestTranslatedWritesAndCopiesBetweenBackendsReachTheMover(t *testing.T) {
	t.Parallel()
	m := startMoving(t)
	bucket, err := aliyunGo{}.newClient(t, m.gateway).Bucket(m.source)
	require.NoError(t, err)
	elsewhere := m.b.Bucket(t, "backup")
	m.b.Put(t, elsewhere, "far")

	require.NoError(t, bucket.PutObject("in/oss", strings.NewReader("oss")))
	_, err = bucket.CopyObjectFrom(elsewhere, "far", "in/far")
	require.NoError(t, err)
	require.NoError(t, bucket.PutObject("in/unsized", io.MultiReader(bytes.NewReader(make([]byte, 17<<20)))))
	m.b.AwaitKeys(t, m.backup, "in/oss", "in/far", "in/unsized")

	_, err = bucket.DeleteObjects([]string{"in/oss", "in/far"}, oss.DeleteObjectsQuiet(true))
	require.NoError(t, err)
	awaitHistory(t, m.b, m.backup, "in/oss", "oss", "marker")
	awaitHistory(t, m.b, m.backup, "in/far", "far", "marker")
}

func TestPassedWritesThatNameNoKeyStartAScan(t *testing.T) {
	t.Parallel()
	m := startMoving(t)
	client := m.passedWriter(t)

	signed, err := s3.NewPresignClient(client.Client).PresignPostObject(t.Context(), &s3.PutObjectInput{Bucket: &m.source, Key: new("in/form")})
	require.NoError(t, err)
	var body bytes.Buffer
	form := multipart.NewWriter(&body)
	for name, value := range signed.Values {
		require.NoError(t, form.WriteField(name, value))
	}
	file, err := form.CreateFormFile("file", "form")
	require.NoError(t, err)
	_, err = io.WriteString(file, "form")
	require.NoError(t, err)
	require.NoError(t, form.Close())
	response, err := loopbackClient().Post(m.endpoint()+"/"+m.source, form.FormDataContentType(), &body)
	require.NoError(t, err)
	require.NoError(t, response.Body.Close())
	require.Equal(t, http.StatusNoContent, response.StatusCode)
	m.b.AwaitKeys(t, m.backup, "in/form")

	var packed bytes.Buffer
	archive := tar.NewWriter(&packed)
	require.NoError(t, archive.WriteHeader(&tar.Header{Name: "in/packed", Mode: 0o600, ModTime: time.Now()}))
	require.NoError(t, archive.Close())
	_, err = client.PutObject(t.Context(), &s3.PutObjectInput{
		Bucket: &m.source, Key: new("archive.tar"), Body: bytes.NewReader(packed.Bytes()), Metadata: map[string]string{"snowball-auto-extract": "true"},
	})
	require.NoError(t, err)
	m.b.AwaitKeys(t, m.backup, "in/form", "in/packed")
}

func TestAWriteAroundTheGatewayIsFoundByTheScan(t *testing.T) {
	t.Parallel()
	m := startMoving(t, scanEvery(time.Second))
	m.b.Put(t, m.backup, "in/the-destinations-own")
	m.a.Put(t, m.source, "out/a")
	m.a.Put(t, m.source, "in/a")
	awaitHistory(t, m.b, m.backup, "in/a", "in/a")
	m.a.Delete(t, m.source, "in/a")
	awaitHistory(t, m.b, m.backup, "in/a", "in/a", "marker")
	m.requireMoved(t, m.source, m.backup, "in/a", "in/the-destinations-own")
	assert.Equal(t, []string{"in/a"}, m.b.Markers(t, m.backup))
}

func TestAnUploadUnderWayWhenItsRuleIsAddedIsCopied(t *testing.T) {
	t.Parallel()
	s := sharedSites(t, plainBackup, scanEvery(time.Hour))
	source, backup := s.buckets(t)
	link, err := s3.NewPresignClient(routedClient(s.gateway, "app")).PresignPutObject(t.Context(), &s3.PutObjectInput{Bucket: &source, Key: new("in/slow")})
	require.NoError(t, err)
	body, feed := io.Pipe()
	defer feed.Close()
	request, err := http.NewRequestWithContext(t.Context(), http.MethodPut, link.URL, body)
	require.NoError(t, err)
	// The client reads the body only once the gateway has asked for it.
	request.ContentLength, request.Header["Expect"] = 4, []string{"100-continue"}
	status := make(chan int, 1)
	go func() {
		defer close(status)
		if response, err := loopbackClient().Do(request); assert.NoError(t, err) {
			defer response.Body.Close()
			status <- response.StatusCode
		}
	}()

	_, err = io.WriteString(feed, "sl")
	require.NoError(t, err)
	s.setMoved(t, source, oneRule("oss", "late", "in/", backup, text("HistoricalObjectReplication", "disabled")))
	s.awaitMoverIdle(t, source)
	_, err = io.WriteString(feed, "ow")
	require.NoError(t, err)
	require.NoError(t, feed.Close())
	require.Equal(t, http.StatusOK, <-status)
	awaitHistory(t, s.b, backup, "in/slow", "slow")
}

func TestACopyKeepsDataAndMetadataAndFollowsTagChanges(t *testing.T) {
	t.Parallel()
	m := startMoving(t)
	key, data := "in/large", make([]byte, 11<<20)
	_, _ = rand.Read(data) // It never fails.
	upload, err := m.app.CreateMultipartUpload(t.Context(), &s3.CreateMultipartUploadInput{
		Bucket: &m.source, Key: &key, ContentType: new("video/mp4"), CacheControl: new("max-age=60"),
		ContentDisposition: new("inline"), Metadata: map[string]string{"camera": "left"}, Tagging: new("env=test"),
	})
	require.NoError(t, err)
	var parts []types.CompletedPart
	for piece := range slices.Chunk(data, 5<<20) {
		number := new(int32(len(parts) + 1))
		part, err := m.app.UploadPart(t.Context(), &s3.UploadPartInput{
			Bucket: &m.source, Key: &key, UploadId: upload.UploadId, PartNumber: number, Body: bytes.NewReader(piece),
		})
		require.NoError(t, err)
		parts = append(parts, types.CompletedPart{PartNumber: number, ETag: part.ETag})
	}
	_, err = m.app.CompleteMultipartUpload(t.Context(), &s3.CompleteMultipartUploadInput{
		Bucket: &m.source, Key: &key, UploadId: upload.UploadId, MultipartUpload: &types.CompletedMultipartUpload{Parts: parts},
	})
	require.NoError(t, err)

	m.b.AwaitKeys(t, m.backup, key)
	copied, body := routedObject(t, m.app.Client, m.backup, key)
	assert.Equal(t, contentMD5(string(data)), contentMD5(body))
	assert.Equal(t, []string{"video/mp4", "max-age=60", "inline"}, aws.ToStringSlice([]*string{copied.ContentType, copied.CacheControl, copied.ContentDisposition}))
	assert.Equal(t, map[string]string{"camera": "left"}, copied.Metadata)
	assert.Equal(t, []string{"env=test"}, m.app.tags(m.backup, key))

	for _, client := range []objectWriter{m.app, m.passedWriter(t)} {
		_, err = client.PutObjectTagging(t.Context(), &s3.PutObjectTaggingInput{
			Bucket: &m.source, Key: &key, Tagging: &types.Tagging{TagSet: []types.Tag{{Key: new("env"), Value: new("prod")}}},
		})
		require.NoError(t, err)
		miniotest.Await(t, "the new tag", func() bool { return slices.Equal([]string{"env=prod"}, m.app.tags(m.backup, key)) })
		_, err = client.DeleteObjectTagging(t.Context(), &s3.DeleteObjectTaggingInput{Bucket: &m.source, Key: &key})
		require.NoError(t, err)
		miniotest.Await(t, "the tag to go", func() bool { return len(m.app.tags(m.backup, key)) == 0 })
	}
	assert.Len(t, m.b.Versions(t, m.backup), 1)
}

func TestTheMoversMarkIsHiddenAndNoUserCanPassAnObjectOffAsAReplica(t *testing.T) {
	t.Parallel()
	s := sharedSites(t, plainBackup, scanEvery(time.Hour))
	first, second := s.buckets(t)
	third, app := s.b.Bucket(t, "backup"), s.writer(t)
	s.setMoved(t, first, oneRule("oss", "first", "in/", second))
	s.setMoved(t, second, oneRule("oss", "second", "in/", third))
	app.put(first, "in/a", "replica")
	s.requireMoved(t, first, second, "in/a")

	mark := objectWriter{s.b.Client(), t}.head(second, "in/a").Metadata
	require.Len(t, mark, 1)
	assert.Empty(t, app.head(second, "in/a").Metadata)
	listing := s.as("s3").send(t, http.MethodGet, second, "list-type=2&metadata=true", "").ok(t).Body
	assert.Contains(t, listing, "<UserMetadata>")
	assert.NotContains(t, strings.ToLower(listing), "replgate")

	_, err := app.CopyObject(t.Context(), &s3.CopyObjectInput{Bucket: &second, Key: new("in/copy"), CopySource: new(second + "/in/a")})
	require.NoError(t, err)
	_, err = app.PutObject(t.Context(), &s3.PutObjectInput{Bucket: &second, Key: new("in/a"), Body: strings.NewReader("replica"), Metadata: mark})
	require.NoError(t, err)
	s.requireMoved(t, second, third, "in/a", "in/copy")
	assert.Len(t, s.b.Versions(t, third), 2, "the user's two objects, and not the replica")
	for _, key := range []string{"in/a", "in/copy"} {
		head := app.head(second, key)
		assert.EqualValues(t, "COMPLETED", head.ReplicationStatus, key)
		assert.Empty(t, head.Metadata, key)
	}
}

func TestVersioningCannotChangeUnderAMoverRule(t *testing.T) {
	t.Parallel()
	m := startMoving(t)
	change := func(client objectWriter, bucket string, status types.BucketVersioningStatus) error {
		_, err := client.PutBucketVersioning(t.Context(), &s3.PutBucketVersioningInput{
			Bucket: &bucket, VersioningConfiguration: &types.VersioningConfiguration{Status: status},
		})
		return err
	}
	unversioned := m.a.UnversionedBucket(t, "photos")
	m.setMoved(t, unversioned, oneRule("oss", "plain", "in/", m.b.UnversionedBucket(t, "backup")))
	for _, client := range []objectWriter{m.app, m.passedWriter(t)} {
		require.ErrorContains(t, change(client, m.source, "Suspended"), "InvalidBucketState")
		require.ErrorContains(t, change(client, unversioned, "Enabled"), "InvalidBucketState")
		require.NoError(t, change(client, m.source, "Enabled"))
	}
	require.ErrorContains(t, change(m.app, m.backup, "Suspended"), "InvalidBucketState")
	suspend := element("VersioningConfiguration", text("Status", "Suspended"))
	m.as("oss").send(t, http.MethodPut, m.source, "versioning", suspend).refused(t, http.StatusBadRequest, "InvalidBucketState")
	stranger := m.as("s3")
	stranger.user = account("stranger")
	stranger.send(t, http.MethodPut, m.source, "versioning", suspend).refused(t, http.StatusForbidden, "InvalidAccessKeyId")
	assert.Contains(t, m.a.Do(t, http.MethodGet, "/"+m.source+"?versioning=", "").Body, "Enabled")

	m.as("oss").remove(t, m.source, "moved").ok(t)
	require.NoError(t, change(m.app, m.source, "Suspended"))
}
