package main

import "slices"

var directKernels = []kernel{
	{"direct", "(c []E, ldc int, a []E, rsa, csa, rows int, b []E, ldb, depth, cols, keep int, alpha, beta, gamma E)", direct},
	{"directSolve", "(x []E, first, ldx int, a []E, corner, rsa, csa, rows, cols, unit int)", directSolve},
	{"directReflect", "(dst []float64, ldd, rows, cols int, v []float64, inc int, tau float64)", directReflect},
	{"reflectThree", "(dst []float64, ldd, width int, v1, v2, tau float64)", reflectThree},
}

const (
	directRows = 4
	// directRowVectors is the width of a tile of one row, which needs that many sums to hide the
	// latency of the multiply-add.
	directRowVectors = 8
)

func (t target) directVectors() int { return min(4, t.vectors/(directRows+1)) }

// direct multiplies small matrices without packing them:
//
//	C[i, j] = (alpha·Σₚ a[i·rsa + p·csa]·b[p·ldb + j] + beta·C[i, j])·gamma
//
// for i < rows, j < cols and p < depth. If keep is 0, the term in beta is left out and C is not read.
// cols must be from 1 to directVectors·lanes. If rows is 1, it may be up to directRowVectors·lanes.
// Otherwise gamma must be 1.
//
// The last vector of a row ends in its last column, and so may overlap the one before it. Both get the
// same values, and so no row needs a mask or a scalar tail.
func direct(m *machine) {
	c, a, aRows, rows := m.pointer("c"), m.pointer("a"), m.stride("rsa"), m.integer("rows")
	eachRowShape(m, func(shape rowShape) {
		t := directTile{shape, c, a, aRows}
		if shape.vectors > m.directVectors() {
			t.multiply(1)
		} else {
			t.everyRow(rows)
		}
	})
}

// A rowShape is a row of some vectors, each of which uses width lanes.
type rowShape struct {
	*machine
	vectors, width int
	last           gpr // the offset of the last vector
}

// eachRowShape emits body for each shape, and a switch on the argument cols that chooses one.
func eachRowShape(m *machine, body func(rowShape)) {
	last, done := m.bytes("cols"), m.newLabel("done")
	shape := func(vectors, lanes, widest int) {
		m.unless(last, atLeast, widest*m.size+1, func() {
			m.advance(last, -lanes*m.size)
			body(rowShape{m, vectors, lanes, last})
			m.jump(done)
		})
	}
	shape(1, 1, 1)
	for lanes := 2; lanes < m.lanes; lanes *= 2 {
		shape(2, lanes, 2*lanes-1)
	}
	for vectors := 1; vectors <= directRowVectors; vectors++ {
		shape(vectors, m.lanes, vectors*m.lanes)
	}
	m.label(done)
}

// addRow computes sums += factor·row.
func (t rowShape) addRow(sums []vec, row gpr, factor addr) {
	t.scope(func() {
		f := t.vec()
		t.loadFactor(f, factor)
		for j, sum := range sums {
			t.scope(func() { t.mulAddFactor(sum, t.get(row, j), f) })
		}
	})
}

func (t rowShape) put(row gpr, j int, v vec) {
	a, lanes := t.vectorAt(row, j)
	t.store(a, v, lanes)
}

// A directTile is rows of C, and the same rows of A.
type directTile struct {
	rowShape
	c, a  gpr
	aRows stride
}

func (t directTile) everyRow(rows gpr) {
	t.countdown(rows, directRows, func() {
		t.multiply(directRows)
		t.skipRows(t.a, t.aRows, directRows)
	})
	for height := directRows - 1; height > 0; height-- {
		t.unless(rows, unequal, height, func() { t.multiply(height) })
	}
}

// vectorAt returns the address of vector j of a row, and the lanes to move.
func (t rowShape) vectorAt(row gpr, j int) (addr, int) {
	lanes := t.width % t.lanes // which is allLanes for a whole vector
	if j > 0 && j == t.vectors-1 {
		return addr{base: row, index: t.last}, lanes
	}
	return at(row, j*t.width*t.size), lanes
}

func (t rowShape) get(row gpr, j int) vec {
	v := t.vec()
	a, lanes := t.vectorAt(row, j)
	t.load(v, a, lanes)
	return v
}

// multiply computes the given number of rows of C, and advances c past them.
func (t directTile) multiply(height int) {
	sums := make([][]vec, height)
	for i := range sums {
		sums[i] = t.zeros(t.vectors)
	}
	t.scope(func() {
		p, q, across, down := t.copyOf(t.a), t.pointer("b"), t.bytes("csa"), t.bytes("ldb")
		t.countdown(t.integer("depth"), 1, func() {
			t.outerProduct(sums, p, q)
			t.advanceBy(p, across)
			t.advanceBy(q, down)
		})
	})
	scale := func(name string) {
		t.scope(func() {
			factor := t.scalar(name)
			for _, v := range slices.Concat(sums...) {
				t.op(mul, v, v, factor)
			}
		})
	}
	scale("alpha")
	stride := t.bytes("ldc")
	t.unless(t.integer("keep"), equal, 0, func() {
		beta, row := t.scalar("beta"), t.copyOf(t.c)
		for i := range sums {
			if i > 0 {
				t.advanceBy(row, stride)
			}
			for j, v := range sums[i] {
				t.scope(func() { t.mulAdd(v, t.get(row, j), beta) })
			}
		}
	})
	if height == 1 {
		scale("gamma")
	}
	for _, row := range sums {
		for j, v := range row {
			t.put(t.c, j, v)
		}
		t.advanceBy(t.c, stride)
	}
}

