package local_test

import (
	"context"
	"fmt"
	"log"
	"os"

	"replgate/backends"
	"replgate/backends/local"
	"replgate/backends/s3"
)

func ExampleOpen() {
	ctx := context.Background()
	folder, err := os.MkdirTemp("", "store-")
	if err != nil {
		log.Fatal(err)
	}
	defer os.RemoveAll(folder)

	// With this argument the program calls Serve.
	store, err := local.Open(ctx, local.Options{Path: folder, Command: []string{os.Args[0], "as-store"}})
	if err != nil {
		log.Fatal(err)
	}
	defer store.Close()
	backend, err := s3.NewPlain(backends.Settings{Name: "disk", Endpoint: store.Endpoint, AccessKey: store.AccessKey, SecretKey: store.SecretKey})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(backend.Buckets(ctx))
	// Output: [] <nil>
}

func ExampleServe() {
	if len(os.Args) == 2 && os.Args[1] == "as-store" {
		if err := local.Serve(); err != nil {
			log.Fatal(err)
		}
		os.Exit(0)
	}
}
