package config

import (
	"bytes"
	"crypto/tls"
	"crypto/x509"
	"encoding/pem"
	"errors"
	"fmt"
	"strings"
)

// TLS names a listener's certificate. With neither file the listener speaks plain HTTP.
type TLS struct {
	CertFile string `mapstructure:"cert_file"`
	KeyFile  string `mapstructure:"key_file"`
}

// On reports whether the listener speaks TLS.
func (t TLS) On() bool { return t != TLS{} }

// Certificate reads the two files.
func (t TLS) Certificate() (*tls.Certificate, error) {
	if t.CertFile == "" || t.KeyFile == "" {
		return nil, errors.New("needs both cert_file and key_file; add the one that is missing")
	}
	chain, _, err := readCertificates(t.CertFile)
	if err != nil {
		return nil, err
	}
	key, err := readPEM(t.KeyFile)
	if err != nil {
		return nil, err
	}
	if bytes.Contains(key, []byte("ENCRYPTED")) {
		return nil, fmt.Errorf("the key in %s has a passphrase; remove it with openssl pkey", t.KeyFile)
	}
	pair, err := tls.X509KeyPair(chain, key)
	if err != nil {
		return nil, fmt.Errorf("%s doesn't hold the key of the first certificate in %s (%w); give that certificate's own key, as PEM",
			t.KeyFile, t.CertFile, err)
	}
	return &pair, nil
}

// Authorities reads CAFile. Without one it gives nil, which stands for the system's.
func (b *Backend) Authorities() (*x509.CertPool, error) {
	if b.CAFile == "" {
		return nil, nil
	}
	_, certificates, err := readCertificates(b.CAFile)
	if err != nil {
		return nil, err
	}
	pool := x509.NewCertPool()
	for _, certificate := range certificates {
		pool.AddCert(certificate)
	}
	return pool, nil
}

// readCertificates refuses a file with any damaged certificate, which crypto/tls would pass over.
func readCertificates(path string) (text []byte, all []*x509.Certificate, err error) {
	if text, err = readPEM(path); err != nil {
		return nil, nil, err
	}
	blocks := 0
	for block, rest := pem.Decode(text); block != nil; block, rest = pem.Decode(rest) {
		if blocks++; block.Type != "CERTIFICATE" {
			continue
		}
		certificate, err := x509.ParseCertificate(block.Bytes)
		if err != nil {
			return nil, nil, fmt.Errorf("certificate %d in %s is damaged (%w); copy the file again", len(all)+1, path, err)
		}
		all = append(all, certificate)
	}
	switch {
	case blocks < bytes.Count(text, []byte("-----BEGIN")):
		return nil, nil, fmt.Errorf("%s is cut short or damaged; copy the file again", path)
	case len(all) == 0:
		return nil, nil, fmt.Errorf("%s holds no certificate; give a PEM file, which has a line -----BEGIN CERTIFICATE-----", path)
	}
	return text, all, nil
}

// readPEM undoes what editors and cat do to a PEM file: other line ends, indentation and joined marks.
func readPEM(path string) ([]byte, error) {
	text, err := readNamedFile(path)
	if err != nil {
		return nil, err
	}
	var clean bytes.Buffer
	text = strings.ReplaceAll(text, "-----BEGIN", "\n-----BEGIN")
	for line := range strings.FieldsFuncSeq(text, func(r rune) bool { return r == '\n' || r == '\r' }) {
		if line = strings.TrimSpace(line); line != "" {
			clean.WriteString(line + "\n")
		}
	}
	return clean.Bytes(), nil
}

func (c *Config) checkTLS(r *report) {
	checkListener := func(place string, files TLS) {
		if !files.On() || r.unread[child(place, "cert_file")] || r.unread[child(place, "key_file")] {
			return
		}
		if _, err := files.Certificate(); err != nil {
			r.add(place, "%v", err)
		}
	}
	checkListener("tls", c.TLS)
	checkListener("admin_tls", c.AdminTLS)
}

func (b *Backend) checkAuthorities(r *report, place string) {
	if b.CAFile != "" && (b.Type == Local || strings.HasPrefix(strings.ToLower(b.Endpoint), "http://")) {
		r.add(place, "means nothing without an https endpoint; use https, or remove it")
	} else if _, err := b.Authorities(); err != nil {
		r.add(place, "%v", err)
	}
}
