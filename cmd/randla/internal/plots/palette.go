package plots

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
	blue     = color.RGBA{0, 114, 178, 255}
	orange   = color.RGBA{213, 94, 0, 255}
	grey     = color.RGBA{150, 150, 150, 255}
	darkGrey = color.Gray{40}
	// categoryColors starts with Okabe and Ito's colours, which colour-blind readers can distinguish.
	categoryColors = []color.RGBA{
		blue, orange, {0, 158, 115, 255}, {204, 121, 167, 255}, {230, 159, 0, 255}, {86, 180, 233, 255},
		{30, 30, 30, 255}, {120, 60, 170, 255}, {150, 190, 30, 255}, {140, 80, 40, 255}, {220, 30, 90, 255}, {0, 90, 80, 255},
	}
	// ramp increases in lightness, so that its order survives printing in greyscale.
	ramp = []color.RGBA{{68, 1, 84, 255}, {59, 82, 139, 255}, {33, 145, 140, 255}, {94, 201, 98, 255}, {235, 210, 30, 255}}
)

// A palette assigns a colour to each group of points.
type palette struct {
	shadeOf func(group string) color.RGBA
	legend  []legendEntry
}

type legendEntry struct {
	label string
	shade color.RGBA
}

// newPalette returns a continuous palette if the groups are mostly numbers and too many to get a
// colour each. Otherwise it returns a categorical palette.
func newPalette(c *Cloud) palette {
	if c.Legend == "" {
		return palette{shadeOf: func(string) color.RGBA { return blue }}
	}
	const maxCounted = 1 << 16
	counts := map[string]int{}
	for _, p := range c.points {
		if len(counts) < maxCounted || counts[p.Group] > 0 {
			counts[p.Group]++
		}
	}
	numbers := 0
	for group := range counts {
		if _, ok := groupValue(group); ok {
			numbers++
		}
	}
	if numbers > len(categoryColors) && 10*numbers >= 8*len(counts) {
		return continuousPalette(c.points)
	}
	return categoricalPalette(counts)
}

// groupValue returns the value of a group that is a finite number.
func groupValue(group string) (float64, bool) {
	v, err := strconv.ParseFloat(group, 64)
	if err != nil || math.IsNaN(v) || math.IsInf(v, 0) {
		return 0, false
	}
	return v, true
}

// categoricalPalette gives the most frequent groups a colour each. The others are grey.
func categoricalPalette(counts map[string]int) palette {
	groups := slices.SortedFunc(maps.Keys(counts), func(a, b string) int {
		return cmp.Or(counts[b]-counts[a], cmp.Compare(a, b))
	})
	groups = groups[:min(len(groups), len(categoryColors))]
	slices.SortFunc(groups, func(a, b string) int {
		x, _ := groupValue(a)
		y, _ := groupValue(b)
		return cmp.Or(cmp.Compare(x, y), cmp.Compare(a, b))
	})
	shades := map[string]color.RGBA{}
	var legend []legendEntry
	for i, group := range groups {
		shades[group] = categoryColors[i]
		legend = append(legend, legendEntry{cmp.Or(group, "(empty)"), categoryColors[i]})
	}
	if len(counts) > len(groups) {
		legend = append(legend, legendEntry{"others", grey})
	}
	shadeOf := func(group string) color.RGBA { return cmp.Or(shades[group], grey) }
	return palette{shadeOf, legend}
}

// continuousPalette places the colours of the ramp at the extremes and the quartiles. With even
// spacing, a few outliers would give all other points the same colour.
func continuousPalette(points []Point) palette {
	values := make([]float64, 0, len(points))
	for _, p := range points {
		if v, ok := groupValue(p.Group); ok {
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
	var legend []legendEntry
	for _, v := range slices.Backward(slices.Compact(slices.Clone(stops))) {
		legend = append(legend, legendEntry{display.Number(v, 4), shadeAt(v)})
	}
	if len(values) < len(points) {
		legend = append(legend, legendEntry{"no number", grey})
	}
	shadeOf := func(group string) color.RGBA {
		if v, ok := groupValue(group); ok {
			return shadeAt(v)
		}
		return grey
	}
	return palette{shadeOf, legend}
}
