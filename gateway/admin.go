package gateway

import (
	"net/http"

	"github.com/gin-gonic/gin"
)

// Admin gives the handler of the admin listener, which serves /healthz.
func Admin() http.Handler {
	engine := newEngine()
	engine.HandleMethodNotAllowed = true
	engine.Match([]string{http.MethodGet, http.MethodHead}, "/healthz", func(c *gin.Context) {
		c.String(http.StatusOK, "ok\n")
	})
	return engine
}
