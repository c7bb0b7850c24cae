package doctor

import (
	"bytes"
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"net"
	"net/http"
	"net/url"
	"regexp"
	"slices"
	"strings"
	"time"

	"replgate/backends"
	"replgate/backends/local"
	"replgate/dialects"
	"replgate/internal/config"
)

const (
	notableSkew = 30 * time.Second
	// harmfulSkew leaves room to drift before the 15 minutes at which signatures are refused.
	harmfulSkew = 5 * time.Minute
	clockFix    = "keep both clocks by NTP; timedatectl shows whether this machine's is"
)

var (
	// typeOfServer knows stores by their Server header.
	typeOfServer = map[string]config.BackendType{
		"MinIO": config.MinIO, "AmazonS3": config.AWS, "S3 Server": config.Zenko, "OBS": config.OBS, "AliyunOSS": config.OSS,
	}
	expectedRegion = regexp.MustCompile(`expecting '([\w-]+)'`)
)

// visit is the checks of one backend. Each is made only if those before it leave it a meaning.
type visit struct {
	*report
	options Options
	config  *config.Config
	backend config.Backend
	rules   func() knownRules

	client *client
	native backends.Backend
	// isMinIO is also true of a MinIO that is used as type s3.
	isMinIO bool
}

func (v *visit) run(ctx context.Context) {
	if !v.prepare(ctx) {
		return
	}
	defer v.client.transport.CloseIdleConnections()

	query := url.Values{}
	if v.backend.Type == config.AWS {
		query.Set("max-buckets", "1000") // AWS refuses an unpaged list to an account with many buckets.
	}
	list := v.client.send(ctx, request{method: http.MethodGet, query: query})
	if !v.checkReach(ctx, list) {
		v.skip("the rest", "the keys, rights and clock are checked once the backend is reached")
		return
	}
	v.checkClock(list)
	if !v.checkKeys(list) || !v.checkType(ctx, list) {
		v.skip("rights", "they are checked once the faults above are fixed")
		return
	}
	v.checkRights(ctx, list)
	v.checkTargets(ctx)
}

// prepare reports whether there is a server to ask.
func (v *visit) prepare(ctx context.Context) bool {
	if v.backend.Type == config.Local {
		if folder := checkFolder(v.report, v.backend.Path); folder != "" {
			checkAttributes(v.report, folder)
		}
		access, running := local.Running(ctx, v.backend.Path)
		if !running {
			v.skip("the rest", "no gateway is running the store in %s, and starting it would write there", v.backend.Path)
			return false
		}
		v.backend.Endpoint, v.backend.AccessKey, v.backend.SecretKey = access.Endpoint, access.AccessKey, config.Secret(access.SecretKey)
	}
	if isOwnListener(v.backend, v.config.Listen) {
		v.fault("reach", "the endpoint is the gateway's own listener, so its requests would go round in a circle", "give the store's own address in endpoint")
		return false
	}
	var err error
	if v.native, err = v.options.NewBackend(ctx, v.config, v.backend); err == nil {
		v.client, err = newClient(v.backend, v.options)
	}
	if err != nil {
		v.add("settings", Fault, problemIn(err.Error(), "correct the backend's settings, as docs/backends.md describes"))
	}
	return err == nil
}

func (v *visit) checkReach(ctx context.Context, list answer) bool {
	isS3 := list.code != "" || list.succeeded() && list.isDocument("ListAllMyBucketsResult")
	switch {
	case list.err != nil && dialects.KindOf(list.err) == dialects.BackendUnavailable:
		v.fault("keys", "AWS's credential chain gives no keys", "provide them in the gateway's environment, profile or role, or set access_key and secret_key")
	case !isS3 && v.client.wantsTLS(ctx):
		v.fault("reach", "the endpoint says http, but the server speaks TLS", "write the endpoint with https://")
	case list.err != nil:
		v.add("reach", Fault, v.client.unanswered(list.err))
	case strings.Contains(list.message, "must be made to API port"):
		v.fault("reach", v.client.where()+" is MinIO's web console", "give MinIO's API port in endpoint, which is usually 9000")
	case !isS3:
		v.add("reach", Fault, v.client.notS3(list))
	case list.status >= http.StatusInternalServerError:
		v.fault("reach", fmt.Sprintf("%s can't serve now (%s)", v.client.where(), list), "see the store's own log or status page, and try again")
	default:
		v.ok("reach", "%s answers as an S3 server", v.client.where())
		v.checkRoute(list)
		return true
	}
	return false
}

func (v *visit) checkRoute(list answer) {
	switch host := hostOf(v.backend); {
	case list.tls != nil:
		checkDates(v.report, "reach", "the server's certificate", "renew it on the server", list.tls.VerifiedChains[0])
	case !isLoopback(host):
		v.warn("reach", "objects and signed requests cross the network without TLS", "give the store a certificate and write the endpoint with https://, unless the network is private")
	}
	isRemoteMinIO := func(b config.Backend) bool { return b.Type == config.MinIO && !isLoopback(hostOf(b)) }
	if v.backend.Type == config.MinIO && isLoopback(hostOf(v.backend)) && slices.ContainsFunc(v.config.Backends, isRemoteMinIO) {
		v.warn("reach", "the endpoint is on loopback, and another MinIO that copies to this one dials the same address",
			"give an endpoint that works from the other MinIO servers too")
	}
}

