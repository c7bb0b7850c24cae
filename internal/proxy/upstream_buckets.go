package proxy

import (
	"cmp"
	"context"
	"errors"
	"net/http"
	"net/url"
	"strings"

	"replgate/dialects"
)

const s3Namespace = "http://s3.amazonaws.com/doc/2006-03-01/"

// Bucket is an entry of a backend's bucket list.
type Bucket struct {
	Name string
	// CreationDate is in ISO 8601, as the backend gave it.
	CreationDate string
	Region       string
}

type bucketPage struct {
	Buckets []struct {
		Name, CreationDate     string
		BucketRegion, Location string
	} `xml:"Buckets>Bucket"`
	ContinuationToken, NextMarker string
}

// Buckets lists, to the last page, the buckets of the backend's account.
func (p *Proxy) Buckets(ctx context.Context) ([]Bucket, error) {
	u := p.upstream
	query := url.Values{}
	if u.vendor.pageLimit != "" {
		query.Set(u.vendor.pageLimit, u.vendor.pageSize)
	}
	var buckets []Bucket
	for seen := map[string]bool{}; ; {
		var page bucketPage
		refused, err := p.getDocument(ctx, Target{Query: query}, http.Header{}, &page)
		if err != nil {
			return nil, err
		}
		if refused != nil {
			return nil, dialects.Errorf(dialects.BackendUnavailable,
				"the backend %s answered %s when asked for its buckets; check that it is running and that its keys in the gateway's configuration are right",
				p.name, refused)
		}
		for _, entry := range page.Buckets {
			region := cmp.Or(entry.BucketRegion, strings.TrimPrefix(entry.Location, u.vendor.regionPrefix), u.region)
			buckets = append(buckets, Bucket{Name: entry.Name, CreationDate: entry.CreationDate, Region: region})
		}
		next := cmp.Or(page.ContinuationToken, page.NextMarker)
		if next == "" {
			return buckets, nil
		}
		if seen[next] {
			return nil, p.unavailable("lists its buckets without end", errors.New("a page was offered twice"))
		}
		seen[next] = true
		query.Set(u.vendor.pageStart, next)
	}
}
