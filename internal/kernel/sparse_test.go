package kernel

func sparseCases[E Float]() map[string]kernelCase[E] {
	return map[string]kernelCase[E]{
		"gatherRows": func(c *trial[E], n int) {
			s := c.sparse()
			c.fn.gatherRows(c.integers(span(s.Rows(), n, n+1)), n+1, c.integers(span(s.Cols, n, n+3)), n+3, n, s.Ptr, s.Idx, s.Val)
		},
		"scatterRows": func(c *trial[E], n int) {
			s := c.sparse()
			c.fn.scatterRows(c.integers(span(s.Cols, n, n+1)), n+1, c.integers(span(s.Rows(), n, n+3)), n+3, n, s.Ptr, s.Idx, s.Val)
		},
		"sparseMul": func(c *trial[E], n int) {
			s := c.sparse64(n)
			c.fn.sparseMul(c.small(n), c.small(s.Cols), s.Ptr, s.Idx, s.Val)
		},
		"sparseMulTrans": func(c *trial[E], n int) {
			s := c.sparse64(n)
			c.fn.sparseMulTrans(c.small(s.Cols), c.small(n), s.Ptr, s.Idx, s.Val)
		},
		"sparseNormal": func(c *trial[E], n int) {
			s := c.sparse64(n)
			c.fn.sparseNormal(c.small(s.Cols), c.small(s.Cols), s.Ptr, s.Idx, s.Val)
		},
		"narrowMul": func(c *trial[E], n int) {
			s, width := c.sparse64(n), 4+n%2*4
			c.fn.narrowMul(c.small(n*width), c.small(s.Cols*width), width, s.Ptr, s.Idx, s.Val)
		},
		"narrowNormal": func(c *trial[E], n int) {
			s, width := c.sparse64(n), 4+n%2*4
			c.fn.narrowNormal(c.small(s.Cols*width), c.small(s.Cols*width), width, s.Ptr, s.Idx, s.Val)
		},
		"scatterVector": func(c *trial[E], n int) {
			// With few targets, indices collide within every register.
			for _, targets := range []int{1, 3, 200} {
				c.fn.scatterVector(c.reals(targets), c.reals(n), c.indices(n, targets), c.reals(n))
			}
		},
	}
}

// sparse returns a matrix whose Ptr starts above zero, with empty rows, repeated
// columns, and a row longer than any kernel looks ahead.
func (c *trial[E]) sparse() Sparse[E] {
	const cols, entries = 5, 19
	return Sparse[E]{
		Ptr:  place(c.arena, []int{2, 2, 3, 14, 14, 16, entries}),
		Idx:  c.indices(entries, cols),
		Val:  c.integers(entries),
		Cols: cols,
	}
}

// small returns whole numbers whose sums and products are exact.
func (c *trial[E]) small(n int) []float64 {
	return draw(c.arena, n, func() float64 { return float64(1 + c.rng.IntN(9)) })
}

// sparse64 returns a matrix like that of sparse, in float64 and with any number
// of rows.
func (c *trial[E]) sparse64(rows int) Sparse[float64] {
	const cols = 7
	end := 0
	ptr := draw(c.arena, rows+1, func() int {
		end += c.rng.IntN(3) * c.rng.IntN(4)
		if c.rng.IntN(8) == 0 {
			end += 20 + c.rng.IntN(12) // long enough to be unrolled, with any remainder
		}
		return end
	})
	return Sparse[float64]{Ptr: ptr, Idx: c.indices(end, cols), Val: c.small(end), Cols: cols}
}
