package console_test

import (
	"net/http"
	"net/http/httptest"
	"sync/atomic"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"go.uber.org/zap"

	"replgate/internal/admin"
	"replgate/internal/browsertest"
	"replgate/internal/config"
	"replgate/internal/monitor"
)

func TestEmptyViewsSayWhatToDoNext(t *testing.T) {
	f, bucket := setUp(t), "#/buckets/site/"+site.Bucket(t, "bare")
	page := f.open("")
	page.AwaitText(".empty", "No bucket has replication rules yet", "put-bucket-replication")
	assert.Equal(t, []string{"site minio · 0 buckets Answers", "vault s3 · 0 buckets Answers"}, page.Texts(".backends li"))
	for _, view := range [][2]string{
		{"#/history", "No change is recorded yet"}, {bucket, "Give it a rule through the gateway"}, {bucket + "/history", "No change to this bucket"},
		{bucket + "/explain?key=k", "no replication rules"}, {"#/nowhere", "nothing at this address"}, {"#/buckets/%E0/x", "nothing at this address"},
	} {
		page.Follow(view[0])
		page.AwaitText(".empty", view[1])
	}
	page.Tolerate("status of 404")
	page.Follow("#/buckets/site/absent")
	page.AwaitText("#trouble", `"absent"`)
	assert.Empty(t, page.Texts(".waiting"))
}

func TestTheMonitorsStateIsSaid(t *testing.T) {
	f := setUp(t)
	p, page := f.photos(), f.open("")
	reopenAfter := func(change func(*monitor.Snapshot)) {
		f.see()
		f.amend(change)
		page.Open("/")
	}
	reopenAfter(func(s *monitor.Snapshot) { s.Taken = time.Time{} })
	page.AwaitText("main", "The first look at the buckets hasn't ended", "Looking for buckets")
	reopenAfter(func(s *monitor.Snapshot) { s.Taken = s.Taken.Add(-5 * time.Hour) })
	page.AwaitText(".notice", "This is stale", "5 h ago")
	reopenAfter(func(s *monitor.Snapshot) { s.StateFault = "the database is down" })
	page.AwaitText("main", "The gateway's state can't be read. The database is down.", "No flows were found")
	reopenAfter(func(s *monitor.Snapshot) { s.Backends[0].Unlisted = "access denied" })
	page.AwaitText("main", "Backend site doesn't list its buckets. Access denied.", "No flows were found", "site minio Answers")

	reopenAfter(func(s *monitor.Snapshot) { *s = monitor.Snapshot{} })
	page.AwaitText(".notice", "The monitor is off", "monitor_interval")
	assert.Equal(t, []string{"Unknown", "Unknown"}, page.Texts("td .badge"))
	page.Click("td a")
	page.AwaitText("main", p.source, "The monitor is off", "read just now", "Keys under logs/")
}

func TestAnUnreachableGatewayIsSaidUntilItIsBack(t *testing.T) {
	t.Parallel()
	f := setUp(t)
	f.see(seen("photos", monitor.Flowing, 0))
	var down atomic.Bool
	page := serve(t, http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if down.Load() {
			panic(http.ErrAbortHandler)
		}
		f.handler.ServeHTTP(w, r)
	}))
	page.Tolerate("net::ERR_")
	page.Open("/")
	page.AwaitText("tbody", "Flowing")
	down.Store(true)
	page.AwaitText("#trouble", "The gateway can't be reached", "may no longer be true")
	assert.Len(t, page.Texts(".outdated tbody"), 1)

	f.see(seen("photos", monitor.Failing, 0))
	down.Store(false)
	page.AwaitText("tbody", "Failing")
	assert.Empty(t, page.Texts("#trouble *, .outdated"))
}

func TestAnInternalErrorShowsItsRequestID(t *testing.T) {
	f := setUp(t)
	require.NoError(t, f.sources.Store.Close())
	page := serve(t, f.handler)
	page.Tolerate("status of 500")
	page.Open("/#/history")
	id := page.Content("#trouble code")
	assert.NotZero(t, f.logged.FilterField(zap.String("request_id", id)).Len())
}

