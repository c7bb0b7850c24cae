package miniotest_test

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"replgate/internal/miniotest"
	"replgate/internal/tlstest"
)

func TestHelpersSeeWhatARealServerReplicatesAndKeepsOverARestart(t *testing.T) {
	s := miniotest.Start(t)
	source, destination := s.Bucket(t, "source"), s.Bucket(t, "copy")
	s.MC(t, "replicate", "add", "local/"+source, "--remote-bucket", s.URL()+"/"+destination, "--tags", "env=prod", "--replicate", "delete")
	require.Len(t, s.Targets(t, source), 1)

	s.Put(t, source, "a b+c/é", "env=prod")
	s.Put(t, source, "untagged")
	s.Delete(t, source, "untagged")
	s.AwaitReplicated(t, source)
	require.NoError(t, s.Restart())

	s.AwaitKeys(t, destination, "a b+c/é")
	assert.Equal(t, []string{"untagged"}, s.Markers(t, source))
	assert.Empty(t, s.Markers(t, destination))
}

func TestLaunchWithoutMinIOSaysHowToGetIt(t *testing.T) {
	t.Setenv("PATH", t.TempDir())
	_, err := miniotest.Launch()
	require.ErrorContains(t, err, "make test")
}

func TestHelpersReachAServerOverTLS(t *testing.T) {
	s := miniotest.Start(t, miniotest.WithTLS(t, tlstest.NewAuthority(t)))
	require.Equal(t, "https://"+s.Host(), s.Endpoint)
	bucket := s.Bucket(t, "secure")
	s.Put(t, bucket, "k")
	assert.Empty(t, s.Targets(t, bucket))
	assert.Contains(t, s.MC(t, "ls", "local/"+bucket), " k\n")
}
