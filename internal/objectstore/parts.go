package objectstore

import (
	"bytes"
	"context"
	"crypto/md5"
	"errors"
	"io"
	"net/http"
	"slices"

	"golang.org/x/sync/errgroup"
)

const (
	partsAtOnce = 4
	// minPart is S3's limit for every part but the last.
	minPart      = 5 << 20
	partAttempts = 3
)

var errUnproven = errors.New("the destination's ETags prove nothing")

func partSizeFor(size int64) int64 { return max(PartSize, (size+maxParts-1)/maxParts) }

func (t *transfer) mayRelay(sizes []int64) bool {
	_, hiding := t.to.Store.hidingMD5.Load(t.to.Name)
	return t.source.Size > PartSize && len(sizes) > 0 && !hiding &&
		!slices.ContainsFunc(sizes[:len(sizes)-1], func(size int64) bool { return size < minPart })
}

// relayParts streams the source's own parts, and holds none in memory. The MD5s that
// the destination answers must join to the source's ETag before the upload is completed.
func (t *transfer) relayParts(ctx context.Context, sizes []int64, joined []byte) (string, error) {
	return t.inParts(ctx, func(u upload) ([]string, error) {
		etags, sums := make([]string, len(sizes)), make([][]byte, len(sizes))
		group, sending := errgroup.WithContext(ctx)
		group.SetLimit(partsAtOnce)
		var next int64
		for i := 0; i < len(sizes) && sending.Err() == nil; i++ {
			offset := next
			next += sizes[i]
			group.Go(func() error {
				if err := t.to.Store.parts.Acquire(sending, 1); err != nil {
					return err
				}
				defer t.to.Store.parts.Release(1)
				header, err := persist(func() (http.Header, error) {
					part := t.download(sending, offset, sizes[i])
					header, err := u.putPart(sending, i+1, request{stream: part, size: sizes[i]})
					return header, part.finish(err)
				})
				if err != nil {
					return err
				}
				if etags[i], sums[i] = header.Get("Etag"), t.to.Store.habits.md5In(header); sums[i] == nil {
					t.to.Store.hidingMD5.Store(t.to.Name, true)
					return errUnproven
				}
				return nil
			})
		}
		if err := group.Wait(); err != nil {
			return nil, err
		}
		if sum := md5.Sum(slices.Concat(sums...)); ctx.Err() == nil && !bytes.Equal(sum[:], joined) {
			// Either side may be at fault, and the buffered way tells which.
			return nil, errUnproven
		}
		return etags, ctx.Err()
	})
}

// bufferParts holds one part at a time, so that the destination can verify each against its MD5.
func (t *transfer) bufferParts(ctx context.Context, whole io.Reader, check *verifier) (string, error) {
	return t.inParts(ctx, func(u upload) ([]string, error) {
		var etags []string
		buffer := make([]byte, partSizeFor(t.source.Size))
		for left := t.source.Size; left > 0; left -= int64(len(buffer)) {
			buffer = buffer[:min(left, int64(len(buffer)))]
			if err := fill(buffer, whole, check); err != nil {
				return nil, err
			}
			r, sum := request{}.withContent(buffer)
			header, err := persist(func() (http.Header, error) {
				attempt := r
				attempt.header = r.header.Clone()
				return u.putPart(ctx, len(etags)+1, attempt)
			})
			if err != nil {
				return nil, err
			}
			// Under encryption a part's ETag may be no MD5, even where a whole object's is.
			stored := t.to.Store.habits.md5In(header)
			if stored != nil && header.Get(encryptionHeader) == "" && !bytes.Equal(stored, sum) {
				return nil, t.to.errorf(ErrCorrupt, "the store took other bytes than were sent")
			}
			etags = append(etags, header.Get("Etag"))
		}
		if check != nil && !check.matches() {
			return nil, t.corruptSource()
		}
		return etags, nil
	})
}

// persist repeats a part, so that one dropped connection doesn't cost a whole large object.
func persist(send func() (http.Header, error)) (header http.Header, err error) {
	for range partAttempts {
		if header, err = send(); !errors.Is(err, ErrUnavailable) {
			break
		}
	}
	return header, err
}
