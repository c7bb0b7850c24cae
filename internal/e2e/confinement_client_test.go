package e2e

import (
	"bufio"
	"bytes"
	"encoding/xml"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/url"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"replgate/internal/miniotest"
)

// fields are headers. A name that starts with "x-*-" gets the vendor's prefix.
type fields map[string]string

// rawCall is a request whose path, host and headers reach the gateway exactly as written.
type rawCall struct {
	method string
	// target is the encoded path and query.
	target string
	// hostBucket, if set, goes into the host name.
	hostBucket string
	header     fields
	body       string
}

func (r rawCall) with(name, value string) rawCall {
	header := fields{name: value}
	for name, value := range r.header {
		if _, replaced := header[name]; !replaced {
			header[name] = value
		}
	}
	r.header = header
	return r
}

// rawClient makes object calls in one signature scheme.
type rawClient struct {
	signingScheme
	gateway *gateway
	user    user
}

// inEveryScheme runs a test once for each scheme, header and presigned.
func inEveryScheme(t *testing.T, g *gateway, u user, test func(*testing.T, rawClient)) {
	t.Helper()
	for _, scheme := range signingSchemes() {
		t.Run(scheme.name, func(t *testing.T) {
			t.Parallel()
			test(t, rawClient{scheme, g, u})
		})
	}
}

func (c rawClient) spell(name string) string { return strings.Replace(name, "x-*-", c.prefix, 1) }

func (c rawClient) signed(t *testing.T, call rawCall) *draft {
	t.Helper()
	path, rawQuery, _ := strings.Cut(call.target, "?")
	query, err := url.ParseQuery(rawQuery)
	require.NoError(t, err)
	d := &draft{
		scheme: c.signingScheme, user: c.user, now: time.Now().UTC(), method: call.method, host: c.gateway.settings.Listen,
		path: path, resource: path, query: query, header: http.Header{}, body: call.body,
	}
	if call.hostBucket != "" {
		d.host, d.resource = c.hostOf(call.hostBucket), "/"+call.hostBucket+path
	}
	for name, value := range call.header {
		d.header.Set(c.spell(name), value)
	}
	c.sign(t, d)
	return d
}

func (c rawClient) hostOf(bucket string) string {
	return bucket + "." + strings.TrimPrefix(c.gateway.namedEndpoint(), "http://")
}

func (c rawClient) do(t *testing.T, call rawCall) answer {
	t.Helper()
	return c.send(t, c.signed(t, call))
}

func (c rawClient) send(t *testing.T, d *draft) answer {
	t.Helper()
	got, err := c.transmit(t, d, len(d.body))
	require.NoError(t, err)
	return got
}

// transmit announces the whole body. If it is to send less, it then ends its side of the connection.
func (c rawClient) transmit(t *testing.T, d *draft, bodyBytes int) (answer, error) {
	t.Helper()
	var wire bytes.Buffer
	fmt.Fprintf(&wire, "%s %s HTTP/1.1\r\nHost: %s\r\n", d.method, d.target(), d.host)
	if d.header.Get("Transfer-Encoding") == "" {
		d.header.Set("Content-Length", strconv.Itoa(len(d.body)))
	}
	require.NoError(t, d.header.Write(&wire))
	wire.WriteString("\r\n" + d.body[:bodyBytes])

	conn, err := net.Dial("tcp", c.gateway.settings.Listen)
	require.NoError(t, err)
	defer conn.Close()
	require.NoError(t, conn.SetDeadline(time.Now().Add(time.Minute)))
	stopsEarly := bodyBytes < len(d.body)
	go func() {
		// The gateway may answer and hang up before it has read everything.
		if _, err := wire.WriteTo(conn); err == nil && stopsEarly {
			_ = conn.(*net.TCPConn).CloseWrite()
		}
	}()
	response, err := http.ReadResponse(bufio.NewReader(conn), &http.Request{Method: d.method})
	if err != nil {
		return answer{}, err
	}
	defer response.Body.Close()
	body, err := io.ReadAll(response.Body)
	return answer{Status: response.StatusCode, Header: response.Header, Body: string(body)}, err
}

