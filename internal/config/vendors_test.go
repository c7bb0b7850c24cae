package config_test

import (
	"testing"

	"github.com/stretchr/testify/assert"
)

func TestTheRegionIsTakenFromAVendorsEndpoint(t *testing.T) {
	for backend, want := range map[string]string{
		"type: aws": "us-east-1",
		"type: aws, endpoint: 'https://s3.eu-west-2.amazonaws.com'":             "eu-west-2",
		"type: ionos, endpoint: 'https://s3.eu-central-3.ionoscloud.com'":       "eu-central-3",
		"type: obs, endpoint: 'https://obs.cn-north-4.myhuaweicloud.com'":       "cn-north-4",
		"type: oss, endpoint: 'https://oss-cn-beijing-internal.aliyuncs.com'":   "cn-beijing",
		"type: oss, endpoint: 'https://oss-ap-south-1.aliyuncs.com'":            "ap-south-1",
		"type: oss, endpoint: 'https://oss-cn-beijing.aliyuncs.com', region: x": "x",
	} {
		cfg := mustLoad(t, "backends: [{name: a, access_key: k, secret_key: s, "+backend+"}]")
		assert.Equal(t, want, cfg.Backends[0].Region, backend)
	}
}

func TestTheCredentialChainIsUsedOnlyWhenAskedFor(t *testing.T) {
	assert.True(t, mustLoad(t, "backends: [{name: a, type: aws, credential_chain: Yes}]").Backends[0].CredentialChain)
	for backend, want := range map[string]string{
		"type: aws":                          "access_key: is missing",
		"type: aws, credential_chain: maybe": "credential_chain: must be true or false",
		"type: aws, credential_chain: true, access_key: k":                  "can't go with access_key",
		"type: ionos, credential_chain: true, endpoint: 'http://localhost'": "is only for type aws",
	} {
		_, err := load(t, "backends: [{name: a, "+backend+"}]")
		assert.ErrorContains(t, err, want)
	}
}
