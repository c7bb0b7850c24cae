package gateway

import (
	"context"
	"net/http"
	"strings"

	"replgate/backends"
	"replgate/internal/proxy"
)

// checkVersioning refuses to change the versioning of a bucket that has mover rules:
// they were accepted for buckets that are versioned alike.
func (w *watcher) checkVersioning(ctx context.Context, call proxy.Seen) error {
	if call.Late {
		return nil
	}
	var asked struct {
		Status string
		// MinIO can leave some keys of a versioned bucket without versions.
		ExcludeFolders   bool
		ExcludedPrefixes []struct{ Prefix string }
	}
	if err := decodeXML(call.Document, &asked); err != nil {
		return &proxy.Veto{Status: http.StatusBadRequest, Code: "MalformedXML", Message: "the body must be a VersioningConfiguration document"}
	}
	present, err := w.versioning(ctx, call.Bucket)
	if err != nil {
		return err
	}
	if strings.EqualFold(strings.TrimSpace(asked.Status), string(present)) && !asked.ExcludeFolders && len(asked.ExcludedPrefixes) == 0 {
		return nil
	}
	// A bucket that was suspended around the gateway may be mended.
	if present == backends.VersioningSuspended && asked.Status == "Enabled" {
		return nil
	}
	return &proxy.Veto{
		Status: http.StatusBadRequest, Code: "InvalidBucketState",
		Message: "the bucket has replication rules, so its versioning can't be changed; delete the rules first",
	}
}

func (w *watcher) versioning(ctx context.Context, bucket string) (backends.Versioning, error) {
	backend, err := w.service.BackendNamed(w.backend.Name)
	if err != nil {
		return "", err
	}
	return backend.Versioning(ctx, bucket)
}
