package minio

// The tests in this file pin what MinIO itself does, so that a release which
// behaves otherwise is noticed.

import (
	"encoding/json"
	"fmt"
	"net/http"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"replgate/dialects"
	"replgate/internal/miniotest"
	"replgate/translate"
)

const (
	markersOff = "<DeleteMarkerReplication><Status>Disabled</Status></DeleteMarkerReplication>"
	markersOn  = "<DeleteMarkerReplication><Status>Enabled</Status></DeleteMarkerReplication>"
	versionsOn = "<DeleteReplication><Status>Enabled</Status></DeleteReplication>"
	existingOn = "<ExistingObjectReplication><Status>Enabled</Status></ExistingObjectReplication>"
	envTag     = "<Tag><Key>env</Key><Value>prod</Value></Tag>"
	deptTag    = "<Tag><Key>dept</Key><Value>finance</Value></Tag>"
)

// bare is a site with one target, whose rules are written as XML, past the backend.
type bare struct {
	site
	to target
}

func newBare(t *testing.T) bare {
	t.Parallel()
	s := newSite(t)
	return bare{s, s.addTarget(s.destination())}
}

func (s site) addTarget(d translate.Destination) target {
	s.t.Helper()
	existing, err := s.self.targets(s.t.Context(), s.bucket)
	require.NoError(s.t, err)
	made, err := s.self.addTarget(s.t.Context(), s.bucket, s.server(d.Location), d.Bucket, existing)
	require.NoError(s.t, err)
	return made
}

func xmlRule(priority int, arn string, elements ...string) string {
	return fmt.Sprintf("<Rule><ID>r</ID><Status>Enabled</Status><Priority>%d</Priority><Destination><Bucket>%s</Bucket></Destination>%s</Rule>",
		priority, arn, strings.Join(elements, ""))
}

func (s site) call(method, query, body string) miniotest.Answer {
	return s.a.Do(s.t, method, "/"+s.bucket+"?"+query, body)
}

func (s site) send(rules ...string) miniotest.Answer {
	return s.call(http.MethodPut, "replication", "<ReplicationConfiguration>"+strings.Join(rules, "")+"</ReplicationConfiguration>")
}

func (s site) store(rules ...string) {
	s.t.Helper()
	answer := s.send(rules...)
	require.Equal(s.t, http.StatusOK, answer.Status, answer.Body)
}

func (s site) resync(to target) {
	s.t.Helper()
	answer := s.call(http.MethodPut, "replication-reset&reset-id=x&arn="+to.ARN, "")
	require.Equal(s.t, http.StatusOK, answer.Status, answer.Body)
}

func (b bare) copied() []string  { b.await(); return b.b.Keys(b.t, b.to.Bucket) }
func (b bare) markers() []string { b.await(); return b.b.Markers(b.t, b.to.Bucket) }

func assertAnswer(t *testing.T, answer miniotest.Answer, status int, code string) {
	t.Helper()
	assert.Equal(t, status, answer.Status, answer.Body)
	assert.Contains(t, answer.Body, code)
}

func TestMinIOTakesSeveralTagsAsAnyOfThem(t *testing.T) {
	b := newBare(t)
	b.store(xmlRule(1, b.to.ARN, markersOff, "<Filter><And>", envTag, deptTag, "</And></Filter>"))
	b.put("one", "env=prod")
	b.put("none", "env=test")
	assert.Equal(t, []string{"one"}, b.copied())
	assert.True(t, b.read()[0].Filter.AnyTag)
}

func TestMinIODropsAPrefixOutsideFilter(t *testing.T) {
	b := newBare(t)
	b.store(xmlRule(1, b.to.ARN, markersOff, "<Prefix>logs/</Prefix>"))
	b.put("other")
	assert.Equal(t, []string{"other"}, b.copied())
	assert.Empty(t, b.read()[0].Filter.Prefixes)
}

