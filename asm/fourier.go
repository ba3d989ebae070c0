package main

import "slices"

const (
	fourierSignature = "(x, twiddles []E, radix, apart, width, count, step, twiddleStep int)"
	windowSignature  = "(points []E, ldp int, grid []E, width, step int, starts []int, weights []E, taps int)"
)

var fourierKernels = []kernel{
	{"fourierJoin", fourierSignature, func(m *machine) { fourierPass(m, false) }},
	{"fourierSplit", fourierSignature, func(m *machine) { fourierPass(m, true) }},
	{"interpolate", windowSignature, interpolate},
	{"spread", windowSignature, spread},
	{"moveRows", "(dst []E, ldd int, src []E, lds, width int, to, from []int, factors []E)", moveRows},
}

// A complexVec is the real and the imaginary parts of a vector.
type complexVec struct{ re, im vec }

// A twiddle is the root of unity cos + i·sin, in the form that loadFactor gives.
type twiddle struct{ cos, sin, minusSin vec }

func (w twiddle) conjugate() twiddle { return twiddle{w.cos, w.minusSin, w.sin} }

// times returns w·z, and releases z.
func (w twiddle) times(m *machine, z complexVec) complexVec {
	re := m.vec()
	m.mulFactor(re, z.re, w.cos)
	m.mulAddFactor(re, z.im, w.minusSin)
	m.mulFactor(z.im, z.im, w.cos)
	m.mulAddFactor(z.im, z.re, w.sin)
	m.release(z.re)
	return complexVec{re, z.im}
}

// sumAndDifference returns a+b and a−b, and releases both.
func sumAndDifference(m *machine, a, b complexVec) (sum, difference complexVec) {
	re, im := []vec{a.re, b.re}, []vec{a.im, b.im}
	for _, pair := range [][]vec{re, im} {
		butterflies(m, pair, func(_ int, a, b vec) { m.op(sub, b, a, b) })
	}
	return complexVec{re[0], im[0]}, complexVec{re[1], im[1]}
}

// fourierStages runs the log₂ len(z) radix-2 stages on z, and updates z to name
// the registers of the result. Twiddle r of the stage at distance h is at
// table + (h+r)·gap.
func fourierStages(m *machine, z []complexVec, table, gap gpr, zero vec, split bool) {
	distances := halvings(len(z)/2, 1)
	if !split {
		slices.Reverse(distances)
	}
	next, w := m.gpr(), twiddle{m.vec(), m.vec(), m.vec()}
	for _, h := range distances {
		m.lea(next, addr{base: table, index: gap, shift: log2(h)})
		for r := range h {
			if r > 0 {
				m.advanceBy(next, gap)
			}
			m.loadFactor(w.cos, at(next, 0))
			m.loadFactor(w.sin, at(next, m.size))
			m.op(sub, w.minusSin, zero, w.sin)
			for i := r; i < len(z); i += 2 * h {
				if split {
					z[i], z[i+h] = sumAndDifference(m, z[i], z[i+h])
					z[i+h] = w.conjugate().times(m, z[i+h])
				} else {
					z[i], z[i+h] = sumAndDifference(m, z[i], w.times(m, z[i+h]))
				}
			}
		}
	}
	m.releaseScalar(next)
}

// fourierPass computes count FFT butterflies of the given radix, in place, down
// the columns of a complex matrix. A row is width real parts and then width
// imaginary parts. Butterfly g combines the rows z[0], …, z[radix−1], which start
// at x[g·step] and are apart rows from each other. For each stage h, and each i
// with i&h = 0,
//
//	z[i], z[i+h] = z[i] + w·z[i+h], z[i] − w·z[i+h]        fourierJoin:  h = 1, 2, …, radix/2
//	z[i], z[i+h] = z[i] + z[i+h], conj(w)·(z[i] − z[i+h])  fourierSplit: h = radix/2, …, 2, 1
//
// These are decimation in time and in frequency. The real and imaginary parts of
// w are at twiddles[g·twiddleStep + 2·apart·(h + i mod h)]. radix must be a power
// of two from 2 to maxRadix/2.
func fourierPass(m *machine, split bool) {
	x, table, count := m.pointer("x"), m.pointer("twiddles"), m.integer("count")
	gap, rows, zero := m.bytes("apart"), stride{m.integer("width"), m.gpr()}, m.zeros(1)[0]
	m.shiftLeft(gap, 1)
	m.multiply(rows.one, gap)
	m.lea(rows.three, addr{base: rows.one, index: rows.one, shift: 1})
	m.choose("radix", halvings(m.maxRadix()/2, 2), func(radix int) {
		m.countdown(count, 1, func() {
			re, im := m.copyOf(x), m.copyOf(x)
			m.advanceByArg(im, "width")
			m.sweep(m.integer("width"), []gpr{re, im}, 1, func(s span) {
				m.scope(func() {
					z := make([]complexVec, radix)
					m.eachRow(re, rows, radix, func(i int, row addr) { z[i].re = s.get(row, 0) })
					m.eachRow(im, rows, radix, func(i int, row addr) { z[i].im = s.get(row, 0) })
					fourierStages(m, z, table, gap, zero, split)
					m.eachRow(re, rows, radix, func(i int, row addr) { s.put(row, 0, z[i].re) })
					m.eachRow(im, rows, radix, func(i int, row addr) { s.put(row, 0, z[i].im) })
				})
			})
			m.advanceByArg(x, "step")
			m.advanceByArg(table, "twiddleStep")
		})
	})
}

