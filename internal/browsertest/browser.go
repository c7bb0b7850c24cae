// Package browsertest drives a real, headless Chromium for tests of web pages.
package browsertest

import (
	"context"
	"errors"
	"os"
	"os/exec"

	"github.com/chromedp/chromedp"
)

// Browser is a Chromium process with an empty profile.
type Browser struct {
	ctx  context.Context
	stop func()
}

// Launch starts the Chromium on the PATH.
func Launch() (*Browser, error) {
	program, err := findProgram()
	if err != nil {
		return nil, err
	}
	options := append(chromedp.DefaultExecAllocatorOptions[:],
		chromedp.ExecPath(program), chromedp.DisableGPU,
		// Left to itself, Chromium calls its maker's servers.
		chromedp.Flag("disable-background-networking", true), chromedp.Flag("disable-component-update", true),
		chromedp.Flag("disable-sync", true), chromedp.Flag("disable-quic", true), chromedp.Flag("no-proxy-server", true),
		chromedp.Flag("host-resolver-rules", "MAP * ~NOTFOUND, EXCLUDE 127.0.0.1, EXCLUDE localhost"),
		chromedp.Flag("lang", "en-US"), chromedp.Flag("hide-scrollbars", true),
		// As root it doesn't start with its sandbox.
		chromedp.Flag("no-sandbox", os.Geteuid() == 0))
	allocator, stopAllocator := chromedp.NewExecAllocator(context.Background(), options...)
	ctx, stopBrowser := chromedp.NewContext(allocator)
	b := &Browser{ctx: ctx, stop: func() { stopBrowser(); stopAllocator() }}
	if err := chromedp.Do(ctx); err != nil {
		b.Close()
		return nil, err
	}
	return b, nil
}

func findProgram() (string, error) {
	for _, name := range []string{"chromium", "chromium-browser", "google-chrome"} {
		if path, err := exec.LookPath(name); err == nil {
			return path, nil
		}
	}
	return "", errors.New("there is no chromium on the PATH; install the system's chromium package")
}

// Close ends the process and removes its profile.
func (b *Browser) Close() {
	_ = chromedp.Cancel(b.ctx) // stop ends a browser that won't end by itself
	b.stop()
}
