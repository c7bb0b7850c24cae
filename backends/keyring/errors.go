package keyring

import (
	"crypto/tls"
	"crypto/x509"
	"errors"
	"fmt"
	"time"
)

// TLSError is a handshake that will fail again until something is changed. No request was sent.
type TLSError struct {
	// Problem follows the backend's name in a sentence, and ends with the fix. It
	// holds no address and nothing that the server wrote, so clients may see it.
	Problem string
	cause   error
}

func (e *TLSError) Error() string { return "the backend " + e.Problem }

// Unwrap gives the error of crypto/tls.
func (e *TLSError) Unwrap() error { return e.cause }

// RetryableError tells the AWS SDK not to try again.
func (e *TLSError) RetryableError() bool { return false }

// TLSProblem gives the Problem of a TLSError in err, or "".
func TLSProblem(err error) string {
	if failure, ok := errors.AsType[*TLSError](err); ok {
		return failure.Problem
	}
	return ""
}

func explainTLS(err error, private bool) error {
	if record, ok := errors.AsType[tls.RecordHeaderError](err); ok && string(record.RecordHeader[:]) == "HTTP/" {
		return &TLSError{"answers in plain HTTP; turn its TLS on, or start its endpoint with http:// and remove any ca_file", err}
	}
	if failure, ok := errors.AsType[*tls.CertificateVerificationError](err); ok {
		return &TLSError{certificateProblem(failure.Err, private), err}
	}
	return err
}

func certificateProblem(err error, private bool) string {
	if _, misnamed := errors.AsType[x509.HostnameError](err); misnamed {
		return "has a certificate for other names than the one dialled, which no ca_file can mend; " +
			"use one of those names in its endpoint, or issue the certificate for the endpoint's host (and *.HOST for oss and obs)"
	}
	invalid, isInvalid := errors.AsType[x509.CertificateInvalidError](err)
	switch {
	case isInvalid && invalid.Reason == x509.Expired:
		return datesProblem(invalid.Cert)
	case isInvalid:
		return "has a certificate that isn't fit for a server, or whose issuer may not sign it; issue it again, and check the CA in its ca_file"
	case private:
		return "has a certificate from an authority that isn't in its ca_file; add that CA's certificate there, with any intermediate that the backend doesn't send"
	default:
		return "has a certificate from an authority that this machine doesn't trust; set its ca_file to that CA's certificate"
	}
}

func datesProblem(certificate *x509.Certificate) string {
	if time.Now().Before(certificate.NotBefore) {
		return fmt.Sprintf("has a certificate that isn't valid until %s, which no ca_file can mend; check the clocks", certificate.NotBefore.UTC().Format(time.RFC3339))
	}
	end := certificate.NotAfter.UTC().Format(time.RFC3339)
	if certificate.IsCA {
		return fmt.Sprintf("has a certificate from a CA that expired at %s; put the CA's new certificate in its ca_file", end)
	}
	return fmt.Sprintf("has a certificate that expired at %s, which no ca_file can mend; renew it", end)
}
