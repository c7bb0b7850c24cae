package e2e

import (
	"bufio"
	"bytes"
	"context"
	"encoding/binary"
	"io"
	"maps"
	"net"
	"net/http"
	"net/http/httptest"
	"net/http/httputil"
	"net/url"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
)

// relayBackend gives another endpoint for a backend, at which the lanes decide about each call.
func (lanes faultLanes) relayBackend(t *testing.T, endpoint string) string {
	t.Helper()
	to, err := url.Parse(endpoint)
	require.NoError(t, err)
	transport := &http.Transport{MaxIdleConnsPerHost: len(lanes), DisableCompression: true}
	pass := &httputil.ReverseProxy{
		Transport: transport,
		// The Host header stays, so signatures hold.
		Rewrite:      func(r *httputil.ProxyRequest) { r.Out.URL.Scheme, r.Out.URL.Host = to.Scheme, to.Host },
		ErrorHandler: func(w http.ResponseWriter, _ *http.Request, _ error) { w.WriteHeader(http.StatusBadGateway) },
	}
	front := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		l, query := lanes.namedIn(r.URL.String()), r.URL.Query()
		// MinIO's calls to its own targets, and the mover's listings, are no steps of a change.
		if l == nil || strings.HasPrefix(r.UserAgent(), "MinIO") || query.Has("versions") {
			pass.ServeHTTP(w, r)
			return
		}
		body, err := io.ReadAll(r.Body)
		if err != nil {
			panic(http.ErrAbortHandler)
		}
		// A call that has been sent takes effect whatever becomes of its sender.
		request, given := r.Clone(context.WithoutCancel(t.Context())), httptest.NewRecorder()
		request.Body = io.NopCloser(bytes.NewReader(body))
		call := faultStep{call: l.anonymous(faultCallName(r)), write: r.Method != http.MethodGet && r.Method != http.MethodHead && !faultProbe.MatchString(r.URL.Path)}
		switch l.meet(call, func() { pass.ServeHTTP(given, request) }) {
		case replyAsGiven:
			maps.Copy(w.Header(), given.Header())
			w.WriteHeader(given.Code)
			_, _ = given.Body.WriteTo(w) // The gateway may be dead.
		case replyBusy:
			writeFaultError(w, http.StatusServiceUnavailable, "ServiceUnavailable")
		case replyRefusal:
			writeFaultError(w, http.StatusBadRequest, "InvalidRequest")
		case replyNothing:
			panic(http.ErrAbortHandler)
		}
	}))
	t.Cleanup(func() {
		front.Close()
		transport.CloseIdleConnections()
	})
	return front.URL
}

// faultProbe ends the key of a call that tries a right and writes nothing.
var faultProbe = regexp.MustCompile(`replgate-probe-\w+$`)

func faultCallName(r *http.Request) string {
	query := r.URL.Query()
	names := slices.DeleteFunc(slices.Sorted(maps.Keys(query)), func(name string) bool {
		return slices.Contains([]string{"AWSAccessKeyId", "Expires", "Signature", "comp"}, name)
	})
	return strings.TrimSpace(r.Method + " " + faultProbe.ReplaceAllString(r.URL.Path, "probe") + "?" + strings.Join(names, "&") + " " + query.Get("comp"))
}

func writeFaultError(w http.ResponseWriter, status int, code string) {
	w.WriteHeader(status)
	_, _ = io.WriteString(w, element("Error", text("Code", code), text("Message", "the test made this call fail")))
}

// relayPostgres gives another URL for a database. Its steps are the statements
// about a lane that stand alone, and the first and last of a transaction.
func (lanes faultLanes) relayPostgres(t *testing.T, database string) string {
	t.Helper()
	address, err := url.Parse(database)
	require.NoError(t, err)
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	require.NoError(t, err)
	t.Cleanup(func() { _ = listener.Close() })
	go func(host string) {
		for {
			conn, err := listener.Accept()
			if err != nil {
				return
			}
			go lanes.relaySession(conn, host)
		}
	}(address.Host)
	address.Host = listener.Addr().String()
	return address.String()
}

// relaySession passes a message at a time until the session is open, and then a statement at a time.
func (lanes faultLanes) relaySession(client net.Conn, host string) {
	defer client.Close()
	server, err := net.Dial("tcp", host)
	if err != nil {
		return
	}
	defer server.Close()
	fromClient, fromServer := bufio.NewReader(client), bufio.NewReader(server)
	// exchange gives the server's messages up to the one after which it waits for the client.
	exchange := func(sent []byte) (received []byte) {
		_, _ = server.Write(sent) // A failure shows in the reading.
		for {
			message := readPostgres(fromServer, 1)
			if message == nil {
				return nil
			}
			received = append(received, message...)
			const asksForSASL, goesOnWithSASL = 10, 11
			if message[0] == 'Z' || message[0] == 'R' && (message[8] == asksForSASL || message[8] == goesOnWithSASL) {
				return received
			}
		}
	}
	session := postgresSession{lanes: lanes, statements: map[string]string{}}
	for sent := readPostgres(fromClient, 0); sent != nil; {
		var received []byte
		if l, call := session.step(); l == nil {
			received = exchange(sent)
		} else if l.meet(call, func() { received = exchange(sent) }) != replyAsGiven {
			return
		}
		if _, err := client.Write(received); err != nil || received == nil {
			return
		}
		sent = session.read(fromClient)
	}
}

// readPostgres gives one message, or nil. All but a session's first have a byte for their type.
func readPostgres(from *bufio.Reader, typeSize int) []byte {
	head, err := from.Peek(typeSize + 4)
	if err != nil {
		return nil
	}
	message := make([]byte, typeSize+int(binary.BigEndian.Uint32(head[typeSize:])))
	if _, err := io.ReadFull(from, message); err != nil {
		return nil
	}
	return message
}

// postgresSession follows what a client says.
type postgresSession struct {
	lanes      faultLanes
	statements map[string]string
	// sql and named are the last statement, and the lane that its values name.
	sql   string
	named *faultLane
	// owner is the lane of the open transaction.
	inTransaction bool
	owner         *faultLane
}

// read gives the client's messages up to the one after which it waits for the server.
func (s *postgresSession) read(from *bufio.Reader) (sent []byte) {
	for s.sql, s.named = "", nil; ; {
		message := readPostgres(from, 1)
		if message == nil || message[0] == 'X' {
			return nil
		}
		sent = append(sent, message...)
		switch fields := strings.SplitN(string(message[5:]), "\x00", 3); message[0] {
		case 'P':
			s.statements[fields[0]] = fields[1]
		case 'B':
			s.sql, s.named = s.statements[fields[1]], s.lanes.namedIn(fields[2])
		case 'Q':
			s.sql = fields[0]
			return sent
		case 'S', 'p':
			return sent
		}
	}
}

// step gives no lane for a statement that is no step.
func (s *postgresSession) step() (*faultLane, faultStep) {
	words := strings.Fields(strings.ToLower(s.sql))
	if len(words) == 0 {
		return nil, faultStep{}
	}
	call := faultStep{call: "SQL " + strings.Join(words[:min(3, len(words))], " "), database: true}
	switch {
	case words[0] == "begin" || words[0] == "rollback":
		s.inTransaction, s.owner = words[0] == "begin", nil
		return nil, call
	case words[0] == "commit":
		s.inTransaction, call.write = false, true
		return s.owner, call
	case !s.inTransaction:
		call.write = words[0] != "select"
	case s.owner != nil:
		return nil, call
	default:
		s.owner = s.named
	}
	return s.named, call
}
