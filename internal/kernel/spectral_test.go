package kernel

func spectralCases[E Float]() map[string]kernelCase[E] {
	return map[string]kernelCase[E]{
		"rankTwoDots": func(c *trial[E], n int) {
			rows, lda := 4+n%2*4, n+n%3
			c.fn.rankTwoDots(c.reals(rows), c.integers(span(rows, n, lda)), lda,
				c.integers(rows), c.integers(n), c.integers(rows), c.integers(n), c.integers(n))
		},
		"poles": func(c *trial[E], n int) {
			// The divisors are −4, −1 and 4, so the sums are exact.
			d := draw(c.arena, n, func() E { return E(1 + c.rng.IntN(3)) })
			c.result(c.fn.poles(c.reals(n), c.integers(n), d, 1, 4))
		},
	}
}
