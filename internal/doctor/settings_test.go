package doctor

import (
	"crypto/tls"
	"fmt"
	"net"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"replgate/internal/config"
	"replgate/internal/tlstest"
)

func TestEveryFaultOfTheFileIsListedWithItsFix(t *testing.T) {
	c := newClinic(t, "on_los: allow", "users: [{access_key: app, secret_key: very-secret-words, access: readonly}]", "listen: nowhere")
	c.secrets = []string{"very-secret-words"}
	c.run().faults(3).
		has(Fault, "file", "config.yaml:1", "did you mean on_loss").
		has(Fault, "file", "users[0].access", "use read-write or read-only").
		has(Fault, "file", "listen", "127.0.0.1:9700").
		has(NotChecked, "the rest")

	c.options.ConfigFile += ".missing"
	c.run().faults(1).has(Fault, "file", "there is no configuration file", "--config")
}

func TestSecretsThatOthersCanReadAreNamed(t *testing.T) {
	// The folders of t.TempDir keep others out.
	open, err := os.MkdirTemp("/tmp", "doctor-")
	require.NoError(t, err)
	t.Cleanup(func() { _ = os.RemoveAll(open) })
	require.NoError(t, os.Chmod(open, 0o755))
	write := func(name, text string, mode os.FileMode) string {
		path := filepath.Join(open, name)
		require.NoError(t, os.WriteFile(path, []byte(text), mode))
		require.NoError(t, os.Chmod(path, mode))
		return path
	}
	read := func(path string) string {
		text, err := os.ReadFile(path)
		require.NoError(t, err)
		return string(text)
	}
	files := tlstest.NewAuthority(t).Issue(t)
	loose, tight, key := write("loose", "the-loose-secret", 0o644), write("tight", "the-tight-secret", 0o640), write("key.pem", read(files.Key), 0o604)
	c := newClinic(t, "admin_token: the-written-token", tlsLine("tls", tlstest.Files{Cert: files.Cert, Key: key}),
		fmt.Sprintf("users: [{access_key: a, secret_key: '${file:%s}'}, {access_key: b, secret_key: '${file:%s}'}]", loose, tight))
	c.options.ConfigFile = write("config.yaml", read(c.file), 0o644)
	c.secrets = []string{"the-loose-secret", "the-tight-secret", "the-written-token"}
	c.run().faults(0).
		has(Warning, "secrets", "0644", "chmod o-rw "+loose).
		has(Warning, "secrets", key).
		has(Warning, "secrets", c.options.ConfigFile).
		has(OK, "secrets", tight)

	require.NoError(t, os.Chmod(open, 0o750))
	c.run().has(OK, "secrets", loose).lacks("chmod")
}

func tlsLine(key string, files tlstest.Files) string {
	return fmt.Sprintf("%s: {cert_file: %s, key_file: %s}", key, files.Cert, files.Key)
}

// serveTLS runs a handler under a certificate.
func serveTLS(t *testing.T, files tlstest.Files, handler http.Handler) *httptest.Server {
	t.Helper()
	pair, err := tls.LoadX509KeyPair(files.Cert, files.Key)
	require.NoError(t, err)
	server := httptest.NewUnstartedServer(handler)
	server.TLS = &tls.Config{Certificates: []tls.Certificate{pair}}
	server.StartTLS()
	t.Cleanup(server.Close)
	return server
}

// The real gateway is the holder in internal/packaging.
func TestAPortIsFreeOrTheGatewaysOrAnotherProgramsOwn(t *testing.T) {
	newClinic(t).run().faults(0).has(OK, "listen", "is free").has(OK, "admin_listen", "is free")

	newClinic(t, "listen: "+shared.Host()).run().faults(1).has(Fault, "listen", shared.Host(), "is held by a program", "another port")
	newClinic(t, "admin_listen: "+shared.Host()).run().faults(1).has(Fault, "admin_listen", "is held by a program")

	authority := tlstest.NewAuthority(t)
	served := authority.Issue(t)
	gateway := serveTLS(t, served, http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) { w.Header().Set(requestIDHeader, "1") }))
	listen := "listen: " + gateway.Listener.Addr().String()
	newClinic(t, listen, tlsLine("tls", served)).run().faults(0).has(OK, "listen", "a gateway is running").lacks("SIGHUP")
	newClinic(t, listen, tlsLine("tls", authority.Issue(t))).run().faults(0).has(Warning, "tls", "another certificate", "SIGHUP")
	newClinic(t, listen).run().faults(0).has(Warning, "listen", "another setting of tls", "restart")
}

func TestAListenersCertificateIsJudgedByItsDatesAndNames(t *testing.T) {
	authority := tlstest.NewAuthority(t)
	names := []string{"domains: [gw.example.com]", "admin_hosts: [admin.example.com]"}
	good := authority.Issue(t, "gw.example.com", "*.gw.example.com", "admin.example.com")
	newClinic(t, append(names, tlsLine("tls", good), tlsLine("admin_tls", good))...).run().faults(0).
		has(OK, "tls", "valid until").has(OK, "admin_tls", "valid until").lacks("not for")

	narrow := authority.Issue(t, "gw.example.com")
	newClinic(t, append(names, tlsLine("tls", narrow), tlsLine("admin_tls", narrow))...).run().faults(0).
		has(Warning, "tls", "not for *.gw.example.com").has(Warning, "admin_tls", "not for admin.example.com")

	newClinic(t,
		tlsLine("tls", authority.IssueUntil(t, time.Now().Add(-time.Hour))),
		tlsLine("admin_tls", authority.IssueUntil(t, time.Now().Add(72*time.Hour))),
	).run().faults(1).has(Fault, "tls", "expired on", "renew").has(Warning, "admin_tls", "expires on")
}

// This calls the check itself, so that nothing is bound beyond loopback.
func TestAListenerBeyondLoopbackWantsTLSAndAToken(t *testing.T) {
	warnings := func(cfg config.Config) (all []string) {
		r := &report{}
		checkExposure(r, &cfg)
		for _, f := range r.findings {
			all = append(all, strings.Fields(f.Fix)[1])
		}
		return all
	}
	for _, host := range []string{"127.0.0.1", "127.0.0.2", "::1", "localhost", "GW.localhost"} {
		address := net.JoinHostPort(host, "1")
		assert.Empty(t, warnings(config.Config{Listen: address, AdminListen: address}), host)
	}
	for _, host := range []string{"", "0.0.0.0", "::", "192.0.2.1", "notlocalhost"} {
		cfg := config.Config{Listen: net.JoinHostPort(host, "1"), AdminListen: net.JoinHostPort(host, "2")}
		assert.Equal(t, []string{"tls.cert_file", "admin_tls.cert_file", "admin_token,"}, warnings(cfg), host)
		cfg.TLS, cfg.AdminTLS = config.TLS{CertFile: "cert"}, config.TLS{CertFile: "cert"}
		assert.Len(t, warnings(cfg), 1, host)
		cfg.AdminToken = "token"
		assert.Empty(t, warnings(cfg), host)
	}
}
