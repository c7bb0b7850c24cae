package e2e

import (
	"net/http"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// oddKeys are in listing order. Many become one another when decoded once too often, or not at all.
func oddKeys() []string {
	return slices.Sorted(slices.Values([]string{
		"a b", "a+b", "a%20b", "a%2Bb", "a%2Fb", "a/b", "a..b", "100%", "q?x=1&y#z", `<tag>&amp;"'`,
		"d +%2F&/one", "d +%2F&/two", "d +%2F&/ü/three", "naïve", "照片/北京 😀",
	}))
}

func lowerETags(entries []listEntry) []listEntry {
	for i := range entries {
		entries[i].ETag = strings.ToLower(entries[i].ETag)
	}
	return entries
}

func TestOddKeysNameTheSameObjectInEveryDialect(t *testing.T) {
	t.Parallel()
	s := sharedSites(t)
	withEveryClient(t, s.gateway, func(t *testing.T, c objectClient) {
		bucket, keys := s.a.Bucket(t, "photos"), oddKeys()
		for _, key := range keys {
			mustPut(t, c, objectRef{bucket: bucket, key: key}, key, description{})
		}
		var held []string
		for _, version := range heldIn(t, s.a, bucket).Versions {
			held = append(held, version.Key)
			assert.Equal(t, etagOf(version.Key), version.ETag, version.Key)
		}
		require.ElementsMatch(t, keys, held)
		for _, key := range keys {
			got, err := c.get(objectRef{bucket: bucket, key: key}, conditions{})
			require.NoError(t, err, key)
			assert.Equal(t, key, got.body)
		}

		batch := []string{"a+b", "a%2Fb", `<tag>&amp;"'`, "照片/北京 😀", "100%"}
		deleted, err := c.removeAll(bucket, batch)
		require.NoError(t, err)
		assert.ElementsMatch(t, batch, deleted)
		_, err = c.remove(objectRef{bucket: bucket, key: "a%20b"})
		require.NoError(t, err)
		assert.ElementsMatch(t, append(batch, "a%20b"), s.a.Markers(t, bucket))
	})
}

func TestListingsPageThroughOddKeysInEveryDialect(t *testing.T) {
	t.Parallel()
	s := sharedSites(t)
	bucket := s.a.Bucket(t, "photos")
	var current, history []listEntry
	for _, key := range oddKeys() {
		entry := listEntry{Key: key, ETag: etagOf(key), Size: int64(len(key))}
		current = append(current, entry)
		if strings.Contains(key, "+") {
			entry.Version = s.a.Put(t, bucket, key)
			history = append(history, entry)
		}
		entry.Version, entry.Latest = s.a.Put(t, bucket, key), true
		history = append(history, entry)
	}
	const gone = "gone +&ü"
	history = append(history, listEntry{Key: gone, Version: s.a.Put(t, bucket, gone), ETag: etagOf(gone), Size: int64(len(gone))})
	history = append(history, listEntry{Key: gone, Version: s.a.Delete(t, bucket, gone), Latest: true, Marker: true})
	const folder = "d +%2F&/"
	inFolder := func(entries []listEntry) []listEntry {
		return slices.DeleteFunc(slices.Clone(entries), func(e listEntry) bool { return e.Key != folder+"one" && e.Key != folder+"two" })
	}

	withEveryClient(t, s.gateway, func(t *testing.T, c objectClient) {
		for _, encoded := range []bool{false, true} {
			whole := listQuery{bucket: bucket, pageSize: 2, encoded: encoded}
			top, narrow := whole, whole
			top.delimiter = "/"
			narrow.prefix, narrow.delimiter = folder, "/"
			for name, list := range c.listings() {
				entries, _ := list.all(t, whole)
				assert.Equal(t, current, lowerETags(entries), "%s %+v", name, whole)
				_, prefixes := list.all(t, top)
				assert.Equal(t, []string{"a/", folder, "照片/"}, prefixes, "%s %+v", name, top)
				entries, prefixes = list.all(t, narrow)
				assert.Equal(t, inFolder(current), lowerETags(entries), "%s %+v", name, narrow)
				assert.Equal(t, []string{folder + "ü/"}, prefixes, "%s %+v", name, narrow)
			}
			entries, _ := pager(c.versions).all(t, whole)
			assert.ElementsMatch(t, history, lowerETags(entries), "versions %+v", whole)
			entries, prefixes := pager(c.versions).all(t, narrow)
			assert.ElementsMatch(t, inFolder(history), lowerETags(entries), "versions %+v", narrow)
			assert.Equal(t, []string{folder + "ü/"}, prefixes, "versions %+v", narrow)
		}
	})
}

func TestAKeyThatMinIOCannotHoldIsRefusedAndTouchesNoOther(t *testing.T) {
	t.Parallel()
	s := sharedSites(t)
	far := s.b.Bucket(t, "backup")
	s.b.Put(t, far, "far")
	inEveryScheme(t, s.gateway, account("app"), func(t *testing.T, c rawClient) {
		bucket := s.a.Bucket(t, "photos")
		// These are what the keys below become if they are cleaned like file names.
		s.a.Put(t, bucket, "a/b")
		s.a.Put(t, bucket, "b")
		before := heldIn(t, s.a, bucket)
		for _, key := range []string{"a//b", "/b", "//b", "a/../b", "a/./b", "./b", "a/b/.."} {
			path := "/" + bucket + "/" + key
			for _, call := range []rawCall{
				{method: http.MethodPut, target: path, body: "changed"},
				{method: http.MethodGet, target: path},
				{method: http.MethodDelete, target: path},
				{method: http.MethodPut, target: "/" + bucket + "/copy", header: fields{"x-*-copy-source": path}},
				{method: http.MethodPut, target: "/" + far + "/copy", header: fields{"x-*-copy-source": path}},
				{method: http.MethodPut, target: path, header: fields{"x-*-copy-source": "/" + far + "/far"}},
				putTag(path, "state", "changed"),
				batchDelete(bucket, key),
			} {
				c.assertRefusal(t, call.method+" "+call.target+" "+call.header["x-*-copy-source"], c.do(t, call), "InvalidArgument")
			}
			require.Equal(t, before, heldIn(t, s.a, bucket), key)
		}
		assert.Equal(t, []string{"far"}, s.b.Keys(t, far))
	})
}
