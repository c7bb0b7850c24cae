package terraform

import (
	"cmp"
	"maps"
	"slices"
	"strings"

	"github.com/hashicorp/hcl/v2"
	"github.com/hashicorp/hcl/v2/hclsyntax"
	"github.com/zclconf/go-cty/cty"
)

// origin is what a reader must be told about a value.
type origin struct {
	// doubt says why the value isn't wholly known.
	doubt string
	// defaults lists the variables whose defaults went into it.
	defaults []string
}

type result struct {
	value cty.Value
	origin
}

func unknown(doubt string) result { return result{cty.DynamicVal, origin{doubt: doubt}} }

// item gives what each, or a dynamic block's iterator, is for one element.
func (r result) item(key, value cty.Value) result {
	return result{cty.ObjectVal(map[string]cty.Value{"key": key, "value": value}), origin{doubt: r.doubt}}
}

// notIterable says why the elements can't be listed, or gives "".
func (r result) notIterable() string {
	switch {
	case !r.value.IsKnown() || r.value.Type().IsSetType() && !r.value.IsWhollyKnown():
		return r.doubt
	case r.value.IsNull() || !r.value.CanIterateElements():
		return "for_each is not a collection"
	}
	return ""
}

// scope holds each, count and the iterators of dynamic blocks.
type scope map[string]result

func (s scope) with(name string, value result) scope {
	inner := scope{}
	maps.Copy(inner, s)
	inner[name] = value
	return inner
}

// evaluate works out an expression, and of the file only what it refers to.
// Whatever fails is unknown, so that it matters only where it is needed.
func (m *module) evaluate(expr hclsyntax.Expression, local scope) result {
	if m.budget.spent() {
		return unknown(tooLarge)
	}
	var got result
	var names namespace
	references := expr.Variables()
	targets := make([]result, len(references))
	for i, reference := range references {
		path := []string{reference.RootName()}
		target, isLocal := local[path[0]]
		if !isLocal {
			path = addressOf(reference)
			target = m.resolve(strings.Join(path, "."))
		}
		targets[i] = target
		names.put(path, target.value)
		got.defaults = append(got.defaults, target.defaults...)
		if !m.budget.charge(1 + len(target.defaults)) {
			return unknown(tooLarge)
		}
	}
	got.defaults = union(got.defaults)
	context := &hcl.EvalContext{Variables: names.values(), Functions: m.functions}
	value, problems := expr.Value(context)
	switch {
	case !m.budget.weigh(value):
		return unknown(tooLarge)
	case problems.HasErrors():
		got.value, got.doubt = cty.DynamicVal, describe(problems[0])
	case value.IsWhollyKnown():
		got.value = value
	default:
		got.value, got.doubt = value, m.blame(expr, references, targets, context)
	}
	return got
}

// blame names the reference or function that makes an expression unknown.
func (m *module) blame(expr hclsyntax.Expression, references []hcl.Traversal, targets []result, context *hcl.EvalContext) string {
	var doubts []string
	for i, reference := range references {
		if value, _ := reference.TraverseAbs(context); len(doubts) < mostDoubts && m.budget.weigh(value) && !value.IsWhollyKnown() {
			doubts = append(doubts, cmp.Or(targets[i].doubt, spell(reference)+" is known only to Terraform"))
		}
	}
	_ = hclsyntax.VisitAll(expr, func(node hclsyntax.Node) hcl.Diagnostics {
		if call, ok := node.(*hclsyntax.FunctionCallExpr); ok && m.unsupported[call.Name] {
			doubts = append(doubts, "the function "+call.Name+" is not evaluated")
		}
		return nil
	})
	doubts = union(strings.Split(strings.Join(doubts, doubtSeparator), doubtSeparator))
	return cmp.Or(strings.Join(doubts[:min(len(doubts), mostDoubts)], doubtSeparator), "it is known only to Terraform")
}

const (
	mostDoubts     = 4
	doubtSeparator = ", and "
)

func union(lists ...[]string) []string {
	all := slices.Concat(lists...)
	slices.Sort(all)
	return slices.Compact(all)
}

func describe(problem *hcl.Diagnostic) string {
	return strings.TrimSuffix(problem.Summary+": "+strings.Join(strings.Fields(problem.Detail), " "), ".")
}

// steps gives the names in a reference, up to its first index.
func steps(reference hcl.Traversal) []string {
	path := []string{reference.RootName()}
	for _, step := range reference[1:] {
		attribute, ok := step.(hcl.TraverseAttr)
		if !ok {
			break
		}
		path = append(path, attribute.Name)
	}
	return path
}

func spell(reference hcl.Traversal) string { return strings.Join(steps(reference), ".") }

// addressOf gives the part of a reference that names a declaration.
func addressOf(reference hcl.Traversal) []string {
	path, length := steps(reference), 2
	if path[0] == "data" {
		length = 3
	}
	return path[:min(length, len(path))]
}

// namespace nests values under their addresses.
type namespace struct {
	value  *cty.Value
	inside map[string]*namespace
}

func (n *namespace) put(path []string, value cty.Value) {
	if len(path) == 0 {
		n.value = &value
		return
	}
	if n.inside == nil {
		n.inside = map[string]*namespace{}
	}
	if n.inside[path[0]] == nil {
		n.inside[path[0]] = &namespace{}
	}
	n.inside[path[0]].put(path[1:], value)
}

func (n *namespace) values() map[string]cty.Value {
	values := make(map[string]cty.Value, len(n.inside))
	for name, inner := range n.inside {
		if inner.value != nil {
			values[name] = *inner.value
		} else {
			values[name] = cty.ObjectVal(inner.values())
		}
	}
	return values
}
