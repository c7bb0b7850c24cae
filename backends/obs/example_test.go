package obs_test

import (
	"fmt"
	"log"

	"replgate/backends"
	"replgate/backends/obs"
)

func ExampleNew() {
	backend, err := obs.New(backends.Settings{
		Name:      "main",
		Endpoint:  "https://obs.cn-north-4.myhuaweicloud.com",
		AccessKey: "ACCESS_KEY",
		SecretKey: "SECRET_KEY",
		Role:      "replication",
		Peers:     []backends.Peer{{Name: "backup", Region: "cn-south-1"}},
	})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(backend.Profile().Name, backend.Reaches("backup"), backend.Reaches("minio"))
	// Output: OBS true false
}
