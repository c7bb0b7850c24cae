package browsertest

import (
	"github.com/chromedp/cdproto/fetch"
	"github.com/chromedp/cdproto/input"
	"github.com/chromedp/chromedp"
	"github.com/chromedp/chromedp/kb"
	"github.com/stretchr/testify/require"
)

// Click presses the mouse on the first matching element.
func (p *Page) Click(selector string) {
	p.t.Helper()
	at := Eval[[2]float64](p, `((e) => {
		e.scrollIntoView({block: "center"});
		const box = e.getClientRects()[0];
		return [box.x + box.width / 2, box.y + box.height / 2];
	})(`+p.awaited(selector)+`)`)
	run(p, chromedp.MouseClickXY(at[0], at[1]))
}

// Press sends keys to whatever has the focus. Package kb names the special ones.
func (p *Page) Press(keys string) {
	p.t.Helper()
	for _, key := range keys {
		// The character goes with the key's way down, as on a keyboard, so that a page can prevent it.
		events := kb.Encode(key)
		down, up := events[0], events[len(events)-1]
		down.Text = events[1].Text
		call(p, input.DispatchKeyEvent, *down)
		call(p, input.DispatchKeyEvent, *up)
	}
}

// Paste replaces the text of a field.
func (p *Page) Paste(selector, text string) {
	p.t.Helper()
	Eval[bool](p, `((e) => (e.focus(), e.select(), true))(`+p.awaited(selector)+`)`)
	call(p, input.InsertText, input.InsertTextParams{Text: text})
}

// Choose picks the option of a select that has this value.
func (p *Page) Choose(selector, value string) {
	p.t.Helper()
	Eval[bool](p, `((option) => {
		option.selected = true;
		return ["input", "change"].every((type) => option.parentNode.dispatchEvent(new Event(type, {bubbles: true})));
	})(`+p.awaited(selector+" option[value="+quote(value)+"]")+`)`)
}

// TabTo presses Tab until a matching element has the focus. Each stop on the way must be in view and outlined.
func (p *Page) TabTo(selector string) {
	p.t.Helper()
	const maxStops = 100
	p.awaited(selector)
	for range maxStops {
		p.Press(kb.Tab)
		require.Empty(p.t, Eval[string](p, `((e) => {
			const [box, style] = [e.getBoundingClientRect(), getComputedStyle(e)];
			const seen = box.width > 4 && box.height > 4 && box.bottom > 0 && box.top < innerHeight;
			return e === document.body || (seen && style.outlineStyle !== "none" && parseFloat(style.outlineWidth) >= 2) ? "" : e.outerHTML;
		})(document.activeElement)`), "the focus can't be seen")
		if p.Focused(selector) {
			return
		}
	}
	require.FailNow(p.t, "Tab doesn't reach "+selector)
}

// Focused reports whether a matching element has the focus.
func (p *Page) Focused(selector string) bool {
	p.t.Helper()
	return Eval[bool](p, "document.activeElement.matches("+quote(selector)+")")
}

// AnswerPrompts types a password into the browser's prompt for Basic authentication.
// When that request is prompted for again, it cancels.
func (p *Page) AnswerPrompts(password string) {
	p.t.Helper()
	answered := map[fetch.RequestID]bool{}
	// A listener may not wait for the browser. A request that can't go on fails whatever waits for it.
	require.NoError(p.t, chromedp.Listen(p.ctx, func(event any) {
		switch event := event.(type) {
		case *fetch.EventRequestPaused:
			go func() {
				_, _ = chromedp.Call(p.ctx, fetch.ContinueRequest, fetch.ContinueRequestParams{RequestID: event.RequestID})
			}()
		case *fetch.EventAuthRequired:
			answer := &fetch.AuthChallengeResponse{Response: "ProvideCredentials", Username: "operator", Password: password}
			if answered[event.RequestID] {
				answer = &fetch.AuthChallengeResponse{Response: "CancelAuth"}
			}
			answered[event.RequestID] = true
			go func() {
				_, _ = chromedp.Call(p.ctx, fetch.ContinueWithAuth, fetch.ContinueWithAuthParams{RequestID: event.RequestID, AuthChallengeResponse: answer})
			}()
		}
	}))
	call(p, fetch.Enable, fetch.EnableParams{HandleAuthRequests: new(true)})
}
