package main

var vectorKernels = []kernel{
	{"scale", "(x []E, alpha E)", func(m *machine) { withScalar(m, mul) }},
	{"divide", "(x []E, alpha E)", func(m *machine) { withScalar(m, div) }},
	{"axpy", "(y, x []E, alpha E)", axpy},
	{"dot", "(x, y []E) (sum E)", dot},
	{"squaredDistance", "(x, y []E) (sum E)", squaredDistance},
	{"absSum", "(x []E) (sum E)", absSum},
	{"addAbs", "(y, x []E)", addAbs},
	{"swap", "(x, y []E)", swap},
	{"givens", "(x, y []E, cos, sin E)", givens},
}

// withScalar computes x[i] = x[i]·alpha if o is mul, and x[i] = x[i]/alpha if it is
// div, for x of any length.
func withScalar(m *machine, o operation) {
	x, alpha := m.pointer("x"), m.scalar("alpha")
	m.sweep(m.length("x"), []gpr{x}, 4, func(s span) {
		for i, v := range s.getAll(at(x, 0)) {
			m.op(o, v, v, alpha)
			s.put(at(x, 0), i, v)
		}
	})
}

// axpy computes y += alpha·x. x must be at least as long as y.
func axpy(m *machine) {
	y, x, alpha := m.pointer("y"), m.pointer("x"), m.scalar("alpha")
	m.sweep(m.length("y"), []gpr{y, x}, 4, func(s span) {
		for i, v := range s.getAll(at(y, 0)) {
			m.mulAdd(v, s.get(at(x, 0), i), alpha)
			s.put(at(y, 0), i, v)
		}
	})
}

// dot computes sum = xᵀy. y must be at least as long as x. Eight accumulators hide
// the latency of the multiply-add.
func dot(m *machine) { sumPairs(m, func(sum, x, y vec) { m.mulAdd(sum, x, y) }) }

// squaredDistance computes sum = ‖x − y‖². y must be at least as long as x.
func squaredDistance(m *machine) {
	sumPairs(m, func(sum, x, y vec) {
		m.op(sub, x, x, y)
		m.mulAdd(sum, x, x)
	})
}

func sumPairs(m *machine, add func(sum, x, y vec)) {
	x, y := m.pointer("x"), m.pointer("y")
	sums := m.zeros(8)
	m.sweep(m.length("x"), []gpr{x, y}, len(sums), func(s span) {
		for i := range s.vectors {
			m.scope(func() { add(sums[i], s.get(at(x, 0), i), s.get(at(y, 0), i)) })
		}
	})
	m.sumVectors(sums)
	m.sumLanes(sums[0])
	m.storeResult("sum", sums[0])
}

// magnitudeMask returns a constant with every bit of a lane set but the sign.
func magnitudeMask(m *machine) vec {
	words := m.size / 4
	return m.words(func(i int) uint32 {
		if i%words == words-1 {
			return 1<<31 - 1
		}
		return 1<<32 - 1
	})
}

// absSum computes sum = Σ|x[i]|.
func absSum(m *machine) {
	x, mask, sums := m.pointer("x"), magnitudeMask(m), m.zeros(4)
	m.sweep(m.length("x"), []gpr{x}, len(sums), func(s span) {
		s.each(at(x, 0), func(i int, v vec) {
			m.op(and, v, v, mask)
			m.op(add, sums[i], sums[i], v)
		})
	})
	m.sumVectors(sums)
	m.sumLanes(sums[0])
	m.storeResult("sum", sums[0])
}

// addAbs computes y[i] += |x[i]|. x must be at least as long as y.
func addAbs(m *machine) {
	y, x, mask := m.pointer("y"), m.pointer("x"), magnitudeMask(m)
	m.sweep(m.length("y"), []gpr{y, x}, 4, func(s span) {
		for i, v := range s.getAll(at(x, 0)) {
			m.op(and, v, v, mask)
			m.op(add, v, v, s.get(at(y, 0), i))
			s.put(at(y, 0), i, v)
		}
	})
}

// updatePairs computes x, y = update(x, y), a vector at a time, over len(x) elements.
func updatePairs(m *machine, update func(x, y vec) (vec, vec)) {
	x, y := m.pointer("x"), m.pointer("y")
	m.sweep(m.length("x"), []gpr{x, y}, 2, func(s span) {
		xs, ys := s.getAll(at(x, 0)), s.getAll(at(y, 0))
		for i := range xs {
			u, v := update(xs[i], ys[i])
			s.put(at(x, 0), i, u)
			s.put(at(y, 0), i, v)
		}
	})
}

// swap computes x, y = y, x. y must be at least as long as x.
func swap(m *machine) { updatePairs(m, func(x, y vec) (vec, vec) { return y, x }) }

// givens applies the plane rotation x, y = cos·x + sin·y, cos·y − sin·x. y must be
// at least as long as x.
func givens(m *machine) {
	cos, sin, minusSin := m.scalar("cos"), m.scalar("sin"), m.zeros(1)[0]
	m.op(sub, minusSin, minusSin, sin)
	updatePairs(m, func(x, y vec) (vec, vec) {
		u, v := m.vec(), m.vec()
		m.op(mul, u, x, cos)
		m.op(mul, v, y, cos)
		m.mulAdd(u, y, sin)
		m.mulAdd(v, x, minusSin)
		return u, v
	})
}
