package objectstore

import (
	"cmp"
	"crypto/sha256"
	"encoding/hex"
	"fmt"
	"net/url"
	"strconv"
	"strings"
	"time"

	"replgate/internal/proxy"
)

const (
	markHeader    = proxy.MarkHeader
	statusHeader  = "X-Amz-Replication-Status"
	replicaStatus = "REPLICA"
)

// Details is what decides whether a version is copied.
type Details struct {
	// Tags from Head is the truth only if Object.TagsKnown.
	Tags map[string]string
	// Replica says that the version has a valid mark, or no mark and the status REPLICA.
	Replica bool
	// Origin is what a valid mark names, else zero.
	Origin Origin
}

// Origin names the source of a replica. Its key is the replica's own.
type Origin struct {
	Backend, Bucket, VersionID string
	// ETag and Modified (whole seconds) tell the generations of a null version apart. Others have neither.
	ETag     string
	Modified time.Time
}

// OriginOf is what the mark of v's replica says. Compare with ==.
func (b Bucket) OriginOf(v Version) Origin {
	origin := Origin{Backend: b.Store.name, Bucket: b.Name, VersionID: cmp.Or(v.ID, NullVersion)}
	if origin.VersionID == NullVersion {
		origin.ETag, origin.Modified = v.ETag, time.Unix(v.Modified.Unix(), 0).UTC()
	}
	return origin
}

func (o Origin) encode() string {
	fields := []string{o.Backend, o.Bucket, o.VersionID}
	if o.VersionID == NullVersion {
		fields = append(fields, o.ETag, strconv.FormatInt(o.Modified.Unix(), 10))
	}
	for i, field := range fields {
		fields[i] = url.QueryEscape(field)
	}
	return strings.Join(fields, "/")
}

func decodeOrigin(text string) (Origin, bool) {
	fields := strings.Split(text, "/")
	for i, field := range fields {
		fields[i], _ = url.QueryUnescape(field) // the seal vouches for the text
	}
	if len(fields) != 3 && len(fields) != 5 {
		return Origin{}, false
	}
	origin := Origin{Backend: fields[0], Bucket: fields[1], VersionID: fields[2]}
	if len(fields) == 3 {
		return origin, true
	}
	seconds, err := strconv.ParseInt(fields[4], 10, 64)
	origin.ETag, origin.Modified = fields[3], time.Unix(seconds, 0).UTC()
	return origin, err == nil
}

// mark is a seal and the origin. The seal ties it to the replica's bucket, key and size, and to
// its ID where that is known beforehand, because users' copies take metadata along.
func (b Bucket) mark(origin Origin, replica Version) string {
	text := origin.encode()
	return b.seal(text, replica) + "/" + text
}

func (b Bucket) seal(origin string, replica Version) string {
	sum := sha256.Sum256(fmt.Appendf(nil, "%q %q %q %d %q", b.Name, replica.Key, replica.ID, replica.Size, origin))
	return hex.EncodeToString(sum[:8])
}

// IsMarked says whether the mark of a version, of which Key, ID and Size are known, makes it a replica.
func IsMarked(backend, bucket string, v Version, mark string) bool {
	return Bucket{Store: &Store{name: backend}, Name: bucket}.provenance(v, mark, "").Replica
}

// provenance says whether v, of this bucket, is a replica.
func (b Bucket) provenance(v Version, mark, status string) Details {
	// A mark outranks the status, which MinIO also gives to a user's copy of a replica.
	details := Details{Replica: status == replicaStatus && mark == ""}
	seal, text, marked := strings.Cut(mark, "/")
	if !marked || seal != b.seal(text, v) && seal != b.seal(text, Version{Key: v.Key, Size: v.Size}) {
		return details
	}
	// A bucket's namesake on another backend has the same seals.
	if origin, ok := decodeOrigin(text); ok && (origin.Backend != b.Store.name || origin.Bucket != b.Name) {
		details.Replica, details.Origin = true, origin
	}
	return details
}
