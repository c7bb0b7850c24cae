package proxy

import (
	"context"
	"fmt"
	"slices"
	"sync"
	"sync/atomic"

	"github.com/aws/aws-sdk-go-v2/aws"
	awsconfig "github.com/aws/aws-sdk-go-v2/config"

	"replgate/backends/keyring"
	"replgate/internal/config"
	"replgate/internal/signature"
)

// signers follows a backend's keys, from its ring or from AWS's credential chain.
type signers struct {
	ring   *keyring.Ring
	ofRing func() *regionalSigners
	// chain is nil for keys from the configuration.
	chain   aws.CredentialsProvider
	ofChain atomic.Pointer[regionalSigners]
	region  string
}

// regionalSigners sign under one pair of keys.
type regionalSigners struct {
	keys aws.Credentials
	// home is for the backend's own region, and others holds one for each further region.
	home   *signature.Signer
	others sync.Map
}

func newSigners(backend config.Backend, region string) (*signers, error) {
	ring, err := backend.Keyring()
	if err != nil {
		return nil, fmt.Errorf("backend %q: ca_file: %w", backend.Name, err)
	}
	s := &signers{ring: ring, region: region}
	s.ofRing = keyring.Derive(ring, func(keys keyring.Keys) *regionalSigners {
		return s.under(aws.Credentials{AccessKeyID: keys.Access, SecretAccessKey: keys.Secret})
	})
	if backend.CredentialChain {
		// Only keys are taken, so no variable can send objects to another endpoint.
		found, err := awsconfig.LoadDefaultConfig(context.Background(), awsconfig.WithRegion(backend.Region))
		if err != nil {
			return nil, fmt.Errorf("backend %q: AWS's shared config can't be loaded; check AWS_PROFILE and its files, or give keys instead of credential_chain", backend.Name)
		}
		s.chain = found.Credentials
	}
	return s, nil
}

func (s *signers) under(keys aws.Credentials) *regionalSigners {
	return &regionalSigners{keys: keys, home: signature.NewSigner(keys.AccessKeyID, keys.SecretAccessKey, s.region)}
}

// signer also gives the session token of temporary keys.
func (s *signers) signer(ctx context.Context, region string) (signer *signature.Signer, token string, err error) {
	current, err := s.current(ctx)
	if err != nil {
		return nil, "", err
	}
	keys := current.keys
	if region == s.region {
		return current.home, keys.SessionToken, nil
	}
	other, known := current.others.Load(region)
	if !known {
		other, _ = current.others.LoadOrStore(region, signature.NewSigner(keys.AccessKeyID, keys.SecretAccessKey, region))
	}
	return other.(*signature.Signer), keys.SessionToken, nil
}

func (s *signers) current(ctx context.Context) (*regionalSigners, error) {
	if s.chain == nil {
		return s.ofRing(), nil
	}
	fresh, err := s.chain.Retrieve(ctx)
	if err != nil {
		return nil, err
	}
	current := s.ofChain.Load()
	if current == nil || current.keys != fresh {
		current = s.under(fresh)
		s.ofChain.Store(current)
	}
	return current, nil
}

// accessKeys gives those that a request on its way may be signed with, the longest first, since one may be part of another.
func (s *signers) accessKeys() []string {
	var all []string
	for _, keys := range s.ring.Held() {
		all = append(all, keys.Access)
	}
	if current := s.ofChain.Load(); current != nil {
		all = append(all, current.keys.AccessKeyID)
	}
	slices.SortFunc(all, func(a, b string) int { return len(b) - len(a) })
	return slices.DeleteFunc(slices.Compact(all), func(key string) bool { return key == "" })
}
