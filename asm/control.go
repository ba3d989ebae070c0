package main

import "strconv"

func (m *machine) newLabel(kind string) string {
	m.labels++
	return kind + strconv.Itoa(m.labels)
}

// unless emits body, and a branch that skips it if the condition "a c b" holds.
func (m *machine) unless(a gpr, c cond, b int, body func()) {
	skip := m.newLabel("skip")
	m.branchConst(a, c, b, skip)
	m.scope(body)
	m.label(skip)
}

// choose emits a switch on the named integer argument, with body(v) as the case of
// each v in values. The last value is the default case, and is not tested.
func (m *machine) choose(name string, values []int, body func(value int)) {
	done := m.newLabel("chosen")
	r := m.integer(name)
	m.releaseScalar(r) // A case may reuse r, because no test follows it.
	for _, v := range values[:len(values)-1] {
		m.unless(r, unequal, v, func() {
			body(v)
			m.jump(done)
		})
	}
	m.scope(func() { body(values[len(values)-1]) })
	m.label(done)
}

// countdown emits the loop: for ; n >= step; n -= step { body }.
func (m *machine) countdown(n gpr, step int, body func()) {
	m.unless(n, less, step, func() {
		top := m.newLabel("loop")
		m.label(top)
		m.scope(body)
		m.advance(n, -step)
		m.branchConst(n, atLeast, step, top)
	})
}

// upTo emits the loop: for ; i < end; i++ { body }.
func (m *machine) upTo(i, end gpr, body func()) {
	top, done := m.newLabel("loop"), m.newLabel("done")
	m.branch(i, atLeast, end, done)
	m.label(top)
	m.scope(body)
	m.advance(i, 1)
	m.branch(i, less, end, top)
	m.label(done)
}

// until emits the loop: for p != end { body }.
func (m *machine) until(p, end gpr, body func()) {
	top, done := m.newLabel("loop"), m.newLabel("done")
	m.branch(p, equal, end, done)
	m.label(top)
	m.scope(body)
	m.branch(p, unequal, end, top)
	m.label(done)
}

// halvings returns from, from/2, and so on down to last.
func halvings(from, last int) []int {
	var values []int
	for v := from; v >= last; v /= 2 {
		values = append(values, v)
	}
	return values
}

// A span is what one step of a sweep covers: some whole vectors, or a part of
// one.
type span struct {
	m       *machine
	vectors int
	lanes   int
}

// sweep emits a strip-mined loop over n elements, and advances the pointers with it.
// The main loop takes unroll vectors at a time. The remainder takes half as many,
// and so on down to one vector, and then a masked or partial vector. Nothing
// outside the n elements is touched. It clobbers n and the pointers.
func (m *machine) sweep(n gpr, pointers []gpr, unroll int, body func(span)) {
	step := func(s span, elements int) {
		body(s)
		for _, p := range pointers {
			m.advance(p, elements*m.size)
		}
	}
	once := func(s span, elements int) {
		m.unless(n, less, elements, func() {
			step(s, elements)
			m.advance(n, -elements)
		})
	}
	m.countdown(n, unroll*m.lanes, func() { step(span{m, unroll, allLanes}, unroll*m.lanes) })
	m.unless(n, equal, 0, func() {
		for _, vectors := range halvings(unroll/2, 1) {
			once(span{m, vectors, allLanes}, vectors*m.lanes)
		}
		if m.masks() {
			m.unless(n, equal, 0, func() {
				m.scope(func() { m.setMask(n, m.gpr()) })
				body(span{m, 1, maskedLanes})
			})
			return
		}
		for _, lanes := range halvings(m.lanes/2, 1) {
			once(span{m, 1, lanes}, lanes)
		}
	})
}

func (s span) shifted(a addr, i int) addr {
	a.offset += i * s.m.vectorBytes
	return a
}

// get loads vector i of the span that starts at a into a new register.
func (s span) get(a addr, i int) vec {
	v := s.m.vec()
	s.m.load(v, s.shifted(a, i), s.lanes)
	return v
}

// getAll loads the whole span that starts at a.
func (s span) getAll(a addr) []vec {
	v := make([]vec, s.vectors)
	for i := range v {
		v[i] = s.get(a, i)
	}
	return v
}

// each calls use with each vector of the span that starts at a, loading
// interleave of them at a time. The registers are free again afterwards.
func (s span) each(a addr, use func(i int, v vec)) {
	s.eachPart(func(part span, first int) {
		for i, v := range part.getAll(s.shifted(a, first)) {
			use(first+i, v)
		}
	})
}

// update is each, but stores what change leaves in the registers.
func (s span) update(a addr, change func(i int, v vec)) {
	s.eachPart(func(part span, first int) {
		vectors := part.getAll(s.shifted(a, first))
		for i, v := range vectors {
			change(first+i, v)
		}
		for i, v := range vectors {
			s.put(a, first+i, v)
		}
	})
}

// eachPart divides s into spans of at most interleave vectors, each a scope.
func (s span) eachPart(body func(part span, first int)) {
	for first := 0; first < s.vectors; first += s.m.interleave {
		s.m.scope(func() { body(span{s.m, min(s.m.interleave, s.vectors-first), s.lanes}, first) })
	}
}

// put stores v as vector i of the span that starts at a, and releases it.
func (s span) put(a addr, i int, v vec) {
	s.m.store(s.shifted(a, i), v, s.lanes)
	s.m.release(v)
}

// prefetch asks for each cache line of the span that starts at a.
func (s span) prefetch(a addr) {
	for i := 0; i < s.vectors; i += cacheLine / s.m.vectorBytes {
		s.m.prefetch(s.shifted(a, i))
	}
}

// A stride is the distance between rows, held as one and three times its
// bytes, so that four rows are addressed from one pointer.
type stride struct{ one, three gpr }

func (m *machine) stride(name string) stride {
	s := stride{m.bytes(name), m.gpr()}
	m.lea(s.three, addr{base: s.one, index: s.one, shift: 1})
	return s
}

// skipRows moves p down by n rows, a power of two.
func (m *machine) skipRows(p gpr, s stride, n int) {
	const widestScale = 8
	for range max(1, n/widestScale) {
		m.lea(p, addr{base: p, index: s.one, shift: log2(min(n, widestScale))})
	}
}

// eachRow calls visit with the address of each of n rows, from first on.
func (m *machine) eachRow(first gpr, s stride, n int, visit func(i int, row addr)) {
	p, walker := first, m.gpr()
	for i := range n {
		if i > 0 && i%4 == 0 {
			m.lea(walker, addr{base: p, index: s.one, shift: 2})
			p = walker
		}
		visit(i, [4]addr{
			{base: p},
			{base: p, index: s.one},
			{base: p, index: s.one, shift: 1},
			{base: p, index: s.three},
		}[i%4])
	}
	m.releaseScalar(walker)
}
