package terraform

import (
	"maps"
	"slices"

	"github.com/hashicorp/hcl/v2"
	"github.com/hashicorp/hcl/v2/hclsyntax"
	"github.com/zclconf/go-cty/cty"
	"github.com/zclconf/go-cty/cty/convert"

	"replgate/internal/configfile/iac"
)

// body works out the wanted attributes and blocks. Blocks of one name become one list.
func (r *reader) body(body *hclsyntax.Body, local scope, wanted func(name string) bool) *iac.Value {
	object := &iac.Value{Kind: iac.Object, Line: body.SrcRange.Start.Line}
	r.module.budget.charge(blockCost)
	for _, name := range slices.Sorted(maps.Keys(body.Attributes)) {
		if wanted(name) {
			object.Members = append(object.Members, iac.Member{Name: name, Value: r.attribute(body.Attributes[name], local)})
		}
	}
	lists := map[string]*iac.Value{}
	for _, b := range body.Blocks {
		name := blockName(b)
		if !wanted(name) {
			continue
		}
		list := lists[name]
		if list == nil {
			list = &iac.Value{Kind: iac.List, Line: b.TypeRange.Start.Line}
			lists[name] = list
			object.Members = append(object.Members, iac.Member{Name: name, Value: list})
		}
		if name == b.Type {
			list.Items = append(list.Items, r.body(b.Body, local, everything))
		} else {
			list.Items = append(list.Items, r.dynamic(b, local)...)
		}
	}
	return object
}

func everything(string) bool { return true }

// blockName gives the type of a block, or of those that a dynamic block makes.
func blockName(b *hclsyntax.Block) string {
	if b.Type == "dynamic" && len(b.Labels) == 1 {
		return b.Labels[0]
	}
	return b.Type
}

func (r *reader) dynamic(b *hclsyntax.Block, local scope) []*iac.Value {
	name, line := b.Labels[0], b.TypeRange.Start.Line
	unresolved := func(why string) []*iac.Value { return []*iac.Value{{Kind: iac.Unresolved, Text: why, Line: line}} }
	forEach := b.Body.Attributes["for_each"]
	if forEach == nil || len(b.Body.Blocks) != 1 || b.Body.Blocks[0].Type != "content" {
		return unresolved("a dynamic block needs for_each and one content block")
	}
	for _, attribute := range b.Body.Attributes {
		switch attribute.Name {
		case "for_each":
		case "iterator":
			name = hcl.ExprAsKeyword(attribute.Expr)
		default:
			r.Fault(attribute.SrcRange.Start.Line, "a dynamic block has no setting %q; move it into content", attribute.Name)
		}
	}
	all := r.module.evaluate(forEach.Expr, local)
	r.noteDefaults(all.origin)
	if why := all.notIterable(); why != "" {
		return unresolved(why)
	}
	var blocks []*iac.Value
	for key, value := range all.value.Elements() {
		if r.module.budget.spent() {
			break
		}
		blocks = append(blocks, r.body(b.Body.Blocks[0].Body, local.with(name, all.item(key, value)), everything))
	}
	return blocks
}

func (r *reader) attribute(attribute *hclsyntax.Attribute, local scope) *iac.Value {
	got := r.module.evaluate(attribute.Expr, local)
	r.noteDefaults(got.origin)
	if got.value.IsNull() {
		return nil
	}
	return plain(got.value, got.doubt, attribute.SrcRange.Start.Line)
}

func (r *reader) noteDefaults(from origin) {
	for _, variable := range from.defaults {
		r.Note("%s is taken at its default; a value given elsewhere is not seen", variable)
	}
}

func plain(value cty.Value, doubt string, line int) *iac.Value {
	switch kind := value.Type(); {
	case !value.IsKnown():
		return &iac.Value{Kind: iac.Unresolved, Text: doubt, Line: line}
	case value.IsNull():
		return &iac.Value{Kind: iac.Unresolved, Text: "it holds a null", Line: line}
	case kind.IsObjectType() || kind.IsMapType():
		object := &iac.Value{Kind: iac.Object, Line: line}
		for key, member := range value.Elements() {
			object.Members = append(object.Members, iac.Member{Name: key.AsString(), Value: plain(member, doubt, line)})
		}
		return object
	case value.CanIterateElements():
		list := &iac.Value{Kind: iac.List, Line: line}
		for _, item := range value.Elements() {
			list.Items = append(list.Items, plain(item, doubt, line))
		}
		return list
	}
	text, err := convert.Convert(value, cty.String)
	if err != nil {
		return &iac.Value{Kind: iac.Unresolved, Text: err.Error(), Line: line}
	}
	return &iac.Value{Text: text.AsString(), Line: line}
}
