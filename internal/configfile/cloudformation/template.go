package cloudformation

import (
	"iter"
	"strings"

	"go.yaml.in/yaml/v3"

	"replgate/internal/configfile/iac"
)

// Work is counted in values. 1,000 rules with ten tags each are well within maxWork.
const (
	maxWork      = 500_000
	bytesPerUnit = 16
	callCost     = 20
	maxDepth     = 100
)

// template works out the parts of a file that are asked for.
type template struct {
	iac.Report
	parameters, mappings, conditions, resources *yaml.Node

	indexes map[*yaml.Node]map[string]*yaml.Node
	// left is the work that may still be done. Below zero, the whole file is refused.
	left  int
	depth int
}

func unalias(node *yaml.Node) *yaml.Node {
	if node != nil && node.Kind == yaml.AliasNode {
		return node.Alias
	}
	return node
}

// pairs gives a mapping's keys and values, and nothing for any other node.
func pairs(mapping *yaml.Node) iter.Seq2[*yaml.Node, *yaml.Node] {
	return func(yield func(key, value *yaml.Node) bool) {
		if mapping == nil || mapping.Kind != yaml.MappingNode {
			return
		}
		for i := 0; i+1 < len(mapping.Content); i += 2 {
			if !yield(unalias(mapping.Content[i]), unalias(mapping.Content[i+1])) {
				return
			}
		}
	}
}

// index gives a mapping's values by their exact keys.
func (t *template) index(mapping *yaml.Node) map[string]*yaml.Node {
	if known, ok := t.indexes[mapping]; ok {
		return known
	}
	values := map[string]*yaml.Node{}
	for key, value := range pairs(mapping) {
		if values[key.Value] != nil {
			t.Fault(key.Line, "%.64q appears twice; keep one", key.Value)
		}
		if key.Tag == "!!merge" {
			t.Fault(key.Line, "CloudFormation doesn't take YAML's merge key (<<); write the entries out")
		}
		values[key.Value] = value
	}
	t.indexes[mapping] = values
	return values
}

// property finds one of CloudFormation's own keys, in any letter case.
func (t *template) property(mapping *yaml.Node, name string) *yaml.Node {
	t.index(mapping)
	var found *yaml.Node
	for key, value := range pairs(mapping) {
		if t.left--; t.left < 0 {
			break
		}
		if strings.EqualFold(key.Value, name) {
			if found != nil {
				t.Fault(key.Line, "%.64q appears twice; keep one", key.Value)
			}
			found = value
		}
	}
	return found
}
