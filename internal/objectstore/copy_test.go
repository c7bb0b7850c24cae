package objectstore

import (
	"bytes"
	"context"
	"encoding/base64"
	"fmt"
	"io"
	"net/http"
	"strconv"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"replgate/internal/config"
)

const large = PartSize + 100

func mustCopy(t *testing.T, from, to Bucket, v Version) Copied {
	t.Helper()
	copied, err := Copy(t.Context(), from, to, v, CopyOptions{})
	require.NoError(t, err)
	return copied
}

func TestACopyKeepsBytesHeadersMetadataAndTags(t *testing.T) {
	headers := []string{
		"Content-Type", "text/x-odd; charset=utf-8", "Content-Encoding", "gzip", "Cache-Control", "max-age=5", "Content-Language", "de",
		"Content-Disposition", `attachment; filename="a b"`, "Expires", "Wed, 21 Oct 2099 07:28:00 GMT", "X-Amz-Meta-Colour", "dark red",
	}
	onEachStore(t, func(t *testing.T, source config.BackendType) {
		onEachStore(t, func(t *testing.T, destination config.BackendType) {
			for _, makeBucket := range []func(*testing.T, config.BackendType) Bucket{versionedBucket, unversionedBucket} {
				from, to := makeBucket(t, source), makeBucket(t, destination)
				for _, size := range []int{0, 10, smallObject + 1} {
					key := fmt.Sprintf("é +%%/%d", size)
					put(t, from, key, noise(size), append(headers, "X-Amz-Tagging", "a%20b=c%2Bd&empty=")...)
					listed := history(t, from, key)[0]
					copied := mustCopy(t, from, to, listed)

					assert.Equal(t, noise(size), read(t, to, key, copied.VersionID))
					assert.Equal(t, []string{copied.VersionID}, idsOf(history(t, to, key)))
					replica, err := to.Head(t.Context(), key, "")
					require.NoError(t, err)
					for i := 0; i < len(headers); i += 2 {
						assert.Equal(t, headers[i+1], replica.Header.Get(headers[i]))
					}
					assert.True(t, replica.Replica)
					assert.Equal(t, from.OriginOf(listed), replica.Origin)
					for _, want := range []map[string]string{{"a b": "c+d", "empty": ""}, {"new": "tag"}, {}} {
						if len(want) < 2 {
							require.NoError(t, to.SetTags(t.Context(), key, copied.VersionID, want))
						}
						tags, err := to.Tags(t.Context(), key, copied.VersionID)
						require.NoError(t, err)
						assert.Equal(t, want, tags)
					}
					_, err = CopyMarker(t.Context(), from, to, remove(t, from, key), copied.Modified)
					require.NoError(t, err)
					_, err = to.Head(t.Context(), key, "")
					require.ErrorIs(t, err, ErrNotFound)
				}
			}
		})
	})
}

func TestASmallObjectIsOneGetAndOnePut(t *testing.T) {
	onEachStore(t, func(t *testing.T, kind config.BackendType) {
		from, reads := through(t, versionedBucket(t, kind), nil, nil)
		to, writes := through(t, versionedBucket(t, kind), nil, nil)
		v := put(t, from, "k", noise(4096))
		mustCopy(t, from, to, v)
		reads.taken()
		writes.taken()
		mustCopy(t, from, to, v)
		assert.Equal(t, []string{"GET", "PUT"}, append(reads.taken(), writes.taken()...))
		assert.Equal(t, map[string]string{"a": "b"}, mustCopy(t, from, to, put(t, from, "k", nil, "X-Amz-Tagging", "a=b")).Source.Tags)
	})
}

func TestTheHookDecidesBeforeAnythingIsWritten(t *testing.T) {
	from := versionedBucket(t, config.Local)
	to, writes := through(t, versionedBucket(t, config.MinIO), nil, nil)
	copied, err := Copy(t.Context(), from, to, put(t, from, "k", noise(1<<20), "X-Amz-Tagging", "keep=no"), CopyOptions{
		Decide: func(source Object) (bool, error) { return source.Tags["keep"] != "no", nil },
	})
	require.NoError(t, err)
	assert.True(t, copied.Skipped)
	assert.Empty(t, writes.taken())
}

func TestALargeObjectKeepsItsPartsAndSoItsETag(t *testing.T) {
	onEachStore(t, func(t *testing.T, kind config.BackendType) {
		from, to := versionedBucket(t, kind), versionedBucket(t, kind)
		putInParts(t, from, "k", noise(large), 6<<20)
		listed := history(t, from, "k")[0]
		copied := mustCopy(t, from, to, listed)
		replica, err := to.Head(t.Context(), "k", copied.VersionID)
		require.NoError(t, err)
		assert.Equal(t, listed.ETag, replica.ETag)
		assert.Equal(t, from.OriginOf(listed), replica.Origin)
		assert.True(t, bytes.Equal(noise(large), read(t, to, "k", "")))
		tags, err := to.Tags(t.Context(), "k", "")
		require.NoError(t, err)
		assert.Equal(t, map[string]string{"size": "large"}, tags)
	})
}

