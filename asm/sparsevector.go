package main

// Sparse matrix-vector products are scalar: most rows are too short to fill a
// register, and memory bandwidth is the limit. S is as in sparse.go.

// streamAhead is the prefetch distance in idx and val, in bytes. It keeps loads in
// flight while the core recovers from the mispredicted branch at the end of a row.
const streamAhead = 2048

// A sparseRow is the entries [first, end) of idx and val.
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

// The loop over a row of at least longRow entries is unrolled by entriesAtATime. A
// shorter row would gain less than a second mispredicted loop exit costs.
const longRow, entriesAtATime = 24, 4

// An entry is a value, and the address of the element that its index selects.
type entry struct {
	value    vec
	selected addr
}

// unrolled calls body for the entries of the row, in order: count of them, from p on.
func (r sparseRow) unrolled(body func(p gpr, count int)) {
	r.scope(func() {
		p := r.copyOf(r.first)
		r.scope(func() {
			left := r.copyOf(r.end)
			r.subtract(left, p)
			r.unless(left, less, longRow, func() {
				r.countdown(left, entriesAtATime, func() {
					body(p, entriesAtATime)
					r.advance(p, entriesAtATime)
				})
			})
		})
		r.upTo(p, r.end, func() { body(p, 1) })
	})
}

// each is unrolled with a function that loads the ith of those entries, with the address of
// the element of vector that it selects.
func (r sparseRow) each(vector gpr, body func(count int, load func(i int) entry)) {
	r.unrolled(func(p gpr, count int) {
		j := r.gpr()
		body(count, func(i int) entry {
			value := r.vec()
			r.loadInt(j, addr{base: r.idx, index: p, shift: intShift, offset: i * intBytes})
			r.load(value, addr{base: r.val, index: p, shift: log2(r.size), offset: i * r.size}, 1)
			return entry{value, r.element(vector, j)}
		})
	})
}

// dot returns the product of the row with x. The unrolled loop sums its products
// pairwise, so that only one addition depends on the running sum.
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

// sparseMul computes dst = S·x. dst must have an element for each row of S.
func sparseMul(m *machine) {
	dst, x := m.pointer("dst"), m.pointer("x")
	eachSparseRow(m, func(r sparseRow) {
		m.store(at(dst, 0), r.dot(x), 1)
		m.advance(dst, m.size)
	})
}

// sparseMulTrans computes dst += Sᵀ·x. x must have an element for each row of S.
func sparseMulTrans(m *machine) {
	dst, x := m.pointer("dst"), m.pointer("x")
	eachSparseRow(m, func(r sparseRow) {
		weight := m.vec()
		m.load(weight, at(x, 0), 1)
		r.addTo(dst, weight)
		m.advance(x, m.size)
	})
}

// sparseNormal computes dst += Sᵀ·(S·x), in one pass over S. dst and x must have an
// element for each column of S.
func sparseNormal(m *machine) {
	dst, x := m.pointer("dst"), m.pointer("x")
	eachSparseRow(m, func(r sparseRow) { r.addTo(dst, r.dot(x)) })
}
