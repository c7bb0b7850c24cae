package objectstore

import (
	"cmp"
	"context"
	"slices"
	"time"
)

// NullVersion is the ID of an object written while versioning was off, and of all in an Unversioned bucket.
const NullVersion = "null"

const (
	fullPage = 1000
	// shortHistory is the first page of a History, which most keys don't fill.
	shortHistory = 16
)

// Version is an entry of a listing: an object's version, or a delete marker.
type Version struct {
	Key, ID        string
	Marker, Latest bool
	// Modified is to the millisecond or the second, as the store lists it.
	Modified time.Time
	Size     int64
	// ETag has no quotes.
	ETag string
	// Details is nil unless they were asked for and the store lists them (MinIO).
	Details *Details
}

// Position is a place in a listing, after all of Key, to be kept as a checkpoint.
// VersionID is always empty: a store that is given a version that has since gone skips entries.
type Position struct{ Key, VersionID string }

// Listing asks for a page.
type Listing struct {
	Prefix string
	After  Position
	// Limit is 1,000 if zero.
	Limit   int
	Details bool
}

// Page is in key order, and newest first within a key. It holds whole keys, so it may pass Limit.
type Page struct {
	Versions []Version
	Next     Position
	More     bool
}

// List gives one page.
func (b Bucket) List(ctx context.Context, listing Listing) (Page, error) {
	listing.Limit = min(cmp.Or(listing.Limit, fullPage), fullPage)
	if b.Unversioned {
		return b.plainPage(ctx, listing)
	}
	return b.wholeKeys(ctx, listing)
}

// History gives one key's versions and markers, oldest first, with Details where listed. None is no error.
func (b Bucket) History(ctx context.Context, key string) ([]Version, error) {
	// A key comes before all that it prefixes, so it is in the first page or nowhere.
	listing := Listing{Prefix: key, Limit: shortHistory, Details: true}
	if b.Unversioned {
		listing.Limit = 1
	}
	page, err := b.List(ctx, listing)
	for err == nil && page.More && len(page.Versions) == 0 {
		listing.After = page.Next
		page, err = b.List(ctx, listing)
	}
	history := slices.DeleteFunc(page.Versions, func(v Version) bool { return v.Key != key })
	slices.Reverse(history)
	return history, err
}

// wholeKeys reads on until it has all the versions of at least one key, and leaves out an unfinished last key.
func (b Bucket) wholeKeys(ctx context.Context, listing Listing) (Page, error) {
	var versions []Version
	seen, visited := map[Position]bool{}, map[Position]bool{}
	for from := (Position{Key: listing.After.Key}); ; {
		visited[from] = true
		answer, err := b.versionsFrom(ctx, listing, from)
		if err != nil {
			return Page{}, err
		}
		for _, v := range answer.Versions {
			// Some stores begin with the entry that they were to begin after.
			if at := (Position{v.Key, v.ID}); v.Key > listing.After.Key && !seen[at] {
				seen[at] = true
				versions = append(versions, v)
			}
		}
		versions = b.Store.habits.order(versions)
		if !answer.More {
			page := pageOf(versions, listing.After)
			// An end that was reached from a version is confirmed from a key.
			page.More = from.VersionID != "" && len(versions) > 0
			return page, nil
		}
		if len(versions) > 0 {
			last := versions[len(versions)-1].Key
			if whole := slices.IndexFunc(versions, func(v Version) bool { return v.Key == last }); whole > 0 {
				page := pageOf(versions[:whole], listing.After)
				page.More = true
				return page, nil
			}
		}
		if listing.Limit < fullPage {
			// Ask afresh, since a version written meanwhile belongs before those already read.
			listing.Limit, versions = min(listing.Limit*shortHistory, fullPage), nil
			clear(seen)
		} else if from = answer.Next; from.Key == "" || visited[from] {
			return Page{}, b.brokenAnswer("its listing is cut short and names no way on")
		}
	}
}

func pageOf(versions []Version, after Position) Page {
	if len(versions) > 0 {
		after = Position{Key: versions[len(versions)-1].Key}
	}
	return Page{Versions: versions, Next: after}
}
