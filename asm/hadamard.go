package main

import "slices"

var hadamardKernels = []kernel{
	{"hadamardBlocks", "(dst, src, diag []E, block, scaled int, scale E)", hadamardBlocks},
	{"hadamardShort", "(x []E, scaled int, scale E)", hadamardShort},
	{"hadamardRows", "(x []E, radix, stride, width, count, step, ahead int)", hadamardRows},
	{"hadamardLoad", "(dst []E, ldd int, src []E, lds int, diag []E, radix, width, ahead int)", hadamardLoad},
	{"hadamardProduct", "(x, diag []E)", hadamardProduct},
	{"hadamardPairs", "(x, y []E, scale E)", hadamardPairs},
}

// Hₙ is the unscaled Hadamard matrix of order n, in natural order, and ⊙ is the
// elementwise product.
//
// Every transform runs its stages from the shortest distance to the longest,
// and each stage rounds a+b and a−b once. That fixes the bits of the result,
// however the stages are grouped into passes.

// butterflies computes v = H·v, lane by lane, and updates v to name the registers
// of the result. subtract must set b = a − b, in the stage that pairs vectors h apart.
func butterflies(m *machine, v []vec, subtract func(h int, a, b vec)) {
	for h := 1; h < len(v); h *= 2 {
		for i := range v {
			if i&h == 0 {
				sum := m.vec()
				m.op(add, sum, v[i], v[i+h])
				subtract(h, v[i], v[i+h])
				m.release(v[i])
				v[i] = sum
			}
		}
	}
}

// sharedSubtraction gives the multiply-add units a share of the subtractions.
func sharedSubtraction(m *machine, ones vec) func(h int, a, b vec) {
	return func(h int, a, b vec) {
		if m.latencyBound && h > 1 {
			m.op(sub, b, a, b)
		} else {
			m.difference(a, b, ones)
		}
	}
}

// laneSigns returns, for each stage within a vector, +1 in the lanes that
// receive a sum and −1 in those that receive a difference.
func laneSigns(m *machine) []vec {
	var stages []vec
	for h := 1; h < m.lanes; h *= 2 {
		stages = append(stages, m.floats(func(lane int) float64 {
			if lane&h != 0 {
				return -1
			}
			return 1
		}))
	}
	return stages
}

// laneButterflies transforms the lanes within each vector of v, and updates v to
// name the registers of the result. A stage is one permutation and one FMA.
func laneButterflies(m *machine, v, stages []vec) {
	together := 1
	if m.latencyBound {
		together = 4
	}
	for stage, sign := range stages {
		for group := range slices.Chunk(v, together) {
			partners := m.vecs(len(group))
			for i, t := range partners {
				m.partner(t, group[i], m.size<<stage)
			}
			for i, t := range partners {
				m.mulAdd(t, group[i], sign)
				m.release(group[i])
				group[i] = t
			}
		}
	}
}

// hadamardBlocks computes, for each run of block elements,
//
//	dst = H·(scale·(diag ⊙ src))
//
// It leaves out diag if that is empty, and scale if scaled is 0. block must be a
// power of two from lanes to maxRadix·lanes that divides len(dst). dst may be src.
func hadamardBlocks(m *machine) {
	dst, src, diag := m.pointer("dst"), m.pointer("src"), m.pointer("diag")
	n, diagLen, scaled := m.length("dst"), m.length("diag"), m.integer("scaled")
	stages := laneSigns(m)
	m.choose("block", halvings(m.maxRadix()*m.lanes, m.lanes), func(block int) {
		s := span{m, block / m.lanes, allLanes}
		m.countdown(n, block, func() {
			v := s.getAll(at(src, 0))
			m.unless(diagLen, equal, 0, func() {
				s.each(at(diag, 0), func(i int, d vec) { m.op(mul, v[i], v[i], d) })
				m.advance(diag, block*m.size)
			})
			m.unless(scaled, equal, 0, func() {
				scale := m.scalar("scale")
				for i := range v {
					m.op(mul, v[i], v[i], scale)
				}
			})
			laneButterflies(m, v, stages)
			// Subtract on the adders: the stages above keep the FMA units busy.
			butterflies(m, v, func(_ int, a, b vec) { m.op(sub, b, a, b) })
			for i := range v {
				s.put(at(dst, 0), i, v[i])
			}
			m.advance(src, block*m.size)
			m.advance(dst, block*m.size)
		})
	})
}

// shortTransform is the length of the longest vector that hadamardShort takes.
const shortTransform = 128

