package payload

import (
	"bufio"
	"crypto/sha256"
	"errors"
	"hash"
	"io"
	"strconv"
	"strings"

	"replgate/dialects"
	"replgate/internal/signature"
)

// maxTrailerLines leaves room for a checksum, a signature and blank lines between.
const maxTrailerLines = 8

// chunkReader decodes aws-chunked. It holds no chunk whole: a bad signature
// shows after the chunk's data, and always before io.EOF.
type chunkReader struct {
	source *bufio.Reader
	// chain is nil when chunks are unsigned.
	chain         *signature.Chain
	trailer       *digest
	trailerSigned bool

	left      int64
	open      bool
	hash      hash.Hash
	signature string
}

func newChunkReader(source io.Reader, chain *signature.Chain, trailer *digest, trailerSigned bool) *chunkReader {
	return &chunkReader{source: bufio.NewReader(source), chain: chain, trailer: trailer, trailerSigned: trailerSigned, hash: sha256.New()}
}

func (c *chunkReader) Read(p []byte) (int, error) {
	if c.left == 0 {
		if err := c.nextChunk(); err != nil {
			return 0, err
		}
	}
	n, err := c.source.Read(p[:min(int64(len(p)), c.left)])
	c.left -= int64(n)
	if c.chain != nil {
		c.hash.Write(p[:n])
	}
	return n, unexpected(err)
}

// nextChunk gives io.EOF once the empty chunk and the trailer have been accepted.
func (c *chunkReader) nextChunk() error {
	if c.open {
		line, err := c.readLine()
		if err != nil {
			return unexpected(err)
		}
		if line != "" {
			return badFraming("a chunk is longer than its stated size")
		}
		if err := c.checkSignature(); err != nil {
			return err
		}
	}
	line, err := c.readLine()
	if err != nil {
		return unexpected(err)
	}
	sizeText, extension, _ := strings.Cut(line, ";")
	size, err := strconv.ParseUint(sizeText, 16, 63)
	if err != nil {
		return badFraming("a chunk doesn't start with its size in hex")
	}
	c.left, c.open, c.signature = int64(size), true, strings.TrimPrefix(extension, "chunk-signature=")
	if size > 0 {
		return nil
	}
	if err := c.checkSignature(); err != nil {
		return err
	}
	if err := c.readTrailer(); err != nil {
		return err
	}
	return io.EOF
}

func (c *chunkReader) checkSignature() error {
	defer c.hash.Reset()
	if c.chain != nil && !c.chain.Chunk(c.hash.Sum(nil), c.signature) {
		return dialects.Errorf(dialects.SignatureMismatch, "a chunk of the body doesn't match its signature; send the request again")
	}
	return nil
}

// readTrailer reads to the end, since SDKs differ in where they put blank lines.
func (c *chunkReader) readTrailer() error {
	var trailerSignature string
	for range maxTrailerLines {
		line, err := c.readLine()
		if errors.Is(err, io.EOF) {
			return c.checkTrailer(trailerSignature)
		}
		if err != nil {
			return err
		}
		name, value, _ := strings.Cut(line, ":")
		name, value = strings.ToLower(name), strings.TrimSpace(value)
		switch {
		case line == "":
		case name == "x-amz-trailer-signature" && c.trailerSigned:
			trailerSignature = value
		case c.trailer != nil && name == c.trailer.name && c.trailer.want == nil:
			if err := c.trailer.expect(value); err != nil {
				return err
			}
			c.hash.Write([]byte(name + ":" + value + "\n"))
		default:
			return badFraming("the last chunk is followed by something that x-amz-trailer doesn't announce")
		}
	}
	return badFraming("too many lines follow the last chunk")
}

func (c *chunkReader) checkTrailer(trailerSignature string) error {
	if c.trailer != nil && c.trailer.want == nil {
		return dialects.Errorf(dialects.IncompleteBody, "the body ends without the %s that x-amz-trailer announces", c.trailer.name)
	}
	if c.trailerSigned && !c.chain.Trailer(c.hash.Sum(nil), trailerSignature) {
		return dialects.Errorf(dialects.SignatureMismatch, "the body's trailer doesn't match its signature; send the request again")
	}
	return nil
}

// readLine gives io.EOF only between lines.
func (c *chunkReader) readLine() (string, error) {
	line, err := c.source.ReadSlice('\n')
	switch {
	case errors.Is(err, bufio.ErrBufferFull):
		return "", badFraming("a line between chunks is too long")
	case err != nil && len(line) > 0:
		return "", unexpected(err)
	}
	return strings.TrimSuffix(strings.TrimSuffix(string(line), "\n"), "\r"), err
}

func unexpected(err error) error {
	if errors.Is(err, io.EOF) {
		return io.ErrUnexpectedEOF
	}
	return err
}

func badFraming(cause string) error {
	return dialects.Errorf(dialects.InvalidRequest, "the body isn't valid aws-chunked: %s", cause)
}
