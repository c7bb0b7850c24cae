package dialects_test

import (
	"net/http"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"replgate/dialects"
	"replgate/dialects/document"
	"replgate/dialects/internal/dialecttest"
	"replgate/dialects/oss"
	"replgate/internal/vendortest/wire"
	"replgate/translate"
)

// fuzzDocuments has every element of every vendor.
func fuzzDocuments() []string {
	const (
		role    = `<Role>arn:aws:iam::123456789012:role/copy</Role>`
		enabled = `<Status>Enabled</Status>`
		vault   = `<Bucket>arn:aws:s3:::vault</Bucket>`
		target  = `<Destination><Bucket>arn:minio:replication::5e1f:vault</Bucket></Destination>`
		minutes = `<Minutes>15</Minutes>`
		ossRule = `<ID>a</ID><PrefixSet><Prefix>a/</Prefix><Prefix>b &amp; c</Prefix></PrefixSet><Action>PUT</Action>` +
			`<Destination><Bucket>vault</Bucket><Location>oss-cn-beijing</Location><TransferType>internal</TransferType></Destination>` +
			`<HistoricalObjectReplication>disabled</HistoricalObjectReplication>`
	)
	return []string{
		dialecttest.Config(role + `<Rule><ID>a</ID>` + enabled + `<Prefix>a/</Prefix><Destination>` + vault +
			`<StorageClass>STANDARD</StorageClass></Destination></Rule>` +
			`<Rule><Status>Disabled</Status><Prefix>b/</Prefix><Destination>` + vault + `</Destination></Rule>`),
		dialecttest.Config(role + `<Rule><ID>a</ID><Priority>2</Priority>` + enabled +
			`<Filter><And><Prefix>a/b</Prefix><Tag><Key>k</Key><Value>1</Value></Tag><Tag><Key>l</Key><Value></Value></Tag></And></Filter>` +
			`<DeleteMarkerReplication><Status>Disabled</Status></DeleteMarkerReplication><Destination>` + vault + `</Destination></Rule>` +
			`<Rule><Priority>1</Priority>` + enabled + `<Filter><Prefix>a</Prefix></Filter>` +
			`<DeleteMarkerReplication>` + enabled + `</DeleteMarkerReplication>` +
			`<SourceSelectionCriteria><SseKmsEncryptedObjects>` + enabled + `</SseKmsEncryptedObjects>` +
			`<ReplicaModifications>` + enabled + `</ReplicaModifications></SourceSelectionCriteria>` +
			`<Destination>` + vault + `<Account>123456789012</Account><AccessControlTranslation><Owner>Destination</Owner></AccessControlTranslation>` +
			`<EncryptionConfiguration><ReplicaKmsKeyID>key</ReplicaKmsKeyID></EncryptionConfiguration>` +
			`<ReplicationTime>` + enabled + `<Time>` + minutes + `</Time></ReplicationTime>` +
			`<Metrics>` + enabled + `<EventThreshold>` + minutes + `</EventThreshold></Metrics></Destination></Rule>`),
		dialecttest.Config(`<Role></Role><Rule><ID>a</ID>` + enabled + `<Priority>1</Priority><Filter><Prefix>a</Prefix></Filter>` +
			`<DeleteMarkerReplication>` + enabled + `</DeleteMarkerReplication><DeleteReplication>` + enabled + `</DeleteReplication>` +
			`<ExistingObjectReplication>` + enabled + `</ExistingObjectReplication>` + target + `</Rule>` +
			`<Rule><ID>b</ID>` + enabled + `<Priority>2</Priority><Filter><Tag><Key>k</Key><Value>1</Value></Tag></Filter>` +
			`<DeleteMarkerReplication><Status>Disabled</Status></DeleteMarkerReplication>` +
			`<DeleteReplication><Status>Disabled</Status></DeleteReplication>` + target + `</Rule>`),
		dialecttest.Config(`<Role>arn:aws:iam::root:role/s3-replication-role</Role><Rule>` + enabled + `<Prefix>a</Prefix><Destination>` + vault +
			`<StorageClass>paris:preferred_read,oslo</StorageClass></Destination></Rule>`),
		dialecttest.Config(`<Agency>copy</Agency><Rule><ID>a</ID>` + enabled + `<Prefix>a</Prefix><Destination><Bucket>vault</Bucket>` +
			`<StorageClass>WARM</StorageClass><DeleteData>Enabled</DeleteData></Destination>` +
			`<HistoricalObjectReplication>Enabled</HistoricalObjectReplication></Rule>`),
		dialecttest.Config(`<Rule>` + ossRule + `<SyncRole>copy</SyncRole><RTC><Status>enabled</Status></RTC>` +
			`<SourceSelectionCriteria><SseKmsEncryptedObjects>` + enabled + `</SseKmsEncryptedObjects></SourceSelectionCriteria>` +
			`<EncryptionConfiguration><ReplicaKmsKeyID>key</ReplicaKmsKeyID></EncryptionConfiguration>` +
			`<UserTaggings><FilterType>OR</FilterType><UserTagging><Key>k</Key><Value>1</Value></UserTagging>` +
			`<UserTagging><Key>k</Key><Value>2</Value></UserTagging></UserTaggings></Rule>`),
		dialecttest.Config(`<Rule>` + ossRule + `<Status>doing</Status></Rule><Rule><ID>b</ID><Action>ALL</Action>` +
			`<Destination><Bucket>other</Bucket><Location>oss-cn-beijing</Location></Destination><Status>closing</Status></Rule>`),
		dialecttest.Config(`<Rule><Destination><Bucket>vault</Bucket><Location>oss-cn-beijing</Location></Destination></Rule>`),
		dialecttest.Config(`<Rule>` + strings.Replace(ossRule, "PUT", "ALL", 1) + `</Rule>`),
		`<ReplicationProgress><Rule>` + ossRule + `<Status>doing</Status>` +
			`<Progress><HistoricalObject>0.29</HistoricalObject><NewObject>2026-01-02T03:04:05.000Z</NewObject></Progress></Rule></ReplicationProgress>`,
		`<ReplicationRules><ID>a</ID></ReplicationRules>`,
		`<ReplicationRule><RTC><Status>enabled</Status></RTC><ID>a</ID></ReplicationRule>`,
	}
}

