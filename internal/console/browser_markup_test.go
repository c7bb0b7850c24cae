package console_test

import (
	"fmt"
	"net/http"
	"net/http/httptest"
	"net/url"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"replgate/backends/mover"
	"replgate/internal/browsertest"
	"replgate/internal/miniotest"
	"replgate/internal/monitor"
	"replgate/internal/state"
	"replgate/translate"
)

// markup is a text that leaves an element and runs a script wherever it is taken for HTML, in an element or an attribute.
func markup(what string) string {
	return `"'><img data-planted=` + what + ` src=icon.svg onload=window.ran=1>`
}

// planted is the part of markup that messages quote unchanged.
func planted(what string) string { return "<img data-planted=" + what + " " }

// visitMarkup shows every view of texts made of HTML, and calls check on each with the texts that it must show.
func visitMarkup(f *fixture, page *browsertest.Page, check func(view string, shows ...string)) {
	t := f.t
	source, vault, tag := site.Bucket(t, "photos"), site.Bucket(t, "vault"), "<i data-planted>k=<b data-planted>v"
	rule := s3Rule(markup("id"), 1, markup("prefix"), tag, vault)
	f.put(source, rule)
	at := state.Bucket{Backend: "site", Name: source}
	record, _, err := f.sources.Store.Load(t.Context(), at)
	require.NoError(t, err)
	author := state.Author{User: markup("user"), Dialect: markup("dialect"), Call: markup("call"), RequestID: markup("request"), Client: markup("client")}
	require.NoError(t, f.sources.Store.Commit(t.Context(), at, record, state.Entry(t.Context(), state.Change{At: time.Now(), Bucket: at, Author: author, Before: record})))

	bucket, odd := f.inspect(source), seen(markup("bucket"), monitor.Behind, time.Hour)
	bucket.Notes = []translate.Note{{Rule: translate.RuleName(markup("id"), 0), Message: markup("note")}, {Rule: markup("noted"), Message: markup("remark")}}
	bucket.Rules[0].Options.Role = markup("role")
	flow := &bucket.Flows[0]
	flow.Health, flow.Reason = monitor.Failing, markup("reason")
	flow.Failures = []mover.Failure{{Key: markup("key"), VersionID: markup("version"), Error: markup("error"), Since: time.Now()}}
	odd.Flows[0].To.Location, odd.Fault = markup("location"), markup("fault")
	f.see(bucket, odd)
	f.amend(func(s *monitor.Snapshot) { s.Backends[1].Fault, s.StateFault = markup("backend"), markup("state") })

	page.Tolerate("status of 404", "status of 422")
	page.Open("/#/start")
	visit := func(fragment, ready string, shows ...string) {
		page.Follow(fragment)
		page.Content(ready)
		check(fragment, shows...)
	}
	path := "#/buckets/site/" + source
	visit("#/", ".wire", planted("bucket"), planted("location"), planted("reason"), planted("fault"), planted("backend"), planted("state"))
	visit("#/?"+url.Values{"from": {markup("from")}, "q": {markup("q")}}.Encode(), ".empty", planted("from"))
	visit(path, ".flow", markup("id"), markup("prefix"), tag, planted("note"), planted("noted"), planted("remark"), planted("role"),
		planted("reason"), planted("key"), planted("version"), planted("error"))
	visit(path+"/dialects?right=ionos", "main:has(pre):has(.notice)", "&lt;img data-planted=id ", planted("id"), planted("prefix"))
	visit(path+"/explain?"+url.Values{"key": {markup("prefix") + markup("key")}, "tags": {tag}}.Encode(), ".fate", planted("id"), planted("key"), planted("reason"))
	visit(path+"/explain?key=other", ".fate p.muted", planted("id"), planted("prefix"))
	visit("#/history", "tbody", planted("id"), planted("user"), planted("call"), planted("dialect"))
	visit("#/history/2", ".comparison", markup("id"), markup("prefix"), tag, planted("request"), planted("client"))
	visit("#/buckets/"+url.PathEscape(markup("nowhere"))+"/x", "#trouble .notice", planted("nowhere"))
	visit("#/convert?to=ionos", "option")
	for _, c := range [][3]string{
		{"ionos", s3Document(rule), ".example"}, {"canonical", s3Document(rule), ".listing"},
		{"s3", strings.Replace(s3Document(rule), "Enabled", "On", 1), ".region li b"},
	} {
		page.Choose("[name=to]", c[0])
		page.Paste(".paste", c[1])
		page.Click("button.primary")
		page.Content(c[2])
		check("converting to "+c[0], "data-planted=id ")
	}
}

