package account

import (
	"encoding/xml"

	"replgate/backends"
)

// Bucket is an entry of the account's list.
type Bucket struct {
	Name     string
	Location string
}

// List reads every page of the account's buckets, in all regions. Get fetches the page after a marker.
func (a *Account) List(get func(marker string) ([]byte, error)) ([]Bucket, error) {
	var all []Bucket
	asked := map[string]bool{}
	for marker := ""; !asked[marker]; {
		asked[marker] = true
		body, err := get(marker)
		if err != nil {
			return nil, err
		}
		var page struct {
			XMLName     xml.Name `xml:"ListAllMyBucketsResult"`
			Buckets     []Bucket `xml:"Buckets>Bucket"`
			IsTruncated bool
			NextMarker  string
		}
		if xml.Unmarshal(body, &page) != nil {
			break
		}
		if all = append(all, page.Buckets...); !page.IsTruncated {
			return all, nil
		}
		marker = page.NextMarker
	}
	return nil, a.Unreadable(nil)
}

// Own names the buckets, but for those that a peer in another region serves.
// Spell gives a configured region as the list writes it.
func (a *Account) Own(buckets []Bucket, spell func(region string) string) []string {
	elsewhere := map[string]bool{}
	for _, peer := range a.Peers {
		if peer.Region != "" && a.Region != "" && spell(peer.Region) != spell(a.Region) {
			elsewhere[spell(peer.Region)] = true
		}
	}
	var names []string
	for _, bucket := range buckets {
		if !elsewhere[bucket.Location] {
			names = append(names, bucket.Name)
		}
	}
	return names
}

// Versioning reads the answer to GET ?versioning.
func (a *Account) Versioning(body []byte) (backends.Versioning, error) {
	var answer struct {
		XMLName xml.Name `xml:"VersioningConfiguration"`
		Status  string
	}
	if xml.Unmarshal(body, &answer) == nil {
		switch answer.Status {
		case "":
			return backends.Unversioned, nil
		case "Enabled":
			return backends.VersioningEnabled, nil
		case "Suspended":
			return backends.VersioningSuspended, nil
		}
	}
	return "", a.Unreadable(nil)
}
