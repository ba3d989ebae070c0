package main

import "math"

// normals is the Box-Muller transform on Taylor series. It uses no FMA, and only
// operations that every processor rounds alike, so a seed fixes its bits.
func normals(m *machine) {
	const half = 2 * threefryCounters // of a block, in words
	dst, words, n := m.pointer("dst"), m.pointer("words"), m.length("words")
	s := span{m, 1, allLanes}
	m.countdown(n, 2*half, func() {
		left := m.gpr()
		m.set(left, half)
		m.countdown(left, m.lanes, func() {
			radius := s.get(at(words, 0), 0)
			m.scope(func() { minusLog(m, radius) })
			m.sqrt(radius, radius)
			angle, pair := s.get(at(words, 4*half), 0), m.vecs(2)
			m.scope(func() { firstQuadrant(m, pair, angle) })
			for i, v := range pair {
				sign := m.vec()
				m.op(mul, v, v, radius)
				m.withWord(and, sign, angle, 1<<31)
				m.op(xor, v, v, sign)
				m.op(addWords, angle, angle, angle)
				s.put(at(dst, 4*half*i), 0, v)
			}
			m.advance(dst, m.vectorBytes)
			m.advance(words, m.vectorBytes)
		})
		m.advance(dst, 4*half)
		m.advance(words, 4*half)
	})
}

// withWord and withFloat are op with a constant for the second operand.
func (m *machine) withWord(o operation, d, a vec, word uint32) {
	m.scope(func() { m.op(o, d, a, m.words(func(int) uint32 { return word })) })
}

func (m *machine) withFloat(o operation, d, a vec, value float64) {
	m.scope(func() { m.op(o, d, a, m.uniform(value)) })
}

// polynomial evaluates at x, by Horner's rule, from the constant term up.
func polynomial(m *machine, x vec, coefficients ...float64) vec {
	last := len(coefficients) - 1
	sum := m.uniform(coefficients[last])
	for i := last - 1; i >= 0; i-- {
		m.op(mul, sum, sum, x)
		m.withFloat(add, sum, sum, coefficients[i])
	}
	return sum
}

// minusLog replaces a word by −ln u, where u is the odd number that its top 30
// bits begin, over 2³¹.
func minusLog(m *machine, v vec) {
	rootHalf := math.Float32bits(math.Sqrt2 / 2)
	exponent, t := m.vec(), m.vec()
	m.shiftWordsRight(v, v, 2)
	m.op(addWords, v, v, v)
	m.withWord(xor, v, v, 1)
	m.wordsToFloats(v, v)
	m.withWord(addWords, v, v, -rootHalf)
	m.shiftWordsRight(exponent, v, 23)
	m.wordsToFloats(exponent, exponent)
	m.op(sub, exponent, m.uniform(31), exponent)
	m.withFloat(mul, exponent, exponent, math.Ln2)
	// The rest lies between √½ and √2, and its logarithm is 2·atanh z.
	m.withWord(and, v, v, 1<<23-1)
	m.withWord(addWords, v, v, rootHalf)
	m.withFloat(add, t, v, 1)
	m.withFloat(sub, v, v, 1)
	m.op(div, v, v, t)
	m.op(mul, t, v, v)
	m.op(mul, v, v, polynomial(m, t, 2, 2.0/3, 2.0/5, 2.0/7, 2.0/9))
	m.op(sub, v, exponent, v)
}

// firstQuadrant sets pair to √2 times the cosine and sine of π/4 + φ, where the
// low 30 bits of word choose φ within ±π/4.
func firstQuadrant(m *machine, pair []vec, word vec) {
	phi, square := m.vec(), m.vec()
	m.op(addWords, phi, word, word)
	m.op(addWords, phi, phi, phi)
	m.withWord(xor, phi, phi, 2)
	m.wordsToFloats(phi, phi)
	m.withFloat(mul, phi, phi, math.Pi/4/(1<<31))
	m.op(mul, square, phi, phi)
	sin := polynomial(m, square, 1, -1.0/6, 1.0/120, -1.0/5040, 1.0/362880)
	m.op(mul, sin, sin, phi)
	cos := polynomial(m, square, 1, -1.0/2, 1.0/24, -1.0/720, 1.0/40320)
	m.op(sub, pair[0], cos, sin)
	m.op(add, pair[1], cos, sin)
}
