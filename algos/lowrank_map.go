package algos

import (
	"slices"

	"github.com/randla-go/randla/internal/dense"
	"github.com/randla-go/randla/internal/kernel"
	"github.com/randla-go/randla/internal/matvec"
	"github.com/randla-go/randla/internal/operand"
	"github.com/randla-go/randla/internal/parallel"
	"github.com/randla-go/randla/internal/product"
	"github.com/randla-go/randla/internal/scratch"
	"github.com/randla-go/randla/internal/sparse"
)

// A linearMap is (A − 1·meanᵀ)·diag(factors), where the mean and the factors are
// optional. It is never formed.
type linearMap struct {
	a             operand.Matrix
	mean, factors []float64
	// byChunks subtracts the mean from the elements before a product, and not
	// from its result, where that would cancel digits.
	byChunks bool
	norm     float64 // Frobenius, or unknownNorm
}

const unknownNorm = -1

func (m *linearMap) dims() (rows, cols int) { return m.a.Rows, m.a.Cols }
func (m *linearMap) single() bool {
	// The margin keeps the sums of a product within the range of float32.
	return m.a.Form == operand.Dense32 && !m.byChunks && m.factors == nil && inRange(m.norm, 0x1p-60, 0x1p+60)
}

// centred returns the map of a. spreads are the standard deviations of its columns,
// or nil if they are not known.
func centred(a operand.Matrix, mean, spreads, factors []float64) *linearMap {
	const harmless = 16 // times the spread
	m := &linearMap{a: a, mean: mean, factors: factors, norm: unknownNorm}
	switch a.Form {
	case operand.Sparse:
		m.centreFullColumns()
	case operand.Implicit:
	default:
		for j, centre := range mean {
			m.byChunks = m.byChunks || spreads == nil || max(centre, -centre) > harmless*spreads[j]
		}
	}
	return m
}

// centreFullColumns stores those columns of a sparse matrix centred that are more
// than half full. No other can have a mean above its spread.
func (m *linearMap) centreFullColumns() {
	s, counts := operand.SparseRows(m.a), make([]int, m.a.Cols)
	for _, j := range s.Idx[s.Ptr[0]:s.Ptr[s.Rows()]] {
		counts[j]++
	}
	var full []int
	for j, n := range counts {
		if n > m.a.Rows/2 {
			full = append(full, j)
		}
	}
	if full == nil {
		return
	}
	c := sparse.Mat[float64]{Ptr: make([]int, 1, m.a.Rows+1), Cols: s.Cols}
	for i := range s.Rows() {
		columns, values := s.Row(i)
		for _, j := range full {
			p, stored := slices.BinarySearch(columns, j)
			c.Idx, c.Val = append(append(c.Idx, columns[:p]...), j), append(append(c.Val, values[:p]...), -m.mean[j])
			if stored {
				c.Val[len(c.Val)-1] += values[p]
				p++
			}
			columns, values = columns[p:], values[p:]
		}
		c.Idx, c.Val = append(c.Idx, columns...), append(c.Val, values...)
		c.Ptr = append(c.Ptr, len(c.Idx))
	}
	m.a, m.mean = operand.FromSparse(&c), slices.Clone(m.mean)
	for _, j := range full {
		m.mean[j] = 0
	}
}

func filled[E kernel.Float](n int, value E) []E { return slices.Repeat([]E{value}, n) }

// readCentred sets dst to rows of A, from first on, less centre.
func readCentred(dst block, a operand.Matrix, first int, centre []float64) {
	step := operand.BlockRows(a.Cols)
	if a.Form == operand.Implicit {
		step = dst.Rows
	}
	ones := filled(step, 1.0)
	parallel.Ranges(dst.Rows, step, func(from, to int) {
		rows := dst.RowRange(from, to)
		if operand.Read(rows, a, first+from, 0); centre != nil {
			matvec.RankOne(rows, -1, ones[:rows.Rows], centre)
		}
	})
}

func (m *linearMap) explicit() block {
	whole := newBlock(m.dims())
	readCentred(whole, m.a, 0, m.mean)
	for i := range whole.Rows {
		multiply(whole.Row(i), m.factors)
	}
	return whole
}

// chunkRows returns the rows in a copy that stays in the last-level cache.
func chunkRows(cols int) int { return max(256, 1<<20/cols) }

func (m *linearMap) eachChunk(use func(chunk operand.Matrix, from, to int)) {
	for from, step := 0, chunkRows(m.a.Cols); from < m.a.Rows; from += step {
		chunk, buffer := scratch.Mat[float64](min(step, m.a.Rows-from), m.a.Cols)
		readCentred(chunk, m.a, from, m.mean)
		use(operand.FromDense(chunk), from, from+chunk.Rows)
		buffer.Release()
	}
}

func converted[E kernel.Float](x []float64) []E {
	y := make([]E, len(x))
	kernel.Convert(kernel.For[E](), y, x)
	return y
}

func scaleRows[E kernel.Float](x dense.Mat[E], factors []float64) {
	for i, f := range factors {
		kernel.For[E]().Scale(x.Row(i), E(f))
	}
}

// mapMul computes dst = M·X.
func mapMul[E kernel.Float](dst dense.Mat[E], m *linearMap, x dense.Mat[E]) {
	if m.factors != nil {
		x = dense.Clone(x)
		scaleRows(x, m.factors)
	}
	if m.byChunks {
		m.eachChunk(func(chunk operand.Matrix, from, to int) { product.Mul(dst.RowRange(from, to), chunk, x) })
		return
	}
	if product.Mul(dst, m.a, x); m.mean != nil {
		shift := make([]E, x.Cols)
		matvec.MulTrans(shift, 1, x, converted[E](m.mean), 0)
		matvec.RankOne(dst, -1, filled[E](dst.Rows, 1), shift)
	}
}

// mapMulTrans computes dst = Mᵀ·Y.
func mapMulTrans[E kernel.Float](dst dense.Mat[E], m *linearMap, y dense.Mat[E]) {
	if m.byChunks {
		part := dense.New[E](dst.Rows, dst.Cols)
		dense.Zero(dst)
		m.eachChunk(func(chunk operand.Matrix, from, to int) {
			product.Mul(part, chunk.T(), y.RowRange(from, to))
			dense.AddScaled(dst, part, 1)
		})
	} else if product.Mul(dst, m.a.T(), y); m.mean != nil {
		sums := make([]E, y.Cols)
		matvec.MulTrans(sums, 1, y, filled[E](y.Rows, 1), 0)
		matvec.RankOne(dst, -1, converted[E](m.mean), sums)
	}
	scaleRows(dst, m.factors)
}
