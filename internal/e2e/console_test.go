package e2e

import (
	"encoding/json"
	"flag"
	"net/http"
	"os"
	"strings"
	"syscall"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"replgate/internal/browsertest"
	"replgate/internal/miniotest"
)

var consoleScreenshot = flag.String("screenshot", "", "write a picture of the console's map to this `file`")

const (
	consoleToken  = "the-token-of-the-console-test"
	consoleRuleID = `<img src=x onerror="alert(1)">`
	consolePrefix = `</code><script>alert(2)</script>/`
)

// consoleScene is a gateway over two MinIO servers and a local store, with flows of several kinds.
type consoleScene struct {
	sites
	archive *miniotest.Server
}

func startConsoleScene(t *testing.T) consoleScene {
	t.Helper()
	s := consoleScene{sites: startSites(t, miniotest.Start(t), miniotest.Start(t), func(s *settings) {
		s.AdminToken, s.MonitorInterval, s.Mover = consoleToken, "1s", briskScans
		s.Backends = append(s.Backends, backend{Name: "archive", Type: "local", Path: t.TempDir(), Buckets: []string{"*-archive"}})
	})}
	s.archive = s.localStore(t, 2).Server
	for server, names := range map[*miniotest.Server][]string{
		s.a:       {"photos", "invoices", "logs", "uploads"},
		s.b:       {"photos-backup", "invoices-backup", "uploads-backup"},
		s.archive: {"photos-archive", "logs-archive", "invoices-archive"},
	} {
		for _, name := range names {
			server.MakeBucket(t, name)
			server.EnableVersioning(t, name)
		}
	}
	for source, rules := range map[string][]string{
		"photos": {
			filterRule("everything", "1", "photos-backup"),
			filterRule(consoleRuleID, "2", "photos-archive", text("Prefix", consolePrefix)),
		},
		"invoices":        {filterRule("paid", "1", "invoices-backup", s3Tag("state", "paid"))},
		"invoices-backup": {filterRule("for-good", "1", "invoices-archive")},
		"logs":            {filterRule("audit", "1", "logs-archive", text("Prefix", "audit/"))},
		"uploads":         {strings.Replace(filterRule("paused", "1", "uploads-backup"), "Enabled", "Disabled", 1)},
	} {
		s.as("s3").set(t, source, configuration("s3", rules...)).ok(t)
	}
	s.writer(t).put("photos", consolePrefix+"cat.jpg", "a cat")
	s.b.AwaitKeys(t, "photos-backup", consolePrefix+"cat.jpg")
	s.archive.AwaitKeys(t, "photos-archive", consolePrefix+"cat.jpg")

	require.Equal(t, http.StatusNoContent, s.archive.Do(t, http.MethodDelete, "/logs-archive", "").Status)
	s.writer(t).put("logs", "audit/<b>1</b>", "a line")
	return s
}

func TestConsole(t *testing.T) {
	t.Parallel()
	s := startConsoleScene(t)
	browser, err := browsertest.Launch()
	require.NoError(t, err)
	t.Cleanup(browser.Close)
	require.Equal(t, http.StatusUnauthorized, s.askAdmin(t, "/api/overview", "").Status)
	page := browser.NewPage(t, s.adminEndpoint())
	page.AnswerPrompts(consoleToken)
	page.Resize(1100, 602)
	page.Open("/")

	page.AwaitText("main", "All 6 Failing 1 Stopped 1 Flowing 4",
		"Flowing site-a/photos site-b/photos-backup The backend", "Flowing site-a/photos archive/photos-archive The gateway's mover")
	if *consoleScreenshot != "" {
		require.NoError(t, os.WriteFile(*consoleScreenshot, page.Screenshot(), 0o644))
	}

	page.Click(`td a[href$="/logs"]`)
	page.AwaitText(".flow", "Failing", `"logs-archive" doesn't exist`)
	page.AwaitText(".failures", "replgate retry site-a/logs")

	page.Follow("#/buckets/site-a/photos")
	page.AwaitText(".flow", "archive/photos-archive", consoleRuleID, "Keys under "+consolePrefix, "The gateway's mover")
	page.Content(".chart .line")
	assert.Empty(t, page.Texts("main img, main script"))
	page.Click(`.tabs a[href$="explain"]`)
	page.Paste("[name=key]", consolePrefix+"cat.jpg")
	page.Click("button.primary")
	page.AwaitText(".fates", "Copied to site-b/photos-backup By rule everything. The backend", "Copied to archive/photos-archive By rule "+consoleRuleID+". The gateway's mover")

	for _, bucket := range []string{"photos", "invoices", "uploads", "photos-backup"} {
		s.requireShownAsGot(t, bucket)
	}

	require.Equal(t, http.StatusNoContent, s.as("s3").remove(t, "invoices", "").Status)
	page.Follow("#/history?bucket=invoices")
	page.AwaitText("tbody:first-of-type", "app", `Removed rule "paid"`)
	page.Click("td a")
	rollback := strings.Fields(page.Content(".listing pre"))
	pipe(t, 0, "", append(rollback[1:], "--apply", "--config", s.configFile())...)
	assert.Equal(t, []string{"paid"}, s.as("s3").get(t, "invoices").ruleIDs(t))

	s.b.Stop()
	page.Follow("#/")
	page.AwaitText("main", "Backend site-b can't be read", "Failing site-a/photos site-b/photos-backup", "Unreadable site-b/invoices-backup")
	page.Tolerate("net::ERR_")
	assert.Zero(t, s.stop(t, syscall.SIGTERM))
	page.AwaitText("#trouble", "The gateway can't be reached")
}

// requireShownAsGot requires the console to show, in each dialect, what a client's GET gives.
func (s consoleScene) requireShownAsGot(t *testing.T, bucket string) {
	t.Helper()
	holder := "site-a"
	if strings.Contains(bucket, "backup") {
		holder = "site-b"
	}
	for _, dialect := range allDialects() {
		var shown struct {
			Status       int
			Body, Reason string
		}
		asked := s.askAdmin(t, "/api/buckets/"+holder+"/"+bucket+"/document?dialect="+dialect, consoleToken).ok(t)
		require.NoError(t, json.Unmarshal([]byte(asked.Body), &shown))
		got := s.as(dialect).get(t, bucket)
		require.Equal(t, got.Status, shown.Status, "%s in %s", bucket, dialect)
		if got.Status == http.StatusOK {
			require.Equal(t, got.Body, shown.Body)
		} else {
			require.Contains(t, leaves(t, got.Body), "Message="+shown.Reason)
		}
	}
}
