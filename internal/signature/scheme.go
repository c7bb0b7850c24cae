// Package signature verifies the request signatures of AWS, OSS and OBS
// clients, and signs outgoing requests with AWS Signature Version 4.
//
// Parse reads who a request claims to be from. Nothing in a Claim is to be
// trusted until Verifier.Verify has accepted it.
package signature

// Scheme is a way of signing a request. The zero value is no known scheme.
type Scheme int

// The schemes. Each has a header form and a presigned form.
const (
	AWSV4 Scheme = iota + 1
	AWSV2
	OSSV1
	OSSV2
	OSSV4
	OBS
)

// Family is the vendor whose headers and errors go with a scheme.
type Family int

// The families.
const (
	FamilyAWS Family = iota
	FamilyOSS
	FamilyOBS
)

// traits is what tells one scheme from its relatives.
type traits struct {
	name   string
	family Family
	// label starts the Authorization header.
	label string
	// prefix starts the names of the vendor's headers.
	prefix     string
	dateHeader string
	url        urlNames

	// The rest is for the two schemes that sign with a derived key.
	keyPrefix, service, terminator string
	hashHeader, headerListField    string
}

// urlNames are the query parameters of a presigned URL.
type urlNames struct {
	credential, signature, expires, version, date, headerList string
}

const (
	amzPrefix = "x-amz-"
	ossPrefix = "x-oss-"
	obsPrefix = "x-obs-"
)

var schemes = [...]traits{
	{name: "unknown"},
	AWSV4: {
		name: "AWS V4", family: FamilyAWS, label: "AWS4-HMAC-SHA256", prefix: amzPrefix, dateHeader: "X-Amz-Date",
		url: urlNames{
			credential: "X-Amz-Credential", signature: "X-Amz-Signature", expires: "X-Amz-Expires",
			version: "X-Amz-Algorithm", date: "X-Amz-Date", headerList: "X-Amz-SignedHeaders",
		},
		keyPrefix: "AWS4", service: "s3", terminator: "aws4_request",
		hashHeader: "X-Amz-Content-Sha256", headerListField: "SignedHeaders",
	},
	AWSV2: {
		name: "AWS V2", family: FamilyAWS, label: "AWS", prefix: amzPrefix, dateHeader: "X-Amz-Date",
		url: urlNames{credential: "AWSAccessKeyId", signature: "Signature", expires: "Expires"},
	},
	OSSV1: {
		name: "OSS V1", family: FamilyOSS, label: "OSS", prefix: ossPrefix, dateHeader: "X-Oss-Date",
		url: urlNames{credential: "OSSAccessKeyId", signature: "Signature", expires: "Expires"},
	},
	OSSV2: {
		name: "OSS V2", family: FamilyOSS, label: "OSS2", prefix: ossPrefix, dateHeader: "X-Oss-Date",
		url: urlNames{
			credential: "x-oss-access-key-id", signature: "x-oss-signature", expires: "x-oss-expires",
			version: "x-oss-signature-version", headerList: "x-oss-additional-headers",
		},
	},
	OSSV4: {
		name: "OSS V4", family: FamilyOSS, label: "OSS4-HMAC-SHA256", prefix: ossPrefix, dateHeader: "X-Oss-Date",
		url: urlNames{
			credential: "x-oss-credential", signature: "x-oss-signature", expires: "x-oss-expires",
			version: "x-oss-signature-version", date: "x-oss-date", headerList: "x-oss-additional-headers",
		},
		keyPrefix: "aliyun_v4", service: "oss", terminator: "aliyun_v4_request",
		hashHeader: "X-Oss-Content-Sha256", headerListField: "AdditionalHeaders",
	},
	OBS: {
		name: "OBS", family: FamilyOBS, label: "OBS", prefix: obsPrefix, dateHeader: "X-Obs-Date",
		url: urlNames{credential: "AccessKeyId", signature: "Signature", expires: "Expires"},
	},
}

// Family gives the scheme's vendor, and FamilyAWS for the zero Scheme.
func (s Scheme) Family() Family { return schemes[s].family }

func (s Scheme) String() string { return schemes[s].name }

// derivesKey reports whether the scheme signs with a key made for one day and region.
func (s Scheme) derivesKey() bool { return schemes[s].keyPrefix != "" }

// IsParameter reports whether a query parameter belongs to the signature of a
// presigned URL rather than to the call.
func IsParameter(name string) bool {
	for s := AWSV4; s <= OBS && name != ""; s++ {
		names := &schemes[s].url
		switch name {
		case names.credential, names.signature, names.expires, names.version, names.date, names.headerList:
			return true
		}
	}
	return false
}
