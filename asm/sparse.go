package main

var sparseKernels = []kernel{
	{"gatherRows", "(dst []E, ldd int, src []E, lds, width int, ptr, idx []int, val []E)", gatherRows},
	{"scatterRows", "(dst []E, ldd int, src []E, lds, width int, ptr, idx []int, val []E)", scatterRows},
	{"scatterVector", "(dst, x []E, idx []int, val []E)", scatterVector},
	{"sparseMul", "(dst []float64, x []float64, ptr, idx []int, val []float64)", sparseMul},
	{"sparseMulTrans", "(dst []float64, x []float64, ptr, idx []int, val []float64)", sparseMulTrans},
	{"sparseNormal", "(dst []float64, x []float64, ptr, idx []int, val []float64)", sparseNormal},
	{"narrowMul", "(dst []float64, x []float64, width int, ptr, idx []int, val []float64)", narrowMul},
	{"narrowNormal", "(dst []float64, x []float64, width int, ptr, idx []int, val []float64)", narrowNormal},
}

// The sparse kernels take a matrix S in compressed rows. It has len(ptr)−1 rows,
// and S[i, idx[p]] = val[p] for ptr[i] ≤ p < ptr[i+1]. Repeated columns add up. ptr
// must not be empty or decrease, and every index must be within the dense operand.

// entriesAhead is the prefetch distance, in entries of S. The dense rows that they
// select are scattered, so no hardware prefetcher predicts them.
const entriesAhead = 8

// sparseRows walks the rows of a compressed sparse matrix beside the rows of a
// dense operand.
type sparseRows struct {
	*machine
	ptr, idx, val gpr
}

// eachSpan calls body for each span of columns, for each row i of S. Of the two
// dense arguments, walked has a row for each row of S, and indexed a row for each
// column. body receives pointers to the span in row i of the first and in row 0
// of the second.
func eachSpan(m *machine, walked, walkedStride, indexed string, body func(r sparseRows, s span, row, origin gpr)) {
	r := sparseRows{m, m.pointer("ptr"), m.pointer("idx"), m.pointer("val")}
	first, rows := m.pointer(walked), m.length("ptr")
	m.advance(rows, -1)
	m.countdown(rows, 1, func() {
		m.scope(func() {
			row, origin := m.copyOf(first), m.pointer(indexed)
			m.sweep(m.integer("width"), []gpr{row, origin}, 8, func(s span) { body(r, s, row, origin) })
		})
		m.advanceByArg(first, walkedStride)
		m.advance(r.ptr, intBytes)
	})
}

// eachEntry calls body with the value of each entry of the current row, as a
// factor, and the address of the span that its index selects.
func (r sparseRows) eachEntry(s span, origin gpr, strideName string, body func(value vec, selected addr)) {
	p, end, stride := r.gpr(), r.gpr(), r.bytes(strideName)
	r.loadInt(p, at(r.ptr, 0))
	r.loadInt(end, at(r.ptr, intBytes))
	r.upTo(p, end, func() {
		locate := func(d gpr, ahead int) addr {
			r.loadInt(d, addr{base: r.idx, index: p, shift: intShift, offset: ahead * intBytes})
			r.multiply(d, stride)
			r.advanceBy(d, origin)
			return at(d, 0)
		}
		t := r.length("idx")
		r.subtract(t, p)
		r.unless(t, less, entriesAhead+1, func() { s.prefetch(locate(t, entriesAhead)) })
		value := r.vec()
		r.loadFactor(value, r.element(r.val, p))
		body(value, locate(t, 0))
	})
}

// gatherRows computes dst += S·src, where dst and src have width columns.
func gatherRows(m *machine) {
	eachSpan(m, "dst", "ldd", "src", func(r sparseRows, s span, dst, src gpr) {
		sum := s.getAll(at(dst, 0))
		r.eachEntry(s, src, "lds", func(value vec, from addr) {
			s.each(from, func(i int, v vec) { m.mulAddFactor(sum[i], v, value) })
		})
		for i := range sum {
			s.put(at(dst, 0), i, sum[i])
		}
	})
}

// scatterRows computes dst += Sᵀ·src, where dst and src have width columns. It adds
// the rows of src in order.
func scatterRows(m *machine) {
	eachSpan(m, "src", "lds", "dst", func(r sparseRows, s span, src, dst gpr) {
		x := s.getAll(at(src, 0))
		m.scope(func() { s.prefetch(m.element(src, m.integer("lds"))) })
		r.eachEntry(s, dst, "ldd", func(value vec, to addr) {
			s.update(to, func(i int, sum vec) { m.mulAddFactor(sum, x[i], value) })
		})
	})
}

// scatterVector computes dst[idx[i]] += val[i]·x[i], for each i < len(x) in order.
// Indices may repeat, and must be below len(dst).
//
// It forms a vector of products at once, and adds them to memory lane by lane. A
// hardware scatter would need conflict detection first, and only AVX-512 has either.
func scatterVector(m *machine) {
	dst, x, idx, val, n := m.pointer("dst"), m.pointer("x"), m.pointer("idx"), m.pointer("val"), m.length("x")
	var retire func(v vec, first, lanes int)
	retire = func(v vec, first, lanes int) {
		if lanes == 1 {
			i, sum := m.gpr(), m.vec()
			m.loadInt(i, at(idx, first*intBytes))
			m.load(sum, m.element(dst, i), 1)
			m.op(add, sum, sum, v)
			m.store(m.element(dst, i), sum, 1)
			return
		}
		upper := m.vec()
		m.partner(upper, v, lanes/2*m.size)
		m.scope(func() { retire(v, first, lanes/2) })
		retire(upper, first+lanes/2, lanes/2)
	}
	for _, s := range []span{{m, 1, allLanes}, {m, 1, 1}} {
		lanes := s.lanes
		if lanes == allLanes {
			lanes = m.lanes
		}
		m.countdown(n, lanes, func() {
			product := s.get(at(x, 0), 0)
			m.op(mul, product, product, s.get(at(val, 0), 0))
			retire(product, 0, lanes)
			m.advance(x, lanes*m.size)
			m.advance(val, lanes*m.size)
			m.advance(idx, lanes*intBytes)
		})
	}
}
