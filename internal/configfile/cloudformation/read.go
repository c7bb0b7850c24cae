package cloudformation

import (
	"bytes"
	"regexp"
	"slices"
	"strings"

	"go.yaml.in/yaml/v3"

	"replgate/internal/configfile/iac"
)

var templateMark = regexp.MustCompile(
	`(?:^|[\s{,])["']?(?:(?i:AWSTemplateFormatVersion)["']?\s*:|(?i:Type)["']?\s*:\s*["']?AWS::\w+::)`)

// Detect reports whether the data looks like a CloudFormation template.
func Detect(data []byte) bool {
	if !bytes.Contains(data, []byte("AWS")) || bytes.HasPrefix(bytes.TrimSpace(data), []byte("<")) {
		return false
	}
	return (bytes.Contains(data, []byte("Resources")) || bytes.Contains(data, []byte("resources"))) && templateMark.Match(data)
}

// Read gives the configuration of each bucket that has one, in the template's
// order. Its error is a dialects.Faults, whose lines are in the named file.
func Read(_ string, data []byte) ([]iac.Resource, error) {
	root, err := parse(data)
	if err != nil {
		return nil, err
	}
	t := &template{left: maxWork, indexes: map[*yaml.Node]map[string]*yaml.Node{}}
	t.parameters, t.mappings = t.property(root, "Parameters"), t.property(root, "Mappings")
	t.conditions, t.resources = t.property(root, "Conditions"), t.property(root, "Resources")
	var all []iac.Resource
	t.index(t.resources) // finds repeated names
	for name, node := range pairs(t.resources) {
		if resource, ok := t.bucket(name, node); ok {
			all = append(all, resource)
		}
		t.TakeNotes()
		if t.left < 0 {
			return nil, iac.Refuse(name.Line, "%s expands to far more than any replication rules need; write its values out", name.Value)
		}
	}
	if err := t.Err(); err != nil {
		return nil, err
	}
	if len(all) == 0 {
		return nil, iac.Refuse(1, "the template creates no %s with a %s; give the one that does, and check its conditions", bucketType, replication)
	}
	return all, nil
}

func (t *template) bucket(name, node *yaml.Node) (iac.Resource, bool) {
	if strings.HasPrefix(name.Value, "Fn::") && (name.Value == "Fn::Transform" || mentions(node, replication)) {
		t.Fault(name.Line, "%s is not expanded; give the processed template (aws cloudformation get-template --template-stage Processed)", name.Value)
	}
	if !t.isBucket(node) {
		return iac.Resource{}, false
	}
	properties := t.property(node, "Properties")
	for key := range pairs(properties) {
		if strings.HasPrefix(key.Value, "Fn::") {
			t.Fault(key.Line, "%s stands among the properties of %s, and may hide its rules; write the properties out", key.Value, name.Value)
		}
	}
	written := t.property(properties, replication)
	if written == nil {
		return iac.Resource{}, false
	}
	if condition := t.property(node, "Condition"); condition != nil {
		holds := t.condition(condition.Value, condition.Line)
		if holds.Kind == iac.Unresolved {
			t.Fault(condition.Line, "the Condition of %s can't be resolved: %s; write the value itself", name.Value, holds.Text)
		} else if holds.Text == "false" {
			return iac.Resource{}, false
		}
	}
	configuration := t.evaluate(written)
	if configuration == nil {
		return iac.Resource{}, false
	}
	root := t.ToWire(configurationField(), configuration)
	for i, rule := range root.All("Rule") {
		t.SettleSchema(rule, i)
	}
	source := t.SourceBucket("BucketName", t.evaluate(t.property(properties, "BucketName")))
	return iac.Resource{Name: name.Value, Dialect: "s3", Source: source, Root: root, Notes: t.TakeNotes()}, true
}

func (t *template) isBucket(resource *yaml.Node) bool {
	kind := t.property(resource, "Type")
	return kind != nil && kind.Value == bucketType
}

func mentions(node *yaml.Node, text string) bool {
	return node.Value == text || slices.ContainsFunc(node.Content, func(inner *yaml.Node) bool { return mentions(inner, text) })
}
