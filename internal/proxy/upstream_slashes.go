package proxy

import (
	"encoding/xml"
	"net/http"
	"strings"

	"replgate/dialects"
)

// checkSlashes refuses a key with which this store would read, overwrite or delete another object.
func (u *Upstream) checkSlashes(key string) error {
	if u.vendor.mergesSlashes && (strings.HasPrefix(key, "/") || strings.Contains(key, "//")) {
		return dialects.Errorf(dialects.InvalidArgument,
			"the backend %q would take the key %.200q for another; use one with no leading or doubled slash", u.name, key)
	}
	if u.vendor.resolvesDots && hasDotSegment(key) {
		return dialects.Errorf(dialects.InvalidArgument,
			`the backend %q would take the key %.200q for another; use one with no "." or ".." segment`, u.name, key)
	}
	return nil
}

// checkNamedKeys checks the keys that a call names outside its path: a copy's source, or a batch to delete.
func (u *Upstream) checkNamedKeys(out *http.Request, to *Target, call Call) error {
	if call.Source != nil {
		return u.checkSlashes(call.Source.Key)
	}
	if call.Name != "DeleteObjects" || !u.vendor.mergesSlashes {
		return nil
	}
	document, err := takeDocument(out, to)
	if err != nil || len(document) == 0 {
		return err
	}
	var batch struct {
		Keys []string `xml:"Object>Key"`
	}
	if err := xml.Unmarshal(document, &batch); err != nil {
		return malformedDocument(call.Name, err)
	}
	for _, key := range batch.Keys {
		if err := u.checkSlashes(key); err != nil {
			return err
		}
	}
	return nil
}
