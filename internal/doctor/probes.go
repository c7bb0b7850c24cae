package doctor

import (
	"context"
	"crypto/rand"
	"encoding/xml"
	"fmt"
	"net/http"
	"net/url"
	"slices"
	"strings"

	"replgate/dialects"
	"replgate/internal/config"
)

const (
	outOfTime = "the time ran out; raise --timeout"
	// needsAWrite is said of every store but MinIO, whose order of checks is known and tested.
	needsAWrite = "on this store only a real write would tell"
)

// madeUpName is that of no bucket or key.
func madeUpName() string { return "replgate-doctor-" + strings.ToLower(rand.Text()) }

func subresource(name string) url.Values { return url.Values{name: {""}} }

// try sends a request, which is allowed if it succeeds or is refused with one of these codes.
func (v *visit) try(ctx context.Context, r request, afterAuthorizing ...string) verdict {
	return v.judge(ctx, v.client.send(ctx, r), afterAuthorizing...)
}

func (v *visit) judge(ctx context.Context, a answer, afterAuthorizing ...string) verdict {
	switch {
	case a.err != nil && ctx.Err() != nil:
		return unknown(outOfTime)
	case a.err != nil && dialects.KindOf(a.err) != dialects.Internal:
		return unknown(a.err.Error())
	case a.err != nil:
		return verdict{Fault, v.client.unanswered(a.err)}
	case a.succeeded(), slices.Contains(afterAuthorizing, a.code):
		return allowed()
	case strings.Contains(a.message, "using the specified endpoint"):
		return verdict{Fault, problem{"the bucket is in another region", "list it under the buckets of a backend for its own region"}}
	case a.code == "AccessDenied":
		return denied()
	case a.code == "NoSuchBucket":
		return verdict{Fault, problem{"there is no such bucket", "make it again, or remove the rules that name it"}}
	}
	if p, wrong := v.wrongRegion(a); wrong {
		return verdict{Fault, p}
	}
	if a.status == http.StatusForbidden {
		return verdict{Fault, problem{"the server refuses (" + a.String() + ")", "check the keys and their rights, and any proxy in front of the store"}}
	}
	return unknown("the server answers " + a.String())
}

func (v *visit) tryAccount(ctx context.Context, list answer, uses []*use) []trial {
	account := &use{inRules: true}
	trials := []trial{{right{"list buckets", "s3:ListAllMyBuckets"}, account, v.judge(ctx, list)}}
	switch v.backend.Type {
	case config.MinIO:
		return append(trials, v.tryAdmin(ctx, account)...)
	case config.AWS:
		if len(uses) > 0 {
			trials = append(trials, trial{right{"pass the role to S3", "iam:PassRole"}, account, unknown(needsAWrite)})
		}
	}
	return trials
}

// tryBucket tries what the gateway does with any bucket, and then what its rules need.
func (v *visit) tryBucket(ctx context.Context, u *use) (trials []trial) {
	note := func(doing, actions string, found verdict) {
		trials = append(trials, trial{right{doing, actions}, u, found})
	}
	// A store without the call has unversioned buckets.
	versioning := v.client.send(ctx, request{method: http.MethodGet, bucket: u.bucket, query: subresource("versioning")})
	found := v.judge(ctx, versioning, "NotImplemented", "MethodNotAllowed", "VersioningNotConfigured")
	note("read versioning", "s3:GetBucketVersioning", found)
	if found.status == Fault && found != denied() || ctx.Err() != nil && found.status == NotChecked {
		return trials
	}

	if holdsRules := v.backend.Type != config.S3 && v.backend.Type != config.Local; holdsRules && (u.source || !u.inRules) {
		note("read rules", "s3:GetReplicationConfiguration", v.readRules(ctx, u))
		note("write rules", "s3:PutReplicationConfiguration", v.write(ctx, putNoRules(u)))
		if v.isMinIO {
			note("copy existing objects", "s3:ResetBucketReplicationState", v.write(ctx, askResyncs(u)))
		}
	}
	if u.moverReads || u.nativeSource && v.isMinIO {
		versioned := versioning.isDocument("VersioningConfiguration") && strings.Contains(string(versioning.body), "Status>")
		listing, object := v.listOne(ctx, u, versioned)
		note("list objects", "s3:ListBucket and s3:ListBucketVersions", listing)
		content, tags := v.readObject(ctx, u, object)
		note("read objects", "s3:GetObject and s3:GetObjectVersion", content)
		note("read tags", "s3:GetObjectTagging and s3:GetObjectVersionTagging", tags)
	}
	// MinIO is given replicas, which takes a further right.
	put, remove, replica := "s3:PutObject", "s3:DeleteObject and s3:DeleteObjectVersion", v.backend.Type == config.MinIO
	if replica {
		put, remove = "s3:PutObject and s3:ReplicateObject", "s3:DeleteObject and s3:ReplicateDelete"
	}
	if u.written {
		note("write objects", put, v.write(ctx, putNoObject(u, replica)))
	}
	if u.deleted {
		note("delete objects", remove, v.write(ctx, deleteNoObject(u, replica)))
	}
	if u.moverWrites {
		note("write tags", "s3:PutObjectTagging", v.write(ctx, tagNoObject(u)))
		note("list uploads", "s3:ListBucketMultipartUploads", v.try(ctx, request{
			method: http.MethodGet, bucket: u.bucket, query: url.Values{"uploads": {""}, "prefix": {u.prefix + madeUpName()}},
		}))
		note("abort uploads", "s3:AbortMultipartUpload", v.write(ctx, abortNoUpload(u)))
	}
	return trials
}

