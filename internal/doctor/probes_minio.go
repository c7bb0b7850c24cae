package doctor

import (
	"context"
	"net/http"
	"net/url"

	"replgate/internal/config"
)

// noVersion is no version's ID, and not of the form of one.
const noVersion = "replgate-doctor"

// idleWrite is a request that MinIO authorizes as a write, and then can't carry out.
type idleWrite struct {
	request
	// refusals are the codes that MinIO gives only after it has authorized the request.
	refusals []string
}

// write sends an idle write to MinIO, and to no other store.
func (v *visit) write(ctx context.Context, w idleWrite) verdict {
	switch {
	case v.isMinIO:
		return v.try(ctx, w.request, w.refusals...)
	case v.backend.Type == config.Local:
		return allowed() // The gateway has the store's only keys, and the folder is checked.
	}
	return unknown(needsAWrite)
}

// tryAdmin names a bucket that doesn't exist, as admin rights are the same for all.
func (v *visit) tryAdmin(ctx context.Context, account *use) []trial {
	bucket := madeUpName()
	try := func(doing, action string, r request) trial {
		return trial{right{doing, action}, account, v.try(ctx, r, "NoSuchBucket")}
	}
	return []trial{
		try("read remote targets", "admin:GetBucketTarget", listTargets(bucket)),
		try("write remote targets", "admin:SetBucketTarget", adminCall(http.MethodPut, "set-remote-target", bucket)),
		try("read progress", "admin:ReplicationDiff", adminCall(http.MethodPost, "replication/diff", bucket)),
	}
}

func adminCall(method, name, bucket string) request {
	return request{method: method, bucket: "minio", key: "admin/v3/" + name, query: url.Values{"bucket": {bucket}}}
}

func listTargets(bucket string) request {
	r := adminCall(http.MethodGet, "list-remote-targets", bucket)
	r.query.Set("type", "replication")
	return r
}

// putNoRules has a body that isn't XML. An unversioned bucket refuses it as InvalidRequest.
func putNoRules(u *use) idleWrite {
	return idleWrite{
		request{method: http.MethodPut, bucket: u.bucket, query: subresource("replication"), body: "<replgate doctor"},
		[]string{"MalformedXML", "InvalidRequest"},
	}
}

// askResyncs only reads, but takes the same right as starting one.
func askResyncs(u *use) idleWrite {
	return idleWrite{
		request{method: http.MethodGet, bucket: u.bucket, query: subresource("replication-reset-status")},
		[]string{"ReplicationConfigurationNotFoundError", "BadRequest"},
	}
}

// onNoVersion names a key that doesn't exist, and a version that can't.
func onNoVersion(method string, u *use, asReplica bool) idleWrite {
	w := idleWrite{
		request{method: method, bucket: u.bucket, key: u.prefix + madeUpName(), query: url.Values{"versionId": {noVersion}}, header: http.Header{}},
		[]string{"InvalidArgument"},
	}
	if asReplica {
		w.header.Set("X-Amz-Replication-Status", "REPLICA")
	}
	return w
}

// putNoObject also has the wrong digest, in case a MinIO ever takes the version.
func putNoObject(u *use, asReplica bool) idleWrite {
	w := onNoVersion(http.MethodPut, u, asReplica)
	w.body, w.refusals = "?", append(w.refusals, "BadDigest")
	w.header.Set("Content-Md5", "AAAAAAAAAAAAAAAAAAAAAA==")
	return w
}

func deleteNoObject(u *use, asReplica bool) idleWrite {
	return onNoVersion(http.MethodDelete, u, asReplica)
}

// tagNoObject has sound tags, since MinIO reads those first.
func tagNoObject(u *use) idleWrite {
	w := onNoVersion(http.MethodPut, u, false)
	w.query.Set("tagging", "")
	w.body = "<Tagging><TagSet></TagSet></Tagging>"
	return w
}

func abortNoUpload(u *use) idleWrite {
	return idleWrite{
		request{method: http.MethodDelete, bucket: u.bucket, key: u.prefix + madeUpName(), query: url.Values{"uploadId": {"none"}}},
		[]string{"NoSuchUpload"},
	}
}
