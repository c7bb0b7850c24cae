package terraform

import (
	"fmt"
	"strings"

	"github.com/hashicorp/hcl/v2/ext/typeexpr"
	"github.com/hashicorp/hcl/v2/hclsyntax"
	"github.com/zclconf/go-cty/cty/convert"
	"github.com/zclconf/go-cty/cty/function"

	"replgate/internal/configfile/iac"
)

// module holds a file's declarations, and works each out when it is first needed.
type module struct {
	declared map[string]func() result
	resolved map[string]result
	depth    int
	budget   *budget

	functions   map[string]function.Function
	unsupported map[string]bool
}

func newModule(body *hclsyntax.Body, report *iac.Report, work int) *module {
	m := &module{
		declared: map[string]func() result{}, resolved: map[string]result{},
		budget: &budget{left: work}, unsupported: map[string]bool{},
	}
	m.functions = functions(m.budget)
	m.prepare(body)
	declare := func(address string, line int, value func() result) {
		if m.declared[address] != nil {
			report.Fault(line, "%s is declared twice; keep one", address)
		}
		m.declared[address] = value
	}
	for _, b := range body.Blocks {
		address, line := strings.Join(b.Labels, "."), b.TypeRange.Start.Line
		switch b.Type {
		case "locals":
			for name, attribute := range b.Body.Attributes {
				declare("local."+name, attribute.SrcRange.Start.Line, func() result { return m.evaluate(attribute.Expr, nil) })
			}
		case "variable":
			declare("var."+address, line, func() result { return m.variable("var."+address, b.Body) })
		case "data":
			address = "data." + address
			fallthrough
		case "resource":
			if len(b.Labels) != 2 {
				report.Fault(line, "a %s block needs a type and a name; add what is missing", b.Type)
				continue
			}
			declare(address, line, func() result { return m.named(address, b) })
		}
	}
	return m
}

func (m *module) resolve(address string) result {
	if got, ok := m.resolved[address]; ok {
		return got
	}
	work := m.declared[address]
	switch {
	case work == nil:
		return unknown(address + " is not defined in this file")
	case m.depth >= maxNesting:
		return unknown(fmt.Sprintf("%s is reached through more than %d references", address, maxNesting))
	}
	m.resolved[address] = unknown(address + " refers to itself")
	m.depth++
	got := work()
	m.depth--
	m.resolved[address] = got
	return got
}

func (m *module) variable(address string, body *hclsyntax.Body) result {
	preset := body.Attributes["default"]
	if preset == nil {
		return unknown(address + " has no default")
	}
	got := m.evaluate(preset.Expr, nil)
	got.defaults = []string{address}
	constraint := body.Attributes["type"]
	if constraint == nil {
		return got
	}
	if _, quoted := constraint.Expr.(*hclsyntax.TemplateExpr); quoted { // as before Terraform 0.12
		return got
	}
	kind, optional, problems := typeexpr.TypeConstraintWithDefaults(constraint.Expr)
	if problems.HasErrors() {
		return unknown(address + " has a bad type: " + describe(problems[0]))
	}
	if optional != nil && !got.value.IsNull() {
		got.value = optional.Apply(got.value)
	}
	var err error
	if got.value, err = convert.Convert(got.value, kind); err != nil {
		return unknown(address + " has a default that doesn't fit its type: " + err.Error())
	}
	return got
}
