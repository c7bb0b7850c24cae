package cloudformation

import (
	"strconv"

	"go.yaml.in/yaml/v3"

	"replgate/internal/configfile/iac"
)

func truth(holds bool) *iac.Value { return &iac.Value{Text: strconv.FormatBool(holds)} }

// test gives "true", "false" or an unresolved value.
func (t *template) test(node *yaml.Node) *iac.Value {
	value := t.text(node)
	if value.Kind == iac.Scalar && value.Text != "true" && value.Text != "false" {
		return unresolved(node.Line, "the condition on line %d is neither true nor false", node.Line)
	}
	return value
}

func (t *template) condition(name string, line int) *iac.Value {
	node := t.index(t.conditions)[name]
	if node == nil {
		return unresolved(line, "the condition %s is not defined in this template", name)
	}
	return t.test(node)
}

func (t *template) branch(name, then, otherwise *yaml.Node) *iac.Value {
	switch holds := t.condition(name.Value, name.Line); {
	case holds.Kind == iac.Unresolved:
		return holds
	case holds.Text == "true":
		return t.evaluate(then)
	}
	return t.evaluate(otherwise)
}

func (t *template) equals(left, right *yaml.Node) *iac.Value {
	a, b := t.text(left), t.text(right)
	if failure := firstUnresolved(a, b); failure != nil {
		return failure
	}
	return truth(a.Text == b.Text)
}

func (t *template) not(node *yaml.Node) *iac.Value {
	value := t.test(node)
	if value.Kind == iac.Unresolved {
		return value
	}
	return truth(value.Text == "false")
}

// combine is Or or And: one decisive operand settles it, even if others are unresolved.
func (t *template) combine(operands []*yaml.Node, decisive bool, line int) *iac.Value {
	if len(operands) == 0 {
		return unresolved(line, "the condition on line %d is empty", line)
	}
	outcome := truth(!decisive)
	for _, operand := range operands {
		if value := t.test(operand); value.Kind == iac.Unresolved {
			outcome = value
		} else if value.Text == strconv.FormatBool(decisive) {
			return value
		}
	}
	return outcome
}
