package s3_test

import (
	"context"
	"fmt"
	"log"

	"replgate/backends"
	"replgate/backends/s3"
)

func ExampleNewAWS() {
	backend, err := s3.NewAWS(context.Background(), backends.Settings{
		Name: "ireland", Region: "eu-west-1", AccessKey: "key", SecretKey: "secret",
		Role:  "arn:aws:iam::123456789012:role/replication",
		Peers: []backends.Peer{{Name: "ohio", Region: "us-east-2"}},
	})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(backend.Reaches("ohio"), backend.Reaches("on-premises"))
	// Output: true false
}

func ExampleNewIONOS() {
	backend, err := s3.NewIONOS(backends.Settings{
		Name: "berlin", Endpoint: "https://s3.eu-central-3.ionoscloud.com", Region: "eu-central-3",
		AccessKey: "key", SecretKey: "secret",
	})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(backend.Profile().Name, backend.Profile().MaxTags)
	// Output: IONOS 0
}

func ExampleNewZenko() {
	backend, err := s3.NewZenko(backends.Settings{
		Name: "zenko", Endpoint: "https://zenko.example.com", AccessKey: "key", SecretKey: "secret",
		Locations: []string{"azure-west"},
	})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(backend.Reaches("azure-west"), backend.Reaches("STANDARD_IA"))
	// Output: true false
}

func ExampleNewPlain() {
	backend, err := s3.NewPlain(backends.Settings{Name: "nas", Endpoint: "http://nas.example.com:7070", AccessKey: "key", SecretKey: "secret"})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(backend.Reaches("nas"))
	// Output: false
}
