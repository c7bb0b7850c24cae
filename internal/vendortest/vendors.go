package vendortest

import (
	"time"

	"replgate/internal/signature"
	"replgate/internal/vendortest/wire"
)

// Vendor is the cloud that a Server stands in for.
type Vendor = wire.Vendor

// The vendors that have a Server.
const (
	AWS   = wire.S3
	IONOS = wire.IONOS
	Zenko = wire.Zenko
	OBS   = wire.OBS
	OSS   = wire.OSS
)

// habits are how one vendor's service differs from the others.
type habits struct {
	product, region, role, namespace string
	schemes                          []signature.Scheme
	// digests are the headers of which a write of rules needs one.
	digests []string
	// noRules is the code for a bucket without a configuration.
	noRules string
	// sameVersioning asks for one state on both buckets, where the others ask for Enabled.
	sameVersioning bool
	// markers pages bucket lists with marker and max-keys, not continuation tokens.
	markers   bool
	locations []string
	// pathRefusal is the code for path style on a named endpoint, where that isn't served.
	pathRefusal string
}

func habitsOf(vendor Vendor) (habits, bool) {
	const (
		namespace = "http://s3.amazonaws.com/doc/2006-03-01/"
		role      = "arn:aws:iam::123456789012:role/replication"
		notFound  = "ReplicationConfigurationNotFoundError"
		noSuch    = "NoSuchReplicationConfiguration"
	)
	v4 := []signature.Scheme{signature.AWSV4}
	checksums := []string{"Content-MD5", "x-amz-checksum-crc32", "x-amz-checksum-crc32c", "x-amz-checksum-crc64nvme",
		"x-amz-checksum-sha1", "x-amz-checksum-sha256", "x-amz-trailer"}
	found, ok := map[Vendor]habits{
		AWS: {product: "AmazonS3", region: "us-east-1", role: role, namespace: namespace,
			schemes: v4, digests: checksums, noRules: notFound},
		IONOS: {region: "eu-central-3", role: role, namespace: namespace,
			schemes: v4, digests: []string{"Content-MD5"}, noRules: notFound},
		Zenko: {product: "S3 Server", region: "us-east-1", role: role + "," + role + "-target", namespace: namespace,
			schemes: []signature.Scheme{signature.AWSV4, signature.AWSV2}, digests: []string{"Content-MD5"}, noRules: notFound},
		OBS: {product: "OBS", region: "cn-north-4", role: "replication-agency", namespace: "http://obs.example.com/doc/2006-03-01/",
			schemes: []signature.Scheme{signature.OBS, signature.AWSV4, signature.AWSV2},
			digests: []string{"Content-MD5", "Content-SHA256"}, noRules: noSuch, sameVersioning: true, markers: true,
			pathRefusal: "VirtualHostDomainRequired"},
		OSS: {product: "AliyunOSS", region: "oss-cn-hangzhou", role: "replication-role",
			schemes: []signature.Scheme{signature.OSSV1, signature.OSSV2, signature.OSSV4},
			noRules: noSuch, sameVersioning: true, markers: true, pathRefusal: "SecondLevelDomainForbidden",
			locations: []string{"oss-cn-hangzhou", "oss-cn-beijing", "oss-cn-shanghai", "oss-us-west-1"}},
	}[vendor]
	return found, ok
}

// Option changes a Server before it starts.
type Option func(*Server)

// WithRegion sets the server's own region. For OSS it is a location, such as oss-cn-beijing.
func WithRegion(region string) Option { return func(s *Server) { s.Region = region } }

// WithDomain names the endpoint, and serves buckets as BUCKET.domain. Under that name OSS and
// OBS serve them in no other way.
func WithDomain(domain string) Option { return func(s *Server) { s.domain = domain } }

// WithSessionToken makes the keys temporary ones, which work only with this token.
func WithSessionToken(token string) Option { return func(s *Server) { s.token = token } }

// WithPageSize caps a page of the bucket list. The default is 1,000.
func WithPageSize(buckets int) Option { return func(s *Server) { s.pageSize = buckets } }

// WithReadDelay makes reads show the old rules for a while after a change, as IONOS may.
func WithReadDelay(delay time.Duration) Option { return func(s *Server) { s.readDelay = delay } }

// WithLag is WithReadDelay and WithClosing counted in reads of the bucket's rules, so
// that a change takes the same calls however busy the machine is.
func WithLag(reads int) Option { return func(s *Server) { s.lag = reads } }

// WithLocations sets Zenko's outside locations (by default none), or the regions that OSS can
// copy to (by default oss-cn-hangzhou, oss-cn-beijing, oss-cn-shanghai and oss-us-west-1).
func WithLocations(names ...string) Option { return func(s *Server) { s.habits.locations = names } }

// WithStarting sets how long a new OSS rule is starting. The default is no time.
func WithStarting(span time.Duration) Option { return func(s *Server) { s.starting = span } }

// WithClosing sets how long a deleted OSS rule is closing. The default is no time.
func WithClosing(span time.Duration) Option { return func(s *Server) { s.closing = span } }

// WithRegionalEndpoint refuses calls on a bucket of another region, as a real endpoint does.
// Without it, the one address serves every region.
func WithRegionalEndpoint() Option { return func(s *Server) { s.regional = true } }

// WithObjects hands every authenticated call on an object, and every listing of objects, to
// another handler, with its body unread. Without it they get 501.
func WithObjects(handler ObjectHandler) Option { return func(s *Server) { s.objects = handler } }
