package cloudformation

import (
	"fmt"
	"regexp"
	"strings"

	"go.yaml.in/yaml/v3"

	"replgate/internal/configfile/iac"
)

const dynamicReference = "{{resolve:"

// retyped matches unquoted YAML 1.1 that doesn't come back as the same text.
var retyped = regexp.MustCompile(`^(?:[Yy]es|YES|[Nn]o|NO|[Oo]n|ON|[Oo]ff|OFF|True|TRUE|False|FALSE|0[0-7]+|0x[0-9a-fA-F]+|[0-9]+\.[0-9]+0)$`)

func unresolved(line int, format string, args ...any) *iac.Value {
	return &iac.Value{Kind: iac.Unresolved, Text: fmt.Sprintf(format, args...), Line: line}
}

// evaluate gives a node's value, or nil for one that is null or AWS::NoValue.
func (t *template) evaluate(node *yaml.Node) *iac.Value {
	if node = unalias(node); node == nil || node.Tag == "!!null" {
		return nil
	}
	if t.left -= 1 + len(node.Value)/bytesPerUnit; t.left < 0 || t.depth >= maxDepth {
		return unresolved(node.Line, "it refers to itself, or nests deeper than %d levels", maxDepth)
	}
	t.depth++
	defer func() { t.depth-- }()
	value := t.valueOf(node)
	if value != nil && value.Kind == iac.Scalar && strings.Contains(value.Text, dynamicReference) {
		return unresolved(node.Line, "%.100q is looked up at deployment", value.Text)
	}
	return value
}

func (t *template) valueOf(node *yaml.Node) *iac.Value {
	if name, argument := intrinsic(node); argument != nil {
		t.left -= callCost
		value := t.call(name, argument)
		if value != nil && value.Kind != iac.Object {
			value.Line = node.Line
		}
		return value
	}
	value := &iac.Value{Line: node.Line}
	switch node.Kind {
	case yaml.SequenceNode:
		value.Kind = iac.List
		for _, inner := range node.Content {
			if item := t.evaluate(inner); item != nil {
				value.Items = append(value.Items, item)
			}
		}
	case yaml.MappingNode:
		value.Kind = iac.Object
		for key, inner := range pairs(node) {
			member := t.evaluate(inner)
			if member != nil && member.Kind != iac.Scalar {
				member.Line = key.Line
			}
			t.left--
			value.Members = append(value.Members, iac.Member{Name: key.Value, Value: member})
		}
	default:
		if node.Style == 0 && retyped.MatchString(node.Value) {
			return unresolved(node.Line, "%s on line %d needs quotes, or YAML reads it as a number or a truth value", node.Value, node.Line)
		}
		value.Text = node.Value
	}
	return value
}

// intrinsic gives the function that a node calls, without Fn::, and its argument or nil.
func intrinsic(node *yaml.Node) (string, *yaml.Node) {
	if name, tagged := strings.CutPrefix(node.Tag, "!"); tagged && name != "" && name[0] != '!' {
		argument := *node
		argument.Tag = ""
		return name, &argument
	}
	if node.Kind == yaml.MappingNode && len(node.Content) == 2 {
		if name, prefixed := strings.CutPrefix(node.Content[0].Value, "Fn::"); prefixed || name == "Ref" || name == "Condition" {
			return name, unalias(node.Content[1])
		}
	}
	return "", nil
}

// text is like evaluate where only text will do.
func (t *template) text(node *yaml.Node) *iac.Value { return asText(t.evaluate(node), node.Line) }

func asText(value *iac.Value, line int) *iac.Value {
	if value == nil || value.Kind == iac.List || value.Kind == iac.Object {
		return unresolved(line, "a function on line %d is given something other than text", line)
	}
	return value
}

// reference gives a parameter's default or a bucket's name.
func (t *template) reference(name string, line int) *iac.Value {
	if name == "AWS::NoValue" {
		return nil
	}
	if parameter := t.index(t.parameters)[name]; parameter != nil {
		return t.parameter(name, parameter, line)
	}
	resource := t.index(t.resources)[name]
	switch {
	case resource == nil && !strings.HasPrefix(name, "AWS::"):
		return unresolved(line, "%s is not defined in this template", name)
	case !t.isBucket(resource):
		return unresolved(line, "%s is known only at deployment", name)
	}
	if bucket := t.evaluate(t.property(t.property(resource, "Properties"), "BucketName")); bucket != nil {
		return asText(bucket, line)
	}
	return unresolved(line, "%s has no BucketName", name)
}

func (t *template) parameter(name string, parameter *yaml.Node, line int) *iac.Value {
	var kind string
	if node := t.property(parameter, "Type"); node != nil {
		kind = node.Value
	}
	if strings.HasPrefix(kind, "AWS::SSM::Parameter::Value") {
		return unresolved(line, "the parameter %s comes from Systems Manager", name)
	}
	value := t.evaluate(t.property(parameter, "Default"))
	if value == nil {
		return unresolved(line, "the parameter %s has no default", name)
	}
	t.Note("the parameter %s is taken at its default; a value given at deployment is not seen", name)
	if value.Kind == iac.Scalar && (kind == "CommaDelimitedList" || strings.HasPrefix(kind, "List<")) {
		value = t.splitText(value.Text, ",", line)
		for _, item := range value.Items {
			item.Text = strings.TrimSpace(item.Text)
		}
	}
	return value
}

func (t *template) attribute(resource, attribute string, line int) *iac.Value {
	if attribute != "Arn" || !t.isBucket(t.index(t.resources)[resource]) {
		return unresolved(line, "%s.%s is known only at deployment", resource, attribute)
	}
	name := asText(t.reference(resource, line), line)
	if name.Kind == iac.Scalar {
		name.Text = bucketARN + name.Text
	}
	return name
}
