package terminal

import (
	"io"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/randla-go/randla/algos"
	"github.com/randla-go/randla/cmd/randla/internal/display"
	"github.com/randla-go/randla/internal/testutil"
)

func TestMeter(t *testing.T) {
	path := filepath.Join(t.TempDir(), "in.csv")
	testutil.NoError(t, os.WriteFile(path, []byte("0123456789"), 0o600))
	f, err := os.Open(path)
	if err != nil {
		t.Fatal(err)
	}
	defer func() { _ = f.Close() }()
	synctest.Test(t, func(t *testing.T) {
		var (
			m      Meter
			screen strings.Builder
		)
		after := func(d time.Duration) string {
			time.Sleep(d)
			synctest.Wait()
			m.mu.Lock()
			defer m.mu.Unlock()
			defer screen.Reset()
			return screen.String()
		}
		m.Start(&screen)
		m.Follow("in\x1b.csv", f)
		if _, err := f.Seek(3, io.SeekStart); err != nil {
			t.Fatal(err)
		}
		if got := after(meterDelay - 1); got != "" {
			t.Errorf("short work shows %q", got)
		}
		const reading = `[=======                 ]  30%   0.5s  reading in\x1b.csv`
		if got := after(1); got != "\r"+reading {
			t.Errorf("got %q", got)
		}
		m.Report(algos.Progress{Stage: "solving", Done: 1, Total: 2})
		if got := after(meterInterval); !strings.Contains(got, "50%   0.6s  solving") || len(got) != 1+len(reading) {
			t.Errorf("got %q, which must cover the line before", got)
		}
		m.Stop()
		if got := after(time.Hour); got != "\r"+strings.Repeat(" ", len(reading)+echoWidth)+"\r" {
			t.Errorf("stopping prints %q", got)
		}
	})
}

func TestProgressFitsTheTerminal(t *testing.T) {
	for columns := 4; columns < 100; columns++ {
		if line := progressLine(strings.Repeat("数", 99), 2, time.Hour, columns); display.Width(line)+echoWidth >= columns {
			t.Errorf("%q does not fit in %d columns", line, columns)
		}
	}
}