// rearrange makes the edits that changing bytes seldom arrives at. Each three bytes
// remove an element, empty it, copy it into another, or give it another's text.
func rearrange(root *document.Element, edits []byte) {
	for edit := range slices.Chunk(edits[:min(len(edits), 24)/3*3], 3) {
		elements := []*document.Element{root}
		for i := 0; i < len(elements); i++ {
			elements = append(elements, elements[i].Children...)
		}
		this, other := elements[int(edit[1])%len(elements)], elements[int(edit[2])%len(elements)]
		switch kind, children := edit[0]%4, len(this.Children); {
		case kind == 0 && children > 0:
			at := int(edit[2]) % children
			this.Children = slices.Delete(this.Children, at, at+1)
		case kind == 1:
			this.Text, this.Children = "", nil
		case kind == 2 && this.Text == "":
			this.Add(other.Clone())
		case kind == 3 && children == 0:
			this.Text = other.Text
		}
	}
}

// Every dialect gets every document. What it accepts means what the vendor's own
// evaluator says, and keeps that meaning when it is written and read again.
func FuzzDecode(f *testing.F) {
	for _, seed := range fuzzDocuments() {
		f.Add([]byte(seed), []byte{})
		f.Add([]byte(seed), []byte{2, 2, 5, 0, 2, 1, 3, 4, 6})
	}
	for _, vendor := range wire.Vendors() {
		require.True(f, slices.ContainsFunc(fuzzDocuments(), func(seed string) bool { return vendor.Validate([]byte(seed)) == nil }),
			"no seed reaches the evaluator of %s", vendor)
	}
	f.Fuzz(func(t *testing.T, data, edits []byte) {
		root, err := document.Parse(data)
		if err != nil {
			return
		}
		rearrange(root, edits)
		untouched := root.Clone()
		for _, d := range all() {
			for _, stored := range []bool{false, true} {
				config, err := d.Decode(root, dialects.DecodeOptions{Stored: stored})
				if err != nil {
					requireClientsFault(t, d, err)
					continue
				}
				requireRewritable(t, d, config)
				if !stored {
					requireVendorsMeaning(t, d, config, d.Marshal(root))
				}
			}
		}
		requireOSSEditsReadBack(t, root)
		require.Equal(t, document.Marshal(untouched, ""), document.Marshal(root, ""), "decoding changed the document")
	})
}

