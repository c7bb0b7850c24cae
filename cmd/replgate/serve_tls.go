package main

import (
	"bytes"
	"crypto/tls"
	"fmt"
	"sync/atomic"
	"time"

	"replgate/internal/config"
)

// certificate is that of one listener. A listener that starts without one never gets one.
type certificate struct {
	// key is its place in the configuration.
	key     string
	present atomic.Pointer[tls.Certificate]
}

// newCertificate takes one that is out of date too: the mover must run, whatever clients make of it.
func newCertificate(key string, files config.TLS) (*certificate, error) {
	c := &certificate{key: key}
	if files.On() {
		pair, err := files.Certificate()
		if err != nil {
			return nil, fmt.Errorf("%s: %w", key, err)
		}
		c.present.Store(pair)
	}
	return c, nil
}

// serverConfig is nil for a plain listener.
func (c *certificate) serverConfig() *tls.Config {
	if c.present.Load() == nil {
		return nil
	}
	return &tls.Config{
		MinVersion:     tls.VersionTLS12,
		GetCertificate: func(*tls.ClientHelloInfo) (*tls.Certificate, error) { return c.present.Load(), nil },
	}
}

// successor reads the certificate that a reload would put in force.
func (c *certificate) successor(files config.TLS) (*tls.Certificate, error) {
	present := c.present.Load()
	if present == nil || !files.On() {
		return present, nil
	}
	next, err := files.Certificate()
	if err == nil && !bytes.Equal(next.Certificate[0], present.Certificate[0]) {
		err = checkDates(next)
	}
	if err != nil {
		return nil, fmt.Errorf("%s: %w", c.key, err)
	}
	return next, nil
}

func checkDates(pair *tls.Certificate) error {
	if now := time.Now(); pair != nil && (now.Before(pair.Leaf.NotBefore) || now.After(pair.Leaf.NotAfter)) {
		return fmt.Errorf("the certificate holds only from %s to %s; renew it, or correct this machine's clock",
			pair.Leaf.NotBefore.Format(time.RFC3339), pair.Leaf.NotAfter.Format(time.RFC3339))
	}
	return nil
}

// certificateEnds gives when each listener's certificate expires.
func (s *server) certificateEnds() map[string]time.Time {
	ends := map[string]time.Time{}
	for listener, c := range map[string]*certificate{"listen": s.publicCertificate, "admin_listen": s.adminCertificate} {
		if present := c.present.Load(); present != nil {
			ends[listener] = present.Leaf.NotAfter
		}
	}
	return ends
}
