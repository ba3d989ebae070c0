package main

var vectorKernels = []kernel{
	{"scale", "(x []E, alpha E)", scale},
	{"axpy", "(y, x []E, alpha E)", axpy},
	{"dot", "(x, y []E) (sum E)", dot},
}

func scale(m *machine) {
	x, alpha := m.pointer("x"), m.scalar("alpha")
	m.sweep(m.length("x"), []gpr{x}, 4, func(s span) {
		for i, v := range s.getAll(at(x, 0)) {
			m.op(mul, v, v, alpha)
			s.put(at(x, 0), i, v)
		}
	})
}

func axpy(m *machine) {
	y, x, alpha := m.pointer("y"), m.pointer("x"), m.scalar("alpha")
	m.sweep(m.length("y"), []gpr{y, x}, 4, func(s span) {
		for i, v := range s.getAll(at(y, 0)) {
			m.mulAdd(v, s.get(at(x, 0), i), alpha)
			s.put(at(y, 0), i, v)
		}
	})
}

func dot(m *machine) {
	x, y := m.pointer("x"), m.pointer("y")
	sums := m.zeros(8)
	m.sweep(m.length("x"), []gpr{x, y}, len(sums), func(s span) {
		for i := range s.vectors {
			m.scope(func() { m.mulAdd(sums[i], s.get(at(x, 0), i), s.get(at(y, 0), i)) })
		}
	})
	m.sumVectors(sums)
	m.sumLanes(sums[0])
	m.storeResult("sum", sums[0])
}
