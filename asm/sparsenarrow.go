package main

// Products of S with a narrow block of vectors, whose rows have 4 or 8 elements and no
// gaps. A row of the block then fills whole registers, so an entry of S costs about what it
// does for a single vector. S is as in sparse.go.

// eachNarrowRow calls body for each row of S, with the span of a row of the block.
func eachNarrowRow(m *machine, body func(r narrowRow)) {
	m.choose("width", []int{4, 8}, func(width int) {
		s := span{m, width / m.lanes, allLanes}
		if width < m.lanes {
			s = span{m, 1, width}
		}
		eachSparseRow(m, func(r sparseRow) { body(narrowRow{r, s, width}) })
	})
}

type narrowRow struct {
	sparseRow
	span  span
	width int
}

// visit calls body with the value of an entry, as a factor, and the address of the row of
// block that it selects. The entry is the ith from p on.
func (r narrowRow) visit(block, p gpr, i int, body func(value vec, selected addr)) {
	r.scope(func() {
		j, value := r.gpr(), r.vec()
		r.loadInt(j, addr{base: r.idx, index: p, shift: intShift, offset: i * intBytes})
		r.shiftLeft(j, log2(r.width*r.size))
		r.loadFactor(value, addr{base: r.val, index: p, shift: log2(r.size), offset: i * r.size})
		body(value, addr{base: block, index: j})
	})
}

// eachEntry visits the entries in order. In a long row, which is unrolled, turn says which
// of each pair an entry is.
func (r narrowRow) eachEntry(block gpr, body func(turn int, value vec, selected addr)) {
	r.unrolled(func(p gpr, count int) {
		for i := range count {
			r.visit(block, p, i, func(value vec, selected addr) { body(i%2, value, selected) })
		}
	})
}

// product returns the row of S times x. Two sums hide the latency of the multiply-add.
func (r narrowRow) product(x gpr) []vec {
	sums := [2][]vec{r.zeros(r.span.vectors), r.zeros(r.span.vectors)}
	r.eachEntry(x, func(turn int, value vec, selected addr) {
		r.span.each(selected, func(i int, v vec) { r.mulAddFactor(sums[turn][i], v, value) })
	})
	for i, sum := range sums[0] {
		r.op(add, sum, sum, sums[1][i])
	}
	return sums[0]
}

// narrowMul computes dst = S·x, where dst and x have width columns.
func narrowMul(m *machine) {
	dst, x := m.pointer("dst"), m.pointer("x")
	eachNarrowRow(m, func(r narrowRow) {
		for i, sum := range r.product(x) {
			r.span.put(at(dst, 0), i, sum)
		}
		m.advance(dst, r.width*m.size)
	})
}

// narrowNormal computes dst += Sᵀ·(S·x), in one pass over S. dst and x have width columns,
// and a row for each column of S.
func narrowNormal(m *machine) {
	dst, x := m.pointer("dst"), m.pointer("x")
	eachNarrowRow(m, func(r narrowRow) {
		weights := r.product(x)
		r.eachEntry(dst, func(_ int, value vec, selected addr) {
			r.span.update(selected, func(i int, sum vec) { m.mulAddFactor(sum, weights[i], value) })
		})
	})
}