// indexedRow returns a pointer to row i of the matrix argument name, where i is
// the integer stored at index. The argument called distance is its row stride.
func indexedRow(m *machine, name, distance string, index addr) gpr {
	row := m.gpr()
	m.loadInt(row, index)
	m.scope(func() { m.multiply(row, m.integer(distance)) })
	m.scope(func() { m.lea(row, m.element(m.pointer(name), row)) })
	return row
}

// eachWindow calls body for each span of each row of points. body receives an
// iterator over the taps of that point's window, which yields the address of the
// span in the tap's row of the grid, and the tap's weight as a factor.
func eachWindow(m *machine, body func(s span, point addr, eachTap func(func(row addr, weight vec)))) {
	points, starts, left := m.pointer("points"), m.pointer("starts"), m.length("starts")
	weights, step := m.pointer("weights"), m.bytes("step")
	m.countdown(left, 1, func() {
		first, point := indexedRow(m, "grid", "width", at(starts, 0)), m.copyOf(points)
		m.sweep(m.integer("width"), []gpr{first, point}, 8, func(s span) {
			body(s, at(point, 0), func(tap func(addr, vec)) {
				m.scope(func() {
					row, next, weight := m.copyOf(first), m.copyOf(weights), m.vec()
					m.countdown(m.integer("taps"), 1, func() {
						m.loadFactor(weight, at(next, 0))
						tap(at(row, 0), weight)
						m.advanceBy(row, step)
						m.advance(next, m.size)
					})
				})
			})
		})
		m.advanceByArg(points, "ldp")
		m.advanceByArg(weights, "taps")
		m.advance(starts, intBytes)
	})
}

// interpolate computes, for i < len(starts) and j < width,
//
//	points[i·ldp + j] = Σₜ weights[i·taps + t]·grid[starts[i]·width + t·step + j]
//
// over t < taps. step may be negative. Every window must lie inside the grid.
func interpolate(m *machine) {
	eachWindow(m, func(s span, point addr, eachTap func(func(addr, vec))) {
		sums := m.zeros(s.vectors)
		eachTap(func(row addr, weight vec) {
			s.each(row, func(i int, v vec) { m.mulAddFactor(sums[i], v, weight) })
		})
		for i, sum := range sums {
			s.put(point, i, sum)
		}
	})
}

// spread is the adjoint of interpolate. For i < len(starts), t < taps and j < width,
//
//	grid[starts[i]·width + t·step + j] += weights[i·taps + t]·points[i·ldp + j]
//
// Windows may overlap. Every one must lie inside the grid.
func spread(m *machine) {
	eachWindow(m, func(s span, point addr, eachTap func(func(addr, vec))) {
		m.scope(func() {
			values := s.getAll(point)
			eachTap(func(row addr, weight vec) {
				s.update(row, func(i int, sum vec) { m.mulAddFactor(sum, values[i], weight) })
			})
		})
	})
}

// moveRows computes dst[to[i], :] = factors[i]·src[from[i], :], for each
// i < len(factors) in order, on rows of width elements. The rows must exist.
func moveRows(m *machine) {
	const rowsAhead = 8
	to, from, factors, left := m.pointer("to"), m.pointer("from"), m.pointer("factors"), m.length("factors")
	m.countdown(left, 1, func() {
		dst, src := indexedRow(m, "dst", "ldd", at(to, 0)), indexedRow(m, "src", "lds", at(from, 0))
		ahead, factor := m.copyOf(src), m.vec()
		m.unless(left, less, rowsAhead+1, func() {
			m.lea(ahead, at(indexedRow(m, "src", "lds", at(from, rowsAhead*intBytes)), 0))
		})
		m.loadFactor(factor, at(factors, 0))
		m.sweep(m.integer("width"), []gpr{dst, src, ahead}, 4, func(s span) {
			s.prefetch(at(ahead, 0))
			for i, v := range s.getAll(at(src, 0)) {
				m.mulFactor(v, v, factor)
				s.put(at(dst, 0), i, v)
			}
		})
		m.advance(to, intBytes)
		m.advance(from, intBytes)
		m.advance(factors, m.size)
	})
}
