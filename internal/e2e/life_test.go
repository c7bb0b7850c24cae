package e2e

import (
	"crypto/aes"
	"crypto/cipher"
	"crypto/rand"
	"crypto/sha256"
	"fmt"
	"io"
	"maps"
	"net/http"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/aws/aws-sdk-go-v2/aws"
	"github.com/aws/aws-sdk-go-v2/service/s3"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"golang.org/x/sync/errgroup"
)

const (
	mebibyte = 1 << 20

	copiedPrefix = "copied/"
	oddKey       = copiedPrefix + "a b+c%2F&d=e?f#g;'<报告>' é~.txt"
	smallKey     = "local/small.txt"
	// largeName ends the key that a client moves with its multipart or resumable calls.
	largeName = "large é+.bin"
)

// application is a vendor's SDK or program with its default settings. Its methods require success.
type application interface {
	makeBucket(t *testing.T, bucket string)
	enableVersioning(t *testing.T, bucket string)
	upload(t *testing.T, bucket string, from folder)
	download(t *testing.T, bucket string, to folder)
	// list follows the pages to the end.
	list(t *testing.T, bucket string) []string
	presign(t *testing.T, bucket, key string) (url string)
	remove(t *testing.T, bucket, key string)
	// destroy deletes every version and delete marker, and then the bucket.
	destroy(t *testing.T, bucket string)
}

// ruleWriter is an application that has replication calls.
type ruleWriter interface {
	setRule(t *testing.T, bucket string, rule sdkRule)
	deleteRule(t *testing.T, bucket, id string)
}

// objectStore is a store whose objects can be read past the gateway.
type objectStore interface {
	store
	Client() *s3.Client
}

// folder holds a file for each key.
type folder struct {
	dir  string
	keys []string
}

func (f folder) path(key string) string { return filepath.Join(f.dir, filepath.FromSlash(key)) }

func isLarge(key string) bool { return strings.HasSuffix(key, largeName) }

type lifeCase struct {
	name    string
	connect func(*testing.T, *gateway) application
	// partsFrom is a size, in MiB, above which the client's defaults move a file in several parts.
	partsFrom int64
}

func lifeCases() []lifeCase {
	ip, named := (*gateway).endpoint, (*gateway).namedEndpoint
	return []lifeCase{
		{name: "rclone", connect: connectRclone, partsFrom: 200},
		{name: "oss2", connect: ruleScriptApp("python3", "oss2_driver.py", named, "v1"), partsFrom: 100},
		{name: "AWS CLI", connect: connectAWSCLI, partsFrom: 8},
		{name: "boto3", connect: ruleScriptApp("python3", "boto3_driver.py", ip, "default"), partsFrom: 8},
		{name: "mc", connect: connectMC, partsFrom: 16},
		{name: "ali-oss", connect: objectScriptApp("node", "alioss_driver.js", named), partsFrom: 6},
		{name: "aliyun-oss-go-sdk", connect: connectAliyunGo, partsFrom: 6},
		{name: "alibabacloud-oss-go-sdk-v2", connect: connectAlibabaV2, partsFrom: 6},
		{name: "huaweicloud-sdk-go-obs, native", connect: obsGoApp(named, "native"), partsFrom: 6},
		{name: "huaweicloud-sdk-go-obs, S3-compatible", connect: obsGoApp(ip, "compatible"), partsFrom: 6},
		{name: "esdk-obs-nodejs, native", connect: ruleScriptApp("node", "obs_driver.js", named, "native"), partsFrom: 9},
		{name: "esdk-obs-nodejs, S3-compatible", connect: ruleScriptApp("node", "obs_driver.js", ip, "compatible"), partsFrom: 9},
	}
}

func TestEveryClientRunsAWholeLifeOnMinIOWithItsDefaults(t *testing.T) {
	t.Parallel()
	s := sharedSites(t)
	runLives(t, s.gateway, s.a, s.b)
}

// runLives takes every client from its first bucket to its last delete. The gateway is as for runSDKs.
func runLives(t *testing.T, g *gateway, from, to objectStore) {
	l := life{gateway: g, from: from, to: to}
	l.crowd, l.crowdKeys = seedCrowd(t, from)
	for _, c := range lifeCases() {
		t.Run(c.name, func(t *testing.T) {
			t.Parallel()
			l.run(t, c)
		})
	}
}

type life struct {
	gateway  *gateway
	from, to objectStore
	// crowd is a bucket that takes several pages to list. All clients share it.
	crowd     string
	crowdKeys []string
}