func TestMinIODropsOptionsAndTakesOneIDTwice(t *testing.T) {
	b := newBare(t)
	options := "<Metrics><Status>Enabled</Status></Metrics><ReplicationTime><Status>Enabled</Status></ReplicationTime>" +
		"<EncryptionConfiguration><ReplicaKmsKeyID>k</ReplicaKmsKeyID></EncryptionConfiguration></Destination>"
	b.store(strings.Replace(xmlRule(1, b.to.ARN, markersOff), "</Destination>", options, 1), xmlRule(2, b.to.ARN, markersOff))
	stored := b.call(http.MethodGet, "replication", "").Body
	assert.NotRegexp(t, "Metrics|ReplicationTime|EncryptionConfiguration", stored)
	assert.Equal(t, 2, strings.Count(stored, "<ID>r</ID>"))
	assert.Contains(t, stored, "<ReplicaModifications><Status>Enabled</Status>")
	assert.Len(t, b.read(), 2)
}

func TestMinIOCopiesExistingObjectsOnResyncWithinTheFilter(t *testing.T) {
	b := newBare(t)
	b.put("in/old")
	b.put("out")
	b.store(xmlRule(1, b.to.ARN, markersOff, existingOn, "<Filter><Prefix>in/</Prefix></Filter>"))
	assert.NotContains(t, b.call(http.MethodGet, "replication-reset-status", "").Body, "resyncStatus", "storing the rule started a resync")

	b.resync(b.to)
	assert.Equal(t, []string{"in/old"}, b.copied())
	assert.Contains(t, b.call(http.MethodGet, "replication-reset-status", "").Body, `"resyncStatus":"Completed"`)
}

func TestMinIOListsTheBucketForAnUnknownSubresource(t *testing.T) {
	b := newBare(t)
	assertAnswer(t, b.call(http.MethodGet, "replicationProgress", ""), http.StatusOK, "<ListBucketResult")
}

func TestMinIORefuses(t *testing.T) {
	b := newBare(t)
	arn := b.to.ARN
	for name, c := range map[string]struct{ rules, code string }{
		"an AWS role and ARN":  {"<Role>arn:aws:iam::123456789012:role/r</Role>" + xmlRule(1, "arn:aws:s3:::"+b.to.Bucket, markersOff), "XMinioAdminRemoteArnInvalid"},
		"a bare bucket name":   {xmlRule(1, b.to.Bucket, markersOff), "MalformedXML"},
		"no word on markers":   {xmlRule(1, arn), "MalformedXML"},
		"equal priorities":     {xmlRule(1, arn, markersOff) + xmlRule(1, arn, markersOff), "MalformedXML"},
		"one tag key twice":    {xmlRule(1, arn, markersOff, "<Filter><And>", envTag, envTag, "</And></Filter>"), "MalformedXML"},
		"another class":        {strings.Replace(xmlRule(1, arn, markersOff), "</Bucket>", "</Bucket><StorageClass>GLACIER</StorageClass>", 1), "MalformedXML"},
		"a bare tag + markers": {xmlRule(1, arn, markersOn, "<Filter>", envTag, "</Filter>"), "MalformedXML"},
	} {
		t.Run(name, func(t *testing.T) { assertAnswer(t, b.send(c.rules), http.StatusBadRequest, c.code) })
	}
	assertAnswer(t, b.call(http.MethodPost, "replication&comp=add", ""), http.StatusBadRequest, "BadRequest")
	assertAnswer(t, b.call(http.MethodGet, "replication", ""), http.StatusNotFound, codeNoRules)

	b.store(xmlRule(1, arn, markersOff))
	suspend := "<VersioningConfiguration><Status>Suspended</Status></VersioningConfiguration>"
	assertAnswer(t, b.call(http.MethodPut, "versioning", suspend), http.StatusBadRequest, "InvalidBucketState")
	b.bucket = b.a.UnversionedBucket(t, "plain")
	assertAnswer(t, b.send(xmlRule(1, arn, markersOff)), http.StatusBadRequest, "InvalidRequest")
}

