package main

import (
	"math"
	"math/bits"
	"strconv"
)

// A machine is what a kernel is described against: an emitter, with register
// allocation and structured control flow on top. Descriptions ask it for the
// properties of its target, and never which instruction set that is.
type machine struct {
	emitter
	target
	size  int // bytes in an element
	lanes int // elements in a vector

	usedScalars, usedVectors uint64
	labels                   int
}

const (
	cacheLine = 64
	intBytes  = 8
	intShift  = 3
)

func newMachine(t target, e emitter, size int) *machine {
	return &machine{emitter: e, target: t, size: size, lanes: t.vectorBytes / size}
}

func log2(n int) int { return bits.TrailingZeros(uint(n)) }

func take(used *uint64, budget int) int {
	i := bits.TrailingZeros64(^*used)
	if i >= budget {
		panic("kernel needs more than its " + strconv.Itoa(budget) + " registers")
	}
	*used |= 1 << i
	return i
}

// gpr and vec allocate a register until the enclosing scope ends.
func (m *machine) gpr() gpr { return gpr(take(&m.usedScalars, m.scalars) + 1) }
func (m *machine) vec() vec { return vec(take(&m.usedVectors, m.vectors)) }

func (m *machine) vecs(n int) []vec {
	v := make([]vec, n)
	for i := range v {
		v[i] = m.vec()
	}
	return v
}

func (m *machine) zeros(n int) []vec {
	v := m.vecs(n)
	for _, r := range v {
		m.zero(r)
	}
	return v
}

func (m *machine) release(v vec)       { m.usedVectors &^= 1 << v }
func (m *machine) releaseScalar(r gpr) { m.usedScalars &^= 1 << (r - 1) }

// scope frees the registers that body allocates. Every loop body and branch is
// a scope.
func (m *machine) scope(body func()) {
	scalars, vectors := m.usedScalars, m.usedVectors
	body()
	m.usedScalars, m.usedVectors = scalars, vectors
}

// in runs body with elements of another size.
func (m *machine) in(size int, body func()) {
	outer := m.size
	resize := func(size int) {
		m.size, m.lanes = size, m.vectorBytes/size
		m.setPrecision(size)
	}
	resize(size)
	body()
	resize(outer)
}

func (m *machine) argField(name string, f field) gpr {
	r := m.gpr()
	m.loadArg(r, name, f)
	return r
}

func (m *machine) integer(name string) gpr { return m.argField(name, wholeArg) }
func (m *machine) pointer(name string) gpr { return m.argField(name, sliceBase) }
func (m *machine) length(name string) gpr  { return m.argField(name, sliceLen) }

// bytes loads an argument that counts elements, as a count of bytes.
func (m *machine) bytes(name string) gpr {
	r := m.integer(name)
	m.shiftLeft(r, log2(m.size))
	return r
}

// scalar loads a floating-point argument into every lane.
func (m *machine) scalar(name string) vec {
	v := m.vec()
	m.splatArg(v, name)
	return v
}

func (m *machine) copyOf(s gpr) gpr {
	d := m.gpr()
	m.lea(d, at(s, 0))
	return d
}

func (m *machine) advance(p gpr, bytes int) { m.lea(p, at(p, bytes)) }
func (m *machine) advanceBy(p, bytes gpr)   { m.lea(p, addr{base: p, index: bytes}) }

// advanceByArg moves p by an argument that counts elements. It reloads the argument
// each time, so that an outer loop need not keep it in a register.
func (m *machine) advanceByArg(p gpr, name string) {
	m.scope(func() { m.lea(p, m.element(p, m.integer(name))) })
}

// element returns the address of element i of p.
func (m *machine) element(p, i gpr) addr { return addr{base: p, index: i, shift: log2(m.size)} }

// words returns a constant whose 32-bit lane i is value(i).
func (m *machine) words(value func(i int) uint32) vec {
	w := make([]uint32, m.vectorBytes/4)
	for i := range w {
		w[i] = value(i)
	}
	v := m.vec()
	m.constant(v, w)
	return v
}

// floats returns a constant whose lane i is value(i).
func (m *machine) floats(value func(i int) float64) vec {
	return m.words(func(i int) uint32 {
		if m.size == 4 {
			return math.Float32bits(float32(value(i)))
		}
		return uint32(math.Float64bits(value(i/2)) >> (32 * (i % 2)))
	})
}

func (m *machine) uniform(value float64) vec {
	return m.floats(func(int) float64 { return value })
}

// sumVectors leaves the sum of v in v[0].
func (m *machine) sumVectors(v []vec) {
	for step := 1; step < len(v); step *= 2 {
		for i := 0; i+step < len(v); i += 2 * step {
			m.op(add, v[i], v[i], v[i+step])
		}
	}
}

// sumLanes leaves the sum of the lanes of v in every lane.
func (m *machine) sumLanes(v vec) {
	t := m.vec()
	for apart := m.vectorBytes / 2; apart >= m.size; apart /= 2 {
		m.partner(t, v, apart)
		m.op(add, v, v, t)
	}
	m.release(t)
}
