package plots

import (
	"fmt"
	"image/color"
	"io"
	"math"
	"slices"
	"strconv"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

const curveHeight = 10 * vg.Centimeter

// Spectrum plots singular values against their index. There must be at least one value, and
// the values must be in descending order. The scale is logarithmic if the nonzero values span
// more than a factor of 100.
func (f Figure) Spectrum(w io.Writer, values []float64) error {
	p := f.newPlot("Singular values", "index", "singular value")
	setIndexAxis(p, len(values))
	nonzero := values
	if i := slices.Index(values, 0); i >= 0 {
		nonzero = values[:i]
	}
	// The values are scaled here, because the axes of package plot cannot span the range of float64.
	var heights []float64
	if len(nonzero) > 0 && nonzero[0] > 100*nonzero[len(nonzero)-1] {
		heights = setLogScale(p, nonzero)
		if len(nonzero) < len(values) {
			p.X.Label.Text += fmt.Sprintf(" (the values after %d are zero)", len(nonzero))
		}
	} else {
		heights = setLinearScale(p, values)
	}
	if err := addCurve(p, heights, blue, ""); err != nil {
		return err
	}
	return f.write(w, curveHeight, p.Draw)
}

// setLogScale sets up the y axis for positive, descending values, and returns their coordinates.
func setLogScale(p *plot.Plot, values []float64) []float64 {
	heights := make([]float64, len(values))
	for i, v := range values {
		heights[i] = math.Log10(v)
	}
	p.Y.Label.Text += " (log scale)"
	p.Y.Min, p.Y.Max = math.Floor(heights[len(heights)-1]), math.Ceil(heights[0])
	p.Y.Tick.Marker = integerTicks(func(exponent int) string { return "1e" + strconv.Itoa(exponent) })
	return heights
}

// setLinearScale sets up the y axis for descending values, and returns their coordinates.
func setLinearScale(p *plot.Plot, values []float64) []float64 {
	var exponent int
	if values[0] != 0 {
		exponent = max(int(math.Floor(math.Log10(values[0]))), -323)
	}
	heights := make([]float64, len(values))
	for i, v := range values {
		heights[i] = 10 * (v / math.Pow10(exponent)) // below 100, so that integer ticks suffice
	}
	if exponent < -3 || exponent > 5 {
		p.Y.Label.Text += fmt.Sprintf(" (×1e%d)", exponent)
		exponent = 0
	}
	p.Y.Min, p.Y.Max = 0, max(10, 1.05*heights[0])
	p.Y.Tick.Marker = integerTicks(func(height int) string {
		return fmt.Sprintf("%.7g", float64(height)*math.Pow10(exponent-1))
	})
	return heights
}

// Scree plots the fraction of the variance that each principal component explains, and the
// cumulative sum of the fractions. There must be at least one fraction.
func (f Figure) Scree(w io.Writer, fractions []float64) error {
	p := f.newPlot("Principal components", "component", "variance explained")
	setIndexAxis(p, len(fractions))
	each := floats.ScaleTo(make([]float64, len(fractions)), 100, fractions)
	total := floats.CumSum(make([]float64, len(fractions)), each)
	p.Y.Min, p.Y.Max = 0, max(1, 1.05*total[len(total)-1])
	p.Y.Tick.Marker = integerTicks(func(percent int) string { return strconv.Itoa(percent) + "%" })
	p.Legend.Padding = plotMargin / 3
	p.Legend.YOffs = curveHeight / 3 // On the right, the curves are near the top and the bottom.
	if err := addCurve(p, total, orange, "cumulative"); err != nil {
		return err
	}
	if err := addCurve(p, each, blue, "each"); err != nil {
		return err
	}
	return f.write(w, curveHeight, p.Draw)
}

// setIndexAxis sets up the x axis for the indices 1 to n.
func setIndexAxis(p *plot.Plot, n int) {
	p.X.Min, p.X.Max = 0.5, float64(n)+0.5
	p.X.Tick.Marker = integerTicks(strconv.Itoa)
}

// integerTicks marks round integers, in at most twelve steps.
func integerTicks(label func(int) string) plot.TickerFunc {
	return func(from, to float64) (ticks []plot.Tick) {
		step := roundStep(1, to-from, 12)
		for v := step * math.Ceil(from/step); v <= to; v += step {
			ticks = append(ticks, plot.Tick{Value: v, Label: label(int(v))})
		}
		return ticks
	}
}

// addCurve plots values against their index, which starts at 1.
func addCurve(p *plot.Plot, values []float64, shade color.Color, legend string) error {
	xys := make(plotter.XYs, len(values))
	for i, v := range values {
		xys[i] = plotter.XY{X: float64(i + 1), Y: v}
	}
	line, points, err := plotter.NewLinePoints(xys)
	if err != nil {
		return err
	}
	line.Color = shade
	line.Width = 1.25
	radius := vg.Length(min(2.5, 120/float64(len(values))))
	points.GlyphStyle = draw.GlyphStyle{Color: shade, Radius: radius, Shape: draw.CircleGlyph{}}
	p.Add(line, points)
	if legend != "" {
		p.Legend.Add(legend, line, points)
	}
	return nil
}
