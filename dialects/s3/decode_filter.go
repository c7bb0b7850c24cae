package s3

import (
	"replgate/dialects"
	"replgate/dialects/internal/limits"
	"replgate/dialects/internal/read"
	"replgate/translate"
)

func (d *decoder) filter(rule read.Rule) translate.Filter {
	node, v1 := rule.Child("Filter"), rule.Child("Prefix")
	prefix := d.prefix(v1)
	switch {
	case d.native:
		if prefix != "" && !d.options.Stored {
			v1.Fault(dialects.Malformed, "is ignored by MinIO, which would copy other keys too; put it in Filter")
		}
	case !node.Present():
		return translate.Filter{Prefixes: read.Prefixes(prefix)}
	case v1.Present():
		v1.Fault(dialects.Malformed, "can't stand beside Filter; put the prefix in Filter")
	}
	return d.filterV2(node.Only("Prefix", "Tag", "And"))
}

func (d *decoder) filterV2(n read.Node) translate.Filter {
	var choices int
	// mc sends all three choices, with those that it doesn't mean left empty.
	chosen := func(choice read.Node, empty bool) bool {
		if !choice.Present() || d.extended && empty {
			return false
		}
		choices++
		return true
	}
	var tags []read.Node
	prefix := d.prefix(n.Child("Prefix"))
	chosen(n.Child("Prefix"), prefix == "")
	if tag := n.Child("Tag"); chosen(tag, tag.Blank()) {
		tags = append(tags, tag)
	} else {
		tag.Only("Key", "Value")
	}
	if and := n.Child("And").Only("Prefix", "Tag*"); chosen(and, and.Blank()) {
		prefix, tags = d.prefix(and.Child("Prefix")), and.All("Tag")
	}
	if choices > 1 {
		n.Fault(dialects.Malformed, "takes one of Prefix, Tag and And; put a prefix and tags together in And")
	}
	if len(tags) > maxTags && !d.native {
		tags[maxTags].Fault(dialects.TooManyTags, "appears %d times, and an object has at most %d tags; remove some", len(tags), maxTags)
		return translate.Filter{}
	}
	anyTag := d.native && len(tags) > 1
	return translate.Filter{Prefixes: read.Prefixes(prefix), Tags: read.Tags(tags, anyTag), AnyTag: anyTag}
}

func (d *decoder) prefix(n read.Node) string {
	if d.native && d.options.Stored { // MinIO itself sets no limit
		return n.Text()
	}
	return n.TextUpTo(limits.Prefix)
}
