package oss_test

import (
	"fmt"
	"log"

	"replgate/backends"
	"replgate/backends/oss"
)

func ExampleNew() {
	backend, err := oss.New(backends.Settings{
		Name:      "main",
		Endpoint:  "https://oss-cn-hangzhou.aliyuncs.com",
		AccessKey: "ACCESS_KEY",
		SecretKey: "SECRET_KEY",
		Role:      "replication",
		Peers:     []backends.Peer{{Name: "backup", Region: "cn-beijing"}},
	})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(backend.Profile().Name, backend.Reaches("backup"), backend.Reaches("minio"))
	// Output: OSS true false
}
