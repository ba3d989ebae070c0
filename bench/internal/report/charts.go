package report

import (
	"cmp"
	"slices"
	"strconv"
	"strings"

	"gonum.org/v1/plot/plotter"

	"github.com/randla-go/randla/bench/internal/result"
)

// ratios shows the comparisons that ask how much faster we are, one to a line.
func ratios(rows []row, backend string) chart {
	c := chart{title: "randla beside its peers (" + backend + ")", x: "times as fast as the peer"}
	met, missed := series{name: "measured"}, series{name: "under its target", colour: 1}
	target := series{name: "target", colour: grey, bar: true}
	for _, r := range slices.Backward(rows) {
		// A family is a floor under many sizes, and has no one ratio.
		if r.Failed || r.Unit != result.Time || r.Bound.AtMost > 0 || r.Each != "" {
			continue
		}
		point, to := plotter.XY{X: r.Theirs / r.Ours, Y: float64(len(c.lines))}, &met
		c.lines = append(c.lines, r.label+" · "+r.Peer)
		if !r.Met() {
			to = &missed
		}
		to.add(point.X, point.Y, result.Digits(point.X)+"×")
		target.add(r.Bound.AtLeast, point.Y, "")
	}
	c.series = []series{target, met, missed}
	return c
}

// speeds shows the families that come in many sizes.
func speeds(all []*result.Result) []chart {
	var charts []chart
	for _, family := range []struct{ group, op, title, x string }{
		{"FWHT", "", "Walsh-Hadamard transform", "length"},
		{"Product", "", "Product of square matrices", "order"},
		{"GEMV", "mul", "Matrix times vector", "elements of the matrix"},
	} {
		c := chart{title: family.title, x: family.x, y: result.Flops}
		backends, byBackend := groupBy(all, backendOf)
		for i, backend := range backends {
			for _, precision := range []string{"float64", "float32"} {
				s := series{name: backend + " " + precision, colour: i, joined: true, dashed: precision == "float32"}
				for _, r := range byBackend[backend] {
					if r.Name.Group() == family.group && r.Name.Get("op") == family.op && r.Name.Get("type") == precision {
						s.add(sizeOf(r.Name), r.Value(result.Flops), "")
					}
				}
				slices.SortFunc(s.points, func(a, b plotter.XY) int { return cmp.Compare(a.X, b.X) })
				c.series = append(c.series, s)
			}
		}
		charts = append(charts, c)
	}
	return charts
}

// sizeOf returns where a benchmark lies among its family, or zero if its shape
// is of another kind than theirs.
func sizeOf(name result.Name) float64 {
	var sides []float64
	for side := range strings.SplitSeq(name.Get("n")+name.Get("shape"), "x") {
		v, _ := strconv.ParseFloat(side, 64)
		sides = append(sides, v)
	}
	const narrow = 256
	switch {
	case len(sides) == 2 && sides[1] >= narrow:
		return sides[0] * sides[1]
	case slices.Min(sides) == slices.Max(sides):
		return sides[0]
	}
	return 0
}

// rooflines shows the float64 work of each back end under its limits.
func rooflines(all []*result.Result) []chart {
	var charts []chart
	backends, byBackend := groupBy(all, backendOf)
	for _, backend := range backends {
		c := chart{title: "Roofline of " + backend + ", float64", x: "operations for each byte of input", y: result.Flops}
		var peak, bandwidth, reached float64
		kinds, results := groupBy(byBackend[backend], func(r *result.Result) string {
			if r.Name.Get("type") != "float64" {
				return ""
			}
			return rooflineKinds[r.Name.Group()]
		})
		for _, kind := range kinds {
			s := series{name: kind, colour: len(c.series)}
			for _, r := range results[kind] {
				flops, bytes := r.Value(result.Flops), r.Value(result.Bytes)/1000
				if kind == "limit" {
					peak, bandwidth = max(peak, flops, r.Value(result.Peak)), max(bandwidth, bytes)
				} else if kind != "" {
					s.add(flops/bytes, flops, "")
					reached = max(reached, flops)
				}
			}
			if len(s.points) > 0 {
				c.series = append(c.series, s)
			}
		}
		if !c.empty() && peak > 0 && bandwidth > 0 {
			peak = max(peak, reached)
			roof, ridge := series{name: "roof", colour: grey, joined: true, bare: true}, peak/bandwidth
			left, right := min(0.1, ridge/2), max(200, 2*ridge)
			roof.add(left, left*bandwidth, "")
			roof.add(ridge, peak, "")
			roof.add(right, peak, "")
			c.series = append(c.series, roof)
			charts = append(charts, c)
		}
	}
	return charts
}

// rooflineKinds sorts the groups that use every thread, as the limits do.
var rooflineKinds = map[string]string{
	"Read": "limit", "Peak": "limit",
	"Product": "products", "TransposedProduct": "products", "Gram": "products",
	"GEMV": "matrix × vector", "SparseMul": "sparse", "SparseNormal": "sparse",
	"QR": "factorizations", "TSQR": "factorizations", "PivotedQR": "factorizations", "Orthonormalize": "factorizations", "ThinQR": "factorizations",
	"FWHTRows": "transforms", "FWHTColumns": "transforms", "Sketch": "dense sketches",
}

// accuracies shows each group that reports an error, on the first back end that
// ran it. The last parameter of a name is the one that is swept.
func accuracies(all []*result.Result) []chart {
	measured := slices.DeleteFunc(slices.Clone(all), func(r *result.Result) bool { return r.Value(result.Error) <= 0 })
	groups, byGroup := groupBy(measured, func(r *result.Result) string { return r.Name.Group() })
	var charts []chart
	for _, group := range groups {
		backends, byBackend := groupBy(byGroup[group], backendOf)
		results := byBackend[backends[0]]
		c := chart{title: group + " " + results[0].Name.Get("shape") + " (" + backends[0] + ")", x: "milliseconds", y: "relative error"}
		methods, byMethod := groupBy(results, func(r *result.Result) string { return r.Name.Get("method") })
		for i, method := range methods {
			s := series{colour: i, joined: true}
			for _, r := range byMethod[method] {
				problem := problemOf(r)
				key, value, _ := strings.Cut(problem[strings.LastIndex(problem, "/")+1:], "=")
				s.name = method + ": " + key
				s.add(r.Value(result.Time)/1e6, r.Value(result.Error), value)
			}
			c.series = append(c.series, s)
		}
		charts = append(charts, c)
	}
	return charts
}
