package terraform

import (
	"github.com/hashicorp/hcl/v2"
	"github.com/hashicorp/hcl/v2/hclsyntax"
	"github.com/zclconf/go-cty/cty"
)

// Work is counted in values. 1,000 rules with ten tags each are well within maxWork.
const (
	maxWork      = 1_000_000
	blockCost    = 10
	instanceCost = 50
	bytesPerUnit = 16
	// maxExponent bounds numbers, which take long to print when huge.
	maxExponent = 1024

	tooLarge = "it is too large"
)

// budget bounds the work that a file can cause. Once it is spent, the whole file is refused.
type budget struct{ left int }

func (b *budget) spent() bool { return b.left < 0 }

func (b *budget) charge(units int) bool {
	b.left -= units
	return !b.spent()
}

// weigh charges for a value's full size, however much of it is shared.
func (b *budget) weigh(value cty.Value) bool {
	switch {
	case !b.charge(1) || !value.IsKnown() || value.IsNull():
	case value.Type() == cty.String:
		b.charge(len(value.AsString()) / bytesPerUnit)
	case value.Type() == cty.Number:
		if exponent := value.AsBigFloat().MantExp(nil); max(exponent, -exponent) > maxExponent {
			b.charge(b.left + 1)
		}
	case value.CanIterateElements():
		for key, element := range value.Elements() {
			if key.Type() == cty.String && key.IsKnown() && !key.IsNull() {
				b.charge(len(key.AsString()) / bytesPerUnit)
			}
			if !b.weigh(element) {
				break
			}
		}
	}
	return !b.spent()
}

// metered is an expression that pays for each value that it gives.
type metered struct {
	*hclsyntax.ParenthesesExpr
	budget *budget
}

func (b *budget) meter(exprs ...*hclsyntax.Expression) {
	for _, expr := range exprs {
		if _, literal := (*expr).(*hclsyntax.LiteralValueExpr); *expr != nil && !literal {
			*expr = metered{&hclsyntax.ParenthesesExpr{Expression: *expr, SrcRange: (*expr).Range()}, b}
		}
	}
}

// UnwrapExpression lets a type constraint be read through the meter.
func (m metered) UnwrapExpression() hcl.Expression { return m.Expression }

func (m metered) Value(context *hcl.EvalContext) (cty.Value, hcl.Diagnostics) {
	if m.budget.spent() {
		return cty.DynamicVal, nil
	}
	value, problems := m.Expression.Value(context)
	if !m.budget.weigh(value) || !m.budget.charge(len(problems)*blockCost) {
		return cty.DynamicVal, nil
	}
	return value, problems
}
