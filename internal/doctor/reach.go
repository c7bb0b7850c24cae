package doctor

import (
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/url"
	"strings"
	"syscall"

	"replgate/backends/keyring"
)

// unanswered explains a request that got no answer. It quotes no error that may hold a server's bytes.
func (c *client) unanswered(err error) problem {
	if failure, ok := errors.AsType[*net.DNSError](err); ok {
		fix := "correct the host in endpoint, or add it to this machine's DNS"
		if !failure.IsNotFound {
			fix = "check that this machine's name servers answer, and the host in endpoint"
		}
		return problem{fmt.Sprintf("the name %s doesn't resolve (%s)", failure.Name, failure.Err), fix}
	}
	if refusal := keyring.TLSProblem(err); refusal != "" {
		return problemIn("the server "+refusal, "check its certificate")
	}
	failure, isNetwork := errors.AsType[*net.OpError](err)
	timeout, _ := errors.AsType[net.Error](err)
	switch {
	case errors.Is(err, syscall.ECONNREFUSED):
		return problem{"nothing listens on " + c.where(), "start the server, or correct the host and port in endpoint"}
	case timeout != nil && timeout.Timeout():
		return problem{c.where() + " doesn't answer in time", "check that the server is running and no firewall drops the connection, or raise --timeout"}
	case isNetwork && failure.Op == "remote error":
		return problem{"the server breaks off the TLS handshake (" + failure.Err.Error() + ")",
			"let it take TLS 1.2 or later under the endpoint's name, without a client certificate"}
	case isNetwork && failure.Op == "dial":
		return problem{"no connection can be made (" + failure.Error() + ")", "check the host in endpoint, and this machine's routes and firewall"}
	case isNetwork, errors.Is(err, io.EOF), errors.Is(err, io.ErrUnexpectedEOF):
		return problem{c.where() + " closes the connection without a whole answer", "check the scheme and port in endpoint, and the server's own log"}
	}
	return problem{c.where() + " doesn't answer in HTTP", "give the port of the store's S3 API in endpoint"}
}

func (c *client) where() string {
	if c.backend.Endpoint == "" {
		return "AWS's endpoint for " + c.backend.Region
	}
	return c.backend.Endpoint
}

// notS3 explains an answer to the list of buckets that is neither the list nor an S3 error.
func (c *client) notS3(a answer) problem {
	switch {
	case a.status/100 == 3:
		return problem{fmt.Sprintf("%s redirects (%s), which the gateway doesn't follow", c.where(), a),
			"give the scheme, host and port of the S3 API itself in endpoint"}
	case a.status >= http.StatusInternalServerError:
		return problem{fmt.Sprintf("%s answers %s, as a proxy does whose server is down", c.where(), a), "start the store behind it, or correct endpoint"}
	}
	return problem{fmt.Sprintf("%s answers %s, but not as an S3 server", c.where(), a),
		"give the address of the store's S3 API in endpoint, and not that of its web console"}
}

// wantsTLS reports whether an http endpoint's port speaks TLS, which servers refuse plain requests for in many ways.
func (c *client) wantsTLS(ctx context.Context) bool {
	endpoint, err := url.Parse(c.backend.Endpoint)
	if err != nil || !strings.EqualFold(endpoint.Scheme, "http") || endpoint.Port() == "" {
		return false
	}
	ctx, cancel := context.WithTimeout(ctx, c.timeout)
	defer cancel()
	conn, err := (&tls.Dialer{NetDialer: c.dialer}).DialContext(ctx, "tcp", endpoint.Host)
	if err == nil {
		_ = conn.Close()
	}
	_, distrusted := errors.AsType[*tls.CertificateVerificationError](err)
	return err == nil || distrusted
}
