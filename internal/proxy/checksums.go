package proxy

import (
	"net/http"
	"strings"

	"replgate/internal/payload"
	"replgate/internal/signature"
)

const checksumPrefix = "X-Amz-Checksum-"

// verifiedChecksums are those of an upload that the gateway checks in the backend's place.
type verifiedChecksums struct {
	header http.Header
	// trailed has a checksum that follows its data.
	trailed *payload.Stream
}

// withholdChecksums takes off a request the checksums that the backend mustn't be
// given. None goes unchecked: a body is held against its own as it is read.
func (p *Proxy) withholdChecksums(out *http.Request, to *Target, call Call) (verifiedChecksums, error) {
	var verified verifiedChecksums
	switch support := p.upstream.vendor.checksums; {
	case support == allChecksums:
	case call.Name == "CompleteMultipartUpload":
		return verified, p.checkAssembly(out, to)
	case call.effect == uploads && support == noChecksums:
		verified.header = dropChecksums(out.Header)
		if body, ok := out.Body.(*clientBody); ok {
			if encoder, ok := body.source.(*chunkEncoder); ok {
				verified.trailed = encoder.stream
				body.source, out.ContentLength, to.PayloadHash = encoder.stream, encoder.stream.Size(), signature.UnsignedPayload
				dropFraming(out.Header)
			}
		}
	case call.Name == "CreateMultipartUpload", support == noChecksums:
		dropChecksums(out.Header)
	}
	return verified, nil
}

// report adds the checksums to the answer to an upload that was stored. SDKs
// collect those of the parts from there.
func (v verifiedChecksums) report(answer http.Header) {
	for name, values := range v.header {
		answer[name] = values
	}
	if v.trailed != nil {
		answer.Set(v.trailed.Trailer())
	}
}

// dropChecksums removes every header about checksums, and gives those that held a value.
func dropChecksums(header http.Header) http.Header {
	var values http.Header
	delete(header, "X-Amz-Sdk-Checksum-Algorithm")
	for name := range header {
		if !strings.HasPrefix(name, checksumPrefix) {
			continue
		}
		if setting := name[len(checksumPrefix):]; setting != "Algorithm" && setting != "Mode" && setting != "Type" {
			if values == nil {
				values = http.Header{}
			}
			values[name] = header[name]
		}
		delete(header, name)
	}
	return values
}