func isOwnListener(backend config.Backend, listen string) bool {
	endpoint, err := url.Parse(backend.Endpoint)
	host, port, _ := net.SplitHostPort(listen)
	if err != nil || endpoint.Port() != port {
		return false
	}
	usual := []string{"localhost", "127.0.0.1"}
	return endpoint.Hostname() == host || slices.Contains(usual, endpoint.Hostname()) && slices.Contains(append(usual, "", "0.0.0.0", "::"), host)
}

func hostOf(backend config.Backend) string {
	endpoint, err := url.Parse(backend.Endpoint)
	if err != nil {
		return ""
	}
	return endpoint.Hostname()
}

// checkClock counts only the skew that neither the trip's time nor Date's whole seconds explain.
func (v *visit) checkClock(a answer) {
	var skew time.Duration
	stated, err := http.ParseTime(a.header.Get("Date"))
	direction := "ahead of"
	if err == nil {
		if skew = stated.Sub(a.heard); skew < 0 {
			skew, direction = a.sent.Sub(stated.Add(time.Second)), "behind"
		}
	}
	what := fmt.Sprintf("the server's clock is %s %s this machine's", skew.Round(time.Second), direction)
	switch {
	case skew > harmfulSkew:
		v.fault("clock", what+", and signatures are refused from 15 minutes on", clockFix)
	case a.code == "RequestTimeTooSkewed":
		v.fault("clock", "the server refuses the time of the request ("+a.String()+")", clockFix)
	case err != nil:
		v.skip("clock", "the server's answer has no date")
	case skew > notableSkew:
		v.warn("clock", what, clockFix)
	default:
		v.ok("clock", "within %s of this machine's", notableSkew)
	}
}

func (v *visit) checkKeys(list answer) bool {
	if p, wrong := v.wrongRegion(list); wrong {
		v.add("region", Fault, p)
		return false
	}
	switch list.code {
	case "":
		v.ok("keys", "they are accepted")
		return true
	case "AccessDenied":
		v.skip("keys", "the server denies the list of buckets, and doesn't say whether for the keys or their rights")
		return true
	case "InvalidAccessKeyId", "XMinioInvalidIAMCredentials", "XMinioAccessKeyDisabled":
		v.fault("keys", fmt.Sprintf("the server doesn't know the access key, or has disabled it (%s)", list),
			"correct access_key, or make and enable that key on this store")
	case "SignatureDoesNotMatch":
		v.fault("keys", fmt.Sprintf("the server knows the access key, but the secret is wrong (%s)", list),
			"correct secret_key; if it is right, make any proxy in front of the store pass the Host header unchanged")
	case "ExpiredToken", "InvalidToken", "InvalidTokenId", "SecurityTokenExpired":
		v.fault("keys", fmt.Sprintf("the temporary keys have expired or lack their token (%s)", list), "renew them, or use lasting keys")
	case "RequestTimeTooSkewed":
		v.skip("keys", "the server looks at no signature while the clocks differ")
	default:
		v.fault("keys", fmt.Sprintf("the server refuses the list of buckets (%s)", list), "check the backend's type, endpoint, region and keys")
	}
	return false
}

// wrongRegion also reads MinIO's header, since MinIO lists its buckets for any region.
func (v *visit) wrongRegion(a answer) (problem, bool) {
	region := v.client.shown(a.header.Get("X-Amz-Bucket-Region"))
	refused := slices.Contains([]string{"AuthorizationHeaderMalformed", "InvalidRegion", "PermanentRedirect"}, a.code)
	if !refused && (a.header.Get("Server") != "MinIO" || region == "" || region == v.backend.Region) {
		return problem{}, false
	}
	if found := expectedRegion.FindStringSubmatch(a.message); found != nil {
		region = v.client.shown(found[1])
	}
	if region = cmp.Or(a.region, region); region == "" {
		return problem{fmt.Sprintf("the server refuses the region %s (%s)", v.backend.Region, a), "set region to the one that the endpoint serves"}, true
	}
	if v.backend.Type == config.OSS {
		region = strings.TrimPrefix(region, "oss-")
	}
	return problem{fmt.Sprintf("the server's region is %s, and the backend's is %s", region, v.backend.Region), "set region to " + region}, true
}

func (v *visit) checkType(ctx context.Context, list answer) bool {
	server, configured := list.header.Get("Server"), v.backend.Type
	seen := typeOfServer[server]
	v.isMinIO = seen == config.MinIO
	switch {
	case configured == config.MinIO && (seen == "" || seen == config.MinIO):
		// A proxy may hide the Server header, or pass on only the S3 API.
		admin := v.client.send(ctx, listTargets(madeUpName()))
		if admin.err != nil {
			v.add("type", Fault, v.client.unanswered(admin.err))
			return false
		}
		if v.isMinIO = json.Valid(bytes.TrimSpace(admin.body)); !v.isMinIO {
			v.fault("type", fmt.Sprintf("the server doesn't answer MinIO's admin API (%s)", admin),
				"set type to s3 or to the store's vendor, or if it is a MinIO, let /minio/admin/ through the proxy in front of it")
			return false
		}
		v.ok("type", "it answers MinIO's admin API")
	case configured == config.S3, configured == config.Local:
	case seen == "":
		v.skip("type", "the server doesn't say whether it is of type %s", configured)
	case seen == configured:
		v.ok("type", "the server calls itself %s", server)
	case seen == config.AWS && configured != config.MinIO: // Other stores take this name too.
		v.warn("type", fmt.Sprintf("the server calls itself %s, and the backend's type is %s", server, configured), "if it is AWS, set type to aws")
	default:
		v.fault("type", fmt.Sprintf("the server calls itself %s, and the backend's type is %s", server, configured), "set type to "+string(seen))
		return false
	}
	return true
}
