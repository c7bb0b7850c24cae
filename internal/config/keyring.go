package config

import "replgate/backends/keyring"

// Keys gives the backend's keys as written, and reads CAFile.
func (b *Backend) Keys() (keyring.Keys, error) {
	authorities, err := b.Authorities()
	return keyring.Keys{Access: b.AccessKey, Secret: string(b.SecretKey), Authorities: authorities}, err
}

// Keyring gives Ring, or else a new one with the keys as written.
func (b *Backend) Keyring() (*keyring.Ring, error) {
	if b.Ring != nil {
		return b.Ring, nil
	}
	keys, err := b.Keys()
	return keyring.New(keys), err
}
