// Package result reads and writes what the suite measures, in Go's benchmark
// format.
package result

import (
	"fmt"
	"slices"
	"strings"
)

// The units that the suite and its reports share.
const (
	Time   = "ns/op"
	Memory = "cold-B/op"
	Allocs = "allocs/op"
	Bytes  = "MB/s"
	Flops  = "GFLOP/s"
	Peak   = "peak-GFLOP/s"
	Share  = "%limit"
	Error  = "relative-error"

	peerPrefix = "peer-"
	atLeast    = "min-speedup"
	atMost     = "max-ratio"
	failed     = "failed"
)

// A Bound is a target for a ratio. At most one field is set.
type Bound struct {
	AtLeast float64 // the peer's cost over ours
	AtMost  float64 // our cost over the peer's
}

// A Comparison sets a cost of ours beside a peer's.
type Comparison struct {
	Name         Name
	Peer         string
	Unit         string // Time, Memory or Allocs
	Ours, Theirs float64
	Bound        Bound
	// Each, unless empty, is a parameter of the name. The target is one of a
	// family that holds for each of its values.
	Each   string
	Failed bool // whether there is no measurement
}

// Line returns c as a line of a result file.
func (c Comparison) Line(runs int) string {
	line := fmt.Sprintf("Benchmark%s/peer=%s", c.Name, strings.ReplaceAll(c.Peer, " ", "_"))
	if c.Each != "" {
		line += "/each=" + c.Each
	}
	if c.Failed {
		line += "\t1\t1 " + failed
	} else {
		line += fmt.Sprintf("\t%d\t%.1f %s\t%.1f %s", runs, c.Ours, c.Unit, c.Theirs, peerPrefix+c.Unit)
	}
	if c.Bound.AtLeast > 0 {
		line += fmt.Sprintf("\t%g %s", c.Bound.AtLeast, atLeast)
	} else if c.Bound.AtMost > 0 {
		line += fmt.Sprintf("\t%g %s", c.Bound.AtMost, atMost)
	}
	return line + "\n"
}

// HasTarget reports whether c has a bound.
func (c Comparison) HasTarget() bool { return c.Bound != Bound{} }

// Excess is our cost over what the target allows: above 1 it is missed.
func (c Comparison) Excess() float64 {
	switch {
	case c.Ours == 0:
		return 0
	case c.Bound.AtMost > 0:
		return c.Ours / (c.Bound.AtMost * c.Theirs)
	}
	return c.Ours * c.Bound.AtLeast / c.Theirs
}

// Met reports whether c was measured, and is within its target.
func (c Comparison) Met() bool { return !c.Failed && c.Excess() <= 1 }

// Cells returns our cost, the peer, its cost, the ratio, the target and the
// verdict. The ratio runs in the direction of the target.
func (c Comparison) Cells() [6]string {
	ours, theirs := Quantity(c.Ours, c.Unit), Quantity(c.Theirs, c.Unit)
	ratio, target, verdict := Digits(c.Theirs/c.Ours)+"×", "", ""
	switch {
	case c.Unit == Allocs:
		theirs, ratio, target = "", "", Digits(c.Theirs)
	case c.Bound.AtMost > 0:
		ratio, target = Digits(c.Ours/c.Theirs)+"× as much", "≤ "+Digits(c.Bound.AtMost)+"×"
	case c.Bound.AtLeast > 0:
		target = "≥ " + Digits(c.Bound.AtLeast) + "×"
	}
	switch {
	case c.Failed:
		ours, theirs, ratio, verdict = "", "", "", "not measured"
	case c.HasTarget() && c.Met():
		verdict = "met"
	case c.HasTarget():
		verdict = "MISSED"
	}
	return [6]string{ours, c.Peer, theirs, ratio, target, verdict}
}

// Digits returns v to three digits, and without an exponent if it is large.
func Digits(v float64) string {
	if v >= 999.5 && v < 1e9 {
		return fmt.Sprintf("%.0f", v)
	}
	return fmt.Sprintf("%.3g", v)
}

// Quantity returns a time, a size or a count as people write it.
func Quantity(v float64, unit string) string {
	names := []string{"ns", "µs", "ms", "s"}
	switch unit {
	case Allocs:
		return Digits(v) + " allocs"
	case Memory:
		names = []string{"B", "kB", "MB", "GB"}
	}
	for len(names) > 1 && v >= 999.5 {
		v, names = v/1000, names[1:]
	}
	return Digits(v) + " " + names[0]
}

// Median returns the median of values, which is not empty.
func Median(values []float64) float64 {
	sorted := slices.Sorted(slices.Values(values))
	return (sorted[len(sorted)/2] + sorted[(len(sorted)-1)/2]) / 2
}
