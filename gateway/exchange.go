package gateway

import (
	"math/rand/v2"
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

const (
	idHeader   = "X-Replgate-Request-Id"
	s3IDHeader = "X-Amz-Request-Id"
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
	user *account
	// call names the operation for the log.
	call string
	// bodyRead says that the gateway has consumed the whole body.
	bodyRead bool
	// passed says that a backend answered, and the gateway only carried the bytes.
	passed bool
	// passedUntouched says that it went there under the client's own signature, or none.
	passedUntouched bool
	// broken says that the answer was begun and not ended.
	broken bool
	// fault is why the gateway refused the request.
	fault error
	tab   tab

	// w and r point to these, which saves allocating each.
	writer  writer
	request http.Request
	body    reader
}

func (g *Gateway) newExchange(w gin.ResponseWriter, r *http.Request) *exchange {
	x := &exchange{r: r, id: newRequestID(), started: time.Now(), resource: locate(r, g.config.Domains)}
	x.w, x.writer = &x.writer, writer{ResponseWriter: w, id: [1]string{x.id}}
	if r.ContentLength != 0 {
		// net/http looks at the body of the request that it made, so that one stays as it is.
		x.body.ReadCloser, x.request = r.Body, *r
		x.r, x.request.Body = &x.request, &x.body
	}
	x.tab.budgets = g.budgets
	if !hasLongQuery(r) {
		x.query, x.queryErr = url.ParseQuery(r.URL.RawQuery)
	}
	x.holder = g.config.Holder(x.resource.Bucket)
	x.speech = g.speeches.choose(x, "")
	return x
}

func hasLongQuery(r *http.Request) bool { return strings.Count(r.URL.RawQuery, "&") >= maxParameters }

func newRequestID() string {
	const digits = "0123456789ABCDEF"
	var id [24]byte
	for i := range id {
		id[i] = digits[rand.Uint32()%16] //nolint:gosec // An ID must differ from others, and is no secret.
	}
	return string(id[:])
}

func (x *exchange) caller() service.Caller {
	return service.Caller{User: x.user.User, Dialect: x.speech.dialect, Variant: x.speech.variant, RequestID: x.id, Client: x.r.RemoteAddr}
}

// logFields leaves out the query and the headers, which hold signatures.
func (x *exchange) logFields() []zap.Field {
	fields := []zap.Field{
		zap.String("request_id", x.id),
		zap.String("client", x.r.RemoteAddr),
		zap.String("method", shorten(x.r.Method, maxLoggedName)),
		zap.String("bucket", shorten(x.resource.Bucket, maxLoggedName)),
		zap.String("dialect", x.speech.name),
		zap.String("call", x.callName()),
	}
	if x.user != nil {
		fields = append(fields, zap.String("user", x.user.AccessKey))
	}
	return fields
}

const maxLoggedName = 80
