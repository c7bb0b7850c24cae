package fastpath

import (
	"errors"
	"io"
	"net/http"
	"sync"
	"time"
)

const (
	// lastWordWait is how long an answer may still come once the backend takes no more of the body.
	lastWordWait = 200 * time.Millisecond
	// uploadWait is how long an upload may outlast its answer without costing the connection.
	uploadWait = 20 * time.Millisecond
)

var errUninvited = errors.New("the backend answered before it asked for the body")

// upload sends a body in a goroutine of its own, so that an early answer is heard.
type upload struct {
	to      *wire
	verdict chan bool
	done    chan struct{}

	mu         sync.Mutex
	isAnswered bool
	err        error
}

// sourceError is a fault of the body itself, and not of the backend.
type sourceError struct{ error }

func (e sourceError) Unwrap() error { return e.error }

func startUpload(to *wire, r *http.Request, answerWait time.Duration) *upload {
	u := &upload{to: to, verdict: make(chan bool, 1), done: make(chan struct{})}
	body, length, waits := r.Body, r.ContentLength, expectsContinue(r.Header)
	go func() {
		err := errUninvited
		if !waits || u.invited() {
			err = u.send(body, length)
		}
		_ = body.Close()
		u.end(err, answerWait)
	}()
	return u
}

func (u *upload) invited() bool {
	select {
	case invited := <-u.verdict:
		return invited
	case <-time.After(continueWait):
		return true
	}
}

// decide tells an upload that waits for "100 Continue" whether to start. The first word holds.
func (u *upload) decide(invited bool) {
	select {
	case u.verdict <- invited:
	default:
	}
}

func (u *upload) send(body io.Reader, left int64) error {
	if source := spliceSource(body); source != nil && source.left.Load() == left {
		n, err := source.spliceTo(u.to)
		if left -= n; err != nil || left == 0 {
			return err
		}
	}
	buffer := TakeBuffer(left)
	defer ReturnBuffer(buffer)
	for left > 0 {
		n, err := body.Read(buffer[:min(left, int64(len(buffer)))])
		left -= int64(n)
		switch {
		case err == nil && left == 0:
			err = readWhole(body, nil)
		case errors.Is(err, io.EOF) && left == 0:
			err = nil
		case errors.Is(err, io.EOF):
			err = io.ErrUnexpectedEOF
		}
		if err != nil {
			return sourceError{err}
		}
		if _, err := u.to.Write(buffer[:n]); err != nil {
			return err
		}
	}
	return nil
}

func spliceSource(body io.Reader) *requestBody {
	for {
		wrapper, ok := body.(Verbatim)
		if !ok {
			source, _ := body.(*requestBody)
			return source
		}
		body = wrapper.Source()
	}
}

// end starts the clock for the answer. A body that failed breaks the connection,
// which is how the backend learns that it isn't whole.
func (u *upload) end(err error, answerWait time.Duration) {
	u.mu.Lock()
	defer u.mu.Unlock()
	defer close(u.done)
	u.err = err
	_, bodyFailed := errors.AsType[sourceError](err)
	switch {
	case bodyFailed && u.isAnswered:
		_ = closeWrite(u.to.Conn)
	case bodyFailed:
		_ = u.to.Close()
	case u.isAnswered:
	case err != nil:
		_ = u.to.SetReadDeadline(after(lastWordWait))
	default:
		_ = u.to.SetReadDeadline(after(answerWait))
	}
}

// answered notes that the wait for the answer is over, and gives the first cause if it failed.
func (u *upload) answered(err error) error {
	u.mu.Lock()
	defer u.mu.Unlock()
	u.isAnswered = true
	u.decide(false)
	if err != nil && u.err != nil {
		return u.err
	}
	return err
}

func (u *upload) sentWhole() bool {
	select {
	case <-u.done:
		return u.err == nil
	case <-time.After(uploadWait):
		return false
	}
}