func TestAThousandBuckets(t *testing.T) {
	f := setUp(t)
	f.see(thousandBuckets()...)
	page := f.open("")
	page.AwaitText(".chips", "All 1,000 Failing 1 Behind 10 Flowing 989")
	assert.Equal(t, []string{"1 flow to vault Failing", "10 flows to vault Behind", "989 flows to vault Flowing", "1,000 flows"}, page.Texts(".map .node"))
	assert.Equal(t, []string{"site/bucket-0777", "site/bucket-1000"}, page.Texts("td a")[:2])
	assert.Less(t, browsertest.Eval[int](page, `document.querySelectorAll("*").length`), 2000)

	page.Click(".pager [data-key=Next]")
	page.AwaitText(".pager", "Page 2 of 20")
	page.Await(`Math.abs(document.querySelector("table").getBoundingClientRect().top) < 100`)
	page.Click(`.map .node[href*=behind]`)
	page.AwaitText(".map", "bucket-1000", "vault-bucket-0100")
	assert.Len(t, page.Texts(".wire"), 10)
	page.Click(`.chip[data-key=scope]`)
	page.Await(`location.hash === "#/?health=behind"`)

	page.Paste("[name=q]", "0777")
	page.AwaitText(".empty", "No flow matches")
	page.Click(`.chip[data-key=failing]`)
	page.AwaitText(".map", "bucket-0777")
	page.Open("/" + browsertest.Eval[string](page, "location.hash"))
	page.AwaitText(".chip[aria-current]", "Failing 1")
	assert.Equal(t, "0777", browsertest.Eval[string](page, `document.querySelector("[name=q]").value`))
}

func TestAThousandRules(t *testing.T) {
	f := setUp(t)
	f.see(thousandRules())
	assert.Less(t, f.do(http.MethodGet, "/api/buckets/site/big", nil).Body.Len(), 32<<10)
	page := f.open("#/buckets/site/big?page=20")
	page.AwaitText("main", "1,000 rules", "Page 20 of 20", "rule-1000", "A note on rule-1000")
	assert.Len(t, page.Texts("tbody"), 50)
	page.Paste("[name=q]", "tenant/0421/")
	page.AwaitText("main", "1 of 1,000 rules", "A note on rule-0421")
	assert.Len(t, page.Texts("tbody"), 1)
}

func TestTheTokenIsGivenAtTheBrowsersPrompt(t *testing.T) {
	const token = "a-long-token-for-the-console"
	f := setUp(t)
	f.see(seen("photos", monitor.Flowing, 0))
	server := httptest.NewUnstartedServer(nil)
	guard := admin.New(server.Listener.Addr(), &config.Config{AdminToken: token}, admin.Parts{Console: f.handler})
	server.Config.Handler = guard
	server.Start()
	t.Cleanup(server.Close)

	stranger := tabOn(t, server)
	stranger.Tolerate("status of 401")
	stranger.AnswerPrompts("a wrong token")
	stranger.Open("/")
	stranger.AwaitText("body", "give admin_token")

	page := tabOn(t, server)
	page.AnswerPrompts(token)
	page.Open("/")
	page.AwaitText(".map", "photos")
	page.Follow("#/convert?to=oss")
	page.Await(`document.querySelector("[name=to]").value === "oss"`)
	page.Paste(".paste", s3Document(s3Rule("logs", 1, "logs/", "keep=yes", "backup")))
	page.Click("button.primary")
	page.AwaitText(".listing", "<PrefixSet>")
	assert.NotContains(t, browsertest.Eval[string](page, "location.href + document.documentElement.outerHTML"), token)

	guard.SetAccess(&config.Config{AdminToken: token + "-replaced"})
	page.Tolerate("status of 401")
	page.Follow("#/")
	page.AwaitText("#trouble", "doesn't take this token", "Reload")
}
