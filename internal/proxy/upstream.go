package proxy

import (
	"cmp"
	"fmt"
	"net"
	"net/http"
	"net/url"
	"regexp"
	"strings"
	"time"

	"replgate/dialects"
	"replgate/internal/config"
	"replgate/internal/fastpath"
	"replgate/internal/signature"
)

var (
	hostLabels = regexp.MustCompile(`^[a-z0-9][a-z0-9.-]*[a-z0-9]$`)
	regionName = regexp.MustCompile(`^[a-z0-9-]{1,40}$`)
)

// Upstream addresses and signs requests for the S3-compatible API of one backend,
// of any type. It is safe for concurrent use.
type Upstream struct {
	name   string
	vendor vendor
	// endpoint is the configured one, or else AWS's own for the configured region.
	endpoint *url.URL
	region   string
	// virtualHosts puts the bucket into the host name.
	virtualHosts bool
	// regions is nil unless buckets are followed to their regions, on AWS's own endpoints.
	regions *bucketRegions
	keys    *signers
}

// Target is what a request asks for, and what its signature says of the body.
type Target struct {
	Bucket, Key string
	Query       url.Values
	// PayloadHash is the body's SHA-256 in hex. Without it the body is unsigned.
	PayloadHash string
	// region is that of a bucket that is yet to be made.
	region string
}

// Sender makes one HTTP exchange and follows no redirect, as http.Transport's RoundTrip does.
type Sender func(*http.Request) (*http.Response, error)

// NewUpstream makes an Upstream without dialling the backend.
func NewUpstream(backend config.Backend) (*Upstream, error) {
	habits, known := vendors[cmp.Or(backend.Type, config.MinIO)]
	if !known {
		return nil, fmt.Errorf("backend %q: the type %q has no S3-compatible API", backend.Name, backend.Type)
	}
	u := &Upstream{name: backend.Name, vendor: habits, region: cmp.Or(strings.TrimPrefix(backend.Region, habits.regionPrefix), "us-east-1")}
	if backend.Endpoint == "" && backend.Type == config.AWS {
		u.endpoint, u.regions = &url.URL{Scheme: "https", Host: amazonHost(u.region)}, &bucketRegions{}
	} else {
		endpoint, err := url.Parse(backend.Endpoint)
		if err != nil || endpoint.Scheme != "http" && endpoint.Scheme != "https" || endpoint.Host == "" ||
			strings.Trim(endpoint.Path, "/") != "" {
			return nil, fmt.Errorf("backend %q: the endpoint must be http://HOST[:PORT] or https://HOST[:PORT]", backend.Name)
		}
		u.endpoint = &url.URL{Scheme: endpoint.Scheme, Host: endpoint.Host}
		u.virtualHosts = habits.virtualHosts && net.ParseIP(endpoint.Hostname()) == nil
	}
	var err error
	if u.keys, err = newSigners(backend, u.region); err != nil {
		return nil, err
	}
	return u, nil
}

// NewTransport makes one that trusts the backend's authorities.
func (u *Upstream) NewTransport(timeouts fastpath.Timeouts) *fastpath.Transport {
	return fastpath.NewTransport(u.keys.ring, timeouts)
}

// Send gives out its URL and signature, and sends it. The caller sets the method, context,
// headers and body. On AWS's own endpoints a bucket is followed to its region.
func (u *Upstream) Send(out *http.Request, to Target, send Sender) (*http.Response, error) {
	if err := u.checkSlashes(to.Key); err != nil {
		return nil, err
	}
	for _, name := range u.vendor.rejected {
		delete(out.Header, name)
	}
	if u.regions != nil && to.Bucket != "" {
		return u.follow(out, to, send)
	}
	return u.sendTo(u.region, out, to, send)
}

func (u *Upstream) sendTo(region string, out *http.Request, to Target, send Sender) (*http.Response, error) {
	var err error
	if out.URL, err = u.locate(region, to); err != nil {
		return nil, err
	}
	out.Host = out.URL.Host
	signer, token, err := u.keys.signer(out.Context(), region)
	if err != nil {
		// The cause may quote a helper program's output, or a token.
		return nil, dialects.Errorf(dialects.BackendUnavailable,
			"the backend %q finds no keys in AWS's credential chain; check the gateway's environment, profile or role", u.name)
	}
	if token != "" {
		out.Header.Set("X-Amz-Security-Token", token)
	}
	signer.Sign(out, cmp.Or(to.PayloadHash, signature.UnsignedPayload), time.Now())
	return send(out)
}

func (u *Upstream) locate(region string, to Target) (*url.URL, error) {
	target, inHost := *u.endpoint, u.virtualHosts && to.Bucket != ""
	if u.regions != nil {
		// AWS's certificate covers one label, and its oldest buckets have names that no host can.
		target.Host, inHost = amazonHost(region), hostLabels.MatchString(to.Bucket) && !strings.Contains(to.Bucket, ".")
	}
	switch {
	case !inHost:
		target.Path = pathOf(signature.Resource{Bucket: to.Bucket, Key: to.Key})
	case hostLabels.MatchString(to.Bucket):
		target.Host, target.Path = to.Bucket+"."+target.Host, "/"+to.Key
	default:
		// A host name has no case, so Photos would reach photos.
		return nil, dialects.Errorf(dialects.InvalidBucket,
			"%.80q isn't a bucket name on the backend %q; use lower-case letters, digits and hyphens", to.Bucket, u.name)
	}
	target.RawPath = signature.EscapePath(target.Path)
	target.RawQuery = signature.EscapeQuery(to.Query)
	return &target, nil
}
