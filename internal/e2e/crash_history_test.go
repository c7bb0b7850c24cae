package e2e

import (
	"bytes"
	"encoding/xml"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/aws/aws-sdk-go-v2/service/s3"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"replgate/internal/miniotest"
)

// loadEntry is a version of a writeLoad's key, known by its size, or a delete marker, which has none.
type loadEntry struct {
	XMLName xml.Name
	ID      string `xml:"VersionId"`
	Size    int64
}

// loadHistory lists a key oldest first. It reads the XML, as the SDK parts the markers from the versions.
func loadHistory(t *testing.T, server *miniotest.Server, bucket, key string) (history []loadEntry) {
	t.Helper()
	escaped := strings.ReplaceAll(url.QueryEscape(key), "+", "%20")
	for after := ""; ; {
		listed := server.Do(t, http.MethodGet, "/"+bucket+"?versions=&prefix="+escaped+after, "")
		require.Equal(t, http.StatusOK, listed.Status, listed.Body)
		var page struct {
			IsTruncated bool
			Entries     []loadEntry `xml:",any"`
		}
		require.NoError(t, xml.Unmarshal([]byte(listed.Body), &page))
		history = append(history, slices.DeleteFunc(page.Entries, func(e loadEntry) bool { return e.ID == "" })...)
		if !page.IsTruncated {
			slices.Reverse(history)
			return history
		}
		after = "&key-marker=" + escaped + "&version-id-marker=" + history[len(history)-1].ID
	}
}

// historyFault is empty if copied is written without some entries that weren't acknowledged.
func historyFault(written, copied []loadEntry, acknowledged map[string]bool) string {
	// Markers look alike, so every place that the copy can have reached is followed.
	places := []int{0}
	for i, entry := range written {
		var next []int
		for _, at := range places {
			if !acknowledged[entry.ID] {
				next = append(next, at)
			}
			if at < len(copied) && copied[at].Size == entry.Size {
				next = append(next, at+1)
			}
		}
		if next == nil {
			return fmt.Sprintf("write %d of %d (%s, %s) is missing or out of place: the source has %s where the copy, of %d, has %s",
				i, len(written), entry.XMLName.Local, entry.ID, sizesAround(written, i), len(copied), sizesAround(copied, slices.Max(places)))
		}
		slices.Sort(next)
		places = slices.Compact(next)
	}
	if reached := slices.Max(places); reached < len(copied) {
		return "the copy goes on after the source's last write: " + sizesAround(copied, reached)
	}
	return ""
}

func sizesAround(history []loadEntry, at int) string {
	var sizes []int64
	for _, entry := range history[max(at-3, 0):min(at+4, len(history))] {
		sizes = append(sizes, entry.Size)
	}
	return fmt.Sprint(sizes)
}

// requireArrived ends the load, and requires each write that was acknowledged in backup: once, in order and whole.
func (l *writeLoad) requireArrived(t *testing.T, s sites, backup string) {
	t.Helper()
	l.stop()
	require.Len(t, l.kinds, 6, "each kind of write must have been acknowledged both ways: %v", l.kinds)
	written, found := map[string][]loadEntry{}, 0
	for _, key := range loadKeys() {
		written[key] = loadHistory(t, s.a, l.bucket, key)
		for _, entry := range written[key] {
			if l.acknowledged[entry.ID] {
				found++
			}
		}
	}
	require.Equal(t, len(l.acknowledged), found, "acknowledged writes at the source")

	faults := func() (all []string) {
		for _, key := range loadKeys() {
			if fault := historyFault(written[key], loadHistory(t, s.b, backup, key), l.acknowledged); fault != "" {
				all = append(all, key+": "+fault)
			}
		}
		return all
	}
	began := time.Now()
	for len(faults()) > 0 && time.Since(began) < time.Minute {
		time.Sleep(250 * time.Millisecond)
	}
	require.Empty(t, faults())
	t.Logf("%d acknowledged writes had all arrived %s after the last", found, time.Since(began).Round(time.Millisecond))

	for _, key := range loadKeys() {
		requireLoadBodies(t, s.b, backup, key)
	}
	require.Empty(t, faults(), "a late duplicate")
}

func requireLoadBodies(t *testing.T, server *miniotest.Server, bucket, key string) {
	t.Helper()
	for _, entry := range loadHistory(t, server, bucket, key) {
		if entry.XMLName.Local == "DeleteMarker" {
			continue
		}
		object, err := server.Client().GetObject(t.Context(), &s3.GetObjectInput{Bucket: &bucket, Key: &key, VersionId: &entry.ID})
		require.NoError(t, err)
		body, err := io.ReadAll(object.Body)
		require.NoError(t, err)
		require.NoError(t, object.Body.Close())
		require.True(t, bytes.Equal(loadBody(entry.Size), body), "the content of %s, version %s", key, entry.ID)
	}
}

func TestTheHistoryCheckCatchesALossADuplicateAndASwap(t *testing.T) {
	t.Parallel()
	history := func(sizes ...int64) (entries []loadEntry) {
		for i, size := range sizes {
			entries = append(entries, loadEntry{ID: fmt.Sprint(i), Size: size})
		}
		return entries
	}
	written, acknowledged := history(1, 0, 2, 0, 3), map[string]bool{"0": true, "3": true, "4": true}
	for _, sound := range [][]int64{{1, 0, 2, 0, 3}, {1, 0, 3}, {1, 2, 0, 3}, {1, 0, 0, 3}} {
		assert.Empty(t, historyFault(written, history(sound...), acknowledged), sound)
	}
	for _, broken := range [][]int64{{}, {1, 3}, {1, 0}, {1, 1, 0, 3}, {1, 0, 3, 3}, {1, 0, 3, 2}, {3, 0, 1}, {1, 0, 0, 0, 3}} {
		assert.NotEmpty(t, historyFault(written, history(broken...), acknowledged), broken)
	}
}
