// Package plots draws the plots of the randla command as PNG or SVG images: singular values,
// explained variance, principal component scores and regression residuals.
//
// A [Figure] has a method for each kind of plot. The scatter plots take a [Cloud], which
// collects any number of points in bounded memory. The axes accept values of any finite
// magnitude, and names taken from the data are escaped and shortened as needed.
package plots

import (
	"fmt"
	"image/color"
	"io"
	"path/filepath"
	"strings"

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
	plotWidth  = 16 * vg.Centimeter
	plotMargin = 3 * vg.Millimeter
	plotDPI    = 160
)

// A Format is an image file format.
type Format int

// The supported formats.
const (
	SVG Format = iota
	PNG
)

// FormatOf returns the format that the extension of path names, ignoring case.
func FormatOf(path string) (Format, error) {
	switch strings.ToLower(filepath.Ext(path)) {
	case ".svg":
		return SVG, nil
	case ".png":
		return PNG, nil
	}
	return 0, fmt.Errorf("%s: the name must end in .png or .svg", path)
}

// A Figure holds the settings that all plots share. Each of its methods writes one complete image.
type Figure struct {
	// Format is the format of the image.
	Format Format
	// Source is the path or name of the data. The title ends with its [ShortName].
	Source string
}

// ShortName returns the last element of path, escaped and truncated to fit in a title.
func ShortName(path string) string {
	return display.Truncate(display.Escape(filepath.Base(path)), 40)
}

// newPlot returns an empty plot with the common style.
func (f Figure) newPlot(subject, xLabel, yLabel string) *plot.Plot {
	p := plot.New()
	p.Title.Text = subject + " of " + ShortName(f.Source)
	p.Title.Padding = plotMargin
	p.X.Label.Text, p.Y.Label.Text = xLabel, yLabel
	p.X.Padding, p.Y.Padding = 0, 0
	p.Y.Label.Padding = plotMargin / 2
	for _, style := range []*text.Style{
		&p.Title.TextStyle, &p.Legend.TextStyle, &p.X.Label.TextStyle, &p.Y.Label.TextStyle, &p.X.Tick.Label, &p.Y.Tick.Label,
	} {
		style.Font.Variant = "Sans"
	}
	grid := plotter.NewGrid()
	grid.Vertical.Color = nil
	grid.Horizontal.Color = color.Gray{224}
	p.Add(grid)
	return p
}

// write calls paint with a white canvas, and writes the image to w.
func (f Figure) write(w io.Writer, height vg.Length, paint func(draw.Canvas)) error {
	var canvas vg.CanvasWriterTo = vgsvg.New(plotWidth, height)
	if f.Format == PNG {
		canvas = vgimg.PngCanvas{Canvas: vgimg.NewWith(vgimg.UseWH(plotWidth, height), vgimg.UseDPI(plotDPI))}
	}
	whole := draw.New(canvas)
	whole.SetColor(color.White)
	whole.Fill(whole.Path())
	paint(draw.Crop(whole, plotMargin, -plotMargin, plotMargin, -plotMargin))
	_, err := canvas.WriteTo(w)
	return err
}

// legible escapes a name. In a PNG it also replaces each character that the font lacks with a
// box. The viewer of an SVG chooses its own fonts.
func (f Format) legible(name string) string {
	name = display.Escape(name)
	if f != PNG {
		return name
	}
	face := font.DefaultCache.Lookup(font.Font{Typeface: "Liberation", Variant: "Sans"}, 1).Face
	return strings.Map(func(r rune) rune {
		if glyph, err := face.GlyphIndex(nil, r); err != nil || glyph == 0 {
			return '□'
		}
		return r
	}, name)
}

// roundStep multiplies a power of ten by 1, 2, 5, 10, 20, … until at most maxSteps steps cover length.
func roundStep(step, length, maxSteps float64) float64 {
	for i := 0; length/step > maxSteps; i++ {
		step *= [...]float64{2, 2.5, 2}[i%3]
	}
	return step
}
