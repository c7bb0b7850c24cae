package s3_test

import (
	"context"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"slices"
	"sync"
	"testing"

	"github.com/stretchr/testify/require"

	"replgate/backends"
	"replgate/backends/s3"
	"replgate/translate"
)

const (
	accessKey = "AKIASTUBACCESSKEY"
	secretKey = "stub-secret-key"
	role      = "arn:aws:iam::123456789012:role/copy"
	otherRole = "arn:aws:iam::123456789012:role/other"
)

type constructor func(backends.Settings) (*s3.Backend, error)

func newAWS(settings backends.Settings) (*s3.Backend, error) {
	return s3.NewAWS(context.Background(), settings)
}

func eachVendor(t *testing.T, test func(*testing.T, constructor)) {
	for name, construct := range map[string]constructor{"aws": newAWS, "ionos": s3.NewIONOS, "zenko": s3.NewZenko} {
		t.Run(name, func(t *testing.T) { test(t, construct) })
	}
}

type request struct {
	*http.Request
	body string
}

// stub keeps one document without judging it, for answers that a test must script.
type stub struct {
	url      string
	mu       sync.Mutex
	document string
	requests []request
	// script answers a request in the stub's place, if it returns true.
	script func(http.ResponseWriter, request) bool
}

func newStub(t *testing.T) *stub {
	s := &stub{}
	server := httptest.NewServer(s)
	t.Cleanup(server.Close)
	s.url = server.URL
	return s
}

func (s *stub) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	body, _ := io.ReadAll(r.Body)
	s.mu.Lock()
	defer s.mu.Unlock()
	s.requests = append(s.requests, request{r, string(body)})
	switch {
	case s.script != nil && s.script(w, request{r, string(body)}):
	case r.URL.Query().Has("versioning"):
		fmt.Fprint(w, "<VersioningConfiguration><Status>Enabled</Status></VersioningConfiguration>")
	case r.Method == http.MethodGet:
		show(w, s.document)
	default:
		s.document = string(body)
	}
}

func show(w http.ResponseWriter, document string) bool {
	if document == "" {
		return refuse(w, http.StatusNotFound, "ReplicationConfigurationNotFoundError", "")
	}
	fmt.Fprint(w, document)
	return true
}

func refuse(w http.ResponseWriter, status int, code, message string) bool {
	w.WriteHeader(status)
	fmt.Fprintf(w, "<Error><Code>%s</Code><Message>%s</Message></Error>", code, message)
	return true
}

func (s *stub) play(script func(http.ResponseWriter, request) bool) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.script, s.requests = script, nil
}

// answerReads gives these documents to the next reads.
func (s *stub) answerReads(documents ...string) {
	s.play(func(w http.ResponseWriter, r request) bool {
		if r.Method != http.MethodGet || len(documents) == 0 {
			return false
		}
		next := documents[0]
		documents = documents[1:]
		return show(w, next)
	})
}

func (s *stub) stored() string {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.document
}

func (s *stub) received(method string) []request {
	s.mu.Lock()
	defer s.mu.Unlock()
	return slices.DeleteFunc(slices.Clone(s.requests), func(r request) bool { return r.Method != method })
}

func (s *stub) backend(t *testing.T, construct constructor, changes ...func(*backends.Settings)) *s3.Backend {
	t.Helper()
	settings := backends.Settings{Name: "self", Endpoint: s.url, AccessKey: accessKey, SecretKey: secretKey}
	for _, change := range changes {
		change(&settings)
	}
	backend, err := construct(settings)
	require.NoError(t, err)
	return backend
}

// oneRule copies a prefix, which is also its ID, to the bucket "backup".
func oneRule(prefix string, changes ...func(*translate.Rule)) translate.Config {
	rule := translate.Rule{
		ID: prefix, Filter: translate.Filter{Prefixes: []string{prefix}}, Deletes: translate.DeleteMarkers,
		Destination: translate.Destination{Bucket: "backup", Location: "self"}, Options: translate.Options{Role: role},
	}
	for _, change := range changes {
		change(&rule)
	}
	return translate.Config{Rules: []translate.Rule{rule}}
}

func at(location string) func(*translate.Rule) {
	return func(r *translate.Rule) { r.Destination.Location = location }
}

func under(role string) func(*translate.Rule) {
	return func(r *translate.Rule) { r.Options.Role = role }
}

func read(t *testing.T, backend *s3.Backend) translate.Config {
	t.Helper()
	config, err := backend.Replication(t.Context(), "source")
	require.NoError(t, err)
	return config
}
