package gate

import (
	"github.com/randla-go/randla/internal/kernel"
)

// The operands of a kernel are vectors of size elements, or matrices of as many.
const (
	rows, cols = 16, 128
	size       = rows * cols
)

// operands is the memory of the kernel benchmarks. They all share it, so that
// where a benchmark's data lies does not depend on which others ran before it. They are
// allocated on the heap, where a large object starts a page: the linker aligns a
// variable differently in each build, which can halve the speed of a kernel.
type operands[E kernel.Float] struct {
	// The padding keeps the arrays from being a multiple of a page apart.
	x, y, z, signs [size + 80]E
	narrow         [size + 80]float32
	u, v, w        [size + 80]float64
	words          [size]uint32
	index          [size]int // below rows
	column         [size]int // below cols
	ptr            [size/8 + 1]int
}

// reset fills the operands with values near one. Repeated transforms overflow,
// which costs no time. Subnormal numbers would, and no benchmark makes them.
func (o *operands[E]) reset() {
	for i := range size {
		hash := uint32(i+1) * 2654435761
		value := 1 + float64(hash>>24)/256
		o.x[i], o.y[i], o.z[i], o.signs[i] = E(value), E(3-value), E(value/2), E(1-2*int(hash>>31))
		o.narrow[i], o.u[i], o.v[i], o.w[i] = float32(value), value, value, value
		o.words[i], o.index[i], o.column[i] = hash, int(hash>>16%rows), int(hash>>16%cols)
	}
	for i := range o.ptr {
		o.ptr[i] = 8 * i
	}
}

func view[E kernel.Float](data []E, rows, cols int) kernel.Mat[E] {
	return kernel.Mat[E]{Data: data[:rows*cols], Rows: rows, Cols: cols, Stride: cols}
}
