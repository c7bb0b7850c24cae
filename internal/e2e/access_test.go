package e2e

import (
	"net/http"
	"strings"
	"testing"

	"github.com/aws/aws-sdk-go-v2/service/s3"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestUsersAreHeldToTheirBucketsAndAccess(t *testing.T) {
	t.Parallel()
	reader, narrow := account("reader"), account("narrow")
	reader.Access, narrow.Buckets = "read-only", []string{"photos-*"}
	s := sharedSites(t, func(s *settings) { s.Users = append(s.Users, reader, narrow) })
	scene := newScene(t, s, "oss")
	as := func(u user) func(*client) { return func(c *client) { c.user = u } }

	scene.requireRefused(t, []refusal{
		{name: "a read-only user adds", send: scene.sentBy(as(reader)), status: http.StatusForbidden, code: "AccessDenied"},
		{name: "the destination isn't the user's", send: scene.sentBy(as(narrow)), code: "InvalidTargetBucket"},
	})

	c := s.as("s3")
	c.user = narrow
	c.get(t, scene.taken).refused(t, http.StatusForbidden, "AccessDenied")
	c.user = reader
	c.remove(t, scene.source, "").refused(t, http.StatusForbidden, "AccessDenied")
	assert.Equal(t, []string{"standing"}, c.get(t, scene.source).ruleIDs(t))

	_, err := awsGo{user: "reader"}.newClient(s.gateway).PutObject(t.Context(),
		&s3.PutObjectInput{Bucket: &scene.source, Key: new("refused"), Body: strings.NewReader("x")})
	require.ErrorContains(t, err, "AccessDenied")
	assert.NotContains(t, s.a.Keys(t, scene.source), "refused")
}
