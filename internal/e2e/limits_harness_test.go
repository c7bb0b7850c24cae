package e2e

import (
	"bufio"
	"bytes"
	"crypto/tls"
	"fmt"
	"io"
	"net"
	"net/http"
	"testing"
	"time"

	"github.com/aws/aws-sdk-go-v2/aws"
	v4 "github.com/aws/aws-sdk-go-v2/aws/signer/v4"
	"github.com/stretchr/testify/require"

	"replgate/internal/tlstest"
)

// chunkedLength is the length of a body that states none.
const chunkedLength = -1

// onBothSchemes runs a test on a plain port, where bodies are spliced, and on one with TLS.
func onBothSchemes(t *testing.T, test func(t *testing.T, start func(changes ...func(*settings)) sites)) {
	t.Run("http", func(t *testing.T) {
		test(t, func(changes ...func(*settings)) sites { return sharedSites(t, changes...) })
	})
	t.Run("https", func(t *testing.T) {
		test(t, func(changes ...func(*settings)) sites {
			authority := tlstest.NewAuthority(t)
			files := authority.Issue(t)
			s := sharedSites(t, append(changes, func(s *settings) { s.TLS = listenerFiles(files) })...)
			s.roots = authority.Pool
			return s
		})
	})
}

// bareConn is a connection on which a test sets the pace of every byte.
type bareConn struct {
	net.Conn
	in *bufio.Reader
}

// dialBare makes no handshake yet. Its small buffer lets the gateway feel how slowly it is read.
func (g *gateway) dialBare() (*bareConn, error) {
	conn, err := net.DialTimeout("tcp", g.settings.Listen, time.Minute)
	if err != nil {
		return nil, err
	}
	_ = conn.(*net.TCPConn).SetReadBuffer(128 << 10)      // A failure shows in the first use.
	_ = conn.SetDeadline(time.Now().Add(5 * time.Minute)) // So does this one.
	if g.roots != nil {
		conn = tls.Client(conn, &tls.Config{RootCAs: g.roots, ServerName: "localhost"})
	}
	return &bareConn{Conn: conn, in: bufio.NewReader(conn)}, nil
}

// sayBare opens a connection for the rest of the test, and sends text on it.
func (g *gateway) sayBare(t *testing.T, text string) *bareConn {
	t.Helper()
	conn, err := g.dialBare()
	require.NoError(t, err)
	t.Cleanup(func() { conn.drop() })
	if text != "" {
		_, err = io.WriteString(conn, text)
		require.NoError(t, err)
	}
	return conn
}

func (c *bareConn) socket() *net.TCPConn {
	if secured, ok := c.Conn.(*tls.Conn); ok {
		return secured.NetConn().(*net.TCPConn)
	}
	return c.Conn.(*net.TCPConn)
}

// drop closes the connection without TLS's farewell, which would wait for a reader.
func (c *bareConn) drop() { c.socket().Close() }

func (c *bareConn) hear() (answer, error) {
	response, err := http.ReadResponse(c.in, nil)
	if err != nil {
		return answer{}, err
	}
	defer response.Body.Close()
	body, err := io.ReadAll(response.Body)
	return answer{Status: response.StatusCode, Header: response.Header, Body: string(body)}, err
}

func (c *bareConn) mustHear(t *testing.T) answer {
	t.Helper()
	got, err := c.hear()
	require.NoError(t, err)
	return got
}

// bareHead is a request's head, signed for any body, or anonymous if the user has no key.
func (g *gateway) bareHead(t *testing.T, u user, method, target string, length int, headers ...string) string {
	t.Helper()
	request, err := http.NewRequestWithContext(t.Context(), method, g.endpoint()+target, http.NoBody)
	require.NoError(t, err)
	for i := 0; i < len(headers); i += 2 {
		request.Header.Set(headers[i], headers[i+1])
	}
	if u.AccessKey != "" {
		request.Header.Set("X-Amz-Content-Sha256", "UNSIGNED-PAYLOAD")
		keys := aws.Credentials{AccessKeyID: u.AccessKey, SecretAccessKey: u.SecretKey}
		require.NoError(t, v4.NewSigner().SignHTTP(t.Context(), keys, request, "UNSIGNED-PAYLOAD", "s3", "us-east-1", time.Now()))
	}
	var head bytes.Buffer
	fmt.Fprintf(&head, "%s %s HTTP/1.1\r\nHost: %s\r\n", method, request.URL.RequestURI(), request.Host)
	require.NoError(t, request.Header.Write(&head))
	if length == chunkedLength {
		return head.String() + "Transfer-Encoding: chunked\r\n\r\n"
	}
	return head.String() + fmt.Sprintf("Content-Length: %d\r\n\r\n", length)
}
