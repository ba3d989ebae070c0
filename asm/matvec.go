package main

var matvecKernels = []kernel{
	{"dotRows", "(dst, a []E, lda, skip int, x []E, alpha E, ahead int)", func(m *machine) { dotRows(newRowReader(m, m.size)) }},
	{"axpyRows", "(dst, a []E, lda, skip int, x []E, alpha E, ahead int)", func(m *machine) { axpyRows(newRowReader(m, m.size)) }},
	{"dotRowsMixed", mixedSignature, func(m *machine) { dotRows(newRowReader(m, 4)) }},
	{"axpyRowsMixed", mixedSignature, func(m *machine) { axpyRows(newRowReader(m, 4)) }},
	{"dotRowsShifted", shiftedSignature, func(m *machine) { dotRows(newShiftedReader(m, 8)) }},
	{"axpyRowsShifted", shiftedSignature, func(m *machine) { axpyRows(newShiftedReader(m, 8)) }},
	{"dotRowsMixedShifted", mixedShiftedSignature, func(m *machine) { dotRows(newShiftedReader(m, 4)) }},
	{"axpyRowsMixedShifted", mixedShiftedSignature, func(m *machine) { axpyRows(newShiftedReader(m, 4)) }},
	{"rankOne", "(a []E, lda int, x, y []E, alpha E)", rankOne},
	{"squareRows", "(dst, a []E, lda, count, ahead int)", squareRows},
}

const (
	mixedSignature        = "(dst []float64, a []float32, lda, skip int, x []float64, alpha float64, ahead int)"
	shiftedSignature      = "(dst []float64, a []float64, lda, skip int, x, origin []float64, alpha float64, ahead int)"
	mixedShiftedSignature = "(dst []float64, a []float32, lda, skip int, x, origin []float64, alpha float64, ahead int)"
)

// A rowReader walks the argument a, whose elements may be half as wide as
// those that the kernel computes with.
type rowReader struct {
	*machine
	stored       int // bytes in an element of a
	first, ahead gpr
	rows         stride
	shifted      bool // whether the argument origin is subtracted from each row
}

func newRowReader(m *machine, stored int) rowReader {
	r := rowReader{m, stored, m.pointer("a"), m.integer("ahead"), stride{m.integer("lda"), m.gpr()}, false}
	m.shiftLeft(r.ahead, log2(stored))
	m.shiftLeft(r.rows.one, log2(stored))
	m.lea(r.rows.three, addr{base: r.rows.one, index: r.rows.one, shift: 1})
	return r
}

// newShiftedReader returns a reader of A − 1·originᵀ.
func newShiftedReader(m *machine, stored int) rowReader {
	r := newRowReader(m, stored)
	r.shifted = true
	return r
}

// groups calls body for eight rows at a time, and then for the remaining rows one
// by one. The named slice has an element for each row, and body receives a pointer
// to that of the group's first row. Row i starts at a[i·lda + ⌊i/8⌋·skip].
func (r rowReader) groups(slice string, body func(rows int, element gpr)) {
	p, n := r.pointer(slice), r.length(slice)
	for _, rows := range []int{8, 1} {
		r.countdown(n, rows, func() {
			body(rows, p)
			r.advance(p, rows*r.size)
			r.skipRows(r.first, r.rows, rows)
			if rows > 1 {
				r.lea(r.first, addr{base: r.first, index: r.integer("skip"), shift: log2(r.stored)})
			}
		})
	}
}

// A rowVisitor calls use with vector j of row i, for one span of every row in a group.
type rowVisitor func(use func(i, j int, v vec))

// across sweeps the columns of a group of rows, up to a cache line of each row at a
// time. The named slice has an element for each column, and body receives the
// address of its matching span.
func (r rowReader) across(slice string, rows int, body func(s span, beside addr, each rowVisitor)) {
	p, q, n := r.copyOf(r.first), r.pointer(slice), r.length(slice)
	unroll := min(cacheLine/r.stored/r.lanes, r.vectors/8)
	besides := []gpr{q}
	if r.shifted {
		besides = append(besides, r.pointer("origin"))
	}
	step := func(s span) {
		body(s, at(q, 0), func(use func(i, j int, v vec)) {
			r.scope(func() {
				var origin []vec
				if r.shifted {
					origin = s.getAll(at(besides[1], 0))
				}
				r.eachRow(p, r.rows, rows, func(i int, row addr) {
					r.each(s, row, func(j int, v vec) {
						if r.shifted {
							r.op(sub, v, v, origin[j])
						}
						use(i, j, v)
					})
				})
			})
		})
		r.unless(r.ahead, equal, 0, func() {
			next := r.gpr()
			r.lea(next, addr{base: p, index: r.ahead})
			r.eachRow(next, r.rows, rows, func(_ int, row addr) { r.prefetch(row) })
		})
	}
	if r.stored == r.size {
		r.sweep(n, append([]gpr{p}, besides...), unroll, step)
		return
	}
	// sweep does not apply: the two pointers advance by different numbers of
	// bytes, and there is no masked widening load.
	for _, elements := range halvings(unroll*r.lanes, 1) {
		s := span{r.machine, elements / r.lanes, allLanes}
		if elements < r.lanes {
			s = span{r.machine, 1, elements}
		}
		r.countdown(n, elements, func() {
			step(s)
			r.advance(p, elements*r.stored)
			for _, beside := range besides {
				r.advance(beside, elements*r.size)
			}
		})
	}
}

