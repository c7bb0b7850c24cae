package configfile

import (
	"bytes"
	"slices"

	"replgate/dialects/document"
	"replgate/internal/configfile/canonical"
	"replgate/internal/configfile/cloudformation"
	"replgate/internal/configfile/iac"
	"replgate/internal/configfile/terraform"
	"replgate/internal/configfile/tree"
)

// Read decodes a file. from is one of Names, or empty to detect the dialect.
// name is for messages, and as FILE#name chooses one resource of a template.
// A fault of the file is reported as Problems.
func Read(name string, data []byte, from string) (File, error) {
	if from != "" && from != Canonical {
		if _, err := Dialect(from); err != nil {
			return File{}, err
		}
	}
	path, _ := SplitName(name)
	text, err := cleanText(data)
	if err != nil {
		return File{}, problemsOf(path, err)
	}
	file, format, err := readText(name, text, from)
	if err != nil {
		return File{}, problemsOf(path, err)
	}
	file.Format = format
	return file, nil
}

func readText(name string, text []byte, from string) (File, Format, error) {
	if bytes.HasPrefix(bytes.TrimSpace(text), []byte("<")) {
		file, err := readXML(text, from)
		return file, XML, err
	}
	format, parse := YAML, tree.ParseYAML
	if tree.IsJSON(text) {
		format, parse = JSON, tree.ParseJSON
	}
	values, err := parse(text)
	if err == nil && len(values) > 0 && holdsRules(values[0]) && values[0].Get("Resources") == nil {
		file, err := readValues(values, from)
		return file, format, err
	}
	for _, template := range []struct {
		format Format
		detect func([]byte) bool
		read   func(string, []byte) ([]iac.Resource, error)
	}{
		{CloudFormation, cloudformation.Detect, cloudformation.Read},
		{Terraform, terraform.Detect, terraform.Read},
	} {
		if !template.detect(text) {
			continue
		}
		path, _ := SplitName(name)
		resources, err := template.read(path, text)
		if err != nil {
			return File{}, "", err
		}
		file, err := readResource(resources, name, from)
		return file, template.format, err
	}
	if err == nil {
		err = faultAt(1, "the file holds no replication configuration; it must be a vendor's XML, "+
			"a JSON or YAML object with Rules, Terraform or CloudFormation")
	}
	return File{}, "", err
}

func readXML(text []byte, from string) (File, error) {
	if from == Canonical {
		return File{}, faultAt(1, "the file is XML, and the canonical format is JSON or YAML; leave out --from")
	}
	roots, err := parseXML(text)
	if err != nil {
		return File{}, err
	}
	return readDocuments(roots, namespaceOf(text), from)
}

func readValues(values []*tree.Value, from string) (File, error) {
	if from == Canonical || from == "" && canonical.Detect(values[0]) {
		if len(values) > 1 {
			return File{}, faultAt(values[1].Line, "a second document starts here; keep one in each file")
		}
		file, notes, err := canonical.Decode(values[0])
		return File{Dialect: Canonical, Config: file.Config, Notes: notes, Source: file.Source}, err
	}
	b := builder{terms: vocabulary()}
	roots := make([]*document.Element, len(values))
	for i, value := range values {
		if !holdsRules(value) {
			return File{}, faultAt(value.Line, "this document holds no rules; remove it")
		}
		roots[i] = b.root(value)
	}
	file, err := readDocuments(roots, "", from)
	if len(b.faults) > 0 {
		return File{}, slices.Concat(b.faults, faultsOf(err))
	}
	file.Source = b.source
	return file, err
}
