package main

// Kernels that add the rows of a dense matrix to random rows of a sketch.

var scatterKernels = []kernel{
	{"scatterShort", "(dst []E, ldd int, src []E, lds, rows, width, nonzeros int, idx, later []int, val []E)", scatterShort},
	{"scatterGroups", "(dst []E, ldd int, src []E, lds, width int, lanes, idx, later []int, before, after []E, ahead int)", scatterGroups},
}

// shortVectors is the length of the longest row that scatterShort takes.
const shortVectors = 8

// shortAhead is its prefetch distance in src, in rows.
const shortAhead = 16

// scatterShort computes, for each p < rows·nonzeros in order,
//
//	row idx[p] of dst += val[p] · row ⌊p/nonzeros⌋ of src
//
// width must be from 1 to shortVectors·lanes. later is as long as idx, and lists the rows of dst to
// prefetch during the call.
//
// A row stays in registers, as pieces of equal length. The last piece ends with the row, and so
// may overlap the one before it. It is loaded before any is stored, so both store the same sums.
func scatterShort(m *machine) {
	width, done := m.integer("width"), m.newLabel("done")
	upTo := func(widest, pieces, lanes int) {
		m.unless(width, atLeast, widest+1, func() {
			scatterPieces(m, width, pieces, lanes)
			m.jump(done)
		})
	}
	for lanes := 1; lanes < m.lanes; lanes *= 2 {
		upTo(lanes, 1, lanes)
		if lanes > 1 {
			upTo(2*lanes-1, 2, lanes)
		}
	}
	for pieces := 1; pieces <= shortVectors; pieces++ {
		upTo(pieces*m.lanes, pieces, m.lanes)
	}
	m.label(done)
}

// scatterPieces is scatterShort for rows with the given number of pieces.
func scatterPieces(m *machine, width gpr, pieces, lanes int) {
	dst, src, idx, later, val := m.pointer("dst"), m.pointer("src"), m.pointer("idx"), m.pointer("later"), m.pointer("val")
	ldd, lds, ahead := m.bytes("ldd"), m.bytes("lds"), m.bytes("lds")
	m.shiftLeft(ahead, log2(shortAhead))
	bytes, last := lanes*m.size, pieces-1
	piece := func(row gpr, i int) addr {
		if i == last && i > 0 {
			return addr{base: row, index: width, shift: log2(m.size), offset: -bytes}
		}
		return at(row, i*bytes)
	}
	if lanes == m.lanes {
		lanes = allLanes
	}
	m.countdown(m.integer("rows"), 1, func() {
		x := m.vecs(pieces)
		for i := range x {
			m.load(x[i], piece(src, i), lanes)
		}
		for offset := 0; offset < pieces*bytes; offset += cacheLine {
			m.prefetch(addr{base: src, index: ahead, offset: offset})
		}
		m.countdown(m.integer("nonzeros"), 1, func() {
			row, value, sum, lastSum := m.gpr(), m.vec(), m.vec(), m.vec()
			locate := func(rows gpr) {
				m.loadInt(row, at(rows, 0))
				m.multiply(row, ldd)
				m.advanceBy(row, dst)
				m.advance(rows, intBytes)
			}
			if pieces > 1 { // The processor itself overlaps enough of the shortest steps.
				locate(later)
				for offset := 0; offset < last*bytes; offset += cacheLine {
					m.prefetch(at(row, offset))
				}
				m.lea(row, addr{base: row, index: width, shift: log2(m.size), offset: -1})
				m.prefetch(at(row, 0))
			}
			locate(idx)
			m.loadFactor(value, at(val, 0))
			m.load(lastSum, piece(row, last), lanes)
			for i := range last {
				m.load(sum, piece(row, i), lanes)
				m.mulAddFactor(sum, x[i], value)
				m.store(piece(row, i), sum, lanes)
			}
			m.mulAddFactor(lastSum, x[last], value)
			m.store(piece(row, last), lastSum, lanes)
			m.advance(val, m.size)
		})
		m.advanceBy(src, lds)
	})
}

// groupRows is the number of rows that scatterGroups transforms together.
const groupRows = 8

// scatterGroups computes, for each group g < len(idx)/8 in order,
//
//	Y = H₈·X,  where row j of X is before[8g+j] times the row at src[lanes[j] + g·lds]
//	row idx[8g+j] of dst += after[8g+j] · row j of Y
//
// The eight rows of dst in a group must differ. later is as long as idx, and lists the rows of dst
// to prefetch during the call. If ahead is 0, nothing is prefetched.
func scatterGroups(m *machine) {
	src, lanes, idx, later := m.pointer("src"), m.pointer("lanes"), m.pointer("idx"), m.pointer("later")
	before, after, ldd, left := m.pointer("before"), m.pointer("after"), m.bytes("ldd"), m.length("idx")
	ones := m.uniform(1)
	// source and target give the address of row j in the columns that p points to.
	source := func(p gpr, j int) addr {
		offset := m.gpr()
		m.loadInt(offset, at(lanes, j*intBytes))
		return m.element(p, offset)
	}
	target := func(p, rows gpr, j int) addr {
		offset := m.gpr()
		m.loadInt(offset, at(rows, j*intBytes))
		m.multiply(offset, ldd)
		return addr{base: p, index: offset}
	}
	eachRow := func(body func(j int)) {
		for j := range groupRows {
			m.scope(func() { body(j) })
		}
	}
	m.countdown(left, groupRows, func() {
		p, q := m.copyOf(src), m.pointer("dst")
		m.sweep(m.integer("width"), []gpr{p, q}, max(1, cacheLine/m.vectorBytes), func(s span) {
			m.scope(func() {
				next := m.bytes("ahead")
				m.unless(next, equal, 0, func() {
					m.advanceBy(next, p)
					eachRow(func(j int) { m.prefetch(source(next, j)) })
					eachRow(func(j int) { m.prefetch(target(q, later, j)) })
				})
			})
			for i := range s.vectors {
				v := m.vecs(groupRows)
				eachRow(func(j int) {
					factor := m.vec()
					m.load(v[j], s.shifted(source(p, j), i), s.lanes)
					m.loadFactor(factor, at(before, j*m.size))
					m.mulFactor(v[j], v[j], factor)
				})
				butterflies(m, v, sharedSubtraction(m, ones))
				eachRow(func(j int) {
					row, factor := target(q, idx, j), m.vec()
					sum := s.get(row, i)
					m.loadFactor(factor, at(after, j*m.size))
					m.mulAddFactor(sum, v[j], factor)
					s.put(row, i, sum)
				})
				for _, r := range v {
					m.release(r)
				}
			}
		})
		m.advanceByArg(src, "lds")
		m.advance(idx, groupRows*intBytes)
		m.advance(later, groupRows*intBytes)
		m.advance(before, groupRows*m.size)
		m.advance(after, groupRows*m.size)
	})
}
