//go:build interop

package browser

import (
	"github.com/chromedp/cdproto/cdp"
	"github.com/chromedp/cdproto/emulation"
	"github.com/chromedp/cdproto/network"
	"github.com/chromedp/chromedp"
)

// A Display is a viewport and a colour scheme.
type Display struct {
	Name          string
	Width, Height int64
	Scheme        string
}

// Displays are a desktop and the narrowest phone that WCAG considers, each light and dark.
var Displays = []Display{
	{"desktop-light", 1280, 800, "light"},
	{"desktop-dark", 1280, 800, "dark"},
	{"phone-light", 320, 640, "light"},
	{"phone-dark", 320, 640, "dark"},
}

// SetDisplay takes effect on the open page.
func (b *Tab) SetDisplay(d Display) {
	b.t.Helper()
	run(b, chromedp.EmulateViewport(d.Width, d.Height))
	call(b, emulation.SetEmulatedMedia, emulation.SetEmulatedMediaParams{
		Features: []*emulation.MediaFeature{{Name: "prefers-color-scheme", Value: d.Scheme}},
	})
}

// SetLanguage sets Accept-Language.
func (b *Tab) SetLanguage(code string) {
	b.t.Helper()
	call(b, emulation.SetUserAgentOverride, emulation.SetUserAgentOverrideParams{AcceptLanguage: code})
}

// SetJavaScript says whether pages may run scripts.
func (b *Tab) SetJavaScript(on bool) {
	b.t.Helper()
	b.noScripts = !on
	call(b, emulation.SetScriptExecutionDisabled, emulation.SetScriptExecutionDisabledParams{Value: !on})
}

// ClearCookies forgets the cookies of all sites.
func (b *Tab) ClearCookies() {
	b.t.Helper()
	call(b, network.ClearBrowserCookies, cdp.Empty{})
}
