package proxy

import "net/http"

// level is what a call addresses.
type level int

const (
	onService level = iota
	onBucket
	onObject
)

// effect is what a call does.
type effect int

const (
	reads effect = iota
	writes
	// uploads streams an object's data. Every other body is a small document.
	uploads
	// copies needs x-amz-copy-source, which no other call may carry.
	copies
	// assembles writes, and may take as long as a copy.
	assembles
	// withheld would give a gateway user a say beyond their buckets' contents.
	withheld
)

// route is one S3 call. A request matches if it has all of the selectors, and
// no query parameter but those and the options.
type route struct {
	name      string
	method    string
	level     level
	selectors []string
	options   []string
	effect    effect
}

type names = []string

var (
	version     = names{"versionId"}
	part        = names{"uploadId", "partNumber"}
	readOptions = names{
		"versionId", "partNumber", "response-cache-control", "response-content-disposition",
		"response-content-encoding", "response-content-language", "response-content-type", "response-expires",
	}
)

const (
	get  = http.MethodGet
	head = http.MethodHead
	put  = http.MethodPut
	post = http.MethodPost
	del  = http.MethodDelete
)

// routes is every call that Classify knows.
var routes = []route{
	{"GetObject", get, onObject, nil, readOptions, reads},
	{"HeadObject", head, onObject, nil, readOptions, reads},
	{"PutObject", put, onObject, nil, nil, uploads},
	{"CopyObject", put, onObject, nil, nil, copies},
	{"DeleteObject", del, onObject, nil, version, writes},
	{"GetObjectAttributes", get, onObject, names{"attributes"}, version, reads},
	{"GetObjectAcl", get, onObject, names{"acl"}, version, reads},
	{"PutObjectAcl", put, onObject, names{"acl"}, version, withheld},
	{"GetObjectTagging", get, onObject, names{"tagging"}, version, reads},
	{"PutObjectTagging", put, onObject, names{"tagging"}, version, writes},
	{"DeleteObjectTagging", del, onObject, names{"tagging"}, version, writes},
	{"GetObjectRetention", get, onObject, names{"retention"}, version, reads},
	{"PutObjectRetention", put, onObject, names{"retention"}, version, writes},
	{"GetObjectLegalHold", get, onObject, names{"legal-hold"}, version, reads},
	{"PutObjectLegalHold", put, onObject, names{"legal-hold"}, version, writes},
	{"SelectObjectContent", post, onObject, names{"select", "select-type"}, nil, reads},
	{"RestoreObject", post, onObject, names{"restore"}, version, writes},

	{"CreateMultipartUpload", post, onObject, names{"uploads"}, names{"encoding-type"}, writes},
	{"UploadPart", put, onObject, part, nil, uploads},
	{"UploadPartCopy", put, onObject, part, nil, copies},
	{"CompleteMultipartUpload", post, onObject, names{"uploadId"}, names{"encoding-type"}, assembles},
	{"AbortMultipartUpload", del, onObject, names{"uploadId"}, nil, writes},
	{"ListParts", get, onObject, names{"uploadId"}, names{"max-parts", "part-number-marker", "encoding-type"}, reads},

	{"ListBuckets", get, onService, nil, names{"bucket-region", "continuation-token", "max-buckets", "prefix"}, reads},
	{"HeadBucket", head, onBucket, nil, nil, reads},
	{"CreateBucket", put, onBucket, nil, nil, writes},
	{"DeleteBucket", del, onBucket, nil, nil, writes},
	{"DeleteObjects", post, onBucket, names{"delete"}, nil, assembles},
	{"ListObjects", get, onBucket, nil, names{"prefix", "delimiter", "encoding-type", "max-keys", "marker"}, reads},
	{"ListObjectsV2", get, onBucket, names{"list-type"}, names{
		"prefix", "delimiter", "encoding-type", "max-keys", "continuation-token", "start-after", "fetch-owner", "metadata",
	}, reads},
	{"ListObjectVersions", get, onBucket, names{"versions"}, names{
		"prefix", "delimiter", "encoding-type", "max-keys", "key-marker", "version-id-marker", "metadata",
	}, reads},
	{"ListMultipartUploads", get, onBucket, names{"uploads"}, names{
		"prefix", "delimiter", "encoding-type", "max-uploads", "key-marker", "upload-id-marker",
	}, reads},

	{"GetBucketLocation", get, onBucket, names{"location"}, nil, reads},
	{"GetBucketVersioning", get, onBucket, names{"versioning"}, nil, reads},
	{"PutBucketVersioning", put, onBucket, names{"versioning"}, nil, writes},
	{"GetBucketTagging", get, onBucket, names{"tagging"}, nil, reads},
	{"PutBucketTagging", put, onBucket, names{"tagging"}, nil, writes},
	{"DeleteBucketTagging", del, onBucket, names{"tagging"}, nil, writes},
	{"GetBucketLifecycleConfiguration", get, onBucket, names{"lifecycle"}, names{"withUpdatedAt"}, reads},
	{"PutBucketLifecycleConfiguration", put, onBucket, names{"lifecycle"}, nil, writes},
	{"DeleteBucketLifecycle", del, onBucket, names{"lifecycle"}, nil, writes},
	{"GetBucketEncryption", get, onBucket, names{"encryption"}, nil, reads},
	{"PutBucketEncryption", put, onBucket, names{"encryption"}, nil, writes},
	{"DeleteBucketEncryption", del, onBucket, names{"encryption"}, nil, writes},
	{"GetObjectLockConfiguration", get, onBucket, names{"object-lock"}, nil, reads},
	{"PutObjectLockConfiguration", put, onBucket, names{"object-lock"}, nil, writes},
	{"GetBucketCors", get, onBucket, names{"cors"}, nil, reads},
	{"PutBucketCors", put, onBucket, names{"cors"}, nil, writes},
	{"DeleteBucketCors", del, onBucket, names{"cors"}, nil, writes},
	{"GetBucketAcl", get, onBucket, names{"acl"}, nil, reads},
	{"PutBucketAcl", put, onBucket, names{"acl"}, nil, withheld},
	{"GetBucketPolicy", get, onBucket, names{"policy"}, nil, reads},
	{"PutBucketPolicy", put, onBucket, names{"policy"}, nil, withheld},
	{"DeleteBucketPolicy", del, onBucket, names{"policy"}, nil, withheld},
	{"GetBucketPolicyStatus", get, onBucket, names{"policyStatus"}, nil, reads},
	{"GetBucketNotificationConfiguration", get, onBucket, names{"notification"}, nil, reads},
	{"PutBucketNotificationConfiguration", put, onBucket, names{"notification"}, nil, withheld},
	{"GetBucketAccelerateConfiguration", get, onBucket, names{"accelerate"}, nil, reads},
	{"GetBucketLogging", get, onBucket, names{"logging"}, nil, reads},
	{"GetBucketRequestPayment", get, onBucket, names{"requestPayment"}, nil, reads},
	{"GetBucketWebsite", get, onBucket, names{"website"}, nil, reads},
}

// Calls gives the name of each known call, and whether gateway users may make it.
func Calls() map[string]bool {
	allowed := make(map[string]bool, len(routes))
	for _, known := range routes {
		allowed[known.name] = known.effect != withheld
	}
	return allowed
}
