package gateway

import (
	"bytes"
	"net/http"
)

// capture keeps a backend's answer for the gateway to read.
type capture struct {
	bytes.Buffer
	header http.Header
	status int
}

func newCapture() *capture { return &capture{header: http.Header{}, status: http.StatusOK} }

func (c *capture) Header() http.Header    { return c.header }
func (c *capture) WriteHeader(status int) { c.status = status }
func (c *capture) Flush()                 {}
