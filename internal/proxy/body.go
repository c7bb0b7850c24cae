package proxy

import (
	"bytes"
	"crypto/md5"
	"crypto/sha256"
	"encoding/base64"
	"encoding/hex"
	"io"
	"net/http"
	"slices"
	"strconv"
	"strings"

	"replgate/internal/payload"
	"replgate/internal/signature"
)

// MaxDocument fits a list of 10,000 parts, or of 1,000 long keys to delete.
const MaxDocument = 8 << 20

const emptySHA256 = "e3b0c44298fc1c149afbf4c8996fb92427ae41e4649b934ca495991b7852b855"

// attachBody gives out the verified body of r, and returns the payload hash to sign.
func attachBody(out, r *http.Request, claim *signature.Claim, call Call) (string, error) {
	if r.ContentLength == 0 && (r.Method == get || r.Method == head) {
		delete(out.Header, "Expect")
		dropFraming(out.Header)
		return emptySHA256, nil
	}
	in := new(*r)
	in.Header, out.Header = call.header, call.header.Clone()
	dropFraming(out.Header)
	if call.effect == uploads {
		return attachUpload(out, in, claim)
	}

	// A backend may act on a document before its last byte, so it is verified whole first.
	document, _, err := payload.Read(in, claim, MaxDocument)
	if err != nil {
		return "", err
	}
	out.Header.Del("Expect")
	if len(document) > 0 {
		if err := checkDocument(call.Name, document); err != nil {
			return "", err
		}
		// Some calls demand an MD5, which current SDKs no longer send.
		sum := md5.Sum(document)
		out.Header.Set("Content-Md5", base64.StdEncoding.EncodeToString(sum[:]))
		// Under a form's type, MinIO would take the body for parameters or an upload.
		out.Header.Set("Content-Type", "application/xml")
		if in.Header.Get("X-Amz-Trailer") != "" {
			out.Header.Del("X-Amz-Sdk-Checksum-Algorithm")
		}
		out.Body, out.ContentLength = io.NopCloser(bytes.NewReader(document)), int64(len(document))
	} else if call.Name == "DeleteObjects" {
		out.Header.Del("Content-Type")
	}
	sum := sha256.Sum256(document)
	return hex.EncodeToString(sum[:]), nil
}

func attachUpload(out, in *http.Request, claim *signature.Claim) (string, error) {
	stream, err := payload.Open(in, claim)
	if err != nil {
		return "", err
	}
	trailer, _ := stream.Trailer()
	switch {
	case stream.Size() == 0:
		// There is no last byte to hold back, so the checks come first.
		if _, err := io.Copy(io.Discard, stream); err != nil {
			return "", err
		}
		if trailer != "" {
			out.Header.Set(stream.Trailer())
		}
		out.Header.Del("Expect")
	case stream.Unchecked():
		out.Body, out.ContentLength = &clientBody{source: in.Body}, stream.Size()
	case trailer == "":
		out.Body, out.ContentLength = &clientBody{source: stream}, stream.Size()
	default:
		encoder := &chunkEncoder{stream: stream, left: stream.Size()}
		out.Body, out.ContentLength = &clientBody{source: encoder}, encoder.length()
		out.Header.Set("X-Amz-Trailer", trailer)
		out.Header.Set("X-Amz-Decoded-Content-Length", strconv.FormatInt(stream.Size(), 10))
		out.Header.Set("Content-Encoding", strings.TrimSuffix("aws-chunked,"+out.Header.Get("Content-Encoding"), ","))
		return payload.UnsignedTrailer, nil
	}
	return signature.UnsignedPayload, nil
}

// dropFraming removes the headers that describe the client's aws-chunked encoding.
func dropFraming(header http.Header) {
	delete(header, "X-Amz-Trailer")
	delete(header, "X-Amz-Decoded-Content-Length")
	if encoding := header.Get("Content-Encoding"); strings.Contains(encoding, "aws-chunked") {
		others := slices.DeleteFunc(strings.Split(encoding, ","), func(name string) bool {
			return strings.TrimSpace(name) == "aws-chunked"
		})
		header.Del("Content-Encoding")
		if len(others) > 0 {
			header.Set("Content-Encoding", strings.TrimSpace(strings.Join(others, ",")))
		}
	}
}
