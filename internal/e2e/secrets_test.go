package e2e

import (
	"crypto/rand"
	"encoding/base64"
	"encoding/hex"
	"encoding/json"
	"fmt"
	"html"
	"net/http"
	"net/url"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/aws/aws-sdk-go-v2/service/s3"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"replgate/internal/miniotest"
	"replgate/internal/pgtest"
	"replgate/internal/tlstest"
	"replgate/internal/vendortest"
)

// spellings gives a secret as a log, a URL, a page or a header would carry it.
func spellings(secret string) []string {
	quoted, _ := json.Marshal(secret) // A string doesn't fail.
	all := []string{
		secret, url.QueryEscape(secret), url.PathEscape(secret), html.EscapeString(secret), string(quoted[1 : len(quoted)-1]),
		hex.EncodeToString([]byte(secret)), strings.Trim(fmt.Sprintf("%d", []byte(secret)), "[]"),
	}
	// Inside longer text, base64 may begin at any of three offsets.
	for offset := range 3 {
		part := secret[offset:]
		all = append(all, base64.StdEncoding.EncodeToString([]byte(part[:len(part)/3*3])))
	}
	return all
}

// transcript is all that a gateway and its commands let anyone see, by where.
type transcript map[string]string

func (seen transcript) add(where string, a answer) answer {
	seen[where] += fmt.Sprintln(a.Status, a.Header, a.Body)
	return a
}

// leaks names the secrets that it holds, and where.
func (seen transcript) leaks(secrets map[string]string) (found []string) {
	for where, text := range seen {
		for name, secret := range secrets {
			for _, spelling := range spellings(secret) {
				if strings.Contains(text, spelling) {
					found = append(found, name+" in "+where)
					break
				}
			}
		}
	}
	return found
}

func TestTheSearchForSecretsFindsEachSpelling(t *testing.T) {
	t.Parallel()
	const secret = `a/secret+with <odd> "marks"`
	asJSON, err := json.Marshal([]string{secret})
	require.NoError(t, err)
	for _, text := range []string{
		"key=" + secret, string(asJSON), url.Values{"key": {secret}}.Encode(), text("Key", secret), fmt.Sprintf("%x", secret),
		base64.StdEncoding.EncodeToString([]byte("user:" + secret)), base64.StdEncoding.EncodeToString([]byte("app:" + secret)),
	} {
		assert.Equal(t, []string{"it in here"}, transcript{"here": text}.leaks(map[string]string{"it": secret}), text)
	}
}

// secretive is a gateway with every kind of secret and every type of backend.
type secretive struct {
	sites
	database *pgtest.Server
	// secrets are by name.
	secrets map[string]string
	// sources are buckets, by their backend. Each has a destination whose name ends in -copy.
	sources map[string]string
	seen    transcript
}

