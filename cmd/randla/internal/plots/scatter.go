package plots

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

// MaxMarkers is the maximum number of points that are drawn individually. More points would
// hide each other, so a larger cloud is drawn as an image of its density.
const MaxMarkers = 4000

const scatterHeight = 12 * vg.Centimeter

// The directions in which a label can be placed.
var (
	right = vg.Point{X: 1}
	left  = vg.Point{X: -1}
	above = vg.Point{Y: 1}
	below = vg.Point{Y: -1}
)

// A scatter describes a plot of a cloud.
type scatter struct {
	cloud                   *Cloud
	subject, xLabel, yLabel string
	// includeZero extends the y axis to zero.
	includeZero bool
	// overlay draws on top of the points.
	overlay func(*dataArea)
}

func (f Figure) writeScatter(w io.Writer, s scatter) error {
	points := s.cloud.points
	p := f.newPlot(s.subject, s.xLabel, s.yLabel)
	if s.cloud.added > int64(len(points)) {
		p.X.Label.Text += fmt.Sprintf("; a sample of %d of %d rows", len(points), s.cloud.added)
	}
	low, high := s.cloud.bounds()
	if s.includeZero {
		low.Y, high.Y = min(low.Y, 0), max(high.Y, 0)
	}
	area := &dataArea{x: newAxis(low.X, high.X), y: newAxis(low.Y, high.Y), style: p.X.Tick.Label, format: f.Format}
	area.style.Font.Size = 8
	area.style.Color = darkGrey
	area.style.XAlign, area.style.YAlign = draw.XCenter, draw.YCenter
	p.X.Min, p.X.Max = 0, 1
	p.Y.Min, p.Y.Max = 0, 1
	p.X.Tick.Marker, p.Y.Tick.Marker = area.x, area.y
	colors := newPalette(s.cloud)
	return f.write(w, scatterHeight, func(c draw.Canvas) {
		c = area.drawLegend(c, s.cloud.Legend, colors.legend)
		p.Draw(c)
		area.Canvas = p.DataCanvas(c)
		if len(points) > MaxMarkers {
			area.drawDensity(points, colors)
		} else {
			area.drawMarkers(points, colors)
		}
		s.overlay(area)
		for i, name := range s.cloud.names {
			area.label(name, area.at(points[i].X, points[i].Y), false, right, left, above, below)
		}
	})
}

// An axis maps an interval to [0, 1], because the axes of package plot cannot span the range
// of float64. Values are halved before they are added or subtracted, to avoid overflow.
type axis struct{ centre, radius float64 }

func newAxis(low, high float64) axis {
	const margin = 1.08
	centre := low/2 + high/2
	radius := min((high/2-low/2)*margin, math.MaxFloat64)
	radius = max(radius, 1e-14*math.Abs(centre))
	if radius < 1e-300 {
		radius = 1
	}
	return axis{centre, radius}
}

func (a axis) normalize(v float64) float64 { return 0.5 + (v/2-a.centre/2)/a.radius }

// Ticks implements plot.Ticker. It returns about six round values.
func (a axis) Ticks(_, _ float64) (ticks []plot.Tick) {
	step := roundStep(math.Pow10(int(math.Floor(math.Log10(a.radius/4)))), a.radius, 4)
	digits := 2 + max(0, int(math.Log10(math.Abs(a.centre)/step+a.radius/step)))
	for k := -5.0; k <= 5; k++ {
		v := (math.Round(a.centre/step)+k)*step + 0 // Adding zero removes the sign of −0.
		label := fmt.Sprintf("%.*g", digits, v)
		if step >= 1 && math.Abs(a.centre)+a.radius < 1e7 {
			label = fmt.Sprintf("%.0f", v)
		}
		if position := a.normalize(v); position >= 0 && position <= 1 {
			ticks = append(ticks, plot.Tick{Value: position, Label: label})
		}
	}
	return ticks
}

// A dataArea is the part of a scatter plot inside the axes.
type dataArea struct {
	draw.Canvas
	x, y   axis
	style  text.Style
	format Format
	// occupied holds the rectangles that a new label must not overlap.
	occupied []vg.Rectangle
}

// at converts data coordinates to canvas coordinates.
func (a *dataArea) at(x, y float64) vg.Point {
	return vg.Point{X: a.X(a.x.normalize(x)), Y: a.Y(a.y.normalize(y))}
}

// line draws paths with a pale outline, so that they are visible against points of any colour.
func (a *dataArea) line(shade color.Color, width vg.Length, paths ...[]vg.Point) {
	a.StrokeLines(draw.LineStyle{Color: color.NRGBA{255, 255, 255, 190}, Width: width + 1.5}, paths...)
	a.StrokeLines(draw.LineStyle{Color: shade, Width: width}, paths...)
}

