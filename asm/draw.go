package main

import "math"

// Kernels that turn random words into the rows and the values of a sparse operator.

var drawKernels = []kernel{
	{"drawBelow", "(idx []int, val []E, words []uint32, bounds []int, scale E)", drawBelow},
	{"drawBands", "(idx []int, before, after []E, words []uint32, edges []int, scale E)", drawBands},
}

// drawStep is the number of entries per step. Both kernels require a multiple of it.
const drawStep = 8

// longs returns a constant with the given value in every 64-bit lane.
func (m *machine) longs(value uint64) vec {
	return m.words(func(i int) uint32 { return uint32(value >> (32 * (i % 2))) })
}

// A signWriter stores a sign for each 64-bit lane of a vector, in the kernel's precision.
type signWriter struct {
	*machine
	one vec // in float64
}

func newSignWriter(m *machine) signWriter { return signWriter{m, m.longs(math.Float64bits(1))} }

// signs returns −1 for each lane whose given bit is set, and 1 for the others.
func (w signWriter) signs(longs vec, bit int) vec {
	v := w.vec()
	if bit > 0 {
		w.shiftLongsRight(v, longs, bit)
		longs = v
	}
	w.shiftLongsLeft(v, longs, 63)
	w.op(xor, v, v, w.one)
	if w.size == 4 {
		w.narrow(v, v)
	}
	return v
}

// put stores what signs returned, from element first of p on.
func (w signWriter) put(p gpr, first int, v vec) {
	lanes := allLanes
	if w.size == 4 {
		lanes = w.lanes / 2
	}
	w.store(at(p, first*w.size), v, lanes)
}

// eachLongs calls body for each vector of 64-bit lanes in a step, with its first entry.
func eachLongs(m *machine, body func(first int)) {
	for first := 0; first < drawStep; first += m.vectorBytes / intBytes {
		m.scope(func() { body(first) })
	}
}

// drawBelow computes, with w = 2³²·words[2p+1] + words[2p],
//
//	idx[p] = ⌊(w − w mod 2)·bounds[p] / 2⁶⁴⌋,  val[p] = −scale if w is odd, and otherwise scale
//
// len(idx) must be a multiple of drawStep, and the bounds must be below 2³².
func drawBelow(m *machine) {
	idx, val, words, bounds := m.pointer("idx"), m.pointer("val"), m.pointer("words"), m.pointer("bounds")
	scale, even, out := m.scalar("scale"), m.longs(^uint64(1)), newSignWriter(m)
	m.countdown(m.length("idx"), drawStep, func() {
		eachLongs(m, func(first int) {
			w, bound, part, low, high := m.vec(), m.vec(), m.vec(), m.vec(), m.vec()
			m.load(w, at(words, first*intBytes), allLanes)
			m.load(bound, at(bounds, first*intBytes), allLanes)
			m.op(and, part, w, even)
			m.mulLowWords(low, part, bound)
			m.shiftLongsRight(part, w, 32)
			m.mulLowWords(high, part, bound)
			m.shiftLongsRight(low, low, 32)
			m.op(addLongs, high, high, low)
			m.shiftLongsRight(high, high, 32)
			m.store(at(idx, first*intBytes), high, allLanes)
			value := out.signs(w, 0)
			m.op(mul, value, value, scale)
			out.put(val, first, value)
		})
		for _, p := range []gpr{idx, words, bounds} {
			m.advance(p, drawStep*intBytes)
		}
		m.advance(val, drawStep*m.size)
	})
}

// drawBands computes, with w = words[p] and j = p mod 8,
//
//	idx[p]    = edges[j] + ⌊⌊w/4⌋·edges[8+j] / 2³⁰⌋
//	before[p] = −scale if bit 1 of w is set, and otherwise scale
//	after[p]  = −1 if bit 0 of w is set, and otherwise 1
//
// So edges has the first rows of eight bands, and then their heights, which must be below 2³².
// len(idx) must be a multiple of drawStep.
func drawBands(m *machine) {
	idx, before, after, words, edges := m.pointer("idx"), m.pointer("before"), m.pointer("after"), m.pointer("words"), m.pointer("edges")
	scale, out := m.scalar("scale"), newSignWriter(m)
	m.countdown(m.length("idx"), drawStep, func() {
		eachLongs(m, func(first int) {
			w, edge, part, row := m.vec(), m.vec(), m.vec(), m.vec()
			m.load(w, at(words, 4*first), m.lanes/2)
			m.wordsToLongs(w, w)
			m.shiftLongsRight(part, w, 2)
			m.load(edge, at(edges, (drawStep+first)*intBytes), allLanes)
			m.mulLowWords(row, part, edge)
			m.shiftLongsRight(row, row, 30)
			m.load(edge, at(edges, first*intBytes), allLanes)
			m.op(addLongs, row, row, edge)
			m.store(at(idx, first*intBytes), row, allLanes)
			value := out.signs(w, 1)
			m.op(mul, value, value, scale)
			out.put(before, first, value)
			out.put(after, first, out.signs(w, 0))
		})
		m.advance(idx, drawStep*intBytes)
		m.advance(words, drawStep*4)
		m.advance(before, drawStep*m.size)
		m.advance(after, drawStep*m.size)
	})
}
