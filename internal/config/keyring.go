package config

import "replgate/backends/keyring"

// Keys gives the backend's keys as written, and reads CAFile.
func (b *Backend) Keys() (keyring.Keys, error) {
	authorities, err := b.Authorities()
	return keyring.Keys{Access: b.AccessKey, Secret: string(b.SecretKey), Authorities: authorities}, err
}

// Keyring gives the keys in force.
func (b *Backend) Keyring() (*keyring.Ring, error) {
	keys, err := b.Keys()
	return keyring.New(keys), err
}
