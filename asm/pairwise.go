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
		ln2High = 0x1.62e42feep-1 // has room for an exact product with k
		rounder = 0x1.8p52        // Adding it leaves no bit for a fraction.
		bias    = 1023
	)
	var taylor []float64
	for i, factorial := 1.0, 1.0; i <= 14; i, factorial = i+1, factorial*i {
		taylor = append(taylor, 1/factorial)
	}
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
		// Beside 2²¹, that leaves e in the last bits of the high word, and nothing in the low one.
		l.withFloat(add, k, k, 1<<21)
		l.withWord(shiftWordsLeft, k, k, 20)
		power := l.polynomial(r, taylor...)
		l.op(mul, power, power, k)
		for i, v := range power {
			s.put(at(dst, 0), i, v)
		}
	})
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
