package main

// Products of a sparse matrix with a vector work on one lane. Rows are mostly
// too short to fill a register, and memory sets the pace.

// Bytes of indices and values that are prefetched ahead of the current row, so
// that memory stays busy while the end of a row is mispredicted.
const streamAhead = 2048

// A sparseRow is the entries from first to end.
type sparseRow struct {
	*machine
	idx, val, first, end gpr
}

func eachSparseRow(m *machine, body func(r sparseRow)) {
	ptr, rows := m.pointer("ptr"), m.length("ptr")
	r := sparseRow{m, m.pointer("idx"), m.pointer("val"), m.gpr(), m.gpr()}
	m.advance(rows, -1)
	m.countdown(rows, 1, func() {
		m.loadInt(r.first, at(ptr, 0))
		m.loadInt(r.end, at(ptr, intBytes))
		for _, ahead := range []int{streamAhead, streamAhead + cacheLine} {
			m.prefetch(addr{base: r.idx, index: r.first, shift: intShift, offset: ahead})
			m.prefetch(addr{base: r.val, index: r.first, shift: log2(m.size), offset: ahead})
		}
		body(r)
		m.advance(ptr, intBytes)
	})
}

// A long row is taken some entries at a time. A short one is not, because the end of
// each of the two loops would be mispredicted.
const longRow, entriesAtATime = 24, 4

// each calls body with the value of each entry, and the address of the element
// of vector that its index selects. slot is its place among those taken at a time.
func (r sparseRow) each(vector gpr, body func(slot int, value vec, selected addr)) {
	r.scope(func() {
		p := r.copyOf(r.first)
		entry := func(slot int) {
			j, value := r.gpr(), r.vec()
			r.loadInt(j, addr{base: r.idx, index: p, shift: intShift, offset: slot * intBytes})
			r.load(value, addr{base: r.val, index: p, shift: log2(r.size), offset: slot * r.size}, 1)
			body(slot, value, r.element(vector, j))
		}
		left := r.copyOf(r.end)
		r.subtract(left, p)
		r.unless(left, less, longRow, func() {
			r.countdown(left, entriesAtATime, func() {
				for slot := range entriesAtATime {
					r.scope(func() { entry(slot) })
				}
				r.advance(p, entriesAtATime)
			})
		})
		r.upTo(p, r.end, func() { entry(0) })
	})
}

// dot returns the product of the row with x. It waits for each addition, which
// takes less time than a multiply-add on recent processors, so it does not fuse.
func (r sparseRow) dot(x gpr) vec {
	sums := r.zeros(2)
	r.each(x, func(slot int, value vec, from addr) {
		v, sum := r.vec(), sums[slot%len(sums)]
		r.load(v, from, 1)
		r.op(mul, v, v, value)
		r.op(add, sum, sum, v)
	})
	r.sumVectors(sums)
	return sums[0]
}

// addTo adds the row, times weight, to dst.
func (r sparseRow) addTo(dst gpr, weight vec) {
	r.each(dst, func(_ int, value vec, to addr) {
		sum := r.vec()
		r.load(sum, to, 1)
		r.mulAdd(sum, value, weight)
		r.store(to, sum, 1)
	})
}

func sparseMul(m *machine) {
	dst, x := m.pointer("dst"), m.pointer("x")
	eachSparseRow(m, func(r sparseRow) {
		m.store(at(dst, 0), r.dot(x), 1)
		m.advance(dst, m.size)
	})
}

func sparseMulTrans(m *machine) {
	dst, x := m.pointer("dst"), m.pointer("x")
	eachSparseRow(m, func(r sparseRow) {
		weight := m.vec()
		m.load(weight, at(x, 0), 1)
		r.addTo(dst, weight)
		m.advance(x, m.size)
	})
}

func sparseNormal(m *machine) {
	dst, x := m.pointer("dst"), m.pointer("x")
	eachSparseRow(m, func(r sparseRow) { r.addTo(dst, r.dot(x)) })
}
