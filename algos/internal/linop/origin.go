package linop

import (
	"math"
	"slices"

	"github.com/randla-go/randla/internal/dense"
	"github.com/randla-go/randla/internal/matvec"
	"github.com/randla-go/randla/internal/memory"
	"github.com/randla-go/randla/internal/operand"
	"github.com/randla-go/randla/internal/sparse"
	"github.com/randla-go/randla/internal/tune"
	"github.com/randla-go/randla/matrix"
)

// A regression with an intercept can measure each column from any origin c:
//
//	M = W^½·[1, A − 1·cᵀ],  with the right-hand sides W^½·(B − 1·c_Bᵀ)
//
// An origin has an element for each column of A, and then for each right-hand side.
// It is subtracted from each element, which is exact for a column far from zero. So
// unlike a mean, it need not be accurate: the column of ones takes up what is left.

// GuessOrigin returns, from a sample of the rows, the mean of each column that is far
// from zero beside its spread, and zero for the others. It returns nil if none is far.
func (op *Op) GuessOrigin() (origin []float64) {
	if op.IsStreamed() {
		return op.stream.firstOrigin
	}
	if op.Intercepts == 0 || op.heaviestRoot == 0 {
		return nil
	}
	s := op.sampleRows()
	var values [tune.OriginSample]float64
	note := func(j int) {
		mean, far := s.mean(&values)
		if far && origin == nil {
			origin = memory.Make[float64](op.Cols + op.B.Rows)
		}
		if far {
			origin[j] = mean
		}
	}
	if stored, ok := operand.Stored[float64](op.Matrix); ok && !op.Trans {
		for j := range op.Cols {
			for i, row := range s.rows[:s.count] {
				values[i] = stored.Data[row*stored.Stride+j]
			}
			note(j)
		}
	} else if op.Form != operand.Implicit || tune.ImplicitIsSampled(op.Cols) {
		sample, buffer := dense.Borrow[float64](s.count, op.Cols)
		for i, row := range s.rows[:s.count] {
			operand.Read(sample.RowRange(i, i+1), op.Matrix, row, 0)
		}
		for j := range op.Cols {
			for i := range s.count {
				values[i] = sample.Data[i*sample.Stride+j]
			}
			note(j)
		}
		buffer.Release()
	}
	for j := range op.B.Rows {
		for i, row := range s.rows[:s.count] {
			values[i] = op.B.At(j, row) / op.lead[row]
		}
		note(op.Cols + j)
	}
	return origin
}

// A rowSample is the heaviest row, and then evenly spaced ones whose weight is not zero.
type rowSample struct {
	rows    [tune.OriginSample]int
	weights [tune.OriginSample]float64 // which add up to 1
	count   int
}

func (op *Op) sampleRows() (s rowSample) {
	spaced, total := min(len(s.rows)-1, op.Rows), 1.0
	s.rows[0], s.weights[0], s.count = op.heaviest, 1, 1
	for i := range spaced {
		row := int((2*int64(i) + 1) * int64(op.Rows) / int64(2*spaced))
		root := op.lead[row] / op.heaviestRoot
		if root > 0 && row != op.heaviest {
			s.rows[s.count], s.weights[s.count] = row, root*root
			s.count, total = s.count+1, total+root*root
		}
	}
	for i := range s.weights {
		s.weights[i] /= total
	}
	return s
}

// mean returns the weighted mean of a column's sample, and whether that is far from
// zero. It is exact if the values are equal.
func (s *rowSample) mean(values *[tune.OriginSample]float64) (mean float64, far bool) {
	var offset, deviation float64
	for i := 1; i < s.count; i++ {
		d := s.weights[i] * (values[i] - values[0])
		offset, deviation = offset+d, deviation+math.Abs(d)
	}
	mean = values[0] + offset
	return mean, math.Abs(mean) > tune.FarOffset*deviation
}

// Shifted returns the regression about an origin, which may be nil. op must not be
// shifted already. A dense A is not copied. A sparse one stays sparse, with new values.
// Of an implicit one, the columns that move are stored.
func (op *Op) Shifted(origin []float64) *Op {
	if origin == nil {
		return op
	}
	shifted, c := *op, origin[:op.Cols]
	if op.IsStreamed() {
		shifted.blockOrigin = origin
		return &shifted
	}
	if slices.ContainsFunc(origin[op.Cols:], func(v float64) bool { return v != 0 }) {
		shifted.B = op.shiftedTargets(origin[op.Cols:])
	}
	var moved []int
	for j, v := range c {
		if v != 0 {
			moved = append(moved, j)
		}
	}
	switch {
	case moved == nil:
		return &shifted
	case op.Form == operand.Sparse:
		shifted.Matrix = shiftSparse(op.Matrix, moved, c)
	case op.Form == operand.Implicit:
		shifted.Matrix = shiftImplicit(op.Matrix, moved, c)
	default:
		shifted.Matrix, shifted.unshifted, shifted.origin = shiftDense(op.Matrix, moved, c), op.Matrix, c
	}
	shifted.Matrix, shifted.given = shifted.Matrix.Until(op.Context()), op
	return &shifted
}

func (op *Op) shiftedTargets(origin []float64) dense.Matrix {
	b := dense.New[float64](op.B.Rows, op.Rows)
	if op.left == nil {
		dense.Copy(b, op.B)
	} else {
		operand.Read(b, op.b.T(), op.firstTarget, 0)
	}
	subtractFromRows(b, origin)
	dense.ScaleColumns(b, op.left)
	return b
}

