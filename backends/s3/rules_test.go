package s3_test

import (
	"crypto/md5"
	"encoding/base64"
	"net/http"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"replgate/backends"
	"replgate/backends/s3"
	"replgate/dialects"
	"replgate/translate"
)

func TestAWriteHasContentMD5AndNothingThatAVendorRefuses(t *testing.T) {
	eachVendor(t, func(t *testing.T, construct constructor) {
		store := newStub(t)
		require.NoError(t, store.backend(t, construct).SetReplication(t.Context(), "source", oneRule("a")))
		put := store.received(http.MethodPut)[0]
		sum := md5.Sum([]byte(put.body))
		assert.Equal(t, base64.StdEncoding.EncodeToString(sum[:]), put.Header.Get("Content-MD5"))
		assert.NotContains(t, put.body, "ExistingObjectReplication")
		for name := range put.Header {
			assert.NotRegexp(t, "(?i)checksum|expected-bucket-owner", name)
		}
	})
}

func TestAnElementThatTheSDKWouldDropIsNamed(t *testing.T) {
	eachVendor(t, func(t *testing.T, construct constructor) {
		store := newStub(t)
		backend := store.backend(t, construct)
		require.NoError(t, backend.SetReplication(t.Context(), "source", oneRule("a")))
		store.answerReads(strings.Replace(store.stored(), "</Rule>", "<ExcludedKeys>a/tmp</ExcludedKeys></Rule>", 1))
		_, err := backend.Replication(t.Context(), "source")
		assert.Equal(t, dialects.WouldMisstate, dialects.KindOf(err))
		assert.ErrorContains(t, err, "ExcludedKeys")
	})
}

func TestWhatCannotBeCarriedOutIsNeverSent(t *testing.T) {
	const standIn = "arn:aws:iam::000000000000:role/replace-me"
	second := func(change func(*translate.Rule)) translate.Config {
		return translate.Config{Rules: append(oneRule("a").Rules, oneRule("b", change, func(r *translate.Rule) { r.Priority = 1 }).Rules...)}
	}
	eachVendor(t, func(t *testing.T, construct constructor) {
		store := newStub(t)
		backend := store.backend(t, construct, func(s *backends.Settings) {
			s.Peers, s.Holder = []backends.Peer{{Name: "peer"}}, func(string) string { return "minio" }
		})
		for says, config := range map[string]translate.Config{
			`set role on backend "self"`: oneRule("a", under("")),
			"only a stand-in":            oneRule("a", under(standIn)),
			"is only a stand-in":         oneRule("a", under(role+","+standIn)),
			"not a role's ARN":           oneRule("a", under("agency")),
			"one role for all":           second(under(otherRole)),
			`can't copy to "minio"`:      oneRule("a", at("minio")),
			"peer":                       second(at("peer")),
			"existing objects":           oneRule("a", func(r *translate.Rule) { r.Existing = translate.CopyExisting }),
			"the deletes":                oneRule("a", func(r *translate.Rule) { r.Deletes = translate.AllDeletes }),
		} {
			err := backend.SetReplication(t.Context(), "source", config)
			assert.ErrorContains(t, err, says)
			assert.Contains(t, []dialects.Kind{dialects.InvalidArgument, dialects.WouldLose}, dialects.KindOf(err), says)
		}
		assert.Empty(t, store.received(http.MethodPut))
	})
}

func TestTheConfiguredRoleWinsAndAnotherIsNoted(t *testing.T) {
	eachVendor(t, func(t *testing.T, construct constructor) {
		backend := newStub(t).backend(t, construct, func(s *backends.Settings) { s.Role = role })
		for asked, notes := range map[string]int{"": 0, role: 0, otherRole: 1} {
			fitted := translate.Fit(oneRule("a", under(asked)), backend.Profile())
			assert.Empty(t, fitted.Losses)
			assert.Len(t, fitted.Notes, notes, asked)
			require.NoError(t, backend.SetReplication(t.Context(), "source", fitted.Config))
			assert.Equal(t, role, read(t, backend).Rules[0].Options.Role)
		}
	})
}

func TestADestinationIsReadAsItsHolderIfThatIsAPeer(t *testing.T) {
	for holder, want := range map[string]string{"self": "self", "peer": "peer", "minio": "self"} {
		backend := newStub(t).backend(t, newAWS, func(s *backends.Settings) {
			s.Peers, s.Holder = []backends.Peer{{Name: "peer"}}, func(string) string { return holder }
		})
		require.NoError(t, backend.SetReplication(t.Context(), "source", oneRule("a", at("peer"))))
		assert.Equal(t, oneRule("a", at(want)), read(t, backend))
	}
}

func TestZenkoReachesItsLocationsAndNoOtherBackend(t *testing.T) {
	backend := newStub(t).backend(t, s3.NewZenko, func(s *backends.Settings) {
		s.Locations, s.Peers = []string{"azure", "paired"}, []backends.Peer{{Name: "peer"}, {Name: "paired"}}
		s.Holder, s.Others = func(string) string { return "minio" }, []string{"minio"}
	})
	for location, want := range map[string]bool{
		"self": true, "azure": true, "paired": true, "unlisted": true,
		"peer": false, "minio": false, "": false, "STANDARD": false, "a,b": false, "a:preferred_read": false,
	} {
		assert.Equal(t, want, backend.Reaches(location), location)
	}
}

func TestZenkoWritesItsLocationsAsOneStorageClass(t *testing.T) {
	store := newStub(t)
	backend := store.backend(t, s3.NewZenko)
	config := oneRule("a")
	config.Rules = append(config.Rules, oneRule("a", at("azure"), func(r *translate.Rule) { r.ID, r.Options.PreferredRead = "b", true }).Rules...)
	require.NoError(t, backend.SetReplication(t.Context(), "source", config))
	assert.Contains(t, store.stored(), "<StorageClass>STANDARD,azure:preferred_read</StorageClass>")
	assert.Equal(t, config.Destinations(), read(t, backend).Destinations())

	_, err := store.backend(t, s3.NewZenko, func(s *backends.Settings) { s.Name = "azure" }).Replication(t.Context(), "source")
	assert.ErrorContains(t, err, "rename the backend")
	err = backend.SetReplication(t.Context(), "source", oneRule("a", at("azure"), func(r *translate.Rule) { r.Options.StorageClass = "STANDARD_IA" }))
	assert.ErrorContains(t, err, `remove the class "STANDARD_IA"`)
}

func TestZenkoGetsAsManyRolesAsItWants(t *testing.T) {
	for _, test := range []struct{ given, wanted string }{
		{role, role}, {role, role + "," + role}, {role + "," + otherRole, role}, {role + "," + otherRole, role + "," + otherRole},
	} {
		store := newStub(t)
		store.play(func(w http.ResponseWriter, r request) bool {
			return r.Method == http.MethodPut && strings.Count(r.body, ",") != strings.Count(test.wanted, ",") &&
				refuse(w, http.StatusBadRequest, "InvalidArgument", "Invalid Role specified in replication configuration")
		})
		backend := store.backend(t, s3.NewZenko)
		require.NoError(t, backend.SetReplication(t.Context(), "source", oneRule("a", under(test.given))))
		assert.Equal(t, oneRule("a", under(test.wanted)), read(t, backend))
	}
}
