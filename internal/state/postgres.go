package state

import (
	"cmp"
	"context"
	"errors"
	"strconv"
	"time"

	"github.com/jackc/pgx/v5/pgxpool"
	"github.com/jackc/pgx/v5/stdlib"
	"github.com/riverqueue/river/riverdriver/riverdatabasesql"
)

const (
	postgresConnections = 16

	// A node asks the database something every heartbeat, and gives its locks up
	// if no answer comes in answerTimeout. The database frees them only after
	// silenceTimeout, so a node that is cut off knows it before another takes over.
	heartbeat      = time.Second
	answerTimeout  = 5 * time.Second
	silenceTimeout = 15 * time.Second
)

func (s *Store) connectPostgres(ctx context.Context, url string) error {
	settings, err := pgxpool.ParseConfig(url)
	if err != nil {
		// The driver's message quotes the URL.
		return errors.New("its URL has a setting that can't be used; check the port, sslmode, connect_timeout and the files that it names")
	}
	conn := settings.ConnConfig
	conn.ConnectTimeout = cmp.Or(conn.ConnectTimeout, answerTimeout)
	conn.RuntimeParams["application_name"] = cmp.Or(conn.RuntimeParams["application_name"], "replgate")
	// A node that vanishes in a transaction mustn't keep its rows locked.
	conn.RuntimeParams["idle_in_transaction_session_timeout"] = milliseconds(silenceTimeout)

	lines := newLines(conn.DialFunc)
	locks, err := openSessionLocks(ctx, conn.Copy(), lines)
	if err != nil {
		return err
	}
	s.closers = append(s.closers, locks.close)
	s.locks = newLocks(locks)

	conn.DialFunc = lines.dial
	listeners, err := pgxpool.NewWithConfig(context.WithoutCancel(ctx), settings)
	if err != nil {
		return err
	}
	s.db = stdlib.OpenDB(*conn)
	s.db.SetMaxOpenConns(postgresConnections)
	s.db.SetMaxIdleConns(postgresConnections)
	s.db.SetConnMaxIdleTime(time.Minute)
	s.closers = append(s.closers, func() error { listeners.Close(); return s.db.Close() })
	s.reader, s.river = s.db, riverdatabasesql.NewWithPgxListener(s.db, listeners)
	return nil
}

func milliseconds(length time.Duration) string { return strconv.FormatInt(length.Milliseconds(), 10) }
