package configfile

import (
	"fmt"

	"replgate/dialects/document"
	"replgate/translate"
)

// Write gives a configuration that translate.Fit made for the dialect.
func Write(config translate.Config, dialect string, format Format, source string) ([]byte, error) {
	vendor, err := Dialect(dialect)
	if err != nil {
		return nil, err
	}
	if format != XML {
		return nil, fmt.Errorf("the rules of %q can't be written as %s", source, format)
	}
	root, err := vendor.Encode(config)
	if err != nil {
		return nil, err
	}
	return document.MarshalIndent(root, ""), nil
}
