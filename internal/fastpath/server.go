package fastpath

import (
	"context"
	"errors"
	"log"
	"net"
	"net/http"
	"sync"
	"sync/atomic"
	"time"
)

const (
	// watchInterval is how often the clients of long requests are looked for. It
	// stands in for the goroutine and the read that net/http spends on each request.
	watchInterval = 200 * time.Millisecond
	shutdownPoll  = 5 * time.Millisecond
	acceptPause   = 50 * time.Millisecond
)

// Server serves ordinary requests itself. At a connection's first unusual one
// it hands the connection to an http.Server for good, as it does at once with
// any that is no syscall.Conn, such as one of TLS.
type Server struct {
	portable *http.Server
	handover *handover
	stopping atomic.Bool

	mu       sync.Mutex
	listener net.Listener
	clients  map[*client]struct{}
}

// NewServer makes a Server for one call of Serve. Of portable's settings, Handler,
// ReadHeaderTimeout, IdleTimeout, MaxHeaderBytes and ErrorLog hold for all
// connections, and the others only for those handed over.
func NewServer(portable *http.Server) *Server {
	return &Server{portable: portable, handover: newHandover(), clients: map[*client]struct{}{}}
}

// Serve accepts connections. After Shutdown or Close it returns http.ErrServerClosed.
func (s *Server) Serve(listener net.Listener) error {
	defer listener.Close()
	s.mu.Lock()
	s.listener, s.handover.address = listener, listener.Addr()
	s.mu.Unlock()
	go func() { _ = s.portable.Serve(s.handover) }() // it ends only when it is closed
	go s.watchClients()
	for !s.stopping.Load() {
		conn, err := listener.Accept()
		var passing interface{ Temporary() bool }
		switch {
		case err == nil:
			s.admit(conn)
		case s.stopping.Load():
		case errors.As(err, &passing) && passing.Temporary():
			s.logf("accepting a connection: %v", err)
			time.Sleep(acceptPause)
		default:
			return err
		}
	}
	return http.ErrServerClosed
}

func (s *Server) admit(conn net.Conn) {
	w := newWire(conn, requestBuffer, 0)
	if w == nil {
		s.handover.give(conn)
		return
	}
	c := &client{server: s, wire: w, address: conn.RemoteAddr().String(), header: http.Header{}}
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.stopping.Load() {
		_ = conn.Close()
		return
	}
	s.clients[c] = struct{}{}
	go func() {
		c.serve()
		s.mu.Lock()
		defer s.mu.Unlock()
		delete(s.clients, c)
	}()
}

// eachClient visits the connections that haven't been handed over, and counts them.
func (s *Server) eachClient(visit func(*client)) int {
	s.mu.Lock()
	defer s.mu.Unlock()
	for c := range s.clients {
		visit(c)
	}
	return len(s.clients)
}

func (s *Server) watchClients() {
	ticker := time.NewTicker(watchInterval)
	defer ticker.Stop()
	for range ticker.C {
		if s.eachClient((*client).cancelIfGone) == 0 && s.stopping.Load() {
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

// Shutdown closes idle connections, and waits for the others to finish their requests.
func (s *Server) Shutdown(ctx context.Context) error {
	s.stopAccepting()
	// The portable server stops last, since a request in flight may yet be handed to it.
	s.portable.SetKeepAlivesEnabled(false)
	for s.eachClient((*client).closeIfIdle) > 0 {
		select {
		case <-ctx.Done():
			return ctx.Err()
		case <-time.After(shutdownPoll):
		}
	}
	return s.portable.Shutdown(ctx)
}

// Close cuts off every connection.
func (s *Server) Close() error {
	s.stopAccepting()
	s.eachClient((*client).cutOff)
	return s.portable.Close()
}

func (s *Server) logf(format string, args ...any) {
	logger := s.portable.ErrorLog
	if logger == nil {
		logger = log.Default()
	}
	logger.Printf(format, args...)
}
