package kernel

func directCases[E Float]() map[string]kernelCase[E] {
	return map[string]kernelCase[E]{
		"direct": func(c *trial[E], n int) {
			directCase(c, 1, 1+n%(directRowVectors*c.Lanes), n%5, 0.5)
			for rows := 2 + n%2; rows < 10; rows += 2 {
				directCase(c, rows, 1+n%c.DirectCols, 1+n%3, 1)
			}
		},
		"directSolve": func(c *trial[E], n int) {
			rows, cols := 1+n%4, 1+n%(directRowVectors*c.Lanes)
			a, x := draw(c.arena, rows*rows, func() E { return E(int(1) << c.rng.IntN(3)) }), c.integers(span(rows, cols, cols+1))
			c.fn.directSolve(x, 0, cols+1, a, 0, rows, 1, rows, cols, n>>2&1)
			c.fn.directSolve(c.integers(len(x)), (rows-1)*(cols+1), -cols-1, a, len(a)-1, -1, -rows, rows, cols, n>>3&1)
		},
		"directReflect": func(c *trial[E], n int) {
			rows, cols := 1+n%5, 1+n%(directRowVectors*max(1, c.Lanes*SizeOf[E]()/8))
			odd := func() float64 { return float64(2*c.rng.IntN(9) + 1) }
			c.fn.directReflect(draw(c.arena, span(rows, cols, cols+2), odd), cols+2, rows, cols, draw(c.arena, span(rows, 1, 3), odd), 3, 0.375)
		},
		"reflectThree": func(c *trial[E], n int) {
			odd := draw(c.arena, span(3, n, n+1), func() float64 { return float64(2*c.rng.IntN(9) + 1) })
			c.fn.reflectThree(odd, n+1, n, 2, -0.5, 0.125)
		},
	}
}

func directCase[E Float](c *trial[E], rows, cols, depth int, gamma E) {
	rsa, csa := depth+1, 1
	if c.rng.IntN(2) == 0 {
		rsa, csa = 1, rows+2
	}
	a := c.integers(max(0, (rows-1)*rsa+(depth-1)*csa+1))
	c.fn.direct(c.integers(span(rows, cols, cols+3)), cols+3, a, rsa, csa, rows, c.integers(span(depth, cols, cols+1)), cols+1, depth, cols, c.rng.IntN(2), 2, -0.0625, gamma)
}
