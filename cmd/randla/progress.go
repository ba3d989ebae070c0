package main

import (
	"fmt"
	"io"
	"os"
	"strings"
	"sync"
	"time"

	"github.com/randla-go/randla/algos"
	"github.com/randla-go/randla/cmd/randla/internal/display"
)

const (
	meterDelay    = 500 * time.Millisecond // shorter work shows nothing
	meterInterval = 100 * time.Millisecond
	echoWidth     = len("^C") // what a terminal adds to the line on Ctrl-C
)

// A meter shows the progress of long work on one line of a terminal. Until it
// is started, it only keeps track.
type meter struct {
	mu      sync.Mutex
	w       io.Writer
	timer   *time.Timer // nil unless running
	started time.Time
	drawn   int // the width of what is on the line

	stage string
	// share returns how much of the stage is done. It is nil if that is unknown.
	share func() float64
	rows  int64 // that a stream has read in this pass, or 0
}

func (m *meter) start(w io.Writer) {
	m.mu.Lock()
	defer m.mu.Unlock()
	m.w, m.started, m.stage = w, time.Now(), "computing"
	m.timer = time.AfterFunc(meterDelay, m.draw)
}

// stop erases the line for good.
func (m *meter) stop() {
	m.aside(func() {
		if m.timer != nil {
			m.timer.Stop()
			m.timer = nil
		}
	})
}

// aside erases the line, and keeps it free while f runs.
func (m *meter) aside(f func()) {
	m.mu.Lock()
	defer m.mu.Unlock()
	if m.drawn > 0 {
		_, _ = fmt.Fprintf(m.w, "\r%*s\r", m.drawn+echoWidth, "")
		m.drawn = 0
	}
	f()
}

// begin starts a stage. One without a name shows nothing.
func (m *meter) begin(stage string, share func() float64) {
	m.mu.Lock()
	defer m.mu.Unlock()
	m.stage, m.share, m.rows = stage, share, 0
}

// rename and advance each change half of what begin does.
func (m *meter) rename(stage string) {
	m.mu.Lock()
	defer m.mu.Unlock()
	m.stage = stage
}

func (m *meter) advance(rows int64, share func() float64) {
	m.mu.Lock()
	defer m.mu.Unlock()
	m.rows, m.share = rows, share
}

// report is the Progress callback of the library's calls.
func (m *meter) report(p algos.Progress) {
	var share func() float64
	if p.Total > 1 {
		share = func() float64 { return float64(p.Done) / float64(p.Total) }
	}
	m.begin(p.Stage, share)
}

// follow shows how far r has been read. It watches the offset, because a wrapper
// would hide the file from matio, which reads files faster than streams.
func (m *meter) follow(name string, r io.Reader) {
	if isTerminal(r) {
		m.begin("", nil) // Somebody is typing.
		return
	}
	m.begin("reading "+name, shareRead(r))
}

// shareRead returns nil unless r is a plain file.
func shareRead(r io.Reader) func() float64 {
	if f, ok := r.(*os.File); ok {
		if info, err := f.Stat(); err == nil && info.Mode().IsRegular() && info.Size() > 0 {
			return func() float64 {
				offset, _ := f.Seek(0, io.SeekCurrent)
				return float64(offset) / float64(info.Size())
			}
		}
	}
	return nil
}

func (m *meter) draw() {
	m.mu.Lock()
	defer m.mu.Unlock()
	if m.timer == nil {
		return
	}
	m.timer.Reset(meterInterval)
	if m.stage == "" {
		return
	}
	var share float64
	if m.share != nil {
		share = m.share()
	}
	stage := m.stage
	if m.rows > 0 {
		stage = fmt.Sprintf("%d rows, %s", m.rows, stage)
	}
	line := progressLine(stage, share, time.Since(m.started), terminalWidth(m.w))
	m.drawn = max(m.drawn, display.Width(line))
	_, _ = fmt.Fprintf(m.w, "\r%s%*s", line, m.drawn-display.Width(line), "")
}

// progressLine is narrower than the terminal, since a line that wraps cannot be
// erased. With no share to speak of, a mark moves along the bar.
func progressLine(stage string, share float64, elapsed time.Duration, columns int) string {
	const length, mark, label = 24, "===", 40
	bar, percent := strings.Repeat(" ", int(elapsed/meterInterval)%(length-len(mark)+1))+mark, ""
	if share >= 0.005 {
		share = min(share, 1)
		bar, percent = strings.Repeat("=", int(share*length)), fmt.Sprintf("%.0f%%", 100*share)
	}
	return display.Truncate(fmt.Sprintf("[%-*s] %4s %5.1fs  %s", length, bar, percent, elapsed.Seconds(), display.Truncate(display.Escape(stage), label)), columns-1-echoWidth)
}
