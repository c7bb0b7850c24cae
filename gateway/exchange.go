package gateway

import (
	"crypto/rand"
	"encoding/hex"
	"net/http"
	"net/url"
	"strings"
	"time"

	"github.com/gin-gonic/gin"
	"go.uber.org/zap"

	"replgate/internal/config"
	"replgate/internal/service"
	"replgate/internal/signature"
)

// exchange is one request, what is known about it so far, and its answer.
type exchange struct {
	w        *writer
	r        *http.Request
	id       string
	started  time.Time
	resource signature.Resource
	query    url.Values
	// queryErr is set when query lacks a pair that couldn't be read.
	queryErr error
	holder   *config.Backend
	speech   speech
	// claim is nil for an anonymous request.
	claim *signature.Claim
	// user is nil until a gateway user's signature has been verified.
	user *config.User
	// call names the operation for the log.
	call string
	// bodyRead says that the gateway has consumed the whole body.
	bodyRead bool
	// passed says that a backend answered, and the gateway only carried the bytes.
	passed bool
	// fault is why the gateway refused the request.
	fault error
}

func (g *Gateway) newExchange(w gin.ResponseWriter, r *http.Request) *exchange {
	x := &exchange{w: &writer{w}, r: r, id: newRequestID(), started: time.Now(), resource: locate(r, g.config.Domains)}
	x.query, x.queryErr = url.ParseQuery(r.URL.RawQuery)
	x.holder = g.config.Holder(x.resource.Bucket)
	x.speech = g.speeches.choose(x, "")
	return x
}

func newRequestID() string {
	var id [12]byte
	_, _ = rand.Read(id[:]) // It never fails.
	return strings.ToUpper(hex.EncodeToString(id[:]))
}

func (x *exchange) caller() service.Caller {
	return service.Caller{User: *x.user, Dialect: x.speech.dialect, Variant: x.speech.variant, RequestID: x.id, Client: x.r.RemoteAddr}
}

// logFields leaves out the query and the headers, which hold signatures.
func (x *exchange) logFields() []zap.Field {
	fields := []zap.Field{
		zap.String("request_id", x.id),
		zap.String("client", x.r.RemoteAddr),
		zap.String("method", shorten(x.r.Method, maxLoggedName)),
		zap.String("bucket", shorten(x.resource.Bucket, maxLoggedName)),
		zap.String("dialect", x.speech.name),
	}
	if x.call != "" {
		fields = append(fields, zap.String("call", x.call))
	}
	if x.user != nil {
		fields = append(fields, zap.String("user", x.user.AccessKey))
	}
	return fields
}

const maxLoggedName = 80

// logAnswer records the gateway's own answers. Object traffic is logged only at debug level.
func (g *Gateway) logAnswer(x *exchange) {
	level := zap.InfoLevel
	switch {
	case x.fault != nil && x.w.Status() >= http.StatusInternalServerError && x.w.Status() != http.StatusNotImplemented:
		level = zap.ErrorLevel
	case x.fault == nil && x.passed:
		level = zap.DebugLevel
	}
	entry := g.log.Check(level, "request")
	if entry == nil {
		return
	}
	fields := append(x.logFields(), zap.Int("status", x.w.Status()), zap.Duration("took", time.Since(x.started)))
	if x.fault != nil {
		fields = append(fields, zap.String("error", shorten(x.fault.Error(), maxMessage)))
	}
	entry.Write(fields...)
}
