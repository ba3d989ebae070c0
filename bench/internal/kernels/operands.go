package kernels

import (
	"math/rand/v2"
	"slices"

	"github.com/randla-go/randla/internal/dense"
	"github.com/randla-go/randla/internal/kernel"
)

// The operands of a kernel fit the first cache.
const (
	operandRows, operandCols = 32, 64
	operandSize              = operandRows * operandCols
	entriesInRow             = 8
)

// operands are what any kernel needs. It may change x, y, single, sums, words and drawn.
type operands[E kernel.Float] struct {
	x, y, z dense.Mat[E]
	single  []float32
	sums    []float64
	doubles []float64
	wide    [3][]float64 // rows of operandCols
	words   []uint32
	indices []int // below operandRows
	drawn   []int
	codes   []byte
	groups  kernel.Groups[E]
	sparse  kernel.Sparse[E]
	long    kernel.Sparse[float64]
	windows kernel.Windows[E]
}

func newOperands[E kernel.Float]() *operands[E] {
	d := &operands[E]{
		x: random[E](1), y: random[E](2),
		z:      random[E](3),
		single: random[float32](4).Data, sums: make([]float64, operandRows), doubles: random[float64](5).Data,
	}
	for i := range uint32(operandSize) {
		word := (i + 1) * 2654435761
		d.words, d.indices = append(d.words, word), append(d.indices, int(word>>16%operandRows))
	}
	for i := range 4 * operandSize {
		d.codes = append(d.codes, byte(d.words[i%operandSize]>>26))
	}
	for i := range d.wide {
		d.wide[i] = make([]float64, operandCols)
	}
	d.sparse = kernel.Sparse[E]{Ptr: []int{0}, Idx: d.indices, Val: d.z.Data, Cols: operandRows}
	d.long = kernel.Sparse[float64]{Ptr: []int{0}, Idx: d.indices, Val: d.doubles, Cols: operandRows}
	d.windows = kernel.Windows[E]{Weights: d.z.Data[:operandRows*entriesInRow], Taps: entriesInRow, Step: 1}
	d.drawn, d.groups = make([]int, operandSize), kernel.Groups[E]{Before: d.z.Row(0), After: d.z.Row(1)}
	for i := range operandRows {
		d.groups.Rows = append(d.groups.Rows, 5*i%operandRows)
		d.sparse.Ptr, d.long.Ptr = append(d.sparse.Ptr, (i+1)*entriesInRow), append(d.long.Ptr, (i+1)*operandCols)
		d.windows.Starts = append(d.windows.Starts, i/2)
	}
	return d
}

func (d *operands[E]) centred() kernel.Centred[E] {
	return kernel.Centred[E]{A: d.y, Origin: d.doubles, Roots: d.doubles}
}

// answer returns all that a kernel can have written.
func (d *operands[E]) answer() []E {
	all := slices.Concat(d.x.Data, d.y.Data)
	for i, v := range d.single {
		all = append(all, E(v), E(d.words[i]>>16)/(1<<16), E(d.sums[i%operandRows]), E(d.wide[i%3][i%operandCols]))
	}
	return all
}

// random returns an operand with values from −1 to 1.
func random[E kernel.Float](seed uint64) dense.Mat[E] {
	m, source := dense.New[E](operandRows, operandCols), rand.New(rand.NewPCG(seed, 0))
	for i := range m.Data {
		m.Data[i] = E(2*source.Float64() - 1)
	}
	return m
}

func (d *operands[E]) singles() dense.Mat[float32] {
	return dense.Mat[float32]{Data: d.single, Rows: operandRows, Cols: operandCols, Stride: operandCols}
}

// setCount keeps the low digits of an exact result, so that the tolerance of a check hides no error in it.
func (d *operands[E]) setCount(count int64) { d.sums[0] = float64(count%101 + 1) }
