package kernel

func scatterCases[E Float]() map[string]kernelCase[E] {
	return map[string]kernelCase[E]{
		"scatterShort": func(c *trial[E], n int) {
			const rows, targets = 5, 3
			width := 1 + n%(shortVectors*c.Lanes)
			for _, nonzeros := range []int{1, 3} {
				dst, src := c.integers(span(targets, width, width+n%2)), c.integers(span(rows, width, width+3))
				entries := rows * nonzeros
				c.fn.scatterShort(dst, width+n%2, src, width+3, rows, width, nonzeros, c.indices(entries, targets), c.indices(entries, 1000), c.integers(entries))
			}
		},
		"scatterGroups": func(c *trial[E], width int) {
			const groups, rows, entries = 3, 20, 3 * GroupRows
			ldd, lds := width+1, width+2
			lanes := draw(c.arena, GroupRows, func() int { return c.rng.IntN(rows-groups+1) * lds })
			lanes[0], lanes[1] = 0, (rows-groups)*lds
			idx := c.indices(entries, 2)
			for p := range idx {
				idx[p] += 2 * (p % GroupRows)
			}
			dst, src := c.integers(span(2*GroupRows, width, ldd)), c.integers(span(rows, width, lds))
			c.fn.scatterGroups(dst, ldd, src, lds, width, lanes, idx, c.indices(entries, 1000), c.integers(entries), c.integers(entries), 64)
		},
	}
}
