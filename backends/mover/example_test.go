package mover_test

import (
	"context"
	"log"

	"go.uber.org/zap"

	"replgate/backends/mover"
	"replgate/internal/config"
	"replgate/internal/objectstore"
	"replgate/internal/state"
	"replgate/translate"
)

func ExampleNew() {
	ctx := context.Background()
	check := func(err error) {
		if err != nil {
			log.Fatal(err)
		}
	}
	store, err := state.Open(ctx, "state.db")
	check(err)
	site, err := objectstore.New(config.Backend{Name: "site", Type: config.S3, Endpoint: "http://127.0.0.1:9000", AccessKey: "key", SecretKey: "secret"})
	check(err)
	m, err := mover.New(config.Mover{}, store, map[string]*objectstore.Store{"site": site}, zap.NewNop())
	check(err)

	photos := state.Bucket{Backend: "site", Name: "photos"}
	step, err := m.Prepare(ctx, photos, translate.Config{Rules: []translate.Rule{{
		Destination: translate.Destination{Bucket: "backup", Location: "site"}, Existing: translate.CopyExisting,
	}}})
	check(err)
	check(store.InTransaction(ctx, step))
	check(m.Refresh(ctx))
	check(m.Run(ctx))
}
