package terraform

import (
	"bytes"
	"fmt"
	"regexp"
	"strings"
	"unicode"

	"replgate/internal/configfile/iac"
)

// printer writes HCL in its canonical layout.
type printer struct{ bytes.Buffer }

type assignment struct{ name, expression string }

// variable declares one, and gives the reference to it.
func (p *printer) variable(name, description string) string {
	fmt.Fprintf(p, "\nvariable %q {\n  description = %s\n  type        = string\n}\n", name, quote(description))
	return "var." + name
}

func (p *printer) body(object *iac.Value, depth int, assignments ...assignment) {
	indent := strings.Repeat("  ", depth)
	var blocks []iac.Member
	for _, member := range object.Members {
		switch {
		case member.Field.Computed:
			if member.Value.Text != "" {
				fmt.Fprintf(p, "%s# Rule %q; the server gives it an ID of its own.\n", indent, member.Value.Text)
			}
		case member.Field.Shape == iac.Block || member.Field.Shape == iac.Blocks:
			blocks = append(blocks, member)
		default:
			assignments = append(assignments, assignment{member.Name, expression(member.Field.Shape, member.Value)})
		}
	}
	var width int
	for _, a := range assignments {
		width = max(width, len(a.name))
	}
	for _, a := range assignments {
		fmt.Fprintf(p, "%s%-*s = %s\n", indent, width, a.name, a.expression)
	}
	first := len(assignments) == 0
	for _, member := range blocks {
		items := member.Value.Items
		if member.Field.Shape == iac.Block {
			items = []*iac.Value{member.Value}
		}
		for _, item := range items {
			if !first {
				p.WriteByte('\n')
			}
			first = false
			fmt.Fprintf(p, "%s%s {\n", indent, member.Name)
			p.body(item, depth+1)
			p.WriteString(indent + "}\n")
		}
	}
}

// expression writes a value on one line. An unresolved one holds a reference.
func expression(shape iac.Shape, value *iac.Value) string {
	var parts []string
	switch {
	case value.Kind == iac.Unresolved || shape == iac.Number || shape == iac.Flag:
		return value.Text
	case shape == iac.Texts:
		for _, item := range value.Items {
			parts = append(parts, quote(item.Text))
		}
		return "[" + strings.Join(parts, ", ") + "]"
	case shape == iac.TagMap:
		for _, tag := range value.Members {
			parts = append(parts, quote(tag.Name)+" = "+quote(tag.Value.Text))
		}
		return "{ " + strings.Join(parts, ", ") + " }"
	}
	return quote(value.Text)
}

// adjacentMarkers finds text in which doubling a $ or % would be misread.
var adjacentMarkers = regexp.MustCompile(`[$%][$%]`)

// quote writes a string that holds no template.
func quote(text string) string {
	var out strings.Builder
	byNumber := adjacentMarkers.MatchString(text)
	out.WriteByte('"')
	for i, r := range text {
		isMarker := r == '$' || r == '%'
		switch {
		case r == '"' || r == '\\':
			out.WriteString(`\` + string(r))
		case r == '\n':
			out.WriteString(`\n`)
		case r > 0xFFFF && !unicode.IsPrint(r):
			fmt.Fprintf(&out, `\U%08x`, r)
		case !unicode.IsPrint(r) || isMarker && byNumber:
			fmt.Fprintf(&out, `\u%04x`, r)
		case isMarker && strings.HasPrefix(text[i+1:], "{"):
			out.WriteString(string(r) + string(r))
		default:
			out.WriteRune(r)
		}
	}
	out.WriteByte('"')
	return out.String()
}
