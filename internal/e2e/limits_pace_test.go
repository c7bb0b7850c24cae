package e2e

import (
	"bytes"
	"crypto/rand"
	"io"
	"net/http"
	"os"
	"slices"
	"strings"
	"sync"
	"syscall"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"replgate/internal/miniotest"
)

const (
	briefTimeout = 4 * time.Second
	// pacedSize is more than the kernel's buffers between the gateway and a client can hide.
	pacedSize   = 24 << 20
	pacedPieces = 128
	// pacedPause makes a transfer last four times briefTimeout.
	pacedPause = 4 * briefTimeout / pacedPieces
)

func briefTimeouts(s *settings) {
	brief := briefTimeout.String()
	s.Limits = limitSettings{HeaderTimeout: brief, IdleTimeout: brief, StallTimeout: brief}
}

// pacedObject stores random data under the key "large".
func pacedObject(t *testing.T, s sites) (bucket, data string) {
	t.Helper()
	random := make([]byte, pacedSize)
	_, _ = rand.Read(random) // It never fails.
	bucket, data = s.a.Bucket(t, "paced"), string(random)
	require.Equal(t, http.StatusOK, s.a.Do(t, http.MethodPut, "/"+bucket+"/large", data).Status)
	return bucket, data
}

func TestSlowTransfersOutlastEveryTimeoutAndStalledOnesDoNot(t *testing.T) {
	t.Parallel()
	onBothSchemes(t, func(t *testing.T, start func(...func(*settings)) sites) {
		t.Parallel()
		s, app := start(briefTimeouts), account("app")
		bucket, data := pacedObject(t, s)
		operator, at := user{AccessKey: s.a.AccessKey, SecretKey: s.a.SecretKey}, "/"+bucket+"/"

		stalledUploads := []*bareConn{
			s.sayBare(t, s.bareHead(t, app, "PUT", at+"stalled", pacedSize)+data[:1<<20]),
			s.sayBare(t, s.bareHead(t, app, "PUT", at+"stalled", 100)+"x"),
			s.sayBare(t, s.bareHead(t, operator, "PUT", at+"stalled", pacedSize)+data[:1<<20]),
			s.sayBare(t, s.bareHead(t, app, "POST", at+"?delete", chunkedLength)+"8\r\n<Del"),
			s.sayBare(t, s.bareHead(t, app, "PUT", at+"?replication", 100)+"<Repl"),
		}
		stalledDownload := s.sayBare(t, s.bareHead(t, app, "GET", at+"large", 0))

		// Made beforehand, because a large allocation can hold a busy test up for as long as a stall.
		sent, downloaded := []byte(data), bytes.Repeat([]byte{1}, pacedSize)
		var slow sync.WaitGroup
		uploads := map[string]struct{ head, body string }{
			"spliced": {s.bareHead(t, app, "PUT", at+"spliced", pacedSize), data},
			"checked": {s.bareHead(t, app, "PUT", at+"checked", pacedSize, "Content-MD5", contentMD5(data)), data},
			"passed":  {s.bareHead(t, operator, "PUT", at+"passed", pacedSize), data},
			"small":   {s.bareHead(t, app, "PUT", at+"small", pacedPieces), data[:pacedPieces]},
		}
		for key, upload := range uploads {
			conn := s.sayBare(t, upload.head)
			slow.Go(func() {
				for piece := range slices.Chunk(sent[:len(upload.body)], len(upload.body)/pacedPieces) {
					_, _ = conn.Write(piece) // A failure shows in the answer.
					time.Sleep(pacedPause)
				}
				got, err := conn.hear()
				assert.NoError(t, err, key)
				assert.Equal(t, http.StatusOK, got.Status, "%s: %s", key, got.Body)
			})
		}
		response, err := http.ReadResponse(s.sayBare(t, s.bareHead(t, app, "GET", at+"large", 0)).in, nil)
		require.NoError(t, err)
		defer response.Body.Close()
		for piece := range slices.Chunk(downloaded, pacedSize/pacedPieces) {
			if _, err = io.ReadFull(response.Body, piece); err != nil {
				break
			}
			time.Sleep(pacedPause)
		}
		slow.Wait()
		assert.True(t, bytes.Equal(sent, downloaded), "the download: %v", err)
		for key, upload := range uploads {
			assert.True(t, s.a.Do(t, http.MethodGet, at+key, "").Body == upload.body, key)
		}

		for _, conn := range stalledUploads {
			conn.mustHear(t).refused(t, http.StatusBadRequest, "RequestTimeout")
		}
		assert.NotContains(t, s.a.Keys(t, bucket), "stalled")
		miniotest.Await(t, "the stalled download to be logged", func() bool {
			return strings.Contains(s.log(t), "the client didn't take the whole answer")
		})
		_, err = stalledDownload.hear()
		assert.ErrorIs(t, err, syscall.ECONNRESET)
	})
}

func TestAStopLetsTransfersEndAndBreaksThoseThatTakeTooLong(t *testing.T) {
	t.Parallel()
	onBothSchemes(t, func(t *testing.T, start func(...func(*settings)) sites) {
		t.Parallel()
		s, app := start(func(s *settings) { s.StopTimeout = "5m" }), account("app")
		bucket, data := pacedObject(t, s)
		begin := func(key string) (upload *bareConn, download *http.Response) {
			upload = s.sayBare(t, s.bareHead(t, app, "PUT", "/"+bucket+"/"+key, pacedSize, "Expect", "100-continue"))
			require.Equal(t, http.StatusContinue, upload.mustHear(t).Status)
			_, err := io.WriteString(upload, data[:1<<20])
			require.NoError(t, err)
			download, err = http.ReadResponse(s.sayBare(t, s.bareHead(t, app, "GET", "/"+bucket+"/large", 0)).in, nil)
			require.NoError(t, err)
			return upload, download
		}

		silent, slowHead, idle := s.sayBare(t, ""), s.sayBare(t, "GET / HTTP/1.1\r\nHo"), s.sayBare(t, s.bareHead(t, app, "GET", "/"+bucket+"?versioning", 0))
		idle.mustHear(t).ok(t)
		upload, download := begin("whole")
		defer download.Body.Close()
		require.NoError(t, s.cmd.Process.Signal(syscall.SIGTERM))
		for _, conn := range []*bareConn{idle, silent, slowHead} {
			_, err := io.Copy(io.Discard, conn)
			require.NotErrorIs(t, err, os.ErrDeadlineExceeded)
		}
		_, err := s.dialBare()
		assert.ErrorIs(t, err, syscall.ECONNREFUSED)
		_, err = io.WriteString(upload, data[1<<20:])
		require.NoError(t, err)
		upload.mustHear(t).ok(t)
		downloaded, err := io.ReadAll(download.Body)
		require.NoError(t, err)
		assert.True(t, string(downloaded) == data)
		assert.True(t, s.a.Do(t, http.MethodGet, "/"+bucket+"/whole", "").Body == data)
		assert.Zero(t, s.awaitExit(t))
		assert.NotContains(t, s.log(t), "cutting off")

		s.settings.StopTimeout = "200ms"
		s.start(t)
		upload, cut := begin("cut")
		defer cut.Body.Close()
		assert.Zero(t, s.stop(t, syscall.SIGTERM))
		_, err = upload.hear()
		assert.Error(t, err)
		_, err = io.Copy(io.Discard, cut.Body)
		assert.ErrorIs(t, err, syscall.ECONNRESET)
		assert.NotContains(t, s.a.Keys(t, bucket), "cut")
		assert.Contains(t, s.log(t), "cutting off")
	})
}
