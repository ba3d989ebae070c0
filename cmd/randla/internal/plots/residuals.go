package plots

import (
	"cmp"
	"io"
	"math"
	"slices"

	"gonum.org/v1/plot/vg"
)

// Residuals plots the residuals of a regression (Y) against its fitted values (X), with a line
// at zero and a trend line. The cloud must not be empty. The target is the escaped name of the
// response, for the label of the x axis.
func (f Figure) Residuals(w io.Writer, c *Cloud, target string) error {
	return f.writeScatter(w, scatter{
		cloud:       c,
		subject:     "Residuals",
		xLabel:      "fitted " + target,
		yLabel:      "residual",
		includeZero: true,
		overlay:     func(a *dataArea) { drawTrend(a, c.points) },
	})
}

// drawTrend draws the line y = 0, and the mean residual in bins of neighbouring fitted values.
// The second line bends if the model misses a nonlinear effect.
func drawTrend(a *dataArea, points []Point) {
	const minBinSize, maxBins = 15, 60
	zero := a.at(a.x.centre, 0).Y
	a.line(grey, 0.6, []vg.Point{{X: a.Min.X, Y: zero}, {X: a.Max.X, Y: zero}})
	bins := min(len(points)/minBinSize, int(math.Cbrt(float64(len(points)))), maxBins)
	if bins < 3 {
		return
	}
	sorted := make([]vg.Point, len(points))
	for i, p := range points {
		sorted[i] = a.at(p.X, p.Y)
	}
	slices.SortFunc(sorted, func(p, q vg.Point) int { return cmp.Compare(p.X, q.X) })
	trend := make([]vg.Point, bins)
	for k := range trend {
		bin := sorted[k*len(sorted)/bins : (k+1)*len(sorted)/bins]
		for _, p := range bin {
			trend[k] = trend[k].Add(p.Scale(1 / vg.Length(len(bin))))
		}
	}
	a.line(darkGrey, 1.2, trend)
}
