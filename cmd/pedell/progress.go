package main

import (
	"fmt"
	"io"
	"os"
	"sync"
	"time"

	"github.com/schollz/progressbar/v3"
	"golang.org/x/term"
)

func isTerminal(w io.Writer) bool {
	file, ok := w.(*os.File)
	return ok && term.IsTerminal(int(file.Fd()))
}

// working counts the seconds on a terminal, from the first on, until it is stopped or a bar takes
// its place. So no command is silent for long, even where nothing else can be counted.
func (e *env) working() (stop func()) {
	if !isTerminal(e.stderr) {
		return func() {}
	}
	stopped := make(chan struct{})
	var counting sync.WaitGroup
	counting.Go(func() {
		ticks := time.Tick(time.Second)
		for seconds, width := 1, 0; ; seconds++ {
			select {
			case <-ticks:
				width, _ = fmt.Fprintf(e.stderr, "Working: %d s\r", seconds)
			case <-stopped:
				if width > 0 {
					fmt.Fprintf(e.stderr, "%*s\r", width, "")
				}
				return
			}
		}
	})
	e.stopWorking = sync.OnceFunc(func() {
		close(stopped)
		counting.Wait()
	})
	return e.stopWorking
}

// idle stops the count of [env.working], if there is one.
func (e *env) idle() {
	if e.stopWorking != nil {
		e.stopWorking()
	}
}

// progress draws a bar if standard error is a terminal.
type progress struct {
	*env
	label string
	bytes bool // what is counted
	bar   *progressbar.ProgressBar
}

func (p *progress) show(done, steps int) {
	if p.bar == nil && steps != 0 && isTerminal(p.stderr) {
		p.idle()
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

// clear leaves the line empty.
func (p *progress) clear() {
	if p.idle(); p.bar != nil {
		_ = p.bar.Clear()
	}
}
