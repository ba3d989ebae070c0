package main

import "math"

// The kernels of a Gram matrix in low precision. They work on the centred and weighted values
//
//	t[i, j] = (a[i·lda + j] − origin[j])·roots[i]
//
// which are computed in float64. cols is the width of a panel, and must be panelCols.
var gramKernels = []kernel{
	{"gramMoments", "(sums, squares, largest []float64, a []E, lda int, origin, roots []float64)", gramMoments},
	{"gramPack", "(dst []uint32, step, cols int, a []E, lda int, origin, roots, scales []float64, pairs int)", gramPack},
	{"gramSingles", gramTileSignature, func(m *machine) { gramTile(m, false) }},
}

var gramTileKernels = []listed{
	{kernel: kernel{"gramPairs", gramTileSignature, func(m *machine) { gramTile(m, true) }}, integer: true, lane: 4, option: pairDots},
}

const gramTileSignature = "(dst []float64, cols int, a, b []uint32, depth int, left, right []float64)"

// panelCols is the number of columns in a packed panel, and the side of a tile of the result.
func (t target) panelCols() int { return max(16, 2*t.vectorBytes/4) }

// A centring reads the values t from rows whose elements have the given size.
type centring struct {
	*machine
	stored int
}

// value returns vector j of a row, whose weight is the factor root.
func (c centring) value(row addr, j int, origin, root vec) vec {
	v := c.vec()
	row.offset += j * c.lanes * c.stored
	if c.stored == c.size {
		c.load(v, row, allLanes)
	} else {
		c.load(v, row, c.lanes/2)
		c.widen(v, v)
	}
	c.op(sub, v, v, origin)
	c.mulFactor(v, v, root)
	return v
}

// gramMoments computes, over i < len(roots),
//
//	sums[j] += Σ roots[i]·t[i, j],  squares[j] += Σ t[i, j]²,  largest[j] = max(largest[j], t[i, j]²)
//
// len(sums) must be a multiple of panelCols.
func gramMoments(m *machine) {
	const vectors = 2
	c, first, rows := centring{m, m.size}, m.pointer("a"), m.stride("lda")
	roots, left := m.pointer("roots"), m.length("roots")
	m.in(8, func() {
		s := span{m, vectors, allLanes}
		for _, height := range []int{8, 1} {
			m.countdown(left, height, func() {
				p, offset := m.copyOf(first), m.gpr()
				m.set(offset, 0)
				column := func(name string, use func(a addr)) {
					base := m.pointer(name)
					use(addr{base: base, index: offset})
					m.releaseScalar(base)
				}
				m.countdown(m.length("sums"), vectors*m.lanes, func() {
					held := map[string][]vec{}
					for _, name := range []string{"sums", "squares", "largest", "origin"} {
						column(name, func(a addr) { held[name] = s.getAll(a) })
					}
					m.eachRow(p, rows, height, func(i int, row addr) {
						m.scope(func() {
							root := m.vec()
							m.loadFactor(root, at(roots, i*m.size))
							for j := range vectors {
								v := c.value(row, j, held["origin"][j], root)
								m.mulAddFactor(held["sums"][j], v, root)
								m.op(mul, v, v, v)
								m.op(add, held["squares"][j], held["squares"][j], v)
								m.op(maximum, held["largest"][j], held["largest"][j], v)
							}
						})
					})
					for _, name := range []string{"sums", "squares", "largest"} {
						column(name, func(a addr) {
							for j, v := range held[name] {
								s.put(a, j, v)
							}
						})
					}
					m.advance(p, vectors*m.lanes*c.stored)
					m.advance(offset, vectors*m.vectorBytes)
				})
				m.advance(roots, height*m.size)
				m.skipRows(first, rows, height)
			})
		}
	})
}

