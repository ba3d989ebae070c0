package main

import (
	"fmt"
	"io"
	"os"
	"strings"
	"testing"

	"github.com/randla-go/randla/internal/testutil"
)

// peakResidentSet returns VmHWM, in bytes.
func peakResidentSet(t *testing.T) int {
	status, err := os.ReadFile("/proc/self/status")
	testutil.NoError(t, err)
	_, rest, _ := strings.Cut(string(status), "VmHWM:")
	var kibibytes int
	_, err = fmt.Sscan(rest, &kibibytes)
	testutil.NoError(t, err)
	return kibibytes << 10
}

func TestMaxMemoryBoundsTheWholeProcess(t *testing.T) {
	testutil.Slow(t)
	for _, c := range []struct {
		mebibytes int
		mustFit   bool
	}{{330, false}, {380, true}} {
		t.Run(fmt.Sprint(c.mebibytes), func(t *testing.T) {
			if !testutil.InChild(t) {
				return
			}
			testutil.LeaveAddressSpace(t, 1<<30) // which skips the race detector, whose memory would count
			var table, stderr strings.Builder
			table.WriteString("g,x,y\n")
			random := testutil.Rand(1)
			for i := range 20000 {
				fmt.Fprintf(&table, "L%d,%f,%f\n", i%2000, random.Float64(), random.Float64())
			}
			a := &app{stdin: strings.NewReader(table.String()), stdout: io.Discard, stderr: &stderr}
			a.ownProcess()
			line := fmt.Sprintf("lstsq - --target y --categorical g --intercept --stats --threads 2 --max-memory %dM", c.mebibytes)
			status := a.run(t.Context(), strings.Fields(line))
			if refused := strings.Contains(stderr.String(), "--max-memory"); status != exitDone && (c.mustFit || !refused) {
				t.Errorf("got status %d, and %q", status, &stderr)
			}
			if peak := peakResidentSet(t); peak > c.mebibytes<<20 {
				t.Errorf("the process peaked at %d MiB", peak>>20)
			}
		})
	}
}
