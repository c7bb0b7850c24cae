package objectstore

import (
	"fmt"
	"io"
	"net/http"
	"slices"
	"strconv"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"replgate/internal/config"
)

var oddKeys = []string{"a b+c%20", "a.txt", "a/b", "a/c&<d>", "dir/", "z?=#", "é/日本"}

func listAll(t *testing.T, b Bucket, listing Listing) (all []Version) {
	for {
		page, err := b.List(t.Context(), listing)
		require.NoError(t, err)
		if all, listing.After = append(all, page.Versions...), page.Next; !page.More {
			return all
		}
	}
}

func TestPagesOfAnySizeGiveEveryVersionOnceAndInOrder(t *testing.T) {
	onEachStore(t, func(t *testing.T, kind config.BackendType) {
		b := versionedBucket(t, kind)
		var want []Position
		for _, key := range oddKeys {
			written := []Version{put(t, b, key, nil)}
			if key != "dir/" {
				written = append(written, remove(t, b, key), put(t, b, key, []byte("2")), remove(t, b, key), put(t, b, key, []byte("3")))
			}
			assert.Equal(t, idsOf(written), idsOf(history(t, b, key)), key)
			for _, v := range slices.Backward(written) {
				want = append(want, Position{key, v.ID})
			}
		}
		for _, limit := range []int{1, 2, 5, 6, 11, 0} {
			var got []Position
			for _, v := range listAll(t, b, Listing{Limit: limit}) {
				got = append(got, Position{v.Key, v.ID})
			}
			assert.Equal(t, want, got, "pages of %d", limit)
		}
		assert.Len(t, listAll(t, b, Listing{Prefix: "a/", After: Position{Key: "a/bb"}}), 5, "a checkpoint's key need not exist")
		assert.Empty(t, history(t, b, "a"))
	})
}

func TestAnUnversionedBucketIsListedPlainly(t *testing.T) {
	onEachStore(t, func(t *testing.T, kind config.BackendType) {
		b := unversionedBucket(t, kind)
		for _, key := range oddKeys {
			put(t, b, key, nil)
			assert.Equal(t, []string{NullVersion}, idsOf(history(t, b, key)), key)
		}
		var keys []string
		for _, v := range listAll(t, b, Listing{Limit: 2}) {
			keys = append(keys, v.Key)
		}
		assert.Equal(t, oddKeys, keys)
		assert.Empty(t, history(t, b, "a"))
	})
}

func TestAHistoryCostsOneCallHoweverManyKeysItPrefixes(t *testing.T) {
	b := versionedBucket(t, config.MinIO)
	only := put(t, b, "k", nil, "X-Amz-Tagging", "a%20b=c%2Bd")
	for i := range 3 * shortHistory {
		put(t, b, "k"+strconv.Itoa(i), nil)
	}
	b, link := through(t, b, nil, nil)
	versions := history(t, b, "k")
	require.Equal(t, []string{only.ID}, idsOf(versions))
	assert.Equal(t, &Details{Tags: map[string]string{"a b": "c+d"}}, versions[0].Details)
	assert.Len(t, link.taken(), 1)
}

func TestAHistoryLongerThanAPageIsWhole(t *testing.T) {
	for _, kind := range []config.BackendType{config.MinIO, config.Local} {
		b := versionedBucket(t, kind)
		var written []Version
		for range 4 {
			written = append(written, put(t, b, "k", nil), put(t, b, "k", nil), remove(t, b, "k"))
		}
		put(t, b, "k2", nil)
		// A store may cut pages shorter than asked.
		short := scripted(t, time.Minute, func(w http.ResponseWriter, r *http.Request) {
			query := r.URL.Query()
			query.Set("max-keys", "5")
			if response, err := b.send(r.Context(), request{method: http.MethodGet, query: query}); assert.NoError(t, err) {
				_, _ = io.Copy(w, response.Body)
				_ = response.Body.Close()
			}
		})
		assert.Equal(t, idsOf(written), idsOf(history(t, short, "k")), kind)
		assert.Len(t, listAll(t, short, Listing{}), len(written)+1, kind)
	}
}

func TestABrokenPageIsAnErrorAndNeverAShortList(t *testing.T) {
	const entry = "<Version><Key>k</Key><VersionId>1</VersionId><LastModified>2025-01-01T00:00:00Z</LastModified></Version>"
	page := func(truncated bool, rest string) string {
		return fmt.Sprintf("<ListVersionsResult><IsTruncated>%t</IsTruncated>%s</ListVersionsResult>", truncated, rest)
	}
	list := func(body string) (Page, error) {
		return scripted(t, time.Minute, func(w http.ResponseWriter, _ *http.Request) { _, _ = io.WriteString(w, body) }).List(t.Context(), Listing{})
	}
	whole, err := list(page(false, entry))
	require.NoError(t, err)
	require.Len(t, whole.Versions, 1)
	for name, body := range map[string]string{
		"empty":           "",
		"cut":             page(false, entry)[:len(page(false, entry))-10],
		"a web page":      "<html><body>Welcome</body></html>",
		"a plain listing": "<ListBucketResult><IsTruncated>false</IsTruncated></ListBucketResult>",
		"no end stated":   "<ListVersionsResult>" + entry + "</ListVersionsResult>",
		"no way on":       page(true, entry),
		"a circle":        page(true, "<NextKeyMarker>k</NextKeyMarker><NextVersionIdMarker>1</NextVersionIdMarker>"+entry),
		"no time":         page(false, "<Version><Key>k</Key></Version>"),
		"a bad escape":    page(false, "<EncodingType>url</EncodingType><NextKeyMarker>%zz</NextKeyMarker>"),
	} {
		_, err := list(body)
		require.ErrorIs(t, err, ErrUnavailable, name)
	}
}
