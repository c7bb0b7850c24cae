package objectstore

import (
	"context"
	"encoding/xml"
	"errors"
	"net/http"
	"net/url"
	"time"
)

// Bucket is a bucket of a store; a comparable value, free to make.
type Bucket struct {
	Store *Store
	Name  string
	// Unversioned makes listings plain, and writes choose no version ID. Set it from Versioning.
	Unversioned bool
}

// Versioning is a bucket's state.
type Versioning string

// The states of versioning. A store without the call has NeverVersioned buckets.
const (
	NeverVersioned Versioning = ""
	Enabled        Versioning = "Enabled"
	Suspended      Versioning = "Suspended"
)

// Versioning asks the store.
func (b Bucket) Versioning(ctx context.Context) (Versioning, error) {
	var document struct {
		XMLName xml.Name `xml:"VersioningConfiguration"`
		Status  Versioning
	}
	_, err := b.fetch(ctx, request{method: http.MethodGet, query: url.Values{"versioning": {""}}}, &document)
	if isUnsupported(err) {
		_, err = b.plainPage(ctx, Listing{Limit: 1})
	}
	if document.Status != Enabled && document.Status != Suspended {
		return NeverVersioned, err
	}
	return document.Status, err
}

func isUnsupported(err error) bool {
	failure, ok := errors.AsType[*Error](err)
	return ok && (failure.Status == http.StatusNotImplemented || failure.Code == "VersioningNotConfigured")
}

// Created tells a bucket from an earlier one of its name. It is zero if the store has no lasting date.
func (b Bucket) Created(ctx context.Context) (time.Time, error) {
	if b.Store.habits.keepsCreation {
		buckets, err := b.Store.account.Buckets(ctx)
		if err != nil {
			return time.Time{}, b.unanswered(ctx, err)
		}
		for _, bucket := range buckets {
			if created, err := time.Parse(time.RFC3339, bucket.CreationDate); err == nil && bucket.Name == b.Name {
				return created, nil
			}
		}
	}
	// Another account's bucket is usable but not listed.
	_, err := b.Versioning(ctx)
	return time.Time{}, err
}

// Now is the store's clock, rounded down to the second.
func (b Bucket) Now(ctx context.Context) (time.Time, error) {
	header, err := b.call(ctx, request{method: http.MethodHead})
	if err != nil {
		// The answer to a HEAD names no cause.
		if _, cause := b.Versioning(ctx); cause != nil {
			err = cause
		}
		return time.Time{}, err
	}
	now, err := http.ParseTime(header.Get("Date"))
	if err != nil {
		return time.Time{}, b.brokenAnswer("it has no date")
	}
	return now, nil
}
