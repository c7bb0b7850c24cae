package gateway

import (
	"bufio"
	"bytes"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/http/httptest"
	"net/url"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"go.uber.org/zap"

	"replgate/dialects"
	"replgate/internal/config"
	"replgate/translate"
)

func TestABadRequestIsRefusedAndChangesNothing(t *testing.T) {
	f, source, backup := start(t), siteA.Bucket(t, "source"), siteB.Bucket(t, "far")
	good, path := s3Rules(backup), "/"+source+"?replication"
	for name, test := range map[string]struct {
		target, body string
		digest       step
		want         string
	}{
		"no digest":          {path, good, header("X-Unrelated", "1"), "needs a digest"},
		"wrong digest":       {path, good, md5Of("other"), "BadDigest"},
		"empty":              {path, "", nil, "MalformedXML"},
		"truncated":          {path, good[:len(good)/2], nil, "MalformedXML"},
		"past OBS's limit":   {path, obsRules(backup) + strings.Repeat(" ", 60<<10), nil, "the obs dialect takes"},
		"on an object":       {"/" + source + "/key?replication", good, nil, "no object key"},
		"on no bucket":       {"/?replication", good, nil, "set on a bucket"},
		"two sub-resources":  {path + "&versioning", good, nil, "takes no parameter"},
		"repeated parameter": {path + "&replication", good, nil, "repeated"},
	} {
		t.Run(name, func(t *testing.T) {
			if test.digest == nil {
				test.digest = md5Of(test.body)
			}
			assertRefused(t, f.do(http.MethodPut, test.target, test.body, test.digest, as("app")), http.StatusBadRequest, test.want)
		})
	}
	assert.Empty(t, siteA.Targets(t, source))
	assert.Empty(t, siteA.Keys(t, source))
}

func TestABodyThatNeverComesDoesNotHoldTheAnswerBack(t *testing.T) {
	f := start(t)
	for name, test := range map[string]struct {
		user string
		size int
		want string
	}{
		"awaited":   {"app", 100, "arrive within"},
		"too large": {"app", 3 << 20, "<Error"},
		"unwanted":  {"reader", 100, "read-only"},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			var wire bytes.Buffer
			require.NoError(t, f.request(http.MethodPut, "/photos?replication", strings.Repeat("x", test.size), as(test.user)).Write(&wire))
			connection, err := net.Dial("tcp", f.Listener.Addr().String())
			require.NoError(t, err)
			defer connection.Close()
			require.NoError(t, connection.SetDeadline(time.Now().Add(20*time.Second)))
			_, err = connection.Write(wire.Bytes()[:wire.Len()-test.size+1])
			require.NoError(t, err)

			response, err := http.ReadResponse(bufio.NewReader(connection), nil)
			require.NoError(t, err)
			defer response.Body.Close()
			body, err := io.ReadAll(response.Body)
			require.NoError(t, err)
			assert.Contains(t, string(body), test.want)
			assert.True(t, response.Close)
			assert.Less(t, response.StatusCode, http.StatusInternalServerError)
		})
	}
}

func TestAnInternalErrorShowsOnlyTheIDUnderWhichItIsLogged(t *testing.T) {
	f, source := start(t), siteA.Bucket(t, "source")
	require.NoError(t, f.store.Close())
	answer := f.putRules(source, s3Rules(siteB.Bucket(t, "far")), as("app"))
	id := answer.Header.Get("x-amz-request-id")
	assertRefused(t, answer, http.StatusInternalServerError, "under request ID "+id)
	assert.NotContains(t, answer.Body, "closed")

	f.Close()
	logged := f.logs.FilterField(zap.String("request_id", id)).FilterLevelExact(zap.ErrorLevel).All()
	require.Len(t, logged, 1)
	assert.Contains(t, logged[0].ContextMap()["error"], "closed")
}

func TestABackendThatIsDownGives503(t *testing.T) {
	gone := httptest.NewServer(http.NotFoundHandler())
	gone.Close()
	f := start(t, func(cfg *config.Config) { cfg.Backends[1].Endpoint = gone.URL })
	for _, target := range []string{"/", "/far-away/key", "/far-away?replication"} {
		assertRefused(t, f.do(http.MethodGet, target, "", as("app")), http.StatusServiceUnavailable, "site-b")
	}
}

func TestABackendThatStopsHalfWayBreaksTheAnswer(t *testing.T) {
	broken := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
		fmt.Fprint(w, strings.Repeat("half", 4<<10))
		assert.NoError(t, http.NewResponseController(w).Flush())
		panic(http.ErrAbortHandler)
	}))
	defer broken.Close()
	f := start(t, func(cfg *config.Config) { cfg.Backends[1].Endpoint = broken.URL })
	response, err := f.Client().Do(f.request(http.MethodGet, "/far-away/key", "", as("app")))
	require.NoError(t, err)
	defer response.Body.Close()
	_, err = io.ReadAll(response.Body)
	assert.ErrorIs(t, err, io.ErrUnexpectedEOF)
}

func TestAnErrorListsTenFaultsAndCountsTheRest(t *testing.T) {
	faults := dialects.Faults(slices.Repeat([]*dialects.Error{dialects.Errorf(dialects.Malformed, "bad")}, 1000))
	assert.Equal(t, strings.Repeat("bad; ", 10)+"and 990 more", shownFault(faults, "id").Message)
}

func TestNotesReachTheHeaderAndTheLog(t *testing.T) {
	f, source := start(t), siteA.Bucket(t, "source")
	body := strings.Replace(s3Rules(siteB.Bucket(t, "far")), "</Destination>", "<StorageClass>GLACIER</StorageClass></Destination>", 1)
	answer := f.putRules(source, body, as("app"))
	requireOK(t, answer)
	assert.Contains(t, answer.Header.Get(notesHeader), "GLACIER")
	assert.Contains(t, fmt.Sprint(f.logs.FilterMessage("notes").All()[0].ContextMap()), "GLACIER")
}

func TestNotesAreHeaderSafeAndDecodeToTheirText(t *testing.T) {
	note := translate.Note{Rule: "报告\r\nX: 1", Message: "100% | kept"}
	joined := joinNotes([]translate.Note{note, note})
	assert.Regexp(t, `^[ -~]+$`, joined)
	parts := strings.Split(joined, noteSeparator)
	require.Len(t, parts, 2)
	decoded, err := url.PathUnescape(parts[0])
	require.NoError(t, err)
	assert.Equal(t, note.String(), decoded)
}

func TestTooManyNotesAreCounted(t *testing.T) {
	for _, message := range []string{"short", strings.Repeat("报", 2000)} {
		joined := joinNotes(slices.Repeat([]translate.Note{{Message: message}}, 1000))
		assert.LessOrEqual(t, len(joined), maxNotesHeader)
		shown := strings.Count(joined, noteSeparator)
		assert.Positive(t, shown)
		assert.True(t, strings.HasSuffix(joined, fmt.Sprintf(" | %d more in the gateway's log", 1000-shown)), joined)
	}
}
