package terminal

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

// A Meter shows the progress of a long computation on one line of a terminal. The zero value
// accepts updates, but draws nothing until Start is called. A Meter is safe for concurrent use.
type Meter struct {
	mu      sync.Mutex
	w       io.Writer
	timer   *time.Timer // nil unless running
	started time.Time
	drawn   int // the width of the text on the line

	stage    string
	fraction func() float64 // nil if unknown
	rows     int64
}

// Start makes the meter draw on w until Stop is called. The line first appears after half a
// second, so a short computation prints nothing.
func (m *Meter) Start(w io.Writer) {
	m.mu.Lock()
	defer m.mu.Unlock()
	m.w = w
	m.started = time.Now()
	m.stage = "computing"
	m.timer = time.AfterFunc(meterDelay, m.draw)
}

// Stop erases the line and stops drawing. It does nothing if the meter is not running.
func (m *Meter) Stop() {
	m.Suspend(func() {
		if m.timer != nil {
			m.timer.Stop()
			m.timer = nil
		}
	})
}

// Suspend erases the line and calls f, which can then write to the terminal without
// interference. f must not call the meter's methods.
func (m *Meter) Suspend(f func()) {
	m.mu.Lock()
	defer m.mu.Unlock()
	if m.drawn > 0 {
		_, _ = fmt.Fprintf(m.w, "\r%*s\r", m.drawn+echoWidth, "")
		m.drawn = 0
	}
	f()
}

// Begin starts a stage of unknown length. A stage with an empty name is not drawn.
func (m *Meter) Begin(stage string) { m.begin(stage, nil) }

func (m *Meter) begin(stage string, fraction func() float64) {
	m.mu.Lock()
	defer m.mu.Unlock()
	m.stage = stage
	m.fraction = fraction
	m.rows = 0
}

// Rename changes the name of the current stage and keeps its progress.
func (m *Meter) Rename(stage string) {
	m.mu.Lock()
	defer m.mu.Unlock()
	m.stage = stage
}

// Advance sets the progress of the current stage. The number of rows read is shown if it is
// positive. The meter calls fraction from another goroutine to get the completed fraction of
// the stage; nil means that the fraction is unknown.
func (m *Meter) Advance(rows int64, fraction func() float64) {
	m.mu.Lock()
	defer m.mu.Unlock()
	m.rows = rows
	m.fraction = fraction
}

// Report shows the stage and progress in p. It is a Progress callback for package algos.
func (m *Meter) Report(p algos.Progress) {
	var fraction func() float64
	if p.Total > 1 {
		fraction = func() float64 { return float64(p.Done) / float64(p.Total) }
	}
	m.begin(p.Stage, fraction)
}

// Follow starts a stage that shows how much of the named input r has been read. If r is a
// terminal, the meter draws nothing, so that it does not overwrite what the user types.
func (m *Meter) Follow(name string, r io.Reader) {
	if IsInput(r) {
		m.Begin("")
		return
	}
	m.begin("reading "+name, FractionRead(r))
}

// FractionRead returns a function that gives the fraction of r that has been read, or nil if r
// is not a regular file with a positive size.
//
// The function polls the file offset. A counting wrapper would hide the file from readers that
// are faster on files than on streams.
func FractionRead(r io.Reader) func() float64 {
	f, ok := r.(*os.File)
	if !ok {
		return nil
	}
	info, err := f.Stat()
	if err != nil || !info.Mode().IsRegular() || info.Size() <= 0 {
		return nil
	}
	return func() float64 {
		offset, _ := f.Seek(0, io.SeekCurrent)
		return float64(offset) / float64(info.Size())
	}
}

func (m *Meter) draw() {
	m.mu.Lock()
	defer m.mu.Unlock()
	if m.timer == nil {
		return
	}
	m.timer.Reset(meterInterval)
	if m.stage == "" {
		return
	}
	var fraction float64
	if m.fraction != nil {
		fraction = m.fraction()
	}
	stage := m.stage
	if m.rows > 0 {
		stage = fmt.Sprintf("%d rows, %s", m.rows, stage)
	}
	line := progressLine(stage, fraction, time.Since(m.started), Width(m.w))
	m.drawn = max(m.drawn, display.Width(line))
	_, _ = fmt.Fprintf(m.w, "\r%s%*s", line, m.drawn-display.Width(line), "")
}

// progressLine returns a line that is narrower than the terminal, because a wrapped line cannot
// be erased. While the fraction rounds to 0%, a marker moves along the bar.
func progressLine(stage string, fraction float64, elapsed time.Duration, columns int) string {
	const barWidth, maxStageWidth = 24, 40
	const marker = "==="
	var bar, percent string
	if fraction >= 0.005 {
		fraction = min(fraction, 1)
		bar = strings.Repeat("=", int(fraction*barWidth))
		percent = fmt.Sprintf("%.0f%%", 100*fraction)
	} else {
		position := int(elapsed/meterInterval) % (barWidth - len(marker) + 1)
		bar = strings.Repeat(" ", position) + marker
	}
	stage = display.Truncate(display.Escape(stage), maxStageWidth)
	line := fmt.Sprintf("[%-*s] %4s %5.1fs  %s", barWidth, bar, percent, elapsed.Seconds(), stage)
	return display.Truncate(line, columns-1-echoWidth)
}
