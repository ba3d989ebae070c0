package algos

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/randla-go/randla/internal/dense"
	"github.com/randla-go/randla/internal/factor"
	"github.com/randla-go/randla/internal/gemm"
	"github.com/randla-go/randla/internal/operand"
	"github.com/randla-go/randla/internal/product"
	"github.com/randla-go/randla/internal/spectral"
)

// solveWide writes A = L·Qᵀ. The solution of least norm is x = Q·y, where y solves
// the same problem with the square L in place of A.
func (s *solver) solveWide(rows *rowSet) (*Fit, error) {
	const largestCopy = 1 << 22 // elements, for a sparse A
	a, lift := rows.a, s.liftByReflectors
	if a.Form == operand.Sparse && a.Rows > largestCopy/a.Cols {
		lift = s.liftByProducts
	} else if err := operand.CheckSize("algos: a dense copy of A", a.Rows, a.Cols); err != nil {
		return nil, err
	}
	s.sharedScale, s.opts.Operator, s.opts.Rows = true, nil, 0
	// The square problem cannot tell the rounding in L from rank.
	s.opts.RankTolerance = cmp.Or(s.opts.RankTolerance, defaultRankTolerance+sumRounding(a.Cols))
	var fit *Fit
	x, backward, err := lift(a, func(r block) (y block, err error) {
		if !finite(r) {
			return y, notFinite("A", a)
		}
		square := *rows
		square.a = operand.FromDense(dense.Transposed(r))
		if fit, err = s.solve(&square); err != nil {
			return y, err
		}
		return dense.FromGonum(fit.X), nil
	})
	if err != nil {
		return nil, err
	}
	fit.X, fit.BackwardError = dense.Gonum(x), fit.BackwardError+backward
	fit.Converged = fit.Converged && backward <= max(acceptedError, s.opts.Tolerance/fit.Condition)
	return fit, rows.measure(fit)
}

// liftByReflectors and liftByProducts factor Aᵀ = Q·R, get y from solve, and return
// Q·y and the backward error that they add.
func (s *solver) liftByReflectors(a operand.Matrix, solve func(r block) (block, error)) (block, float64, error) {
	at := operand.Copy[float64](a.T())
	swaps := raiseLargestRows(at)
	f, err := factor.NewQR(s.ctx, at)
	if err != nil {
		return block{}, 0, err
	}
	defer f.Release()
	y, err := solve(f.R())
	if err != nil {
		return block{}, 0, err
	}
	x := newBlock(a.Cols, y.Cols)
	dense.Copy(x.RowRange(0, y.Rows), y)
	err = f.MulQ(s.ctx, x)
	for i, j := range slices.Backward(swaps) {
		exchange(x.Row(i), x.Row(j))
	}
	return x, 0, err
}

// raiseLargestRows puts the largest rows of a tall matrix where Householder QR
// pivots, so that it does not drown the small ones. Step i swaps rows i and
// swaps[i].
func raiseLargestRows(a block) (swaps []int) {
	norms := make([]float64, a.Rows)
	product.RowNorms(norms, operand.FromDense(a))
	for i := range a.Cols {
		j := i + floats.MaxIdx(norms[i:])
		norms[j] = norms[i]
		exchange(a.Row(i), a.Row(j))
		swaps = append(swaps, j)
	}
	return swaps
}

func exchange(x, y []float64) {
	for i := range x {
		x[i], y[i] = y[i], x[i]
	}
}

// liftByProducts keeps no Q. It finds the x in the range of Aᵀ for which A·x = L·y,
// from the seminormal equations, and refines it.
func (s *solver) liftByProducts(a operand.Matrix, solve func(r block) (block, error)) (x block, backward float64, err error) {
	const rounds = 4
	n, sum := a.Rows, factor.NewAccumulator[float64](a.Rows)
	defer sum.Release()
	if err := sum.AddFunc(s.ctx, a.Cols, func(dst block, first int) { operand.Read(dst, a, 0, first) }); err != nil {
		return x, 0, err
	}
	r := sum.R()
	y, err := solve(r)
	if err != nil {
		return x, 0, err
	}
	f, err := spectral.SVD(s.ctx, r, spectral.Both)
	if err != nil {
		return x, 0, err
	}
	fitted, missing, t := newBlock(n, y.Cols), newBlock(n, y.Cols), newBlock(n, y.Cols)
	gemm.Mul(fitted, 1, gemm.T(r), gemm.N(y), 0)
	x, change := newBlock(a.Cols, y.Cols), newBlock(a.Cols, y.Cols)
	// Where the penalty outweighs A, it is y that fixes x: matching A·x would
	// only magnify the rounding in L·y.
	damping := math.Sqrt(s.opts.Ridge)
	if s.opts.Weights != nil {
		damping /= math.Sqrt(slices.Max(s.opts.Weights))
	}
	largest := cmp.Or(f.S[0], 1) // Dividing by it last keeps the steps in range.
	for round := range rounds {
		if err := s.step("lift", round, rounds); err != nil {
			return x, 0, err
		}
		if round == 0 {
			gemm.Mul(t, 1, gemm.T(f.U), gemm.N(y), 0)
		} else {
			gemm.Mul(t, 1, gemm.T(f.V), gemm.N(missing), 0)
		}
		for i, value := range f.S {
			if value <= s.opts.RankTolerance*f.S[0] {
				clear(t.Row(i))
				continue
			}
			if round > 0 {
				value = math.Hypot(value, damping)
				scale(t.Row(i), 1/value)
			}
			scale(t.Row(i), largest/value)
		}
		gemm.Mul(missing, 1, gemm.N(f.V), gemm.N(t), 0)
		product.Mul(change, a.T(), missing)
		dense.AddScaled(x, change, 1/largest)
		product.Mul(t, a, x)
		dense.Copy(missing, fitted)
		dense.AddScaled(missing, t, -1)
	}
	if size := dense.Norm(f.S) * dense.Frobenius(x); size > 0 {
		backward = dense.Frobenius(missing) / size
	}
	return x, backward, nil
}

// measure sets the residual of a fit from the data.
func (r *rowSet) measure(fit *Fit) error {
	x := dense.FromGonum(fit.X)
	t, norm := newBlock(x.Cols, r.a.Rows), 0.0
	mulRows(t, r.a, dense.Transposed(x))
	for j := range t.Rows {
		f := residual{rowSet: r, r: make([]float64, t.Cols), b: r.b.Row(j), share: 1}
		if r.ones > 0 {
			f.intercept = fit.Intercept[j]
		}
		f.Transform(0, t.Row(j))
		norm = math.Hypot(norm, dense.Norm(f.r))
	}
	if fit.Residual = norm; !operand.Finite(norm) {
		return errOverflow
	}
	return nil
}
