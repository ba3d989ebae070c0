package main

import "math"

// The kernels of quantized vectors. A code is words of 32 bits, each of which holds 32/bits fields.
var codeKernels = []listed{
	{kernel: kernel{"orderedDot", "(sums, x, y []float32)", orderedDot}, integer: true, lane: 4},
	{kernel: kernel{"quantize", "(dst []byte, levels, x []float32, stride, bits int, scale, offset, low, high float32)", quantize}, integer: true, lane: 4},
	{kernel: kernel{"dotFields", "(code, query []byte, words, stride, bits int) (sum int32)", dotFields}, integer: true, lane: 4, option: byteDots},
	{kernel: kernel{"dotCodes", "(x, y []byte, words, bits int) (sum int32)", dotCodes}, integer: true, lane: 4, option: byteDots},
	{kernel: kernel{"hamming", "(x, y []byte, words int) (sum int32)", hamming}, integer: true, lane: 4, option: bitCounts},
	{kernel: kernel{"scanBlock", "(dst []float32, block, tables []byte, rows int)", scanBlock}, integer: true, lane: 4},
	{kernel: kernel{"lowerBounds", "(dst, terms []float32, slope, intercept, margin float32) (least float32)", lowerBounds}, integer: true, lane: 4},
}

const (
	orderedSums = 32
	// blockCodes is the number of codes that are scanned together.
	blockCodes = 64
)

func (m *machine) everyByte(value uint32) vec {
	return m.words(func(int) uint32 { return value * 0x01010101 })
}

// storeWordSum returns the sum of the 32-bit integers in sums.
func (m *machine) storeWordSum(sums []vec) {
	for _, v := range sums[1:] {
		m.op(addWords, sums[0], sums[0], v)
	}
	t := m.vec()
	for apart := m.vectorBytes / 2; apart >= 4; apart /= 2 {
		m.partner(t, sums[0], apart)
		m.op(addWords, sums[0], sums[0], t)
	}
	m.storeResult("sum", sums[0])
}

// orderedDot computes sums[j] = Σ x[i]·y[i] over the i with i mod orderedSums = j, in order, and rounds
// each product. So every target gets the same bits. len(x) must be a multiple of orderedSums.
func orderedDot(m *machine) {
	x, y, s := m.pointer("x"), m.pointer("y"), span{m, orderedSums / m.lanes, allLanes}
	sums := m.zeros(s.vectors)
	m.countdown(m.length("x"), orderedSums, func() {
		s.each(at(x, 0), func(i int, v vec) {
			m.op(mul, v, v, s.get(at(y, 0), i))
			m.op(add, sums[i], sums[i], v)
		})
		m.advance(x, 4*orderedSums)
		m.advance(y, 4*orderedSums)
	})
	dst := m.pointer("sums")
	for i, v := range sums {
		s.put(at(dst, 0), i, v)
	}
}

// quantize computes, for each of the len(dst)/4 words j and each field f, with i = f·stride + j,
//
//	levels[i] = the integer nearest to min(max(x[i]·scale + offset, low), high)
//
// without fusing, and sets field f of word j to its low bits. x must be finite.
func quantize(m *machine) {
	dst, levels, x, stride, words := m.pointer("dst"), m.pointer("levels"), m.pointer("x"), m.bytes("stride"), m.length("dst")
	scale, offset, low, high := m.scalar("scale"), m.scalar("offset"), m.scalar("low"), m.scalar("high")
	rounder := m.uniform(0x1.8p23) // After adding it, the low bits are the nearest integer.
	m.shiftRight(words, 2)
	m.choose("bits", []int{1, 2, 4, 8}, func(bits int) {
		m.sweep(words, []gpr{dst, levels, x}, 1, func(s span) {
			m.scope(func() {
				word, top, p, q, left := m.zeros(1)[0], m.words(func(int) uint32 { return uint32(32 - bits) }), m.copyOf(x), m.copyOf(levels), m.gpr()
				m.set(left, 32/bits)
				m.countdown(left, 1, func() {
					v, level := s.get(at(p, 0), 0), m.vec()
					m.op(mul, v, v, scale)
					m.op(add, v, v, offset)
					m.op(maximum, v, v, low)
					m.op(minimum, v, v, high)
					m.op(add, v, v, rounder)
					m.op(sub, level, v, rounder)
					s.put(at(q, 0), 0, level)
					m.op(shiftWordsLeft, v, v, top)
					m.shiftWordsRight(word, word, bits)
					m.op(xor, word, word, v)
					m.advanceBy(p, stride)
					m.advanceBy(q, stride)
				})
				s.put(at(dst, 0), 0, word)
			})
		})
	})
}

// fieldOf returns field g of each byte of v.
func (m *machine) fieldOf(v, mask vec, g, bits int) vec {
	field := m.vec()
	if g > 0 {
		m.shiftWordsRight(field, v, g*bits)
		v = field
	}
	m.op(and, field, v, mask)
	return field
}

// dotFields computes sum = Σ (field g of code[i])·int8(query[g·stride + i]), over the bytes i of the given number of
// words and g < 8/bits. No element of query may exceed 64 in magnitude.
func dotFields(m *machine) {
	code, query, sums, multiplier := m.pointer("code"), m.pointer("query"), m.zeros(4), m.byteMultiplier(m.words)
	planes := stride{m.integer("stride"), m.gpr()}
	m.lea(planes.three, addr{base: planes.one, index: planes.one, shift: 1})
	m.choose("bits", []int{8, 4, 2, 1}, func(bits int) {
		fields, mask := 8/bits, m.everyByte(1<<bits-1)
		m.sweep(m.integer("words"), []gpr{code, query}, max(1, len(sums)/fields), func(s span) {
			s.each(at(code, 0), func(i int, v vec) {
				m.eachRow(query, planes, fields, func(g int, plane addr) {
					m.scope(func() {
						field := v
						if bits < 8 {
							field = m.fieldOf(v, mask, g, bits)
						}
						multiplier(sums[(i*fields+g)%len(sums)], field, s.get(plane, i), bits == 8, m.vec)
					})
				})
			})
		})
	})
	m.storeWordSum(sums)
}