func TestUnevenPartsThatLookEvenAreStillCopied(t *testing.T) {
	from, to := versionedBucket(t, config.MinIO), versionedBucket(t, config.MinIO)
	mustCopy(t, from, to, putInParts(t, from, "k", noise(19<<20), 6<<20, 5<<20, 7<<20))
	assert.True(t, bytes.Equal(noise(19<<20), read(t, to, "k", "")))
}

func TestADestinationThatHidesMD5sGetsVerifiedPartsFromABuffer(t *testing.T) {
	from := versionedBucket(t, config.MinIO)
	var verified atomic.Int64
	to, _ := through(t, versionedBucket(t, config.MinIO), nil, func(response *http.Response) {
		response.Header.Set(encryptionHeader, "aws:kms")
		if response.Request.Header.Get("Content-Md5") != "" {
			verified.Add(response.Request.ContentLength)
		}
	})
	mustCopy(t, from, to, putInParts(t, from, "k", noise(large), 6<<20))
	assert.EqualValues(t, large, verified.Load())
	assert.True(t, bytes.Equal(noise(large), read(t, to, "k", "")))
	assert.Zero(t, uploadsOf(t, to, "k"))
}

func TestASpoiledBodyNeverBecomesAVersion(t *testing.T) {
	from, to := versionedBucket(t, config.MinIO), versionedBucket(t, config.MinIO)
	flipping, _ := through(t, from, nil, func(response *http.Response) {
		if isDownload(response) {
			response.Body = flipped(response.Body)
		}
	})
	cutting, _ := through(t, from, nil, func(response *http.Response) {
		if isDownload(response) {
			response.Body = readCloser{io.LimitReader(response.Body, 5), response.Body}
		}
	})
	spoiling, _ := through(t, to, func(r *http.Request) {
		if r.Method == http.MethodPut {
			r.Body = flipped(r.Body)
		}
	}, nil)
	for _, v := range []Version{
		put(t, from, "buffered", noise(10)), put(t, from, "streamed", noise(1<<20)),
		putInParts(t, from, "joined", noise(minPart+1), minPart), putInParts(t, from, "relayed", noise(large), 6<<20),
	} {
		_, err := Copy(t.Context(), flipping, to, v, CopyOptions{})
		require.ErrorIs(t, err, ErrCorrupt, v.Key)
		_, err = Copy(t.Context(), from, spoiling, v, CopyOptions{})
		require.ErrorIs(t, err, ErrCorrupt, v.Key)
		_, err = Copy(t.Context(), cutting, to, v, CopyOptions{})
		require.ErrorIs(t, err, ErrUnavailable, v.Key)
		assert.True(t, from.Raised(err), err)
		assert.Empty(t, history(t, to, v.Key))
		assert.Zero(t, uploadsOf(t, to, v.Key))
	}
}

func TestAChecksumStandsInForAnETagThatIsNoMD5(t *testing.T) {
	to := versionedBucket(t, config.MinIO)
	// These are the standard check values, of the digits 1 to 9.
	for name, sum := range map[string]string{
		"Crc32": "\xcb\xf4\x39\x26", "Crc32c": "\xe3\x06\x92\x83", "Crc64nvme": "\xae\x8b\x14\x86\x0a\x79\x98\x88",
	} {
		for body, want := range map[string]error{"123456789": nil, "123456780": ErrCorrupt} {
			from := scripted(t, time.Minute, func(w http.ResponseWriter, _ *http.Request) {
				describeAs(w, len(body))
				w.Header().Set("Etag", strings.Repeat("0", 32))
				w.Header().Set(encryptionHeader, "aws:kms")
				w.Header().Set("X-Amz-Checksum-"+name, base64.StdEncoding.EncodeToString([]byte(sum)))
				_, _ = io.WriteString(w, body)
			})
			_, err := Copy(t.Context(), from, to, Version{Key: "k"}, CopyOptions{})
			require.ErrorIs(t, err, want, name)
		}
	}
}

func describeAs(w http.ResponseWriter, size int) {
	w.Header().Set("Last-Modified", "Wed, 01 Jan 2025 00:00:00 GMT")
	w.Header().Set("Content-Length", strconv.Itoa(size))
	w.Header().Set(tagCountHeader, "0")
}

