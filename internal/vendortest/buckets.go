package vendortest

import (
	"cmp"
	"encoding/xml"
	"maps"
	"net/http"
	"slices"
	"strconv"
	"strings"
	"time"

	"replgate/internal/vendortest/wire"
)

const (
	timeLayout = "2006-01-02T15:04:05.000Z"
	accountID  = "123456789012"
)

type bucket struct {
	region     string
	versioning Versioning
	created    time.Time
	// revisions are the configurations that reads may still show, oldest first.
	revisions []revision
	// rules are OSS's, which come and go one by one.
	rules []*ossRule
	// reads counts the reads of either.
	reads int
}

type owner struct{ ID string }

type listedBucket struct {
	Name, CreationDate string
	BucketRegion       string `xml:",omitempty"`
	Location           string `xml:",omitempty"`
	Region             string `xml:",omitempty"`
}

func (s *Server) listBuckets(c *call) answer {
	start, limit := "continuation-token", "max-buckets"
	if s.habits.markers {
		start, limit = "marker", "max-keys"
	}
	size := s.pageSize
	if c.Query.Has(limit) {
		asked, err := strconv.Atoi(c.Query.Get(limit))
		if err != nil || asked < 1 || s.habits.markers && asked > 1000 || asked > 10000 {
			return invalid("InvalidArgument", limit+" is out of range")
		}
		size = min(size, asked)
	}
	names := slices.DeleteFunc(slices.Sorted(maps.Keys(s.buckets)), func(name string) bool {
		return name <= c.Query.Get(start) || !strings.HasPrefix(name, c.Query.Get("prefix"))
	})
	page := struct {
		Owner             owner
		Buckets           []listedBucket `xml:"Buckets>Bucket"`
		ContinuationToken string         `xml:",omitempty"`
		IsTruncated       bool           `xml:",omitempty"`
		NextMarker        string         `xml:",omitempty"`
	}{Owner: owner{accountID}}
	for _, name := range names[:min(size, len(names))] {
		page.Buckets = append(page.Buckets, s.listed(name))
	}
	if len(names) > size && s.habits.markers {
		page.IsTruncated, page.NextMarker = true, names[size-1]
	} else if len(names) > size {
		page.ContinuationToken = names[size-1]
	}
	return s.document("ListAllMyBucketsResult", page)
}

func (s *Server) listed(name string) listedBucket {
	b := s.buckets[name]
	entry := listedBucket{Name: name, CreationDate: b.created.UTC().Format(timeLayout)}
	switch s.Vendor {
	case AWS:
		entry.BucketRegion = b.region
	case OBS:
		entry.Location = b.region
	case OSS:
		entry.Location, entry.Region = b.region, strings.TrimPrefix(b.region, "oss-")
	}
	return entry
}

func (s *Server) createBucket(c *call) answer {
	var settings struct{ LocationConstraint, Location string }
	switch {
	case !wire.IsBucketName(c.Bucket):
		return invalid("InvalidBucketName", "The specified bucket is not valid")
	case len(c.Body) > 0 && xml.Unmarshal(c.Body, &settings) != nil:
		return invalid("MalformedXML", "the bucket's configuration can't be read")
	case s.needsLocation(c) && cmp.Or(settings.LocationConstraint, settings.Location) == "",
		s.Vendor == AWS && settings.LocationConstraint == "us-east-1":
		return invalid("IllegalLocationConstraintException", "the location constraint doesn't fit this endpoint")
	case s.buckets[c.Bucket] != nil:
		return refuse(http.StatusConflict, "BucketAlreadyOwnedByYou", "the bucket exists")
	}
	s.buckets[c.Bucket] = &bucket{region: cmp.Or(settings.LocationConstraint, settings.Location, s.Region), created: time.Now()}
	return answer{}
}

// needsLocation reports whether the endpoint makes no bucket whose region isn't named.
func (s *Server) needsLocation(c *call) bool {
	return s.Vendor == OBS && c.region != "cn-north-1" || s.Vendor == AWS && c.region != "us-east-1"
}

func (s *Server) headBucket(c *call) answer { return answer{header: s.regionHeader(c)} }

func (s *Server) regionHeader(c *call) map[string]string {
	if c.native() {
		return map[string]string{"x-obs-bucket-location": c.bucket.region}
	}
	return map[string]string{s.headerPrefix(c) + "bucket-region": c.bucket.region}
}

func (s *Server) deleteBucket(c *call) answer {
	delete(s.buckets, c.Bucket)
	return answer{status: http.StatusNoContent}
}

type versioningDocument struct {
	Status Versioning `xml:",omitempty"`
}

func (s *Server) getVersioning(c *call) answer {
	return s.document("VersioningConfiguration", versioningDocument{c.bucket.versioning})
}

func (s *Server) putVersioning(c *call) answer {
	var asked versioningDocument
	if refusal := wire.Schema("VersioningConfiguration{Status MfaDelete}").Decode(c.Body, &asked); refusal != nil {
		return answer{refusal: refusal}
	}
	switch {
	case asked.Status != Enabled && asked.Status != Suspended:
		return invalid("MalformedXML", "versioning is Enabled or Suspended")
	case asked.Status != c.bucket.versioning && (c.bucket.latest() != nil || len(c.bucket.liveRules()) > 0):
		return refuse(http.StatusConflict, "InvalidBucketState", "versioning can't change while the bucket has replication rules")
	}
	c.bucket.versioning = asked.Status
	return answer{}
}

func (s *Server) getLocation(c *call) answer {
	switch {
	case c.native():
		return s.document("Location", c.bucket.region)
	case s.Vendor == OBS:
		return s.document("CreateBucketConfiguration", struct{ LocationConstraint string }{c.bucket.region})
	case c.bucket.region == "us-east-1":
		return s.document("LocationConstraint", "")
	}
	return s.document("LocationConstraint", c.bucket.region)
}

func (s *Server) getBucketInfo(c *call) answer {
	type info struct {
		listedBucket
		Owner      owner
		Versioning Versioning `xml:",omitempty"`
	}
	return s.document("BucketInfo", struct{ Bucket info }{info{s.listed(c.Bucket), owner{accountID}, c.bucket.versioning}})
}
