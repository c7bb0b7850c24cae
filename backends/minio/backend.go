// Package minio keeps replication rules on a MinIO server. It makes and removes
// the remote targets that rules need, so callers name only a bucket and a backend.
package minio

import (
	"context"
	"encoding/xml"
	"fmt"
	"net/http"
	"slices"

	"replgate/backends"
	"replgate/backends/keyring"
	"replgate/dialects"
	"replgate/dialects/s3"
	"replgate/translate"
)

// Server is how to reach one MinIO deployment.
type Server struct {
	// Name is the backend's name, which rules use as Destination.Location.
	Name string
	// Endpoint is http(s)://host[:port]. The other servers must reach it under the same address.
	Endpoint  string
	AccessKey string
	SecretKey string
	// Keyring, when set, stands in for the two keys. It can hold a private CA, and be changed later.
	Keyring *keyring.Ring
	// Region defaults to us-east-1.
	Region string
}

// Backend is one MinIO deployment, and the others that it may copy to.
type Backend struct {
	self *client
	// servers is self, then the peers.
	servers []*client
	resyncs *resyncs
	surveys *surveys
}

var _ backends.Backend = (*Backend)(nil)

// New makes a backend without dialling anything. Peers are the other MinIO
// backends; one with self's name is ignored.
func New(self Server, peers []Server) (*Backend, error) {
	b := &Backend{surveys: newSurveys()}
	for i, server := range append([]Server{self}, peers...) {
		if i > 0 && server.Name == self.Name {
			continue
		}
		if b.server(server.Name) != nil {
			return nil, fmt.Errorf("two backends are named %q; rename one", server.Name)
		}
		c, err := newClient(server)
		if err != nil {
			return nil, err
		}
		b.servers = append(b.servers, c)
	}
	b.self = b.servers[0]
	b.resyncs = newResyncs(b.self)
	return b, nil
}

// Name is the backend's name in the config.
func (b *Backend) Name() string { return b.self.Name }

// Profile says what MinIO carries out by itself.
func (b *Backend) Profile() translate.Profile { return s3.MinIO().Profile() }

// Reaches is true for this backend, its peers, and the ARNs of remote targets.
func (b *Backend) Reaches(location string) bool {
	return b.server(location) != nil || s3.IsMinIOARN(location)
}

// Buckets lists the buckets' names.
func (b *Backend) Buckets(ctx context.Context) ([]string, error) {
	var list struct {
		Names []string `xml:"Buckets>Bucket>Name"`
	}
	err := b.self.read(ctx, call{method: http.MethodGet}, xml.Unmarshal, &list)
	return list.Names, err
}

// Versioning reads a bucket's versioning.
func (b *Backend) Versioning(ctx context.Context, bucket string) (backends.Versioning, error) {
	v, err := b.self.versioning(ctx, bucket)
	if err != nil {
		return "", err
	}
	return v.state(), nil
}

// Replication reads the rules as MinIO carries them out.
func (b *Backend) Replication(ctx context.Context, bucket string) (translate.Config, error) {
	state, err := b.readState(ctx, bucket)
	return state.named(), err
}

// Progress reports on the rules to one destination, from the status of each version.
func (b *Backend) Progress(ctx context.Context, bucket string, destination translate.Destination) (backends.Progress, error) {
	state, err := b.readState(ctx, bucket)
	if err != nil {
		return backends.Progress{}, err
	}
	to, _ := state.target(b.canonical(destination))
	rules := state.rules.To(to.handle())
	if len(rules.Rules) == 0 {
		return backends.Progress{}, dialects.Errorf(dialects.NoSuchRule, "bucket %q has no rule that copies to %s", bucket, destination)
	}
	return b.surveys.progress(ctx, survey{client: b.self, peer: b.serverAt(to.address(), to.Keys.Access), bucket: bucket, target: to, rules: rules})
}

func (b *Backend) server(name string) *client {
	if i := slices.IndexFunc(b.servers, func(c *client) bool { return c.Name == name }); i >= 0 {
		return b.servers[i]
	}
	return nil
}

// serverAt finds the backend at an address. Of several, it prefers the one that has the access key, or else had it.
func (b *Backend) serverAt(at address, accessKey string) *client {
	servers := b.serversAt(at)
	has := slices.IndexFunc(servers, func(c *client) bool { return c.Keyring.Keys().Access == accessKey })
	had := slices.IndexFunc(servers, func(c *client) bool { return c.Keyring.HasHeld(accessKey) })
	for _, i := range []int{has, had, 0} {
		if 0 <= i && i < len(servers) {
			return servers[i]
		}
	}
	return nil
}

func (b *Backend) serversAt(at address) []*client {
	return slices.DeleteFunc(slices.Clone(b.servers), func(c *client) bool { return c.address != at })
}

// canonical gives one name to backends that remote targets can't tell apart.
func (b *Backend) canonical(d translate.Destination) translate.Destination {
	if c := b.server(d.Location); c != nil {
		d.Location = b.serverAt(c.address, c.Keyring.Keys().Access).Name
	}
	return d
}
