package main

import (
	"fmt"
	"image"
	"image/color"
	"io"
	"math"
	"slices"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/text"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"github.com/randla-go/randla/cmd/randla/internal/display"
)

const (
	scatterHeight = 12 * vg.Centimeter
	// Past mostGlyphs, points would hide each other, and are drawn as a picture of their density.
	mostGlyphs = 4000
)

var ink = color.Gray{40}

// A scatter is a plot of a cloud.
type scatter struct {
	*cloud
	title, xLabel, yLabel string
	// withZero keeps y = 0 in view.
	withZero bool
	// overlay draws above the points, or is nil.
	overlay func(*easel)
}

// An axis maps a range of values to 0 to 1, since those of package plot cannot span float64.
type axis struct{ centre, radius float64 }

func axisOver(least, most float64) axis {
	const margin = 1.08
	a := axis{least/2 + most/2, min((most/2-least/2)*margin, math.MaxFloat64)}
	if a.radius = max(a.radius, 1e-14*math.Abs(a.centre)); a.radius < 1e-300 {
		a.radius = 1
	}
	return a
}

func (a axis) share(v float64) float64 { return 0.5 + (v/2-a.centre/2)/a.radius }

// Ticks implements plot.Ticker, with about six round values.
func (a axis) Ticks(_, _ float64) (ticks []plot.Tick) {
	step := math.Pow10(int(math.Floor(math.Log10(a.radius / 4))))
	for i := 0; a.radius/step > 4; i++ {
		step *= [...]float64{2, 2.5, 2}[i%3]
	}
	digits := 2 + max(0, int(math.Log10(math.Abs(a.centre)/step+a.radius/step)))
	for k := -5.0; k <= 5; k++ {
		v := (math.Round(a.centre/step)+k)*step + 0 // Adding zero removes the sign of −0.
		label := fmt.Sprintf("%.*g", digits, v)
		if step >= 1 && math.Abs(a.centre)+a.radius < 1e7 {
			label = fmt.Sprintf("%.0f", v)
		}
		if share := a.share(v); share >= 0 && share <= 1 {
			ticks = append(ticks, plot.Tick{Value: share, Label: label})
		}
	}
	return ticks
}

// An easel is the area of the data, and keeps the text on it apart.
type easel struct {
	draw.Canvas
	x, y  axis
	style text.Style
	// legible returns text as it can be drawn.
	legible func(string) string
	taken   []vg.Rectangle
}

func (e *easel) at(x, y float64) vg.Point {
	return vg.Point{X: e.X(e.x.share(x)), Y: e.Y(e.y.share(y))}
}

// line draws on a pale band, so that it shows against any points.
func (e *easel) line(shade color.Color, width vg.Length, paths ...[]vg.Point) {
	e.StrokeLines(draw.LineStyle{Color: color.NRGBA{255, 255, 255, 190}, Width: width + 1.5}, paths...)
	e.StrokeLines(draw.LineStyle{Color: shade, Width: width}, paths...)
}

// label writes beside p, in the first of the directions that has room, and reports whether one had.
func (e *easel) label(words string, p vg.Point, backed bool, directions ...vg.Point) bool {
	const gap = 3
	words = display.Abridge(e.legible(words), 24)
	half := vg.Point{X: e.style.Width(words)/2 + 1, Y: e.style.Height(words) / 2}
	for _, d := range directions {
		centre := p.Add(vg.Point{X: d.X * (half.X + gap), Y: d.Y * (half.Y + gap)})
		centre.X = min(max(centre.X, e.Min.X+half.X), e.Max.X-half.X)
		box := vg.Rectangle{Min: centre.Sub(half), Max: centre.Add(half)}
		overlaps := func(r vg.Rectangle) bool {
			return r.Min.X < box.Max.X && box.Min.X < r.Max.X && r.Min.Y < box.Max.Y && box.Min.Y < r.Max.Y
		}
		if box.Min.Y < e.Min.Y || box.Max.Y > e.Max.Y || slices.ContainsFunc(e.taken, overlaps) {
			continue
		}
		if e.taken = append(e.taken, box); backed {
			e.SetColor(color.NRGBA{255, 255, 255, 200})
			e.Fill(box.Path())
		}
		e.FillText(e.style, centre, words)
		return true
	}
	return false
}

