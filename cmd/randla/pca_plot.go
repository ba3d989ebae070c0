package main

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"math"
	"slices"

	"gonum.org/v1/plot/vg"

	"github.com/randla-go/randla/algos"
	"github.com/randla-go/randla/matrix/matio"
)

var errOneComponent = usagef("--plot-scores needs two components, and there is only one: use --rank 2")

// scorePlot returns the scatter of the first two scores.
func (c *pcaCommand) scorePlot(model *algos.PCAModel, name string, score rowMap, rows rowSource) file {
	return file{c.scatter.path, func(ctx context.Context, w io.Writer) error {
		if len(model.Variances) < 2 {
			return errOneComponent
		}
		points, err := c.gather(ctx, &c.rowFlags, rows, func(in *matio.Table) (func(int) (x, y float64), error) {
			scores, err := score(in)
			return func(i int) (x, y float64) { return scores.Matrix.At(i, 0), scores.Matrix.At(i, 1) }, err
		})
		if err != nil {
			return err
		}
		axisLabel := func(i int) string {
			return fmt.Sprintf("%s%d (%.1f%% of the variance)", componentPrefix, i+1, 100*model.Ratios[i])
		}
		return scatter{
			cloud: points, title: "Scores of " + inputTitle(name), xLabel: axisLabel(0), yLabel: axisLabel(1),
			overlay: func(e *easel) { drawLoadings(e, model) },
		}.write(w, c.scatter.path)
	}}
}

// drawLoadings draws an arrow for a few variables. Each points to where a row would move if only
// that variable grew, and all share one scale.
func drawLoadings(e *easel, model *algos.PCAModel) {
	const reach, head = 0.85, 5
	origin, scale := e.at(0, 0), vg.Length(math.Inf(1))
	if !e.Contains(origin) {
		return
	}
	direction := func(j int) vg.Point {
		x, y := model.Components.At(0, j), model.Components.At(1, j)
		if model.Whiten && model.Variances[0] > 0 {
			x *= math.Sqrt(model.Variances[1] / model.Variances[0])
		}
		return vg.Point{X: e.Size().X * vg.Length(x*min(1, e.y.radius/e.x.radius)), Y: e.Size().Y * vg.Length(y*min(1, e.x.radius/e.y.radius))}
	}
	variables := leadingVariables(model, direction)
	for _, j := range variables {
		d := direction(j)
		scale = min(scale, reach*max((e.Max.X-origin.X)/d.X, (e.Min.X-origin.X)/d.X), reach*max((e.Max.Y-origin.Y)/d.Y, (e.Min.Y-origin.Y)/d.Y))
	}
	for _, j := range variables {
		d := direction(j).Scale(scale)
		length := vg.Length(math.Hypot(float64(d.X), float64(d.Y)))
		tip, unit := origin.Add(d), d.Scale(1/length)
		beyond := unit.Scale(1 / max(unit.X, -unit.X, unit.Y, -unit.Y))
		if length > 2*head && e.label(columnLabel(&matio.Table{Names: model.Names}, j), tip, true, beyond, vg.Point{Y: 1}, vg.Point{Y: -1}) {
			back, across := tip.Sub(unit.Scale(head)), vg.Point{X: -unit.Y, Y: unit.X}.Scale(0.4*head)
			e.line(ink, 0.7, []vg.Point{origin, tip}, []vg.Point{back.Add(across), tip, back.Sub(across)})
		}
	}
}

// leadingVariables returns those that the two components explain most of. Among many, it passes
// over any that point nearly as an earlier one does, as the neighbouring channels of a spectrum will.
func leadingVariables(model *algos.PCAModel, direction func(j int) vg.Point) (chosen []int) {
	const most, few, leastAngle = 6, 16, math.Pi / 12
	var candidates []int
	explained := make([]float64, len(model.Mean))
	for j := range explained {
		explained[j] = math.Hypot(math.Sqrt(model.Variances[0])*model.Components.At(0, j), math.Sqrt(model.Variances[1])*model.Components.At(1, j))
		if explained[j] > 0 {
			candidates = append(candidates, j)
		}
	}
	slices.SortStableFunc(candidates, func(i, j int) int { return cmp.Compare(explained[j], explained[i]) })
	angle := func(j int) float64 { return math.Atan2(float64(direction(j).Y), float64(direction(j).X)) }
	for _, j := range candidates {
		isNear := func(i int) bool { return math.Abs(math.Remainder(angle(i)-angle(j), 2*math.Pi)) < leastAngle }
		if len(chosen) < most && (len(candidates) <= few || !slices.ContainsFunc(chosen, isNear)) {
			chosen = append(chosen, j)
		}
	}
	return chosen
}
