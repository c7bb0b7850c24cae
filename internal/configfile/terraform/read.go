package terraform

import (
	"bytes"
	"regexp"
	"slices"
	"strings"

	"github.com/hashicorp/hcl/v2"
	"github.com/hashicorp/hcl/v2/hclsyntax"

	"replgate/dialects/document"
	"replgate/internal/configfile/iac"
)

var (
	nativeBlock = regexp.MustCompile(`(?m)^[ \t]*(?:(?:resource|data)[ \t]+"?[\w-]+"?[ \t]*"?[\w-]+"?|` +
		`(?:variable|module|provider|output)[ \t]+"?[\w-]+"?|locals|terraform)[ \t]*\{`)
	jsonResource = regexp.MustCompile(`"(?:aws_s3_bucket(?:_replication_configuration)?|(?:alicloud_oss|huaweicloud_obs)_bucket_replication)"\s*:`)
)

// Detect reports whether the data looks like a Terraform file.
func Detect(data []byte) bool {
	switch text := bytes.TrimSpace(data); {
	case bytes.HasPrefix(text, []byte("{")):
		return bytes.Contains(text, []byte(`"resource"`)) && jsonResource.Match(text)
	case bytes.HasPrefix(text, []byte("<")):
		return false
	default:
		return bytes.Contains(text, []byte("{")) && nativeBlock.Match(text)
	}
}

// Read gives the configuration of each source bucket in a file, in the file's
// order. Its error is a dialects.Faults.
func Read(name string, data []byte) ([]iac.Resource, error) { return readWithin(maxWork, name, data) }

func readWithin(work int, name string, data []byte) ([]iac.Resource, error) {
	if bytes.HasPrefix(bytes.TrimSpace(data), []byte("{")) {
		return nil, iac.Refuse(1, "Terraform's JSON syntax (.tf.json) is not read; give the resource in a .tf file, or the bucket's rules as its vendor prints them")
	}
	body, err := parse(name, data)
	if err != nil {
		return nil, err
	}
	r := &reader{data: data, byBucket: map[string]int{}}
	r.module = newModule(body, &r.Report, work)
	providers := []provider{awsProvider(), inlineProvider(), alicloudProvider(), huaweicloudProvider()}
	for _, b := range body.Blocks {
		if b.Type != "resource" || len(b.Labels) != 2 {
			continue
		}
		if i := slices.IndexFunc(providers, func(p provider) bool { return p.resource == b.Labels[0] }); i >= 0 {
			r.resource(&providers[i], b)
		}
		if r.module.budget.spent() {
			return nil, iac.Refuse(b.TypeRange.Start.Line,
				"%s expands to far more than any replication rules need; write its values out", strings.Join(b.Labels, "."))
		}
	}
	if err := r.Err(); err != nil {
		return nil, err
	}
	if len(r.resources) == 0 {
		return nil, iac.Refuse(1, "the file creates no replication rules (modules are not followed); give one with %s, %s, %s or a %s block, and a count above zero",
			providers[0].resource, providers[2].resource, providers[3].resource, providers[1].within)
	}
	return r.resources, nil
}

type reader struct {
	iac.Report
	data      []byte
	module    *module
	resources []iac.Resource
	// byBucket gives the position in resources of each source bucket.
	byBucket map[string]int
}

func (r *reader) resource(p *provider, b *hclsyntax.Block) {
	if p.within != "" && !slices.ContainsFunc(b.Body.Blocks, func(inner *hclsyntax.Block) bool { return blockName(inner) == p.within }) {
		return
	}
	address, line := strings.Join(b.Labels, "."), b.TypeRange.Start.Line
	instances, origin := r.module.instances(b.Body)
	if origin.doubt != "" {
		r.Fault(line, "the count or for_each of %s can't be resolved: %s; write the value itself", address, origin.doubt)
	}
	for _, one := range instances {
		r.noteDefaults(origin)
		root := r.document(p, b, one.scope)
		if root == nil {
			r.TakeNotes()
			continue
		}
		p.afterRead(&r.Report, root)
		resource := iac.Resource{Name: address + one.index, Dialect: p.dialect, Root: root}
		identity := resource.Name
		if bucket := b.Body.Attributes["bucket"]; bucket != nil {
			resource.Source = r.SourceBucket("bucket", r.attribute(bucket, one.scope))
			if resource.Source != "" {
				identity = "name " + resource.Source
			} else if p.within == "" {
				identity = r.identify(bucket.Expr, one.index)
			}
		} else if p.within == "" {
			r.Fault(line, "%s lacks bucket; add it", address)
		}
		resource.Notes = r.TakeNotes()
		r.add(p, resource, p.dialect+" "+identity)
	}
}

// document gives what an instance's fields say, or nil if it has no replication.
func (r *reader) document(p *provider, b *hclsyntax.Block, local scope) *document.Element {
	field := &iac.Field{Name: p.resource, Wire: rootName, Fields: p.fields}
	if p.within != "" {
		field.Name = p.within
		blocks := r.body(b.Body, local, func(name string) bool { return name == p.within }).Members[0].Value
		switch {
		case blocks == nil || blocks.Kind == iac.List && len(blocks.Items) == 0:
			return nil
		case blocks.Kind != iac.List:
			return r.ToWire(field, blocks)
		case len(blocks.Items) > 1:
			r.Fault(blocks.Items[1].Line, "%s appears %d times; keep one", p.within, len(blocks.Items))
		}
		return r.ToWire(field, blocks.Items[0])
	}
	unsent := append([]string{
		"bucket", "count", "for_each", "provider", "depends_on", "lifecycle", "provisioner", "connection", "timeouts",
	}, p.unsent...)
	root := r.ToWire(field, r.body(b.Body, local, func(name string) bool { return !slices.Contains(unsent, name) }))
	if p.perRule {
		root.Name = "Rule"
		return &document.Element{Name: rootName, Line: root.Line, Children: []*document.Element{root}}
	}
	return root
}

// identify tells buckets of unknown name apart by how the file refers to them.
func (r *reader) identify(expr hclsyntax.Expression, index string) string {
	text := strings.TrimSuffix(strings.TrimPrefix(string(expr.Range().SliceBytes(r.data)), `"${`), `}"`)
	text = strings.TrimSuffix(strings.TrimSuffix(text, ".id"), ".bucket")
	if slices.ContainsFunc(expr.Variables(), func(t hcl.Traversal) bool { return t.RootName() == "each" || t.RootName() == "count" }) {
		return text + index
	}
	return text
}

func (r *reader) add(p *provider, resource iac.Resource, bucket string) {
	i, seen := r.byBucket[bucket]
	if !seen {
		r.byBucket[bucket] = len(r.resources)
		r.resources = append(r.resources, resource)
		return
	}
	first := &r.resources[i]
	if !p.perRule {
		r.Fault(resource.Root.Line, "%s and %s set the rules of one bucket, and each replaces the other's; put all rules in one", first.Name, resource.Name)
		return
	}
	first.Root.Add(resource.Root.Children...)
	for _, note := range slices.Concat(first.Notes, resource.Notes) {
		r.Note("%s", note.Message)
	}
	first.Notes = r.TakeNotes()
}