// dotCodes computes the sum of the products of the fields of x and y. bits must be 2, 4 or 8.
func dotCodes(m *machine) {
	x, y, sums, multiplier := m.pointer("x"), m.pointer("y"), m.zeros(4), m.byteMultiplier(m.words)
	m.choose("bits", []int{8, 4, 2}, func(bits int) {
		// A whole byte of x is multiplied by each half of a byte of y, so that no pair of products overflows.
		width := min(bits, 4)
		mask := m.everyByte(1<<width - 1)
		m.sweep(m.integer("words"), []gpr{x, y}, width/2, func(s span) {
			s.each(at(x, 0), func(i int, u vec) {
				v := s.get(at(y, 0), i)
				for g := range 8 / width {
					m.scope(func() {
						field := u
						if bits < 8 {
							field = m.fieldOf(u, mask, g, width)
						}
						multiplier(sums[2*i+g], field, m.fieldOf(v, mask, g, width), bits == 8, m.vec)
					})
				}
			})
		})
		if bits == 8 {
			four := m.words(func(int) uint32 { return 4 })
			m.op(shiftWordsLeft, sums[1], sums[1], four)
			m.op(shiftWordsLeft, sums[3], sums[3], four)
		}
	})
	m.storeWordSum(sums)
}

// hamming counts the bits in which x and y differ.
func hamming(m *machine) {
	x, y, sums, count := m.pointer("x"), m.pointer("y"), m.zeros(2), m.bitCounter(m.words)
	m.sweep(m.integer("words"), []gpr{x, y}, len(sums), func(s span) {
		s.each(at(x, 0), func(i int, v vec) {
			m.op(xor, v, v, s.get(at(y, 0), i))
			count(sums[i], v, m.vec)
		})
	})
	m.storeWordSum(sums)
}

// scanBlock adds to each of blockCodes sums the values that its bytes select from tables:
//
//	dst[16·b + w] += Σᵣ tables[32·r + low half of c] + tables[32·r + 16 + high half of c]
//
// where c = block[64·r + 4·w + b], over r < rows. rows must be even and at most 512, and no value may
// exceed 63, so that four add up in a byte and all of them in 16 bits.
func scanBlock(m *machine) {
	block, tables, s := m.pointer("block"), m.pointer("tables"), span{m, blockCodes / m.vectorBytes, allLanes}
	halves, evenBytes := m.everyByte(15), m.words(func(int) uint32 { return 0x00ff00ff })
	sums := [2][]vec{m.zeros(s.vectors), m.zeros(s.vectors)} // of the even and of the odd bytes
	m.countdown(m.integer("rows"), 2, func() {
		lookups := m.vecs(4)
		for t, v := range lookups {
			m.loadTable(v, at(tables, 16*t))
		}
		for i := range s.vectors {
			m.scope(func() {
				var total vec
				for t, table := range lookups {
					field := m.vec()
					m.load(field, s.shifted(at(block, t/2*blockCodes), i), allLanes)
					if t%2 == 1 {
						m.shiftWordsRight(field, field, 4)
					}
					m.op(and, field, field, halves)
					m.lookUp(field, table, field)
					if t == 0 {
						total = field
						continue
					}
					m.op(addWords, total, total, field)
					m.release(field)
				}
				for parity, sum := range sums {
					m.op(addWords, sum[i], sum[i], m.fieldOf(total, evenBytes, parity, 8))
				}
			})
		}
		m.advance(block, 2*blockCodes)
		m.advance(tables, 64)
	})
	dst, lowHalves := m.pointer("dst"), m.words(func(int) uint32 { return 0xffff })
	for b := range 4 {
		s.update(at(dst, b*blockCodes), func(i int, v vec) {
			field := m.fieldOf(sums[b%2][i], lowHalves, b/2, 16)
			m.wordsToFloats(field, field)
			m.op(add, v, v, field)
		})
	}
}

// lowerBounds computes, for i < blockCodes,
//
//	dst[i] = terms[i] − terms[blockCodes + i]·(slope·dst[i] + intercept) − terms[2·blockCodes + i]·margin
//
// without fusing, and returns their minimum.
func lowerBounds(m *machine) {
	dst, terms, s := m.pointer("dst"), m.pointer("terms"), span{m, blockCodes / m.lanes, allLanes}
	slope, intercept, margin, least := m.scalar("slope"), m.scalar("intercept"), m.scalar("margin"), m.uniform(math.Inf(1))
	s.update(at(dst, 0), func(i int, v vec) {
		offset, deviation := s.get(at(terms, 0), i), s.get(at(terms, 8*blockCodes), i)
		m.op(mul, v, v, slope)
		m.op(add, v, v, intercept)
		m.op(mul, v, v, s.get(at(terms, 4*blockCodes), i))
		m.op(mul, deviation, deviation, margin)
		m.op(sub, v, offset, v)
		m.op(sub, v, v, deviation)
		m.op(minimum, least, least, v)
	})
	for t, apart := m.vec(), m.vectorBytes/2; apart >= 4; apart /= 2 {
		m.partner(t, least, apart)
		m.op(minimum, least, least, t)
	}
	m.storeResult("least", least)
}