func TestAStoreThatIgnoresContentMD5LosesTheWrongVersionAgain(t *testing.T) {
	from := versionedBucket(t, config.MinIO)
	deleted := make(chan string, 1)
	to := scripted(t, time.Minute, func(w http.ResponseWriter, r *http.Request) {
		w.Header().Set("Etag", strings.Repeat("0", 32))
		w.Header().Set("X-Amz-Version-Id", "wrong")
		if r.Method == http.MethodDelete {
			deleted <- r.URL.Query().Get("versionId")
		}
	})
	_, err := Copy(t.Context(), from, to, put(t, from, "k", noise(10)), CopyOptions{})
	require.ErrorIs(t, err, ErrCorrupt)
	assert.Equal(t, "wrong", <-deleted)
}

func TestALongDownloadIsTakenUpWhereItBroke(t *testing.T) {
	from, to := versionedBucket(t, config.MinIO), versionedBucket(t, config.MinIO)
	breaking, reads := through(t, from, nil, func(response *http.Response) {
		response.Body = readCloser{io.LimitReader(response.Body, 2*resumeAfter), response.Body}
	})
	mustCopy(t, breaking, to, put(t, from, "k", noise(5*resumeAfter)))
	assert.Len(t, reads.taken(), 3)
	assert.True(t, bytes.Equal(noise(5*resumeAfter), read(t, to, "k", "")))
}

func TestAStallFailsACopyAndSlownessDoesNot(t *testing.T) {
	const stall, size = 500 * time.Millisecond, 40
	to := versionedBucket(t, config.MinIO)
	from := scripted(t, stall, func(w http.ResponseWriter, r *http.Request) {
		describeAs(w, size)
		for range size {
			_, _ = io.WriteString(w, "x")
			_ = http.NewResponseController(w).Flush()
			if strings.HasSuffix(r.URL.Path, "stalled") {
				<-r.Context().Done()
				return
			}
			time.Sleep(2 * stall / size)
		}
	})
	mustCopy(t, from, to, Version{Key: "slow"})
	_, err := Copy(t.Context(), from, to, Version{Key: "stalled"}, CopyOptions{})
	require.ErrorIs(t, err, ErrUnavailable)
	require.ErrorContains(t, err, "stopped sending")
}

func TestCopiesShareTheLimitersRate(t *testing.T) {
	from, to := versionedBucket(t, config.MinIO), versionedBucket(t, config.MinIO)
	v, limiter, start := put(t, from, "k", noise(100_000)), NewLimiter(1_000_000), time.Now()
	for range 3 {
		_, err := Copy(t.Context(), from, to, v, CopyOptions{Limiter: limiter})
		require.NoError(t, err)
	}
	assert.GreaterOrEqual(t, time.Since(start), 240*time.Millisecond)
}

func TestACancelledCopyLeavesNoUploadAndAKilledOneCanBeCleanedUp(t *testing.T) {
	for _, kind := range []config.BackendType{config.MinIO, config.Local} {
		from, to := versionedBucket(t, config.MinIO), versionedBucket(t, kind)
		ctx, cancel := context.WithCancel(t.Context())
		cancelling, _ := through(t, to, nil, func(response *http.Response) {
			if response.Request.Method == http.MethodPut {
				cancel()
			}
		})
		_, err := Copy(ctx, from, cancelling, putInParts(t, from, "k", noise(large), large), CopyOptions{})
		require.ErrorIs(t, err, context.Canceled)
		assert.Zero(t, uploadsOf(t, to, "k"))
		assert.Empty(t, history(t, to, "k"))

		for _, key := range []string{"a b", "a b2"} {
			must(t, to, request{method: http.MethodPost, key: key, query: map[string][]string{"uploads": {""}}})
		}
		require.NoError(t, to.AbortUploads(t.Context(), "a b", time.Now().Add(-time.Hour)))
		kept := uploadsOf(t, to, "a b")
		require.NoError(t, to.AbortUploads(t.Context(), "a b", time.Now().Add(time.Hour)))
		assert.Equal(t, kept-1, uploadsOf(t, to, "a b"), kind)
		assert.Equal(t, 1, uploadsOf(t, to, "a b2"), kind)
	}
}

func TestMetadataThatMinIOWouldObeyIsRefused(t *testing.T) {
	from, to := versionedBucket(t, config.Local), versionedBucket(t, config.MinIO)
	_, err := Copy(t.Context(), from, to, put(t, from, "k.tar", nil, "X-Amz-Meta-Snowball-Auto-Extract", "true"), CopyOptions{})
	require.ErrorIs(t, err, ErrRefused)
	require.ErrorContains(t, err, "snowball-auto-extract")
}
