package browsertest

import (
	"slices"
	"strings"

	"github.com/chromedp/cdproto/log"
	"github.com/chromedp/cdproto/network"
	"github.com/chromedp/cdproto/runtime"
)

// notice keeps exceptions, console output, the browser's own errors and warnings
// (a breach of the content security policy is one), and requests to other origins.
func (p *Page) notice(event any) {
	var complaint string
	switch event := event.(type) {
	case *runtime.EventExceptionThrown:
		complaint = "exception: " + event.ExceptionDetails.Text
		if thrown := event.ExceptionDetails.Exception; thrown != nil {
			complaint += " " + thrown.Description
		}
	case *runtime.EventConsoleAPICalled:
		complaint = "console." + string(event.Type)
		for _, arg := range event.Args {
			complaint += " " + string(arg.Value) + arg.Description
		}
	case *log.EventEntryAdded:
		if event.Entry.Level == "error" || event.Entry.Level == "warning" {
			complaint = event.Entry.Text + " " + event.Entry.URL
		}
	case *network.EventRequestWillBeSent:
		if url := event.Request.URL; !strings.HasPrefix(url, p.origin+"/") && url != "about:blank" {
			complaint = "a request to another origin: " + url
		}
	}
	if complaint != "" {
		p.mu.Lock()
		defer p.mu.Unlock()
		p.complaints = append(p.complaints, complaint)
	}
}

// Tolerate excuses the complaints that hold one of the texts, such as "status of 404".
func (p *Page) Tolerate(texts ...string) {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.tolerated = append(p.tolerated, texts...)
}

// Complaints gives those since it was last called.
func (p *Page) Complaints() []string {
	p.mu.Lock()
	defer p.mu.Unlock()
	all := slices.DeleteFunc(p.complaints, func(complaint string) bool {
		return slices.ContainsFunc(p.tolerated, func(text string) bool { return strings.Contains(complaint, text) })
	})
	p.complaints = nil
	return all
}
