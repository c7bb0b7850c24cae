// Package config reads and checks the configuration file.
package config

import (
	"time"

	"replgate/backends/keyring"
)

// Config is the whole configuration, with defaults filled in.
type Config struct {
	Listen         string    `mapstructure:"listen"`
	AdminListen    string    `mapstructure:"admin_listen"`
	Domains        []string  `mapstructure:"domains"`
	State          string    `mapstructure:"state"`
	OnLoss         OnLoss    `mapstructure:"on_loss"`
	Users          []User    `mapstructure:"users"`
	Backends       []Backend `mapstructure:"backends"`
	DefaultBackend string    `mapstructure:"default_backend"`
	Mover          Mover     `mapstructure:"mover"`
	TLS            TLS       `mapstructure:"tls"`
	AdminTLS       TLS       `mapstructure:"admin_tls"`
	// AdminToken opens the console and the metrics, which need one unless AdminListen is on loopback.
	AdminToken Secret `mapstructure:"admin_token"`
	// AdminHosts are the names under which the admin listener is reached, besides localhost and IP addresses.
	AdminHosts []string `mapstructure:"admin_hosts"`
	Limits     Limits   `mapstructure:"limits"`
	// MonitorInterval is the time between looks at every bucket, or zero for none.
	MonitorInterval time.Duration `mapstructure:"monitor_interval"`
	// StopDelay is how long new requests are still taken after a signal, while /readyz fails.
	StopDelay time.Duration `mapstructure:"stop_delay"`
	// StopTimeout is how long requests in flight then get to finish.
	StopTimeout time.Duration `mapstructure:"stop_timeout"`
}

// OnLoss says what happens to a rule that nothing can carry out as written.
type OnLoss string

// The values of on_loss.
const (
	RefuseLoss OnLoss = "refuse"
	AllowLoss  OnLoss = "allow"
)

// Access is what a user may do in its buckets.
type Access string

// The values of access.
const (
	ReadWrite Access = "read-write"
	ReadOnly  Access = "read-only"
)

// User is a client of the gateway.
type User struct {
	AccessKey string   `mapstructure:"access_key"`
	SecretKey Secret   `mapstructure:"secret_key"`
	Dialect   string   `mapstructure:"dialect"`
	Buckets   Patterns `mapstructure:"buckets"`
	Access    Access   `mapstructure:"access"`
}

// MayUse reports whether the bucket is one of the user's.
func (u User) MayUse(bucket string) bool { return len(u.Buckets) == 0 || u.Buckets.Match(bucket) }

// BackendType is the kind of store behind a backend.
type BackendType string

// The backend types.
const (
	MinIO BackendType = "minio"
	AWS   BackendType = "aws"
	IONOS BackendType = "ionos"
	Zenko BackendType = "zenko"
	OBS   BackendType = "obs"
	OSS   BackendType = "oss"
	// S3 is any S3 store, used without replication of its own.
	S3 BackendType = "s3"
	// Local is the store that the gateway runs itself, in a folder.
	Local BackendType = "local"
)

// Backend is one real store.
type Backend struct {
	Name      string      `mapstructure:"name"`
	Type      BackendType `mapstructure:"type"`
	Endpoint  string      `mapstructure:"endpoint"`
	AccessKey string      `mapstructure:"access_key"`
	SecretKey Secret      `mapstructure:"secret_key"`
	Region    string      `mapstructure:"region"`
	Buckets   Patterns    `mapstructure:"buckets"`
	Locations []string    `mapstructure:"locations"`
	// Role is the role or agency that the store copies under.
	Role string `mapstructure:"role"`
	// CredentialChain takes an aws backend's keys from AWS's usual places.
	CredentialChain bool `mapstructure:"credential_chain"`
	// Path is the folder of a local backend.
	Path string `mapstructure:"path"`
	// CAFile holds, as PEM, the only authorities that the endpoint's certificate may come from.
	CAFile string `mapstructure:"ca_file"`
	// Ring is set once a command has opened the backend. All its clients share it, and a reload changes it.
	Ring *keyring.Ring `mapstructure:"-"`
}

// Holder gives the backend that holds a bucket: the first whose patterns
// match, or else the default.
func (c *Config) Holder(bucket string) *Backend {
	for i := range c.Backends {
		if c.Backends[i].Buckets.Match(bucket) {
			return &c.Backends[i]
		}
	}
	for i := range c.Backends {
		if c.Backends[i].Name == c.DefaultBackend {
			return &c.Backends[i]
		}
	}
	return &c.Backends[0]
}
