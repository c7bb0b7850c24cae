package e2e

import (
	"fmt"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/aws/aws-sdk-go-v2/service/s3"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"replgate/internal/miniotest"
)

// startSeaweedFS runs a real S3 store that has no bucket replication and shares no code with MinIO.
func startSeaweedFS(t *testing.T) *miniotest.Server {
	t.Helper()
	dir, keys := t.TempDir(), account("seaweed")
	identities := filepath.Join(dir, "s3.json")
	require.NoError(t, os.WriteFile(identities, fmt.Appendf(nil,
		`{"identities": [{"name": "admin", "credentials": [{"accessKey": %q, "secretKey": %q}], "actions": ["Admin"]}]}`,
		keys.AccessKey, keys.SecretKey), 0o600))
	port := func() string {
		_, port, err := net.SplitHostPort(freeAddress(t))
		require.NoError(t, err)
		t.Cleanup(func() {
			// SeaweedFS makes a socket there for each gRPC port, and has no flag for the folder.
			sockets, _ := filepath.Glob("/tmp/seaweedfs-*-grpc-" + port + ".sock")
			for _, socket := range sockets {
				assert.NoError(t, os.Remove(socket))
			}
		})
		return port
	}
	s3Port := port()
	args := []string{
		"server", "-dir=" + dir, "-ip=127.0.0.1", "-ip.bind=127.0.0.1", "-master.telemetry=false", "-master.peers=none",
		"-master.volumeSizeLimitMB=64", "-volume.max=200", "-volume.minFreeSpace=0",
		"-s3", "-s3.config=" + identities, "-s3.port=" + s3Port, "-s3.port.iceberg=0",
		"-filer.localSocket=filer.sock", "-s3.localSocket=s3.sock",
	}
	for _, flag := range []string{"master.port", "master.port.grpc", "volume.port", "volume.port.grpc", "filer.port", "filer.port.grpc", "s3.port.grpc"} {
		args = append(args, "-"+flag+"="+port())
	}
	program, err := exec.LookPath("weed")
	require.NoError(t, err, "run the tests with make test, which installs SeaweedFS")
	var log strings.Builder
	cmd := command(t, program, args...)
	cmd.Dir, cmd.Stdout, cmd.Stderr = dir, &log, &log
	require.NoError(t, cmd.Start())
	t.Cleanup(func() {
		_ = cmd.Process.Kill()
		_ = cmd.Wait()
		if t.Failed() {
			t.Logf("the end of SeaweedFS's log:\n%s", log.String()[max(0, log.Len()-2000):])
		}
	})
	store := miniotest.At("http://127.0.0.1:"+s3Port, keys.AccessKey, keys.SecretKey)
	miniotest.Await(t, "SeaweedFS to start", func() bool {
		_, err := store.Client().ListBuckets(t.Context(), &s3.ListBucketsInput{}, func(o *s3.Options) { o.RetryMaxAttempts = 1 })
		return err == nil
	})
	return store
}

func TestRulesAreCarriedOutFromAndToAStoreOfTypeS3(t *testing.T) {
	t.Parallel()
	weed := startSeaweedFS(t)
	g := startGateway(t, settings{
		Domains: []string{domain},
		Mover:   briskScans,
		Users:   []user{account("app"), account("zenko")},
		Backends: []backend{
			{Name: "disk", Type: "local", Path: t.TempDir(), Buckets: []string{"disk-*"}},
			{
				Name: "weed", Type: "s3", Endpoint: weed.Endpoint, AccessKey: weed.AccessKey, SecretKey: weed.SecretKey,
				Buckets: []string{"photos-*", "backup-*"}, Locations: []string{backupLocation},
			},
		},
	})
	plain, disk := movedStore{Server: weed, gateway: g}, g.localStore(t, 0)
	for _, c := range sdkCases() {
		if c.name == "aws-sdk-go-v2, s3 V1 schema" || c.name == "aliyun-oss-go-sdk, V1" {
			t.Run(c.name, func(t *testing.T) {
				t.Parallel()
				c.run(t, c.connect(t, g), plain, plain)
			})
		}
	}
	t.Run("to another type", func(t *testing.T) {
		t.Parallel()
		source, backup := plain.Bucket(t, "photos"), disk.Bucket(t, "disk")
		g.as("s3").set(t, source, oneRule("s3", "out", "in/", backup)).ok(t)
		plain.Put(t, source, "in/a")
		plain.Put(t, source, "elsewhere")
		requireCopied(t, plain, source, disk, backup, "in/a")
	})
	t.Run("keys that a store may take for others", func(t *testing.T) {
		t.Parallel()
		bucket := plain.Bucket(t, "photos")
		for _, key := range []string{"a//b", "/a", "a/../b"} {
			_, err := g.front().Client().PutObject(t.Context(), &s3.PutObjectInput{Bucket: &bucket, Key: &key})
			assert.ErrorContains(t, err, "InvalidArgument", key)
		}
		assert.Empty(t, plain.Keys(t, bucket))
	})
}