// gramPack rounds u[i, j] = float32(t[i, j]·scales[j]) into panels of 32-bit words:
//
//	dst[⌊j/cols⌋·step + p·cols + j mod cols] = w[p, j]
//
// If pairs is 0, w[p, j] is u[p, j]. Otherwise its low and high halves are u[2p, j] and u[2p+1, j],
// rounded to the nearest integer, which must fit 16 bits, and len(roots) must be even. len(scales)
// must be a multiple of cols.
func gramPack(m *machine) {
	c, src, stride := centring{m, m.size}, m.pointer("a"), m.bytes("lda")
	dst, step, roots, left := m.pointer("dst"), m.integer("step"), m.pointer("roots"), m.length("roots")
	m.shiftLeft(step, 2)
	// After this addition, the low bits of a float32 are the nearest integer in two's complement.
	rounder := m.words(func(int) uint32 { return math.Float32bits(0x1.8p23) })
	lowHalf, sixteen := m.words(func(int) uint32 { return 0xffff }), m.words(func(int) uint32 { return 16 })
	join := func(low, high vec) {
		m.in(4, func() {
			m.op(add, low, low, rounder)
			m.op(add, high, high, rounder)
		})
		m.op(and, low, low, lowHalf)
		m.op(shiftWordsLeft, high, high, sixteen)
		m.op(xor, low, low, high)
	}
	m.in(8, func() {
		m.choose("pairs", []int{0, 1}, func(pairs int) {
			height, s := 1+pairs, span{m, 1, allLanes}
			m.countdown(left, height, func() {
				factors := m.vecs(height)
				for i, f := range factors {
					m.loadFactor(f, at(roots, i*m.size))
				}
				p, q, origin, scales := m.copyOf(src), m.copyOf(dst), m.pointer("origin"), m.pointer("scales")
				m.countdown(m.length("scales"), m.panelCols(), func() {
					for j := range m.panelCols() / m.lanes {
						m.scope(func() {
							centre, scale, u := s.get(at(origin, 0), j), s.get(at(scales, 0), j), make([]vec, height)
							for i, row := range []addr{{base: p}, {base: p, index: stride}}[:height] {
								u[i] = c.value(row, j, centre, factors[i])
								m.op(mul, u[i], u[i], scale)
								m.narrow(u[i], u[i])
							}
							if pairs == 1 {
								join(u[0], u[1])
							}
							m.store(at(q, j*m.vectorBytes/2), u[0], m.lanes/2)
						})
					}
					m.advance(p, m.panelCols()*c.stored)
					m.advance(origin, m.panelCols()*m.size)
					m.advance(scales, m.panelCols()*m.size)
					m.advanceBy(q, step)
				})
				m.lea(src, addr{base: src, index: stride, shift: pairs})
				m.advance(roots, height*m.size)
				m.advance(dst, 4*m.panelCols())
			})
		})
	})
}

// gramTile computes, for i and j below cols,
//
//	dst[i·cols + j] += left[i]·right[j]·float32(Σₚ a[p·cols + i]·b[p·cols + j])
//
// over p < depth. The words are float32, or else pairs of 16-bit integers, whose product is their
// inner product, and whose sums must fit 32 bits.
//
// It takes the tile in strips of rows, while both panels stay in the first-level cache.
func gramTile(m *machine, pairs bool) {
	cols, dst := m.panelCols(), m.pointer("dst")
	vectors := cols * 4 / m.vectorBytes
	strips := (cols*vectors-1)/(m.vectors*3/4) + 1
	for strip := range strips {
		first, end := strip*cols/strips, (strip+1)*cols/strips
		m.scope(func() {
			span{m, 2 * vectors * (end - first), allLanes}.prefetch(at(dst, 8*first*cols))
			sums := make([][]vec, end-first)
			for i := range sums {
				sums[i] = m.zeros(vectors)
			}
			m.in(4, func() { sumPanels(m, sums, first, pairs) })
			m.in(8, func() { addScaledStrip(m, dst, sums, first) })
		})
	}
}

// sumPanels leaves in sums the float32 products of the columns of a, from first on, with those of b.
func sumPanels(m *machine, sums [][]vec, first int, pairs bool) {
	a, b, left := m.pointer("a"), m.pointer("b"), m.integer("depth")
	s, panelRow := span{m, len(sums[0]), allLanes}, 4*m.panelCols()
	outerProduct := func(p int) {
		right, factor := s.getAll(at(b, p*panelRow)), m.vec()
		for i := range sums {
			element := at(a, p*panelRow+4*(first+i))
			if !pairs {
				m.loadFactor(factor, element)
				for j, v := range right {
					m.mulAddFactor(sums[i][j], v, factor)
				}
				continue
			}
			m.splatWord(factor, element)
			for j, v := range right {
				m.scope(func() { m.mulAddPairs(sums[i][j], v, factor, m.vec) })
			}
		}
	}
	for _, unroll := range []int{2, 1} {
		m.countdown(left, unroll, func() {
			for p := range unroll {
				m.scope(func() { outerProduct(p) })
			}
			m.advance(a, unroll*panelRow)
			m.advance(b, unroll*panelRow)
		})
	}
	for i := 0; pairs && i < len(sums); i++ {
		for _, v := range sums[i] {
			m.wordsToFloats(v, v)
		}
	}
}

// addScaledStrip widens and scales sums, and adds them to the rows of dst from first on.
func addScaledStrip(m *machine, dst gpr, sums [][]vec, first int) {
	left, right, s := m.pointer("left"), m.pointer("right"), span{m, 1, allLanes}
	for i, row := range sums {
		m.scope(func() {
			factor, to := m.vec(), at(dst, (first+i)*m.panelCols()*m.size)
			m.loadFactor(factor, at(left, (first+i)*m.size))
			for j := range 2 * len(row) {
				m.scope(func() {
					v := m.vec()
					if j%2 == 1 {
						m.partner(row[j/2], row[j/2], m.vectorBytes/2)
					}
					m.widen(v, row[j/2])
					m.op(mul, v, v, s.get(at(right, 0), j))
					total := s.get(to, j)
					m.mulAddFactor(total, v, factor)
					s.put(to, j, total)
				})
			}
		})
	}
}
