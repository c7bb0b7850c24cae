package proxy

import (
	"crypto/md5"
	"crypto/tls"
	"encoding/base64"
	"fmt"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"

	"github.com/aws/aws-sdk-go-v2/credentials"
	"github.com/aws/aws-sdk-go-v2/service/s3"
	"github.com/aws/aws-sdk-go-v2/service/s3/types"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"replgate/internal/config"
	"replgate/internal/miniotest"
	"replgate/internal/tlstest"
)

// mixedSchemes is a gateway whose listener and backend differ in whether they have TLS.
type mixedSchemes struct {
	store    *miniotest.Server
	proxy    *Proxy
	endpoint string
	http     *http.Client
}

// clients gives one whose requests are re-signed, and one whose requests are passed.
func (m mixedSchemes) clients() map[string]*s3.Client {
	under := func(access, secret string) *s3.Client {
		return s3.New(m.store.Client().Options(), func(o *s3.Options) {
			o.BaseEndpoint, o.HTTPClient, o.RetryMaxAttempts = &m.endpoint, m.http, 1
			o.Credentials = credentials.NewStaticCredentialsProvider(access, secret, "")
		})
	}
	return map[string]*s3.Client{"re-signed": under(userKey, userSecret), "passed": under(m.store.AccessKey, m.store.SecretKey)}
}

func (m mixedSchemes) requireLinksLeadToTheGateway(t *testing.T) {
	bucket := m.store.Bucket(t, "links")
	for key, client := range m.clients() {
		upload, err := client.CreateMultipartUpload(t.Context(), &s3.CreateMultipartUploadInput{Bucket: &bucket, Key: &key})
		require.NoError(t, err)
		part, err := client.UploadPart(t.Context(), &s3.UploadPartInput{
			Bucket: &bucket, Key: &key, UploadId: upload.UploadId, PartNumber: new(int32(1)), Body: strings.NewReader("body"),
		})
		require.NoError(t, err)
		done, err := client.CompleteMultipartUpload(t.Context(), &s3.CompleteMultipartUploadInput{
			Bucket: &bucket, Key: &key, UploadId: upload.UploadId,
			MultipartUpload: &types.CompletedMultipartUpload{Parts: []types.CompletedPart{{ETag: part.ETag, PartNumber: new(int32(1))}}},
		})
		require.NoError(t, err)
		assert.Equal(t, m.endpoint+"/"+bucket+"/"+key, *done.Location)

		link, err := s3.NewPresignClient(client).PresignGetObject(t.Context(), &s3.GetObjectInput{Bucket: &bucket, Key: &key})
		require.NoError(t, err)
		assert.Equal(t, http.StatusOK, m.statusOf(t, link.URL), key)
	}
}

func (m mixedSchemes) statusOf(t *testing.T, url string) int {
	response, err := m.http.Get(url)
	require.NoError(t, err)
	require.NoError(t, response.Body.Close())
	return response.StatusCode
}

// readsUnderAPolicyForTLS gives the status of an anonymous GET that is allowed only with aws:SecureTransport.
func (m mixedSchemes) readsUnderAPolicyForTLS(t *testing.T) int {
	bucket := m.store.Bucket(t, "policy")
	m.store.Put(t, bucket, "k")
	_, err := m.store.Client().PutBucketPolicy(t.Context(), &s3.PutBucketPolicyInput{Bucket: &bucket, Policy: new(fmt.Sprintf(
		`{"Version":"2012-10-17","Statement":[{"Effect":"Allow","Principal":"*","Action":"s3:GetObject","Resource":"arn:aws:s3:::%s/*",
		"Condition":{"Bool":{"aws:SecureTransport":"true"}}}]}`, bucket))})
	require.NoError(t, err)
	return m.statusOf(t, m.endpoint+"/"+bucket+"/k")
}

func putUnderCustomerKey(t *testing.T, client *s3.Client, bucket string) error {
	key := []byte(strings.Repeat("k", 32))
	sum := md5.Sum(key)
	_, err := client.PutObject(t.Context(), &s3.PutObjectInput{
		Bucket: &bucket, Key: new("sealed"), Body: strings.NewReader("body"), SSECustomerAlgorithm: new("AES256"),
		SSECustomerKey: new(base64.StdEncoding.EncodeToString(key)), SSECustomerKeyMD5: new(base64.StdEncoding.EncodeToString(sum[:])),
	})
	return err
}

func TestAPlainListenerBeforeAMinIOWithTLS(t *testing.T) {
	t.Parallel()
	authority := tlstest.NewAuthority(t)
	store := miniotest.Start(t, miniotest.WithTLS(t, authority))
	m := mixedSchemes{store: store, http: http.DefaultClient, proxy: proxyTo(t, config.Backend{
		Name: "secure", Endpoint: store.Endpoint, AccessKey: store.AccessKey, SecretKey: config.Secret(store.SecretKey), CAFile: authority.File,
	})}
	m.endpoint = serve(t, userFront(m.proxy)).URL
	m.requireLinksLeadToTheGateway(t)
	assert.Equal(t, http.StatusOK, m.readsUnderAPolicyForTLS(t), "MinIO judges by the gateway's connection, as the docs warn")

	bucket := store.Bucket(t, "sealed")
	from := func(address, scheme string) mixedSchemes {
		server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
			r.RemoteAddr = address
			r.Header.Set("X-Forwarded-Proto", scheme)
			userFront(m.proxy).ServeHTTP(w, r)
		}))
		t.Cleanup(server.Close)
		return mixedSchemes{store: store, endpoint: server.URL, http: http.DefaultClient}
	}
	for _, client := range from("192.0.2.1:1234", "http").clients() {
		require.ErrorContains(t, putUnderCustomerKey(t, client, bucket), "must not be sent without TLS")
	}
	require.Empty(t, store.Keys(t, bucket))
	for _, safe := range []mixedSchemes{m, from("192.0.2.1:1234", "https")} {
		for _, client := range safe.clients() {
			require.NoError(t, putUnderCustomerKey(t, client, bucket))
		}
	}
}

func TestAListenerWithTLSBeforeAPlainMinIO(t *testing.T) {
	t.Parallel()
	authority := tlstest.NewAuthority(t)
	m := mixedSchemes{
		store: minio, proxy: proxyTo(t, minioBackend()),
		http: &http.Client{Transport: &http.Transport{TLSClientConfig: &tls.Config{RootCAs: authority.Pool}}},
	}
	m.endpoint = authority.Issue(t).Serve(t, userFront(m.proxy)).URL
	m.requireLinksLeadToTheGateway(t)
	assert.Equal(t, http.StatusForbidden, m.readsUnderAPolicyForTLS(t))
	for _, client := range m.clients() {
		require.ErrorContains(t, putUnderCustomerKey(t, client, minio.Bucket(t, "sealed")), "give that backend an https endpoint")
	}
}
