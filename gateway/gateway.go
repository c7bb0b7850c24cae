// Package gateway is replgate's HTTP face. It finds out who asks about which
// bucket in which dialect, answers the replication calls, and sends every
// other call on to the backend that holds the bucket.
package gateway

import (
	"fmt"
	"net/http"
	"sync"
	"time"

	"github.com/gin-gonic/gin"
	"go.uber.org/zap"

	"replgate/dialects"
	"replgate/internal/config"
	"replgate/internal/proxy"
	"replgate/internal/service"
	"replgate/internal/signature"
)

// bodyTimeout bounds the reading of a body that the gateway itself consumes.
// Uploads that stream to a backend have no such bound.
const bodyTimeout = 30 * time.Second

// Gateway serves the endpoint that SDKs connect to.
type Gateway struct {
	config      *config.Config
	users       accounts
	proxies     map[string]*proxy.Proxy
	watchers    map[string]*watcher
	service     *service.Service
	verifier    *signature.Verifier
	speeches    speeches
	log         *zap.Logger
	engine      *gin.Engine
	bodyTimeout time.Duration
	budgets     *budgets
	observe     func(Answer)
	// knownDomains maps a backendDomain to the time when the backend last knew it.
	knownDomains sync.Map
}

// New makes a gateway for the users and backends of a loaded configuration.
func New(cfg *config.Config, rules *service.Service, log *zap.Logger, options ...Option) (*Gateway, error) {
	g := &Gateway{
		config:      cfg,
		proxies:     make(map[string]*proxy.Proxy, len(cfg.Backends)),
		watchers:    map[string]*watcher{},
		service:     rules,
		verifier:    signature.NewVerifier(time.Now),
		speeches:    newSpeeches(),
		log:         log,
		engine:      newEngine(),
		bodyTimeout: bodyTimeout,
		budgets:     newBudgets(cfg.Limits),
	}
	for _, option := range options {
		option(g)
	}
	g.SetUsers(cfg.Users)
	for _, backend := range cfg.Backends {
		backendProxy, err := proxy.New(backend, log)
		if err != nil {
			return nil, fmt.Errorf("backend %s: %w", backend.Name, err)
		}
		if rules != nil {
			g.watchers[backend.Name] = newWatcher(backend, rules, log)
			backendProxy.SetWatcher(g.watchers[backend.Name])
		}
		g.proxies[backend.Name] = backendProxy
	}
	// S3 routes by host and query, and any path may be a key, so gin has no paths to match.
	g.engine.NoRoute(g.handle)
	return g, nil
}

// ServeHTTP answers one request.
func (g *Gateway) ServeHTTP(w http.ResponseWriter, r *http.Request) { g.engine.ServeHTTP(w, r) }

// newEngine gives a gin that neither prints, redirects nor trusts forwarding headers.
func newEngine() *gin.Engine {
	gin.SetMode(gin.ReleaseMode)
	engine := gin.New()
	engine.RedirectTrailingSlash = false
	engine.ForwardedByClientIP = false
	return engine
}

func (g *Gateway) handle(c *gin.Context) {
	c.Status(http.StatusOK) // NoRoute presets 404.
	x := g.newExchange(c.Writer, c.Request)
	defer g.conclude(x)
	defer x.tab.settle()
	if err := g.routeSafely(x); err != nil {
		g.fail(x, err)
	}
	// Without this gin would add its own page to a backend's bodiless 404.
	c.Writer.WriteHeaderNow()
}

// routeSafely turns a panic into an internal error. Once an answer has begun it
// breaks the connection instead, so that half an answer can't pass for a whole one.
func (g *Gateway) routeSafely(x *exchange) (err error) {
	defer func() {
		cause := recover()
		if cause == nil {
			return
		}
		if cause != http.ErrAbortHandler { //nolint:errorlint // net/http compares it the same way.
			g.log.Error("panic", append(x.logFields(), zap.Any("cause", cause), zap.Stack("stack"))...)
			if !x.w.Written() {
				err = fmt.Errorf("panic: %v", cause)
				return
			}
		}
		x.broken = true
		panic(http.ErrAbortHandler)
	}()
	return g.route(x)
}

func (g *Gateway) route(x *exchange) error {
	switch {
	case hasLongQuery(x.r):
		x.call = otherCall
		return dialects.Errorf(dialects.InvalidArgument, "the query has more than %d parameters, which no call needs", maxParameters)
	case isMinIOAPI(x.resource):
		return g.passMinIOAPI(x)
	case isOBSProbe(x):
		g.answerOBSProbe(x)
		return nil
	}
	if err := g.authenticate(x); err != nil {
		return err
	}
	if x.user == nil {
		return g.passStranger(x)
	}
	if x.queryErr != nil {
		return dialects.Errorf(dialects.InvalidArgument, "the query string can't be read; percent-encode each %% and ; in it")
	}
	if err := checkAddress(x.resource); err != nil {
		return err
	}
	if asksReplication(x.query) {
		return g.serveReplication(x)
	}
	return g.forward(x)
}
