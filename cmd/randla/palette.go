package main

import (
	"cmp"
	"image/color"
	"maps"
	"math"
	"slices"
	"strconv"

	"github.com/randla-go/randla/cmd/randla/internal/display"
)

var (
	grey = color.RGBA{150, 150, 150, 255}
	// distinct starts with Okabe and Ito's colours, which differ also to the colour-blind.
	distinct = []color.RGBA{
		blue, orange, {0, 158, 115, 255}, {204, 121, 167, 255}, {230, 159, 0, 255}, {86, 180, 233, 255},
		{30, 30, 30, 255}, {120, 60, 170, 255}, {150, 190, 30, 255}, {140, 80, 40, 255}, {220, 30, 90, 255}, {0, 90, 80, 255},
	}
	// ramp grows lighter, so that it keeps its order in grey.
	ramp = []color.RGBA{{68, 1, 84, 255}, {59, 82, 139, 255}, {33, 145, 140, 255}, {94, 201, 98, 255}, {235, 210, 30, 255}}
)

// A swatch is an entry of a legend.
type swatch struct {
	label string
	shade color.RGBA
}

// paletteOf returns the colour of each group: a ramp for many numbers, and otherwise a colour
// for each of the commonest.
func paletteOf(points []point) (shadeOf func(group string) color.RGBA, legend []swatch) {
	counts, values := map[string]int{}, []float64{}
	for _, p := range points {
		if len(counts) < 1<<16 || counts[p.group] > 0 {
			counts[p.group]++
		}
	}
	for group := range counts {
		if v, ok := groupValue(group); ok {
			values = append(values, v)
		}
	}
	if len(values) > len(distinct) && 10*len(values) >= 8*len(counts) {
		return rampOf(points)
	}
	groups := slices.SortedFunc(maps.Keys(counts), func(a, b string) int { return cmp.Or(counts[b]-counts[a], cmp.Compare(a, b)) })
	groups = groups[:min(len(groups), len(distinct))]
	slices.SortFunc(groups, func(a, b string) int {
		x, _ := groupValue(a)
		y, _ := groupValue(b)
		return cmp.Or(cmp.Compare(x, y), cmp.Compare(a, b))
	})
	shades := map[string]color.RGBA{}
	for i, group := range groups {
		shades[group], legend = distinct[i], append(legend, swatch{cmp.Or(group, "(empty)"), distinct[i]})
	}
	if len(counts) > len(groups) {
		legend = append(legend, swatch{"others", grey})
	}
	return func(group string) color.RGBA { return cmp.Or(shades[group], grey) }, legend
}

func groupValue(group string) (float64, bool) {
	if v, err := strconv.ParseFloat(group, 64); err == nil && isFinite(v) {
		return v, true
	}
	return 0, false
}

// rampOf spreads the ramp between the quartiles and the extremes, so that a few outliers do not
// leave every other point one colour.
func rampOf(points []point) (shadeOf func(string) color.RGBA, legend []swatch) {
	values := make([]float64, 0, len(points))
	for _, p := range points {
		if v, ok := groupValue(p.group); ok {
			values = append(values, v)
		}
	}
	slices.Sort(values)
	stops := make([]float64, len(ramp))
	for i := range stops {
		stops[i] = values[i*(len(values)-1)/(len(ramp)-1)]
	}
	shadeAt := func(v float64) color.RGBA {
		i, found := slices.BinarySearch(stops, v)
		if found {
			return ramp[i]
		}
		t := (v/2 - stops[i-1]/2) / (stops[i]/2 - stops[i-1]/2)
		mix := func(a, b uint8) uint8 { return uint8(math.Round(float64(a) + t*(float64(b)-float64(a)))) }
		return color.RGBA{mix(ramp[i-1].R, ramp[i].R), mix(ramp[i-1].G, ramp[i].G), mix(ramp[i-1].B, ramp[i].B), 255}
	}
	for _, v := range slices.Backward(slices.Compact(slices.Clone(stops))) {
		legend = append(legend, swatch{display.Number(v, 4), shadeAt(v)})
	}
	if len(values) < len(points) {
		legend = append(legend, swatch{"no number", grey})
	}
	return func(group string) color.RGBA {
		if v, ok := groupValue(group); ok {
			return shadeAt(v)
		}
		return grey
	}, legend
}
