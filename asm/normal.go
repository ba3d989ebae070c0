package main

import (
	"math"
	"slices"
)

// normals is the Box-Muller transform. In each block of 256 words, for i < 128,
//
//	dst[i], dst[128+i] = ±√(−2 ln u)·cos θ, ±√(−2 ln u)·sin θ
//
// where words[i] gives u in (0, 1]. The low 30 bits of words[128+i] give θ in
// (0, π/2), and its top two bits the signs. len(words) must be a multiple of 256.
//
// The logarithm, sine and cosine are Taylor polynomials. There is no FMA, and every
// operation is correctly rounded, so a seed gives the same bits on every processor.
func normals(m *machine) {
	const half = 2 * threefryCounters // of a block, in words
	dst, words, n := m.pointer("dst"), m.pointer("words"), m.length("words")
	s, l := span{m, m.interleave, allLanes}, lockstep{m, m.interleave}
	m.countdown(n, 2*half, func() {
		left := m.gpr()
		m.set(left, half)
		m.countdown(left, s.vectors*m.lanes, func() {
			radius := s.getAll(at(words, 0))
			m.scope(func() { l.minusLog(radius) })
			l.each(m.sqrt, radius, radius)
			angle, pair := s.getAll(at(words, 4*half)), [2][]vec{l.vecs(), l.vecs()}
			m.scope(func() { l.firstQuadrant(pair, angle) })
			for i, v := range pair {
				sign := l.vecs()
				l.op(mul, v, v, radius)
				l.withWord(and, sign, angle, 1<<31)
				l.op(xor, v, v, sign)
				l.op(addWords, angle, angle, angle)
				for j := range v {
					s.put(at(dst, 4*half*i), j, v[j])
				}
			}
			m.advance(dst, s.vectors*m.vectorBytes)
			m.advance(words, s.vectors*m.vectorBytes)
		})
		m.advance(dst, 4*half)
		m.advance(words, 4*half)
	})
}

// A lockstep applies each operation to several vectors in turn. They share
// constants, and their independent dependency chains hide each other's latency.
type lockstep struct {
	m     *machine
	width int
}

func (l lockstep) vecs() []vec { return l.m.vecs(l.width) }

func (l lockstep) each(apply func(d, s vec), d, s []vec) {
	for i := range d {
		apply(d[i], s[i])
	}
}

func (l lockstep) op(o operation, d, a, b []vec) {
	for i := range d {
		l.m.op(o, d[i], a[i], b[i])
	}
}

func (l lockstep) shiftWordsRight(d, s []vec, bits int) {
	l.each(func(d, s vec) { l.m.shiftWordsRight(d, s, bits) }, d, s)
}

func (l lockstep) shared(v vec) []vec { return slices.Repeat([]vec{v}, l.width) }

// withWord and withFloat are op with a constant for the second operand.
func (l lockstep) withWord(o operation, d, a []vec, word uint32) {
	l.m.scope(func() { l.op(o, d, a, l.shared(l.m.words(func(int) uint32 { return word }))) })
}

func (l lockstep) withFloat(o operation, d, a []vec, value float64) {
	l.m.scope(func() { l.op(o, d, a, l.shared(l.m.uniform(value))) })
}

// polynomial returns Σᵢ coefficients[i]·xⁱ, by Horner's rule.
func (l lockstep) polynomial(x []vec, coefficients ...float64) []vec {
	last := len(coefficients) - 1
	sum := make([]vec, len(x))
	for i := range sum {
		sum[i] = l.m.uniform(coefficients[last])
	}
	for i := last - 1; i >= 0; i-- {
		l.op(mul, sum, sum, x)
		l.withFloat(add, sum, sum, coefficients[i])
	}
	return sum
}

// minusLog replaces each word w by −ln u, where u = float32(w>>1 | 1)/2³¹. It
// writes u = f·2^(e−31) with f in [√½, √2), so that
//
//	−ln u = (31 − e)·ln 2 − 2·atanh z,  z = (f − 1)/(f + 1)
func (l lockstep) minusLog(v []vec) {
	rootHalf := math.Float32bits(math.Sqrt2 / 2)
	exponent, t := l.vecs(), l.vecs()
	l.shiftWordsRight(v, v, 2)
	l.op(addWords, v, v, v)
	l.withWord(xor, v, v, 1)
	l.each(l.m.wordsToFloats, v, v)
	l.withWord(addWords, v, v, -rootHalf)
	l.shiftWordsRight(exponent, v, 23)
	l.each(l.m.wordsToFloats, exponent, exponent)
	l.op(sub, exponent, l.shared(l.m.uniform(31)), exponent)
	l.withFloat(mul, exponent, exponent, math.Ln2)
	// Extract f, and sum the series of 2·atanh z.
	l.withWord(and, v, v, 1<<23-1)
	l.withWord(addWords, v, v, rootHalf)
	l.withFloat(add, t, v, 1)
	l.withFloat(sub, v, v, 1)
	l.op(div, v, v, t)
	l.op(mul, t, v, v)
	l.op(mul, v, v, l.polynomial(t, 2, 2.0/3, 2.0/5, 2.0/7, 2.0/9))
	l.op(sub, v, exponent, v)
}

// firstQuadrant sets pair to √2 times the cosine and sine of π/4 + φ, where the
// low 30 bits of word choose φ within ±π/4.
func (l lockstep) firstQuadrant(pair [2][]vec, word []vec) {
	phi, square := l.vecs(), l.vecs()
	l.op(addWords, phi, word, word)
	l.op(addWords, phi, phi, phi)
	l.withWord(xor, phi, phi, 2)
	l.each(l.m.wordsToFloats, phi, phi)
	l.withFloat(mul, phi, phi, math.Pi/4/(1<<31))
	l.op(mul, square, phi, phi)
	sin := l.polynomial(square, 1, -1.0/6, 1.0/120, -1.0/5040, 1.0/362880)
	l.op(mul, sin, sin, phi)
	cos := l.polynomial(square, 1, -1.0/2, 1.0/24, -1.0/720, 1.0/40320)
	l.op(sub, pair[0], cos, sin)
	l.op(add, pair[1], cos, sin)
}
