package oss

import (
	"context"
	"encoding/xml"
	"regexp"
	"strings"

	"replgate/backends/internal/account"
	"replgate/dialects"
	"replgate/translate"
)

var regionalHost = regexp.MustCompile(`^oss-([a-z]{2,3}-[a-z0-9-]+?)(?:-internal)?\.aliyuncs\.com$`)

// signingRegion gives a region as signatures name it: cn-hangzhou.
func signingRegion(configured, host string) string {
	if match := regionalHost.FindStringSubmatch(host); match != nil && configured == "" {
		return match[1]
	}
	return strings.TrimPrefix(configured, "oss-")
}

// asLocation gives a region as rules name it: oss-cn-hangzhou.
func asLocation(region string) string { return "oss-" + strings.TrimPrefix(region, "oss-") }

// locationOf gives the location of this backend or a peer, or "" if it isn't known.
func (b *Backend) locationOf(name string) string {
	if name == b.Name() {
		return asLocation(b.account.Region)
	}
	for _, peer := range b.account.Peers {
		if peer.Name == name && peer.Region != "" {
			return asLocation(peer.Region)
		}
	}
	return ""
}

// backendOf names the backend of a stored rule's destination: the bucket's
// holder, unless the rule shows the bucket to be in another backend's region.
func (b *Backend) backendOf(rule translate.Rule) string {
	holder := b.account.HolderOf(rule.Destination.Bucket)
	if at := b.locationOf(holder); at == "" || at == rule.Options.Region {
		return holder
	}
	for _, peer := range b.account.Peers {
		if b.locationOf(peer.Name) == rule.Options.Region {
			return peer.Name
		}
	}
	return holder
}

// locate finds the location of a destination.
func (b *Backend) locate(ctx context.Context, to translate.Destination) (string, error) {
	if at := b.locationOf(to.Location); at != "" && to.Location != b.Name() {
		return at, nil
	}
	body, err := b.get(ctx, to.Bucket, query{"location": ""})
	switch {
	case err == nil:
		var answer struct {
			XMLName  xml.Name `xml:"LocationConstraint"`
			Location string   `xml:",chardata"`
		}
		if xml.Unmarshal(body, &answer) != nil || strings.TrimSpace(answer.Location) == "" {
			return "", b.account.Unreadable(nil)
		}
		return strings.TrimSpace(answer.Location), nil
	case account.MayPass(err):
		return "", err
	case dialects.KindOf(err) != dialects.NoSuchBucket:
		// An endpoint answers only for the buckets of its region, but lists them all.
		listed, err := b.list(ctx, to.Bucket)
		if err != nil {
			return "", err
		}
		for _, bucket := range listed {
			if bucket.Name == to.Bucket && bucket.Location != "" {
				return bucket.Location, nil
			}
		}
	}
	return "", dialects.Errorf(dialects.BadDestination,
		"the account of backend %q has no bucket %q; create it, or list it under the backend of its own account", b.Name(), to.Bucket)
}
