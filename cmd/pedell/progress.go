package main

import (
	"io"
	"os"
	"time"

	"github.com/schollz/progressbar/v3"
	"golang.org/x/term"
)

// progress draws a bar if standard error is a terminal.
type progress struct {
	*env
	label string
	bytes bool // what is counted
	bar   *progressbar.ProgressBar
}

func isTerminal(w io.Writer) bool {
	file, ok := w.(*os.File)
	return ok && term.IsTerminal(int(file.Fd()))
}

func (p *progress) show(done, steps int) {
	if p.bar == nil && steps != 0 && isTerminal(p.stderr) {
		p.bar = progressbar.NewOptions(steps, progressbar.OptionSetWriter(p.stderr), progressbar.OptionSetDescription(p.label),
			progressbar.OptionShowCount(), progressbar.OptionSetWidth(30), progressbar.OptionThrottle(100*time.Millisecond),
			progressbar.OptionShowBytes(p.bytes), progressbar.OptionSetSpinnerChangeInterval(0), progressbar.OptionClearOnFinish())
	}
	if p.bar != nil {
		_ = p.bar.Set(done) // a terminal that has gone must not stop the work
	}
}

// count is show for work whose end is not known.
func (p *progress) count(done int) { p.show(done, -1) }

func (p *progress) clear() {
	if p.bar != nil {
		_ = p.bar.Clear()
	}
}