// label writes name beside p, in the first direction that has room. It reports whether any had.
func (a *dataArea) label(name string, p vg.Point, background bool, directions ...vg.Point) bool {
	const gap = 3
	name = display.Abridge(a.format.legible(name), 24)
	half := vg.Point{X: a.style.Width(name)/2 + 1, Y: a.style.Height(name) / 2}
	for _, d := range directions {
		centre := p.Add(vg.Point{X: d.X * (half.X + gap), Y: d.Y * (half.Y + gap)})
		centre.X = min(max(centre.X, a.Min.X+half.X), a.Max.X-half.X)
		box := vg.Rectangle{Min: centre.Sub(half), Max: centre.Add(half)}
		overlaps := func(r vg.Rectangle) bool {
			return r.Min.X < box.Max.X && box.Min.X < r.Max.X && r.Min.Y < box.Max.Y && box.Min.Y < r.Max.Y
		}
		if box.Min.Y < a.Min.Y || box.Max.Y > a.Max.Y || slices.ContainsFunc(a.occupied, overlaps) {
			continue
		}
		a.occupied = append(a.occupied, box)
		if background {
			a.SetColor(color.NRGBA{255, 255, 255, 200})
			a.Fill(box.Path())
		}
		a.FillText(a.style, centre, name)
		return true
	}
	return false
}

// drawLegend draws the legend on the right of c, where it hides no points, and returns the rest of c.
func (a *dataArea) drawLegend(c draw.Canvas, title string, legend []legendEntry) draw.Canvas {
	if legend == nil {
		return c
	}
	const indent, lineHeight, top, maxLabelWidth = 10, 13, 32, 22
	style := a.style
	style.Font.Size = 9
	style.XAlign = draw.XLeft
	title = display.Abridge(a.format.legible(title), maxLabelWidth)
	width := style.Width(title)
	for i := range legend {
		legend[i].label = display.Abridge(a.format.legible(legend[i].label), maxLabelWidth)
		width = max(width, indent+style.Width(legend[i].label))
	}
	p := vg.Point{X: c.Max.X - width, Y: c.Max.Y - top}
	c.FillText(style, p, title)
	for _, entry := range legend {
		p.Y -= lineHeight
		c.DrawGlyph(draw.GlyphStyle{Color: entry.shade, Radius: 3, Shape: draw.CircleGlyph{}}, p.Add(vg.Point{X: 3}))
		c.FillText(style, p.Add(vg.Point{X: indent}), entry.label)
	}
	return draw.Crop(c, 0, -width-plotMargin, 0, 0)
}

// drawMarkers draws each point. The markers become smaller and more transparent as their number grows.
func (a *dataArea) drawMarkers(points []Point, colors palette) {
	crowding := math.Log(max(1, float64(len(points))/50)) / math.Log(MaxMarkers/50)
	glyph := draw.GlyphStyle{Radius: vg.Length(2.8 - 1.5*crowding), Shape: draw.CircleGlyph{}}
	clearance := vg.Point{X: 2, Y: 2}
	for _, p := range points {
		shade := colors.shadeOf(p.Group)
		centre := a.at(p.X, p.Y)
		glyph.Color = color.NRGBA{shade.R, shade.G, shade.B, uint8(230 - 90*crowding)}
		a.DrawGlyph(glyph, centre)
		if len(points) <= maxNamed {
			a.occupied = append(a.occupied, vg.Rectangle{Min: centre.Sub(clearance), Max: centre.Add(clearance)})
		}
	}
}

// drawDensity gives each pixel the mean colour of the points that cover it, and an opacity that
// grows with the logarithm of their number. An isolated point remains visible.
func (a *dataArea) drawDensity(points []Point, colors palette) {
	const minOpacity = 0.5
	width, height := int(a.Size().X.Dots(plotDPI)), int(a.Size().Y.Dots(plotDPI))
	type pixel struct{ count, r, g, b float32 }
	pixels := make([]pixel, width*height)
	maxCount := float32(2)
	for _, p := range points {
		shade := colors.shadeOf(p.Group)
		x := int(a.x.normalize(p.X) * float64(width))
		y := int((1 - a.y.normalize(p.Y)) * float64(height))
		for j := max(y-1, 0); j <= min(y+1, height-1); j++ {
			for i := max(x-1, 0); i <= min(x+1, width-1); i++ {
				sum := &pixels[j*width+i]
				sum.count++
				sum.r += float32(shade.R)
				sum.g += float32(shade.G)
				sum.b += float32(shade.B)
				maxCount = max(maxCount, sum.count)
			}
		}
	}
	picture := image.NewNRGBA(image.Rect(0, 0, width, height))
	for k, sum := range pixels {
		if sum.count > 0 {
			opacity := minOpacity + (1-minOpacity)*math.Log(float64(sum.count))/math.Log(float64(maxCount))
			mean := func(channel float32) uint8 { return uint8(min(channel/sum.count, 255)) }
			picture.SetNRGBA(k%width, k/width, color.NRGBA{mean(sum.r), mean(sum.g), mean(sum.b), uint8(255 * opacity)})
		}
	}
	a.DrawImage(a.Rectangle, picture)
}
