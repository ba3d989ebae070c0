package report

import (
	"bytes"
	"fmt"
	"image/color"
	"math"
	"slices"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/text"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/vgsvg"
)

// A chart has logarithmic axes, or named lines in place of the vertical one.
type chart struct {
	title, x, y string
	lines       []string // from the bottom
	series      []series
}

// A series is points in one style.
type series struct {
	name           string
	points         plotter.XYs
	labels         []string
	colour         int
	joined, dashed bool
	bare, bar      bool // no marks, or upright ones
}

const grey = -1

var (
	palette = []color.RGBA{{0, 114, 178, 255}, {213, 94, 0, 255}, {0, 158, 115, 255}, {204, 121, 167, 255}, {230, 159, 0, 255}, {86, 180, 233, 255}}
	shapes  = []draw.GlyphDrawer{draw.CircleGlyph{}, draw.BoxGlyph{}, draw.PyramidGlyph{}}
)

// add leaves out a point that no axis can show. Lines are numbered from zero.
func (s *series) add(x, y float64, label string) {
	const extreme = 1e30
	if x > 1/extreme && x < extreme && y >= 0 && y < extreme && (y > 1/extreme || !s.joined && y == 0) {
		s.points, s.labels = append(s.points, plotter.XY{X: x, Y: y}), append(s.labels, label)
	}
}

func (c chart) empty() bool {
	return !slices.ContainsFunc(c.series, func(s series) bool { return len(s.points) > 0 })
}

func sans(size vg.Length) font.Font {
	return font.Font{Typeface: "Liberation", Variant: "Sans", Size: size}
}

func (c chart) svg() ([]byte, error) {
	p, legend := plot.New(), plot.NewLegend()
	p.Title.Text, p.X.Label.Text, p.Y.Label.Text, p.Title.Padding = c.title, c.x, c.y, 6
	for _, style := range []*text.Style{&p.X.Label.TextStyle, &p.Y.Label.TextStyle, &p.X.Tick.Label, &p.Y.Tick.Label, &legend.TextStyle} {
		style.Font = sans(9)
	}
	p.Title.TextStyle.Font, legend.Top, legend.Left, legend.Padding = sans(11), true, true, 3
	grid := plotter.NewGrid()
	grid.Vertical.Color, grid.Horizontal.Color = color.Gray{Y: 225}, color.Gray{Y: 225}
	p.Add(grid)
	for _, s := range c.series {
		if err := s.addTo(p, &legend); err != nil {
			return nil, err
		}
	}
	width, height, margin := vg.Length(440), vg.Length(260), vg.Length(115)
	if c.lines == nil {
		logarithmic(&p.Y)
	} else {
		var ticks plot.ConstantTicks
		for i, name := range c.lines {
			ticks = append(ticks, plot.Tick{Value: float64(i), Label: name})
		}
		p.Y.Tick.Marker, p.Y.Min, p.Y.Max, p.X.Min = ticks, -0.7, float64(len(ticks))-0.3, min(p.X.Min, 1)
		width, height, margin = 680, 70+13*vg.Length(len(ticks)), 100
	}
	logarithmic(&p.X)
	canvas := vgsvg.New(width, height)
	whole := draw.New(canvas)
	whole.SetColor(color.White)
	whole.Fill(whole.Path())
	p.Draw(draw.Crop(whole, 4, -margin-6, 4, -4))
	legend.Draw(draw.Crop(whole, width-margin, 0, 0, -24))
	var out bytes.Buffer
	_, err := canvas.WriteTo(&out)
	// Few machines have Liberation, and Arial has its widths.
	return bytes.ReplaceAll(out.Bytes(), []byte("font-family:Liberation Sans"), []byte("font-family:Liberation Sans,Arial,sans-serif")), err
}

func (s series) addTo(p *plot.Plot, legend *plot.Legend) error {
	if len(s.points) == 0 {
		return nil
	}
	line, marks, err := plotter.NewLinePoints(s.points)
	if err != nil {
		return err
	}
	line.Color, marks.Radius = color.Gray{Y: 70}, 2.8
	if s.colour != grey {
		line.Color, marks.Shape = palette[s.colour%len(palette)], shapes[s.colour%len(shapes)]
	}
	marks.Color = line.Color
	if s.dashed {
		line.Dashes = []vg.Length{3, 2}
	}
	if s.bar {
		marks.Shape = upright{}
	}
	var thumbnails []plot.Thumbnailer
	if s.joined {
		p.Add(line)
		thumbnails = append(thumbnails, line)
	}
	if !s.bare {
		p.Add(marks)
		thumbnails = append(thumbnails, marks)
	}
	legend.Add(s.name, thumbnails...)
	labels, err := plotter.NewLabels(plotter.XYLabels{XYs: s.points, Labels: s.labels})
	if err != nil {
		return err
	}
	labels.Offset = vg.Point{X: 5, Y: -2}
	if s.joined {
		labels.Offset = vg.Point{X: 3, Y: 4}
	}
	for i := range labels.TextStyle {
		labels.TextStyle[i].Font, labels.TextStyle[i].Color = sans(8), line.Color
	}
	p.Add(labels)
	return nil
}

type upright struct{}

func (upright) DrawGlyph(c *draw.Canvas, style draw.GlyphStyle, at vg.Point) {
	c.StrokeLine2(draw.LineStyle{Color: style.Color, Width: 1.2}, at.X, at.Y-5, at.X, at.Y+5)
}

// logarithmic gives an axis that scale, some room at its ends, and round ticks.
func logarithmic(axis *plot.Axis) {
	if axis.Min <= 0 {
		axis.Min, axis.Max = 1e-3, max(axis.Max, 1)
	}
	room := max(1.25, math.Pow(axis.Max/axis.Min, 0.04))
	axis.Min, axis.Max = axis.Min/room, axis.Max*room
	decades, steps := math.Log10(axis.Max/axis.Min), []float64{1}
	if decades < 0.8 {
		steps = []float64{1, 1.5, 2, 3, 4, 5, 7}
	} else if decades < 3 {
		steps = []float64{1, 2, 5}
	}
	var ticks plot.ConstantTicks
	for power := int(math.Floor(math.Log10(axis.Min))); math.Pow10(power) <= axis.Max; power += 1 + int(decades/8) {
		for _, step := range steps {
			if v := step * math.Pow10(power); v >= axis.Min && v <= axis.Max {
				ticks = append(ticks, plot.Tick{Value: v, Label: fmt.Sprintf("%.5g", v)})
			}
		}
	}
	axis.Scale, axis.Tick.Marker = plot.LogScale{}, ticks
}
