package main

import (
	"fmt"
	"io"
	"time"

	"github.com/randla-go/randla"
)

// settle is long enough for the idle threads of either side to stop polling.
const settle = 250 * time.Millisecond

func runPeers(to io.Writer, chosen []benchmark, s settings) error {
	r := &report{to: to}
	r.machine(s)
	r.printf("backend: %s\n", randla.Backend())
	for _, b := range chosen {
		w, threads := prepare(b, s)
		defer w.removeFiles()
		if err := w.verify(); err != nil {
			return fmt.Errorf("%s: %w", b.name, err)
		}
		for _, p := range w.peers {
			if err := r.compare(b.name, w, p, s, threads); err != nil {
				return fmt.Errorf("%s, beside %s: %w", b.name, p.name, err)
			}
		}
	}
	return r.err
}

// compare times w and p in turns, and prints their medians.
func (r *report) compare(name string, w work, p peer, s settings, threads int) error {
	ours, theirs := timerOf(w.run), timerOf(p.run)
	var py *python
	if p.python != "" {
		var err error
		if py, err = startPython(s.python, p, threads); err != nil {
			return err
		}
		defer py.stop()
		theirs = py.time
	}
	seconds, err := inTurns([2]timer{ours, theirs}, s.count, py != nil)
	if err != nil {
		return err
	}
	r.printf("%-58s %9s  %-22s %9s  %6.2f×", name, duration(seconds[0]), p.name, duration(seconds[1]), seconds[1]/seconds[0])
	if py == nil {
		r.printf("\n")
		return nil
	}
	figure := w.figure()
	r.printf("  %s kernel; answers %.9g and %.9g\n", py.kernel, figure, py.figure)
	if !p.agree(figure, py.figure) {
		return fmt.Errorf("the answers differ: ours is %g, and the peer's %g", figure, py.figure)
	}
	return nil
}

// inTurns returns the median seconds for one run of each side.
func inTurns(sides [2]timer, count int, pause bool) (seconds [2]float64, err error) {
	const longRun = 0.5
	var runs [2]int
	var last [2]float64
	var samples [2][]float64
	for round := range count + 1 {
		for i, t := range sides {
			if pause {
				time.Sleep(settle)
			}
			// A core that has slept is slow for a while.
			if pause && round > 0 && last[i] < longRun {
				if _, err = t(runs[i]); err != nil {
					return seconds, err
				}
			}
			var total float64
			if round == 0 {
				runs[i], err = t.calibrate()
			} else {
				total, err = t(runs[i])
				samples[i], last[i] = append(samples[i], total/float64(runs[i])), total
			}
			if err != nil {
				return seconds, err
			}
		}
	}
	return [2]float64{median(samples[0]), median(samples[1])}, nil
}

func duration(seconds float64) string {
	for _, unit := range []string{"s", "ms", "µs"} {
		if seconds >= 0.9995 {
			return fmt.Sprintf("%.3g %s", seconds, unit)
		}
		seconds *= 1000
	}
	return fmt.Sprintf("%.3g ns", seconds)
}
