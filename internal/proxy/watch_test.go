package proxy

import (
	"context"
	"errors"
	"io"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"go.uber.org/zap"

	"replgate/internal/config"
	"replgate/internal/signature"
)

// notingWatcher notes what it is told.
type notingWatcher struct {
	watching bool
	fault    error
	begun    Seen
	events   []string
}

func (w *notingWatcher) Watches(Seen) bool { return w.watching }
func (w *notingWatcher) End()              { w.events = append(w.events, "end") }

func (w *notingWatcher) Begin(_ context.Context, call Seen) (Watch, error) {
	w.begun, w.events = call, append(w.events, "begin")
	return w, nil
}

func (w *notingWatcher) Done(ctx context.Context, _ http.Header, _ []byte) error {
	w.events = append(w.events, "done")
	return errors.Join(w.fault, ctx.Err())
}

func (w *notingWatcher) Answering(context.Context, Seen, *http.Response) error { return nil }

// slowBody does something when it is first read, as a backend that answers before its work is done.
type slowBody struct {
	io.Reader
	meanwhile func()
}

func (b slowBody) Read(p []byte) (int, error) {
	b.meanwhile()
	return b.Reader.Read(p)
}

func TestAChangeIsToldOnlyIfTheBackendMadeIt(t *testing.T) {
	made, notMade := []string{"begin", "done", "end"}, []string{"begin", "end"}
	for _, c := range []struct {
		call   string
		status int
		body   string
		want   []string
	}{
		{"PutObject", http.StatusOK, "", made},
		{"PutObject", http.StatusForbidden, "<Error/>", notMade},
		{"PutObject", http.StatusTemporaryRedirect, "", notMade},
		{UnlistedWrite, http.StatusSeeOther, "", made},
		{"CopyObject", http.StatusOK, "<CopyObjectResult/>", made},
		{"CompleteMultipartUpload", http.StatusOK, `<?xml version="1.0"?>   <Error><Code>InternalError</Code></Error>`, notMade},
		{"DeleteObjects", http.StatusOK, "<DeleteResult><Error/></DeleteResult>", made},
		{"UploadPart", http.StatusOK, "", nil},
	} {
		watcher := &notingWatcher{watching: true}
		ctx, leave := context.WithCancel(t.Context())
		out := httptest.NewRequestWithContext(ctx, http.MethodPut, "/", strings.NewReader("asked"))
		answer, err := (&Proxy{watcher: watcher}).observe(out, Seen{Name: c.call}, func() (*http.Response, error) {
			sent, err := io.ReadAll(out.Body)
			assert.Equal(t, "asked", string(sent))
			leave()
			return &http.Response{StatusCode: c.status, Body: io.NopCloser(strings.NewReader(c.body))}, err
		})
		require.NoError(t, err, c)
		body, err := io.ReadAll(answer.Body)
		require.NoError(t, errors.Join(err, answer.Body.Close()))
		assert.Equal(t, c.body, string(body))
		assert.Equal(t, c.want, watcher.events, c)
	}
}

func TestAChangeThatCannotBeRecordedIsNotAcknowledged(t *testing.T) {
	backend := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) { w.Header().Set("ETag", "stored") }))
	defer backend.Close()
	p, err := New(config.Backend{Name: "site", Endpoint: backend.URL, AccessKey: "key", SecretKey: "secret"}, zap.NewNop())
	require.NoError(t, err)
	defer p.Close()
	watcher := &notingWatcher{watching: true, fault: errors.New("the disk is full")}
	p.SetWatcher(watcher)

	resource, w := signature.Resource{Bucket: "photos", Key: "a"}, httptest.NewRecorder()
	r := httptest.NewRequest(http.MethodDelete, "/photos/a", http.NoBody)
	call, err := Classify(r, resource)
	require.NoError(t, err)
	require.ErrorIs(t, p.Do(r, &signature.Claim{}, resource, call, func(*http.Response) error { return nil }), watcher.fault)
	require.ErrorIs(t, p.PassCall(w, r, Recognize(r, resource, nil)), watcher.fault)
	assert.Empty(t, w.Header())
}

