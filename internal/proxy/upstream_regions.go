package proxy

import (
	"cmp"
	"net/http"
	"strings"
	"sync"

	"replgate/dialects"
)

// maxKnownRegions bounds what is remembered, since anyone's bucket can be asked for.
const maxKnownRegions = 1 << 16

func amazonHost(region string) string {
	if strings.HasPrefix(region, "cn-") {
		return "s3." + region + ".amazonaws.com.cn"
	}
	return "s3." + region + ".amazonaws.com"
}

// bucketRegions remembers where AWS said that buckets are.
type bucketRegions struct {
	mu    sync.RWMutex
	known map[string]string
}

func (r *bucketRegions) of(bucket string) string {
	r.mu.RLock()
	defer r.mu.RUnlock()
	return r.known[bucket]
}

func (r *bucketRegions) learn(bucket, region string) {
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.known == nil || len(r.known) >= maxKnownRegions {
		r.known = map[string]string{}
	}
	r.known[bucket] = region
}

// statedRegion gives the region that an answer names, if it is fit for a host name.
func statedRegion(response *http.Response) string {
	if region := response.Header.Get("X-Amz-Bucket-Region"); regionName.MatchString(region) {
		return region
	}
	return ""
}

// follow sends a request to its bucket's region. It takes only a region's name from
// a redirect, never an address, so the keys sign for no host but AWS's own.
func (u *Upstream) follow(out *http.Request, to Target, send Sender) (*http.Response, error) {
	if to.region != "" {
		response, err := u.sendTo(to.region, out, to, send)
		if err == nil && response.StatusCode == http.StatusOK {
			u.regions.learn(to.Bucket, to.region)
		}
		return response, err
	}
	region := u.regions.of(to.Bucket)
	if region == "" {
		// A streamed body can be sent only once, so the region is asked for first.
		var err error
		if region, err = u.findRegion(out, to.Bucket, send); err != nil {
			return nil, err
		}
	}
	response, err := u.sendTo(region, out, to, send)
	if err != nil {
		return nil, err
	}
	moved := statedRegion(response)
	if response.StatusCode < http.StatusMultipleChoices || moved == "" || moved == region {
		return response, nil
	}
	_ = response.Body.Close()
	u.regions.learn(to.Bucket, moved)
	again := out.Clone(out.Context())
	if out.Body != nil && out.Body != http.NoBody {
		if out.GetBody == nil {
			return nil, dialects.Errorf(dialects.BackendUnavailable, "the bucket %q is now in %s; send the request again", to.Bucket, moved)
		}
		if again.Body, err = out.GetBody(); err != nil {
			return nil, err
		}
	}
	return u.sendTo(moved, again, to, send)
}

// findRegion needs no rights: AWS names a bucket's region in its refusals too.
func (u *Upstream) findRegion(out *http.Request, bucket string, send Sender) (string, error) {
	probe := (&http.Request{Method: http.MethodHead, Header: http.Header{}}).WithContext(out.Context())
	response, err := u.sendTo(u.region, probe, Target{Bucket: bucket}, send)
	if err != nil {
		return "", err
	}
	_ = response.Body.Close()
	region := statedRegion(response)
	if region != "" {
		u.regions.learn(bucket, region)
	}
	return cmp.Or(region, u.region), nil
}
