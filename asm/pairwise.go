package main

import "math"

var pairwiseKernels = []kernel{
	{"exponential", "(dst []float64, offsets []float64, shift float64)", exponential},
	{"absDifferences", "(dst []float64, b []float64, ldb int, x []float64)", absDifferences},
}

// exponential computes dst[j] = exp(x), where x = dst[j] + (offsets[j] + shift), for
// −10³⁰ < x < 709. With k the integer nearest to x/ln 2,
//
//	exp(x) = 2ᵏ·exp(r),  r = x − k·ln 2,  |r| ≤ ½·ln 2
//
// and exp(r) is its Taylor polynomial of degree 13. The result is zero for k < −1022.
// There is no FMA, so every processor gives the same bits.
func exponential(m *machine) {
	const (
		ln2High = 0x1.62e42feep-1 // has few enough bits that its product with k is exact
		rounder = 0x1.8p52        // Adding it leaves no bit for a fraction.
		bias    = 1023
	)
	dst, offsets, shift := m.pointer("dst"), m.pointer("offsets"), m.scalar("shift")
	m.sweep(m.length("dst"), []gpr{dst, offsets}, 4, func(s span) {
		l := lockstep{m, s.vectors}
		r, k := s.getAll(at(dst, 0)), s.getAll(at(offsets, 0))
		l.op(add, k, k, l.shared(shift))
		l.op(add, r, r, k)
		l.withFloat(mul, k, r, math.Log2E)
		l.withFloat(add, k, k, rounder)
		l.withFloat(sub, k, k, rounder)
		m.scope(func() {
			t := l.vecs()
			for _, part := range []float64{ln2High, math.Ln2 - ln2High} {
				l.withFloat(mul, t, k, part)
				l.op(sub, r, r, t)
			}
			// e + |e| is twice the biased exponent e, or zero if e is negative.
			l.withFloat(add, k, k, bias)
			l.op(and, t, k, l.shared(magnitudeMask(m)))
			l.op(add, k, k, t)
		})
		// Added to 2²¹, that leaves e in the last bits of the high word, and zero in the low word.
		l.withFloat(add, k, k, 1<<21)
		l.withWord(shiftWordsLeft, k, k, 20)
		for i, v := range k {
			s.put(at(dst, 0), i, v) // The polynomial needs its register.
		}
		for i, v := range l.expNearZero(r) {
			m.scope(func() { m.op(mul, v, v, s.get(at(dst, 0), i)) })
			s.put(at(dst, 0), i, v)
		}
	})
}

// expNearZero returns 1 + (r + r²·p), where p is the rest of the Taylor polynomial. Horner's rule
// takes two terms at a time, in r², which halves its chain of dependent operations.
func (l lockstep) expNearZero(r []vec) []vec {
	const degree = 13
	taylor := []float64{1}
	for n, factorial := 1.0, 1.0; n <= degree; n++ {
		factorial *= n
		taylor = append(taylor, 1/factorial)
	}
	square, p := l.vecs(), l.vecs()
	l.op(mul, square, r, r)
	l.withFloat(mul, p, r, taylor[degree])
	l.withFloat(add, p, p, taylor[degree-1])
	for n := degree - 3; n > 0; n -= 2 {
		l.op(mul, p, p, square)
		l.m.scope(func() {
			even, odd, pair := l.m.uniform(taylor[n]), l.m.uniform(taylor[n+1]), l.m.vec()
			for i := range p {
				l.m.op(mul, pair, r[i], odd)
				l.m.op(add, pair, pair, even)
				l.m.op(add, p[i], p[i], pair)
			}
		})
	}
	l.op(mul, p, p, square)
	l.op(add, p, p, r)
	l.withFloat(add, p, p, 1)
	return p
}

// absDifferences computes dst[j] += Σᵢ |x[i] − B[i][j]|, in order of i, for the
// len(x)×len(dst) matrix B.
func absDifferences(m *machine) {
	dst, b, ldb, mask := m.pointer("dst"), m.pointer("b"), m.bytes("ldb"), magnitudeMask(m)
	m.sweep(m.length("dst"), []gpr{dst, b}, 8, func(s span) {
		sums, row, x := s.getAll(at(dst, 0)), m.copyOf(b), m.pointer("x")
		m.countdown(m.length("x"), 1, func() {
			element := m.vec()
			m.splat(element, at(x, 0))
			s.each(at(row, 0), func(i int, v vec) {
				m.op(sub, v, v, element)
				m.op(and, v, v, mask)
				m.op(add, sums[i], sums[i], v)
			})
			m.advance(x, m.size)
			m.advanceBy(row, ldb)
		})
		for i, v := range sums {
			s.put(at(dst, 0), i, v)
		}
	})
}
