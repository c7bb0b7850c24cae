package e2e

import (
	"context"
	"io"
	"net"
	"net/http"
	"syscall"
	"testing"
	"time"

	"github.com/aws/aws-sdk-go-v2/service/s3"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"replgate/internal/miniotest"
)

// requireUnavailable requires a 503 before an SDK's usual timeout of a minute.
func requireUnavailable(t *testing.T, c client, method, bucket, query, body string) string {
	t.Helper()
	ctx, cancel := context.WithTimeout(t.Context(), 55*time.Second)
	defer cancel()
	got, err := c.try(ctx, method, bucket, query, body)
	require.NoError(t, err)
	return got.refused(t, http.StatusServiceUnavailable, "ServiceUnavailable")
}

func TestAStoppedBackendGives503AndNothingChanges(t *testing.T) {
	t.Parallel()
	s := startSites(t, miniotest.Start(t), miniotest.Start(t))
	scene, c := newScene(t, s, "s3"), s.as("s3")
	before := s.snapshot(t, c, scene.source)

	s.b.Stop()
	message := requireUnavailable(t, c, http.MethodPut, scene.source, "replication", scene.valid())
	assert.NotContains(t, message, s.b.AccessKey)
	assert.Equal(t, before, s.snapshot(t, c, scene.source))

	s.a.Stop()
	for _, dialect := range allDialects() {
		requireUnavailable(t, s.as(dialect), http.MethodGet, scene.source, "replication", "")
	}
	requireUnavailable(t, c, http.MethodDelete, scene.source, "replication", "")
	requireUnavailable(t, c, http.MethodGet, scene.source, "list-type=2", "")
	assert.True(t, s.healthy())

	require.NoError(t, s.a.Restart())
	assert.Equal(t, before, s.snapshot(t, c, scene.source))
}

func TestABackendThatNeverAnswersGives503(t *testing.T) {
	t.Parallel()
	// The kernel completes connections to a listener that never accepts them.
	silent, err := net.Listen("tcp", "127.0.0.1:0")
	require.NoError(t, err)
	defer silent.Close()
	s := sharedSites(t, func(s *settings) { s.Backends[0].Endpoint = "http://" + silent.Addr().String() })

	requireUnavailable(t, s.as("oss"), http.MethodGet, "photos", "replication", "")
}

func TestSIGTERMLetsAnUploadFinishAndExitsCleanly(t *testing.T) {
	t.Parallel()
	s := sharedSites(t)
	bucket := s.a.Bucket(t, "photos")
	signed, err := s3.NewPresignClient(awsGo{user: "app"}.newClient(s.gateway)).
		PresignPutObject(t.Context(), &s3.PutObjectInput{Bucket: &bucket, Key: new("slow")})
	require.NoError(t, err)

	body, sender := io.Pipe()
	request, err := http.NewRequestWithContext(t.Context(), signed.Method, signed.URL, body)
	require.NoError(t, err)
	request.ContentLength = int64(len("first half, second half"))
	// With this the body is read only once the gateway is handling the request.
	request.Header.Set("Expect", "100-continue")
	finished := make(chan int, 1)
	go func() {
		defer close(finished)
		if response, err := loopbackClient().Do(request); assert.NoError(t, err) {
			defer response.Body.Close()
			finished <- response.StatusCode
		}
	}()
	_, err = io.WriteString(sender, "first half, ")
	require.NoError(t, err)

	require.NoError(t, s.cmd.Process.Signal(syscall.SIGTERM))
	miniotest.Await(t, "the gateway to stop listening", func() bool {
		connection, err := net.Dial("tcp", s.settings.Listen)
		if err == nil {
			_ = connection.Close()
		}
		return err != nil
	})
	_, err = io.WriteString(sender, "second half")
	require.NoError(t, err)
	require.NoError(t, sender.Close())

	assert.Equal(t, http.StatusOK, <-finished)
	assert.Zero(t, s.awaitExit(t))
	assert.Equal(t, "first half, second half", s.a.Do(t, http.MethodGet, "/"+bucket+"/slow", "").Body)
}
