package terraform

import (
	"cmp"
	"fmt"
	"strings"

	"github.com/hashicorp/hcl/v2/hclsyntax"
	"github.com/zclconf/go-cty/cty"
	"github.com/zclconf/go-cty/cty/convert"
	"github.com/zclconf/go-cty/cty/gocty"
)

// instance is one of the resources that a block makes.
type instance struct {
	// index follows the address, as in [0] or ["logs"].
	index, key string
	scope      scope
}

// instances expands count or for_each. The origin has a doubt only if that fails.
func (m *module) instances(body *hclsyntax.Body) ([]instance, origin) {
	count, forEach := body.Attributes["count"], body.Attributes["for_each"]
	switch {
	case count != nil && forEach != nil:
		return nil, origin{doubt: "both are set"}
	case count != nil:
		return m.counted(m.evaluate(count.Expr, nil))
	case forEach != nil:
		return m.keyed(m.evaluate(forEach.Expr, nil))
	}
	return []instance{{}}, origin{}
}

func (m *module) counted(count result) ([]instance, origin) {
	var n int
	number, err := convert.Convert(count.value, cty.Number)
	if err != nil || gocty.FromCtyValue(number, &n) != nil || n < 0 {
		return nil, origin{doubt: cmp.Or(count.doubt, "count is not a whole number")}
	}
	if !m.budget.charge(min(n, maxWork) * instanceCost) {
		return nil, origin{doubt: tooLarge}
	}
	all := make([]instance, n)
	for i := range all {
		index := cty.ObjectVal(map[string]cty.Value{"index": cty.NumberIntVal(int64(i))})
		all[i] = instance{index: fmt.Sprintf("[%d]", i), scope: scope{"count": {value: index}}}
	}
	return all, count.origin
}

func (m *module) keyed(each result) ([]instance, origin) {
	if why := each.notIterable(); why != "" {
		return nil, origin{doubt: why}
	}
	var all []instance
	for key, value := range each.value.Elements() {
		if key.Type() != cty.String || key.IsNull() {
			return nil, origin{doubt: "for_each is not a map or a set of strings"}
		}
		if !m.budget.charge(instanceCost) {
			return nil, origin{doubt: tooLarge}
		}
		name := key.AsString()
		all = append(all, instance{index: fmt.Sprintf("[%q]", name), key: name, scope: scope{"each": each.item(key, value)}})
	}
	return all, origin{defaults: each.defaults}
}

// naming says which of a resource's attributes follow from the name that the file gives it.
type naming struct {
	argument string
	// prefixes holds what precedes the name in each such attribute.
	prefixes map[string]string
}

func namingOf(resource string) (naming, bool) {
	switch resource {
	case "aws_s3_bucket":
		return naming{"bucket", map[string]string{"bucket": "", "id": "", "arn": "arn:aws:s3:::"}}, true
	case "aws_s3_bucket_versioning", "alicloud_oss_bucket", "alicloud_oss_bucket_versioning", "huaweicloud_obs_bucket":
		return naming{"bucket", map[string]string{"bucket": "", "id": ""}}, true
	case "alicloud_ram_role", "huaweicloud_identity_agency":
		return naming{"name", map[string]string{"name": ""}}, true
	}
	return naming{}, false
}

// otherAttributes of those resources must be unknown rather than missing, or try would pass over them.
const otherAttributes = "acceleration_status acl arn bucket_domain_name bucket_prefix bucket_region bucket_regional_domain_name " +
	"creation_date extranet_endpoint force_destroy hosted_zone_id id intranet_endpoint location object_lock_enabled owner " +
	"region role_id role_name status storage_class tags tags_all versioning versioning_configuration website_domain website_endpoint"

// named gives the value of a resource or data source, as far as its name settles it.
func (m *module) named(address string, b *hclsyntax.Block) result {
	names, ok := namingOf(b.Labels[0])
	if !ok {
		return result{value: cty.DynamicVal}
	}
	argument := b.Body.Attributes[names.argument]
	if argument == nil {
		return unknown(address + " is named only when it is created")
	}
	instances, from := m.instances(b.Body)
	if from.doubt != "" {
		return unknown(from.doubt)
	}
	list, byKey := []cty.Value{}, map[string]cty.Value{}
	for _, one := range instances {
		name := m.evaluate(argument.Expr, one.scope)
		from = origin{cmp.Or(from.doubt, name.doubt), union(from.defaults, name.defaults)}
		m.budget.charge(instanceCost + len(from.defaults))
		object := names.object(name.value)
		list, byKey[one.key] = append(list, object), object
	}
	switch {
	case b.Body.Attributes["count"] != nil:
		return result{cty.TupleVal(list), from}
	case b.Body.Attributes["for_each"] != nil:
		return result{cty.ObjectVal(byKey), from}
	}
	return result{list[0], from}
}

func (n naming) object(name cty.Value) cty.Value {
	attributes := map[string]cty.Value{}
	for other := range strings.FieldsSeq(otherAttributes) {
		attributes[other] = cty.DynamicVal
	}
	for attribute, prefix := range n.prefixes {
		attributes[attribute] = cty.UnknownVal(cty.String)
		if name.IsKnown() && !name.IsNull() && name.Type() == cty.String && name.AsString() != "" {
			attributes[attribute] = cty.StringVal(prefix + name.AsString())
		}
	}
	return cty.ObjectVal(attributes)
}
