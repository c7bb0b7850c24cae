package doctor

import (
	"context"
	"slices"

	"replgate/backends/minio"
	"replgate/internal/config"
)

// checkTargets finds the gateway's remote targets that still copy under an earlier access key.
func (v *visit) checkTargets(ctx context.Context) {
	backend, isMinIO := v.native.(*minio.Backend)
	if !isMinIO {
		return
	}
	targets, err := backend.Targets(ctx)
	if err != nil {
		v.skip("keys", "those of the remote targets: %s", problemIn(err.Error(), "").what)
		return
	}
	var stale []string
	for _, target := range targets {
		isCurrent := slices.ContainsFunc(v.config.Backends, func(b config.Backend) bool {
			return b.AccessKey == target.AccessKey && slices.Contains(target.Backends, b.Name)
		})
		if target.Own && len(target.Backends) > 0 && !isCurrent {
			stale = append(stale, target.Source+" to "+target.Destination)
		}
	}
	if len(stale) > 0 {
		slices.Sort(stale)
		v.warn("keys", "MinIO copies "+some(stale)+" under another access key than the destination's backend has",
			"start the gateway or send it SIGHUP, which renews the key, and read its log; keep the old key enabled until then")
	}
}
