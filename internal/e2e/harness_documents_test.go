package e2e

import (
	"encoding/xml"
	"errors"
	"io"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
)

const (
	role      = "arn:aws:iam::123456789012:role/replication"
	arnPrefix = "arn:aws:s3:::"
	// oddPrefix is what a careless XML writer or reader would change.
	oddPrefix = "R&D  <报告> é/"
)

func element(name string, children ...string) string {
	return "<" + name + ">" + strings.Join(children, "") + "</" + name + ">"
}

func text(name, value string) string {
	var escaped strings.Builder
	_ = xml.EscapeText(&escaped, []byte(value)) // A Builder doesn't fail.
	return element(name, escaped.String())
}

// configuration puts rules into the dialect's root element, with the identity that it needs.
func configuration(dialect string, rules ...string) string {
	identity := text("Role", role)
	switch dialect {
	case "obs":
		identity = text("Agency", "replication")
	case "oss":
		identity = ""
	}
	return element("ReplicationConfiguration", identity, strings.Join(rules, ""))
}

// prefixRule is the dialect's simplest rule, with further elements. In s3 it is of the V1 schema.
func prefixRule(dialect, id, prefix, backup string, more ...string) string {
	if dialect == "oss" {
		return ossRule(id, backup, append(more, element("PrefixSet", text("Prefix", prefix)))...)
	}
	return element("Rule", text("ID", id), text("Prefix", prefix), text("Status", "Enabled"),
		element("Destination", text("Bucket", bucketAs(dialect, backup))), strings.Join(more, ""))
}

// oneRule is a whole configuration of one prefixRule.
func oneRule(dialect, id, prefix, backup string, more ...string) string {
	return configuration(dialect, prefixRule(dialect, id, prefix, backup, more...))
}

func bucketAs(dialect, bucket string) string {
	if dialect == "obs" || dialect == "oss" {
		return bucket
	}
	return arnPrefix + bucket
}

// filterRule is an s3 rule of the V2 schema that copies no deletes.
func filterRule(id, priority, backup string, filter ...string) string {
	return element("Rule", text("ID", id), text("Priority", priority), element("Filter", filter...), text("Status", "Enabled"),
		element("DeleteMarkerReplication", text("Status", "Disabled")), element("Destination", text("Bucket", arnPrefix+backup)))
}

func s3Tag(key, value string) string { return element("Tag", text("Key", key), text("Value", value)) }

func ossRule(id, backup string, more ...string) string {
	return element("Rule", text("ID", id), element("Destination", text("Bucket", backup), text("Location", backupLocation)), strings.Join(more, ""))
}

// ossTags takes tags as "key=value".
func ossTags(filterType string, tags ...string) string {
	children := []string{text("FilterType", filterType)}
	for _, tag := range tags {
		key, value, _ := strings.Cut(tag, "=")
		children = append(children, element("UserTagging", text("Key", key), text("Value", value)))
	}
	return element("UserTaggings", children...)
}

// leaves lists a document's values as "path=text", in order, to compare documents whatever their layout.
func leaves(t *testing.T, document string) (all []string) {
	t.Helper()
	var path []string
	value, isLeaf := "", false
	for decoder := xml.NewDecoder(strings.NewReader(document)); ; {
		token, err := decoder.Token()
		if errors.Is(err, io.EOF) {
			return all
		}
		require.NoError(t, err, document)
		switch token := token.(type) {
		case xml.StartElement:
			path, value, isLeaf = append(path, token.Name.Local), "", true
		case xml.CharData:
			value += string(token)
		case xml.EndElement:
			if isLeaf {
				all = append(all, strings.Join(path[1:], "/")+"="+value)
			}
			path, isLeaf = path[:len(path)-1], false
		}
	}
}

// requireAsWritten requires the same values in both documents, but for those that OSS adds to an answer.
func requireAsWritten(t *testing.T, written string, shown answer, added ...string) {
	t.Helper()
	require.ElementsMatch(t, slices.Concat(leaves(t, written), added), leaves(t, shown.ok(t).Body))
}