func plantedElements(page *browsertest.Page) int { return len(page.Texts("[data-planted]")) }

// altered serves the console with dom.js taking strings for HTML, if flawed, and with its policy or without.
func altered(t *testing.T, console http.Handler, flawed, policy bool) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		answer := httptest.NewRecorder()
		console.ServeHTTP(answer, r)
		body := answer.Body.String()
		if flawed && r.URL.Path == "/dom.js" {
			const sound = "document.createTextNode(child)"
			assert.Contains(t, body, sound)
			body = strings.Replace(body, sound, `(/<.*planted/.test(child) ? Object.assign(document.createElement("span"), {innerHTML: child}) : `+sound+")", 1)
		}
		w.Header().Set("Content-Type", answer.Header().Get("Content-Type"))
		if policy {
			w.Header().Set("Content-Security-Policy", answer.Header().Get("Content-Security-Policy"))
		}
		w.WriteHeader(answer.Code)
		fmt.Fprint(w, body)
	})
}

// The policy is taken away, so that it can't hide a fault of the pages.
func TestTextsMadeOfHTMLStayText(t *testing.T) {
	f := setUp(t)
	page := serve(t, altered(t, f.handler, false, false))
	visitMarkup(f, page, func(view string, shows ...string) {
		page.AwaitText("body", shows...)
		assert.Zero(t, plantedElements(page), view)
	})
	assert.False(t, browsertest.Eval[bool](page, `"ran" in window`))
}

func TestAConsoleThatTookTextsForHTMLWouldBeCaughtInEveryView(t *testing.T) {
	f := setUp(t)
	page := serve(t, altered(t, f.handler, true, false))
	visitMarkup(f, page, func(view string, shows ...string) {
		if len(shows) > 0 && view != "converting to canonical" {
			assert.NotZero(t, plantedElements(page), view)
		}
	})
	page.Await("window.ran")
}

func TestThePolicyAloneWouldStopSuchAConsole(t *testing.T) {
	f := setUp(t)
	f.see(seen(markup("bucket"), monitor.Flowing, 0))
	page := serve(t, altered(t, f.handler, true, true))
	page.Open("/")
	awaitComplaint(t, page, "TrustedHTML")
	assert.Zero(t, plantedElements(page))
}

func TestTheBrowserTestsNoticeAnErrorABreachAndAnotherOrigin(t *testing.T) {
	f := setUp(t)
	other := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) { w.Header().Set("Access-Control-Allow-Origin", "*") }))
	t.Cleanup(other.Close)
	ask := fmt.Sprintf("fetch(%q).then(() => true, () => false)", other.URL)

	strict := f.open("")
	assert.False(t, browsertest.Eval[bool](strict, ask))
	awaitComplaint(t, strict, "Content Security Policy")

	lax := serve(t, altered(t, f.handler, false, false))
	lax.Open("/")
	assert.True(t, browsertest.Eval[bool](lax, ask))
	awaitComplaint(t, lax, "a request to another origin")
	lax.Await(`console.error("oops") ?? true`)
	awaitComplaint(t, lax, "oops")
}

func awaitComplaint(t *testing.T, page *browsertest.Page, words string) {
	t.Helper()
	miniotest.Await(t, "a complaint of "+words, func() bool { return strings.Contains(strings.Join(page.Complaints(), "\n"), words) })
	page.Tolerate(words)
}

func TestCharactersThatCantBeSeenAreSpelledOut(t *testing.T) {
	f, bucket := setUp(t), seen("photos", monitor.Flowing, 0)
	bucket.Rules[0].Filter.Prefixes = []string{"a\u202eb\n  c\u200b "}
	f.see(bucket)
	assert.Equal(t, `a\u{202e}b\u{a}  c\u{200b} `, f.open("#/buckets/site/photos").Content(`[data-label=Selects] code`))
}
