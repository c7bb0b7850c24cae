package miniotest

import (
	"crypto/rand"
	"os"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/require"
)

// Account is further keys of a server's root user.
type Account struct {
	AccessKey, SecretKey string
	server               *Server
}

// NewAccount makes keys with every right but the denied actions.
func (s *Server) NewAccount(t testing.TB, denied ...string) Account {
	t.Helper()
	a := Account{AccessKey: "SA" + rand.Text()[:16], SecretKey: rand.Text(), server: s}
	s.MC(t, "admin", "user", "svcacct", "add", "local", s.AccessKey, "--access-key", a.AccessKey, "--secret-key", a.SecretKey, "--policy", policyFile(t, denied))
	return a
}

// URL is Server.URL with the account's keys.
func (a Account) URL() string { return withKeys(a.server.Endpoint, a.AccessKey, a.SecretKey) }

// Revoke removes the keys.
func (a Account) Revoke(t testing.TB) {
	t.Helper()
	a.server.MC(t, "admin", "user", "svcacct", "rm", "local", a.AccessKey)
}

// WithNewSecret gives the access key another secret, which ends the old one.
func (a Account) WithNewSecret(t testing.TB) Account {
	t.Helper()
	a.SecretKey = rand.Text()
	a.server.MC(t, "admin", "user", "svcacct", "edit", "local", a.AccessKey, "--secret-key", a.SecretKey)
	return a
}

// AllowAll gives the account the rights that it was denied.
func (a Account) AllowAll(t testing.TB) {
	t.Helper()
	a.server.MC(t, "admin", "user", "svcacct", "edit", "local", a.AccessKey, "--policy", policyFile(t, nil))
}

func policyFile(t testing.TB, denied []string) string {
	t.Helper()
	statements := `{"Effect":"Allow","Action":["admin:*"]},{"Effect":"Allow","Action":["s3:*"],"Resource":["arn:aws:s3:::*"]}`
	for _, action := range denied {
		statements += `,{"Effect":"Deny","Action":["` + action + `"],"Resource":["arn:aws:s3:::*"]}`
	}
	path := filepath.Join(t.TempDir(), "policy.json")
	require.NoError(t, os.WriteFile(path, []byte(`{"Version":"2012-10-17","Statement":[`+statements+`]}`), 0o600))
	return path
}