// outerProduct adds the column of A at p times the row of B at q.
func (t directTile) outerProduct(sums [][]vec, p, q gpr) {
	if len(sums) == 1 {
		t.addRow(sums[0], q, at(p, 0))
		return
	}
	factor := t.vec()
	right := make([]vec, t.vectors)
	for j := range right {
		right[j] = t.get(q, j)
	}
	t.eachRow(p, t.aRows, len(sums), func(i int, element addr) {
		t.loadFactor(factor, element)
		for j, v := range right {
			t.mulAddFactor(sums[i][j], v, factor)
		}
	})
}

// directSolve solves a triangular system in place. For i = 0, 1, … below rows, in turn,
//
//	xᵢ = (xᵢ − Σₚ T[i, p]·xₚ)·(1/T[i, i])
//
// over p < i, where xᵢ is the cols elements at x[first + i·ldx], and T[i, p] = a[corner + i·rsa + p·csa].
// The strides may be negative. If unit is 1, the diagonal is not read. cols is as for one row of direct.
func directSolve(m *machine) {
	top, a, down, across := m.pointer("x"), m.pointer("a"), m.bytes("ldx"), m.bytes("csa")
	m.advanceByArg(top, "first")
	m.advanceByArg(a, "corner")
	row, rows, one := m.copyOf(top), m.integer("rows"), m.uniform(1)
	eachRowShape(m, func(t rowShape) {
		m.countdown(rows, 1, func() {
			sums, p, q := m.zeros(t.vectors), m.copyOf(a), m.copyOf(top)
			m.until(q, row, func() {
				t.addRow(sums, q, at(p, 0))
				m.advanceBy(p, across)
				m.advanceBy(q, down)
			})
			for j, sum := range sums {
				m.scope(func() { m.op(sub, sum, t.get(row, j), sum) })
			}
			m.unless(m.integer("unit"), equal, 1, func() {
				inverse := m.vec()
				m.splat(inverse, at(p, 0))
				m.op(div, inverse, one, inverse)
				for _, sum := range sums {
					m.op(mul, sum, sum, inverse)
				}
			})
			for j, sum := range sums {
				t.put(row, j, sum)
			}
			m.advanceBy(row, down)
			m.advanceByArg(a, "rsa")
		})
	})
}

// directReflect computes dst −= v·(tau·vᵀ·dst), where the elements of v are inc apart. cols is as for
// one row of direct.
func directReflect(m *machine) {
	down, across, factor := m.bytes("ldd"), m.bytes("inc"), m.zeros(1)[0]
	m.scope(func() { m.op(sub, factor, factor, m.scalar("tau")) })
	eachRow := func(body func(row gpr, element addr)) {
		m.scope(func() {
			row, v := m.pointer("dst"), m.pointer("v")
			m.countdown(m.integer("rows"), 1, func() {
				body(row, at(v, 0))
				m.advanceBy(row, down)
				m.advanceBy(v, across)
			})
		})
	}
	eachRowShape(m, func(t rowShape) {
		sums := m.zeros(t.vectors)
		eachRow(func(row gpr, element addr) { t.addRow(sums, row, element) })
		for _, sum := range sums {
			m.op(mul, sum, sum, factor)
		}
		eachRow(func(row gpr, element addr) {
			// The last vector is read before the one that it overlaps is written.
			f, last := m.vec(), t.get(row, t.vectors-1)
			m.loadFactor(f, element)
			for j, sum := range sums {
				m.scope(func() {
					v := last
					if j < t.vectors-1 {
						v = t.get(row, j)
					}
					m.mulAddFactor(v, sum, f)
					t.put(row, j, v)
				})
			}
		})
	})
}

// reflectThree applies I − tau·v·vᵀ, with v = (1, v1, v2), to three rows of the given width.
func reflectThree(m *machine) {
	x, stride := m.pointer("dst"), m.bytes("ldd")
	rows := []gpr{x, m.gpr(), m.gpr()}
	m.lea(rows[1], addr{base: x, index: stride})
	m.lea(rows[2], addr{base: x, index: stride, shift: 1})
	v1, v2, factors := m.scalar("v1"), m.scalar("v2"), m.zeros(3)
	m.scope(func() { m.op(sub, factors[0], factors[0], m.scalar("tau")) })
	m.op(mul, factors[1], factors[0], v1)
	m.op(mul, factors[2], factors[0], v2)
	m.sweep(m.integer("width"), rows, 2, func(s span) {
		for j := range s.vectors {
			m.scope(func() {
				v, sum := []vec{s.get(at(rows[0], 0), j), s.get(at(rows[1], 0), j), s.get(at(rows[2], 0), j)}, s.get(at(rows[0], 0), j)
				m.mulAdd(sum, v[1], v1)
				m.mulAdd(sum, v[2], v2)
				for i, row := range rows {
					m.mulAdd(v[i], sum, factors[i])
					s.put(at(row, 0), j, v[i])
				}
			})
		}
	})
}
