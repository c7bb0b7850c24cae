package mover

import (
	"context"
	"database/sql"
	"slices"
	"strconv"
	"strings"
	"time"
)

// rowsPerStatement is small since SQLite's driver binds in quadratic time.
const rowsPerStatement = 20

// querier is a database or a transaction.
type querier interface {
	QueryContext(ctx context.Context, query string, args ...any) (*sql.Rows, error)
	QueryRowContext(ctx context.Context, query string, args ...any) *sql.Row
}

func queryAll[T any](ctx context.Context, db querier, scan func(*sql.Rows) (T, error), query string, args ...any) ([]T, error) {
	rows, err := db.QueryContext(ctx, query, args...)
	if err != nil {
		return nil, err
	}
	defer rows.Close()
	var all []T
	for rows.Next() {
		one, err := scan(rows)
		if err != nil {
			return nil, err
		}
		all = append(all, one)
	}
	return all, rows.Err()
}

func oneColumn[T any](rows *sql.Rows) (value T, err error) {
	err = rows.Scan(&value)
	return value, err
}

// execRows runs a statement for many rows at a time, with their tuples in place of its "%s".
func execRows[T any](ctx context.Context, tx *sql.Tx, statement string, rows []T, columns func(T) []any) error {
	for chunk := range slices.Chunk(rows, rowsPerStatement) {
		var tuples []string
		var args []any
		for _, row := range chunk {
			var places []string
			for _, value := range columns(row) {
				args = append(args, value)
				places = append(places, "$"+strconv.Itoa(len(args)))
			}
			tuples = append(tuples, "("+strings.Join(places, ",")+")")
		}
		if _, err := tx.ExecContext(ctx, strings.Replace(statement, "%s", strings.Join(tuples, ","), 1), args...); err != nil {
			return err
		}
	}
	return nil
}

// instant is a time as the tables hold it; zero is none.
type instant int64

func instantOf(t time.Time) instant {
	if t.IsZero() {
		return 0
	}
	return instant(t.UnixMicro())
}

func now() instant { return instantOf(time.Now()) }

func (i instant) time() time.Time {
	if i == 0 {
		return time.Time{}
	}
	return time.UnixMicro(int64(i)).UTC()
}

// storable makes text from elsewhere fit for a PostgreSQL column.
func storable(text string) string {
	return strings.ToValidUTF8(strings.ReplaceAll(text, "\x00", "\uFFFD"), "\uFFFD")
}

// keyBound stands for a key in a comparison. Drivers may bind no bytes as NULL, and no key is below one zero byte.
func keyBound(key string) []byte {
	if key == "" {
		return []byte{0}
	}
	return []byte(key)
}
