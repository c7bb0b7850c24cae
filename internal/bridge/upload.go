package bridge

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"hash/crc64"
	"io"
	"net/http"
	"net/url"
	"os"
	"strconv"
	"strings"
	"sync/atomic"
	"time"

	"replgate/dialects"
	"replgate/dialects/document"
	"replgate/internal/payload"
	"replgate/internal/proxy"
)

const (
	// spoolSize is how much of a body of unknown length is kept at a time.
	spoolSize    = 16 << 20
	maxParts     = 10000
	abortTimeout = 30 * time.Second
)

// crcReader sums what is read through it. The sum may be asked for from another goroutine.
type crcReader struct {
	source io.Reader
	table  *crc64.Table
	sum    atomic.Uint64
	read   atomic.Int64
}

func (c *crcReader) Read(p []byte) (int, error) {
	n, err := c.source.Read(p)
	c.sum.Store(crc64.Update(c.sum.Load(), c.table, p[:n]))
	c.read.Add(int64(n))
	return n, err
}

func (x *Exchange) serveUpload(w http.ResponseWriter, backend *proxy.Proxy) error {
	r := x.r
	if x.vendor.crcHeader != "" {
		x.crc = &crcReader{source: r.Body, table: crc64.MakeTable(crc64.ECMA)}
		r = x.withBody(x.crc, r.ContentLength)
	}
	if r.ContentLength >= 0 || x.isChunked() {
		return x.sendData(w, backend, r, x.claim)
	}

	sent := x.sent()
	sent.Body = r.Body
	stream, err := payload.Open(sent, x.claim)
	if err != nil {
		return err
	}
	dropDigests(x.header)
	dropChecksums(x.header)
	pieces, err := newSpool(stream)
	if err != nil {
		return err
	}
	defer pieces.close()
	piece, err := pieces.next()
	switch {
	case err != nil:
		return err
	case pieces.ended:
		return x.sendData(w, backend, x.withBody(piece, piece.Size()), checked())
	case x.Name == "UploadPart":
		return dialects.Errorf(dialects.MissingArgument, "a part of %d MiB or more needs a Content-Length", spoolSize>>20)
	}
	answer, err := x.uploadInParts(backend, pieces, piece)
	if err != nil {
		return err
	}
	return x.answer(w, answer)
}

// isChunked reports an aws-chunked body, which only the S3-compatible spelling can have.
func (x *Exchange) isChunked() bool { return x.header.Get("X-Amz-Decoded-Content-Length") != "" }

// spool cuts a stream into pieces of known length, which S3 demands. It keeps
// them in a file, so that many slow uploads cost no memory.
type spool struct {
	source io.Reader
	file   *os.File
	// ended says that the stream has ended, and passed its checks.
	ended bool
}

func newSpool(source io.Reader) (*spool, error) {
	file, err := os.CreateTemp("", "replgate-upload-")
	if err != nil {
		return nil, fmt.Errorf("an upload without Content-Length needs a writable temporary folder: %w", err)
	}
	_ = os.Remove(file.Name()) // Where an open file can be removed, even a crash leaves nothing.
	return &spool{source: source, file: file}, nil
}

// next gives a piece that is valid until the next call.
func (s *spool) next() (*io.SectionReader, error) {
	size, err := io.CopyN(io.NewOffsetWriter(s.file, 0), s.source, spoolSize)
	if s.ended = errors.Is(err, io.EOF); err != nil && !s.ended {
		return nil, err
	}
	return io.NewSectionReader(s.file, 0, size), nil
}

func (s *spool) close() {
	_ = s.file.Close()
	_ = os.Remove(s.file.Name())
}

// uploadInParts stores the spool's stream, and gives the answer that a single PUT
// would have had. Unless all of it arrives and passes its checks, nothing is kept.
func (x *Exchange) uploadInParts(backend *proxy.Proxy, pieces *spool, first *io.SectionReader) (reply, error) {
	conditions := x.takeHeaders("If-Match", "If-None-Match")
	started, err := x.ask(backend, x.withBody(http.NoBody, 0), http.MethodPost, x.resource, x.header.Clone(), url.Values{"uploads": {""}})
	if err != nil || started.failed() {
		return started, err
	}
	root, err := parseAnswer(started.body)
	if err != nil {
		return reply{}, err
	}
	id := text(root, "UploadId")
	answer, err := x.sendParts(backend, pieces, first, id, conditions)
	if err != nil || answer.failed() {
		ctx, cancel := context.WithTimeout(context.WithoutCancel(x.r.Context()), abortTimeout)
		defer cancel()
		// If this fails too, the parts are left to the backend's own expiry.
		_, _ = x.ask(backend, x.withBody(http.NoBody, 0).WithContext(ctx), http.MethodDelete, x.resource, http.Header{}, url.Values{"uploadId": {id}})
		return answer, err
	}
	if root, err = parseAnswer(answer.body); err != nil {
		return reply{}, err
	}
	answer.header.Set("Etag", text(root, "ETag"))
	answer.header.Del("Content-Type")
	answer.body = nil
	return answer, nil
}

func (x *Exchange) sendParts(backend *proxy.Proxy, pieces *spool, piece *io.SectionReader, id string, conditions http.Header) (reply, error) {
	list := document.New("CompleteMultipartUpload")
	for number := 1; piece.Size() > 0; number++ {
		if number > maxParts {
			return reply{}, dialects.Errorf(dialects.TooLarge, "an upload without Content-Length may have %d GiB; upload it in parts", maxParts*spoolSize>>30)
		}
		query := url.Values{"uploadId": {id}, "partNumber": {strconv.Itoa(number)}}
		stored, err := x.ask(backend, x.withBody(piece, piece.Size()), http.MethodPut, x.resource, x.customerKey(), query)
		if err != nil || stored.failed() {
			return stored, err
		}
		list.Add(document.New("Part", document.Leaf("PartNumber", strconv.Itoa(number)), document.Leaf("ETag", stored.header.Get("Etag"))))
		if piece, err = pieces.next(); err != nil {
			return reply{}, err
		}
	}
	body := document.Marshal(list, s3Namespace)
	return x.ask(backend, x.withBody(bytes.NewReader(body), int64(len(body))), http.MethodPost, x.resource, conditions, url.Values{"uploadId": {id}})
}

// takeHeaders moves headers out of the call.
func (x *Exchange) takeHeaders(names ...string) http.Header {
	taken := http.Header{}
	for _, name := range names {
		if values, ok := x.header[name]; ok {
			taken[name] = values
			delete(x.header, name)
		}
	}
	return taken
}

// customerKey gives the caller's encryption key, which each part needs again.
func (x *Exchange) customerKey() http.Header {
	key := http.Header{}
	for name, values := range x.header {
		if strings.HasPrefix(name, "X-Amz-Server-Side-Encryption-Customer-") {
			key[name] = values
		}
	}
	return key
}
