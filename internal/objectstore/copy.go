package objectstore

import (
	"bytes"
	"context"
	"crypto/md5"
	"errors"
	"io"
	"net/http"
	"strings"
	"time"
)

// PartSize is the size up to which an object is always one PUT.
const PartSize = 16 << 20

const (
	// smallObject is read whole before it is written, outside the budget of buffers.
	smallObject = 64 << 10
	// maxWholeStream is the size up to which an object that was one PUT is copied as one, which keeps its ETag.
	maxWholeStream = 256 << 20
)

// CopyOptions steers one Copy.
type CopyOptions struct {
	// Decide sees the source before any byte is written; false skips the copy.
	Decide func(Object) (bool, error)
	// After is the Copied.Modified of the key's previous write at this destination, if any. A store
	// that orders versions by the time that we state (MinIO) gets a later one, even if the source's times tie.
	After   time.Time
	Limiter *Limiter
	// StorageClass is the replica's; empty for the destination's default.
	StorageClass string
}

// Copied is the outcome of Copy or CopyMarker.
type Copied struct {
	Skipped bool
	// Source is what was read (Copy only).
	Source Object
	// VersionID is the replica's; NullVersion in an unversioned bucket.
	VersionID string
	// Modified is the time stated for the replica; zero where the store sets its own.
	Modified time.Time
}

// transfer is one copy under way.
type transfer struct {
	from, to Bucket
	source   Object
	limiter  *Limiter
	// header, id and modified describe the replica. The last two are zero where the store sets them.
	header   http.Header
	id       string
	modified time.Time
}

// Copy copies one version. v needs Key and ID (empty: the current one); give it as listed
// where you can, since a listing's Modified is finer than a GET's.
func Copy(ctx context.Context, from, to Bucket, v Version, options CopyOptions) (Copied, error) {
	t := &transfer{from: from, to: to, limiter: options.Limiter}
	whole := t.download(ctx, 0, 0)
	copied, err := t.run(ctx, whole, v, options)
	return copied, whole.finish(err)
}

func (t *transfer) run(ctx context.Context, whole *download, v Version, options CopyOptions) (Copied, error) {
	if err := t.open(whole, v); err != nil {
		return Copied{}, err
	}
	copied := Copied{Source: t.source}
	if options.Decide != nil {
		if wanted, err := options.Decide(t.source); err != nil || !wanted {
			copied.Skipped = err == nil
			return copied, err
		}
	}
	t.id, _ = t.to.ReplicaID(t.from, t.source.Version)
	t.modified = t.to.replicaTime(t.source.Modified, options.After)
	var err error
	if t.header, err = t.to.replicaHeader(t.from, t.source, t.id); err != nil {
		return copied, err
	}
	if options.StorageClass != "" {
		t.header.Set("X-Amz-Storage-Class", options.StorageClass)
	}
	copied.Modified = t.modified
	copied.VersionID, err = t.write(ctx, whole)
	// MinIO refuses a chosen version ID before it looks for the bucket.
	if t.id != "" && errors.Is(err, ErrRefused) && t.to.Raised(err) {
		if _, cause := t.to.Versioning(ctx); errors.Is(cause, ErrNoBucket) {
			err = cause
		}
	}
	return copied, err
}

// open describes the source, and begins the download unless it will go part by part.
func (t *transfer) open(whole *download, listed Version) error {
	method := http.MethodGet
	if listed.Size > PartSize && strings.Contains(listed.ETag, "-") {
		method = http.MethodHead
	}
	source, body, err := t.from.open(whole.ctx, method, listed.Key, listed.ID)
	if err != nil {
		return err
	}
	whole.body, whole.end = body, source.Size
	isListed := source.ID == listed.ID && source.ID != NullVersion ||
		source.ETag == listed.ETag && source.Modified.Unix() == listed.Modified.Unix()
	if isListed && !listed.Modified.IsZero() {
		source.Modified = listed.Modified
	}
	t.source = source
	return t.from.completeTags(whole.ctx, &t.source)
}

// write takes the cheapest way on which the bytes are verified before they become a version.
// Where it can, it leaves the hashing to the destination, which does it anyway.
func (t *transfer) write(ctx context.Context, whole *download) (string, error) {
	size, habits := t.source.Size, t.from.Store.habits
	check := checksumIn(t.source.Header)
	if sum := habits.md5In(t.source.Header); sum != nil {
		switch {
		case size <= smallObject:
			return t.putBuffered(ctx, whole, nil, sum)
		case size <= maxWholeStream:
			return t.put(ctx, request{header: t.header, stream: whole, size: size, patient: size > PartSize}.expecting(sum), sum)
		}
		check = &verifier{md5.New(), sum}
	} else if joined, parts := habits.joinedMD5In(t.source.Header); joined != nil {
		sizes, err := t.likelyPartSizes(ctx, parts)
		if err != nil {
			return "", err
		}
		if t.mayRelay(sizes) {
			whole.drop()
			if id, err := t.relayParts(ctx, sizes, joined); !errors.Is(err, errUnproven) {
				return id, err
			}
		}
		if sizes, err = t.partSizes(ctx, parts); err != nil {
			return "", err
		}
		if sizes != nil {
			check = &verifier{newJoinedDigest(sizes), joined}
		}
	}
	if size > smallObject {
		held := min(size, partSizeFor(size), bufferBudget)
		if err := t.to.Store.buffers.Acquire(ctx, held); err != nil {
			return "", err
		}
		defer t.to.Store.buffers.Release(held)
	}
	if size <= PartSize {
		return t.putBuffered(ctx, whole, check, nil)
	}
	return t.bufferParts(ctx, whole, check)
}

// putBuffered holds the body against whichever of check and wantMD5 is given.
func (t *transfer) putBuffered(ctx context.Context, whole io.Reader, check *verifier, wantMD5 []byte) (string, error) {
	content := make([]byte, t.source.Size)
	if err := fill(content, whole, check); err != nil {
		return "", err
	}
	r, sum := request{header: t.header}.withContent(content)
	if check != nil && !check.matches() || wantMD5 != nil && !bytes.Equal(sum, wantMD5) {
		return "", t.corruptSource()
	}
	return t.put(ctx, r, sum)
}

func fill(buffer []byte, from io.Reader, check *verifier) error {
	_, err := io.ReadFull(from, buffer)
	if err == nil && check != nil {
		_, err = check.Write(buffer)
	}
	return err
}

func (t *transfer) corruptSource() error {
	return t.from.errorf(ErrCorrupt, "the object's bytes don't match its ETag or checksum; if this lasts, upload it again")
}

func (t *transfer) put(ctx context.Context, r request, sum []byte) (string, error) {
	r.method, r.key, r.query = http.MethodPut, t.source.Key, t.to.versionQuery(t.id)
	stateTime(r.header, t.modified)
	header, err := t.to.call(ctx, r)
	if err != nil {
		return "", err
	}
	id := versionIn(header)
	if stored := t.to.Store.habits.md5In(header); stored != nil && !bytes.Equal(stored, sum) {
		// This store doesn't heed Content-MD5.
		if err := t.to.DeleteVersion(ctx, r.key, id); err != nil {
			return "", err
		}
		return "", t.to.errorf(ErrCorrupt, "the store took other bytes than were sent, and they were removed")
	}
	return id, nil
}