func TestMinIOCopiesOnlyTaggedObjectsMarkersForATagInsideAnd(t *testing.T) {
	b := newBare(t)
	b.store(xmlRule(1, b.to.ARN, markersOn, "<Filter><And>", envTag, "</And></Filter>"))
	b.put("tagged", "env=prod")
	b.put("plain")
	b.await()
	b.a.Delete(t, b.bucket, "tagged")
	b.a.Delete(t, b.bucket, "plain")
	assert.Equal(t, []string{"tagged"}, b.markers())
}

func TestMinIOTakesPrefixesLiterally(t *testing.T) {
	b := newBare(t)
	b.store(xmlRule(1, b.to.ARN, markersOff, "<Filter><Prefix>a*/</Prefix></Filter>"))
	b.put("a*/1")
	b.put("ab/1")
	assert.Equal(t, []string{"a*/1"}, b.copied())
}

func TestMinIOLetsTheHighestEnabledRuleDecideAboutDeletes(t *testing.T) {
	b := newBare(t)
	b.store(xmlRule(1, b.to.ARN, markersOn),
		xmlRule(2, b.to.ARN, markersOff, "<Filter><Prefix>kept</Prefix></Filter>"),
		strings.Replace(xmlRule(3, b.to.ARN, markersOff), "Enabled", "Disabled", 1))
	b.put("kept")
	b.put("gone")
	b.await()
	b.a.Delete(t, b.bucket, "kept")
	b.a.Delete(t, b.bucket, "gone")
	assert.Equal(t, []string{"gone"}, b.markers())
}

func TestMinIOCopiesAnObjectOnceItIsTagged(t *testing.T) {
	b := newBare(t)
	b.store(xmlRule(1, b.to.ARN, markersOff, "<Filter>", envTag, "</Filter>"))
	b.put("late")
	require.Empty(t, b.copied())
	require.Equal(t, http.StatusOK, b.a.Do(t, http.MethodPut, "/"+b.bucket+"/late?tagging", "<Tagging><TagSet>"+envTag+"</TagSet></Tagging>").Status)
	assert.Equal(t, []string{"late"}, b.copied())
}

func TestMinIOKeepsVersionIDsAndRepeatsTheirDeletes(t *testing.T) {
	b := newBare(t)
	b.store(xmlRule(1, b.to.ARN, markersOn, versionsOn))
	id := b.put("k")
	b.await()
	assert.Equal(t, []miniotest.Version{{Key: "k", ID: id}}, b.b.Versions(t, b.to.Bucket))
	assert.Equal(t, "COMPLETED", b.a.Do(t, http.MethodHead, "/"+b.bucket+"/k", "").Header.Get("X-Amz-Replication-Status"))
	assert.Equal(t, "REPLICA", b.b.Do(t, http.MethodHead, "/"+b.to.Bucket+"/k", "").Header.Get("X-Amz-Replication-Status"))

	var metrics struct {
		CurrStats struct{ Stats map[string]any }
	}
	require.NoError(t, json.Unmarshal([]byte(b.call(http.MethodGet, "replication-metrics=2", "").Body), &metrics))
	assert.Contains(t, metrics.CurrStats.Stats, b.to.ARN)

	b.a.DeleteVersion(t, b.bucket, "k", id)
	assert.Empty(t, b.copied())
}

func TestMinIOSendsAnExistingObjectToEveryMatchingDestination(t *testing.T) {
	b := newBare(t)
	asked := b.addTarget(b.destination())
	b.put("old")
	b.store(xmlRule(1, b.to.ARN, markersOff), xmlRule(2, asked.ARN, markersOff, existingOn))
	b.resync(asked)
	assert.Equal(t, []string{"old"}, b.copied())
}

