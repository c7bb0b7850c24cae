package browsertest

import (
	"context"
	"encoding/json"
	"fmt"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/chromedp/cdproto/cdp"
	"github.com/chromedp/cdproto/emulation"
	"github.com/chromedp/chromedp"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

const patience = 90 * time.Second

// Page is a tab. Its methods wait for what they need, and fail the test if it doesn't come.
type Page struct {
	t      testing.TB
	ctx    context.Context
	origin string

	mu         sync.Mutex
	complaints []string
	tolerated  []string
}

// NewPage opens an empty tab for the pages of an origin, such as http://127.0.0.1:9701.
// The test fails if the tab has Complaints when it ends.
func (b *Browser) NewPage(t testing.TB, origin string) *Page {
	t.Helper()
	ctx, cancel := chromedp.NewContext(b.ctx)
	p := &Page{t: t, ctx: ctx, origin: origin}
	t.Cleanup(func() {
		assert.Empty(t, p.Complaints(), "the browser's complaints")
		cancel()
	})
	require.NoError(t, chromedp.Listen(ctx, p.notice))
	// Every tab then acts as the one in front.
	call(p, emulation.SetFocusEmulationEnabled, emulation.SetFocusEmulationEnabledParams{Enabled: true})
	p.Resize(1200, 800)
	p.Prefer("light")
	return p
}

func run[T any](p *Page, action chromedp.Action[T]) T {
	p.t.Helper()
	ctx, cancel := context.WithTimeout(p.ctx, patience)
	defer cancel()
	result, err := chromedp.Run(ctx, action)
	require.NoError(p.t, err)
	return result
}

func call[P, R any](p *Page, command cdp.Command[P, R], params P) R {
	p.t.Helper()
	return run(p, func(ctx context.Context, target *chromedp.Target) (R, error) {
		return cdp.Call(ctx, target, command, params)
	})
}

// Eval gives the value of a JavaScript expression, once it has settled.
func Eval[T any](p *Page, expression string) T {
	p.t.Helper()
	return run(p, chromedp.Evaluate[T](expression, chromedp.EvalAwaitPromise))
}

func quote(text string) string {
	quoted, _ := json.Marshal(text) // A string always encodes.
	return string(quoted)
}

// Open loads a path of the origin afresh.
func (p *Page) Open(path string) {
	p.t.Helper()
	run(p, chromedp.Navigate("about:blank"))
	run(p, chromedp.Navigate(p.origin+path))
}

// Follow goes to a fragment, such as #/history, as a link does.
func (p *Page) Follow(fragment string) {
	p.t.Helper()
	Eval[bool](p, `new Promise((done) => {
		addEventListener("hashchange", () => done(true), {once: true});
		location.hash = `+quote(fragment)+`;
	})`)
}

// Back presses the back button, within one document.
func (p *Page) Back() {
	p.t.Helper()
	Eval[bool](p, `new Promise((done) => { addEventListener("hashchange", () => done(true), {once: true}); history.back(); })`)
}

// Await returns once a JavaScript expression is truthy.
func (p *Page) Await(condition string) {
	p.t.Helper()
	for deadline := time.Now().Add(patience); !Eval[bool](p, "Boolean("+condition+")"); time.Sleep(25 * time.Millisecond) {
		if time.Now().After(deadline) {
			require.FailNow(p.t, "the page never comes to: "+condition, "it shows:\n%.3000s", Eval[string](p, "document.body.innerText"))
		}
	}
}

// AwaitText returns once one element that the selector matches shows all the texts. A run of white space counts as one space.
func (p *Page) AwaitText(selector string, texts ...string) {
	p.t.Helper()
	tests := []string{"true"}
	for _, text := range texts {
		tests = append(tests, "text.includes("+quote(text)+")")
	}
	p.Await(fmt.Sprintf("%s.some((text) => %s)", textsOf(selector), strings.Join(tests, " && ")))
}

// Texts gives what each matching element shows now.
func (p *Page) Texts(selector string) []string {
	p.t.Helper()
	return Eval[[]string](p, textsOf(selector))
}

func textsOf(selector string) string {
	return `[...document.querySelectorAll(` + quote(selector) + `)].map((e) => (e.innerText ?? e.textContent).replace(/\s+/g, " ").trim())`
}

// Content gives the exact text of the first matching element.
func (p *Page) Content(selector string) string {
	p.t.Helper()
	return Eval[string](p, p.awaited(selector)+".textContent")
}

// awaited gives an expression for the first matching element, once there is one.
func (p *Page) awaited(selector string) string {
	p.t.Helper()
	element := "document.querySelector(" + quote(selector) + ")"
	p.Await(element)
	return element
}

// Resize sets the size of the window's content.
func (p *Page) Resize(width, height int64) {
	p.t.Helper()
	run(p, chromedp.EmulateViewport(width, height))
}

// Prefer sets the system's colour scheme: light or dark.
func (p *Page) Prefer(scheme string) {
	p.t.Helper()
	call(p, emulation.SetEmulatedMedia, emulation.SetEmulatedMediaParams{Features: []*emulation.MediaFeature{{Name: "prefers-color-scheme", Value: scheme}}})
}

// Screenshot gives the window's content as PNG.
func (p *Page) Screenshot() []byte {
	p.t.Helper()
	return run(p, chromedp.CaptureScreenshot())
}
