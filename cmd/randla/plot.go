package main

import (
	"context"
	"fmt"
	"image/color"
	"io"
	"math"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/spf13/cobra"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/plot"
	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/text"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/vgimg"
	"gonum.org/v1/plot/vg/vgsvg"

	"github.com/randla-go/randla/cmd/randla/internal/display"
)

const (
	plotWidth, plotHeight = 16 * vg.Centimeter, 10 * vg.Centimeter
	plotMargin            = 3 * vg.Millimeter
	plotDPI               = 160
)

// The colours differ also to the colour-blind.
var (
	blue   = color.RGBA{0, 114, 178, 255}
	orange = color.RGBA{213, 94, 0, 255}
)

func (f *sideFile) addPlot(cmd *cobra.Command, flag, what string) {
	f.addRaw(cmd, flag, "draw "+what+" in `FILE`: .png or .svg")
	f.checkName = func(path string) error {
		if extension := strings.ToLower(filepath.Ext(path)); extension != ".png" && extension != ".svg" {
			return fmt.Errorf("%s: the name must end in .png or .svg", path)
		}
		return nil
	}
}

// plotFile draws the values that were found in the named input.
func plotFile(path, input string, chart func(*plot.Plot, []float64) error, values []float64) file {
	return file{path, func(_ context.Context, w io.Writer) error {
		p := newPlot()
		p.X.Min, p.X.Max = 0.5, float64(len(values))+0.5
		p.X.Tick.Marker = wholeTicks(strconv.Itoa)
		if err := chart(p, values); err != nil {
			return err
		}
		return writePlot(w, path, plotHeight, func(c draw.Canvas) {
			p.Title.Text += " of " + inputTitle(input)
			p.Draw(c)
		})
	}}
}

func inputTitle(name string) string {
	return display.Truncate(display.Escape(filepath.Base(displayName(name))), 40)
}

// legibleIn returns harmless, which for a PNG also puts a box for each character that the font
// lacks. An SVG leaves those to its viewer.
func legibleIn(path string) func(string) string {
	if !strings.EqualFold(filepath.Ext(path), ".png") {
		return display.Escape
	}
	face := font.DefaultCache.Lookup(font.Font{Typeface: "Liberation", Variant: "Sans"}, 1).Face
	return func(words string) string {
		return strings.Map(func(r rune) rune {
			if glyph, err := face.GlyphIndex(nil, r); err != nil || glyph == 0 {
				return '□'
			}
			return r
		}, display.Escape(words))
	}
}

// writePlot writes what paint draws, in the format that path names.
func writePlot(w io.Writer, path string, height vg.Length, paint func(draw.Canvas)) error {
	var canvas vg.CanvasWriterTo = vgsvg.New(plotWidth, height)
	if strings.EqualFold(filepath.Ext(path), ".png") {
		canvas = vgimg.PngCanvas{Canvas: vgimg.NewWith(vgimg.UseWH(plotWidth, height), vgimg.UseDPI(plotDPI))}
	}
	whole := draw.New(canvas)
	whole.SetColor(color.White)
	whole.Fill(whole.Path())
	paint(draw.Crop(whole, plotMargin, -plotMargin, plotMargin, -plotMargin))
	_, err := canvas.WriteTo(w)
	return err
}

func newPlot() *plot.Plot {
	p := plot.New()
	p.Title.Padding = plotMargin
	for _, style := range []*text.Style{
		&p.Title.TextStyle, &p.Legend.TextStyle, &p.X.Label.TextStyle, &p.Y.Label.TextStyle, &p.X.Tick.Label, &p.Y.Tick.Label,
	} {
		style.Font.Variant = "Sans"
	}
	p.X.Padding, p.Y.Padding, p.Y.Label.Padding = 0, 0, plotMargin/2
	grid := plotter.NewGrid()
	grid.Vertical.Color, grid.Horizontal.Color = nil, color.Gray{224}
	p.Add(grid)
	return p
}

