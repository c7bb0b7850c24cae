package cloudformation

import (
	"regexp"
	"strconv"
	"strings"

	"go.yaml.in/yaml/v3"

	"replgate/internal/configfile/iac"
)

const bucketARN = "arn:aws:s3:::"

var (
	placeholder = regexp.MustCompile(`\$\{[^}]*\}`)
	// A bucket's ARN names the same bucket whatever the partition is.
	anyPartition = regexp.MustCompile(`^arn:\$\{AWS::Partition\}:s3:::`)
)

func (t *template) call(name string, argument *yaml.Node) *iac.Value {
	args, line := []*yaml.Node{argument}, argument.Line
	if argument.Kind == yaml.SequenceNode {
		args = make([]*yaml.Node, len(argument.Content))
		for i, arg := range argument.Content {
			args[i] = unalias(arg)
		}
	}
	switch n := len(args); {
	case name == "Ref" && argument.Kind == yaml.ScalarNode:
		return t.reference(argument.Value, line)
	case name == "GetAtt" && argument.Kind == yaml.ScalarNode:
		resource, attribute, _ := strings.Cut(argument.Value, ".")
		return t.attribute(resource, attribute, line)
	case name == "GetAtt" && n == 2:
		return t.attribute(args[0].Value, args[1].Value, line)
	case name == "Sub" && (n == 1 || n == 2) && args[0].Kind == yaml.ScalarNode:
		return t.substitute(args[0], append(args, nil)[1])
	case name == "Join" && n == 2:
		return t.join(args[0], args[1])
	case name == "Split" && n == 2:
		return t.split(args[0], args[1])
	case name == "Select" && n == 2:
		return t.choose(args[0], args[1])
	case name == "FindInMap" && (n == 3 || n == 4):
		return t.findInMap(args)
	case name == "If" && n == 3:
		return t.branch(args[0], args[1], args[2])
	case name == "Condition" && n == 1:
		return t.condition(args[0].Value, line)
	case name == "Equals" && n == 2:
		return t.equals(args[0], args[1])
	case name == "Not" && n == 1:
		return t.not(args[0])
	case name == "And" || name == "Or":
		return t.combine(args, name == "Or", line)
	}
	if argument.Kind == yaml.ScalarNode {
		name += " " + argument.Value
	}
	return unresolved(line, "the call of %.100s is not evaluated", name)
}

func (t *template) substitute(pattern, variables *yaml.Node) *iac.Value {
	var failure *iac.Value
	t.left -= len(pattern.Value) / bytesPerUnit
	text := placeholder.ReplaceAllStringFunc(anyPartition.ReplaceAllString(pattern.Value, bucketARN), func(match string) string {
		name := match[2 : len(match)-1]
		if literal, escaped := strings.CutPrefix(name, "!"); escaped {
			return "${" + literal + "}"
		}
		if failure != nil {
			return ""
		}
		var value *iac.Value
		if own := t.index(variables)[name]; own != nil {
			value = t.evaluate(own)
		} else if resource, attribute, dotted := strings.Cut(name, "."); dotted {
			value = t.attribute(resource, attribute, pattern.Line)
		} else {
			value = t.reference(name, pattern.Line)
		}
		if value = asText(value, pattern.Line); value.Kind == iac.Unresolved {
			failure = value
		}
		return value.Text
	})
	if failure != nil {
		return failure
	}
	return &iac.Value{Text: text}
}

func (t *template) list(node *yaml.Node) *iac.Value {
	list := t.evaluate(node)
	if list == nil || list.Kind == iac.Scalar || list.Kind == iac.Object {
		return unresolved(node.Line, "a function on line %d is given something other than a list", node.Line)
	}
	return list
}

func (t *template) join(separatorNode, listNode *yaml.Node) *iac.Value {
	separator, list := t.text(separatorNode), t.list(listNode)
	if failure := firstUnresolved(separator, list); failure != nil {
		return failure
	}
	if t.left -= len(list.Items) * len(separator.Text) / bytesPerUnit; t.left < 0 {
		return unresolved(listNode.Line, "it is too large")
	}
	var failure *iac.Value
	parts := make([]string, len(list.Items))
	for i, item := range list.Items {
		if item.Kind == iac.Unresolved && len(listNode.Content) == len(parts) && isPartition(listNode.Content[i]) {
			parts[i], failure = "${AWS::Partition}", item
		} else if item = asText(item, listNode.Line); item.Kind == iac.Unresolved {
			return item
		} else {
			parts[i] = item.Text
		}
	}
	text := strings.Join(parts, separator.Text)
	if failure != nil {
		if text = anyPartition.ReplaceAllString(text, bucketARN); strings.Contains(text, "${AWS::Partition}") {
			return failure
		}
	}
	return &iac.Value{Text: text}
}

func isPartition(node *yaml.Node) bool {
	name, argument := intrinsic(node)
	return name == "Ref" && argument.Value == "AWS::Partition"
}

func (t *template) split(separatorNode, textNode *yaml.Node) *iac.Value {
	separator, text := t.text(separatorNode), t.text(textNode)
	if failure := firstUnresolved(separator, text); failure != nil {
		return failure
	}
	return t.splitText(text.Text, separator.Text, textNode.Line)
}

func (t *template) splitText(text, separator string, line int) *iac.Value {
	list := &iac.Value{Kind: iac.List, Line: line}
	for part := range strings.SplitSeq(text, separator) {
		if t.left--; t.left < 0 {
			break
		}
		list.Items = append(list.Items, &iac.Value{Text: part, Line: line})
	}
	return list
}

func (t *template) choose(indexNode, listNode *yaml.Node) *iac.Value {
	index, list := t.text(indexNode), t.list(listNode)
	if failure := firstUnresolved(index, list); failure != nil {
		return failure
	}
	if listNode.Kind == yaml.SequenceNode && listNode.Tag != "" && !strings.HasPrefix(listNode.Tag, "!!") {
		listNode = &yaml.Node{} // a call, whose content is its arguments
	}
	i, err := strconv.Atoi(index.Text)
	switch {
	case err == nil && i >= 0 && listNode.Kind == yaml.SequenceNode && i < len(listNode.Content):
		return t.evaluate(listNode.Content[i]) // AWS::NoValue keeps its place
	case err == nil && i >= 0 && i < len(list.Items):
		return list.Items[i]
	}
	return unresolved(indexNode.Line, "Select has no item %.20q", index.Text)
}

func (t *template) findInMap(args []*yaml.Node) *iac.Value {
	node := t.mappings
	var path []string
	for _, arg := range args[:3] {
		key := t.text(arg)
		if key.Kind == iac.Unresolved {
			return key
		}
		node, path = t.index(node)[key.Text], append(path, key.Text)
	}
	if node == nil && len(args) == 4 {
		node = t.property(args[3], "DefaultValue")
	}
	if node == nil {
		return unresolved(args[0].Line, "Mappings has no %.100s", strings.Join(path, "."))
	}
	return t.evaluate(node)
}

func firstUnresolved(values ...*iac.Value) *iac.Value {
	for _, value := range values {
		if value.Kind == iac.Unresolved {
			return value
		}
	}
	return nil
}
