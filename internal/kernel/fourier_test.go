package kernel

func fourierCases[E Float]() map[string]kernelCase[E] {
	return map[string]kernelCase[E]{
		"fourierJoin":  func(c *trial[E], n int) { c.fourierPasses(c.fn.fourierJoin, n) },
		"fourierSplit": func(c *trial[E], n int) { c.fourierPasses(c.fn.fourierSplit, n) },
		"interpolate":  func(c *trial[E], n int) { c.windows(c.fn.interpolate, n) },
		"spread":       func(c *trial[E], n int) { c.windows(c.fn.spread, n) },
		"moveRows": func(c *trial[E], n int) {
			const rows = 5
			count := n % 13
			dst, src := c.reals(span(rows, n, n+1)), c.reals(span(rows, n, n+2))
			c.fn.moveRows(dst, n+1, src, n+2, n, c.indices(count, rows), c.indices(count, rows), c.reals(count))
		},
	}
}

func (c *trial[E]) fourierPasses(pass func(x, twiddles []E, radix, apart, width, count, step, twiddleStep int), width int) {
	for radix := 2; radix <= c.MaxFourierRadix(); radix *= 2 {
		size := 4 * radix * width
		pass(c.integers(size), c.integers(4*radix), radix, 2, width, 2, 2*width, 2)
		pass(c.integers(size), c.integers(2*radix), radix, 1, width, 2, size/2, 0)
	}
}

func (c *trial[E]) windows(do func(points []E, ldp int, grid []E, width, step int, starts []int, weights []E, taps int), width int) {
	const rows, taps = 6, 4
	for step, starts := range [][]int{{5, 3, 5}, {0, 2, 1}} {
		points, grid := c.integers(span(len(starts), width, width+3)), c.integers(rows*width)
		do(points, width+3, grid, width, (2*step-1)*width, place(c.arena, starts), c.integers(len(starts)*taps), taps)
	}
}