func requireClientsFault(t *testing.T, d dialects.Dialect, err error) {
	var faults dialects.Faults
	require.ErrorAs(t, err, &faults)
	require.NotEmpty(t, faults)
	status, body := d.ErrorResponse(faults[0], dialects.RequestInfo{})
	require.Equal(t, http.StatusBadRequest, status, "%s", body)
	require.Equal(t, faults[0].Message, dialecttest.Parse(t, string(body)).Child("Message").Text)
}

func requireRewritable(t *testing.T, d dialects.Dialect, config translate.Config) {
	if root, err := d.Encode(config); err == nil && len(config.Rules) > 0 {
		assertReadsBack(t, d, config, root)
	}
	fitted := translate.Fit(config, d.Profile())
	if len(fitted.Config.Rules) > 0 {
		root, err := d.Encode(fitted.Config)
		require.NoError(t, err, "%s: %+v", d.Name(), fitted.Config)
		assertReadsBack(t, d, fitted.Config, root)
	}
}

// requireVendorsMeaning compares the buckets that act, wherever the vendor would take the request too.
func requireVendorsMeaning(t *testing.T, d dialects.Dialect, config translate.Config, request []byte) {
	vendor := wire.Vendor(d.Name())
	parsed, refusal := vendor.Parse(request)
	if refusal != nil {
		return
	}
	meaning := vendor.Meaning(parsed)
	for _, object := range wire.Cases(meaning) {
		same := translate.Object{Key: object.Key}
		for key, value := range object.Tags {
			same.Tags = append(same.Tags, translate.Tag{Key: key, Value: value})
		}
		for theirs, ours := range map[wire.Event]translate.Event{
			wire.Put: translate.Put, wire.Existing: translate.ExistingObject,
			wire.Delete: translate.Delete, wire.DeleteVersion: translate.DeleteVersion,
		} {
			var want, got []string
			for target, effect := range meaning.Decide(theirs, object) {
				if effect == wire.Repeated {
					want = append(want, target.Bucket)
				}
			}
			for _, action := range config.Decide(ours, same) {
				got = append(got, action.Destination.Bucket)
			}
			require.ElementsMatch(t, want, got, "%s: %s of %+v under %s", vendor, theirs, object, request)
		}
	}
}

func requireOSSEditsReadBack(t *testing.T, root *document.Element) {
	if id, err := oss.DecodeRuleID(root); err == nil {
		require.NotEmpty(t, id)
		require.Equal(t, root.Child("ID").Text, id)
		require.Len(t, root.Children, 1, "a second ID was passed over")
	}
	if id, on, err := oss.DecodeTimeControl(root); err == nil {
		backID, backOn, err := oss.DecodeTimeControl(oss.EncodeTimeControl(id, on))
		require.NoError(t, err)
		require.True(t, backID == id && backOn == on)
	}
	rules, _ := oss.DecodeProgress(root) // An error comes with no rules.
	for _, progress := range rules {
		require.True(t, progress.Existing >= 0 && progress.Existing <= 1, "%v is no fraction", progress.Existing)
	}
}
