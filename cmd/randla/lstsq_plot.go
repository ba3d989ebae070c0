package main

import (
	"cmp"
	"context"
	"io"
	"math"
	"slices"

	"gonum.org/v1/plot/vg"

	"github.com/randla-go/randla/matrix/matio"
)

// residualPlot returns the scatter of the first target's residuals against its fitted values.
func (c *lstsqCommand) residualPlot(name string, predict rowMap, rows rowSource) file {
	return file{c.plot.path, func(ctx context.Context, w io.Writer) error {
		target := "value"
		points, err := c.gather(ctx, &c.rowFlags, rows, func(in *matio.Table) (func(int) (x, y float64), error) {
			fitted, err := predict(in)
			if err != nil {
				return nil, err
			}
			if _, targets := fitted.Matrix.Dims(); fitted.Names != nil || targets > 1 {
				target = columnLabel(fitted, 0)
			}
			residuals, err := c.residualsOf(in, fitted)
			if err == nil {
				err = checkFinite(name, in.Target)
			}
			return func(i int) (x, y float64) { return fitted.Matrix.At(i, 0), residuals.Matrix.At(i, 0) }, err
		})
		if err != nil {
			return err
		}
		return scatter{
			cloud: points, title: "Residuals of " + inputTitle(name), xLabel: "fitted " + target, yLabel: "residual", withZero: true,
			overlay: func(e *easel) { drawTrend(e, points.points) },
		}.write(w, c.plot.path)
	}}
}

// drawTrend draws zero, and the mean residual of groups of neighbouring fitted values, which
// bends if the model misses a curve.
func drawTrend(e *easel, points []point) {
	const fewestEach, mostGroups = 15, 60
	zero := e.at(e.x.centre, 0).Y
	e.line(grey, 0.6, []vg.Point{{X: e.Min.X, Y: zero}, {X: e.Max.X, Y: zero}})
	groups := min(len(points)/fewestEach, int(math.Cbrt(float64(len(points)))), mostGroups)
	if groups < 3 {
		return
	}
	sorted, trend := make([]vg.Point, len(points)), make([]vg.Point, groups)
	for i, p := range points {
		sorted[i] = e.at(p.x, p.y)
	}
	slices.SortFunc(sorted, func(a, b vg.Point) int { return cmp.Compare(a.X, b.X) })
	for g := range trend {
		group := sorted[g*len(sorted)/groups : (g+1)*len(sorted)/groups]
		for _, p := range group {
			trend[g] = trend[g].Add(p.Scale(1 / vg.Length(len(group))))
		}
	}
	e.line(ink, 1.2, trend)
}
