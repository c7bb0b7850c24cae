package configfile

import (
	"slices"
	"strings"

	"replgate/dialects"
	"replgate/dialects/document"
	"replgate/internal/configfile/tree"
)

const rootName = "ReplicationConfiguration"

// term is an element as a JSON key stands for it.
type term struct {
	name string
	// text says that the element holds no others, and list that it may repeat.
	text, list bool
}

// vocabulary gives every dialect's elements by each key's exact and folded spelling.
func vocabulary() map[string]term {
	terms := map[string]term{}
	add := func(key string, t term) { terms[key], terms[tree.Fold(key)] = t, t }
	for name := range strings.FieldsSeq(`Role Agency ID Priority Prefix Status Key Value Bucket Account StorageClass
		Owner ReplicaKmsKeyID Minutes DeleteData HistoricalObjectReplication Action Location TransferType SyncRole FilterType`) {
		add(name, term{name: name, text: true})
	}
	for name := range strings.FieldsSeq(`Filter And Destination DeleteMarkerReplication DeleteReplication
		ExistingObjectReplication SourceSelectionCriteria SseKmsEncryptedObjects ReplicaModifications AccessControlTranslation
		EncryptionConfiguration ReplicationTime Time Metrics EventThreshold PrefixSet RTC UserTaggings`) {
		add(name, term{name: name})
	}
	for key, name := range map[string]string{"Rule": "Rule", "Rules": "Rule", "Tag": "Tag", "Tags": "Tag", "UserTagging": "UserTagging"} {
		add(key, term{name: name, list: true})
	}
	return terms
}

// builder turns JSON or YAML values into the elements that a vendor's SDK would send for them.
type builder struct {
	terms  map[string]term
	faults dialects.Faults
	source string
}

func (b *builder) fault(at *tree.Value, format string, args ...any) {
	if len(b.faults) < maxProblems {
		b.faults = append(b.faults, faultAt(at.Line, format, args...))
	}
}

// wrappers are the keys under which the AWS CLI, the OBS SDK and mc put a configuration.
func wrappers() []string { return []string{rootName, "InterfaceResult", "config"} }

// holdsRules reports whether a value is a configuration, bare or wrapped.
func holdsRules(value *tree.Value) bool {
	return slices.ContainsFunc(append(wrappers(), "Rules", "Rule", "Role", "Agency"), func(key string) bool { return value.Get(key) != nil })
}

// isCallDetail reports whether a key beside a configuration is about the call that carried it.
func isCallDetail(value *tree.Value) bool {
	return slices.ContainsFunc([]string{
		"ContentMD5", "ChecksumAlgorithm", "Token", "ExpectedBucketOwner", "ResponseMetadata", "$metadata", "$schema", // AWS
		"CommonMsg", "RequestId", "Id2", "ContentLength", "Date", "Reserved", // OBS
		"op", "status", "url", // mc
	}, value.Is)
}

func (b *builder) root(value *tree.Value) *document.Element {
	var wrapped *tree.Value
	own := &tree.Value{Kind: tree.Object, Line: value.Line}
	seen := map[string]bool{}
	for _, item := range value.Items {
		key := tree.Fold(item.Key)
		switch {
		case !seen[key] && item.Is("Bucket") && item.Kind == tree.Scalar:
			b.source = item.Text
		case !seen[key] && isCallDetail(item):
		case wrapped == nil && item.Kind == tree.Object && slices.ContainsFunc(wrappers(), item.Is):
			wrapped = item
		case seen[key]:
			b.fault(item, "the key %.64q appears twice; keep one", item.Key)
		default:
			own.Items = append(own.Items, item)
		}
		seen[key] = true
	}
	if wrapped == nil {
		return b.element(term{name: rootName}, own)
	}
	for _, item := range own.Items {
		b.fault(item, "the key %.64q is not known beside %s; remove it, or move it inside", item.Key, wrapped.Key)
	}
	return b.root(wrapped)
}

func (b *builder) element(t term, value *tree.Value) *document.Element {
	element := &document.Element{Name: t.name, Text: value.Text, Line: value.Line}
	switch {
	case t.text && value.Kind != tree.Scalar:
		b.fault(value, "%s is %s; it must be a single value", t.name, value.Kind)
	case value.Kind == tree.Object:
		b.addMembers(element, value)
	case t.name == "PrefixSet" && value.Kind == tree.List:
		b.addList(element, b.terms["Prefix"], value)
	case value.Kind != tree.Scalar:
		b.fault(value, "%s is %s; it must be an object", t.name, value.Kind)
	case t.name == "Priority" || t.name == "Minutes":
		element.Text = strings.TrimSuffix(value.Text, ".0")
	}
	return element
}

func (b *builder) addMembers(parent *document.Element, object *tree.Value) {
	lines := make(map[string]int, 8)
	for _, item := range object.Items {
		t, known := b.terms[item.Key]
		if !known {
			t, known = b.terms[tree.Fold(item.Key)]
		}
		if !known { // the dialect refuses it, and names what it takes
			parent.Add(&document.Element{Name: item.Key, Line: item.Line})
			continue
		}
		line, repeated := lines[t.name]
		lines[t.name] = item.Line
		switch {
		case repeated:
			b.fault(item, "the key %.64q repeats the one on line %d; keep one", item.Key, line)
		case item.Kind == tree.Null: // how SDKs print what is absent
		case item.Kind == tree.List && (t.list || parent.Name == "PrefixSet"):
			b.addList(parent, t, item)
		default:
			parent.Add(b.element(t, item))
		}
	}
}

func (b *builder) addList(parent *document.Element, t term, list *tree.Value) {
	for _, item := range list.Items {
		parent.Add(b.element(t, item))
	}
}
