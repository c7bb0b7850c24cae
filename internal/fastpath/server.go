package fastpath

import (
	"cmp"
	"context"
	"crypto/tls"
	"errors"
	"log"
	"net"
	"net/http"
	"sync"
	"sync/atomic"
	"time"

	"golang.org/x/time/rate"
)

const (
	// watchInterval is how often the clients of long requests are looked for. It
	// stands in for the goroutine and the read that net/http spends on each request.
	watchInterval = 200 * time.Millisecond
	shutdownPoll  = 5 * time.Millisecond
	acceptPause   = 50 * time.Millisecond
	// closeWait is how long handlers get to notice that they are cut off.
	closeWait = 2 * time.Second
	// noticeInterval keeps clients from filling the log.
	noticeInterval = 10 * time.Second
)

// Server serves ordinary requests itself. At a connection's first unusual one
// it hands the connection to an http.Server for good, as it does at once with
// one of TLS. Its limits hold either way. The fields are set before Serve.
type Server struct {
	// MaxConnections is how many are served at once. Zero means no limit.
	MaxConnections int
	// Stall bounds the time in which a client moves no byte of a body. Zero means no bound.
	Stall time.Duration
	// TLS is nil for plain HTTP.
	TLS *tls.Config

	handler  http.Handler
	portable *http.Server
	handover *handover
	// cancelHanded ends the contexts of net/http's requests.
	cancelHanded context.CancelFunc
	started      time.Time
	// crowded says that a new connection waits for room, which left announces.
	stopping, crowded           atomic.Bool
	left                        chan struct{}
	fullNotice, handshakeNotice rate.Sometimes

	mu       sync.Mutex
	listener net.Listener
	guests   map[*guest]struct{}
}

// NewServer makes a Server for one call of Serve, and takes portable over. Of its settings,
// Handler, ReadHeaderTimeout, IdleTimeout, MaxHeaderBytes and ErrorLog hold for all
// connections, its hooks are replaced, and the others hold for connections handed over.
func NewServer(portable *http.Server) *Server {
	ctx, cancel := context.WithCancel(context.Background())
	s := &Server{
		handler: portable.Handler, portable: portable, handover: newHandover(), cancelHanded: cancel,
		started: time.Now(), left: make(chan struct{}, 1), guests: map[*guest]struct{}{},
		fullNotice: rate.Sometimes{Interval: noticeInterval}, handshakeNotice: rate.Sometimes{Interval: noticeInterval},
	}
	portable.Handler, portable.ConnContext, portable.ConnState = http.HandlerFunc(s.serveHanded), rememberConn, s.followConn
	portable.BaseContext = func(net.Listener) context.Context { return ctx }
	return s
}

// age is a clock that is never set back, and is never zero.
func (s *Server) age() time.Duration { return time.Since(s.started) + 1 }

func (s *Server) maxHead() int { return cmp.Or(s.portable.MaxHeaderBytes, http.DefaultMaxHeaderBytes) }

// Serve accepts connections. After Shutdown or Close it returns http.ErrServerClosed.
func (s *Server) Serve(listener net.Listener) error {
	defer s.stopAccepting()
	s.mu.Lock()
	s.listener, s.handover.address, s.TLS = listener, listener.Addr(), onlyHTTP1(s.TLS)
	s.mu.Unlock()
	go func() { _ = s.portable.Serve(s.handover) }() // it ends only when it is closed
	go s.watchGuests()
	for !s.stopping.Load() {
		conn, err := listener.Accept()
		var passing interface{ Temporary() bool }
		switch {
		case err == nil:
			s.awaitRoom()
			s.admit(conn)
		case s.stopping.Load():
		case errors.As(err, &passing) && passing.Temporary():
			s.fullNotice.Do(func() { s.logf("accepting a connection: %v", err) })
			time.Sleep(acceptPause)
		default:
			return err
		}
	}
	return http.ErrServerClosed
}

func (s *Server) admit(conn net.Conn) {
	g := &guest{Conn: conn, pace: &pace{stall: s.Stall}, server: s}
	if s.TLS == nil {
		if w := newWire(conn, requestBuffer, s.Stall); w != nil {
			g.pace, g.client = &w.pace, &client{guest: g, wire: w, address: conn.RemoteAddr().String(), header: http.Header{}}
		}
	}
	g.awaitRequest()
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.stopping.Load() {
		_ = conn.Close()
		return
	}
	s.guests[g] = struct{}{}
	switch {
	case g.client != nil:
		go g.client.serve()
	case s.TLS != nil:
		go s.secure(g)
	default:
		go s.handOver(g, &handedConn{Conn: g, guest: g})
	}
}

func (s *Server) handOver(g *guest, conn handed) {
	if !s.handover.give(conn) {
		_ = g.Close()
		s.leave(g)
	}
}

// eachGuest visits the connections, and counts them.
func (s *Server) eachGuest(visit func(*guest)) int {
	s.mu.Lock()
	defer s.mu.Unlock()
	for g := range s.guests {
		visit(g)
	}
	return len(s.guests)
}

func (s *Server) watchGuests() {
	ticker := time.NewTicker(watchInterval)
	defer ticker.Stop()
	for range ticker.C {
		now := s.age()
		if s.eachGuest(func(g *guest) { g.watch(now) }) == 0 && s.stopping.Load() {
			return
		}
	}
}

func (s *Server) stopAccepting() {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.stopping.Store(true)
	if s.listener != nil {
		_ = s.listener.Close()
	}
}

// Shutdown closes the connections that carry no request, and waits for the others to finish theirs.
func (s *Server) Shutdown(ctx context.Context) error {
	s.stopAccepting()
	s.eachGuest((*guest).dismissForStop)
	s.portable.SetKeepAlivesEnabled(false)
	// The portable server stops last, since a request in flight may yet be handed to it.
	if err := s.empty(ctx, (*guest).dismissForStop); err != nil {
		return err
	}
	return s.portable.Close()
}

// Close cuts off every connection.
func (s *Server) Close() error {
	s.stopAccepting()
	s.eachGuest((*guest).cutOff)
	s.cancelHanded()
	ctx, cancel := context.WithTimeout(context.Background(), closeWait)
	defer cancel()
	_ = s.empty(ctx, (*guest).cutOff) // a handler that takes longer has no client left to harm
	return s.portable.Close()
}

// empty urges the connections until none is left.
func (s *Server) empty(ctx context.Context, urge func(*guest)) error {
	for s.eachGuest(urge) > 0 {
		select {
		case <-ctx.Done():
			return ctx.Err()
		case <-time.After(shutdownPoll):
		}
	}
	return nil
}

func (s *Server) logf(format string, args ...any) {
	cmp.Or(s.portable.ErrorLog, log.Default()).Printf(format, args...)
}
