package main

import "time"

// These pauses are long enough for the idle threads of the other side to stop
// polling.
const (
	afterPython = 150 * time.Millisecond
	afterGo     = 50 * time.Millisecond
)

// Lengths of time, in seconds.
const (
	shortRun   = 0.25 // shows that a core has slept
	longRun    = 1.5  // needs no warm-up
	sideBudget = 7.0  // for all the samples of one side
)

// A side is one of two things that are timed in turns.
type side struct {
	timer   timer
	pause   time.Duration // before each turn
	runs    int           // in a sample
	seconds float64       // that the last sample took
	samples []float64     // nanoseconds for one run
}

// inTurns takes count samples of each side, or fewer of one that is slow.
func inTurns(sides [2]*side, count int) error {
	for range count + 1 {
		for _, s := range sides {
			if n := len(s.samples); n == count || n > 0 && float64(n+1)*s.seconds > sideBudget {
				continue
			}
			if err := s.turn(); err != nil {
				return err
			}
		}
	}
	return nil
}

func (s *side) turn() (err error) {
	time.Sleep(s.pause)
	if s.runs == 0 {
		if s.runs, s.seconds, err = s.timer.calibrate(sampleTime); err != nil || s.seconds < longRun {
			return err
		}
	} else {
		if s.pause > 0 && s.seconds < shortRun {
			if _, err = s.timer(s.runs); err != nil {
				return err
			}
		}
		s.seconds, err = s.timer(s.runs)
	}
	s.samples = append(s.samples, s.seconds*1e9/float64(s.runs))
	return err
}