// must requires any status of success.
func (c rawClient) must(t *testing.T, call rawCall) answer {
	t.Helper()
	got := c.do(t, call)
	require.Equal(t, 2, got.Status/100, "%s %s: %s", call.method, call.target, got.Body)
	return got
}

// startUpload gives the query that names a new multipart upload.
func (c rawClient) startUpload(t *testing.T, path string) string {
	t.Helper()
	return "uploadId=" + escapeAll(c.must(t, rawCall{method: http.MethodPost, target: path + "?uploads"}).field(t, "UploadId"))
}

// field gives the text of a child of the answer's root element.
func (a answer) field(t *testing.T, name string) string {
	t.Helper()
	var document struct {
		Children []xmlLeaf `xml:",any"`
	}
	require.NoError(t, xml.Unmarshal([]byte(a.Body), &document), "%d %.300s", a.Status, a.Body)
	for _, child := range document.Children {
		if child.XMLName.Local == name {
			return child.Text
		}
	}
	return ""
}

type xmlLeaf struct {
	XMLName xml.Name
	Text    string `xml:",chardata"`
}

// assertRefusal expects an error in the client's dialect, with one of the codes.
func (c rawClient) assertRefusal(t *testing.T, what string, got answer, codes ...string) {
	t.Helper()
	if !assert.GreaterOrEqual(t, got.Status, http.StatusBadRequest, "%s: %.300s", what, got.Body) {
		return
	}
	assert.Contains(t, codes, got.field(t, "Code"), "%s: %s", what, got.Body)
	assert.NotEmpty(t, got.field(t, "Message"), what)
	assert.NotEmpty(t, got.Header.Get(c.prefix+"request-id"), what)
}

func batchDelete(bucket string, keys ...string) rawCall {
	objects := make([]string, len(keys))
	for i, key := range keys {
		objects[i] = element("Object", text("Key", key))
	}
	return documentCall(http.MethodPost, "/"+bucket+"/?delete", element("Delete", objects...))
}

func putTag(path, key, value string) rawCall {
	return documentCall(http.MethodPut, path+"?tagging", element("Tagging", element("TagSet", s3Tag(key, value))))
}

func documentCall(method, target, body string) rawCall {
	return rawCall{method: method, target: target, body: body, header: fields{"Content-MD5": contentMD5(body)}}
}

// heldVersion is a version or delete marker as MinIO itself lists it.
type heldVersion struct {
	Key      string
	ID       string `xml:"VersionId"`
	ETag     string
	Size     int
	UserTags string
	Metadata struct {
		Entries []xmlLeaf `xml:",any"`
	} `xml:"UserMetadata"`
}

// holdings is all that a bucket holds, read past the gateway.
type holdings struct {
	Versions []heldVersion `xml:"Version"`
	Markers  []heldVersion `xml:"DeleteMarker"`
}

func heldIn(t *testing.T, server *miniotest.Server, bucket string) (held holdings) {
	t.Helper()
	listing := server.Do(t, http.MethodGet, "/"+bucket+"?metadata=true&versions=", "")
	require.Equal(t, http.StatusOK, listing.Status, listing.Body)
	require.NoError(t, xml.Unmarshal([]byte(listing.Body), &held))
	for _, version := range slices.Concat(held.Versions, held.Markers) {
		slices.SortFunc(version.Metadata.Entries, func(a, b xmlLeaf) int { return strings.Compare(a.XMLName.Local, b.XMLName.Local) })
	}
	return held
}

// heldParts lists the ETags of an upload's parts, past the gateway.
func heldParts(t *testing.T, server *miniotest.Server, path, upload string) []string {
	t.Helper()
	var listing struct {
		ETags []string `xml:"Part>ETag"`
	}
	require.NoError(t, xml.Unmarshal([]byte(heldAt(t, server, path+"?"+upload).Body), &listing))
	return listing.ETags
}

// heldAt reads from MinIO itself.
func heldAt(t *testing.T, server *miniotest.Server, target string) miniotest.Answer {
	t.Helper()
	got := server.Do(t, http.MethodGet, target, "")
	require.Equal(t, http.StatusOK, got.Status, "%s: %.300s", target, got.Body)
	return got
}
