package state

import (
	"context"
	"errors"
	"fmt"
	"sync"
	"sync/atomic"

	"github.com/jackc/pgx/v5"
)

var errNoSession = errors.New("the connection to the database is lost")

// sessionLocks are PostgreSQL advisory locks, all held by one session. The
// database frees them when that session ends.
type sessionLocks struct {
	settings *pgx.ConnConfig
	lines    *lines
	stop     func()
	loss     atomic.Pointer[chan struct{}]

	mu      sync.Mutex
	session *session // nil from a loss until keepAlive has connected again
}

type session struct {
	conn *pgx.Conn
	held int
}

func openSessionLocks(ctx context.Context, settings *pgx.ConnConfig, lines *lines) (*sessionLocks, error) {
	settings.RuntimeParams["idle_session_timeout"] = milliseconds(silenceTimeout)
	l := &sessionLocks{settings: settings, lines: lines}
	l.loss.Store(new(make(chan struct{})))
	if err := l.connect(ctx); err != nil {
		return nil, err
	}
	ctx, cancel := context.WithCancel(context.WithoutCancel(ctx))
	var running sync.WaitGroup
	running.Go(func() { l.keepAlive(ctx) })
	l.stop = func() { cancel(); running.Wait() }
	return l, nil
}

func (l *sessionLocks) connect(ctx context.Context) error {
	conn, err := pgx.ConnectConfig(ctx, l.settings)
	if err != nil {
		return err
	}
	l.lines.restore()
	l.mu.Lock()
	defer l.mu.Unlock()
	l.session = &session{conn: conn}
	return nil
}

func (l *sessionLocks) keepAlive(ctx context.Context) {
	for pause(ctx, heartbeat) == nil {
		l.mu.Lock()
		_, err := l.ask(ctx, `SELECT true`)
		l.mu.Unlock()
		if err != nil && timedOut(l.connect(ctx)) {
			l.lines.cut()
		}
	}
}

func (l *sessionLocks) try(ctx context.Context, id int64) (release func(), ok bool, err error) {
	if err := ctx.Err(); err != nil {
		return nil, false, err
	}
	l.mu.Lock()
	defer l.mu.Unlock()
	if ok, err := l.ask(ctx, `SELECT pg_try_advisory_lock($1)`, id); !ok {
		return nil, false, err
	}
	holder := l.session
	holder.held++
	return func() {
		l.mu.Lock()
		defer l.mu.Unlock()
		if l.session == holder {
			holder.held--
			_, _ = l.ask(ctx, `SELECT pg_advisory_unlock($1)`, id) // a failure ends the session, which unlocks too
		}
	}, true, nil
}

// ask runs a query to its end even if ctx is cancelled, which would otherwise
// end the session and every lock with it. The caller holds mu.
func (l *sessionLocks) ask(ctx context.Context, query string, args ...any) (answer bool, err error) {
	if l.session == nil {
		return false, errNoSession
	}
	ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), answerTimeout)
	defer cancel()
	if err = l.session.conn.QueryRow(ctx, query, args...).Scan(&answer); err == nil {
		return answer, nil
	}
	// After any failure it is unknown which locks the session has.
	if l.session.held > 0 {
		close(*l.loss.Swap(new(make(chan struct{}))))
	}
	if ctx.Err() != nil {
		l.lines.cut()
	}
	_ = l.session.conn.Close(ctx) // it is broken already
	l.session = nil
	return false, fmt.Errorf("%w: %s", errNoSession, err.Error())
}

func (l *sessionLocks) lost() <-chan struct{} { return *l.loss.Load() }

func (l *sessionLocks) close() error {
	l.stop()
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.session == nil {
		return nil
	}
	ctx, cancel := context.WithTimeout(context.Background(), answerTimeout)
	defer cancel()
	conn := l.session.conn
	l.session = nil
	return conn.Close(ctx)
}
