package kernel

func matvecCases[E Float]() map[string]kernelCase[E] {
	return map[string]kernelCase[E]{
		"dotRows":       func(c *trial[E], n int) { rowsCase(c, c.fn.dotRows, n, false) },
		"axpyRows":      func(c *trial[E], n int) { rowsCase(c, c.fn.axpyRows, n, true) },
		"dotRowsMixed":  func(c *trial[E], n int) { rowsCase(c, c.fn.dotRowsMixed, n, false) },
		"axpyRowsMixed": func(c *trial[E], n int) { rowsCase(c, c.fn.axpyRowsMixed, n, true) },

		"dotRowsShifted":       func(c *trial[E], n int) { shiftedCase(c, c.fn.dotRowsShifted, n, false) },
		"axpyRowsShifted":      func(c *trial[E], n int) { shiftedCase(c, c.fn.axpyRowsShifted, n, true) },
		"dotRowsMixedShifted":  func(c *trial[E], n int) { shiftedCase(c, c.fn.dotRowsMixedShifted, n, false) },
		"axpyRowsMixedShifted": func(c *trial[E], n int) { shiftedCase(c, c.fn.axpyRowsMixedShifted, n, true) },

		"squareRows": func(c *trial[E], n int) {
			rows, lda := 1+n%19, n+n%3
			c.fn.squareRows(c.integers(n), c.integers(span(rows, n, lda)), lda, rows, 64)
		},
		"rankOne": func(c *trial[E], n int) {
			rows, lda := 4+n%7, n+n%3
			c.fn.rankOne(c.integers(span(rows, n, lda)), lda, c.integers(rows), c.integers(n), -3)
		},
	}
}

func rowsCase[E, V, S Float](c *trial[E], kernel func(dst []V, a []S, lda, skip int, x []V, alpha V, ahead int), cols int, trans bool) {
	rows, lda := [...]int{9, 18, 8, 11, 1}[cols%5], cols+cols%3
	perRow, perCol := integersOf[V](c, rows), integersOf[V](c, cols)
	skip := cols % 2 * (1 - RowGroup*lda) // The groups overlap, as those of lanes do.
	a := integersOf[S](c, cols+max(rowStart(lda, skip, rows-1), rowStart(lda, skip, max(0, rows&^(RowGroup-1)-1))))
	if trans {
		kernel(perCol, a, lda, skip, perRow, -3, 64)
	} else {
		kernel(perRow, a, lda, skip, perCol, -3, 64)
	}
}

// integersOf is c.integers in any precision.
func integersOf[T, E Float](c *trial[E], n int) []T {
	values := place(c.arena, make([]T, n))
	for i, v := range c.values.integers[c.rng.IntN(1024):][:n] {
		values[i] = T(v)
	}
	return values
}

func shiftedCase[E, S Float](c *trial[E], kernel func(dst []float64, a []S, lda, skip int, x, origin []float64, alpha float64, ahead int), cols int, trans bool) {
	origin := integersOf[float64](c, cols)
	rowsCase(c, func(dst []float64, a []S, lda, skip int, x []float64, alpha float64, ahead int) {
		kernel(dst, a, lda, skip, x, origin, alpha, ahead)
	}, cols, trans)
}
