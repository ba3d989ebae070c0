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

// An entry is a value, and the address of the element that its index selects.
type entry struct {
	value    vec
	selected addr
}

// each calls body with the entries of the row, in order. It gives it a function
// that loads each of the next count, whose indices select from vector.
func (r sparseRow) each(vector gpr, body func(count int, load func(i int) entry)) {
	r.scope(func() {
		p, j := r.copyOf(r.first), r.gpr()
		load := func(i int) entry {
			value := r.vec()
			r.loadInt(j, addr{base: r.idx, index: p, shift: intShift, offset: i * intBytes})
			r.load(value, addr{base: r.val, index: p, shift: log2(r.size), offset: i * r.size}, 1)
			return entry{value, r.element(vector, j)}
		}
		left := r.copyOf(r.end)
		r.subtract(left, p)
		r.unless(left, less, longRow, func() {
			r.countdown(left, entriesAtATime, func() {
				body(entriesAtATime, load)
				r.advance(p, entriesAtATime)
			})
		})
		r.upTo(p, r.end, func() { body(1, load) })
	})
}

// dot returns the product of the row with x. Several products are summed apart, so
// that only one addition waits for the sum so far.
func (r sparseRow) dot(x gpr) vec {
	sum := r.zeros(1)[0]
	r.each(x, func(count int, load func(int) entry) {
		products := r.vecs(count)
		for i, v := range products {
			e := load(i)
			r.load(v, e.selected, 1)
			if count == 1 {
				r.mulAdd(sum, v, e.value)
				return
			}
			r.op(mul, v, v, e.value)
		}
		r.sumVectors(products)
		r.op(add, sum, sum, products[0])
	})
	return sum
}

// addTo adds the row, times weight, to dst.
func (r sparseRow) addTo(dst gpr, weight vec) {
	r.each(dst, func(count int, load func(int) entry) {
		for i := range count {
			e, sum := load(i), r.vec()
			r.load(sum, e.selected, 1)
			r.mulAdd(sum, e.value, weight)
			r.store(e.selected, sum, 1)
		}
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
