package proxy

import (
	"encoding/xml"
	"errors"
	"net/http"
	"net/url"
	"slices"
	"strconv"
	"strings"

	"replgate/dialects"
)

// uploadedPart is a part as a client names it, or as the backend lists it.
type uploadedPart struct {
	PartNumber int
	ETag       string
	Size       int64         `xml:",omitempty"`
	Others     []partElement `xml:",any"`
}

type partElement struct {
	XMLName xml.Name
	Text    string `xml:",chardata"`
}

// checksums are by algorithm, in lower case.
func (p uploadedPart) checksums() map[string]string {
	found := map[string]string{}
	for _, element := range p.Others {
		if algorithm, ok := strings.CutPrefix(element.XMLName.Local, "Checksum"); ok && element.Text != "" {
			found[strings.ToLower(algorithm)] = element.Text
		}
	}
	return found
}

type assembly struct {
	XMLName xml.Name       `xml:"CompleteMultipartUpload"`
	Parts   []uploadedPart `xml:"Part"`
}

// checkAssembly holds the checksums that come with the end of an upload against
// its parts, as the backend would have, and leaves a request that names none.
func (p *Proxy) checkAssembly(out *http.Request, to *Target) error {
	kind := out.Header.Get(checksumPrefix + "Type")
	whole := dropChecksums(out.Header)
	document, err := takeDocument(out, to)
	if err != nil {
		return err
	}
	var asked assembly
	if err := xml.Unmarshal(document, &asked); err != nil {
		return malformedDocument("CompleteMultipartUpload", err)
	}
	namesChecksums := slices.ContainsFunc(asked.Parts, func(part uploadedPart) bool { return len(part.checksums()) > 0 })
	if len(whole) == 0 && !namesChecksums {
		return nil
	}
	if len(whole) > 0 || p.upstream.vendor.checksums != noChecksums {
		stored, err := p.storedParts(out, *to)
		if err != nil {
			return err
		}
		// Without an upload or a part, the backend's own refusal says best what is wrong.
		if !slices.ContainsFunc(asked.Parts, func(part uploadedPart) bool { _, ok := stored[part.PartNumber]; return !ok }) {
			if err := p.checkParts(asked.Parts, stored, whole, kind); err != nil {
				return err
			}
		} else if stored != nil {
			return dialects.Errorf(dialects.InvalidArgument, "the list names a part that wasn't uploaded; upload it, or leave it out")
		}
	}
	for i, part := range asked.Parts {
		asked.Parts[i] = uploadedPart{PartNumber: part.PartNumber, ETag: part.ETag}
	}
	if document, err = xml.Marshal(asked); err != nil {
		return err
	}
	out.Header.Del("Content-Sha256")
	setDocument(out, to, document)
	return nil
}

func (p *Proxy) checkParts(asked []uploadedPart, stored map[int]uploadedPart, whole http.Header, kind string) error {
	parts := make([]summedPart, len(asked))
	for i, part := range asked {
		parts[i] = summedPart{size: stored[part.PartNumber].Size, checksums: part.checksums()}
		if p.upstream.vendor.checksums == noChecksums {
			continue // Only the client has kept what the gateway verified; the ETag ties it to the data.
		}
		kept := stored[part.PartNumber].checksums()
		for algorithm, value := range parts[i].checksums {
			if kept[algorithm] != value {
				return dialects.Errorf(dialects.BadDigest,
					"part %d wasn't uploaded with the %.32s checksum that the list gives it; upload the part again", part.PartNumber, algorithm)
			}
		}
		parts[i].checksums = kept
	}
	for name := range whole {
		if err := checkWhole(strings.ToLower(name[len(checksumPrefix):]), whole.Get(name), kind, parts); err != nil {
			return err
		}
	}
	return nil
}

// storedParts lists an upload's parts by number. It gives nil if there is no such upload.
func (p *Proxy) storedParts(out *http.Request, upload Target) (map[int]uploadedPart, error) {
	query := url.Values{"uploadId": upload.Query["uploadId"], "max-parts": {"1000"}}
	parts := map[int]uploadedPart{}
	for after := 0; ; {
		var page struct {
			IsTruncated          bool
			NextPartNumberMarker int
			Parts                []uploadedPart `xml:"Part"`
		}
		refused, err := p.getDocument(out.Context(), Target{Bucket: upload.Bucket, Key: upload.Key, Query: query}, http.Header{}, &page)
		switch {
		case err != nil:
			return nil, err
		case refused != nil && refused.status == http.StatusNotFound:
			return nil, nil
		case refused != nil:
			return nil, p.unavailable("doesn't list an upload's parts, whose checksums must be checked; try again, and check that its keys may list parts",
				errors.New(refused.String()))
		}
		for _, part := range page.Parts {
			parts[part.PartNumber] = part
		}
		if !page.IsTruncated || page.NextPartNumberMarker <= after {
			return parts, nil
		}
		after = page.NextPartNumberMarker
		query.Set("part-number-marker", strconv.Itoa(after))
	}
}
