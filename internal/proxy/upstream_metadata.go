package proxy

import (
	"errors"
	"maps"
	"net/http"
	"net/url"
	"strings"

	"replgate/dialects"
	"replgate/internal/signature"
)

// isMetadata recognizes the headers that x-amz-metadata-directive decides about.
func isMetadata(name string) bool {
	switch name {
	case "Cache-Control", "Content-Disposition", "Content-Encoding", "Content-Language", "Content-Type", "Expires":
		return true
	}
	return strings.HasPrefix(name, "X-Amz-Meta-")
}

// describeCopy gives an upload the metadata and tags of its source on this backend,
// unless the copy replaces them.
func (p *Proxy) describeCopy(out *http.Request, from Target, object http.Header) error {
	if out.Header.Get("X-Amz-Metadata-Directive") != "REPLACE" {
		if err := copyMetadata(out.Header, object); err != nil {
			return err
		}
	}
	if out.Header.Get("X-Amz-Tagging-Directive") == "REPLACE" {
		return nil
	}
	out.Header.Del("X-Amz-Tagging")
	// Not every store counts an object's tags in its headers, so they are always asked for.
	query := url.Values{"tagging": {""}}
	maps.Copy(query, from.Query)
	if version := object.Get("X-Amz-Version-Id"); version != "" {
		query.Set("versionId", version)
	}
	from.Query = query
	var tagging struct {
		Tags []struct{ Key, Value string } `xml:"TagSet>Tag"`
	}
	header := http.Header{}
	if payer, ok := out.Header["X-Amz-Request-Payer"]; ok {
		header["X-Amz-Request-Payer"] = payer
	}
	refused, err := p.getDocument(out.Context(), from, header, &tagging)
	switch {
	case err != nil:
		return err
	case refused != nil && refused.Code != "NoSuchTagSet":
		return p.unavailable("doesn't give the tags of the object to copy; try again, or set x-amz-tagging-directive to REPLACE",
			errors.New(refused.String()))
	}
	tags := url.Values{}
	for _, tag := range tagging.Tags {
		tags.Add(tag.Key, tag.Value)
	}
	if len(tags) > 0 {
		out.Header.Set("X-Amz-Tagging", signature.EscapeQuery(tags))
	}
	return nil
}

func copyMetadata(upload, object http.Header) error {
	const remedy = "set x-amz-metadata-directive to REPLACE, and give the metadata to keep"
	if missing := object.Get("X-Amz-Missing-Meta"); missing != "" && missing != "0" {
		return dialects.Errorf(dialects.NotImplemented, "some of the source's metadata can't be read in headers; %s", remedy)
	}
	maps.DeleteFunc(upload, func(name string, _ []string) bool { return isMetadata(name) })
	for name, values := range object {
		// Metadata that is harmless on one store may be an order to MinIO.
		if isMetadata(name) && admit(upload, name, values) != nil {
			return dialects.Errorf(dialects.NotImplemented, "the source's %.80s can't be copied to another backend; %s", strings.ToLower(name), remedy)
		}
	}
	dropFraming(upload)
	return nil
}
