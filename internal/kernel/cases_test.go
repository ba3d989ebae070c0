package kernel

import "maps"

// A kernelCase calls one kernel at the size n, on buffers from c. Each buffer is
// exactly as long as the kernel's contract asks, and is afterwards compared, bit
// for bit, with what pure Go made of it. Failures number the buffers from 0, in
// the order in which the case took them.
type kernelCase[E Float] func(c *trial[E], n int)

// cases has an entry for each field of table and of integerTable.
func cases[E Float]() map[string]kernelCase[E] {
	all := map[string]kernelCase[E]{
		"hadamardBlocks": hadamardBlocksCase[E],
		"hadamardShort": func(c *trial[E], n int) {
			c.fn.hadamardShort(c.reals(max(c.Lanes, ShortTransform>>(n%8))), n>>3&1, 0.3)
		},
		"hadamardRows":    hadamardRowsCase[E],
		"hadamardLoad":    hadamardLoadCase[E],
		"hadamardProduct": func(c *trial[E], n int) { c.fn.hadamardProduct(c.reals(n), c.reals(n)) },
		"hadamardPairs":   func(c *trial[E], n int) { c.fn.hadamardPairs(c.reals(n), c.reals(n), 0.3) },
		"threefry":        func(c *trial[E], n int) { c.fn.threefry(c.words(n%4*RandomBlock), c.words(24)) },
		"normals":         normalsCase[E],
		"signs":           func(c *trial[E], n int) { c.fn.signs(c.reals(32*n), c.words(n), 0.3) },
		"transpose": func(c *trial[E], n int) {
			rows, cols := n%4*c.Lanes, n/4%5*c.Lanes
			ldd, lds := rows+n%3, cols+n%7
			c.fn.transpose(c.reals(span(cols, rows, ldd)), ldd, c.reals(span(rows, cols, lds)), lds, rows, cols)
		},
		"prefetch": func(c *trial[E], n int) { c.fn.prefetch(c.reals(span(3, n, n+1)), n+1, 3, n) },
		"narrow": func(c *trial[E], n int) {
			n &= -c.Lanes * SizeOf[E]() / 4
			c.fn.narrow(draw(c.arena, n, c.rng.Float32), draw(c.arena, n, c.rng.Float64))
		},
		"widen": func(c *trial[E], n int) {
			n &= -c.Lanes
			c.fn.widen(draw(c.arena, n, c.rng.Float64), draw(c.arena, n, c.rng.Float32))
		},
	}
	for _, family := range []map[string]kernelCase[E]{fourierCases[E](), sparseCases[E](), vectorCases[E](), matvecCases[E](), gemmCases[E](), spectralCases[E](), pairwiseCases[E](), drawCases[E](), scatterCases[E](), gramCases[E](), directCases[E](), codeCases[E]()} {
		maps.Copy(all, family)
	}
	return all
}

// reference returns the pure-Go kernels, extended to the shapes that only
// assembly is given.
func reference[E Float](tileCols int) table[E] {
	fn := goTable[E]()
	fn.multiply, fn.pack = multiplyByDefinition[E](tileCols), packByDefinition[E](tileCols)
	fn.hadamardRows = func(x []E, radix, stride, width, count, step, _ int) {
		if radix <= 8 {
			hadamardRowsGo(x, radix, stride, width, count, step, 0)
			return
		}
		for g := range count {
			hadamardRowsGo(x[g*step:], 8, stride, width, 2, 8*stride, 0)
			hadamardRowsGo(x[g*step:], 2, 8*stride, width, 8, stride, 0)
		}
	}
	return fn
}

func hadamardBlocksCase[E Float](c *trial[E], n int) {
	for block := c.Lanes; block <= c.Lanes*c.MaxRadix; block *= 2 {
		size := n % 4 * block
		dst, diag := c.reals(size), []E(nil)
		src := dst
		if n&4 != 0 {
			src = c.reals(size)
		}
		if n&8 != 0 {
			diag = c.reals(size)
		}
		c.fn.hadamardBlocks(dst, src, diag, block, n>>4&1, 0.3)
	}
}

func hadamardRowsCase[E Float](c *trial[E], width int) {
	for radix := 2; radix <= c.MaxRadix; radix *= 2 {
		stride, count := width+c.rng.IntN(3), 1+c.rng.IntN(2)
		step := radix*stride + c.rng.IntN(3)
		c.fn.hadamardRows(c.reals(span(count, span(radix, width, stride), step)), radix, stride, width, count, step, width%2*64)
	}
}

func hadamardLoadCase[E Float](c *trial[E], width int) {
	for radix := 1; radix <= MaxLoadRadix; radix *= 2 {
		rows, ldd, lds := 2*radix, width+1, width+2
		dst, src := c.reals(span(rows, width, ldd)), c.reals(span(rows, width, lds))
		c.fn.hadamardLoad(dst, ldd, src, lds, c.reals(rows), radix, width, 64)
		c.fn.hadamardLoad(src, lds, src, lds, c.reals(rows), radix, width, 0)
	}
}

func normalsCase[E Float](c *trial[E], n int) {
	extremes := []uint32{0, 1, 1 << 29, 1<<31 - 1, 1 << 31, 1<<32 - 1}
	size := n % 3 * RandomBlock
	c.fn.normals(draw(c.arena, size, c.rng.Float32), draw(c.arena, size, func() uint32 {
		if i := c.rng.IntN(32); i < len(extremes) {
			return extremes[i]
		}
		return c.rng.Uint32()
	}))
}
