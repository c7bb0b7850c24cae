package proxy

import (
	"errors"
	"fmt"
	"io"

	"replgate/internal/payload"
)

const chunkSize = 256 << 10

// chunkEncoder frames a stream as unsigned aws-chunked, which is the only way
// to give the backend a checksum that is known once the data has gone by.
type chunkEncoder struct {
	stream *payload.Stream
	// left and leftInChunk count the data still to read.
	left, leftInChunk int64
	// framing is due before more data.
	framing string
}

const lineEnd = "\r\n"

func chunkStart(size int64) string { return fmt.Sprintf("%x%s", size, lineEnd) }

func (e *chunkEncoder) ending() string {
	name, value := e.stream.Trailer()
	return chunkStart(0) + name + ":" + value + lineEnd + lineEnd
}

// length is that of the whole encoded body.
func (e *chunkEncoder) length() int64 {
	size := e.stream.Size()
	length := size + size/chunkSize*int64(len(chunkStart(chunkSize)+lineEnd)) + int64(len(e.ending()))
	if rest := size % chunkSize; rest > 0 {
		length += int64(len(chunkStart(rest) + lineEnd))
	}
	return length
}

func (e *chunkEncoder) Read(p []byte) (int, error) {
	if e.framing == "" && e.leftInChunk == 0 {
		if e.left == 0 {
			return 0, io.EOF
		}
		e.leftInChunk = min(e.left, chunkSize)
		e.framing = chunkStart(e.leftInChunk)
	}
	if e.framing != "" {
		n := copy(p, e.framing)
		e.framing = e.framing[n:]
		return n, nil
	}

	n, err := e.stream.Read(p[:min(int64(len(p)), e.leftInChunk)])
	if err != nil && !errors.Is(err, io.EOF) {
		return 0, err
	}
	e.left -= int64(n)
	e.leftInChunk -= int64(n)
	if e.leftInChunk == 0 {
		e.framing = lineEnd
	}
	if e.left == 0 {
		e.framing += e.ending()
	}
	return n, nil
}
