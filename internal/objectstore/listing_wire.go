package objectstore

import (
	"cmp"
	"context"
	"encoding/xml"
	"errors"
	"net/http"
	"net/url"
	"slices"
	"strconv"
	"strings"
	"time"
)

// listDocument is a page of any of S3's object listings.
type listDocument struct {
	XMLName                   xml.Name
	IsTruncated               *bool
	EncodingType              string
	NextMarker, NextKeyMarker string
	NextVersion               string `xml:"NextVersionIdMarker"`
	// Entries has every other element, since the order of versions and markers matters.
	Entries []listEntry `xml:",any"`
}

type listEntry struct {
	XMLName            xml.Name
	Key                string
	ID                 string `xml:"VersionId"`
	IsLatest           bool
	LastModified, ETag string
	Size               int64
	UserTags           string
	UserMetadata       *struct {
		Fields []struct {
			XMLName xml.Name
			Value   string `xml:",chardata"`
		} `xml:",any"`
	}
}

func (b Bucket) listQuery(listing Listing) url.Values {
	query := url.Values{"encoding-type": {"url"}, "max-keys": {strconv.Itoa(listing.Limit)}}
	setUnlessEmpty(query, "prefix", listing.Prefix)
	if listing.Details && b.Store.habits.listsDetails {
		query.Set("metadata", "true")
	}
	return query
}

func setUnlessEmpty(query url.Values, name, value string) {
	if value != "" {
		query.Set(name, value)
	}
}

// versionsFrom gives a page as the store cut it.
func (b Bucket) versionsFrom(ctx context.Context, listing Listing, from Position) (Page, error) {
	query := b.listQuery(listing)
	query.Set("versions", "")
	setUnlessEmpty(query, "key-marker", from.Key)
	setUnlessEmpty(query, "version-id-marker", from.VersionID)
	return b.readPage(ctx, query, "ListVersionsResult")
}

func (b Bucket) plainPage(ctx context.Context, listing Listing) (Page, error) {
	// Every store has the first form of the call; details come only with the second.
	query, start := b.listQuery(listing), "marker"
	if b.Store.habits.listsDetails {
		query.Set("list-type", "2")
		start = "start-after"
	}
	setUnlessEmpty(query, start, listing.After.Key)
	answer, err := b.readPage(ctx, query, "ListBucketResult")
	if err != nil {
		return Page{}, err
	}
	versions := slices.DeleteFunc(answer.Versions, func(v Version) bool { return v.Key == listing.After.Key })
	page := pageOf(versions, listing.After)
	if page.More = answer.More; page.More && len(versions) == 0 {
		if page.Next = answer.Next; page.Next.Key <= listing.After.Key {
			return Page{}, b.brokenAnswer("its listing is cut short and names no way on")
		}
	}
	return page, nil
}

func (b Bucket) readPage(ctx context.Context, query url.Values, root string) (Page, error) {
	var document listDocument
	if _, err := b.fetch(ctx, request{method: http.MethodGet, query: query}, &document); err != nil {
		return Page{}, err
	}
	if document.XMLName.Local != root || document.IsTruncated == nil {
		return Page{}, b.brokenAnswer("it is not a whole " + root)
	}
	next, err := decodeKey(cmp.Or(document.NextKeyMarker, document.NextMarker), document.EncodingType)
	if err != nil {
		return Page{}, b.brokenAnswer(err)
	}
	page := Page{
		More: *document.IsTruncated, Next: Position{next, document.NextVersion},
		Versions: make([]Version, 0, len(document.Entries)),
	}
	for _, entry := range document.Entries {
		if kind := entry.XMLName.Local; kind == "Version" || kind == "DeleteMarker" || kind == "Contents" {
			v, err := b.versionOf(entry, document.EncodingType)
			if err != nil {
				return Page{}, b.brokenAnswer(err)
			}
			page.Versions = append(page.Versions, v)
		}
	}
	return page, nil
}

// decodeKey goes by the answer, since not every store encodes when asked to.
func decodeKey(key, encoding string) (string, error) {
	if encoding != "url" {
		return key, nil
	}
	return url.QueryUnescape(key)
}

func (b Bucket) versionOf(entry listEntry, encoding string) (v Version, err error) {
	v = Version{
		ID: cmp.Or(entry.ID, NullVersion), Size: entry.Size, ETag: strings.Trim(entry.ETag, `"`),
		Marker: entry.XMLName.Local == "DeleteMarker", Latest: entry.IsLatest || entry.XMLName.Local == "Contents",
	}
	if v.Key, err = decodeKey(entry.Key, encoding); err != nil {
		return v, err
	}
	if v.Key == "" {
		return v, errors.New("an entry has no key")
	}
	if v.Modified, err = time.Parse(time.RFC3339, entry.LastModified); err != nil || entry.UserMetadata == nil {
		return v, err
	}
	var mark, status string
	for _, field := range entry.UserMetadata.Fields {
		switch name := field.XMLName.Local; {
		case strings.EqualFold(name, markHeader):
			mark = field.Value
		case strings.EqualFold(name, statusHeader):
			status = field.Value
		}
	}
	details := b.provenance(v, mark, status)
	details.Tags, err = parseTags(entry.UserTags)
	v.Details = &details
	return v, err
}
