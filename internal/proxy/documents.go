package proxy

import (
	"bytes"
	"encoding/xml"
	"errors"
	"io"
	"slices"

	"replgate/dialects"
)

// maxDepth is far more than any S3 document needs.
const maxDepth = 32

// inspections says, by call, where a document could reach beyond its bucket.
var inspections = map[string]struct {
	// withheld elements send data to the operator's tiers, or to another bucket.
	withheld []string
	// key is the element that holds an object's key.
	key string
}{
	"PutBucketLifecycleConfiguration": {withheld: []string{"Transition", "NoncurrentVersionTransition"}},
	"RestoreObject":                   {withheld: []string{"OutputLocation"}},
	"DeleteObjects":                   {key: "Key"},
}

func checkDocument(call string, document []byte) error {
	inspection, ok := inspections[call]
	if !ok {
		return nil
	}
	decoder := xml.NewDecoder(bytes.NewReader(document))
	for depth := 0; depth <= maxDepth; {
		token, err := decoder.Token()
		if errors.Is(err, io.EOF) {
			return nil
		}
		if err != nil {
			return malformedDocument(call, err)
		}
		switch element := token.(type) {
		case xml.EndElement:
			depth--
		case xml.StartElement:
			if slices.Contains(inspection.withheld, element.Name.Local) {
				return operatorOnly(call + " with " + element.Name.Local)
			}
			if element.Name.Local != inspection.key {
				depth++
				continue
			}
			var key string
			if err := decoder.DecodeElement(&key, &element); err != nil {
				return malformedDocument(call, err)
			}
			if err := checkKey(key); err != nil {
				return err
			}
		}
	}
	return malformedDocument(call, errors.New("elements are nested too deeply"))
}

func malformedDocument(call string, cause error) error {
	return dialects.Errorf(dialects.Malformed, "the body of %s isn't well-formed UTF-8 XML: %.200s", call, cause.Error())
}
