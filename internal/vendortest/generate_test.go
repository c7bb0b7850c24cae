package vendortest_test

import (
	"bytes"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"

	"replgate/internal/vendortest/wire"
)

// generator draws documents from small pools, so that prefixes nest and tags meet.
type generator struct {
	*rand.Rand
	prefixes, buckets []string
	tags              []wire.Tag
	// twins allows several places with one bucket name: Zenko's locations and MinIO's remote targets.
	twins bool
}

func newGenerator(random *rand.Rand, twins bool) generator {
	g := generator{Rand: random, twins: twins}
	g.prefixes = pick(g,
		[]string{"", "a", "a/", "a/b", "a/b/c", "ab", "b/", "c/"},
		[]string{"", "logs/", "logs/2026/", "img/", "tmp/"},
		[]string{" ", " a", "a ", "<&>\"'/", "<&>\"'/]]>", "报告/", "报告/é", "${x}/", "a*/", "a\tb\r\n"},
		[]string{"a/", "b/", "c/", "d/", "e/", "f/", "g/", "h/", "i/", "j/", "k/", "l/", strings.Repeat("p", 1023), strings.Repeat("q", 1024)},
	)
	g.tags = pick(g,
		nil,
		[]wire.Tag{{Key: "env", Value: "prod"}, {Key: "env", Value: "test"}, {Key: "dept", Value: "hr"}, {Key: "keep"}},
		[]wire.Tag{{Key: "k", Value: "V"}, {Key: "K", Value: "v"}, {Key: "a b", Value: " +-=._:/"}, {Key: "部门", Value: "<a&b>"}},
	)
	g.buckets = []string{"backup", "archive", "third-site"}[:pick(g, 1, 1, 2, 3)]
	return g
}

func pick[T any](g generator, choices ...T) T { return choices[g.IntN(len(choices))] }

func (g generator) oneIn(n int) bool { return g.IntN(n) == 0 }

// optional gives one of the values, or leaves the element out.
func (g generator) optional(values ...string) *string {
	if g.oneIn(len(values) + 1) {
		return nil
	}
	return new(pick(g, values...))
}

func (g generator) toggle() *wire.Switch { return &wire.Switch{Status: pick(g, "Enabled", "Disabled")} }

func (g generator) someTags() []wire.Tag {
	var tags []wire.Tag
	for _, i := range g.Perm(len(g.tags))[:min(len(g.tags), pick(g, 0, 0, 1, 1, 2, 3))] {
		tags = append(tags, g.tags[i])
	}
	return tags
}

// document draws a valid document: a rule is kept only if the vendor takes it beside the others.
func (g generator) document(vendor wire.Vendor) []byte {
	const role = "arn:aws:iam::123456789012:role/source"
	var config wire.Configuration
	var rule func() wire.Rule
	switch vendor {
	case wire.S3:
		config.Role, rule = new(role), pick(g, g.s3Rule, g.s3Rule, g.v1Rule)
	case wire.IONOS:
		config.Role, rule = new(role), g.v1Rule
	case wire.Zenko:
		config.Role, rule = new(pick(g, role, role+","+role)), g.zenkoRule
	case wire.OBS:
		config.Agency, rule = new("agency"), g.obsRule
	case wire.OSS:
		rule = g.ossRule
	case wire.MinIO:
		config.Role, rule = g.optional(""), g.minioRule
	}
	for tries := 1 + g.IntN(5); tries > 0 || len(config.Rules) == 0; tries-- {
		next := rule()
		next.ID = pick(g, "", fmt.Sprint("rule-", len(config.Rules)), fmt.Sprint("<é> & ", len(config.Rules)), strings.Repeat("i", 255))
		if vendor != wire.OSS {
			next.Status = pick(g, "Enabled", "Enabled", "Enabled", "Enabled", "Disabled")
		}
		longer := config
		longer.Rules = append(slices.Clone(config.Rules), next)
		if vendor.Validate(render(vendor, longer)) == nil {
			config = longer
		}
	}
	if vendor == wire.OBS {
		config.SpellOBS(g.oneIn(2))
	}
	return render(vendor, config)
}

