package main

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"replgate/dialects"
	"replgate/internal/configfile"
	"replgate/internal/convert"
	"replgate/translate"
)

const introduction = `<!-- Generated from the dialects' profiles by "go generate ./internal/vendortable". Do not edit. -->

# Vendors

What replgate writes for each vendor. ` + "`replgate check FILE`" + ` holds one configuration against these tables.
MinIO's column is tested against a real server; the others follow the vendors' documents and SDKs.
[dialects.md](dialects.md) has the wire formats and their defaults.
`

// vendor is one column.
type vendor struct {
	translate.Profile
	dialect dialects.Dialect
}

type row struct {
	title string
	cell  func(vendor) string
}

type section struct {
	title, text string
	rows        []row
}

var sections = []section{
	{"Selection and deletes", "A rule that needs more is rewritten if its meaning can be kept. Otherwise it is a loss.", []row{
		{"Name in `--from` and `--to`", func(v vendor) string { return "`" + v.dialect.Name() + "`" }},
		{"Overlapping rules", byLayout("by priority", "no", "no")},
		{"Destination buckets", byLayout("many", "one", "many, one rule each")},
		{"A destination can name its store", func(v vendor) string { return yes(v.Locations) }},
		{"Tag filters", tags},
		{"A rule can be disabled", func(v vendor) string { return yes(v.CanDisable) }},
		{"Existing objects", func(v vendor) string { return often(v.Existing, true) }},
		{"Delete markers", markers},
		{"Deletes of a version", versions},
	}},
	{"Limits", "What doesn't fit is a loss.", []row{
		{"Rules", func(v vendor) string { return strconv.Itoa(v.MaxRules) }},
		{"Prefixes in a rule", func(v vendor) string { return strconv.Itoa(max(v.MaxPrefixes, 1)) }},
		{"Characters in a prefix", func(v vendor) string { return strconv.Itoa(v.MaxPrefixLength) }},
		{"Request body, KiB", func(v vendor) string { return strconv.FormatInt(v.dialect.MaxBody()>>10, 10) }},
	}},
	{"Options", "An option that the target lacks is dropped with a note.", []row{
		{"Role or agency", role},
		option("Destination region", translate.OptionRegion),
		{"Storage classes, in S3's names", classes},
		option("Destination account", translate.OptionAccount),
		option("Owner override", translate.OptionOwnerOverride),
		option("Replica KMS key", translate.OptionReplicaKey),
		option("Opt-in for KMS-encrypted objects", translate.OptionEncryptedObjects),
		option("Replica modification sync", translate.OptionReplicaChanges),
		option("Replication time control", translate.OptionTimeControl),
		option("Metrics", translate.OptionMetrics),
		option("Transfer acceleration", translate.OptionAccelerated),
		option("Preferred read", translate.OptionPreferredRead),
	}},
}

func page() (string, error) {
	var vendors []vendor
	for _, name := range convert.Vendors() {
		dialect, err := configfile.Dialect(name)
		if err != nil {
			return "", err
		}
		vendors = append(vendors, vendor{dialect.Profile(), dialect})
	}
	var text strings.Builder
	text.WriteString(introduction)
	heading := []row{{"", func(v vendor) string { return v.Name }}, {"---", func(vendor) string { return "---" }}}
	for _, s := range sections {
		fmt.Fprintf(&text, "\n## %s\n\n%s\n\n", s.title, s.text)
		for _, r := range slices.Concat(heading, s.rows) {
			text.WriteString("| " + r.title)
			for _, v := range vendors {
				text.WriteString(" | " + r.cell(v))
			}
			text.WriteString(" |\n")
		}
	}
	return text.String(), nil
}

func yes(so bool) string {
	if so {
		return "yes"
	}
	return "no"
}

func often(canDo, canOmit bool) string {
	switch {
	case !canDo:
		return "never"
	case !canOmit:
		return "always"
	default:
		return "optional"
	}
}

func byLayout(prioritized, disjoint, perDestination string) func(vendor) string {
	texts := map[translate.Layout]string{translate.Prioritized: prioritized, translate.Disjoint: disjoint, translate.PerDestination: perDestination}
	return func(v vendor) string { return texts[v.Layout] }
}

func option(title string, option translate.Option) row {
	return row{title, func(v vendor) string { return yes(v.Options&option != 0) }}
}

func tags(v vendor) string {
	switch {
	case v.MaxTags == 0:
		return "no"
	case v.MaxTags == 1:
		return "one in a rule"
	case v.Layout == translate.PerDestination:
		return fmt.Sprintf("all or any of %d", v.MaxTags)
	default:
		return fmt.Sprintf("all of %d", v.MaxTags)
	}
}

func deletes(v vendor, kind translate.Deletes) string {
	return often(
		slices.ContainsFunc(v.Deletes, func(d translate.Deletes) bool { return d.Has(kind) }),
		slices.ContainsFunc(v.Deletes, func(d translate.Deletes) bool { return !d.Has(kind) }))
}

func markers(v vendor) string {
	text := deletes(v, translate.DeleteMarkers)
	if v.NoMarkersWithTags {
		text += ", never with tags"
	}
	if v.MarkersUnsure {
		text += ", but may be copied even when off"
	}
	return text
}

func versions(v vendor) string {
	text := deletes(v, translate.DeleteVersions)
	if slices.Contains(v.Deletes, translate.AllDeletes) && !slices.Contains(v.Deletes, translate.DeleteVersions) {
		text += ", only with markers"
	}
	return text
}

func role(v vendor) string {
	switch {
	case v.Options&translate.OptionRole == 0:
		return "no"
	case v.SharedRole:
		return "one for all rules"
	default:
		return "one for each rule"
	}
}

func classes(v vendor) string {
	if len(v.StorageClasses) == 0 {
		return "no"
	}
	return "`" + strings.Join(v.StorageClasses, "`, `") + "`"
}
