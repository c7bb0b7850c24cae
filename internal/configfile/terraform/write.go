package terraform

import (
	"fmt"
	"slices"
	"strings"

	"golang.org/x/text/unicode/norm"

	"replgate/dialects"
	"replgate/dialects/ionos"
	"replgate/dialects/obs"
	"replgate/dialects/oss"
	"replgate/dialects/s3"
	"replgate/dialects/zenko"
	"replgate/internal/configfile/iac"
	"replgate/translate"
)

// Write gives a file for a configuration that translate.Fit made for the
// dialect. Without a source bucket, the file asks for one in a variable.
func Write(dialect string, config translate.Config, source string) ([]byte, error) {
	encoder, p, err := providerFor(dialect)
	if err != nil {
		return nil, err
	}
	if len(config.Rules) == 0 {
		return nil, dialects.Errorf(dialects.InvalidRequest, "there are no rules, and %s needs one; remove the resource instead", p.resource)
	}
	root, err := encoder.Encode(config)
	if err != nil {
		return nil, err
	}
	target := iac.Target{Name: "Terraform's " + p.resource, Unfit: unnormalized}
	if faults := p.beforeWrite(target, root); len(faults) > 0 {
		return nil, faults
	}
	field := &iac.Field{Fields: p.fields}
	if p.perRule {
		field.Fields = []iac.Field{{Wire: "Rule", Shape: iac.Blocks, Fields: p.fields}}
	}
	object, err := target.FromWire(field, root)
	if err != nil {
		return nil, err
	}
	resources := []*iac.Value{object}
	if p.perRule {
		resources = object.Members[0].Value.Items
	}
	return p.file(resources, source), nil
}

func providerFor(dialect string) (dialects.Dialect, provider, error) {
	switch dialect {
	case "s3":
		return s3.New(), awsProvider(), nil
	case "ionos":
		return ionos.New(), awsProvider(), nil
	case "zenko":
		return zenko.New(), awsProvider(), nil
	case "oss":
		return oss.New(), alicloudProvider(), nil
	case "obs":
		return obs.Native(), huaweicloudProvider(), nil
	}
	return nil, provider{}, dialects.Errorf(dialects.NotImplemented,
		"Terraform is not written for %s; choose s3, ionos, zenko, obs or oss, or another format", dialect)
}

func unnormalized(text string) string {
	if norm.NFC.IsNormalString(text) {
		return ""
	}
	return "Terraform would change it to Unicode's composed form"
}

func (p provider) file(resources []*iac.Value, source string) []byte {
	var out, variables printer
	name, _, _ := strings.Cut(p.resource, "_")
	fmt.Fprintf(&out, "terraform {\n  required_providers {\n    %s = {\n      source = %s\n    }\n  }\n}\n", name, quote(p.source))
	bucket := quote(source)
	if source == "" {
		bucket = variables.variable("source_bucket", "The bucket whose objects are copied.")
	}
	var bodies printer
	for i, resource := range resources {
		label := "replication"
		if p.perRule {
			label = fmt.Sprintf("rule_%d", i+1)
			askForLocation(resource, label, &variables)
		}
		fmt.Fprintf(&bodies, "\nresource %q %q {\n", p.resource, label)
		bodies.body(resource, 1, assignment{"bucket", bucket})
		bodies.WriteString("}\n")
	}
	return slices.Concat(out.Bytes(), variables.Bytes(), bodies.Bytes())
}

// askForLocation puts a variable in place of an empty OSS location, which the provider demands.
func askForLocation(rule *iac.Value, label string, variables *printer) {
	for _, destination := range rule.Members {
		for _, member := range destination.Value.Members {
			if member.Field.Wire == "Location" && member.Value.Text == "" {
				reference := variables.variable(label+"_location", "Where the destination bucket of "+label+" lies, such as oss-cn-beijing.")
				*member.Value = iac.Value{Kind: iac.Unresolved, Text: reference}
			}
		}
	}
}
