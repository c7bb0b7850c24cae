package miniotest

import (
	"context"
	"crypto/md5"
	"crypto/sha256"
	"encoding/base64"
	"encoding/hex"
	"fmt"
	"io"
	"net/http"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/aws/aws-sdk-go-v2/aws"
	v4 "github.com/aws/aws-sdk-go-v2/aws/signer/v4"
	"github.com/aws/smithy-go/encoding/httpbinding"
	"github.com/stretchr/testify/require"
)

// Answer is a response, read whole.
type Answer struct {
	Status int
	Header http.Header
	Body   string
}

// Do sends a signed request that no SDK would, to a path with its query.
func (s *Server) Do(t testing.TB, method, path, body string) Answer {
	t.Helper()
	answer, err := s.do(t.Context(), method, path, body)
	require.NoError(t, err)
	return answer
}

// URL is the endpoint with the keys in it, as mc's --remote-bucket and MC_HOST_ variables take it.
func (s *Server) URL() string { return withKeys(s.Endpoint, s.AccessKey, s.SecretKey) }

func withKeys(endpoint, accessKey, secretKey string) string {
	return strings.Replace(endpoint, "://", "://"+accessKey+":"+secretKey+"@", 1)
}

// MC runs mc with a private configuration in which the alias "local" is this
// server, requires success, and returns the output.
func (s *Server) MC(t testing.TB, args ...string) string {
	t.Helper()
	output, err := s.MCThrough(t, s.Endpoint, args...)
	require.NoError(t, err, output)
	return output
}

// MCThrough is MC with "local" at another endpoint, such as a gateway, under this server's keys.
func (s *Server) MCThrough(t testing.TB, endpoint string, args ...string) (string, error) {
	t.Helper()
	mc, err := findProgram("mc")
	require.NoError(t, err)
	ctx, cancel := context.WithTimeout(t.Context(), patience)
	defer cancel()
	cmd := exec.CommandContext(ctx, mc, append([]string{"--config-dir", filepath.Join(t.TempDir(), "mc"), "--no-color"}, args...)...)
	cmd.Env = s.environment("MC_HOST_local="+withKeys(endpoint, s.AccessKey, s.SecretKey), "SSL_CERT_DIR="+s.authorities())
	output, err := cmd.CombinedOutput()
	return string(output), err
}

func (s *Server) get(ctx context.Context, path string) ([]byte, error) {
	answer, err := s.do(ctx, http.MethodGet, path, "")
	if err == nil && answer.Status != http.StatusOK {
		err = fmt.Errorf("GET %s: %d %s", path, answer.Status, answer.Body)
	}
	return []byte(answer.Body), err
}

func (s *Server) do(ctx context.Context, method, path, body string) (Answer, error) {
	request, err := http.NewRequestWithContext(ctx, method, s.Endpoint+path, strings.NewReader(body))
	if err != nil {
		return Answer{}, err
	}
	request.URL.RawPath = httpbinding.EscapePath(request.URL.Path, false)
	sha, sum := sha256.Sum256([]byte(body)), md5.Sum([]byte(body))
	digest := hex.EncodeToString(sha[:])
	request.Header.Set("X-Amz-Content-Sha256", digest)
	request.Header.Set("Content-Md5", base64.StdEncoding.EncodeToString(sum[:]))
	signer := v4.NewSigner(func(o *v4.SignerOptions) { o.DisableURIPathEscaping = true })
	keys := aws.Credentials{AccessKeyID: s.AccessKey, SecretAccessKey: s.SecretKey}
	if err := signer.SignHTTP(ctx, keys, request, digest, "s3", Region, time.Now()); err != nil {
		return Answer{}, err
	}
	response, err := s.http.Do(request)
	if err != nil {
		return Answer{}, err
	}
	defer func() { _ = response.Body.Close() }()
	text, err := io.ReadAll(response.Body)
	return Answer{Status: response.StatusCode, Header: response.Header, Body: string(text)}, err
}
