package gateway

import (
	"bytes"
	"cmp"
	"encoding/xml"
	"io"
	"net/http"
	"strings"

	"replgate/backends/mover"
	"replgate/internal/proxy"
)

const (
	versionHeader = "X-Amz-Version-Id"
	// maxBatch is S3's limit for the keys of one batch delete.
	maxBatch = 1000
)

// change is what a call sets out to write.
type change struct {
	// intended is empty if the request doesn't tell.
	intended []mover.Write
	// A batch is answered key by key, and a quiet one only for the keys that failed.
	batch, quiet bool
	passed       bool
}

// batchEntry is an object in a batch delete, or in its answer.
type batchEntry struct {
	Key       string
	VersionID string `xml:"VersionId"`
	MarkerID  string `xml:"DeleteMarkerVersionId"`
}

func readChange(call proxy.Seen) change {
	c := change{passed: call.Passed}
	version := strings.TrimSpace(call.Query.Get("versionId"))
	switch call.Name {
	case "PutObject", "CopyObject", "CompleteMultipartUpload":
		c.intended = []mover.Write{{Kind: mover.Put, Key: call.Key}}
	case "PutObjectTagging", "DeleteObjectTagging":
		c.intended = []mover.Write{{Kind: mover.Tags, Key: call.Key, VersionID: version}}
	case "DeleteObject":
		c.intended = []mover.Write{c.deleteOf(batchEntry{Key: call.Key, VersionID: version})}
	case "DeleteObjects":
		c.readBatch(call.Document)
	}
	return c
}

func (c *change) readBatch(document []byte) {
	var asked struct {
		Quiet   bool
		Objects []batchEntry `xml:"Object"`
	}
	c.batch = true
	if decodeXML(document, &asked) != nil || len(asked.Objects) > maxBatch {
		return
	}
	c.quiet = asked.Quiet
	listed := map[mover.Write]bool{}
	for _, object := range asked.Objects {
		if write := c.deleteOf(object); !listed[write] && write.Key != "" {
			listed[write], c.intended = true, append(c.intended, write)
		}
	}
}

func (c change) deleteOf(entry batchEntry) mover.Write {
	if c.passed {
		entry.Key = proxy.MinIOKey(entry.Key)
	}
	if entry.VersionID == "" {
		return mover.Write{Kind: mover.Delete, Key: entry.Key}
	}
	return mover.Write{Kind: mover.DeleteVersion, Key: entry.Key, VersionID: entry.VersionID}
}

// outcome reads from the backend's answer what was written, and whether that is known to be all.
func (c change) outcome(answer http.Header, body []byte) (done []mover.Write, complete bool) {
	if c.batch {
		return c.batchOutcome(body)
	}
	for _, write := range c.intended {
		write.VersionID = cmp.Or(write.VersionID, answer.Get(versionHeader))
		done = append(done, write)
	}
	return done, len(done) > 0
}

func (c change) batchOutcome(body []byte) (done []mover.Write, complete bool) {
	var result struct {
		Deleted []batchEntry
		Failed  []struct {
			batchEntry
			Code string
		} `xml:"Error"`
	}
	if decodeXML(body, &result) != nil {
		return nil, false
	}
	if len(c.intended) == 0 {
		for _, entry := range result.Deleted {
			write := c.deleteOf(entry)
			write.VersionID = cmp.Or(write.VersionID, entry.MarkerID)
			done = append(done, write)
		}
		// MinIO answers 200 to anyone, so a stranger's refused batch must not start a scan.
		return done, len(done) > 0 || c.passed && len(result.Failed) > 0 && result.Failed[0].Code == "AccessDenied"
	}

	asked := map[mover.Write]bool{}
	for _, write := range c.intended {
		asked[write] = true
	}
	failed, failedKeys := map[mover.Write]bool{}, map[string]bool{}
	for _, entry := range result.Failed {
		if write := c.deleteOf(entry.batchEntry); asked[write] {
			failed[write] = true
		} else {
			failedKeys[write.Key] = true // The store doesn't say which version.
		}
	}
	// markers has each key that the answer names as deleted.
	markers := map[string]string{}
	for _, entry := range result.Deleted {
		write := c.deleteOf(entry)
		if _, named := markers[write.Key]; !named || write.Kind == mover.Delete {
			markers[write.Key] = entry.MarkerID
		}
	}
	for _, write := range c.intended {
		marker, named := markers[write.Key]
		switch {
		case failed[write], !named && (!c.quiet || failedKeys[write.Key]):
		case failedKeys[write.Key]:
			done = append(done, mover.Write{Kind: mover.Unknown, Key: write.Key})
		default:
			write.VersionID = cmp.Or(write.VersionID, marker)
			done = append(done, write)
		}
	}
	return done, true
}

// decodeXML reads a document as MinIO does, as UTF-8 whatever it declares.
func decodeXML(document []byte, into any) error {
	decoder := xml.NewDecoder(bytes.NewReader(document))
	decoder.CharsetReader = func(_ string, input io.Reader) (io.Reader, error) { return input, nil }
	return decoder.Decode(into)
}
