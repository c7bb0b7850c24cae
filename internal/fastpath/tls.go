package fastpath

import (
	"crypto/tls"
	"errors"
	"io"
	"net"
	"net/http"
	"os"
	"syscall"
	"time"
)

// secureConn is a handedConn over TLS.
type secureConn struct {
	*handedConn
	state tls.ConnectionState
}

// ConnectionState is where net/http takes a request's TLS from.
func (c *secureConn) ConnectionState() tls.ConnectionState { return c.state }

// onlyHTTP1 keeps one request to a connection, which is what the limits count.
func onlyHTTP1(config *tls.Config) *tls.Config {
	config = config.Clone()
	if config != nil {
		config.NextProtos = []string{"http/1.1"}
	}
	return config
}

// secure makes the handshake, and hands the connection over.
func (s *Server) secure(g *guest) {
	conn := tls.Server(g, s.TLS)
	_ = g.SetDeadline(after(s.portable.ReadHeaderTimeout)) // a failure shows in the handshake
	err := conn.Handshake()
	if err == nil {
		_ = g.SetDeadline(time.Time{})
		s.handOver(g, &secureConn{handedConn: &handedConn{Conn: conn, guest: g}, state: conn.ConnectionState()})
		return
	}
	if plain, ok := errors.AsType[tls.RecordHeaderError](err); ok && plain.Conn != nil {
		refuse(g, http.StatusBadRequest, "InvalidRequest", "this port speaks TLS, and the request is plain HTTP; use https:// in the address")
	}
	if !isSilence(err) {
		s.handshakeNotice.Do(func() { s.logf("the TLS handshake with %s failed: %v", g.RemoteAddr(), err) })
	}
	_ = g.Close()
	s.leave(g)
}

// isSilence recognizes a peer that only connected, as port probes do.
func isSilence(err error) bool {
	return errors.Is(err, io.EOF) || errors.Is(err, os.ErrDeadlineExceeded) || errors.Is(err, net.ErrClosed) || errors.Is(err, syscall.ECONNRESET)
}
