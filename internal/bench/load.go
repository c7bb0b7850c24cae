package main

import (
	"bufio"
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"strings"
	"sync/atomic"
	"time"

	"golang.org/x/sync/errgroup"
)

// overtime is how long the last requests of a load get to finish.
const overtime = 3 * time.Minute

// A load repeats each call on a connection of its own, at least once, until either bound is reached.
type load struct {
	calls    []call
	duration time.Duration
	requests int64
}

// once sends each call one time, all at the same moment.
func once(ctx context.Context, calls ...call) error {
	_, err := load{calls: calls}.run(ctx)
	return err
}

// run gives the number of requests. One wrong answer fails the whole load.
func (l load) run(ctx context.Context) (int64, error) {
	ctx, cancel := context.WithTimeout(ctx, l.duration+overtime)
	defer cancel()
	group, groupCtx := errgroup.WithContext(ctx)
	end := time.Now().Add(l.duration)
	var begun, done atomic.Int64
	begun.Store(int64(len(l.calls)))
	for _, c := range l.calls {
		group.Go(func() error {
			conn, err := new(net.Dialer).DialContext(groupCtx, "tcp", c.address)
			if err != nil {
				return err
			}
			defer conn.Close()
			defer context.AfterFunc(groupCtx, func() { _ = conn.Close() })()
			reader, buffer := bufio.NewReaderSize(conn, 16*kib), make([]byte, len(c.block))
			for {
				if err := c.exchange(conn, reader, buffer); err != nil {
					return fmt.Errorf("%s %s: %w", c.method, c.key, cmp.Or(ctx.Err(), err))
				}
				done.Add(1)
				if time.Now().After(end) || begun.Add(1) > l.requests {
					return nil
				}
			}
		})
	}
	err := group.Wait()
	return done.Load(), err
}

func (c call) exchange(conn io.Writer, reader *bufio.Reader, buffer []byte) error {
	if _, err := conn.Write(c.head); err != nil {
		return err
	}
	length := cmp.Or(c.cutAfter, c.size)
	if c.method == http.MethodPut {
		if err := c.write(conn, length); err != nil || c.cutAfter > 0 {
			return err
		}
	}
	answer, err := http.ReadResponse(reader, nil) //nolint:bodyclose // Closing would read the rest of a download that is cut.
	if err != nil {
		return err
	}
	if answer.StatusCode != http.StatusOK {
		text, _ := io.ReadAll(io.LimitReader(answer.Body, kib))
		return fmt.Errorf("answered %s: %s", answer.Status, text)
	}
	if c.method == http.MethodPut {
		if tag := strings.Trim(answer.Header.Get("ETag"), `"`); !strings.EqualFold(tag, c.md5) {
			return fmt.Errorf("the ETag is %q, but the body's MD5 is %q", tag, c.md5)
		}
		_, err := io.Copy(io.Discard, answer.Body)
		return err
	}
	if answer.ContentLength != c.size {
		return fmt.Errorf("the length is %d, not %d", answer.ContentLength, c.size)
	}
	for length > 0 {
		n, err := io.ReadFull(answer.Body, buffer[:min(length, int64(len(buffer)))])
		if err != nil {
			return fmt.Errorf("the body ended early: %w", err)
		}
		if c.compare && !bytes.Equal(buffer[:n], c.block[:n]) {
			return errors.New("the body isn't what was stored")
		}
		length -= int64(n)
	}
	return nil
}
