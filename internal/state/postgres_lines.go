package state

import (
	"context"
	"errors"
	"net"
	"sync"

	"github.com/jackc/pgx/v5/pgconn"
)

var errSilent = errors.New("the database has stopped answering")

// lines are the pools' connections. Cutting them when the database goes silent
// bounds every call, with no time limit on a statement that is merely slow.
type lines struct {
	connect pgconn.DialFunc

	mu     sync.Mutex
	open   map[*line]struct{}
	silent bool
}

type line struct {
	net.Conn
	owner *lines
}

func newLines(connect pgconn.DialFunc) *lines {
	return &lines{connect: connect, open: map[*line]struct{}{}}
}

func (l *lines) dial(ctx context.Context, network, address string) (net.Conn, error) {
	if l.areCut() {
		return nil, errSilent
	}
	conn, err := l.connect(ctx, network, address)
	if err != nil {
		return nil, err
	}
	opened := &line{Conn: conn, owner: l}
	l.mu.Lock()
	defer l.mu.Unlock()
	l.open[opened] = struct{}{}
	return opened, nil
}

// cut ends every call in progress, and fails new ones until restore.
func (l *lines) cut() {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.silent = true
	for opened := range l.open {
		_ = opened.Conn.Close() // its user gets the error
	}
	clear(l.open)
}

func (l *lines) restore() {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.silent = false
}

func (l *lines) areCut() bool {
	l.mu.Lock()
	defer l.mu.Unlock()
	return l.silent
}

func (c *line) Close() error {
	c.owner.mu.Lock()
	_, open := c.owner.open[c]
	delete(c.owner.open, c)
	c.owner.mu.Unlock()
	if !open {
		return nil
	}
	return c.Conn.Close()
}