// readRules asks a vendor through its backend, since OSS and OBS have their own signatures and spellings for this.
func (v *visit) readRules(ctx context.Context, u *use) verdict {
	if v.isMinIO {
		return v.try(ctx, request{method: http.MethodGet, bucket: u.bucket, query: subresource("replication")}, "ReplicationConfigurationNotFoundError")
	}
	switch _, err := v.native.Replication(ctx, u.bucket); {
	case err == nil:
		return allowed()
	case ctx.Err() != nil:
		return unknown(outOfTime)
	case strings.HasSuffix(err.Error(), "AccessDenied)"):
		return denied()
	default:
		// The verdict is shared by the buckets that fail alike.
		message := strings.ReplaceAll(err.Error(), fmt.Sprintf("bucket %q", u.bucket), "the bucket")
		return verdict{Fault, problemIn(message, "check the backend's type, endpoint and region")}
	}
}

// listedObject is empty if a listing shows no object.
type listedObject struct {
	Key     string
	Version string `xml:"VersionId"`
}

func (v *visit) listOne(ctx context.Context, u *use, versioned bool) (verdict, listedObject) {
	// Delete markers may come first.
	query := url.Values{"max-keys": {"20"}, "prefix": {u.prefix}, "encoding-type": {"url"}}
	if versioned {
		query.Set("versions", "")
	}
	a := v.client.send(ctx, request{method: http.MethodGet, bucket: u.bucket, query: query})
	var page struct {
		EncodingType      string
		Version, Contents []listedObject
	}
	_ = xml.Unmarshal(a.body, &page) // A refusal lists nothing.
	var object listedObject
	if objects := append(page.Version, page.Contents...); len(objects) > 0 {
		object = objects[0]
	}
	if key, err := url.QueryUnescape(object.Key); err == nil && page.EncodingType == "url" {
		object.Key = key
	}
	return v.judge(ctx, a), object
}

// readObject reads the first byte and the tags of a real object, since stores may say that a key is missing before they look at rights.
func (v *visit) readObject(ctx context.Context, u *use, object listedObject) (content, tags verdict) {
	if object.Key == "" {
		none := unknown("no object is listed to try it on")
		return none, none
	}
	query := func(values url.Values) url.Values {
		if object.Version != "" {
			values.Set("versionId", object.Version)
		}
		return values
	}
	content = v.try(ctx, request{
		method: http.MethodGet, bucket: u.bucket, key: object.Key, query: query(url.Values{}), header: http.Header{"Range": {"bytes=0-0"}},
	}, "InvalidRange", "InvalidObjectState")
	tags = v.try(ctx, request{method: http.MethodGet, bucket: u.bucket, key: object.Key, query: query(subresource("tagging"))}, "NoSuchTagSet", "NotImplemented")
	return content, tags
}