func (l life) run(t *testing.T, c lifeCase) {
	app, suffix := c.connect(t, l.gateway), strings.ToLower(rand.Text()[:10])
	source, backup := "photos-"+suffix, "backup-"+suffix
	for _, bucket := range []string{source, backup} {
		app.makeBucket(t, bucket)
		app.enableVersioning(t, bucket)
	}
	rules, ok := app.(ruleWriter)
	if !ok {
		rules = awsGo{user: "app"}.connect(t, l.gateway)
	}
	rule := sdkRule{ID: "life", Prefix: copiedPrefix, Bucket: backup}
	rules.setRule(t, source, rule)

	large := copiedPrefix + largeName
	files := writeFolder(t, map[string]int64{
		large: c.partsFrom*mebibyte + 200_001, oddKey: 70_001, copiedPrefix + "empty": 0, smallKey: 11, "copied-not": 1,
	})
	app.upload(t, source, files)
	head, err := l.from.Client().HeadObject(t.Context(), &s3.HeadObjectInput{Bucket: &source, Key: &large})
	require.NoError(t, err)
	assert.Regexp(t, `-([2-9]|\d\d+)"$`, aws.ToString(head.ETag), "the large file went in several parts")

	copied := slices.DeleteFunc(slices.Clone(files.keys), func(key string) bool { return !strings.HasPrefix(key, copiedPrefix) })
	requireCopied(t, l.from, source, l.to, backup, copied...)
	for _, key := range copied {
		replica, err := l.to.Client().GetObject(t.Context(), &s3.GetObjectInput{Bucket: &backup, Key: &key})
		require.NoError(t, err)
		assert.Equal(t, files.digest(t, key), digestAndClose(t, replica.Body), "the replica of %s", key)
	}

	assert.Equal(t, files.keys, app.list(t, source))
	listed := app.list(t, l.crowd)
	assert.True(t, slices.Equal(l.crowdKeys, listed), "%d keys were listed, starting with %q", len(listed), listed[:min(3, len(listed))])

	read := emptyFolder(t, files.keys)
	app.download(t, source, read)
	for _, key := range files.keys {
		assert.Equal(t, files.digest(t, key), read.digest(t, key), key)
	}

	link := app.presign(t, source, oddKey)
	status, digest := fetchLink(t, link)
	assert.Equal(t, http.StatusOK, status, link)
	assert.Equal(t, files.digest(t, oddKey), digest, link)
	status, _ = fetchLink(t, strings.Replace(link, source, backup, 1))
	assert.Equal(t, http.StatusForbidden, status, "the link opens no other bucket")

	rules.deleteRule(t, source, rule.ID)
	app.remove(t, source, oddKey)
	assert.Equal(t, []string{oddKey}, l.from.Markers(t, source))
	assert.Equal(t, slices.DeleteFunc(slices.Clone(files.keys), func(key string) bool { return key == oddKey }), app.list(t, source))

	for bucket, home := range map[string]objectStore{source: l.from, backup: l.to} {
		app.destroy(t, bucket)
		_, err := home.Client().HeadBucket(t.Context(), &s3.HeadBucketInput{Bucket: &bucket})
		assert.ErrorContains(t, err, "StatusCode: 404", bucket)
	}
}

// seedCrowd writes 2,500 keys, each of which needs escaping when a page ends on it.
func seedCrowd(t *testing.T, home objectStore) (bucket string, keys []string) {
	t.Helper()
	bucket = home.Bucket(t, "photos-crowd")
	var writers errgroup.Group
	writers.SetLimit(8)
	for i := range 2500 {
		key := fmt.Sprintf("%04d a+b%%20&é", i)
		keys = append(keys, key)
		writers.Go(func() error {
			_, err := home.Client().PutObject(t.Context(), &s3.PutObjectInput{Bucket: &bucket, Key: &key})
			return err
		})
	}
	require.NoError(t, writers.Wait())
	return bucket, keys
}

func emptyFolder(t *testing.T, keys []string) folder {
	t.Helper()
	f := folder{dir: t.TempDir(), keys: keys}
	for _, key := range keys {
		require.NoError(t, os.MkdirAll(filepath.Dir(f.path(key)), 0o700))
	}
	return f
}

// writeFolder fills files of the given sizes with bytes that depend on the key and never repeat.
func writeFolder(t *testing.T, sizes map[string]int64) folder {
	t.Helper()
	f := emptyFolder(t, slices.Sorted(maps.Keys(sizes)))
	for key, size := range sizes {
		seed := sha256.Sum256([]byte(key))
		block, err := aes.NewCipher(seed[:])
		require.NoError(t, err)
		stream, chunk := cipher.NewCTR(block, make([]byte, aes.BlockSize)), make([]byte, min(size, mebibyte))
		file, err := os.Create(f.path(key))
		require.NoError(t, err)
		for ; size > 0; size -= mebibyte {
			stream.XORKeyStream(chunk, chunk)
			_, err = file.Write(chunk[:min(size, mebibyte)])
			require.NoError(t, err)
		}
		require.NoError(t, file.Close())
	}
	return f
}

func (f folder) digest(t *testing.T, key string) string {
	t.Helper()
	file, err := os.Open(f.path(key))
	require.NoError(t, err)
	return digestAndClose(t, file)
}

func digestAndClose(t *testing.T, body io.ReadCloser) string {
	t.Helper()
	defer body.Close()
	hash := sha256.New()
	size, err := io.Copy(hash, body)
	require.NoError(t, err)
	return fmt.Sprintf("%d bytes, SHA-256 %x", size, hash.Sum(nil))
}

func fetchLink(t *testing.T, link string) (status int, digest string) {
	t.Helper()
	response, err := loopbackClient().Get(link) //nolint:bodyclose // digestAndClose does.
	require.NoError(t, err)
	return response.StatusCode, digestAndClose(t, response.Body)
}

// keepAliveClient is loopbackClient with connections reused, as the SDKs' own clients do.
func keepAliveClient(t *testing.T) *http.Client {
	t.Helper()
	client := loopbackClient()
	transport, ok := client.Transport.(*http.Transport)
	require.True(t, ok)
	transport.DisableKeepAlives = false
	t.Cleanup(transport.CloseIdleConnections)
	return client
}
