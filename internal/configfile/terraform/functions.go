package terraform

import (
	"errors"
	"regexp"
	"strings"

	"github.com/hashicorp/hcl/v2"
	"github.com/hashicorp/hcl/v2/ext/tryfunc"
	"github.com/zclconf/go-cty/cty"
	"github.com/zclconf/go-cty/cty/function"
	"github.com/zclconf/go-cty/cty/function/stdlib"
)

// functions gives those of Terraform's functions that need nothing but their arguments.
func functions(b *budget) map[string]function.Function {
	return map[string]function.Function{
		"can": tryfunc.CanFunc, "try": tryfunc.TryFunc,

		"tobool": stdlib.MakeToFunc(cty.Bool), "tonumber": stdlib.MakeToFunc(cty.Number), "tostring": stdlib.MakeToFunc(cty.String),
		"tolist": stdlib.MakeToFunc(cty.List(cty.DynamicPseudoType)),
		"tomap":  stdlib.MakeToFunc(cty.Map(cty.DynamicPseudoType)),
		"toset":  stdlib.MakeToFunc(cty.Set(cty.DynamicPseudoType)),

		"chomp": stdlib.ChompFunc, "lower": stdlib.LowerFunc, "upper": stdlib.UpperFunc, "title": stdlib.TitleFunc,
		"split": stdlib.SplitFunc, "substr": stdlib.SubstrFunc, "trim": stdlib.TrimFunc, "trimspace": stdlib.TrimSpaceFunc,
		"trimprefix": stdlib.TrimPrefixFunc, "trimsuffix": stdlib.TrimSuffixFunc,
		"startswith": textTest(strings.HasPrefix), "endswith": textTest(strings.HasSuffix), "strcontains": textTest(strings.Contains),
		"format": b.multiplying(stdlib.FormatFunc), "formatlist": b.multiplying(stdlib.FormatListFunc),
		"join": b.multiplying(stdlib.JoinFunc), "replace": b.multiplying(replace()),

		"coalesce": loose(coalesce), "coalescelist": stdlib.CoalesceListFunc, "compact": stdlib.CompactFunc, "concat": stdlib.ConcatFunc,
		"contains": stdlib.ContainsFunc, "distinct": b.multiplying(stdlib.DistinctFunc), "element": stdlib.ElementFunc,
		"flatten": stdlib.FlattenFunc, "index": loose(index), "keys": stdlib.KeysFunc, "length": loose(length), "lookup": loose(lookup),
		"max": stdlib.MaxFunc, "merge": stdlib.MergeFunc, "min": stdlib.MinFunc, "one": loose(one), "range": stdlib.RangeFunc,
		"reverse": stdlib.ReverseListFunc, "slice": stdlib.SliceFunc, "sort": stdlib.SortFunc, "values": stdlib.ValuesFunc,
		"zipmap": stdlib.ZipmapFunc,
	}
}

type call func(args []cty.Value) (cty.Value, error)

var errArguments = errors.New("the arguments don't fit the function")

// loose makes a function of any arguments, which is unknown if one of them is.
func loose(work call) function.Function {
	return function.New(&function.Spec{
		VarParam: &function.Parameter{Type: cty.DynamicPseudoType, AllowNull: true, AllowDynamicType: true},
		Type:     function.StaticReturnType(cty.DynamicPseudoType),
		Impl:     func(args []cty.Value, _ cty.Type) (cty.Value, error) { return work(args) },
	})
}

func unknownFunction() function.Function {
	return loose(func([]cty.Value) (cty.Value, error) { return cty.DynamicVal, nil })
}

func textTest(test func(text, part string) bool) function.Function {
	return function.New(&function.Spec{
		Params: []function.Parameter{{Name: "text", Type: cty.String}, {Name: "part", Type: cty.String}},
		Type:   function.StaticReturnType(cty.Bool),
		Impl: func(args []cty.Value, _ cty.Type) (cty.Value, error) {
			return cty.BoolVal(test(args[0].AsString(), args[1].AsString())), nil
		},
	})
}

