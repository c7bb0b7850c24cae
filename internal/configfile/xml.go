package configfile

import (
	"bytes"
	"html"
	"regexp"

	"replgate/dialects/document"
)

var (
	declaredNamespace = regexp.MustCompile(`<[\w:]*ReplicationConfiguration\s[^>]*?xmlns[\w:]*\s*=\s*["']([^"']*)`)
	// angled matches an element whose text has a placeholder such as <NAME>, which reads as a tag.
	angled = regexp.MustCompile(`<(Bucket|Role|Agency|SyncRole|Account|ReplicaKmsKeyID|Location|StorageClass)>([^<&]*(?:<[^</>&]+>[^<&]*)+)</(\w+)>`)
)

func parseXML(text []byte) ([]*document.Element, error) {
	roots, err := document.ParseSeries(text)
	if err == nil {
		return roots, nil
	}
	escaped := angled.ReplaceAllFunc(text, func(element []byte) []byte {
		parts := angled.FindSubmatch(element)
		if !bytes.Equal(parts[1], parts[3]) {
			return element
		}
		return []byte("<" + string(parts[1]) + ">" + html.EscapeString(string(parts[2])) + "</" + string(parts[1]) + ">")
	})
	if bytes.Equal(escaped, text) {
		return nil, err
	}
	return document.ParseSeries(escaped)
}

// namespaceOf gives the namespace that the root element declares, or "".
func namespaceOf(text []byte) string {
	if match := declaredNamespace.FindSubmatch(text[:min(len(text), 4096)]); match != nil {
		return string(match[1])
	}
	return ""
}
