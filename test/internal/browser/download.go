//go:build interop

package browser

import (
	"os"
	"path/filepath"

	protocol "github.com/chromedp/cdproto/browser"
	"github.com/chromedp/chromedp"

	"pedell/test/internal/rig"
)

// Download clicks on a link, and returns the file that the browser saves under this name.
func (b *Tab) Download(selector, name string) (content []byte) {
	b.t.Helper()
	dir := b.t.TempDir()
	call(b, protocol.SetDownloadBehavior, protocol.SetDownloadBehaviorParams{
		Behavior: protocol.SetDownloadBehaviorBehaviorAllow, BrowserContextID: chromedp.FromContext(b.ctx).BrowserContextID, DownloadPath: dir,
	})
	b.Click(selector)
	rig.Eventually(b.t, func() (err error) {
		content, err = os.ReadFile(filepath.Join(dir, name))
		return err
	})
	return content
}