func TestMinIOTreatsAnOlderMarkerAsTheDeleteOfAVersion(t *testing.T) {
	for deletes, want := range map[string][]string{markersOn: nil, markersOff + versionsOn: {"old"}} {
		t.Run("", func(t *testing.T) {
			b := newBare(t)
			b.put("old")
			b.a.Delete(t, b.bucket, "old")
			b.store(xmlRule(1, b.to.ARN, deletes, existingOn))
			b.resync(b.to)
			assert.Equal(t, []string{"old"}, b.copied())
			assert.Equal(t, want, b.markers())
		})
	}
}

func TestMinIOLaterCopiesANewMarkerThatOnlyAHigherRuleHeldBack(t *testing.T) {
	b := newBare(t)
	b.store(xmlRule(1, b.to.ARN, markersOn, versionsOn, existingOn), xmlRule(2, b.to.ARN, markersOff))
	b.put("k")
	b.await()
	b.a.Delete(t, b.bucket, "k")
	miniotest.Await(t, "a listing to send the marker on", func() bool { return len(b.markers()) == 1 })
}

func TestMinIOCopiesNothingThatVersioningExcludes(t *testing.T) {
	b := newBare(t)
	b.store(xmlRule(1, b.to.ARN, markersOff))
	exclude(t, b.a, b.bucket, "<ExcludedPrefixes><Prefix>t*p/</Prefix></ExcludedPrefixes><ExcludeFolders>true</ExcludeFolders>")
	for _, key := range []string{"tmp/1", "folder/", "kept"} {
		b.put(key)
	}
	assert.Equal(t, []string{"kept"}, b.copied())
}

func exclude(t *testing.T, s *miniotest.Server, bucket, exclusions string) {
	t.Helper()
	answer := s.Do(t, http.MethodPut, "/"+bucket+"?versioning", "<VersioningConfiguration><Status>Enabled</Status>"+exclusions+"</VersioningConfiguration>")
	require.Equal(t, http.StatusOK, answer.Status, answer.Body)
}

func TestMinIORemoteTargets(t *testing.T) {
	b := newBare(t)
	ctx, self, peer := t.Context(), b.self, b.server("b")
	add := func(to *client, bucket string) (target, error) { return self.addTarget(ctx, b.bucket, to, bucket, nil) }

	again, err := add(peer, b.to.Bucket)
	require.NoError(t, err)
	assert.Equal(t, b.to.ARN, again.ARN)

	wrongKeys := newBackend(t, Server{Name: "b", Endpoint: b.b.Endpoint, AccessKey: b.b.AccessKey, SecretKey: "wrong-secret"}).self
	for code, c := range map[string]struct {
		to     *client
		bucket string
		kind   dialects.Kind
	}{
		"XMinioAdminRemoteTargetNotFoundError":        {peer, "missing", dialects.BadDestination},
		"RemoteTargetNotVersionedError":               {peer, b.b.UnversionedBucket(t, "plain"), dialects.VersioningMismatch},
		"XMinioAdminRemoteIdenticalToSource":          {self, b.bucket, dialects.BadDestination},
		"XMinioAdminReplicationRemoteConnectionError": {wrongKeys, "any", dialects.BackendUnavailable},
		// A second bucket under the same spelling of the endpoint.
		"XMinioAdminBucketRemoteAlreadyExists": {peer, b.destination().Bucket, dialects.InvalidRequest},
	} {
		_, err := add(c.to, c.bucket)
		b.requireFault(err, c.kind, code)
	}

	b.store(xmlRule(1, b.to.ARN, markersOff))
	assert.Equal(t, "XMinioAdminRemoteRemoveDisallowed", codeOf(self.removeTarget(ctx, b.bucket, b.to.ARN)))

	b.addTarget(b.destination())
	assert.Equal(t, http.StatusOK, b.call(http.MethodDelete, "replication", "").Status)
	assert.Equal(t, "null", b.a.Do(t, http.MethodGet, "/minio/admin/v3/list-remote-targets?type=&bucket="+b.bucket, "").Body)
}
