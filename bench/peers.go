package main

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/randla-go/randla"
	"github.com/randla-go/randla/bench/internal/result"
)

// A contest sets benchmarks beside their peers.
type contest struct {
	settings
	table, file printer
	met, missed int
	problems    []error
}

func runPeers(table, file io.Writer, chosen []benchmark, s settings) error {
	c := &contest{settings: s, table: printer{to: table}, file: printer{to: file}}
	second := s.secondTargets()
	again := slices.DeleteFunc(slices.Clone(chosen), func(b benchmark) bool { return targetsOf(second, b.name, secondBackend) == nil })
	legs := []leg{{randla.Backend(), chosen, targets()}}
	if len(again) > 0 {
		legs = append(legs, leg{secondBackend, again, second})
	}
	defer func() { _ = randla.SetBackend(legs[0].backend) }()
	c.table.machine(s)
	c.file.machine(s)
	for _, l := range legs {
		if err := randla.SetBackend(l.backend); err != nil {
			return err
		}
		line := fmt.Sprintf("openblas-%s: %s\n", l.backend, openBLASKernel(s.python))
		c.table.printf("%s", line)
		c.file.printf("%s", line)
	}
	for _, l := range legs {
		if err := c.run(l); err != nil {
			return err
		}
	}
	c.table.end()
	c.file.end()
	c.table.printf("%d targets met, %d missed; %d failures\n", c.met, c.missed, len(c.problems))
	return errors.Join(append(c.problems, c.table.err, c.file.err)...)
}

// A leg is the part of a contest on one back end.
type leg struct {
	backend    string
	benchmarks []benchmark
	promises   []target
}

func (c *contest) run(l leg) error {
	if err := randla.SetBackend(l.backend); err != nil {
		return err
	}
	c.table.printf("backend: %s\n\n", l.backend)
	c.row("work", [6]string{"ours", "peer", "peer's", "ratio", "target", ""})
	for _, b := range l.benchmarks {
		bouts := targetsOf(l.promises, b.name, l.backend)
		if c.targets && bouts == nil {
			continue
		}
		if err := c.hold(b, bouts); err != nil {
			c.fail(fmt.Errorf("%s: %w", b.name, err))
		}
		if err := cmp.Or(c.table.err, c.file.err); err != nil {
			return err
		}
	}
	c.table.printf("\n")
	return nil
}

func (c *contest) fail(err error) {
	c.problems = append(c.problems, err)
	c.table.printf("FAILED %v\n", err)
}

func (c *contest) row(name string, cells [6]string) {
	row := fmt.Sprintf("%-50s %9s  %-19s %9s  %-15s %-8s %s", name, cells[0], cells[1], cells[2], cells[3], cells[4], cells[5])
	c.table.printf("%s\n", strings.TrimRight(row, " "))
}

// hold makes the comparisons of one benchmark.
func (c *contest) hold(b benchmark, bouts []target) error {
	w, threads, unready := prepare(b, c.settings)
	defer w.removeFiles()
	if unready == nil {
		if len(w.peers) == 0 && len(bouts) == 0 {
			return nil
		}
		unready = w.verify()
	}
	for _, p := range w.peers {
		if !c.targets && !slices.ContainsFunc(bouts, func(t target) bool { return t.peer == p.name }) {
			bouts = append(bouts, target{peer: p.name, unit: result.Time})
		}
	}
	for _, t := range bouts {
		outcome := result.Comparison{
			Name: result.Name(b.name + "/backend=" + randla.Backend()), Peer: t.peer, Unit: t.unit, Bound: t.bound, Each: t.each, Failed: true,
		}
		var ours side
		if unready == nil {
			var err error
			if ours, outcome.Theirs, err = c.compare(b.name, w, t, threads); err != nil {
				c.fail(fmt.Errorf("%s, beside %s: %w", b.name, t.peer, err))
			}
			outcome.Failed = err != nil
		}
		c.record(outcome, ours)
	}
	return unready
}

func (c *contest) record(outcome result.Comparison, ours side) {
	if outcome.Failed {
		c.file.printf("%s", outcome.Line(1))
	} else {
		for _, outcome.Ours = range ours.samples {
			c.file.printf("%s", outcome.Line(ours.runs))
		}
		outcome.Ours = result.Median(ours.samples)
		if outcome.HasTarget() && outcome.Met() {
			c.met++
		} else if outcome.HasTarget() {
			c.missed++
		}
	}
	c.row(outcome.Name.Short(), outcome.Cells())
}

// compare returns our costs and the peer's, in the unit of t.
func (c *contest) compare(name string, w work, t target, threads int) (ours side, theirs float64, err error) {
	clock := timerOf(w.run)
	switch t.unit {
	case result.Memory:
		s, err := clock.cold()
		return side{runs: 1, samples: []float64{float64(s.bytes)}}, cmp.Or(t.bytes, w.footprint, w.bytes), err
	case result.Allocs:
		const runs = 100
		s, err := clock.sample(runs)
		return side{runs: runs, samples: []float64{float64(s.allocs)}}, 0, err
	}
	p, err := t.find(name, w)
	if err != nil {
		return ours, 0, err
	}
	sides := [2]*side{{timer: clock}, {timer: timerOf(p.run)}}
	var py *python
	if p.python != "" {
		if py, err = startPython(c.python, p, threads); err != nil {
			return ours, 0, err
		}
		defer py.stop()
		sides = [2]*side{{timer: clock.collected(), pause: afterPython}, {timer: py.time, pause: afterGo}}
	}
	if err := inTurns(sides, c.count); err != nil {
		return ours, 0, err
	}
	if py != nil && !p.agree(w.figure(), py.figure) {
		return ours, 0, fmt.Errorf("the answers differ: ours is %g, and the peer's %g", w.figure(), py.figure)
	}
	return *sides[0], result.Median(sides[1].samples), nil
}

// find returns the peer that t holds a benchmark against.
func (t target) find(name string, w work) (peer, error) {
	if i := slices.IndexFunc(w.peers, func(p peer) bool { return p.name == t.peer }); i >= 0 {
		return w.peers[i], nil
	}
	if b, ok := t.siblingOf(name); ok {
		other := b.setup()
		return peer{run: other.run}, other.verify()
	}
	return peer{}, errors.New("the suite has no such peer")
}

func (t target) siblingOf(name string) (benchmark, bool) {
	other := strings.Replace(name, t.sibling[0], t.sibling[1], 1)
	for _, b := range suite("") {
		if b.name == other && other != name {
			return b, true
		}
	}
	return benchmark{}, false
}
