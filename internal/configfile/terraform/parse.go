package terraform

import (
	"strings"

	"github.com/hashicorp/hcl/v2"
	"github.com/hashicorp/hcl/v2/hclsyntax"
	"github.com/zclconf/go-cty/cty"

	"replgate/internal/configfile/iac"
)

// The parser and the evaluator recurse on brackets, references and operators.
const (
	maxNesting   = 100
	maxOperators = 20_000
)

func parse(name string, data []byte) (*hclsyntax.Body, error) {
	if err := checkNesting(name, data); err != nil {
		return nil, err
	}
	file, problems := hclsyntax.ParseConfig(data, name, hcl.InitialPos)
	var report iac.Report
	for _, problem := range problems {
		line := 1
		if problem.Subject != nil {
			line = problem.Subject.Start.Line
		}
		report.Fault(line, "%s", describe(problem))
	}
	body, _ := file.Body.(*hclsyntax.Body)
	return body, report.Err()
}

// looksShallow spares most files a second lexing. Brackets in text can mislead
// it about depth, but the count alone keeps recursion within the stack.
func looksShallow(data []byte) bool {
	var depth, marks int
	var previous byte
	for _, c := range data {
		switch c {
		case '{', '[', '(':
			depth++
			marks++
		case '}', ']', ')':
			depth = max(depth-1, 0)
		case '!', '-', '+', '*', '/', '%', '?', '&', '|', '<', '>':
			marks++
		case '=':
			if previous == '=' {
				marks++
			}
		}
		if previous = c; depth > maxNesting || marks > maxOperators {
			return false
		}
	}
	return true
}

func checkNesting(name string, data []byte) error {
	if looksShallow(data) {
		return nil
	}
	tokens, _ := hclsyntax.LexConfig(data, name, hcl.InitialPos) // the parser reports the same problems
	var depth, operators int
	for i, token := range tokens {
		switch token.Type {
		case hclsyntax.TokenOBrace, hclsyntax.TokenOParen, hclsyntax.TokenTemplateInterp:
			depth++
		case hclsyntax.TokenOBrack, hclsyntax.TokenTemplateControl:
			depth++
			if token.Type == hclsyntax.TokenTemplateControl || i > 0 && tokens[i-1].Type == hclsyntax.TokenCBrack {
				operators++ // directives and indexes nest without staying open
			}
		case hclsyntax.TokenCBrace, hclsyntax.TokenCBrack, hclsyntax.TokenCParen, hclsyntax.TokenTemplateSeqEnd:
			depth = max(depth-1, 0)
		case hclsyntax.TokenBang, hclsyntax.TokenMinus, hclsyntax.TokenPlus, hclsyntax.TokenStar, hclsyntax.TokenSlash,
			hclsyntax.TokenPercent, hclsyntax.TokenQuestion, hclsyntax.TokenAnd, hclsyntax.TokenOr, hclsyntax.TokenEqualOp,
			hclsyntax.TokenNotEqual, hclsyntax.TokenLessThan, hclsyntax.TokenLessThanEq, hclsyntax.TokenGreaterThan, hclsyntax.TokenGreaterThanEq:
			operators++
		}
		if depth > maxNesting || operators > maxOperators {
			return iac.Refuse(token.Range.Start.Line,
				"the file nests deeper than %d levels or has more than %d operators; give the replication resources in a simpler file", maxNesting, maxOperators)
		}
	}
	return nil
}

// prepare puts every expression that can multiply work on the budget, and makes
// unsupported functions give unknown values: try would pass over an error.
func (m *module) prepare(body *hclsyntax.Body) {
	_ = hclsyntax.VisitAll(body, func(node hclsyntax.Node) hcl.Diagnostics {
		switch expr := node.(type) {
		case *hclsyntax.ForExpr:
			m.budget.meter(&expr.CollExpr, &expr.KeyExpr, &expr.ValExpr)
		case *hclsyntax.BinaryOpExpr:
			m.budget.meter(&expr.LHS, &expr.RHS)
		case *hclsyntax.ConditionalExpr:
			m.budget.meter(&expr.TrueResult, &expr.FalseResult)
		case *hclsyntax.LiteralValueExpr:
			if expr.Val.Type() == cty.Number && !(&budget{left: 1}).weigh(expr.Val) {
				expr.Val = cty.UnknownVal(cty.Number)
			}
		case *hclsyntax.TemplateExpr:
			ignorePartition(expr.Parts)
			for i := range expr.Parts {
				m.budget.meter(&expr.Parts[i])
			}
		case *hclsyntax.FunctionCallExpr:
			for i := range expr.Args {
				m.budget.meter(&expr.Args[i])
			}
			if _, ok := m.functions[expr.Name]; !ok {
				m.functions[expr.Name], m.unsupported[expr.Name] = unknownFunction(), true
			}
		}
		return nil
	})
}

// ignorePartition settles "arn:${…}:s3:::name", which names one bucket whatever the partition is.
func ignorePartition(parts []hclsyntax.Expression) {
	if len(parts) >= 3 && literalText(parts[0]) == "arn:" && strings.HasPrefix(literalText(parts[2]), ":s3:::") {
		parts[1] = &hclsyntax.LiteralValueExpr{Val: cty.StringVal("aws"), SrcRange: parts[1].Range()}
	}
}

func literalText(expr hclsyntax.Expression) string {
	if literal, ok := expr.(*hclsyntax.LiteralValueExpr); ok && literal.Val.Type() == cty.String {
		return literal.Val.AsString()
	}
	return ""
}
