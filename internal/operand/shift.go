package operand

import (
	"slices"

	"github.com/randla-go/randla/internal/dense"
	"github.com/randla-go/randla/internal/gemm"
	"github.com/randla-go/randla/internal/matvec"
	"github.com/randla-go/randla/internal/memory"
	"github.com/randla-go/randla/internal/sparse"
)

// Shifted returns A − 1·originᵀ. The origin is subtracted from each element before any product
// rounds it, which is exact for a column that is far from zero.
//
// A dense A is not copied. A sparse one stays sparse, with new values. Of an implicit one, the
// columns that move are stored.
func Shifted(a Matrix, origin []float64) Matrix {
	origin = origin[:a.Cols]
	from := slices.IndexFunc(origin, func(v float64) bool { return v != 0 })
	if from < 0 {
		return a
	}
	if a.IsDense() {
		to := a.Cols
		for origin[to-1] == 0 {
			to--
		}
		return Matrix{Rows: a.Rows, Cols: a.Cols, Trans: a.Trans, form: formComputed, shift: &shift{a, origin, from, to}, ctx: a.ctx}
	}
	var moved []int
	for j, v := range origin {
		if v != 0 {
			moved = append(moved, j)
		}
	}
	if a.form == formSparse {
		return shiftSparse(a, moved, origin).Until(a.ctx)
	}
	return shiftImplicit(a, moved, origin).Until(a.ctx)
}

// A shift is the dense matrix base − 1·originᵀ. The origin is zero outside [from, to).
type shift struct {
	base     Matrix
	origin   []float64
	from, to int
}

// read sets dst to the block that starts in row i and column j, of the matrix whose Trans is given.
func (s *shift) read(dst dense.Matrix, i, j int, trans bool) {
	if trans != s.base.Trans {
		Read(dst, s.base.T(), i, j)
		for row, c := range s.origin[i : i+dst.Rows] {
			if c != 0 {
				matvec.AddConstant(dst.Row(row), -c)
			}
		}
		return
	}
	Read(dst, s.base, i, j)
	if from, to := max(s.from, j), min(s.to, j+dst.Cols); from < to {
		matvec.SubtractRow(dst.ColRange(from-j, to-j), s.origin[from:to])
	}
}

// shiftSparse shares the pattern of A, unless a column that moves has gaps to fill.
func shiftSparse(a Matrix, moved []int, origin []float64) Matrix {
	s, found := SparseRows(a), 0
	s.Val = dense.CloneVector(s.Val)
	for p := s.Ptr[0]; p < s.Ptr[a.Rows]; p++ {
		if v := origin[s.Idx[p]]; v != 0 {
			s.Val[p] -= v
			found++
		}
	}
	gaps := len(moved)*a.Rows - found
	if gaps == 0 {
		return FromSparse(&s)
	}
	size := s.Entries() + gaps
	filled := sparse.Mat[float64]{Ptr: memory.Make[int](a.Rows + 1)[:1], Idx: memory.Make[int](size)[:0], Val: memory.Make[float64](size)[:0], Cols: s.Cols}
	for i := range a.Rows {
		columns, values := s.Row(i)
		for _, j := range moved {
			p, stored := slices.BinarySearch(columns, j)
			if !stored {
				filled.Idx = append(append(filled.Idx, columns[:p]...), j)
				filled.Val = append(append(filled.Val, values[:p]...), -origin[j])
				columns, values = columns[p:], values[p:]
			}
		}
		filled.Idx, filled.Val = append(filled.Idx, columns...), append(filled.Val, values...)
		filled.Ptr = append(filled.Ptr, len(filled.Idx))
	}
	return FromSparse(&filled)
}

// shiftImplicit reads each column that moves once and keeps it, because a product would round
// the origin and the data together.
func shiftImplicit(a Matrix, moved []int, origin []float64) Matrix {
	panel := dense.New[float64](len(moved), a.Rows)
	readImplicitRows(panel, a.T(), moved)
	for k, j := range moved {
		matvec.AddConstant(panel.Row(k), -origin[j])
	}
	mul := func(y, x dense.Matrix) {
		others, picked := dense.Clone(x), dense.Zeros(len(moved), x.Cols)
		for k, j := range moved {
			copy(picked.Row(k), x.Row(j))
			clear(others.Row(j))
		}
		Mul(y, a, others)
		gemm.MulContext(a.ctx, y, 1, gemm.T(panel), gemm.N(picked), 1)
	}
	mulTrans := func(x, y dense.Matrix) {
		picked := dense.Zeros(len(moved), y.Cols)
		Mul(x, a.T(), y)
		Mul(picked, FromDense(panel).Until(a.ctx), y)
		for k, j := range moved {
			copy(x.Row(j), picked.Row(k))
		}
	}
	return FromProducts(a.Rows, a.Cols, a.implicit.oneVector, mul, mulTrans)
}