// subtractFromRows subtracts c[i] from each element of row i.
func subtractFromRows(m dense.Matrix, c []float64) {
	for i, v := range c[:m.Rows] {
		if v != 0 {
			matvec.AddConstant(m.Row(i), -v)
		}
	}
}

// shiftDense returns A − 1·cᵀ, where moved lists the elements of c that are not zero.
func shiftDense(a operand.Matrix, moved []int, c []float64) operand.Matrix {
	if a.Trans { // Columns are contiguous, so blocks are best computed as they are stored.
		return operand.FromBlocks(a.Cols, a.Rows, func(dst dense.Matrix, j, i int) {
			operand.Read(dst, a.T(), j, i)
			subtractFromRows(dst, c[j:])
		}).T()
	}
	return operand.FromBlocks(a.Rows, a.Cols, func(dst dense.Matrix, i, j int) {
		operand.Read(dst, a, i, j)
		from, to := max(moved[0], j), min(moved[len(moved)-1]+1, j+dst.Cols)
		if from < to {
			matvec.SubtractRow(dst.ColRange(from-j, to-j), c[from:to])
		}
	})
}

// shiftSparse is shiftDense for a sparse A. It shares the pattern of A, unless a column
// that moves has gaps to fill.
func shiftSparse(a operand.Matrix, moved []int, c []float64) operand.Matrix {
	s, found := operand.SparseRows(a), 0
	values := dense.CloneVector(s.Val)
	for p := s.Ptr[0]; p < s.Ptr[a.Rows]; p++ {
		if v := c[s.Idx[p]]; v != 0 {
			values[p] -= v
			found++
		}
	}
	s.Val = values
	gaps := len(moved)*a.Rows - found
	if gaps == 0 {
		return operand.FromSparse(&s)
	}
	size := s.Entries() + gaps
	filled := sparse.Mat[float64]{Ptr: memory.Make[int](a.Rows + 1)[:1], Idx: memory.Make[int](size)[:0], Val: memory.Make[float64](size)[:0], Cols: s.Cols}
	for i := range a.Rows {
		columns, values := s.Row(i)
		for _, j := range moved {
			p, stored := slices.BinarySearch(columns, j)
			if !stored {
				filled.Idx, filled.Val = append(append(filled.Idx, columns[:p]...), j), append(append(filled.Val, values[:p]...), -c[j])
				columns, values = columns[p:], values[p:]
			}
		}
		filled.Idx, filled.Val = append(filled.Idx, columns...), append(filled.Val, values...)
		filled.Ptr = append(filled.Ptr, len(filled.Idx))
	}
	return operand.FromSparse(&filled)
}

// shiftImplicit is shiftDense for an implicit A. A product would round the origin and
// the data together, so each column that moves is read once and kept.
func shiftImplicit(a operand.Matrix, moved []int, c []float64) operand.Matrix {
	panel := dense.New[float64](len(moved), a.Rows)
	for k, j := range moved {
		operand.Read(panel.RowRange(k, k+1), a.T(), j, 0)
		matvec.AddConstant(panel.Row(k), -c[j])
	}
	return implicitOf(a.Rows, a.Cols, func(y, x []float64) {
		others, picked := dense.CloneVector(x), memory.Make[float64](len(moved))
		for k, j := range moved {
			picked[k], others[j] = x[j], 0
		}
		operand.MulImplicit(y, a, others)
		matvec.MulTrans(y, 1, panel, picked, 1)
	}, func(x, y []float64) {
		operand.MulImplicit(x, a.T(), y)
		for k, j := range moved {
			x[j] = dense.Dot(panel.Row(k), y)
		}
	})
}

// implicitOf returns the matrix of two products. Its dimensions must be valid.
func implicitOf(rows, cols int, mul, mulTrans func(y, x []float64)) operand.Matrix {
	implicit, _ := matrix.NewImplicit(rows, cols, mul, mulTrans)
	m, _ := operand.Of("algos: A", implicit)
	return m
}

// LargestMagnitudes returns the largest magnitude in each of some columns of A, less
// its origin, over the rows whose weight is not zero.
func (op *Op) LargestMagnitudes(columns []int) ([]float64, error) {
	largest := memory.Make[float64](op.Cols)
	err := op.eachBlock("constant", func(block *Op, _ int) error {
		block.raiseMagnitudes(largest, columns)
		return nil
	})
	for k, j := range columns {
		largest[k] = largest[j] // The columns ascend, so j is not below k.
	}
	return largest[:len(columns)], err
}

func (op *Op) raiseMagnitudes(largest []float64, columns []int) {
	counts := func(i int) bool { return op.left == nil || op.left[i] > 0 }
	if op.Form == operand.Sparse {
		for s, i := operand.SparseRows(op.Matrix), 0; i < op.Rows; i++ {
			stored, values := s.Row(i)
			for p := 0; p < len(stored) && counts(i); p++ {
				largest[stored[p]] = max(largest[stored[p]], math.Abs(values[p]))
			}
		}
		return
	}
	height := min(op.Rows, operand.BlockRows(op.Cols))
	if op.Form == operand.Implicit {
		height = op.Rows
	}
	part := dense.New[float64](height, 1)
	for first := 0; first < op.Rows; first += height {
		part = part.RowRange(0, min(height, op.Rows-first))
		for _, j := range columns {
			operand.Read(part, op.Matrix, first, j)
			for i, v := range part.Data[:part.Rows] {
				if math.Abs(v) > largest[j] && counts(first+i) {
					largest[j] = math.Abs(v)
				}
			}
		}
	}
}
