package kernel

func vectorCases[E Float]() map[string]kernelCase[E] {
	return map[string]kernelCase[E]{
		"scale":  func(c *trial[E], n int) { c.fn.scale(c.reals(n), -0.3) },
		"divide": func(c *trial[E], n int) { c.fn.divide(c.reals(n), -0.3) },
		"axpy":   func(c *trial[E], n int) { c.fn.axpy(c.integers(n), c.integers(n), -3) },
		"dot":    func(c *trial[E], n int) { c.result(c.fn.dot(c.integers(n), c.integers(n))) },
		"absSum": func(c *trial[E], n int) { c.result(c.fn.absSum(c.integers(n))) },
		"addAbs": func(c *trial[E], n int) { c.fn.addAbs(c.reals(n), c.reals(n)) },
		"swap":   func(c *trial[E], n int) { c.fn.swap(c.reals(n), c.reals(n)) },
		"givens": func(c *trial[E], n int) { c.fn.givens(c.integers(n), c.integers(n), 3, -17) },
	}
}
