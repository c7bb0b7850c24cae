// Package wire judges replication documents as each vendor would: whether one is valid, and
// what it does to an object. It shares no code with the product's model or dialects, so that
// a mistake there is not repeated here.
package wire

import (
	"encoding/xml"
	"fmt"
)

// Vendor names a wire format, as the command line does.
type Vendor string

// The vendors.
const (
	S3    Vendor = "s3"
	IONOS Vendor = "ionos"
	Zenko Vendor = "zenko"
	OBS   Vendor = "obs"
	OSS   Vendor = "oss"
	MinIO Vendor = "minio"
)

// Vendors lists every vendor.
func Vendors() []Vendor { return []Vendor{S3, IONOS, Zenko, OBS, OSS, MinIO} }

// Configuration has the elements of every vendor; each vendor's schema admits only its own.
// A pointer is nil where the element is absent.
type Configuration struct {
	XMLName   xml.Name `xml:"ReplicationConfiguration"`
	Namespace string   `xml:"xmlns,attr,omitempty"`
	Role      *string
	Agency    *string
	Rules     []Rule `xml:"Rule"`
}

// Rule is a Rule element.
type Rule struct {
	ID                          string `xml:",omitempty"`
	Priority                    *int
	Status                      string `xml:",omitempty"`
	Prefix                      *string
	Filter                      *Filter
	PrefixSet                   *PrefixSet
	Action                      *string
	Destination                 *Destination
	DeleteMarkerReplication     *Switch
	DeleteReplication           *Switch
	ExistingObjectReplication   *Switch
	HistoricalObjectReplication *string
	SourceSelectionCriteria     *Criteria
	EncryptionConfiguration     *Encryption
	SyncRole                    *string
	RTC                         *Switch
	UserTaggings                *UserTaggings
}

// Filter selects objects in the V2 schema.
type Filter struct {
	Prefix *string
	Tag    *Tag
	And    *And
}

// And joins a prefix and tags.
type And struct {
	Prefix *string
	Tags   []Tag `xml:"Tag"`
}

// Tag is one key and value.
type Tag struct{ Key, Value string }

// PrefixSet is OSS's list of prefixes.
type PrefixSet struct {
	Prefixes []string `xml:"Prefix"`
}

// UserTaggings is OSS's tag filter.
type UserTaggings struct {
	FilterType string `xml:",omitempty"`
	Tags       []Tag  `xml:"UserTagging"`
}

// Switch is an element that holds only a Status.
type Switch struct{ Status string }

// Criteria is SourceSelectionCriteria.
type Criteria struct {
	SseKmsEncryptedObjects *Switch
	ReplicaModifications   *Switch
}

// Encryption names the replicas' key.
type Encryption struct{ ReplicaKmsKeyID string }

// Destination says where copies go.
type Destination struct {
	Bucket                   *string
	Location                 *string
	TransferType             *string
	Account                  *string
	StorageClass             *string
	DeleteData               *string
	AccessControlTranslation *struct{ Owner string }
	EncryptionConfiguration  *Encryption
	ReplicationTime          *Timing
	Metrics                  *Timing
}

// Timing is ReplicationTime, which has Time, or Metrics, which has EventThreshold.
type Timing struct {
	Status               string
	Time, EventThreshold *Minutes
}

// Minutes is a span of time.
type Minutes struct{ Minutes int }

// XML writes the configuration as one document.
func (c Configuration) XML() []byte {
	c.XMLName = xml.Name{}
	data, err := xml.Marshal(c)
	if err != nil {
		panic(err) // these types always marshal
	}
	return data
}

// Refusal is a vendor's error answer.
type Refusal struct {
	Status        int
	Code, Message string
}

func (r *Refusal) Error() string { return r.Code + ": " + r.Message }

// Refuse makes a Refusal with status 400.
func Refuse(code, format string, args ...any) *Refusal {
	return &Refusal{Status: 400, Code: code, Message: fmt.Sprintf(format, args...)}
}

func malformed(format string, args ...any) *Refusal { return Refuse("MalformedXML", format, args...) }

// Text gives an optional element's text, or "" if it is absent.
func Text(element *string) string {
	if element == nil {
		return ""
	}
	return *element
}

func (s *Switch) on() bool { return s != nil && s.Status == enabled }

const (
	enabled  = "Enabled"
	disabled = "Disabled"
	// BucketARN precedes a bucket's name in the S3 family.
	BucketARN = "arn:aws:s3:::"
)
