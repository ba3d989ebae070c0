package plots

import (
	"cmp"
	"fmt"
	"io"
	"math"
	"slices"

	"gonum.org/v1/plot/vg"

	"github.com/randla-go/randla/algos"
)

// Scores plots the scores on the second principal component (Y) against those on the first (X),
// with arrows for the loadings of up to six variables. The cloud must not be empty, and the
// model must have at least two components. variableName returns the name of column j.
func (f Figure) Scores(w io.Writer, c *Cloud, model *algos.PCAModel, variableName func(j int) string) error {
	axisLabel := func(i int) string {
		return fmt.Sprintf("PC%d (%.1f%% of the variance)", i+1, 100*model.Ratios[i])
	}
	return f.writeScatter(w, scatter{
		cloud:   c,
		subject: "Scores",
		xLabel:  axisLabel(0),
		yLabel:  axisLabel(1),
		overlay: func(a *dataArea) { drawLoadings(a, model, variableName) },
	})
}

// drawLoadings draws an arrow for each leading variable, in the direction in which a point moves
// if only that variable increases. All arrows have the same scale.
func drawLoadings(a *dataArea, model *algos.PCAModel, variableName func(j int) string) {
	const (
		reach = 0.85 // the maximum fraction of the distance to the edge that an arrow covers
		head  = 5    // the length of an arrowhead
	)
	origin := a.at(0, 0)
	if !a.Contains(origin) {
		return
	}
	direction := func(j int) vg.Point {
		x, y := model.Components.At(0, j), model.Components.At(1, j)
		if model.Whiten && model.Variances[0] > 0 {
			x *= math.Sqrt(model.Variances[1] / model.Variances[0])
		}
		return vg.Point{
			X: a.Size().X * vg.Length(x*min(1, a.y.radius/a.x.radius)),
			Y: a.Size().Y * vg.Length(y*min(1, a.x.radius/a.y.radius)),
		}
	}
	variables := leadingVariables(model, direction)
	scale := vg.Length(math.Inf(1))
	for _, j := range variables {
		d := direction(j)
		xLimit := max((a.Max.X-origin.X)/d.X, (a.Min.X-origin.X)/d.X)
		yLimit := max((a.Max.Y-origin.Y)/d.Y, (a.Min.Y-origin.Y)/d.Y)
		scale = min(scale, reach*xLimit, reach*yLimit)
	}
	for _, j := range variables {
		d := direction(j).Scale(scale)
		length := vg.Length(math.Hypot(float64(d.X), float64(d.Y)))
		if !(length > 2*head) { // The length can be NaN.
			continue
		}
		tip := origin.Add(d)
		unit := d.Scale(1 / length)
		beyond := unit.Scale(1 / max(unit.X, -unit.X, unit.Y, -unit.Y))
		if labelled := a.label(variableName(j), tip, true, beyond, above, below); !labelled {
			continue
		}
		back := tip.Sub(unit.Scale(head))
		across := vg.Point{X: -unit.Y, Y: unit.X}.Scale(0.4 * head)
		a.line(darkGrey, 0.7, []vg.Point{origin, tip}, []vg.Point{back.Add(across), tip, back.Sub(across)})
	}
}

// leadingVariables returns the variables with the most variance in the first two components.
// If there are many variables, it skips those that are nearly parallel to one already chosen,
// such as adjacent channels of a spectrum.
func leadingVariables(model *algos.PCAModel, direction func(j int) vg.Point) (chosen []int) {
	const maxChosen, few, minAngle = 6, 16, math.Pi / 12
	var candidates []int
	explained := make([]float64, len(model.Mean))
	for j := range explained {
		first := math.Sqrt(model.Variances[0]) * model.Components.At(0, j)
		second := math.Sqrt(model.Variances[1]) * model.Components.At(1, j)
		explained[j] = math.Hypot(first, second)
		if explained[j] > 0 {
			candidates = append(candidates, j)
		}
	}
	slices.SortStableFunc(candidates, func(i, j int) int { return cmp.Compare(explained[j], explained[i]) })
	angle := func(j int) float64 { return math.Atan2(float64(direction(j).Y), float64(direction(j).X)) }
	for _, j := range candidates {
		isParallel := func(i int) bool { return math.Abs(math.Remainder(angle(i)-angle(j), 2*math.Pi)) < minAngle }
		if len(chosen) < maxChosen && (len(candidates) <= few || !slices.ContainsFunc(chosen, isParallel)) {
			chosen = append(chosen, j)
		}
	}
	return chosen
}