func TestARuleAddedWhileTheBackendAssemblesAnObjectCoversIt(t *testing.T) {
	watcher := &notingWatcher{}
	body := slowBody{strings.NewReader("<CompleteMultipartUploadResult/>"), func() { watcher.watching = true }}
	out := httptest.NewRequest(http.MethodPost, "/", http.NoBody)
	answer, err := (&Proxy{watcher: watcher}).observe(out, Seen{Name: "CompleteMultipartUpload"}, func() (*http.Response, error) {
		return &http.Response{StatusCode: http.StatusOK, ContentLength: -1, Body: io.NopCloser(body)}, nil
	})
	require.NoError(t, err)
	require.NoError(t, answer.Body.Close())
	assert.Equal(t, []string{"begin", "done", "end"}, watcher.events)
	assert.True(t, watcher.begun.Late)
}

func TestAnUnwatchedBucketCostsNoAllocationAndKeepsItsBodies(t *testing.T) {
	p := &Proxy{watcher: &notingWatcher{}}
	out := httptest.NewRequest(http.MethodPut, "/photos/a", strings.NewReader("data"))
	answer := &http.Response{StatusCode: http.StatusOK, ContentLength: 4, Body: io.NopCloser(strings.NewReader("data"))}
	sent, received := out.Body, answer.Body
	assert.Zero(t, testing.AllocsPerRun(10, func() {
		for _, name := range [...]string{Recognize(out, signature.Resource{Bucket: "photos", Key: "a"}, nil).Name, "GetObject", "DeleteObjects"} {
			_, _ = p.observe(out, Seen{Name: name}, func() (*http.Response, error) { return answer, nil }) //nolint:bodyclose // It is reused.
		}
	}))
	assert.Equal(t, sent, out.Body)
	assert.Equal(t, received, answer.Body)
}

func TestAPassedRequestIsRecognizedAsMinIOReadsIt(t *testing.T) {
	for request, want := range map[string]string{
		"PUT /b/k": "PutObject", "PUT /b/k?unknown": "PutObject", "PUT /b/k?partNumber=1": "PutObject",
		"PUT /b/k?partNumber=1&uploadId=u": "", "PUT /b/k?retention": "", "PUT /b/k?tagging": "PutObjectTagging",
		"PUT /b/k X-Amz-Copy-Source:/b/j":                    "CopyObject",
		"PUT /b/k X-Amz-Meta-Snowball-Auto-Extract:true":     UnlistedWrite,
		"POST /b Content-Type:multipart/form-data;boundary=": UnlistedWrite,
		"DELETE /b/k X-Minio-Force-Delete:true":              UnlistedWrite,
		"POST /b/k?uploads":                                  "", "POST /b/k?uploadId=u": "CompleteMultipartUpload", "POST /b?delete": "DeleteObjects",
		"DELETE /b/k?versionId=v": "DeleteObject", "DELETE /b/k?uploadId=u": "", "DELETE /b/k?tagging": "DeleteObjectTagging",
		"DELETE /b": "DeleteBucket", "DELETE /b//": "DeleteBucket", "DELETE /b?policy": "", "PUT /b?versioning": "PutBucketVersioning",
		"GET /b/k": "GetObject", "GET /b/k?tagging": "", "GET /b": "", "POST /": "",
	} {
		words := strings.Fields(request)
		r := httptest.NewRequest(words[0], words[1], http.NoBody)
		for _, header := range words[2:] {
			name, value, _ := strings.Cut(header, ":")
			r.Header.Set(name, value)
		}
		bucket, key, _ := strings.Cut(r.URL.Path[1:], "/")
		assert.Equal(t, want, Recognize(r, signature.Resource{Bucket: bucket, Key: key}, r.URL.Query()).Name, request)
	}
}
