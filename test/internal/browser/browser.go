//go:build interop

// Package browser drives Chromium as a person would. Begin with [New], and call [Close] at the
// end of TestMain.
//
// Localhost and hosts under .test lead to 127.0.0.1 and no other name resolves. A test fails if a page breaks its
// Content-Security-Policy, and a failed test shows where each of its tabs stood.
package browser

import (
	"context"
	"fmt"
	"os"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/chromedp/cdproto/cdp"
	"github.com/chromedp/cdproto/log"
	"github.com/chromedp/cdproto/network"
	"github.com/chromedp/chromedp"

	"pedell/test/internal/rig"
)

var stopChromium = func() {}

// chromium is the one process that all tests share.
var chromium = sync.OnceValues(func() (context.Context, error) {
	allocator, stop := chromedp.NewExecAllocator(context.Background(), slices.Concat(
		chromedp.DefaultExecAllocatorOptions[:],
		[]chromedp.ExecAllocatorOption{
			chromedp.ExecPath("chromium-headless-shell"), chromedp.DisableGPU, chromedp.IgnoreCertErrors,
			chromedp.WSURLReadTimeout(rig.Patience),
			chromedp.Flag("disable-quic", true),
			chromedp.Flag("disable-component-update", true),
			chromedp.Flag("no-proxy-server", true),
			chromedp.Flag("host-resolver-rules", "MAP *.test 127.0.0.1, MAP localhost 127.0.0.1, MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"),
		})...)
	ctx, _ := chromedp.NewContext(allocator)
	stopChromium = func() {
		_ = chromedp.Cancel(ctx) // stop kills what does not leave by itself
		stop()
	}
	return ctx, chromedp.Do(ctx)
})

// Close stops Chromium, if any test has started it.
func Close() { stopChromium() }

// A Tab belongs to the test that opened it. Its methods end that test if they fail.
type Tab struct {
	t   testing.TB
	ctx context.Context

	mu         sync.Mutex
	violations []string
	requests   []Request
	noScripts  bool
}

// A Request is what the browser sent to get a page.
type Request struct{ Method, URL, Body string }

// New returns a tab in a browser of its own, which has no cookies and prefers English.
func New(t testing.TB) *Tab {
	t.Helper()
	ctx, err := chromium()
	if err != nil {
		t.Fatalf("cannot start Chromium, which `make peers` installs: %v", err)
	}
	return open(ctx, t, chromedp.WithNewBrowserContext())
}

// NewTab opens a further tab that shares this one's cookies.
func (b *Tab) NewTab() *Tab {
	b.t.Helper()
	return open(b.ctx, b.t)
}

func open(parent context.Context, t testing.TB, options ...chromedp.ContextOption) *Tab {
	t.Helper()
	b := &Tab{t: t}
	ctx, cancel := chromedp.NewContext(parent, append(options, chromedp.WithListener(b.observe))...)
	b.ctx = ctx
	t.Cleanup(cancel)
	rig.Check(t, chromedp.Do(ctx))
	t.Cleanup(b.report)
	b.SetLanguage("en")
	return b
}

func (b *Tab) observe(event any) {
	b.mu.Lock()
	defer b.mu.Unlock()
	switch e := event.(type) {
	case *log.EventEntryAdded:
		if strings.Contains(strings.ReplaceAll(e.Entry.Text, "-", " "), "Content Security Policy") {
			b.violations = append(b.violations, e.Entry.Text)
		}
	case *network.EventRequestWillBeSent:
		if e.Type == network.ResourceTypeDocument {
			b.requests = append(b.requests, Request{e.Request.Method, e.Request.URL, body(e.Request)})
		}
	}
}

func body(r *network.Request) string {
	var all []byte
	for _, entry := range r.PostDataEntries {
		all = append(all, entry.Bytes...)
	}
	return string(all)
}

// Requests returns the requests for pages so far, redirects included.
func (b *Tab) Requests() []Request {
	b.mu.Lock()
	defer b.mu.Unlock()
	return slices.Clone(b.requests)
}

// TakeViolations returns the breaches of Content-Security-Policy so far, which then no longer
// fail the test.
func (b *Tab) TakeViolations() []string {
	b.mu.Lock()
	defer b.mu.Unlock()
	taken := b.violations
	b.violations = nil
	return taken
}

func (b *Tab) report() {
	for _, violation := range b.TakeViolations() {
		b.t.Errorf("a page broke its policy: %s", violation)
	}
	if !b.t.Failed() {
		return
	}
	page, _ := try(b, chromedp.Evaluate[string](`location.href.slice(0, 200) + "\n" + document.body.innerText`))
	b.t.Logf("a tab was left at %s", page)
	if png, err := try(b, chromedp.FullScreenshot(100)); err == nil {
		b.t.Log("its picture is", rig.WriteFile(b.t, os.TempDir(), fmt.Sprintf("pedell-failed-%p.png", b), png))
	}
}

func try[T any](b *Tab, action chromedp.Action[T]) (T, error) {
	ctx, cancel := context.WithTimeout(b.ctx, rig.Patience)
	defer cancel()
	return chromedp.Run(ctx, action)
}

func run[T any](b *Tab, action chromedp.Action[T]) T {
	b.t.Helper()
	result, err := try(b, action)
	rig.Check(b.t, err)
	return result
}

func call[P, R any](b *Tab, command cdp.Command[P, R], params P) R {
	b.t.Helper()
	return run(b, func(ctx context.Context, target *chromedp.Target) (R, error) {
		return cdp.Call(ctx, target, command, params)
	})
}
