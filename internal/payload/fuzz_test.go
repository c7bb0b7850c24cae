package payload

import (
	"bufio"
	"encoding/base64"
	"encoding/binary"
	"fmt"
	"hash/crc32"
	"io"
	"net/http/httputil"
	"slices"
	"strconv"
	"strings"
	"testing"
	"testing/iotest"
	"time"

	"github.com/stretchr/testify/require"

	"replgate/dialects"
	"replgate/internal/signature"
)

func crc32Of(content []byte) string {
	return base64.StdEncoding.EncodeToString(binary.BigEndian.AppendUint32(nil, crc32.ChecksumIEEE(content)))
}

// decode reads a body whole and byte by byte, which must come to the same. A body that
// is refused must not have given its last byte, or a store would keep it.
func decode(t *testing.T, form, body string, size int, claim *signature.Claim) ([]byte, bool) {
	var results [2][]byte
	var accepted [2]bool
	for i, pace := range []func(io.Reader) io.Reader{bufferedReader, iotest.OneByteReader} {
		r := chunked(form, "")
		r.Header.Set("X-Amz-Decoded-Content-Length", strconv.Itoa(size))
		r.Body = io.NopCloser(pace(strings.NewReader(body)))
		stream, err := Open(r, claim)
		require.NoError(t, err)
		results[i], err = io.ReadAll(pace(stream))
		if accepted[i] = err == nil; accepted[i] {
			require.Len(t, results[i], size)
		} else {
			require.NotEqual(t, dialects.Internal, dialects.KindOf(err), err)
			require.Less(t, len(results[i]), max(size, 1))
		}
	}
	require.Equal(t, accepted[0], accepted[1])
	if accepted[0] {
		require.Equal(t, results[0], results[1])
	}
	return results[0], accepted[0]
}

func bufferedReader(r io.Reader) io.Reader { return bufio.NewReader(r) }

// The input is first a body. If that is accepted, its checksum is right and net/http finds the
// same data in it. Then it is data, which must come back from chunks of any size.
func FuzzUnsignedChunks(f *testing.F) {
	const trailer = "x-amz-checksum-crc32:" + dataCRC32
	for _, seed := range []string{
		"4\r\n1234\r\n5\r\n56789\r\n0\r\n" + trailer + "\r\n\r\n",
		"009;a=b\r\n" + data + "\r\n0\r\n\r\nX-Amz-Checksum-CRC32: " + dataCRC32 + "\n\r\n",
		"9\n" + data + "\n0\n" + trailer + "\n",
		"9\r\n" + data + "\r\n0\r\n" + trailer + "\r\n" + trailer + "\r\n\r\n",
		"7fffffffffffffff\r\n" + data, "-9\r\n" + data, "a\r\n" + data + "0\r\n0\r\n\r\n",
	} {
		f.Add(seed, uint16(len(data)))
	}
	f.Add("0\r\nx-amz-checksum-crc32:AAAAAA==\r\n\r\n", uint16(0))
	f.Fuzz(func(t *testing.T, input string, size uint16) {
		if got, accepted := decode(t, UnsignedTrailer, input, int(size), nil); accepted {
			// The last digit before the padding has bits to spare.
			require.Contains(t, strings.ReplaceAll(input, "\r", ""), crc32Of(got)[:5])
			if want, err := io.ReadAll(httputil.NewChunkedReader(strings.NewReader(input))); err == nil {
				require.Equal(t, want, got)
			}
		}

		var body strings.Builder
		for chunk := range slices.Chunk([]byte(input), int(size)+1) {
			fmt.Fprintf(&body, "%x\r\n%s\r\n", len(chunk), chunk)
		}
		fmt.Fprintf(&body, "0\r\nx-amz-checksum-crc32:%s\r\n\r\n", crc32Of([]byte(input)))
		got, accepted := decode(t, UnsignedTrailer, body.String(), len(input), nil)
		require.True(t, accepted)
		require.Equal(t, input, string(got))
	})
}

// However a signed body is changed, cut or reordered, it is accepted only with the data that was signed.
func FuzzSignedChunks(f *testing.F) {
	forms := map[bool]string{false: signedChunks, true: signedTrailer}
	claims := map[bool]*signature.Claim{}
	for _, trailed := range []bool{false, true} {
		var good string
		good, claims[trailed] = signedBody(f, forms[trailed], time.Date(2026, 1, 2, 3, 4, 5, 0, time.UTC))
		_, _, err := Read(chunked(forms[trailed], good), claims[trailed], int64(len(data)))
		require.NoError(f, err)
		lines := strings.SplitAfter(good, "\r\n")
		first, second, end := lines[0]+lines[1], lines[2]+lines[3], strings.Join(lines[4:], "")
		f.Add(good, trailed, uint8(9))
		f.Add(second+first+end, trailed, uint8(9))
		f.Add(first+end, trailed, uint8(4))
		f.Add(first+first+second+end, trailed, uint8(13))
		f.Add(end, trailed, uint8(0))
		f.Add(strings.Replace(good, "\n1234", "\n1235", 1), trailed, uint8(9))
	}
	f.Fuzz(func(t *testing.T, body string, trailed bool, size uint8) {
		if got, accepted := decode(t, forms[trailed], body, int(size), claims[trailed]); accepted {
			require.Equal(t, data, string(got))
			require.Equal(t, trailed, strings.Contains(strings.ToLower(body), "x-amz-trailer-signature"))
		}
	})
}
