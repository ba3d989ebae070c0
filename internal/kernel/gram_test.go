package kernel

import "math"

// wholeNumbers returns n values from −4 to 4, whose sums and products are exact.
func (c *trial[E]) wholeNumbers(n int) []float64 {
	return draw(c.arena, n, func() float64 { return float64(c.rng.IntN(9) - 4) })
}

func gramCases[E Float]() map[string]kernelCase[E] {
	return map[string]kernelCase[E]{
		"gramMoments": func(c *trial[E], n int) {
			rows, cols := n%19, n%3*c.PanelCols
			largest := draw(c.arena, cols, func() float64 { return float64(c.rng.IntN(900)) })
			c.fn.gramMoments(c.wholeNumbers(cols), c.wholeNumbers(cols), largest, c.integers(span(rows, cols, cols+1)), cols+1, c.wholeNumbers(cols), c.wholeNumbers(rows))
		},
		"gramPack": func(c *trial[E], n int) {
			depth, panels, pairs, w := n%5, 1+n%3, n>>2&1, c.PanelCols
			rows, cols, step := depth<<pairs, panels*w, depth*w+n%2
			scales := draw(c.arena, cols, func() float64 { return 500 * c.rng.Float64() })
			c.fn.gramPack(c.words(span(panels, depth*w, step)), step, w, c.reals(span(rows, cols, cols+3)), cols+3, c.wholeNumbers(cols), c.wholeNumbers(rows), scales, pairs)
		},
		"gramSingles": func(c *trial[E], n int) {
			gramTileCase(c, n, c.fn.gramSingles, func() uint32 { return math.Float32bits(float32(c.rng.IntN(200) - 100)) })
		},
		"gramPairs": func(c *trial[E], n int) { gramTileCase(c, n, c.ints.gramPairs, c.rng.Uint32) },
	}
}

func gramTileCase[E Float](c *trial[E], n int, tile func([]float64, int, []uint32, []uint32, int, []float64, []float64), word func() uint32) {
	depth, w := n%6, c.PanelCols
	tile(c.wholeNumbers(w*w), w, draw(c.arena, depth*w, word), draw(c.arena, depth*w, word), depth, c.wholeNumbers(w), c.wholeNumbers(w))
}
