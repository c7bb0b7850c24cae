package bridge

// OBS is Huawei Cloud's Object Storage Service, under its own signature.
var OBS = &Vendor{
	name:   "OBS",
	prefix: "X-Obs-",
	calls:  sharedCalls,
	requestHeaders: sharedRequestHeaders("X-Obs-", withCustomerKeys(map[string]headerRule{
		"X-Obs-Bucket-Type":                       {convert: oneOf("OBJECT")},
		"X-Obs-Location":                          {},
		"X-Obs-Server-Side-Encryption":            {"X-Amz-Server-Side-Encryption", encryption},
		"X-Obs-Server-Side-Encryption-Kms-Key-Id": {to: "X-Amz-Server-Side-Encryption-Aws-Kms-Key-Id"},
		"X-Obs-Website-Redirect-Location":         {to: "X-Amz-Website-Redirect-Location"},
	})),
	answerHeaders: sharedAnswerHeaders("X-Obs-", map[string]string{
		"X-Amz-Server-Side-Encryption":                    "x-obs-server-side-encryption",
		"X-Amz-Server-Side-Encryption-Aws-Kms-Key-Id":     "x-obs-server-side-encryption-kms-key-id",
		"X-Amz-Server-Side-Encryption-Customer-Algorithm": "x-obs-server-side-encryption-customer-algorithm",
		"X-Amz-Server-Side-Encryption-Customer-Key-Md5":   "x-obs-server-side-encryption-customer-key-md5",
		"X-Amz-Website-Redirect-Location":                 "x-obs-website-redirect-location",
	}),
	metaPrefix: "x-obs-meta-",
	kms:        "kms",
	classesIn:  obsClasses,
	classesOut: map[string]string{
		"REDUCED_REDUNDANCY": standardClass, "STANDARD_IA": "WARM", "ONEZONE_IA": "WARM", "GLACIER_IR": "WARM", "GLACIER": "COLD",
	},
	bucketLocationHeader: "x-obs-bucket-location",
	bucketClassHeader:    "x-obs-storage-class",
	errorCodeHeader:      "x-obs-error-code",
	errorMessageHeader:   "x-obs-error-message",
	codes:                obsCodes,
	locationPath:         []string{"Location"},
}

// OBSCompatible is OBS under an AWS signature, where it is S3 in nearly everything.
var OBSCompatible = &Vendor{
	name:   "OBS",
	prefix: s3Prefix,
	requestHeaders: map[string]headerRule{
		"X-Amz-Copy-Source":        {"X-Amz-Copy-Source", copySource},
		"X-Amz-Location":           {},
		"X-Amz-Metadata-Directive": {"X-Amz-Metadata-Directive", oneOf("COPY", "REPLACE")},
		"X-Amz-Storage-Class":      {"X-Amz-Storage-Class", storageClass},
		"X-Default-Storage-Class":  {convert: bucketClass},
	},
	classesIn:            obsClasses,
	bucketLocationHeader: "X-Amz-Bucket-Region",
	bucketClassHeader:    "x-default-storage-class",
	errorCodeHeader:      "x-amz-error-code",
	errorMessageHeader:   "x-amz-error-message",
	codes:                obsCodes,
	locationPath:         []string{"CreateBucketConfiguration", "LocationConstraint"},
}

var obsClasses = map[string]string{
	"standard": standardClass, "warm": "STANDARD_IA", "standard_ia": "STANDARD_IA", "cold": "GLACIER", "glacier": "GLACIER",
	"deep_archive": "DEEP_ARCHIVE", "intelligent_tiering": "INTELLIGENT_TIERING",
}

var obsCodes = map[string]string{"XMinioInvalidObjectName": "InvalidArgument"}

// withCustomerKeys adds the headers that carry a caller's own encryption key.
func withCustomerKeys(rules map[string]headerRule) map[string]headerRule {
	for _, object := range []string{"", "Copy-Source-"} {
		for _, part := range []string{"Algorithm", "Key", "Key-Md5"} {
			name := object + "Server-Side-Encryption-Customer-" + part
			rules["X-Obs-"+name] = headerRule{to: s3Prefix + name}
		}
	}
	return rules
}
