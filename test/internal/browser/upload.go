//go:build interop

package browser

import (
	"path/filepath"

	"github.com/chromedp/cdproto/dom"
	"github.com/chromedp/cdproto/runtime"

	"pedell/test/internal/rig"
)

// ChooseFile puts a file with this name and content into a field.
func (b *Tab) ChooseFile(selector, name string, content []byte) {
	b.t.Helper()
	dir := b.t.TempDir()
	rig.WriteFile(b.t, dir, name, content)
	b.Await(selector)
	field := call(b, runtime.Evaluate, runtime.EvaluateParams{Expression: element(selector)}).Result
	call(b, dom.SetFileInputFiles, dom.SetFileInputFilesParams{Files: []string{filepath.Join(dir, name)}, ObjectID: field.ObjectID})
}