// wholeTicks marks at most a dozen round integers.
func wholeTicks(label func(int) string) plot.TickerFunc {
	return func(from, to float64) (ticks []plot.Tick) {
		step := 1.0
		for i := 0; (to-from)/step > 12; i++ {
			step *= [...]float64{2, 2.5, 2}[i%3]
		}
		for v := step * math.Ceil(from/step); v <= to; v += step {
			ticks = append(ticks, plot.Tick{Value: v, Label: label(int(v))})
		}
		return ticks
	}
}

// addCurve plots values against their positions from 1.
func addCurve(p *plot.Plot, values []float64, shade color.Color, legend string) error {
	xys := make(plotter.XYs, len(values))
	for i, v := range values {
		xys[i] = plotter.XY{X: float64(i + 1), Y: v}
	}
	line, points, err := plotter.NewLinePoints(xys)
	if err != nil {
		return err
	}
	line.Color, line.Width = shade, 1.25
	points.GlyphStyle = draw.GlyphStyle{Color: shade, Radius: vg.Length(min(2.5, 120/float64(len(values)))), Shape: draw.CircleGlyph{}}
	p.Add(line, points)
	if legend != "" {
		p.Legend.Add(legend, line, points)
	}
	return nil
}

// drawSpectrum takes values in descending order. It scales them itself, since
// the axes of package plot cannot span the range of float64.
func drawSpectrum(p *plot.Plot, values []float64) error {
	p.Title.Text, p.X.Label.Text, p.Y.Label.Text = "Singular values", "index", "singular value"
	heights, positive := slices.Clone(values), len(values)
	if i := slices.Index(values, 0); i >= 0 {
		positive = i
	}
	if positive > 0 && values[0] > 100*values[positive-1] {
		heights = heights[:positive]
		for i, v := range heights {
			heights[i] = math.Log10(v)
		}
		p.Y.Label.Text += " (log scale)"
		if positive < len(values) {
			p.X.Label.Text += fmt.Sprintf(" (the values after %d are zero)", positive)
		}
		p.Y.Min, p.Y.Max = math.Floor(heights[positive-1]), math.Ceil(heights[0])
		p.Y.Tick.Marker = wholeTicks(func(e int) string { return "1e" + strconv.Itoa(e) })
		return addCurve(p, heights, blue, "")
	}
	var exponent int
	if positive > 0 {
		exponent = max(int(math.Floor(math.Log10(values[0]))), -323)
	}
	for i, v := range heights {
		heights[i] = 10 * (v / math.Pow10(exponent)) // below 100, for whole ticks
	}
	if exponent < -3 || exponent > 5 {
		p.Y.Label.Text += fmt.Sprintf(" (×1e%d)", exponent)
		exponent = 0
	}
	p.Y.Min, p.Y.Max = 0, max(10, 1.05*heights[0])
	p.Y.Tick.Marker = wholeTicks(func(height int) string { return fmt.Sprintf("%.7g", float64(height)*math.Pow10(exponent-1)) })
	return addCurve(p, heights, blue, "")
}

// drawScree takes each component's share of the variance.
func drawScree(p *plot.Plot, shares []float64) error {
	p.Title.Text, p.X.Label.Text, p.Y.Label.Text = "Principal components", "component", "variance explained"
	each := floats.ScaleTo(make([]float64, len(shares)), 100, shares)
	total := floats.CumSum(make([]float64, len(shares)), each)
	p.Y.Min, p.Y.Max = 0, max(1, 1.05*total[len(total)-1])
	p.Y.Tick.Marker = wholeTicks(func(percent int) string { return strconv.Itoa(percent) + "%" })
	p.Legend.Padding = plotMargin / 3
	p.Legend.YOffs = plotHeight / 3 // At the right, the curves are at the top and the bottom.
	if err := addCurve(p, total, orange, "cumulative"); err != nil {
		return err
	}
	return addCurve(p, each, blue, "each")
}
