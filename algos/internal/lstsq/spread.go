// The sampling spread of the coefficients. With M·W = Q, which has orthonormal columns, and
// the residuals e, their covariance is
//
//	σ²·W·Wᵀ                                   if the errors have one variance σ²
//	W·Qᵀ·diag(eᵢ²/(1 − hᵢ)²)·Q·Wᵀ,  hᵢ = ‖qᵢ‖²   whatever their variances (HC3)
//
// W is D⁻¹ times the preconditioner of the solve. The second form takes one more pass.

package lstsq

import (
	"cmp"

	"github.com/randla-go/randla/algos/internal/linop"
	"github.com/randla-go/randla/algos/internal/regression"
	"github.com/randla-go/randla/internal/dense"
	"github.com/randla-go/randla/internal/gemm"
	"github.com/randla-go/randla/internal/memory"
	"github.com/randla-go/randla/internal/operand"
)

// A Spread has the terms of those, in the caller's coordinates.
type Spread struct {
	W dense.Matrix // a row for each unknown
	// Middles has the matrix between W and Wᵀ for each right-hand side, as its upper half and over
	// ‖e‖², if HC3 was asked for.
	Middles []dense.Matrix
	// Pinned says that a row has the leverage hᵢ = 1, where HC3 is not defined. PinnedRow is the first.
	Pinned    bool
	PinnedRow int
}

func (f *refinement) spread(fit *Fit) (spread *Spread, err error) {
	p := f.p
	if err := linop.CheckMemory("the statistics", float64(3+2*fit.X.Rows)*float64(p.r.Rows)*float64(p.r.Rows)); err != nil {
		return nil, err
	}
	wt := f.orthonormalizer(p)
	spread = new(Spread)
	if f.Robust && p.rank > 0 {
		err = spread.sumMiddles(f.solver, wt, fit)
	}
	if c := f.varyingOrigin(); c != nil {
		for i := range wt.Rows {
			wt.Row(i)[0] -= dense.Dot(c, wt.Row(i)[1:])
		}
	}
	spread.W = dense.Transposed(wt)
	return spread, err
}

func (d *Spread) sumMiddles(s *solver, wt dense.Matrix, fit *Fit) error {
	const pinned = 1 - 1e-10
	norms := fit.EachResidual()
	for range norms {
		d.Middles = append(d.Middles, dense.Zeros(wt.Rows, wt.Rows))
	}
	return regression.EachTransposed(s.Monitor, "leverage", s.m, func(block dense.Matrix, first int) {
		m, e := block.RowRange(0, wt.Cols), block.RowRange(wt.Cols, block.Rows)
		q, buffer := dense.Borrow[float64](wt.Rows, block.Cols)
		defer buffer.Release()
		gemm.MulContext(s.Ctx, q, 1, gemm.N(wt), gemm.N(m), 0)
		gemm.MulContext(s.Ctx, e, -1, gemm.N(fit.X), gemm.N(m), 1)
		free := memory.Make[float64](block.Cols) // 1 − h
		operand.ColumnNorms(free, operand.FromDense(q))
		for i, root := range free {
			free[i] = (1 - root) * (1 + root)
			if root*root > pinned && !d.Pinned {
				d.Pinned, d.PinnedRow = true, first+i
			}
		}
		scaled := m.RowRange(0, q.Rows)
		for j, middle := range d.Middles {
			dense.Over(e.Row(j), free)
			dense.Scal(e.Row(j), 1/cmp.Or(norms[j], 1))
			dense.Copy(scaled, q)
			dense.ScaleColumns(scaled, e.Row(j))
			gemm.MulHalfContext(s.Ctx, middle, gemm.Upper, 1, gemm.N(scaled), gemm.T(scaled), 1)
		}
	})
}
