package gateway

import (
	"encoding/xml"
	"fmt"
	"net/http"
	"slices"
	"strconv"
	"strings"

	"replgate/dialects"
	"replgate/internal/config"
	"replgate/internal/proxy"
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
	Name         string
	CreationDate string
}

// listBuckets shows a user its buckets on all backends. A bucket whose name
// leads to another backend can't be reached, and isn't shown. If one backend is
// down the call fails, since a shorter list would say that its buckets are gone.
func (g *Gateway) listBuckets(x *exchange) error {
	pageSize, err := bucketsPageSize(x)
	if err != nil {
		return err
	}
	list := bucketList{Namespace: s3Namespace, OwnerID: x.user.AccessKey, OwnerName: x.user.AccessKey, Prefix: x.query.Get("prefix")}
	after, region := x.query.Get("continuation-token"), x.query.Get("bucket-region")
	for i := range g.config.Backends {
		backend := &g.config.Backends[i]
		if region != "" && region != backend.Region {
			continue
		}
		buckets, err := g.bucketsOn(backend, x)
		if err != nil {
			return err
		}
		for _, bucket := range buckets {
			if name := bucket.Name; name > after && strings.HasPrefix(name, list.Prefix) &&
				x.user.MayUse(name) && g.config.Holder(name) == backend {
				list.Buckets = append(list.Buckets, bucket)
			}
		}
	}
	slices.SortFunc(list.Buckets, func(a, b listedBucket) int { return strings.Compare(a.Name, b.Name) })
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

func (g *Gateway) bucketsOn(backend *config.Backend, x *exchange) ([]listedBucket, error) {
	request := x.r.Clone(x.r.Context())
	request.URL.RawQuery = ""
	request.Body, request.ContentLength = http.NoBody, 0
	request.Header.Del("Accept-Encoding")
	call, err := proxy.Classify(request, x.resource)
	if err != nil {
		return nil, err
	}
	answer := newCapture()
	if err := g.proxies[backend.Name].Forward(answer, request, x.claim, x.resource, call); err != nil {
		return nil, err
	}
	if answer.status != http.StatusOK {
		return nil, dialects.Errorf(dialects.BackendUnavailable,
			"the backend %s answered %d when asked for its buckets; check that it is running and that its keys in the gateway's configuration are right",
			backend.Name, answer.status)
	}
	var list bucketList
	if err := xml.Unmarshal(answer.Bytes(), &list); err != nil {
		return nil, fmt.Errorf("reading the buckets of backend %s: %w", backend.Name, err)
	}
	return list.Buckets, nil
}
