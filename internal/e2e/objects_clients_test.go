package e2e

import (
	"fmt"
	"io"
	"maps"
	"net/http"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
)

// objectClient is the object calls of one vendor's SDK, in terms that all vendors share.
// A call that the server refuses gives a vendorError.
type objectClient interface {
	put(at objectRef, body string, with description) (written, error)
	get(at objectRef, when conditions) (fetched, error)
	remove(at objectRef) (removal, error)
	// removeAll gives the keys that the server says it deleted.
	removeAll(bucket string, keys []string) ([]string, error)
	copy(from, to objectRef, how copying) error
	// assemble uploads to in parts: the range of from, then tail.
	assemble(from objectRef, first, last int64, tail string, to objectRef, with description) error
	tags(at objectRef) (map[string]string, error)
	setTags(at objectRef, tags map[string]string) error
	// listings gives each way in which the SDK lists current objects.
	listings() map[string]pager
	versions(query listQuery, after cursor) (listPage, error)
}

type objectRef struct{ bucket, key, version string }

// description is what an object carries besides its data and tags.
type description struct {
	ContentType, CacheControl, Disposition, Encoding, Language string
	Expires                                                    time.Time
	Metadata, Tags                                             map[string]string
}

type written struct{ version, etag string }

type fetched struct {
	written
	description
	body, contentRange string
	modified           time.Time
}

type removal struct {
	version string
	marker  bool
}

type conditions struct {
	byteRange, match, noneMatch    string
	modifiedSince, unmodifiedSince time.Time
}

// copying keeps the source's description unless replace is set, and its tags unless replace has tags.
type copying struct {
	replace *description
	ifMatch string
}

type listQuery struct {
	bucket, prefix, delimiter string
	pageSize                  int
	// encoded asks for encoding-type=url. The OSS SDK always does.
	encoded bool
}

type cursor struct{ key, version string }

type listEntry struct {
	Key, Version, ETag string
	Size               int64
	Latest, Marker     bool
}

type listPage struct {
	entries   []listEntry
	prefixes  []string
	truncated bool
	next      cursor
}

type pager func(listQuery, cursor) (listPage, error)

// all follows the pages to the end.
func (p pager) all(t *testing.T, query listQuery) (entries []listEntry, prefixes []string) {
	t.Helper()
	var after cursor
	for range 100 {
		page, err := p(query, after)
		require.NoError(t, err)
		require.LessOrEqual(t, len(page.entries)+len(page.prefixes), query.pageSize)
		entries, prefixes = append(entries, page.entries...), append(prefixes, page.prefixes...)
		if !page.truncated {
			return entries, prefixes
		}
		after = page.next
	}
	require.FailNow(t, "the listing doesn't end")
	return nil, nil
}

// vendorError is a refusal as the SDK understood it.
type vendorError struct {
	status                   int
	code, message, requestID string
}

func (e vendorError) Error() string { return fmt.Sprintf("%d %s: %s", e.status, e.code, e.message) }

func requireVendorError(t *testing.T, err error, status int, code string) {
	t.Helper()
	var refusal vendorError
	require.ErrorAs(t, err, &refusal)
	require.Equal(t, status, refusal.status, refusal)
	require.NotEmpty(t, refusal.requestID, refusal)
	if status != http.StatusNotModified {
		require.Equal(t, code, refusal.code, refusal)
		require.NotEmpty(t, refusal.message, refusal)
	}
}

func objectClients(t *testing.T, g *gateway) map[string]objectClient {
	t.Helper()
	return map[string]objectClient{
		"s3":             awsObjects{t.Context(), awsGo{user: "app"}.newClient(g)},
		"oss V1":         ossObjects{aliyunGo{}.newClient(t, g)},
		"oss V4":         ossObjects{aliyunGo{v4: true}.newClient(t, g)},
		"obs native":     newOBSObjects(t, g, true),
		"obs compatible": newOBSObjects(t, g, false),
	}
}

// withEveryClient runs a test once for each SDK.
func withEveryClient(t *testing.T, g *gateway, test func(*testing.T, objectClient)) {
	t.Helper()
	clients := objectClients(t, g)
	for _, name := range slices.Sorted(maps.Keys(clients)) {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			test(t, clients[name])
		})
	}
}

// headers spells a description with a vendor's prefix, for the SDKs that take plain headers.
func (d description) headers(prefix string) fields {
	header := fields{
		"Content-Type": d.ContentType, "Cache-Control": d.CacheControl, "Content-Disposition": d.Disposition,
		"Content-Encoding": d.Encoding, "Content-Language": d.Language, prefix + "tagging": d.tagging(), "Expires": httpDate(d.Expires),
	}
	for name, value := range d.Metadata {
		header[prefix+"meta-"+name] = value
	}
	maps.DeleteFunc(header, func(_, value string) bool { return value == "" })
	return header
}

func (d description) tagging() string {
	var pairs []string
	for key, value := range d.Tags {
		pairs = append(pairs, escapeAll(key)+"="+escapeAll(value))
	}
	return strings.Join(pairs, "&")
}

func httpDate(moment time.Time) string {
	if moment.IsZero() {
		return ""
	}
	return moment.UTC().Format(http.TimeFormat)
}

// fetchedFrom reads an answer whose vendor headers have the prefix.
func fetchedFrom(header http.Header, prefix string, body io.ReadCloser) (fetched, error) {
	defer body.Close()
	data, err := io.ReadAll(body)
	got := fetched{
		body: string(data), contentRange: header.Get("Content-Range"),
		written: written{header.Get(prefix + "version-id"), header.Get("ETag")},
		description: description{
			ContentType: header.Get("Content-Type"), CacheControl: header.Get("Cache-Control"), Disposition: header.Get("Content-Disposition"),
			Encoding: header.Get("Content-Encoding"), Language: header.Get("Content-Language"), Metadata: map[string]string{},
		},
	}
	// A date that is absent or unreadable stays zero, and fails the comparison.
	got.Expires, _ = http.ParseTime(header.Get("Expires"))
	got.modified, _ = http.ParseTime(header.Get("Last-Modified"))
	for name := range header {
		if name, ok := strings.CutPrefix(strings.ToLower(name), prefix+"meta-"); ok {
			got.Metadata[name] = header.Get(prefix + "meta-" + name)
		}
	}
	return got, err
}