func (s scatter) write(w io.Writer, path string) error {
	p, e := newPlot(), &easel{legible: legibleIn(path)}
	if p.Title.Text, p.X.Label.Text, p.Y.Label.Text = s.title, s.xLabel, s.yLabel; s.rows > int64(len(s.points)) {
		p.X.Label.Text += fmt.Sprintf("; a sample of %d of %d rows", len(s.points), s.rows)
	}
	low, high := s.points[0], s.points[0]
	for _, q := range s.points {
		low.x, low.y, high.x, high.y = min(low.x, q.x), min(low.y, q.y), max(high.x, q.x), max(high.y, q.y)
	}
	if s.withZero {
		low.y, high.y = min(low.y, 0), max(high.y, 0)
	}
	e.x, e.y, e.style = axisOver(low.x, high.x), axisOver(low.y, high.y), p.X.Tick.Label
	e.style.Font.Size, e.style.Color, e.style.XAlign, e.style.YAlign = 8, ink, draw.XCenter, draw.YCenter
	p.X.Min, p.X.Max, p.X.Tick.Marker, p.Y.Min, p.Y.Max, p.Y.Tick.Marker = 0, 1, e.x, 0, 1, e.y
	shadeOf, legend := func(string) color.RGBA { return blue }, []swatch(nil)
	if s.legend != "" {
		shadeOf, legend = paletteOf(s.points)
	}
	return writePlot(w, path, scatterHeight, func(c draw.Canvas) {
		c = e.drawLegend(c, s.legend, legend)
		p.Draw(c)
		if e.Canvas = p.DataCanvas(c); len(s.points) > mostGlyphs {
			e.drawDensity(s.points, shadeOf)
		} else {
			e.drawGlyphs(s.points, shadeOf)
		}
		if s.overlay != nil {
			s.overlay(e)
		}
		for i, name := range s.names {
			e.label(name, e.at(s.points[i].x, s.points[i].y), false, vg.Point{X: 1}, vg.Point{X: -1}, vg.Point{Y: 1}, vg.Point{Y: -1})
		}
	})
}

// drawLegend draws at the right, where it hides no point, and returns the rest of c.
func (e *easel) drawLegend(c draw.Canvas, title string, legend []swatch) draw.Canvas {
	if legend == nil {
		return c
	}
	const indent, pitch, top, longest = 10, 13, 32, 22
	style := e.style
	style.Font.Size, style.XAlign, title = 9, draw.XLeft, display.Abridge(e.legible(title), longest)
	width := style.Width(title)
	for i := range legend {
		legend[i].label = display.Abridge(e.legible(legend[i].label), longest)
		width = max(width, indent+style.Width(legend[i].label))
	}
	p := vg.Point{X: c.Max.X - width, Y: c.Max.Y - top}
	c.FillText(style, p, title)
	for _, entry := range legend {
		p.Y -= pitch
		c.DrawGlyph(draw.GlyphStyle{Color: entry.shade, Radius: 3, Shape: draw.CircleGlyph{}}, p.Add(vg.Point{X: 3}))
		c.FillText(style, p.Add(vg.Point{X: indent}), entry.label)
	}
	return draw.Crop(c, 0, -width-plotMargin, 0, 0)
}

func (e *easel) drawGlyphs(points []point, shadeOf func(string) color.RGBA) {
	crowding := math.Log(max(1, float64(len(points))/50)) / math.Log(mostGlyphs/50)
	glyph := draw.GlyphStyle{Radius: vg.Length(2.8 - 1.5*crowding), Shape: draw.CircleGlyph{}}
	for _, p := range points {
		shade, centre := shadeOf(p.group), e.at(p.x, p.y)
		glyph.Color = color.NRGBA{shade.R, shade.G, shade.B, uint8(230 - 90*crowding)}
		e.DrawGlyph(glyph, centre)
		if len(points) <= mostNamed {
			e.taken = append(e.taken, vg.Rectangle{Min: centre.Sub(vg.Point{X: 2, Y: 2}), Max: centre.Add(vg.Point{X: 2, Y: 2})})
		}
	}
}

// drawDensity gives each pixel the mean colour of the points that cover it, and an opacity that
// grows with the logarithm of their number. One point alone stays visible.
func (e *easel) drawDensity(points []point, shadeOf func(string) color.RGBA) {
	const faintest = 0.5
	width, height := int(e.Size().X.Dots(plotDPI)), int(e.Size().Y.Dots(plotDPI))
	type tally struct{ count, r, g, b float32 }
	cells, most := make([]tally, width*height), float32(2)
	for _, p := range points {
		shade := shadeOf(p.group)
		x, y := int(e.x.share(p.x)*float64(width)), int((1-e.y.share(p.y))*float64(height))
		for j := max(y-1, 0); j <= min(y+1, height-1); j++ {
			for i := max(x-1, 0); i <= min(x+1, width-1); i++ {
				t := &cells[j*width+i]
				t.count, t.r, t.g, t.b = t.count+1, t.r+float32(shade.R), t.g+float32(shade.G), t.b+float32(shade.B)
				most = max(most, t.count)
			}
		}
	}
	picture := image.NewNRGBA(image.Rect(0, 0, width, height))
	for k, t := range cells {
		if t.count > 0 {
			opacity := faintest + (1-faintest)*math.Log(float64(t.count))/math.Log(float64(most))
			mean := func(sum float32) uint8 { return uint8(min(sum/t.count, 255)) }
			picture.SetNRGBA(k%width, k/width, color.NRGBA{mean(t.r), mean(t.g), mean(t.b), uint8(255 * opacity)})
		}
	}
	e.DrawImage(e.Rectangle, picture)
}
