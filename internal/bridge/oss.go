package bridge

import "net/http"

// OSS is Alibaba Cloud's Object Storage Service.
var OSS = &Vendor{
	name:   "OSS",
	prefix: "X-Oss-",
	calls:  sharedCalls,
	requestHeaders: sharedRequestHeaders("X-Oss-", map[string]headerRule{
		"X-Oss-Forbid-Overwrite":              {"If-None-Match", forbidOverwrite},
		"X-Oss-Object-Acl":                    {convert: oneOf("private", "default")},
		"X-Oss-Range-Behavior":                {convert: rangeBehavior},
		"X-Oss-Server-Side-Encryption":        {"X-Amz-Server-Side-Encryption", encryption},
		"X-Oss-Server-Side-Encryption-Key-Id": {to: "X-Amz-Server-Side-Encryption-Aws-Kms-Key-Id"},
	}),
	answerHeaders: sharedAnswerHeaders("X-Oss-", map[string]string{
		"X-Amz-Server-Side-Encryption":                "x-oss-server-side-encryption",
		"X-Amz-Server-Side-Encryption-Aws-Kms-Key-Id": "x-oss-server-side-encryption-key-id",
	}),
	metaPrefix: "x-oss-meta-",
	kms:        "KMS",
	aliases: []alias{
		{name: "GetObjectMeta", method: http.MethodHead, selector: "objectMeta", s3Name: "HeadObject"},
		{name: "GetBucketInfo", method: http.MethodGet, selector: "bucketInfo", s3Selector: "versioning", s3Name: "GetBucketVersioning"},
	},
	classesIn: map[string]string{
		"standard": standardClass, "ia": "STANDARD_IA", "archive": "GLACIER",
		"coldarchive": "DEEP_ARCHIVE", "deepcoldarchive": "DEEP_ARCHIVE",
	},
	classesOut: map[string]string{
		standardClass: "Standard", "REDUCED_REDUNDANCY": "Standard", "INTELLIGENT_TIERING": "Standard",
		"STANDARD_IA": "IA", "ONEZONE_IA": "IA", "GLACIER_IR": "IA", "GLACIER": "Archive", "DEEP_ARCHIVE": "ColdArchive",
	},
	classHeader:          "x-oss-storage-class",
	typeHeader:           "x-oss-object-type",
	crcHeader:            "X-Oss-Hash-Crc64ecma",
	bucketLocationHeader: "x-oss-bucket-region",
	errorHeader:          "x-oss-err",
	codes: map[string]string{
		"BadDigest": "InvalidDigest", "InvalidStorageClass": "InvalidArgument", "InvalidTag": "InvalidArgument",
		"KeyTooLongError": "InvalidObjectName", "XMinioInvalidObjectName": "InvalidObjectName",
	},
	locationPath:     []string{"LocationConstraint"},
	pageSize:         "100",
	upperETags:       true,
	wholeSeconds:     true,
	forgivesRanges:   true,
	encodesTokens:    true,
	deletesFailWhole: true,
	describesBuckets: true,
}
