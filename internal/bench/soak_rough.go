package main

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"strings"
	"time"

	"golang.org/x/sync/errgroup"
)

// expectStatus sends bytes as they are, on a connection of their own.
func expectStatus(ctx context.Context, address, message string, want int) error {
	conn, err := new(net.Dialer).DialContext(ctx, "tcp", address)
	if err != nil {
		return err
	}
	defer conn.Close()
	defer context.AfterFunc(ctx, func() { _ = conn.Close() })()
	_, _ = io.WriteString(conn, message) // The answer may come before all of it is taken.
	answer, err := http.ReadResponse(bufio.NewReader(conn), nil)
	if err != nil {
		return fmt.Errorf("%.60q: %w", message, err)
	}
	defer answer.Body.Close()
	if answer.StatusCode != want {
		text, _ := io.ReadAll(io.LimitReader(answer.Body, kib))
		return fmt.Errorf("%.60q was answered %s, not %d: %s", message, answer.Status, want, text)
	}
	return nil
}

// refusals gives each round its own keys and names, so that whatever is kept of strangers piles up.
func (s *soaking) refusals(ctx context.Context, n int) error {
	var faults []error
	head := func(c call, err error) string {
		faults = append(faults, err)
		return string(c.head)
	}
	ruleOf := func(size int) string {
		r := plainRequest(http.MethodPut, s.gateway.address, "/"+standing)
		r.URL.RawQuery = "replication"
		s.user.sign(r)
		return head(newCall(r, object{size: int64(size)}))
	}
	const badXML = "<ReplicationConfiguration><Rule>"
	absent := object{key: fmt.Sprint("absent-", n)}
	for _, refusal := range []struct {
		message string
		status  int
	}{
		{"no request at all\r\n\r\n", http.StatusBadRequest},
		{"GET / HTTP/1.1\r\nHost: h\r\nX-Long: " + strings.Repeat("a", 256*kib) + "\r\n\r\n", http.StatusRequestHeaderFieldsTooLarge},
		{"PUT /" + bucket + "/a HTTP/1.1\r\nHost: h\r\nAuthorization: OSS2 broken\r\nTransfer-Encoding: chunked\r\n\r\nzz\r\n", http.StatusBadRequest},
		{head(keys{s.user.access, "wrong"}.signedV4(http.MethodGet, s.gateway.address, absent)), http.StatusForbidden},
		{head(newKeys().signedOBS(http.MethodGet, s.gateway.address, absent)), http.StatusForbidden},
		{head(s.resigned(http.MethodGet, s.gateway.address, absent)), http.StatusNotFound},
		{ruleOf(len(badXML)) + badXML, http.StatusBadRequest},
		{ruleOf(gib) + badXML, http.StatusBadRequest},
	} {
		faults = append(faults, expectStatus(ctx, s.gateway.address, refusal.message, refusal.status))
	}
	return errors.Join(faults...)
}

// churn opens connections to both listeners that never finish a request.
func (s *soaking) churn(ctx context.Context, _ int) error {
	// The last is unusual enough to be handed to net/http.
	starts := []string{"", "GET /" + bucket + "/a HTTP/1.1\r\nHost:", "GET / HTTP/1.0\r\nHost:"}
	var group errgroup.Group
	for i := range 40 {
		group.Go(func() error {
			address := s.gateway.address
			if i%5 == 0 {
				address = s.gateway.admin
			}
			conn, err := new(net.Dialer).DialContext(ctx, "tcp", address)
			if err != nil {
				return err
			}
			defer conn.Close()
			if _, err := io.WriteString(conn, starts[i%len(starts)]); err != nil {
				return err
			}
			if tcp, ok := conn.(*net.TCPConn); ok && i%2 == 0 {
				_ = tcp.SetLinger(0) // Should this fail, it is closed and not reset.
			}
			return pause(ctx, 20*time.Millisecond)
		})
	}
	return group.Wait()
}
