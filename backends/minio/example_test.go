package minio_test

import (
	"fmt"
	"log"

	"replgate/backends/minio"
)

func ExampleNew() {
	siteA := minio.Server{Name: "site-a", Endpoint: "http://127.0.0.1:9000", AccessKey: "gateway", SecretKey: "secret-of-a"}
	siteB := minio.Server{Name: "site-b", Endpoint: "http://127.0.0.1:9002", AccessKey: "gateway", SecretKey: "secret-of-b"}
	backend, err := minio.New(siteA, []minio.Server{siteB})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(backend.Reaches("site-a"), backend.Reaches("site-b"), backend.Reaches("aws"))
	// Output: true true false
}
