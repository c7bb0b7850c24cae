package gateway

import (
	"errors"
	"net/http"
	"time"

	"go.uber.org/zap"

	"replgate/dialects"
	"replgate/internal/proxy"
	"replgate/internal/state"
)

// The names of what is no call of a vendor's API.
const (
	minioCall = "MinIOAPI"
	otherCall = "Other"
)

// Answer is how one request ended. Its strings come from small fixed sets, so they can label metrics.
type Answer struct {
	// Dialect is s3, ionos, zenko, obs or oss.
	Dialect string
	// Call is the name in the vendor's API, MinIOAPI for all under /minio/, or Other.
	Call string
	// Backend holds the request's bucket. It is empty if the gateway answered a request that names none.
	Backend string
	// Status is the one sent, even if the body then broke off.
	Status int
	Took   time.Duration
	// Received and Sent count the bytes of the two bodies that were moved.
	Received, Sent int64
	// BackendFailed says that a backend was out of reach, answered that it failed, or broke its answer off.
	BackendFailed bool
}

// Option adapts a Gateway.
type Option func(*Gateway)

// WithObserver has observe called at the end of every request, in that request's goroutine.
func WithObserver(observe func(Answer)) Option {
	return func(g *Gateway) { g.observe = observe }
}

// conclude tells the observer and the log.
func (g *Gateway) conclude(x *exchange) {
	answer := Answer{
		Dialect: x.speech.name, Call: x.callName(), Status: x.w.Status(), Took: time.Since(x.started),
		Received: x.body.received(), BackendFailed: x.backendFailed(),
	}
	if x.r.Method != http.MethodHead {
		answer.Sent = x.w.sent()
	}
	if x.resource.Bucket != "" || x.passed {
		answer.Backend = x.holder.Name
	}
	if g.observe != nil {
		g.observe(answer)
	}
	g.logAnswer(x, answer)
}

// callName also names a request that was passed on or refused before anything classified it.
func (x *exchange) callName() string {
	switch {
	case x.call != "":
		return x.call
	case isMinIOAPI(x.resource):
		return minioCall
	case asksReplication(x.query):
		if found, ok := x.speech.match(x.r.Method, x.query); ok {
			return found.call
		}
	default:
		if name := proxy.CallName(x.r, x.resource, x.query); name != "" {
			return name
		}
	}
	return otherCall
}

func isFailure(status int) bool {
	return status >= http.StatusInternalServerError && status != http.StatusNotImplemented
}

// stateFault is an error that a dialect reports as a backend's outage, though it is the state store's.
type stateFault struct{ error }

func (f stateFault) Unwrap() error { return f.error }

func (x *exchange) backendFailed() bool {
	if x.fault != nil {
		_, ours := errors.AsType[stateFault](x.fault)
		return dialects.KindOf(x.fault) == dialects.BackendUnavailable && !ours && !state.IsOutage(x.fault)
	}
	return x.passed && (isFailure(x.w.Status()) || x.broken && !x.clientLeft())
}

func (x *exchange) clientLeft() bool { return x.w.err != nil || x.r.Context().Err() != nil }

// logAnswer records the gateway's own answers, and what went wrong with any other.
// The rest of the object traffic is logged only at debug level.
func (g *Gateway) logAnswer(x *exchange, answer Answer) {
	level := zap.InfoLevel
	switch {
	case dialects.KindOf(x.fault) == dialects.SlowDown:
		level = zap.WarnLevel
	case x.fault != nil && isFailure(answer.Status):
		level = zap.ErrorLevel
	case answer.BackendFailed, x.broken:
		level = zap.WarnLevel
	case x.fault == nil && x.passed && x.w.err == nil:
		level = zap.DebugLevel
	}
	entry := g.log.Check(level, "request")
	if entry == nil {
		return
	}
	fields := append(x.logFields(), zap.Int("status", answer.Status), zap.Duration("took", answer.Took),
		zap.Int64("received", answer.Received), zap.Int64("sent", answer.Sent))
	if answer.Backend != "" {
		fields = append(fields, zap.String("backend", answer.Backend))
	}
	if id := x.w.Header().Get(s3IDHeader); id != "" && id != x.id {
		fields = append(fields, zap.String("backend_request_id", shorten(id, maxLoggedName)))
	}
	if trouble := x.trouble(); trouble != "" {
		fields = append(fields, zap.String("error", shorten(trouble, maxMessage)))
	}
	entry.Write(fields...)
}

func (x *exchange) trouble() string {
	switch {
	case x.fault != nil:
		return x.fault.Error()
	case x.w.err != nil:
		return "the client didn't take the whole answer: " + x.w.err.Error()
	case x.broken && x.clientLeft():
		return "the client's connection ended before the answer did"
	case x.broken:
		return "the answer broke off"
	}
	return ""
}
