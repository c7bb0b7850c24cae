package gateway

import (
	"encoding/xml"
	"net/http"
	"slices"
	"strconv"
	"strings"

	"golang.org/x/sync/errgroup"

	"replgate/dialects"
	"replgate/internal/config"
)

const (
	s3Namespace    = "http://s3.amazonaws.com/doc/2006-03-01/"
	maxBucketsPage = 10000
)

type bucketList struct {
	XMLName           xml.Name       `xml:"ListAllMyBucketsResult"`
	Namespace         string         `xml:"xmlns,attr"`
	OwnerID           string         `xml:"Owner>ID"`
	OwnerName         string         `xml:"Owner>DisplayName"`
	Buckets           []listedBucket `xml:"Buckets>Bucket"`
	ContinuationToken string         `xml:",omitempty"`
	Prefix            string         `xml:",omitempty"`
}

type listedBucket struct {
	Name string
	// CreationDate is in ISO 8601, as the holder gave it.
	CreationDate string
	Region       string          `xml:"BucketRegion"`
	Holder       *config.Backend `xml:"-"`
}

// userBuckets gives a user's buckets on all backends, by name. A bucket whose name
// leads to another backend can't be reached, and isn't among them. If one backend is
// down the call fails, since a shorter list would say that its buckets are gone.
func (g *Gateway) userBuckets(x *exchange) ([]listedBucket, error) {
	if err := x.expectWholeAnswer(); err != nil {
		return nil, err
	}
	lists := make([][]listedBucket, len(g.config.Backends))
	group, ctx := errgroup.WithContext(x.r.Context())
	for i := range g.config.Backends {
		backend := &g.config.Backends[i]
		group.Go(func() error {
			buckets, err := g.proxies[backend.Name].Buckets(ctx)
			for _, bucket := range buckets {
				if x.user.MayUse(bucket.Name) && g.config.Holder(bucket.Name) == backend {
					lists[i] = append(lists[i], listedBucket{bucket.Name, bucket.CreationDate, bucket.Region, backend})
				}
			}
			return err
		})
	}
	if err := group.Wait(); err != nil {
		return nil, err
	}
	buckets := slices.Concat(lists...)
	slices.SortFunc(buckets, func(a, b listedBucket) int { return strings.Compare(a.Name, b.Name) })
	return buckets, nil
}

// listBuckets answers S3's ListBuckets.
func (g *Gateway) listBuckets(x *exchange) error {
	pageSize, err := bucketsPageSize(x)
	if err != nil {
		return err
	}
	buckets, err := g.userBuckets(x)
	if err != nil {
		return err
	}
	list := bucketList{Namespace: s3Namespace, OwnerID: x.user.AccessKey, OwnerName: x.user.AccessKey, Prefix: x.query.Get("prefix")}
	after, region := x.query.Get("continuation-token"), x.query.Get("bucket-region")
	list.Buckets = slices.DeleteFunc(buckets, func(bucket listedBucket) bool {
		return bucket.Name <= after || !strings.HasPrefix(bucket.Name, list.Prefix) || region != "" && region != bucket.Region
	})
	if pageSize > 0 && len(list.Buckets) > pageSize {
		list.Buckets = list.Buckets[:pageSize]
		list.ContinuationToken = list.Buckets[pageSize-1].Name
	}
	body, err := xml.Marshal(list)
	if err != nil {
		return err
	}
	x.answer(http.StatusOK, append([]byte(xml.Header), body...))
	return nil
}

// bucketsPageSize gives max-buckets, or zero if the client doesn't page.
func bucketsPageSize(x *exchange) (int, error) {
	if !x.query.Has("max-buckets") {
		return 0, nil
	}
	size, err := strconv.Atoi(x.query.Get("max-buckets"))
	if err != nil || size < 1 || size > maxBucketsPage {
		return 0, dialects.Errorf(dialects.InvalidArgument, "max-buckets must be a number from 1 to %d", maxBucketsPage)
	}
	return size, nil
}
