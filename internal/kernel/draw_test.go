package kernel

import "math"

func drawCases[E Float]() map[string]kernelCase[E] {
	// The extreme words and bounds exercise every carry.
	words := func(c *trial[E], n int) []uint32 {
		return draw(c.arena, n, func() uint32 {
			return []uint32{0, 1, math.MaxUint32, c.rng.Uint32(), c.rng.Uint32(), c.rng.Uint32()}[c.rng.IntN(6)]
		})
	}
	bounds := func(c *trial[E], n int) []int {
		return draw(c.arena, n, func() int { return 1 + c.rng.IntN(1<<c.rng.IntN(29)) })
	}
	return map[string]kernelCase[E]{
		"drawBelow": func(c *trial[E], n int) {
			n &= -drawStep
			c.fn.drawBelow(c.indices(n, 1), c.reals(n), words(c, 2*n), bounds(c, n), 0.3)
		},
		"drawBands": func(c *trial[E], n int) {
			n &= -drawStep
			c.fn.drawBands(c.indices(n, 1), c.reals(n), c.reals(n), words(c, n), bounds(c, len(Bands{})), 0.3)
		},
	}
}