func startSecretive(t *testing.T) *secretive {
	t.Helper()
	a, b, authority := miniotest.Start(t), miniotest.Start(t), tlstest.NewAuthority(t)
	s := &secretive{
		sites: sites{a: a, b: b}, database: pgtest.Start(t), secrets: map[string]string{}, sources: map[string]string{}, seen: transcript{},
	}
	cfg := settings{
		State: s.database.URL(t), AdminToken: s.invent("the admin token"), MonitorInterval: "500ms",
		Users: []user{account("app"), account("ionos"), account("zenko")},
		Backends: []backend{
			{Name: "site-a", Type: "minio", Endpoint: a.Endpoint, AccessKey: a.AccessKey, SecretKey: a.SecretKey},
			{Name: "site-b", Type: "minio", Endpoint: b.Endpoint, AccessKey: b.AccessKey, SecretKey: b.SecretKey, Buckets: []string{"backup*"}},
			{Name: "plain", Type: "s3", Endpoint: b.Endpoint, AccessKey: b.AccessKey, SecretKey: b.SecretKey, Buckets: []string{"plain*"}},
			{Name: "disk", Type: "local", Path: t.TempDir(), Buckets: []string{"disk*"}},
			{Name: "mistyped", Type: "minio", Endpoint: b.Endpoint, AccessKey: b.AccessKey, SecretKey: s.invent("a wrong key"), Buckets: []string{"mistyped*"}},
		},
	}
	for kind, vendor := range map[string]vendortest.Vendor{
		"aws": vendortest.AWS, "ionos": vendortest.IONOS, "zenko": vendortest.Zenko, "obs": vendortest.OBS, "oss": vendortest.OSS,
	} {
		server := vendortest.Start(t, vendor)
		right := backend{
			Name: kind, Type: kind, Endpoint: server.Endpoint, Region: server.Region, Role: server.Role,
			AccessKey: server.AccessKey, SecretKey: server.SecretKey, Buckets: []string{kind + "-*"},
		}
		wrong := right
		wrong.Name, wrong.SecretKey, wrong.Buckets = "wrong-"+kind, s.invent("a wrong key of "+kind), []string{"wrong-" + kind + "-*"}
		cfg.Backends = append(cfg.Backends, right, wrong)
		s.sources[right.Name], s.sources[wrong.Name] = kind+"-source", wrong.Name+"-source"
		server.MakeBucket(kind+"-source", vendortest.Enabled, "")
		server.MakeBucket(kind+"-source-copy", vendortest.Enabled, "")
	}
	withTLSFrom(t, authority)(&cfg)
	s.secrets["the TLS key"] = strings.Split(savedText(t, cfg.TLS.KeyFile), "\n")[2]
	s.secrets["the database's password"] = s.database.Password
	for _, u := range cfg.Users {
		s.secrets["the key of user "+u.AccessKey] = u.SecretKey
	}
	for _, b := range cfg.Backends {
		if b.SecretKey != "" {
			s.secrets["the key of backend "+b.Name] = b.SecretKey
		}
	}
	inFile := filepath.Join(t.TempDir(), "secret")
	saveText(t, inFile, cfg.Users[0].SecretKey)
	cfg.Users[0].SecretKey = "${file:" + inFile + "}"

	s.gateway = startGateway(t, cfg, verbose)
	s.roots = authority.Pool
	var running struct {
		SecretKey string `json:"secret_key"`
	}
	require.NoError(t, json.Unmarshal([]byte(savedText(t, filepath.Join(cfg.Backends[3].Path, "running.json"))), &running))
	s.secrets["the local store's key"] = running.SecretKey
	return s
}

func (s *secretive) invent(name string) string {
	s.secrets[name] = rand.Text() + "/+&"
	return s.secrets[name]
}

// changeRules sets rules on each backend, and tries with each wrong key.
func (s *secretive) changeRules(t *testing.T) {
	t.Helper()
	for _, bucket := range []string{"disk-source", "disk-source-copy"} {
		s.as("s3").send(t, http.MethodPut, bucket, "", "").ok(t)
		s.as("s3").send(t, http.MethodPut, bucket, "versioning=", element("VersioningConfiguration", text("Status", "Enabled"))).ok(t)
	}
	s.sources["disk"] = "disk-source"
	for name, source := range s.sources {
		got := s.seen.add("answers", s.as("s3").set(t, source, oneRule("s3", "all", "", source+"-copy")))
		require.Equal(t, !strings.HasPrefix(name, "wrong-"), got.Status == http.StatusOK, got.Body)
	}
	source := s.a.Bucket(t, "photos")
	s.sources["site-a"] = source
	refused := s.seen.add("answers", s.as("s3").set(t, source, oneRule("s3", "all", "", s.b.Bucket(t, "mistyped"))))
	require.NotEqual(t, http.StatusOK, refused.Status)
	s.seen.add("answers", s.as("s3").set(t, source, configuration("s3",
		filterRule("native", "1", s.b.Bucket(t, "backup")), filterRule("moved", "2", s.b.Bucket(t, "plain"))))).ok(t)
	// A target that mc makes holds keys too.
	outside := s.a.Bucket(t, "outside")
	s.sources["site-a/"] = outside
	s.a.MC(t, "replicate", "add", "local/"+outside, "--remote-bucket", s.b.URL()+"/"+s.b.Bucket(t, "backup"))
}

