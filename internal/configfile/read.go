package configfile

import (
	"cmp"

	"replgate/dialects"
	"replgate/dialects/document"
)

// Read decodes a file. from is one of Names, or empty to detect the dialect.
// name is for messages. A fault of the file is reported as Problems.
func Read(name string, data []byte, from string) (File, error) {
	dialect, err := Dialect(cmp.Or(from, "s3"))
	if err != nil {
		return File{}, err
	}
	root, err := document.Parse(data)
	if err != nil {
		return File{}, problemsOf(name, err)
	}
	config, err := dialect.Decode(root, dialects.DecodeOptions{Stored: true})
	if err != nil {
		return File{}, problemsOf(name, err)
	}
	return File{Dialect: dialect.Name(), Format: XML, Config: config}, nil
}
