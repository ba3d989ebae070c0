package pairwise

import (
	"slices"

	"github.com/randla-go/randla/internal/dense"
	"github.com/randla-go/randla/internal/matvec"
	"github.com/randla-go/randla/internal/memory"
	"github.com/randla-go/randla/internal/operand"
	"github.com/randla-go/randla/internal/parallel"
	"github.com/randla-go/randla/internal/sparse"
)

const (
	// kernelOriginSample is the number of points whose median is the origin of distances. A poor
	// origin costs time, and no accuracy.
	kernelOriginSample = 33
	// sparseKernelPenalty is how many dense multiplications an entry of a sparse point costs.
	sparseKernelPenalty = 4
)

// Points are the rows of a matrix, prepared for a kernel. They share its storage.
type Points struct {
	operand.Matrix
	f       Function
	origin  []float64 // nil for zero
	squares []float64 // of the distances from the origin, if f is Euclidean
}

// NewPoints prepares the rows of x, which is not implicit. Sparse rows keep zero as their origin.
func NewPoints(f Function, x operand.Matrix) *Points {
	p := &Points{f: f}
	if f.isEuclidean() && !x.IsSparse() {
		p.origin = f.originOf(x)
	}
	return p.Like(x)
}

// Like returns other points, which can meet p.
func (p *Points) Like(x operand.Matrix) *Points {
	q := &Points{Matrix: x, f: p.f, origin: p.origin}
	if x.IsSparse() && x.Trans {
		rows := operand.SparseRows(x)
		q.Matrix = operand.FromSparse(&rows).Until(x.Context())
	}
	if !q.f.isEuclidean() {
		return q
	}
	q.squares = memory.Make[float64](x.Rows)
	s, isSparse := q.sparseRows()
	parallel.Ranges(x.Rows, operand.BlockRows(x.Cols), func(from, to int) {
		for i := from; i < to && isSparse; i++ {
			_, values := s.Row(i)
			q.squares[i] = dense.Dot(values, values)
		}
		if !isSparse {
			q.visit(from, to-from, func(_, centred dense.Matrix) {
				for i := range centred.Rows {
					q.squares[from+i] = dense.Dot(centred.Row(i), centred.Row(i))
				}
			})
		}
	})
	return q
}

// originOf returns the median of some rows, which no outlier moves, or nil if zero is as good.
func (f Function) originOf(x operand.Matrix) []float64 {
	sample := dense.Zeros(min(x.Rows, kernelOriginSample), x.Cols)
	for i := range sample.Rows {
		operand.Read(sample.RowRange(i, i+1), x, int(int64(i)*int64(x.Rows)/int64(sample.Rows)), 0)
	}
	origin, columns := memory.Make[float64](x.Cols), dense.Transposed(sample)
	var spread float64 // about that of a typical point, squared
	for j := range origin {
		column := columns.Row(j)
		slices.Sort(column)
		origin[j] = column[len(column)/2]
		quartiles := column[3*len(column)/4] - column[len(column)/4]
		spread += quartiles * quartiles / 2
	}
	if dense.Dot(origin, origin) <= max(f.harmlessSquares()/16, spread) {
		return nil
	}
	return origin
}

// sparseRows returns the rows, if they are sparse and can stay so.
func (p *Points) sparseRows() (sparse.Mat[float64], bool) {
	s, ok := operand.StoredSparse(p.Matrix)
	return s, ok && p.origin == nil && p.f.Custom == nil
}

// visit calls use with some rows, and with those rows less the origin.
func (p *Points) visit(first, rows int, use func(raw, centred dense.Matrix)) {
	operand.Visit(p.Matrix, first, 0, rows, p.Cols, func(raw dense.Matrix) {
		if p.origin == nil {
			use(raw, raw)
			return
		}
		centred, buffer := dense.Borrow[float64](rows, p.Cols)
		defer buffer.Release()
		dense.Copy(centred, raw)
		matvec.SubtractRow(centred, p.origin)
		use(raw, centred)
	})
}

// Pick returns a copy of some of the points, which stay sparse if they are.
func (p *Points) Pick(rows []int) *Points {
	q := &Points{f: p.f, origin: p.origin}
	if s, ok := operand.StoredSparse(p.Matrix); ok {
		picked := &sparse.Mat[float64]{Ptr: []int{0}, Cols: p.Cols}
		for _, i := range rows {
			columns, values := s.Row(i)
			picked.Idx, picked.Val = append(picked.Idx, columns...), append(picked.Val, values...)
			picked.Ptr = append(picked.Ptr, len(picked.Val))
		}
		q.Matrix = operand.FromSparse(picked)
	} else {
		picked := dense.Zeros(len(rows), p.Cols)
		for k, i := range rows {
			operand.Read(picked.RowRange(k, k+1), p.Matrix, i, 0)
		}
		q.Matrix = operand.FromDense(picked)
	}
	q.Matrix = q.Matrix.Until(p.Context())
	if p.squares != nil {
		q.squares = memory.Make[float64](len(rows))
		for k, i := range rows {
			q.squares[k] = p.squares[i]
		}
	}
	return q
}

// Diagonal returns k(x, x) for each point.
func (p *Points) Diagonal() []float64 {
	diagonal := dense.Ones(p.Rows)
	if p.f.isStationary() {
		return diagonal
	}
	s, isSparse := p.sparseRows()
	parallel.Ranges(p.Rows, operand.BlockRows(p.Cols), func(from, to int) {
		for i := from; i < to && isSparse; i++ {
			_, values := s.Row(i)
			diagonal[i] = p.f.of(values, values)
		}
		if !isSparse {
			p.visit(from, to-from, func(raw, _ dense.Matrix) {
				for i := range raw.Rows {
					p.setEntry(diagonal[from+i:][:1], rowOf(raw, i), rowOf(raw, i))
				}
			})
		}
	})
	return diagonal
}

// rowOf has no room to spare, so that a user's function cannot append into the next row.
func rowOf(m dense.Matrix, i int) []float64 { return slices.Clip(m.Row(i)) }

// Cost returns about how many multiplications an entry takes, beside its exponential.
func (p *Points) Cost() float64 {
	if s, ok := p.sparseRows(); ok {
		return sparseKernelPenalty * float64(s.Entries()) / float64(p.Rows)
	}
	return float64(p.Cols)
}
