package bridge

import (
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"io"
	"net/http"
	"net/url"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"time"

	"replgate/dialects/document"
	"replgate/internal/proxy"
	"replgate/internal/signature"
)

// OSS and OBS take parts from 100 KB, and some of their SDKs send small ones by
// default. S3 takes those too, but won't assemble them or give them back. So a
// copy of each is kept in a file, and completing the upload first sends them again, joined.

const (
	minPartSize = 5 << 20
	// partsLifetime is how long the copies of an idle upload are kept.
	partsLifetime = 24 * time.Hour
)

// uploadFolder has the copies of this upload's parts. Names are hashed, since callers choose them.
func (x *Exchange) uploadFolder() string {
	return filepath.Join(x.site.PartsFolder, hashedName(x.resource.Bucket, x.resource.Key, x.query.Get("uploadId")))
}

// partFile is named by the ETag too, so a part that was replaced is never taken for its successor.
func (x *Exchange) partFile(number, etag string) string {
	return filepath.Join(x.uploadFolder(), hashedName(strings.TrimLeft(number, "0"), lower(strings.Trim(etag, `"`))))
}

func hashedName(parts ...string) string {
	var text []byte
	for _, part := range parts {
		text = strconv.AppendQuote(text, part)
	}
	sum := sha256.Sum256(text)
	return hex.EncodeToString(sum[:16])
}

// sendData is send for an object's data. It keeps a copy of a small part, if it
// can: without one the backend refuses to assemble the part, and nothing is lost.
func (x *Exchange) sendData(w http.ResponseWriter, backend *proxy.Proxy, r *http.Request, claim *signature.Claim) error {
	if x.Name != "UploadPart" || x.site.PartsFolder == "" || r.ContentLength >= minPartSize ||
		x.isChunked() || len(x.customerKey()) > 0 || os.MkdirAll(x.site.PartsFolder, 0o700) != nil {
		return x.send(w, backend, r, claim)
	}
	file, err := os.CreateTemp(x.site.PartsFolder, "arriving-")
	if err != nil {
		return x.send(w, backend, r, claim)
	}
	defer os.Remove(file.Name())
	defer file.Close()
	copied := x.withBody(io.TeeReader(r.Body, bestEffort{file}), r.ContentLength)
	return backend.Do(copied, claim, x.resource, x.Call, func(response *http.Response) error {
		info, err := file.Stat()
		if response.StatusCode == http.StatusOK && err == nil && info.Size() == r.ContentLength && file.Sync() == nil && file.Close() == nil {
			if os.Mkdir(x.uploadFolder(), 0o700) == nil {
				x.sweepParts()
			}
			_ = os.Rename(file.Name(), x.partFile(x.query.Get("partNumber"), response.Header.Get("Etag")))
		}
		return x.relay(w, backend, response)
	})
}

// bestEffort hides failed writes, which show in the file's size.
type bestEffort struct{ file *os.File }

func (b bestEffort) Write(p []byte) (int, error) {
	_, _ = b.file.Write(p)
	return len(p), nil
}

// sweepParts removes what abandoned uploads have left.
func (x *Exchange) sweepParts() {
	entries, _ := os.ReadDir(x.site.PartsFolder)
	for _, entry := range entries {
		if info, err := entry.Info(); err == nil && time.Since(info.ModTime()) > partsLifetime {
			_ = os.RemoveAll(filepath.Join(x.site.PartsFolder, entry.Name()))
		}
	}
}

// forgetParts removes the copies once the backend has ended their upload.
func (x *Exchange) forgetParts() {
	if x.site.PartsFolder != "" {
		_ = os.RemoveAll(x.uploadFolder())
	}
}

// run is neighbouring parts that become one. A part of which there is no copy stands alone, without files.
type run struct {
	first *document.Element
	files []string
	size  int64
}

// runsOf groups parts, in their order, so that each group but the last is large enough.
func (x *Exchange) runsOf(parts []*document.Element) []run {
	var runs []run
	for _, part := range parts {
		next := run{first: part}
		file := x.partFile(strings.TrimSpace(text(part, "PartNumber")), text(part, "ETag"))
		if info, err := os.Stat(file); err == nil {
			next.files, next.size = []string{file}, info.Size()
		}
		last := len(runs) - 1
		switch short := last >= 0 && runs[last].files != nil && runs[last].size < minPartSize; {
		case short && next.files != nil:
			runs[last].take(next)
		case short && last > 0 && runs[last-1].files != nil:
			runs[last-1].take(runs[last])
			runs[last] = next
		default:
			runs = append(runs, next)
		}
	}
	return runs
}

func (r *run) take(next run) { r.files, r.size = append(r.files, next.files...), r.size+next.size }

// joinSmallParts uploads each run under the number of its first part, and lists
// that in the run's place. The copies stay, so a failed attempt can be repeated.
func (x *Exchange) joinSmallParts(backend *proxy.Proxy, list *document.Element) (failure *reply, err error) {
	parts := list.All("Part")
	if x.site.PartsFolder == "" || !ascending(parts) {
		return nil, nil
	}
	remove(list, "Part")
	for _, run := range x.runsOf(parts) {
		if len(run.files) > 1 {
			data := &fileSeries{names: run.files}
			query := url.Values{"uploadId": x.query["uploadId"], "partNumber": {strings.TrimSpace(text(run.first, "PartNumber"))}}
			stored, err := x.ask(backend, x.withBody(data, run.size), http.MethodPut, x.resource, http.Header{}, query)
			if err != nil || stored.failed() {
				return &stored, err
			}
			set(run.first, "ETag", stored.header.Get("Etag"))
		}
		list.Add(run.first)
	}
	return nil, nil
}

// ascending keeps joining from hiding a list that the backend would refuse.
func ascending(parts []*document.Element) bool {
	previous := 0
	for _, part := range parts {
		number, err := strconv.Atoi(strings.TrimSpace(text(part, "PartNumber")))
		if err != nil || number <= previous {
			return false
		}
		previous = number
	}
	return true
}

// fileSeries reads files one after another, and keeps none open between reads.
type fileSeries struct {
	names  []string
	offset int64
}

func (s *fileSeries) Read(p []byte) (int, error) {
	if len(s.names) == 0 {
		return 0, io.EOF
	}
	file, err := os.Open(s.names[0])
	if err != nil {
		return 0, err
	}
	defer file.Close()
	n, err := file.ReadAt(p, s.offset)
	if s.offset += int64(n); errors.Is(err, io.EOF) {
		s.names, s.offset, err = s.names[1:], 0, nil
	}
	return n, err
}