func coalesce(args []cty.Value) (cty.Value, error) {
	for _, arg := range args {
		if !arg.IsNull() && !arg.RawEquals(cty.StringVal("")) {
			return arg, nil
		}
	}
	return cty.NilVal, errors.New("every argument is null or empty")
}

func isCollection(value cty.Value) bool { return !value.IsNull() && value.CanIterateElements() }

func index(args []cty.Value) (cty.Value, error) {
	if len(args) != 2 || !isCollection(args[0]) {
		return cty.NilVal, errArguments
	}
	for position, item := range args[0].Elements() {
		if same := item.Equals(args[1]); !same.IsKnown() {
			return cty.DynamicVal, nil
		} else if same.True() {
			return position, nil
		}
	}
	return cty.NilVal, errors.New("the list lacks the item")
}

func length(args []cty.Value) (cty.Value, error) {
	switch {
	case len(args) != 1:
		return cty.NilVal, errArguments
	case isCollection(args[0]):
		return args[0].Length(), nil
	}
	return stdlib.Strlen(args[0])
}

// lookup differs from the library's in that its default may be null or left out.
func lookup(args []cty.Value) (cty.Value, error) {
	if len(args) < 2 || len(args) > 3 || !isCollection(args[0]) {
		return cty.NilVal, errArguments
	}
	value, problems := hcl.Index(args[0], args[1], nil)
	switch {
	case !problems.HasErrors():
		return value, nil
	case len(args) == 3:
		return args[2], nil
	}
	return cty.NilVal, errors.New("the map lacks the key")
}

func one(args []cty.Value) (cty.Value, error) {
	switch {
	case len(args) != 1 || !isCollection(args[0]):
		return cty.NilVal, errArguments
	case !args[0].Length().IsKnown():
		return cty.DynamicVal, nil
	case args[0].LengthInt() > 1:
		return cty.NilVal, errors.New("the list has several items")
	case args[0].LengthInt() == 0:
		return cty.NullVal(cty.DynamicPseudoType), nil
	}
	return args[0].AsValueSlice()[0], nil
}

// replace takes a pattern between slashes as a regular expression.
func replace() function.Function {
	return function.New(&function.Spec{
		Params: stdlib.ReplaceFunc.Params(),
		Type:   function.StaticReturnType(cty.String),
		Impl: func(args []cty.Value, _ cty.Type) (cty.Value, error) {
			if pattern := args[1].AsString(); len(pattern) > 1 && strings.HasPrefix(pattern, "/") && strings.HasSuffix(pattern, "/") {
				return stdlib.RegexReplace(args[0], cty.StringVal(pattern[1:len(pattern)-1]), args[2])
			}
			return stdlib.Replace(args[0], args[1], args[2])
		},
	})
}

var wideVerb = regexp.MustCompile(`%[^a-zA-Z%]*[0-9]{4}`)

// multiplying guards a function whose work can be the product of its arguments' sizes.
func (b *budget) multiplying(inner function.Function) function.Function {
	spec := &function.Spec{Params: inner.Params(), VarParam: inner.VarParam(), Type: inner.ReturnTypeForValues}
	spec.Impl = func(args []cty.Value, _ cty.Type) (cty.Value, error) {
		var largest, total int
		for _, arg := range args {
			before := b.left
			b.weigh(arg)
			largest, total = max(largest, before-b.left), total+before-b.left
		}
		others := total - largest
		if len(args) == 1 {
			others = largest / bytesPerUnit // compared with itself
		}
		first := args[0]
		if len(inner.Params()) == 1 && first.Type() == cty.String && wideVerb.MatchString(first.AsString()) {
			b.charge(b.left + 1)
		}
		if !b.charge(largest * others) {
			return cty.NilVal, errors.New(tooLarge)
		}
		return inner.Call(args)
	}
	return function.New(spec)
}
