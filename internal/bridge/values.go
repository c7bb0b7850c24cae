package bridge

import (
	"strings"

	"replgate/dialects"
)

// headerRule is what becomes of a request's header.
type headerRule struct {
	// to is its S3 name, or "" if it doesn't go on.
	to string
	// convert is nil if the value stays as it is.
	convert conversion
}

// conversion gives a header's value for S3, or "" to leave the header out.
type conversion func(x *Exchange, name, value string) (string, error)

func lower(text string) string { return strings.ToLower(text) }

// oneOf takes these values in any case, and refuses the rest.
func oneOf(values ...string) conversion {
	return func(_ *Exchange, name, value string) (string, error) {
		for _, known := range values {
			if strings.EqualFold(known, value) {
				return known, nil
			}
		}
		return "", dialects.Errorf(dialects.NotImplemented,
			"%s: %.64q has no equivalent on the backend; use %s, or leave the header out", lower(name), value, strings.Join(values, " or "))
	}
}

func encryption(x *Exchange, name, value string) (string, error) {
	value, err := oneOf("AES256", x.vendor.kms)(x, name, value)
	if value == x.vendor.kms {
		return s3KMS, nil
	}
	return value, err
}

const s3KMS = "aws:kms"

func payloadHash(_ *Exchange, name, value string) (string, error) {
	if strings.HasPrefix(value, "STREAMING-") {
		return "", dialects.Errorf(dialects.NotImplemented, "%s: bodies in signed chunks aren't supported; send the body as it is", lower(name))
	}
	return value, nil
}

// copySource spells out the spaces that both vendors' Go SDKs write as plus signs.
func copySource(_ *Exchange, name, value string) (string, error) {
	if value == "" {
		return "", dialects.Errorf(dialects.InvalidArgument, "%s is empty; name the object as /BUCKET/KEY", lower(name))
	}
	path, version, versioned := strings.Cut(value, "?")
	path = strings.ReplaceAll(path, "+", "%20")
	if versioned {
		path += "?" + strings.ReplaceAll(version, "+", "%2B")
	}
	return path, nil
}

func condition(x *Exchange, _, value string) (string, error) { return x.backendETags(value), nil }

// backendETags spells a list of ETags as the backend does.
func (x *Exchange) backendETags(list string) string {
	switch {
	case x.site.UpperETags:
		return recaseETags(list, strings.ToUpper)
	case x.vendor.upperETags:
		return recaseETags(list, strings.ToLower)
	}
	return list
}

// shownETag spells an ETag as the caller's vendor does.
func (x *Exchange) shownETag(etag string) string {
	if x.vendor.upperETags {
		return recaseETags(etag, strings.ToUpper)
	}
	return recaseETags(etag, strings.ToLower)
}

// recaseETags changes only ETags of hex digits, since in others the case may matter.
func recaseETags(list string, recase func(string) string) string {
	if strings.Trim(list, `0123456789abcdefABCDEF-", `) != "" {
		return list
	}
	return recase(list)
}

func objectType(etag string) string {
	if strings.Contains(etag, "-") {
		return "Multipart"
	}
	return "Normal"
}

func forbidOverwrite(x *Exchange, name, value string) (string, error) {
	value, err := oneOf("true", "false")(x, name, value)
	if value != "true" {
		return "", err
	}
	x.forbidsOverwrite = true
	return "*", nil
}

func rangeBehavior(x *Exchange, _, value string) (string, error) {
	x.strictRange = strings.EqualFold(value, "standard")
	return "", nil
}

// storageClass falls back on the standard class, with a note, where the backend has no other.
func storageClass(x *Exchange, name, value string) (string, error) {
	class, known := x.vendor.classesIn[lower(value)]
	switch {
	case !known && x.vendor.speaksS3():
		return value, nil
	case !known:
		return "", dialects.Errorf(dialects.InvalidArgument, "%s: %.64q isn't one of %s's storage classes", lower(name), value, x.vendor.name)
	case class != standardClass && !x.site.HasClasses:
		x.notes = append(x.notes, "the backend has no storage class "+value+", so its standard class is used")
		return standardClass, nil
	}
	return class, nil
}

// bucketClass notes that S3 has no default class for a bucket.
func bucketClass(x *Exchange, name, value string) (string, error) {
	switch class, known := x.vendor.classesIn[lower(value)]; {
	case !known:
		return "", dialects.Errorf(dialects.InvalidArgument, "%s: %.64q isn't one of %s's storage classes", lower(name), value, x.vendor.name)
	case class != standardClass:
		x.notes = append(x.notes, "the backend's buckets have no default storage class, so "+value+" isn't kept")
	}
	return "", nil
}

func (v *Vendor) shownClass(class string) string {
	if class == "" {
		class = standardClass
	}
	if shown, ok := v.classesOut[class]; ok {
		return shown
	}
	return class
}

func (v *Vendor) speaksS3() bool { return v.calls == nil }
