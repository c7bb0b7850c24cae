package backends

import "replgate/backends/keyring"

// Settings is how to reach a vendor's store.
type Settings struct {
	// Name is the backend's name, which rules use as Destination.Location.
	Name string
	// Endpoint is http(s)://host[:port]. Only AWS can do without one.
	Endpoint  string
	Region    string
	AccessKey string
	SecretKey string
	// Keyring, when set, stands in for the two keys. It can hold a private CA, and be changed later.
	Keyring *keyring.Ring
	// CredentialChain takes AWS keys from the environment, profile or instance instead.
	CredentialChain bool
	// Role, when set, is the role or agency of every rule written, whatever the rule says.
	Role string
	// Locations are further names of the store. On Zenko they are its own locations.
	Locations []string
	// Peers are the other backends of the same vendor, which this one can copy to.
	Peers []Peer
	// Others are the names and locations of all other backends, of any vendor.
	Others []string
	// Holder names the backend that holds a bucket, for vendors whose rules give
	// only the bucket's name. When nil, every bucket is this backend's.
	Holder func(bucket string) string
}

// Peer is another backend of the same vendor.
type Peer struct {
	Name   string
	Region string
}
