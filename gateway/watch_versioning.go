package gateway

import (
	"context"
	"net/http"

	"replgate/internal/proxy"
)

// checkVersioning refuses a change that would break the mover's rules from or to the bucket.
func (w *watcher) checkVersioning(ctx context.Context, call proxy.Seen) error {
	versioned, ruled := w.mover.Versioned(w.at(call.Bucket))
	if !ruled || call.Late {
		return nil
	}
	id, _ := ctx.Value(requestIDKey{}).(string)
	var asked struct {
		Status string
		// MinIO can leave some keys of a versioned bucket without versions.
		ExcludeFolders   bool
		ExcludedPrefixes []struct{ Prefix string }
	}
	if err := decodeXML(call.Document, &asked); err != nil {
		return &proxy.Veto{
			Status: http.StatusBadRequest, Code: "MalformedXML", RequestID: id,
			Message: "the body must be a VersioningConfiguration document",
		}
	}
	if versioned && asked.Status == "Enabled" && !asked.ExcludeFolders && len(asked.ExcludedPrefixes) == 0 {
		return nil
	}
	return &proxy.Veto{
		Status: http.StatusBadRequest, Code: "InvalidBucketState", RequestID: id,
		Message: "replication rules lead from or to this bucket, so its versioning can't be changed; delete the rules first",
	}
}