// sendSecrets makes requests that carry secrets of their own.
func (s *secretive) sendSecrets(t *testing.T) {
	t.Helper()
	source := s.sources["site-a"]
	link, err := s3.NewPresignClient(awsGo{user: "app"}.newClient(s.gateway)).PresignPutObject(t.Context(), &s3.PutObjectInput{Bucket: &source, Key: new("linked")})
	require.NoError(t, err)
	s.secrets["a link's signature"] = regexp.MustCompile(`Signature=(\w+)`).FindStringSubmatch(link.URL)[1]
	customerKey, sessionToken := s.invent("a customer's key"), s.invent("a session token")
	for _, headers := range []http.Header{
		{}, {"X-Amz-Server-Side-Encryption-Customer-Key": {customerKey}}, {"X-Amz-Security-Token": {sessionToken}},
		{"Authorization": {"AWS4-HMAC-SHA256 " + account("app").SecretKey}}, {"Authorization": {"Bearer " + s.settings.AdminToken}},
	} {
		request, err := http.NewRequestWithContext(t.Context(), http.MethodPut, link.URL, strings.NewReader("content"))
		require.NoError(t, err)
		request.Header = headers
		got, err := s.exchange(request)
		require.NoError(t, err)
		s.seen.add("answers", got)
	}
	for _, dialect := range allDialects() {
		forger := s.as(dialect)
		forger.user.SecretKey = "guessed"
		require.Equal(t, http.StatusForbidden, s.seen.add("answers", forger.get(t, source)).Status)
	}
	s.seen.add("the admin listener", s.askAdmin(t, "/?token="+url.QueryEscape(s.settings.AdminToken), s.invent("a wrong token")))
}

// look reads everything that shows anything, whether or not it works just now.
func (s *secretive) look(t *testing.T) {
	t.Helper()
	paths := []string{"/", "/healthz", "/readyz", "/metrics", "/api/overview", "/api/history", "/api/formats"}
	for name, source := range s.sources {
		page := "/api/buckets/" + strings.TrimSuffix(name, "/") + "/" + source
		paths = append(paths, page, page+"/explain?key=linked", page+"/document?dialect=s3", page+"/document?dialect=canonical")
		for _, dialect := range []string{"s3", "oss"} {
			s.seen.add("answers", s.as(dialect).get(t, source))
		}
		s.seen.add("answers", s.as("oss").send(t, http.MethodGet, source, "replicationProgress", ""))
		s.seen.add("answers", s.as("s3").send(t, http.MethodGet, source, "versions=", ""))
	}
	for id := 1; id <= len(s.sources); id++ {
		paths = append(paths, fmt.Sprint("/api/history/", id))
	}
	for _, path := range paths {
		s.seen.add("the admin listener", s.askAdmin(t, path, s.settings.AdminToken))
	}
	s.run(t, "doctor")
	s.run(t, "status", "--json")
	s.run(t, "history", "--json", "--limit", "0")
	s.run(t, "rollback", s.sources["site-a"])
	s.run(t, "migrate", "site-a/"+s.sources["site-a"], "mistyped")
}

func (s *secretive) run(t *testing.T, args ...string) {
	t.Helper()
	cmd := replgate(t, append(args, "--config", s.configFile())...)
	cmd.Dir = s.dir
	output, _ := cmd.CombinedOutput() // Most are meant to fail.
	require.NotEqual(t, 2, cmd.ProcessState.ExitCode(), string(output))
	s.seen["replgate "+args[0]] += string(output)
}

func TestNoSecretAppearsAnywhere(t *testing.T) {
	t.Parallel()
	s := startSecretive(t)
	s.changeRules(t)
	s.sendSecrets(t)
	s.look(t)
	for id := 1; id <= len(s.sources)-5; id++ { // Five have a wrong key.
		s.run(t, "history", "--json", "--change", fmt.Sprint(id))
	}

	// Files that a slip has broken, right at a secret.
	whole := savedText(t, s.configFile())
	for _, slip := range [][2]string{{`"secret_key": "`, `"secret_key:`}, {`"secret_key": "`, `"secretkey": "`}, {`"admin_token": "`, `"admin_token": " `}, {"postgres://", "postgres:/"}} {
		saveText(t, s.configFile(), strings.ReplaceAll(whole, slip[0], slip[1]))
		require.False(t, s.reload(t))
		s.run(t, "doctor")
	}
	s.writeConfig(t)

	s.b.Stop()
	s.a.Put(t, s.sources["site-a"], "stranded")
	s.sendSecrets(t)
	s.seen.add("answers", s.as("s3").set(t, s.sources["site-a"], oneRule("s3", "all", "", "backup-that-is-down")))
	s.look(t)
	s.database.Stop()
	s.look(t)
	require.NoError(t, s.database.Restart())
	s.seen["the log"] = s.log(t)

	assert.Empty(t, s.seen.leaks(s.secrets))
	for where, sign := range map[string]string{
		"the log": "not reloaded", "answers": "SignatureDoesNotMatch", "the admin listener": "replgate_requests_total",
		"replgate doctor": "mistyped", "replgate history": "outside", "replgate status": "moved",
	} {
		assert.Contains(t, s.seen[where], sign, "what was searched in %s", where)
	}
}
