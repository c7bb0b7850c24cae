package console_test

import (
	"testing"
	"time"

	"github.com/chromedp/chromedp/kb"
	"github.com/stretchr/testify/assert"

	"replgate/backends/mover"
	"replgate/internal/browsertest"
	"replgate/internal/monitor"
)

func TestEveryViewIsUsableByKeyboardAlone(t *testing.T) {
	f := setUp(t)
	p := f.photos()
	f.see(f.inspect(p.source), seen("other", monitor.Failing, 0))
	page := f.open("")
	follow := func(selector string) {
		t.Helper()
		page.TabTo(selector)
		page.Press(kb.Enter)
	}
	page.AwaitText(".map", "other")
	follow("#skip")
	assert.True(t, page.Focused("h1"))
	page.Press("/photos")
	page.Await(`location.hash === "#/?q=photos" && document.querySelectorAll("tbody").length === 2`)
	follow("td a")
	page.AwaitText("h1:focus", p.source)
	page.Back()
	page.AwaitText("td a:focus", p.source)
	page.Press(kb.Enter)

	follow(`.tabs a[href$="dialects"]`)
	page.AwaitText(".tabs a:focus", "Dialects")
	page.AwaitText("[data-side=left] pre", "<Role>")
	page.TabTo("[name=right]")
	page.Press("Z")
	page.Await(`location.hash.endsWith("right=zenko")`)
	assert.True(t, page.Focused("[name=right]"))

	follow(`.tabs a[href$="explain"]`)
	page.TabTo("[name=key]")
	page.Press("raw/1" + kb.Tab + "keep=yes")
	follow("button.primary")
	page.AwaitText(".fate", "Copied to vault/"+p.vault, "The gateway's mover")
	page.AwaitText("#announcer", "copied to 1 destination")

	follow(`#sections a[href="#/history"]`)
	follow(`a[href="#/history/1"]`)
	follow("summary")
	page.TabTo("details pre")

	follow(`#sections a[href="#/convert"]`)
	page.Content("option")
	page.TabTo(".paste")
	page.Press("Rules: [{Status: Enabled, Prefix: a/, Destination: {Bucket: 'arn:aws:s3:::backup'}}]" + kb.Tab + "A")
	page.TabTo("[name=to]")
	page.Press("I")
	page.TabTo("[name=allow-loss]")
	page.Press(" ")
	follow("button.primary")
	page.AwaitText(".listing", "IONOS as XML", "<Prefix>a/</Prefix>")
	page.TabTo("[data-copy]")
}

func TestARefreshKeepsTheFocusOnAFlowThatMoves(t *testing.T) {
	t.Parallel()
	f := setUp(t)
	f.see(seen("first", monitor.Flowing, 0), seen("second", monitor.Flowing, 0))
	page := f.open("")
	page.TabTo(`td a[href$="second"]`)
	f.see(seen("first", monitor.Flowing, 0), seen("second", monitor.Failing, 0))
	page.AwaitText("tbody:first-of-type", "Failing site/second")
	assert.True(t, page.Focused(`td a[href$="second"]`))

	f.see(seen("first", monitor.Behind, time.Hour))
	page.AwaitText("tbody", "Behind")
	assert.True(t, page.Focused(".region"), "the focus stays near a flow that is gone")
}

func TestARefreshKeepsTypedTextTheCaretAndOpenLists(t *testing.T) {
	t.Parallel()
	f := setUp(t)
	failing := func(lag time.Duration) monitor.Bucket {
		bucket := seen("photos", monitor.Failing, lag)
		bucket.Flows[0].Failures = make([]mover.Failure, 10)
		return bucket
	}
	f.see(failing(time.Minute))
	page := f.open("#/buckets/site/photos")
	page.Click("summary")
	page.Press("/al" + kb.ArrowLeft)
	page.Await(`location.hash.endsWith("q=al")`)
	page.AwaitText("main", "1 of 1 rule")
	f.see(failing(time.Hour))
	page.AwaitText(".figures", "1 h")
	assert.Equal(t, "al 1 true", browsertest.Eval[string](page,
		`[document.activeElement.value, document.activeElement.selectionStart, document.querySelector("details").open].join(" ")`))
}
