//go:build interop

package browser

import (
	"os"

	"github.com/chromedp/chromedp"

	"pedell/test/internal/rig"
)

// The default rules are WCAG 2.1 AA and good practice; target-size is what WCAG 2.2 adds. Preloading
// would fetch the style sheets, which our policy forbids. axe-core has no rule for reflow.
const audit = `(async () => {
	await Promise.all(document.getAnimations().map(a => a.finished.catch(() => {})))
	const {violations} = await axe.run({preload: false, resultTypes: ["violations"], rules: {"target-size": {enabled: true}}})
	const found = violations.flatMap(v => v.nodes.map(n => v.id + " at " + n.target + ": " + n.failureSummary))
	const page = document.documentElement
	return page.scrollWidth > page.clientWidth ? [...found, "reflow: the page scrolls sideways"] : found
})()`

// Audit returns what axe-core finds wrong with the page as it is displayed.
func (b *Tab) Audit() []string {
	b.t.Helper()
	if b.noScripts {
		// Scripts that the page has skipped stay skipped.
		b.SetJavaScript(true)
		defer b.SetJavaScript(false)
	}
	if !await[bool](b, "the page", `"axe" in window`) {
		source, err := os.ReadFile(rig.Path("test/node_modules/axe-core/axe.min.js"))
		if err != nil {
			b.t.Fatalf("axe-core is missing; `make peers` installs it: %v", err)
		}
		b.Eval(string(source))
	}
	return run(b, chromedp.Evaluate[[]string](audit, chromedp.EvalAwaitPromise))
}
