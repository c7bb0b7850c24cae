package cloudformation

import (
	"bytes"
	"strconv"
	"strings"

	"replgate/dialects"
	"replgate/dialects/s3"
	"replgate/internal/configfile/iac"
	"replgate/translate"
)

// Write gives a YAML template for a configuration that translate.Fit made for
// s3. Without a source bucket, the template asks for one in a parameter.
func Write(dialect string, config translate.Config, source string) ([]byte, error) {
	root, err := build(dialect, config, source)
	if err != nil {
		return nil, err
	}
	var out bytes.Buffer
	printYAML(&out, root, "", "")
	return out.Bytes(), nil
}

func build(dialect string, config translate.Config, source string) (*iac.Value, error) {
	if dialect != "s3" {
		return nil, dialects.Errorf(dialects.NotImplemented, "CloudFormation describes only AWS's buckets, not those of %s; choose s3, or another format", dialect)
	}
	if len(config.Rules) == 0 {
		return nil, dialects.Errorf(dialects.InvalidRequest, "there are no rules, and a %s needs one; remove it instead", replication)
	}
	if flaw := lookedUp(source); flaw != "" {
		return nil, dialects.Errorf(dialects.InvalidBucket, "%.100q is not a bucket's name; give the name itself", source)
	}
	root, err := s3.New().Encode(config)
	if err != nil {
		return nil, err
	}
	rules, err := iac.Target{Name: "CloudFormation", Unfit: lookedUp}.FromWire(configurationField(), root)
	if err != nil {
		return nil, err
	}
	top, name := object(text("AWSTemplateFormatVersion", "2010-09-09")), text("BucketName", source)
	if source == "" {
		const parameter = "SourceBucketName"
		top.Members = append(top.Members, group("Parameters",
			group(parameter, text("Type", "String"), text("Description", "The bucket whose objects are copied."))))
		name = group("BucketName", text("Ref", parameter))
	}
	top.Members = append(top.Members, group("Resources", group("SourceBucket",
		text("Type", bucketType), text("DeletionPolicy", "Retain"), text("UpdateReplacePolicy", "Retain"),
		group("Properties", name, group("VersioningConfiguration", text("Status", "Enabled")), iac.Member{Name: replication, Value: rules}))))
	return top, nil
}

func lookedUp(text string) string {
	if strings.Contains(text, dynamicReference) {
		return "it would be replaced by a stored value"
	}
	return ""
}

func object(members ...iac.Member) *iac.Value { return &iac.Value{Kind: iac.Object, Members: members} }

func group(name string, members ...iac.Member) iac.Member {
	return iac.Member{Name: name, Value: object(members...)}
}

func text(name, value string) iac.Member {
	return iac.Member{Name: name, Value: &iac.Value{Text: value}}
}

func isNumber(member iac.Member) bool { return member.Field != nil && member.Field.Shape == iac.Number }

// printYAML writes an object whose first line starts with lead, and the others with indent.
func printYAML(out *bytes.Buffer, object *iac.Value, lead, indent string) {
	for _, member := range object.Members {
		out.WriteString(lead + member.Name + ":")
		lead = indent
		switch value := member.Value; {
		case isNumber(member):
			out.WriteString(" " + value.Text + "\n")
		case value.Kind == iac.Scalar:
			// YAML has all of Go's escapes, and ASCII survives every way of uploading a template.
			out.WriteString(" " + strconv.QuoteToASCII(value.Text) + "\n")
		case value.Kind == iac.Object:
			out.WriteByte('\n')
			printYAML(out, value, indent+"  ", indent+"  ")
		default:
			out.WriteByte('\n')
			for _, item := range value.Items {
				printYAML(out, item, indent+"  - ", indent+"    ")
			}
		}
	}
}
