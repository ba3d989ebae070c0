package main

import (
	"bytes"
	"fmt"
	"image/color"
	"io"
	"math"
	"os"
	"slices"
	"strconv"

	"github.com/spf13/cobra"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/vgimg"

	"github.com/randla-go/randla/sketch"
)

// A study measures the distortion of every kind of operator on subspaces of
// dimension d, among vectors of length n.
type study struct{ n, d, draws int }

func distortionCommand() *cobra.Command {
	s, output := study{n: 8192, d: 64}, ""
	c := &cobra.Command{
		Use: "distortion", Short: "Measure and plot distortion against rows, for every kind of operator", Args: cobra.NoArgs,
		RunE: func(c *cobra.Command, _ []string) error {
			if s.draws < 1 {
				return fmt.Errorf("--draws is %d, want at least 1", s.draws)
			}
			var image bytes.Buffer
			if err := s.run(c.OutOrStdout(), &image); err != nil || output == "" {
				return err
			}
			return os.WriteFile(output, image.Bytes(), 0o666)
		},
	}
	c.Flags().IntVar(&s.draws, "draws", 21, "operators of each kind and size")
	c.Flags().StringVarP(&output, "output", "o", "", "write the plot to this PNG file")
	return c
}

// rowFactors are the rows of the operators, in multiples of d.
var rowFactors = []int{2, 4, 8, 16, 32, 64}

// run writes the table of the distortions, and their plot.
func (s study) run(table, image io.Writer) error {
	gaussian, err := sketch.NewGaussian(s.n, s.d, math.MaxUint64)
	if err != nil {
		return err
	}
	spread, axes := new(mat.Dense), mat.NewDense(s.n, s.d, nil)
	if err := gaussian.Explicit(spread); err != nil {
		return err
	}
	for j := range s.d {
		axes.Set(j, j, 1)
	}
	left, err := s.panel(table, "Incoherent: a random subspace", spread)
	if err != nil {
		return err
	}
	right, err := s.panel(table, "Coherent: coordinate axes", axes)
	if err != nil {
		return err
	}
	right.Legend = plot.NewLegend()
	canvas := vgimg.New(9*vg.Inch, 3.6*vg.Inch)
	tiles := draw.Tiles{Rows: 1, Cols: 2, PadX: 20, PadTop: 4, PadBottom: 4, PadLeft: 4, PadRight: 8}
	left.Draw(tiles.At(draw.New(canvas), 0, 0))
	right.Draw(tiles.At(draw.New(canvas), 1, 0))
	_, err = vgimg.PngCanvas{Canvas: canvas}.WriteTo(image)
	return err
}

func (s study) panel(table io.Writer, title string, a mat.Matrix) (*plot.Plot, error) {
	colours := []color.RGBA{{0, 114, 178, 255}, {86, 180, 233, 255}, {213, 94, 0, 255}, {0, 158, 115, 255}, {0, 0, 0, 255}, {204, 121, 167, 255}, {230, 159, 0, 255}}
	glyphs := []draw.GlyphDrawer{draw.SquareGlyph{}, draw.TriangleGlyph{}, draw.CircleGlyph{}, draw.PyramidGlyph{}, draw.CrossGlyph{}, draw.RingGlyph{}, draw.PlusGlyph{}}
	p := plot.New()
	p.Title.Text, p.X.Label.Text = title, fmt.Sprintf("rows of the operator (d = %d, n = %d)", s.d, s.n)
	p.Y.Label.Text = "distortion, 90th percentile"
	p.X.Scale, p.Y.Scale = plot.LogScale{}, plot.LogScale{}
	var rowTicks, distortionTicks plot.ConstantTicks
	for _, size := range rowFactors {
		rowTicks = append(rowTicks, plot.Tick{Value: float64(size * s.d), Label: strconv.Itoa(size) + "d"})
	}
	for _, v := range []float64{0.1, 0.2, 0.3, 0.5, 1} {
		distortionTicks = append(distortionTicks, plot.Tick{Value: v, Label: fmt.Sprint(v)})
	}
	p.X.Tick.Marker, p.Y.Tick.Marker, p.Legend.Left = rowTicks, distortionTicks, true
	for i, kind := range sketch.Kinds() {
		var points plotter.XYs
		for _, size := range rowFactors {
			eps, err := s.ninetieth(kind, size*s.d, a)
			if err != nil {
				return nil, err
			}
			if _, err := fmt.Fprintf(table, "%s\t%s\t%d\t%.3f\n", title, kind, size*s.d, eps); err != nil {
				return nil, err
			}
			// A CountSketch without a collision is exact, and the scale has no zero.
			points = append(points, plotter.XY{X: float64(size * s.d), Y: max(eps, leastShown)})
		}
		line, marks, err := plotter.NewLinePoints(points)
		if err != nil {
			return nil, err
		}
		line.Color, marks.Color, marks.Shape, marks.Radius = colours[i%len(colours)], colours[i%len(colours)], glyphs[i%len(glyphs)], 3
		p.Add(line, marks)
		p.Legend.Add(string(kind), line, marks)
	}
	p.Y.Min, p.Y.Max = leastShown, 1.3
	return p, nil
}

const leastShown = 0.07

// ninetieth returns the distortion that nine draws in ten stay within.
func (s study) ninetieth(kind sketch.Kind, rows int, a mat.Matrix) (float64, error) {
	all := make([]float64, s.draws)
	for i := range all {
		op, err := sketch.New(kind, rows, s.n, uint64(i))
		if err != nil {
			return 0, err
		}
		if all[i], err = sketch.Distortion(op, a); err != nil {
			return 0, err
		}
	}
	slices.Sort(all)
	return all[(len(all)-1)*9/10], nil
}
