package gateway

import (
	"io"
	"net/http"

	"github.com/gin-gonic/gin"

	"replgate/internal/fastpath"
)

// writer is gin's, and lets a backend's body through to a server that can splice it.
// Every byte of an answer passes through its Write or its Splice.
type writer struct {
	gin.ResponseWriter
	// id is the value of idHeader.
	id      [1]string
	spliced int64
	// err is why the client didn't get some of the answer.
	err error
}

// Unwrap is for http.ResponseController.
func (w *writer) Unwrap() http.ResponseWriter { return w.ResponseWriter }

// WriteHeader adds the request's ID last, since a backend that is itself a gateway sends its own.
func (w *writer) WriteHeader(status int) {
	w.Header()[idHeader] = w.id[:]
	w.ResponseWriter.WriteHeader(status)
}

func (w *writer) Write(p []byte) (int, error) {
	n, err := w.ResponseWriter.Write(p)
	if err != nil && len(p) > 0 {
		w.err = err
	}
	return n, err
}

// Splice implements fastpath.Splicer.
func (w *writer) Splice(body io.Reader) (n int64, err error) {
	if wrapper, ok := w.ResponseWriter.(interface{ Unwrap() http.ResponseWriter }); ok {
		if splicer, ok := wrapper.Unwrap().(fastpath.Splicer); ok {
			w.WriteHeaderNow()
			n, err = splicer.Splice(body)
			w.spliced, w.err = w.spliced+n, err
		}
	}
	return n, err
}

func (w *writer) sent() int64 { return w.spliced + int64(max(w.Size(), 0)) }
