package minio

import (
	"context"
	"encoding/xml"
	"net/http"
	"net/url"
	"strings"

	"replgate/backends"
	"replgate/dialects"
	"replgate/translate"
)

// versioning includes MinIO's exclusions, under which it copies nothing and says nothing.
type versioning struct {
	XMLName          xml.Name `xml:"VersioningConfiguration"`
	Status           string
	ExcludedPrefixes []string `xml:"ExcludedPrefixes>Prefix"`
	ExcludeFolders   bool
}

func (c *client) versioning(ctx context.Context, bucket string) (versioning, error) {
	var v versioning
	err := c.read(ctx, call{method: http.MethodGet, bucket: bucket, query: url.Values{"versioning": {""}}}, xml.Unmarshal, &v)
	return v, err
}

func (v versioning) state() backends.Versioning {
	switch v.Status {
	case "Enabled":
		return backends.VersioningEnabled
	case "Suspended":
		return backends.VersioningSuspended
	default:
		return backends.Unversioned
	}
}

// check refuses a rule unless the bucket versions every key that it selects.
func (v versioning) check(role, bucket string, rule translate.Rule) error {
	mismatch := func(format string, args ...any) error {
		return dialects.Errorf(dialects.VersioningMismatch, "MinIO copies only versioned objects, and %s bucket %q "+format, append([]any{role, bucket}, args...)...)
	}
	if state := v.state(); state != backends.VersioningEnabled {
		return mismatch("has versioning %s; enable versioning on it", state)
	}
	if rule.Disabled {
		return nil
	}
	if v.ExcludeFolders {
		return mismatch(`excludes keys that end in "/" from versioning; remove ExcludeFolders from its versioning`)
	}
	for _, pattern := range v.ExcludedPrefixes {
		for _, prefix := range rule.Filter.Roots() {
			if mayExclude(pattern, prefix) {
				return mismatch("excludes %q from versioning; remove that exclusion, or give the rule a prefix outside it", pattern)
			}
		}
	}
	return nil
}

// mayExclude reports whether some key starts with both prefix and pattern, in which * and ? are wildcards.
func mayExclude(pattern, prefix string) bool {
	pattern, _, _ = strings.Cut(pattern, "*")
	want, have := []rune(pattern), []rune(prefix)
	for i := range min(len(want), len(have)) {
		if want[i] != '?' && want[i] != have[i] {
			return false
		}
	}
	return true
}

// checkSource refuses rules that the source bucket would not carry out.
func (b *Backend) checkSource(ctx context.Context, bucket string, config translate.Config) error {
	v, err := b.self.versioning(ctx, bucket)
	if err != nil {
		return err
	}
	for i, rule := range config.Rules {
		if err := v.check("source", bucket, rule); err != nil {
			return about(translate.RuleName(rule.ID, i), err)
		}
	}
	return nil
}

// checkDestination refuses rules that their one destination would not take. A
// target that is no configured backend is never dialled, and left to MinIO.
func (b *Backend) checkDestination(ctx context.Context, bucket string, d translate.Destination, rules translate.Config) error {
	to := b.server(d.Location)
	if to == nil {
		return nil
	}
	if to.address == b.self.address && d.Bucket == bucket {
		return about(firstRule(rules), dialects.Errorf(dialects.BadDestination, "bucket %q can't be copied to itself; name another bucket", bucket))
	}
	v, err := to.versioning(ctx, d.Bucket)
	if dialects.KindOf(err) == dialects.NoSuchBucket {
		err = dialects.Errorf(dialects.BadDestination, "destination bucket %q doesn't exist on backend %q; create it, with versioning", d.Bucket, to.Name)
	}
	if err != nil {
		return about(firstRule(rules), err)
	}
	for i, rule := range rules.Rules {
		if err := v.check("destination", d.Bucket, rule); err != nil {
			return about(translate.RuleName(rule.ID, i), err)
		}
	}
	return nil
}

func firstRule(config translate.Config) string { return translate.RuleName(config.Rules[0].ID, 0) }
