package main

import (
	"io"
	"os"
	"time"

	"github.com/schollz/progressbar/v3"
	"golang.org/x/term"
)

const (
	progressDelay   = time.Second
	progressRefresh = 100 * time.Millisecond
)

// A progress is a bar that appears on a terminal once a run has proved long.
type progress struct {
	terminal io.Writer // nil where nothing is to be shown
	total    int       // -1 if unknown
	due      time.Time
	bar      *progressbar.ProgressBar
}

func newProgress(w io.Writer, total int) *progress {
	p := &progress{total: total, due: time.Now().Add(progressDelay)}
	if file, ok := w.(*os.File); ok && term.IsTerminal(int(file.Fd())) {
		p.terminal = w
	}
	return p
}

// show calls describe only when the bar is redrawn.
func (p *progress) show(done int, describe func() string) {
	if p.terminal == nil || time.Now().Before(p.due) {
		return
	}
	p.due = time.Now().Add(progressRefresh)
	if p.bar == nil {
		p.bar = progressbar.NewOptions(p.total, progressbar.OptionSetWriter(p.terminal), progressbar.OptionSetWidth(24),
			progressbar.OptionSetSpinnerChangeInterval(0), progressbar.OptionSetPredictTime(false),
			progressbar.OptionClearOnFinish())
	}
	p.bar.Describe(describe())
	_ = p.bar.Set(done) // a bar that cannot be drawn must not stop the run
}

func (p *progress) clear() {
	if p.bar != nil {
		_ = p.bar.Clear()
	}
}
