package configfile

import (
	"bytes"
	"fmt"
	"slices"
	"strings"

	"replgate/dialects/document"
	"replgate/dialects/oss"
	"replgate/internal/configfile/canonical"
	"replgate/internal/configfile/cloudformation"
	"replgate/internal/configfile/terraform"
	"replgate/translate"
)

const s3Namespace = "http://s3.amazonaws.com/doc/2006-03-01/"

// style is how a dialect's files look.
type style struct {
	// formats lists the dialect's own, the default first.
	formats   []Format
	namespace string
	// lists gives the JSON key of each element that forms a list, by parent and name.
	lists map[[2]string]string
	// requests, when set, gives one document for each request in place of one for all rules.
	requests func(translate.Config) ([]*document.Element, error)
}

func styleOf(dialect string) style {
	switch dialect {
	case Canonical:
		return style{formats: []Format{JSON, YAML}}
	case "obs": // its SDKs' JSON has no place for DeleteData and HistoricalObjectReplication
		return style{formats: []Format{XML}}
	case "minio": // mc drops a list named Tags unseen, and the rule then selects more
		return style{formats: []Format{XML, JSON}, namespace: s3Namespace, lists: map[[2]string]string{
			{rootName, "Rule"}: "Rules", {"And", "Tag"}: "Tag",
		}}
	case "oss":
		return style{formats: []Format{XML, JSON}, requests: oss.Requests, lists: map[[2]string]string{
			{"PrefixSet", "Prefix"}: "Prefix", {"UserTaggings", "UserTagging"}: "UserTagging",
		}}
	}
	return style{formats: []Format{XML, JSON}, namespace: s3Namespace, lists: map[[2]string]string{
		{rootName, "Rule"}: "Rules", {"And", "Tag"}: "Tags",
	}}
}

// Write gives a configuration that translate.Fit made for the dialect, or any
// configuration for Canonical. An empty format is XML, or JSON for Canonical.
// source is the source bucket, for the formats that name it, and may be empty.
//
// OSS takes one rule in a request, so its XML and JSON are one document for each rule.
func Write(config translate.Config, dialect string, format Format, source string) ([]byte, error) {
	vendor, err := Dialect(dialect)
	if err != nil && dialect != Canonical {
		return nil, err
	}
	look := styleOf(dialect)
	if format == "" {
		format = look.formats[0]
	}
	switch {
	case format == Terraform && vendor != nil:
		return terraform.Write(dialect, config, source)
	case format == CloudFormation && vendor != nil:
		return cloudformation.Write(dialect, config, source)
	case !slices.Contains(look.formats, format):
		return nil, fmt.Errorf("%s has no %s form; use %s", dialect, format, look.formatNames())
	case format == YAML:
		return canonical.YAML(canonical.File{Source: source, Config: config})
	case vendor == nil:
		return canonical.JSON(canonical.File{Source: source, Config: config})
	}
	roots := make([]*document.Element, 1)
	if look.requests != nil {
		roots, err = look.requests(config)
	} else {
		roots[0], err = vendor.Encode(config)
	}
	if err != nil {
		return nil, err
	}
	var out bytes.Buffer
	for _, root := range roots {
		if format == XML {
			out.Write(document.MarshalIndent(root, look.namespace))
		} else if err := writeJSON(&out, root, look.lists, len(roots) == 1); err != nil {
			return nil, err
		}
	}
	return out.Bytes(), nil
}

func (s style) formatNames() string {
	names := make([]string, len(s.formats))
	for i, format := range s.formats {
		names[i] = string(format)
	}
	return strings.Join(names, " or ")
}
