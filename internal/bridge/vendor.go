// Package bridge serves OSS and OBS bucket and object calls from a backend that
// speaks S3. A verified request becomes an S3 call, which package proxy
// classifies like any other, and the answer is put back in the caller's words.
package bridge

// Vendor is how one vendor's object calls differ from S3's.
type Vendor struct {
	name string
	// prefix starts the vendor's headers, in canonical spelling.
	prefix string
	// calls are the S3 calls that are served. It is nil for a vendor that speaks
	// S3 itself: then whatever the tables don't name goes on as it is.
	calls []string
	// requestHeaders and answerHeaders are by canonical name.
	requestHeaders map[string]headerRule
	answerHeaders  map[string]string
	metaPrefix     string
	// kms is the name for encryption with keys from a key service.
	kms string
	// aliases are sub-resources that another S3 call answers.
	aliases []alias
	// classesIn is by lower-case name, and classesOut by S3's.
	classesIn, classesOut map[string]string
	// classHeader shows an object's class even where S3 leaves it out.
	classHeader string
	// typeHeader tells objects that were put whole from assembled ones. Listings then do too.
	typeHeader string
	// crcHeader carries the CRC-64 of an upload.
	crcHeader string
	// bucketLocationHeader and bucketClassHeader answer a HEAD of a bucket.
	bucketLocationHeader, bucketClassHeader string
	// An error to a HEAD comes whole in errorHeader, or in parts in the other two.
	errorHeader, errorCodeHeader, errorMessageHeader string
	// codes are the error codes that differ from S3's.
	codes map[string]string
	// locationPath is the elements around a bucket's location, outermost first.
	locationPath []string
	// pageSize is the length of a listing whose request doesn't say.
	pageSize string
	// upperETags says that ETags are written in capitals.
	upperETags bool
	// wholeSeconds says that times end in .000Z, the only fraction that oss2 reads.
	wholeSeconds bool
	// forgivesRanges says that a range which doesn't fit the object gets the whole object.
	forgivesRanges bool
	// encodesTokens says that encoding-type covers continuation tokens too.
	encodesTokens bool
	// deletesFailWhole says that SDKs don't look for single failures in a batch delete.
	deletesFailWhole bool
	// describesBuckets says that a listed bucket comes with its endpoints and class.
	describesBuckets bool
}

// alias is a vendor's call that is made as an S3 call with another selector, or with none.
type alias struct {
	name, method, selector, s3Selector string
	// s3Name is the call that this must come to.
	s3Name string
}

// sharedCalls are the calls that both vendors have, by their S3 names.
var sharedCalls = []string{
	"ListBuckets", "CreateBucket", "HeadBucket", "DeleteBucket", "GetBucketLocation",
	"GetBucketVersioning", "PutBucketVersioning", "GetBucketTagging", "PutBucketTagging", "DeleteBucketTagging",
	"ListObjects", "ListObjectsV2", "ListObjectVersions",
	"PutObject", "GetObject", "HeadObject", "CopyObject", "DeleteObject", "DeleteObjects",
	"GetObjectTagging", "PutObjectTagging", "DeleteObjectTagging",
	"CreateMultipartUpload", "UploadPart", "UploadPartCopy", "CompleteMultipartUpload",
	"AbortMultipartUpload", "ListParts", "ListMultipartUploads",
}

// parameters are the query parameters that mean the same to all three. Those
// marked true are left out when empty, as SDKs send them and S3 refuses them.
var parameters = map[string]bool{
	"delete": false, "list-type": false, "location": false, "partNumber": false, "tagging": false, "uploadId": false,
	"uploads": false, "versionId": false, "versioning": false, "versions": false,

	"continuation-token": true, "delimiter": true, "encoding-type": true, "fetch-owner": true, "key-marker": true,
	"marker": true, "max-keys": true, "max-parts": true, "max-uploads": true, "part-number-marker": true,
	"prefix": true, "start-after": true, "upload-id-marker": true, "version-id-marker": true,
	"response-cache-control": true, "response-content-disposition": true, "response-content-encoding": true,
	"response-content-language": true, "response-content-type": true, "response-expires": true,
}

const (
	s3Prefix      = "X-Amz-"
	s3MetaPrefix  = "X-Amz-Meta-"
	standardClass = "STANDARD"
)

// sharedRequestHeaders gives the headers that differ only in their prefix, with a vendor's own.
func sharedRequestHeaders(prefix string, own map[string]headerRule) map[string]headerRule {
	for name, convert := range map[string]conversion{
		"Content-Sha256":                  payloadHash,
		"Copy-Source":                     copySource,
		"Copy-Source-If-Match":            condition,
		"Copy-Source-If-None-Match":       condition,
		"Copy-Source-If-Modified-Since":   nil,
		"Copy-Source-If-Unmodified-Since": nil,
		"Copy-Source-Range":               nil,
		"Metadata-Directive":              oneOf("COPY", "REPLACE"),
		"Storage-Class":                   storageClass,
		"Tagging":                         nil,
		"Tagging-Directive":               oneOf("COPY", "REPLACE"),
	} {
		own[prefix+name] = headerRule{s3Prefix + name, convert}
	}
	for _, name := range []string{"Date", "Request-Payer", "Security-Token", "User-Agent"} {
		own[prefix+name] = headerRule{}
	}
	own[prefix+"Acl"] = headerRule{convert: oneOf("private", "default")}
	return own
}

// sharedAnswerHeaders gives the headers that differ only in their prefix, with a vendor's own.
func sharedAnswerHeaders(prefix string, own map[string]string) map[string]string {
	for _, name := range []string{
		"Copy-Source-Version-Id", "Delete-Marker", "Expiration", "Replication-Status", "Restore", "Storage-Class",
		"Tagging-Count", "Version-Id",
	} {
		own[s3Prefix+name] = lower(prefix + name)
	}
	return own
}
