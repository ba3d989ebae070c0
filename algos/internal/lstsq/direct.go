package lstsq

import (
	"cmp"
	"context"
	"math"

	"github.com/randla-go/randla/algos/internal/linop"
	"github.com/randla-go/randla/algos/internal/regression"
	"github.com/randla-go/randla/internal/dense"
	"github.com/randla-go/randla/internal/factor"
	"github.com/randla-go/randla/internal/memory"
	"github.com/randla-go/randla/internal/operand"
)

// Householder QR (Golub, "Numerical methods for solving linear least squares problems",
// Numerische Mathematik 7, 1965). With
//
//	[M b] = Q·[R c; 0 ρ]
//
// the solution is x = R⁻¹·c, and its residual has the norm |ρ|.

// A reduction is the small problem min ‖R·x − c‖ that stands for the tall one,
// exactly or nearly.
type reduction struct {
	r      dense.Matrix
	c      dense.Matrix // a row for each right-hand side, or empty if not known
	bNorms []float64
}

// byQR factors a block of rows at a time, so it makes no copy of a stored A.
func byQR(s *solver, _ Attempt) (*Fit, error) {
	if err := s.checkMemory(regression.RMemory(s.m)); err != nil {
		return nil, err
	}
	r, err := regression.R(s.Monitor, s.m)
	if err != nil {
		return nil, err
	}
	reduced, p, err := reduce(s, r, false)
	if err != nil {
		return nil, err
	}
	if s.Method == directSVD {
		return refine(s, directSVD, reduced, p)
	}
	return refine(s, householder, reduced, p)
}

// reduce centres the triangle of [M B], adds the penalty, splits it, and finds its rank.
func reduce(s *solver, r dense.Matrix, sketched bool) (reduced reduction, p *preconditioner, err error) {
	if !dense.AllFinite(r) {
		return reduced, nil, s.m.NotFinite()
	}
	n := s.m.Unknowns()
	// If r lacks the rows of the right-hand sides, one row of their residuals stands in.
	if r.Rows < r.Cols {
		r = withResidualRow(s, r)
	}
	if s.m.Intercepts > 0 {
		if err := s.centre(splitOfTriangle(r)); err != nil {
			return reduced, nil, err
		}
	}
	s.clearConstants(r)
	if s.AutoRidge {
		if err := chooseRidge(s, r); err != nil {
			return reduced, nil, err
		}
	}
	data := r
	r, err = penalized(s, data, s.Ridge)
	if err != nil {
		return reduced, nil, err
	}
	rhs := dense.Transposed(r.ColRange(n, r.Cols))
	reduced = reduction{r: r.Block(0, 0, n, n), c: rhs.ColRange(0, n), bNorms: memory.Make[float64](rhs.Rows)}
	for j := range reduced.bNorms {
		reduced.bNorms[j] = dense.Norm(rhs.Row(j))
	}
	p = newPreconditioner(reduced.r, s.sharedScale)
	if s.Ridge > 0 && !(p.largest < weakPenalty*p.smallest) {
		return reduced, p, restrictToRowSpace(s, p, data, sketched)
	}
	return reduced, p, revealRank(s, p)
}

// withResidualRow returns r over a row that gives each right-hand side its whole norm.
func withResidualRow(s *solver, r dense.Matrix) dense.Matrix {
	n, whole := r.Rows, dense.Zeros(r.Rows+1, r.Cols)
	dense.Copy(whole.RowRange(0, n), r)
	residuals := whole.Row(n)[n:]
	operand.ColumnNorms(residuals, operand.FromDense(r.ColRange(n, r.Cols)))
	for j, explained := range residuals {
		residuals[j] = restOf(dense.Norm(s.m.B.Row(j)), explained)
	}
	return whole
}

// penalized returns the triangle of [M B] above the rows of a penalty. A constant column,
// which is zero in r, becomes one that no other meets, so its coefficient is zero.
func penalized(s *solver, r dense.Matrix, ridge float64) (dense.Matrix, error) {
	if ridge == 0 && s.constant == nil {
		return r, nil
	}
	penalty := dense.Zeros(s.m.Cols, r.Cols)
	for j := range penalty.Rows {
		penalty.Set(j, s.m.Intercepts+j, math.Sqrt(ridge))
	}
	for _, j := range s.constant {
		penalty.Set(j, 1+j, r.At(0, 0))
	}
	if r.Rows == r.Cols {
		return stackedR(s.Ctx, r, penalty)
	}
	sum := factor.NewPartialAccumulator[float64](r.Cols, s.m.Unknowns())
	defer sum.Release()
	err := cmp.Or(sum.Add(s.Ctx, r), sum.Add(s.Ctx, penalty))
	return withResidualRow(s, sum.R()), err
}

// stackedR returns the square triangular factor of [top; bottom].
func stackedR(ctx context.Context, top, bottom dense.Matrix) (dense.Matrix, error) {
	sum := factor.NewAccumulator[float64](top.Cols)
	defer sum.Release()
	err := cmp.Or(sum.Add(ctx, top), sum.Add(ctx, bottom))
	return sum.R(), err
}

// checkMemory returns an error unless a reduction of the given size fits, in values of
// float64, and then its refinement.
func (s *solver) checkMemory(reduction float64) error {
	n, p, k := float64(s.m.Rows), float64(s.m.Unknowns()), float64(s.m.B.Rows)
	// The triangle is held with its transpose, or with a damped or penalized copy.
	refinement := 3*p*p + 12*k*p + regression.GradientMemory(s.m)
	if s.Ridge > 0 {
		refinement += 2 * p * p
	}
	return linop.CheckMemory("least squares", max(reduction, refinement)+(k+1)*n) // with B and ℓ
}