// each is span.each, for a row that may need widening.
func (r rowReader) each(s span, row addr, use func(j int, v vec)) {
	if r.stored == r.size {
		s.each(row, use)
		return
	}
	for j := range s.vectors {
		r.scope(func() { use(j, r.widened(s, row, j)) })
	}
}

// widened loads vector j of the span that starts at row, as float64. A single
// float32 is broadcast. That is harmless: in the other lanes it is multiplied by
// zero, or the result is not stored.
func (r rowReader) widened(s span, row addr, j int) vec {
	v := r.vec()
	row.offset += j * r.vectorBytes / 2
	switch s.lanes {
	case allLanes:
		r.load(v, row, r.lanes/2)
	case 1:
		r.splatWord(v, row)
	default:
		r.load(v, row, s.lanes/2)
	}
	r.widen(v, v)
	return v
}

// dotRows computes dst += alpha·A·x, where A is len(dst)×len(x) and r reads it.
func dotRows(r rowReader) {
	m := r.machine
	alpha, zip := m.scalar("alpha"), m.zipper(m.words)
	r.groups("dst", func(rows int, dst gpr) {
		sums := m.zeros(rows)
		r.across("x", rows, func(s span, beside addr, each rowVisitor) {
			x := s.getAll(beside)
			each(func(i, j int, v vec) { m.mulAdd(sums[i], v, x[j]) })
		})
		s := span{m, 1, rows}
		if rows >= m.lanes {
			s = span{m, rows / m.lanes, allLanes}
		}
		width := rows / s.vectors
		for j := range s.vectors {
			sumEach(m, sums[j*width:][:width], zip)
			y := s.get(at(dst, 0), j)
			m.mulAdd(y, sums[j*width], alpha)
			s.put(at(dst, 0), j, y)
		}
	})
}

// sumEach leaves the sum of the lanes of v[i] in lane i of v[0]. It interleaves
// vectors in pairs, so that each addition advances two horizontal sums.
func sumEach(m *machine, v []vec, zip func(low, high, a, b vec)) {
	m.scope(func() {
		low, high := m.vec(), m.vec()
		for _, half := range halvings(len(v)/2, 1) {
			for i := range half {
				zip(low, high, v[i], v[i+half])
				m.op(add, v[i], low, high)
			}
		}
		for _, apart := range halvings(m.vectorBytes/2, len(v)*m.size) {
			m.partner(low, v[0], apart)
			m.op(add, v[0], v[0], low)
		}
	})
}

// splats loads each of the n elements at p into every lane of a register.
func (m *machine) splats(p gpr, n int) []vec {
	v := m.vecs(n)
	for i := range v {
		m.splat(v[i], at(p, i*m.size))
	}
	return v
}

// axpyRows computes dst += alpha·Aᵀ·x, where A is len(x)×len(dst) and r reads it.
//
// It sums a group of rows before it adds to dst. Otherwise each short row would
// wait for the previous row's update of dst.
func axpyRows(r rowReader) {
	m := r.machine
	alpha := m.scalar("alpha")
	r.groups("x", func(rows int, weights gpr) {
		x := m.splats(weights, rows)
		r.across("dst", rows, func(s span, dst addr, each rowVisitor) {
			sums := m.vecs(s.vectors)
			each(func(i, j int, v vec) {
				if i == 0 {
					m.op(mul, sums[j], v, x[i])
				} else {
					m.mulAdd(sums[j], v, x[i])
				}
			})
			for j, y := range s.getAll(dst) {
				m.mulAdd(y, sums[j], alpha)
				s.put(dst, j, y)
			}
		})
	})
}

// rankOne computes A += alpha·x·yᵀ, where A is len(x)×len(y).
func rankOne(m *machine) {
	a, lda, x, n, alpha := m.pointer("a"), m.stride("lda"), m.pointer("x"), m.length("x"), m.scalar("alpha")
	for _, rows := range []int{4, 1} {
		m.countdown(n, rows, func() {
			weights := m.splats(x, rows)
			for _, w := range weights {
				m.op(mul, w, w, alpha)
			}
			p, y := m.copyOf(a), m.pointer("y")
			m.sweep(m.length("y"), []gpr{p, y}, 1, func(s span) {
				// Load every row before storing any. A load that follows a store
				// to the row above can stall on a false dependency.
				v, sums := s.get(at(y, 0), 0), make([]vec, rows)
				m.eachRow(p, lda, rows, func(i int, row addr) {
					sums[i] = s.get(row, 0)
					m.mulAdd(sums[i], v, weights[i])
				})
				m.eachRow(p, lda, rows, func(i int, row addr) { s.put(row, 0, sums[i]) })
			})
			m.advance(x, rows*m.size)
			m.skipRows(a, lda, rows)
		})
	}
}

// squareRows computes dst[j] += Σᵢ A[i, j]², where A is count×len(dst).
func squareRows(m *machine) {
	r, count := newRowReader(m, m.size), m.integer("count")
	for _, rows := range []int{8, 1} {
		r.countdown(count, rows, func() {
			r.across("dst", rows, func(s span, beside addr, each rowVisitor) {
				sums := s.getAll(beside)
				each(func(_, j int, v vec) { m.mulAdd(sums[j], v, v) })
				for j, sum := range sums {
					s.put(beside, j, sum)
				}
			})
			r.skipRows(r.first, r.rows, rows)
		})
	}
}
