package objectstore

import (
	"net/http"
	"strings"
	"time"

	"github.com/google/uuid"
)

const timeHeader = "X-Minio-Source-Mtime"

// commandPrefixes begin metadata that is harmless on one store and an order to MinIO.
var commandPrefixes = [...]string{
	"X-Amz-Meta-Snowball-", "X-Amz-Meta-Minio-Snowball-", "X-Amz-Meta-X-Amz-Unencrypted-", "X-Amz-Meta-X-Minio-",
}

// ReplicaID is the ID that v's replica gets in this bucket, if the store lets us choose (MinIO,
// versioned). Then repeating Copy or CopyMarker makes no second version. Otherwise ok is
// false: after a crash, look at History and Head's Origin before repeating one.
func (b Bucket) ReplicaID(from Bucket, v Version) (id string, ok bool) {
	if !b.Store.habits.takesReplicas || b.Unversioned {
		return "", false
	}
	if parsed, err := uuid.Parse(v.ID); err == nil && parsed != uuid.Nil && parsed.String() == v.ID {
		return v.ID, true
	}
	return uuid.NewSHA1(uuid.NameSpaceURL, []byte(from.OriginOf(v).encode()+"/"+v.Key)).String(), true
}

// replicationHeader keeps the store's own rules from sending a change onward.
func (b Bucket) replicationHeader() http.Header {
	if !b.Store.habits.takesReplicas {
		return http.Header{}
	}
	return http.Header{"X-Minio-Source-Replication-Request": {"true"}}
}

// replicaTime is the time to state for a replica, or zero if the store sets its own. The store
// orders versions by it. The step is a millisecond, so that it outlives listings and databases.
func (b Bucket) replicaTime(source, after time.Time) time.Time {
	switch {
	case !b.Store.habits.takesReplicas:
		return time.Time{}
	case source.IsZero():
		source = time.Now()
	}
	if source = source.Truncate(time.Millisecond); !source.After(after) {
		source = after.Truncate(time.Millisecond).Add(time.Millisecond)
	}
	return source.UTC()
}

func stateTime(header http.Header, modified time.Time) {
	if !modified.IsZero() {
		header.Set(timeHeader, modified.Format(time.RFC3339Nano))
	}
}

// replicaHeader describes the replica of source, which is to get the version ID id, if any.
func (b Bucket) replicaHeader(from Bucket, source Object, id string) (http.Header, error) {
	if missing := source.Header.Get("X-Amz-Missing-Meta"); missing != "" && missing != "0" {
		return nil, from.errorf(ErrRefused, "some of the object's metadata can't be read in headers; upload it with plain metadata")
	}
	header := b.replicationHeader()
	for name, values := range source.Header {
		if !isMetadata(name) {
			continue
		}
		for _, prefix := range commandPrefixes {
			if b.Store.habits.mayBeMinIO && strings.HasPrefix(name, prefix) {
				return nil, b.errorf(ErrRefused, "the store may take the metadata %.80s for a command; upload the object without it", strings.ToLower(name))
			}
		}
		header.Set(name, strings.Join(values, ","))
	}
	dropFraming(header)
	header.Set(markHeader, b.mark(from.OriginOf(source.Version), Version{Key: source.Key, ID: id, Size: source.Size}))
	if len(source.Tags) > 0 {
		header.Set("X-Amz-Tagging", encodeTags(source.Tags))
	}
	if b.Store.habits.takesReplicas {
		header.Set(statusHeader, replicaStatus)
	}
	return header, nil
}

func isMetadata(name string) bool {
	switch name {
	case "Cache-Control", "Content-Disposition", "Content-Encoding", "Content-Language", "Content-Type", "Expires",
		"X-Amz-Website-Redirect-Location":
		return true
	}
	return strings.HasPrefix(name, "X-Amz-Meta-")
}

// dropFraming removes aws-chunked, which some stores keep from an upload and others would try to decode.
func dropFraming(header http.Header) {
	encoding := header.Get("Content-Encoding")
	if !strings.Contains(encoding, "aws-chunked") {
		return
	}
	header.Del("Content-Encoding")
	if rest := strings.Trim(strings.ReplaceAll(encoding, "aws-chunked", ""), ", "); rest != "" {
		header.Set("Content-Encoding", rest)
	}
}
