package rotation_test

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"replgate/internal/config"
	"replgate/internal/miniotest"
	"replgate/internal/rotation"
)

func TestKeysThatDoWorseOnOneBackendChangeNone(t *testing.T) {
	old, goodForA := siteB.NewAccount(t), siteA.NewAccount(t)
	n := startNode(t, old)
	for want, keys := range map[string]miniotest.Account{
		"doesn't know the access_key": {AccessKey: "mistyped", SecretKey: old.SecretKey},
		"correct secret_key":          {AccessKey: old.AccessKey, SecretKey: "mistyped"},
		"list buckets":                siteB.NewAccount(t, "s3:*"),
		"admin:GetBucketTarget":       siteB.NewAccount(t, "admin:GetBucketTarget"),
	} {
		fresh := n.configWith(keys)
		fresh.Backends[0].AccessKey, fresh.Backends[0].SecretKey = goodForA.AccessKey, config.Secret(goodForA.SecretKey)
		err := rotation.Reload(t.Context(), n.config, fresh, n.log)
		require.ErrorContains(t, err, want)
		assert.ErrorContains(t, err, `backend "b"`)
		assert.NotContains(t, err.Error(), keys.SecretKey)
		assert.Equal(t, siteA.AccessKey, n.config.Backends[0].Ring.Keys().Access)
		assert.Equal(t, old.SecretKey, n.config.Backends[1].Ring.Keys().Secret)
	}
}

func TestRefusedKeysAreTakenWithAWarningWhenTheOldAreRefusedToo(t *testing.T) {
	old := siteB.NewAccount(t)
	n := startNode(t, old)
	old.Revoke(t)
	n.reload(miniotest.Account{AccessKey: "not-made-yet", SecretKey: "some-secret"})
	assert.Contains(t, n.await("the old ones do no better"), "doesn't know the access_key")
	assert.Equal(t, "not-made-yet", n.config.Backends[1].Ring.Keys().Access)
}

func TestKeysMeantForAnotherStoreAreNotTaken(t *testing.T) {
	old, other := siteB.NewAccount(t), siteB.NewAccount(t)
	n := startNode(t, old)
	for _, change := range []func(*config.Backend){
		func(b *config.Backend) { b.Name = "renamed" },
		func(b *config.Backend) { b.Type = config.S3 },
		func(b *config.Backend) { b.Endpoint = siteA.Endpoint },
		func(b *config.Backend) { b.CredentialChain, b.AccessKey, b.SecretKey = true, "", "" },
	} {
		fresh := n.configWith(other)
		change(&fresh.Backends[1])
		require.NoError(t, rotation.Reload(t.Context(), n.config, fresh, n.log))
		assert.Equal(t, old.AccessKey, n.config.Backends[1].Ring.Keys().Access)
	}
}
