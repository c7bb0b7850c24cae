// Package payload reads request bodies and holds them against their length,
// their digests and the signatures of their chunks.
package payload

import (
	"errors"
	"io"
	"net/http"
	"strconv"
	"strings"

	"replgate/dialects"
	"replgate/internal/signature"
)

// The values of x-amz-content-sha256 that announce an aws-chunked body.
const (
	// UnsignedTrailer is unsigned chunks with a checksum after them.
	UnsignedTrailer = "STREAMING-UNSIGNED-PAYLOAD-TRAILER"
	signedChunks    = "STREAMING-AWS4-HMAC-SHA256-PAYLOAD"
	signedTrailer   = signedChunks + "-TRAILER"
)

// Read gives a small body, decoded and verified. digested says that at least one
// digest or chunk signature vouched for it. claim may be nil.
func Read(r *http.Request, claim *signature.Claim, limit int64) (body []byte, digested bool, err error) {
	stream, err := Open(r, claim)
	if err != nil {
		return nil, false, err
	}
	if stream.size <= limit {
		if body, err = io.ReadAll(io.LimitReader(stream, limit+1)); err != nil {
			return nil, false, err
		}
	}
	if max(stream.size, int64(len(body))) > limit {
		return nil, false, dialects.Errorf(dialects.TooLarge, "the body is larger than the limit of %d bytes; send less at once", limit)
	}
	return body, stream.signed || len(stream.digests) > 0, nil
}

// Stream is a decoded body. It gives its last bytes (or, if its size is unknown,
// io.EOF) only once every check has passed, so a store that waits for the whole
// body never keeps a bad one. Its errors are *dialects.Error.
type Stream struct {
	source     io.Reader
	size, read int64
	signed     bool
	digests    []*digest
	trailer    *digest
	err        error
}

// Open checks the headers that describe a body, and reads none of it. claim may
// be nil; a body of signed chunks needs a verified one.
func Open(r *http.Request, claim *signature.Claim) (*Stream, error) {
	s := &Stream{source: r.Body, size: r.ContentLength}
	if r.Body == nil {
		s.source = http.NoBody
	}
	form := r.Header.Get("X-Amz-Content-Sha256")
	if claim != nil && claim.Scheme == signature.AWSV4 {
		form = claim.PayloadHash
	}
	var err error
	if s.digests, err = headerDigests(r, form); err != nil {
		return nil, err
	}
	if name := r.Header.Get("X-Amz-Trailer"); name != "" {
		if form != UnsignedTrailer && form != signedTrailer {
			return nil, dialects.Errorf(dialects.InvalidRequest, "x-amz-trailer needs x-amz-content-sha256 to be %s or %s", UnsignedTrailer, signedTrailer)
		}
		if s.trailer, err = trailerDigest(name); err != nil {
			return nil, err
		}
		s.digests = append(s.digests, s.trailer)
	}
	if isChunked(form) {
		if err := s.decodeChunks(r, claim, form); err != nil {
			return nil, err
		}
	}
	return s, nil
}

func isChunked(form string) bool { return strings.HasPrefix(form, "STREAMING-") }

func (s *Stream) decodeChunks(r *http.Request, claim *signature.Claim, form string) error {
	var chain *signature.Chain
	switch form {
	case UnsignedTrailer:
	case signedChunks, signedTrailer:
		if chain = claim.Chain(); chain == nil {
			return dialects.Errorf(dialects.InvalidRequest, "a body of signed chunks needs an AWS V4 signature on the request")
		}
	default:
		return dialects.Errorf(dialects.NotImplemented, "bodies of the form %.64q aren't supported; sign with AWS V4", form)
	}
	size, err := strconv.ParseInt(r.Header.Get("X-Amz-Decoded-Content-Length"), 10, 64)
	if err != nil || size < 0 {
		return dialects.Errorf(dialects.MissingArgument, "an aws-chunked body needs its size in x-amz-decoded-content-length")
	}
	s.size, s.signed = size, chain != nil
	s.source = newChunkReader(s.source, chain, s.trailer, form == signedTrailer)
	return nil
}

// Size is the length of the decoded body, or -1 if the request doesn't state it.
func (s *Stream) Size() int64 { return s.size }

// Unchecked reports that the stream is the request's body as it is, with a length
// and no digest, so that the body may be sent on without passing through here.
func (s *Stream) Unchecked() bool {
	_, decodes := s.source.(*chunkReader)
	return s.size >= 0 && len(s.digests) == 0 && !decodes
}

// Trailer gives the checksum header that follows the body, or "" if none does.
// The value is that of the bytes read so far, and always has the same length.
func (s *Stream) Trailer() (name, value string) {
	if s.trailer == nil {
		return "", ""
	}
	return s.trailer.name, s.trailer.encoded()
}

func (s *Stream) Read(p []byte) (int, error) {
	if s.err != nil {
		return 0, s.err
	}
	if s.size >= 0 {
		p = p[:min(int64(len(p)), s.size-s.read)]
	}
	var n int
	var err error
	if len(p) > 0 {
		n, err = s.source.Read(p)
	}
	s.read += int64(n)
	for _, d := range s.digests {
		d.hash.Write(p[:n])
	}
	if err == nil && s.read == s.size {
		err = s.readEnd()
	}
	if err == nil {
		return n, nil
	}
	if s.err = s.conclude(err); s.err != nil {
		return 0, s.err
	}
	s.err = io.EOF
	return n, io.EOF
}

// readEnd reads what follows the data, and gives io.EOF if that is in order.
func (s *Stream) readEnd() error {
	if _, err := io.ReadFull(s.source, make([]byte, 1)); err != nil {
		return err
	}
	return dialects.Errorf(dialects.InvalidRequest, "the body is longer than the %d bytes that the request states", s.size)
}

// conclude judges the body once its source has ended with err.
func (s *Stream) conclude(err error) error {
	if fault, ok := errors.AsType[*dialects.Error](err); ok {
		return fault
	}
	if !errors.Is(err, io.EOF) || s.read < s.size {
		return dialects.Errorf(dialects.IncompleteBody, "the body broke off after %d bytes; send the request again", s.read)
	}
	for _, d := range s.digests {
		if err := d.check(); err != nil {
			return err
		}
	}
	return nil
}
