package state

import (
	"context"
	"database/sql/driver"
	"errors"
	"fmt"
	"io"
	"net"
	"slices"
	"strings"
	"syscall"

	"github.com/jackc/pgx/v5/pgconn"
	"modernc.org/sqlite"
	sqlitecodes "modernc.org/sqlite/lib"

	"replgate/dialects"
)

// Classify makes a database error BackendUnavailable if the database is down,
// full or too busy. It gives any other error, and nil, as it is.
func Classify(err error) error {
	var cause string
	switch _, classified := errors.AsType[*dialects.Error](err); {
	case classified:
		return err
	case isDiskFull(err):
		cause = "the disk under the gateway's state is full; free some space, then try again"
	case isDown(err):
		cause = "the gateway's state database is unavailable; try again later"
	case errors.Is(err, context.DeadlineExceeded):
		cause = "the gateway's state database didn't answer in time; try again later"
	default:
		return err
	}
	return outageError{fmt.Errorf("%w: %w", dialects.Errorf(dialects.BackendUnavailable, "%s", cause), err)}
}

type outageError struct{ error }

func (e outageError) Unwrap() error { return e.error }

// IsOutage tells what Classify made BackendUnavailable from a backend's own failure.
func IsOutage(err error) bool {
	_, ok := errors.AsType[outageError](err)
	return ok
}

func isDiskFull(err error) bool {
	if fault, ok := errors.AsType[*pgconn.PgError](err); ok {
		return fault.Code == "53100"
	}
	if fault, ok := errors.AsType[*sqlite.Error](err); ok {
		return fault.Code() == sqlitecodes.SQLITE_FULL || fault.Code() == sqlitecodes.SQLITE_IOERR_SHMSIZE
	}
	return errors.Is(err, syscall.ENOSPC) || errors.Is(err, syscall.EDQUOT)
}

func isDown(err error) bool {
	if _, ok := errors.AsType[*pgconn.ConnectError](err); ok {
		return true
	}
	if _, ok := errors.AsType[*net.OpError](err); ok {
		return true
	}
	if fault, ok := errors.AsType[*pgconn.PgError](err); ok {
		// Connection, read-only standby or idle transaction, deadlock, resources, shutdown, disk.
		return slices.ContainsFunc([]string{"08", "25006", "25P03", "40", "53", "57P", "58"}, func(class string) bool {
			return strings.HasPrefix(fault.Code, class)
		})
	}
	if fault, ok := errors.AsType[*sqlite.Error](err); ok {
		return slices.Contains([]int{sqlitecodes.SQLITE_BUSY, sqlitecodes.SQLITE_IOERR}, fault.Code()&0xff)
	}
	return slices.ContainsFunc([]error{errNoSession, driver.ErrBadConn, pgconn.ErrConnClosed, io.ErrUnexpectedEOF}, func(outage error) bool {
		return errors.Is(err, outage)
	})
}

func timedOut(err error) bool {
	fault, ok := errors.AsType[net.Error](err)
	return pgconn.Timeout(err) || ok && fault.Timeout()
}
