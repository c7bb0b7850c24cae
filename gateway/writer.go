package gateway

import (
	"io"
	"net/http"

	"github.com/gin-gonic/gin"

	"replgate/internal/fastpath"
)

// writer is gin's, and lets a backend's body through to a server that can splice it.
// Every byte of an answer passes through its Write or its Splice.
type writer struct{ gin.ResponseWriter }

// Unwrap is for http.ResponseController.
func (w *writer) Unwrap() http.ResponseWriter { return w.ResponseWriter }

// Splice implements fastpath.Splicer.
func (w *writer) Splice(body io.Reader) (int64, error) {
	if wrapper, ok := w.ResponseWriter.(interface{ Unwrap() http.ResponseWriter }); ok {
		if splicer, ok := wrapper.Unwrap().(fastpath.Splicer); ok {
			w.WriteHeaderNow()
			return splicer.Splice(body)
		}
	}
	return 0, nil
}
