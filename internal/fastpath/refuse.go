package fastpath

import (
	"fmt"
	"io"
	"net"
	"net/http"
	"time"
)

// lingerTime is how long a client that still sends has to notice its answer.
const lingerTime = 500 * time.Millisecond

// refuse answers what never became a request, and closes the connection.
// The body is an S3 error, whose message SDKs show.
func refuse(conn net.Conn, status int, code, message string) {
	body := "<Error><Code>" + code + "</Code><Message>" + message + "</Message></Error>\n"
	_ = conn.SetWriteDeadline(after(lingerTime))
	_, _ = fmt.Fprintf(conn, "%s %d %s\r\nContent-Type: application/xml\r\nContent-Length: %d\r\nConnection: close\r\n\r\n%s",
		protocol, status, http.StatusText(status), len(body), body)
	linger(conn)
	_ = conn.Close()
}

// linger puts off the reset that closing on unread bytes causes, which could overtake the answer.
func linger(conn net.Conn) {
	_ = closeWrite(conn)
	_ = conn.SetReadDeadline(after(lingerTime))
	_, _ = io.Copy(io.Discard, conn)
}

func closeWrite(conn net.Conn) error {
	if half, ok := conn.(interface{ CloseWrite() error }); ok {
		return half.CloseWrite()
	}
	return nil
}