// hadamardShort computes x = H·(scale·x), and leaves out scale if scaled is 0. len(x) must be a
// power of two from lanes to shortTransform. It has few arguments and makes all the passes itself,
// because such a transform costs about as much as a call.
func hadamardShort(m *machine) {
	x, n, scaled, stages := m.pointer("x"), m.length("x"), m.integer("scaled"), laneSigns(m)
	subtract := func(_ int, a, b vec) { m.op(sub, b, a, b) }
	transformBlock := func(p gpr, vectors int) {
		s := span{m, vectors, allLanes}
		v := s.getAll(at(p, 0))
		m.unless(scaled, equal, 0, func() {
			scale := m.scalar("scale")
			for i := range v {
				m.op(mul, v[i], v[i], scale)
			}
		})
		laneButterflies(m, v, stages)
		butterflies(m, v, subtract)
		for i := range v {
			s.put(at(p, 0), i, v[i])
		}
	}
	for vectors := 1; vectors*m.lanes <= shortTransform; vectors *= 2 {
		m.unless(n, unequal, vectors*m.lanes, func() {
			defer m.end()
			if vectors <= m.maxRadix() {
				transformBlock(x, vectors)
				return
			}
			// As in longer transforms, the second pass waits on its stores, so stages cost less there.
			block := max(m.maxRadix()/2, vectors/m.maxRadix())
			p, left := m.copyOf(x), m.copyOf(n)
			m.countdown(left, block*m.lanes, func() {
				transformBlock(p, block)
				m.advance(p, block*m.vectorBytes)
			})
			for column := range block {
				v := m.vecs(vectors / block)
				for i := range v {
					m.load(v[i], at(x, (i*block+column)*m.vectorBytes), allLanes)
				}
				butterflies(m, v, subtract)
				for i := range v {
					span{m, 1, allLanes}.put(at(x, 0), i*block+column, v[i])
				}
			}
		})
	}
}

// prefetchRows prefetches one cache line in each of n rows, ahead bytes past p.
// It clobbers ahead.
func prefetchRows(m *machine, p, ahead gpr, rows stride, n int) {
	m.advanceBy(ahead, p)
	m.eachRow(ahead, rows, n, func(_ int, row addr) { m.prefetch(row) })
}

// hadamardRows computes X = H·X in place, for count matrices X of radix×width
// elements. Row i of matrix g starts at x[g·step + i·stride]. radix must be a power
// of two from 2 to maxRadix. If ahead is 0, nothing is prefetched.
func hadamardRows(m *machine) {
	x, count, rows := m.pointer("x"), m.integer("count"), m.stride("stride")
	ahead, ones := m.bytes("ahead"), m.uniform(1)
	m.choose("radix", halvings(m.maxRadix(), 2), func(radix int) {
		m.countdown(count, 1, func() {
			p := m.copyOf(x)
			m.sweep(m.integer("width"), []gpr{p}, 1, func(s span) {
				v := make([]vec, radix)
				m.eachRow(p, rows, radix, func(i int, row addr) { v[i] = s.get(row, 0) })
				m.unless(ahead, equal, 0, func() {
					m.oncePerLine(p, x, func() { prefetchRows(m, p, m.copyOf(ahead), rows, radix) })
				})
				butterflies(m, v, sharedSubtraction(m, ones))
				m.eachRow(p, rows, radix, func(i int, row addr) { s.put(row, 0, v[i]) })
			})
			m.advanceByArg(x, "step")
		})
	})
}

// hadamardLoad computes, for each group of radix rows of the len(diag)×width
// matrix src,
//
//	dst = H·D·src
//
// where the diagonal matrix D holds that group's elements of diag. radix must be
// 1, 2, 4 or 8, and divide len(diag). dst may be src.
func hadamardLoad(m *machine) {
	dst, src, diag, left := m.pointer("dst"), m.pointer("src"), m.pointer("diag"), m.length("diag")
	to, from := m.stride("ldd"), m.stride("lds")
	ones := m.uniform(1)
	m.choose("radix", halvings(8, 1), func(radix int) {
		m.countdown(left, radix, func() {
			p, q := m.copyOf(src), m.copyOf(dst)
			m.sweep(m.integer("width"), []gpr{p, q}, cacheLine/m.vectorBytes, func(s span) {
				m.scope(func() {
					ahead := m.bytes("ahead")
					m.unless(ahead, equal, 0, func() { prefetchRows(m, p, ahead, from, radix) })
				})
				for j := range s.vectors {
					v := make([]vec, radix)
					m.eachRow(p, from, radix, func(i int, row addr) {
						v[i] = s.get(row, j)
						factor := m.vec()
						m.loadFactor(factor, at(diag, i*m.size))
						m.mulFactor(v[i], v[i], factor)
						m.release(factor)
					})
					butterflies(m, v, sharedSubtraction(m, ones))
					m.eachRow(q, to, radix, func(i int, row addr) { s.put(row, j, v[i]) })
				}
			})
			m.skipRows(src, from, radix)
			m.skipRows(dst, to, radix)
			m.advance(diag, radix*m.size)
		})
	})
}

// hadamardProduct computes x = diag ⊙ x. diag must be at least as long as x.
func hadamardProduct(m *machine) {
	x, diag := m.pointer("x"), m.pointer("diag")
	m.sweep(m.length("x"), []gpr{x, diag}, 4, func(s span) {
		for i, v := range s.getAll(at(x, 0)) {
			m.op(mul, v, v, s.get(at(diag, 0), i))
			s.put(at(x, 0), i, v)
		}
	})
}

// hadamardPairs computes x, y = scale·(x + y), scale·(x − y). y must be at least as
// long as x.
func hadamardPairs(m *machine) {
	scale := m.scalar("scale")
	updatePairs(m, func(x, y vec) (vec, vec) {
		sum := m.vec()
		m.op(add, sum, x, y)
		m.op(sub, y, x, y)
		m.op(mul, sum, sum, scale)
		m.op(mul, y, y, scale)
		return sum, y
	})
}