func render(vendor wire.Vendor, config wire.Configuration) []byte {
	if vendor != wire.OSS {
		return config.XML()
	}
	var documents [][]byte
	for _, rule := range config.Rules {
		documents = append(documents, wire.Configuration{Rules: []wire.Rule{rule}}.XML())
	}
	return bytes.Join(documents, []byte("\n"))
}

func (g generator) v1Rule() wire.Rule {
	return wire.Rule{
		Prefix:      g.optional(g.prefixes...),
		Destination: &wire.Destination{Bucket: new(wire.BucketARN + g.buckets[0]), StorageClass: g.optional("STANDARD", "GLACIER")},
	}
}

func (g generator) filter() *wire.Filter {
	prefix, tags := g.optional(g.prefixes...), g.someTags()
	switch {
	case len(tags) == 0:
		return &wire.Filter{Prefix: prefix}
	case len(tags) == 1 && g.oneIn(2):
		return &wire.Filter{Tag: &tags[0]}
	}
	return &wire.Filter{And: &wire.And{Prefix: prefix, Tags: tags}}
}

func (g generator) s3Rule() wire.Rule {
	rule := wire.Rule{
		Priority: new(g.IntN(20)), Filter: g.filter(), DeleteMarkerReplication: g.toggle(),
		Destination: &wire.Destination{Bucket: new(wire.BucketARN + pick(g, g.buckets...)), StorageClass: g.optional("STANDARD_IA", "DEEP_ARCHIVE")},
	}
	if g.oneIn(6) {
		rule.Destination.ReplicationTime = &wire.Timing{Status: "Enabled", Time: &wire.Minutes{Minutes: 15}}
		rule.Destination.Metrics = &wire.Timing{Status: "Enabled", EventThreshold: &wire.Minutes{Minutes: 15}}
	}
	return rule
}

func (g generator) zenkoRule() wire.Rule {
	rule := g.v1Rule()
	rule.Destination.StorageClass = g.optional("STANDARD", "STANDARD_IA")
	if g.twins && g.oneIn(3) {
		rule.Destination.StorageClass = new(pick(g, "paris", "paris,oslo", "oslo:preferred_read,paris", "STANDARD,oslo"))
		rule.Destination.Bucket = pick(g, rule.Destination.Bucket, rule.Destination.Bucket, nil)
	}
	return rule
}

func (g generator) obsRule() wire.Rule {
	rule := g.v1Rule()
	rule.Destination.DeleteData = g.optional("Enabled", "Enabled", "Disabled")
	rule.HistoricalObjectReplication = g.optional("Enabled", "Disabled", "Disabled")
	return rule
}

func (g generator) ossRule() wire.Rule {
	rule := wire.Rule{
		Action: g.optional("ALL", "PUT", "PUT", "PUT,DELETE", "PUT,ABORT"), SyncRole: g.optional("sync"),
		HistoricalObjectReplication: g.optional("enabled", "disabled", "disabled"),
		Destination: &wire.Destination{
			Bucket: new(pick(g, g.buckets...)), Location: new("oss-cn-beijing"), TransferType: g.optional("internal", "oss_acc"),
		},
	}
	if count := pick(g, 0, 1, 1, 2, 3, 10); count > 0 {
		rule.PrefixSet = &wire.PrefixSet{}
		for _, i := range g.Perm(len(g.prefixes))[:min(count, len(g.prefixes))] {
			rule.PrefixSet.Prefixes = append(rule.PrefixSet.Prefixes, g.prefixes[i])
		}
	}
	if tags := g.someTags(); len(tags) > 0 {
		rule.UserTaggings = &wire.UserTaggings{FilterType: pick(g, "AND", "OR"), Tags: tags}
	}
	if g.oneIn(6) {
		rule.RTC = &wire.Switch{Status: "enabled"}
	}
	return rule
}

func (g generator) minioRule() wire.Rule {
	bucket := pick(g, g.buckets...)
	id := "to-" + bucket
	if g.twins && g.oneIn(8) {
		id += "-elsewhere"
	}
	return wire.Rule{
		Priority: new(g.IntN(20)), Filter: g.filter(), DeleteMarkerReplication: g.toggle(),
		DeleteReplication: pick(g, nil, g.toggle()), ExistingObjectReplication: pick(g, nil, g.toggle()),
		Destination: &wire.Destination{Bucket: new("arn:minio:replication::" + id + ":" + bucket)},
	}
}
