package proxy

import (
	"context"
	"fmt"
	"sync"

	"github.com/aws/aws-sdk-go-v2/aws"
	awsconfig "github.com/aws/aws-sdk-go-v2/config"

	"replgate/internal/config"
	"replgate/internal/signature"
)

// keyring keeps a signer for each region, for as long as the keys stay the same.
type keyring struct {
	// chain is nil for keys from the configuration.
	chain aws.CredentialsProvider

	mu      sync.Mutex
	keys    aws.Credentials
	signers map[string]*signature.Signer
}

func newKeyring(backend config.Backend) (*keyring, error) {
	ring := &keyring{
		keys:    aws.Credentials{AccessKeyID: backend.AccessKey, SecretAccessKey: string(backend.SecretKey)},
		signers: map[string]*signature.Signer{},
	}
	if backend.CredentialChain {
		// Only keys are taken, so no variable can send objects to another endpoint.
		found, err := awsconfig.LoadDefaultConfig(context.Background(), awsconfig.WithRegion(backend.Region))
		if err != nil {
			return nil, fmt.Errorf("backend %q: AWS's shared config can't be loaded; check AWS_PROFILE and its files, or give keys instead of credential_chain", backend.Name)
		}
		ring.chain = found.Credentials
	}
	return ring, nil
}

// signer also gives the session token of temporary keys.
func (k *keyring) signer(ctx context.Context, region string) (signer *signature.Signer, token string, err error) {
	var fresh aws.Credentials
	if k.chain != nil {
		if fresh, err = k.chain.Retrieve(ctx); err != nil {
			return nil, "", err
		}
	}
	k.mu.Lock()
	defer k.mu.Unlock()
	if k.chain != nil && fresh != k.keys {
		k.keys = fresh
		clear(k.signers)
	}
	if signer = k.signers[region]; signer == nil {
		signer = signature.NewSigner(k.keys.AccessKeyID, k.keys.SecretAccessKey, region)
		k.signers[region] = signer
	}
	return signer, k.keys.SessionToken, nil
}

// accessKey is the one in use.
func (k *keyring) accessKey() string {
	k.mu.Lock()
	defer k.mu.Unlock()
	return k.keys.AccessKeyID
}
