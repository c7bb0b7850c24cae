package account

import (
	"context"
	"errors"
	"io"
	"math/rand/v2"
	"net"
	"net/http"
	"time"
)

const (
	dialTimeout = 3 * time.Second
	callTimeout = 10 * time.Second
	maxAnswer   = 32 << 20
	attempts    = 3
	firstPause  = 100 * time.Millisecond
)

// NewHTTPClient gives a client that bounds each call, takes no proxy from the
// environment and follows no redirect.
func (a *Account) NewHTTPClient() *http.Client {
	client := a.Keyring.Client(&http.Transport{
		DialContext:         (&net.Dialer{Timeout: dialTimeout}).DialContext,
		MaxIdleConns:        64,
		MaxIdleConnsPerHost: 16,
		IdleConnTimeout:     15 * time.Second,
	})
	client.Timeout = callTimeout
	return client
}

// CallContext gives the context for one request. A write that has begun is seen
// through, since one that was abandoned could still land after the cleanup.
func (a *Account) CallContext(ctx context.Context, method string) (context.Context, error) {
	if err := ctx.Err(); err != nil {
		return nil, a.Unreachable(err)
	}
	if method == http.MethodGet {
		return ctx, nil
	}
	return context.WithoutCancel(ctx), nil
}

// Answer reads a response, and gives its body or the fault that it states.
func (a *Account) Answer(bucket string, status int, from io.Reader) ([]byte, error) {
	body, err := io.ReadAll(io.LimitReader(from, maxAnswer+1))
	switch {
	case err != nil:
		return nil, a.Unreachable(err)
	case len(body) > maxAnswer:
		return nil, a.Unreadable(nil)
	case status >= http.StatusMultipleChoices:
		return nil, a.refused(bucket, status, body)
	}
	return body, nil
}

// Retry makes a call that is safe to repeat, a few times if its fault may pass.
func Retry(ctx context.Context, call func() ([]byte, error)) ([]byte, error) {
	for attempt, pause := 1, firstPause; ; attempt, pause = attempt+1, 2*pause {
		body, err := call()
		if !MayPass(err) || attempt == attempts || !Pause(ctx, pause+rand.N(pause)) {
			return body, err
		}
	}
}

// MayPass reports whether a call failed for want of an answer or on a busy
// server. Such a call may have taken effect.
func MayPass(err error) bool {
	f, ok := errors.AsType[*failure](err)
	return ok && f.mayPass
}

// Pause waits, and reports whether ctx outlasted the wait.
func Pause(ctx context.Context, length time.Duration) bool {
	select {
	case <-ctx.Done():
		return false
	case <-time.After(length):
		return true
	}
}
