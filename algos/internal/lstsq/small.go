package lstsq

import (
	"math"
	"slices"

	"github.com/randla-go/randla/algos/internal/call"
	"github.com/randla-go/randla/internal/dense"
	"github.com/randla-go/randla/internal/factor"
	"github.com/randla-go/randla/internal/matvec"
	"github.com/randla-go/randla/internal/tune"
)

// Householder QR as in direct.go, but without a preconditioner or refinement, whose
// bookkeeping would cost a problem of microseconds more than its arithmetic.

var errNeedsRefinement = &Declined{Reason: "the answer of QR alone is in doubt"}

// bySmallQR checks its answer, and declines if the origin, the rank or the backward
// error is in doubt.
func bySmallQR(s *solver, _ Attempt) (*Fit, error) {
	m, n := s.m.Rows, s.m.Unknowns()
	columns, buffer := dense.Borrow[float64](n+1, m)
	defer buffer.Release()
	work, workBuffer := dense.Borrow[float64](n+4, n+1)
	defer workBuffer.Release()
	s.m.ReadTransposed(columns, 0)
	f, err := factor.NewQRTransposed(s.Ctx, columns)
	if err != nil {
		return nil, err
	}
	f.RTo(work.RowRange(0, n+1))
	f.Release()
	r, squares, g, y := work.Block(0, 0, n, n), work.Row(n+1), work.Row(n + 2)[:n], work.Row(n + 3)[:n]
	clear(squares)
	for i := range n + 1 {
		for j, v := range work.Row(i)[i:] {
			squares[i+j] += v * v
		}
		if !call.InRange(squares[i], 0x1p-400, 0x1p+400) {
			return nil, errNeedsRefinement
		}
	}
	x := dense.Zeros(1, n)
	for i := range n {
		x.Data[i] = work.At(i, n)
	}
	triangle := matvec.Triangle[float64]{Stored: r, Upper: true}
	triangle.Solve(x.Data)

	residual := columns.Row(n)
	matvec.MulTrans(residual, -1, columns.RowRange(0, n), x.Data, 1)
	matvec.Mul(g, 1, columns.RowRange(0, n), residual, 0)
	copy(y, g)
	triangle.Trans = true
	triangle.Solve(y)
	// These are the two bounds that estimateErrors starts from.
	var scaledX, scaledG float64
	for j, v := range x.Data {
		scaledX, scaledG = scaledX+v*v*squares[j], scaledG+g[j]*g[j]/squares[j]
	}
	fit := &s.small
	*fit = Fit{X: x, Residual: dense.Norm(residual), Rank: s.m.Cols, Method: householder, Converged: true}
	size, step := math.Sqrt(squares[n]+float64(n)*scaledX), dense.Norm(y)
	fit.BackwardError = step / size
	if fit.Residual > 0 {
		fit.BackwardError = min(fit.BackwardError, math.Sqrt(scaledG/float64(n))/fit.Residual)
	}

	triangle.Trans = false
	triangle.Solve(y) // the step that refinement would take

	slopes, rounding, centred := scaledX, 0.0, true
	if s.m.Intercepts > 0 {
		slopes, rounding, centred = splitSmall(s, work.Row(0), squares, x.Data)
	}
	inverse := measureSmall(s, fit, r, squares[:n], g, residual[:n])
	fit.ForwardError = relativeError(inverse*(step+roundingError(size, inverse, fit.Residual)), math.Sqrt(slopes), math.Sqrt(squares[n]))
	const margin = 1 << 11 // for the error of the estimate
	if !(centred && margin*inverse*(s.rankTolerance()+rounding) < 1 && fit.BackwardError <= directError) {
		return nil, errNeedsRefinement
	}
	// Beside a large residual, that step is no more accurate than x.
	if inverse < wellConditioned && inverse*fit.Residual < size {
		dense.Axpy(x.Data, y, 1)
	}
	return fit, nil
}

// splitSmall takes the first row of the triangle of [M b], and the squared norms of its
// columns. It returns the squared norm of the slopes of x on centred unit columns, the
// largest relative rounding in such a column, and whether the origin is near enough.
func splitSmall(s *solver, first, squares, x []float64) (slopes, rounding float64, centred bool) {
	c := split{lead: first[0], along: first[1:]}
	for j, along := range c.along {
		rest := squares[1+j] - along*along
		if along*along > worstOffset*worstOffset*rest {
			return 0, 0, false
		}
		if j < s.m.Cols {
			size := c.mean(s.m.Origin, j) * c.lead
			slopes, rounding = slopes+x[1+j]*x[1+j]*rest, max(rounding, size*size/rest)
		}
	}
	if rounding < tune.FarOffset*tune.FarOffset/4 {
		return slopes, 0, true
	}
	return slopes, dependentSpread * s.dataRoundoff() * math.Sqrt(rounding), true
}

// measureSmall sets the condition number of fit, and returns ‖D·R⁻¹‖₂, where D² holds the
// squares. It destroys r and the two vectors of workspace.
func measureSmall(s *solver, fit *Fit, r dense.Matrix, squares, u, v []float64) (inverse float64) {
	// With columns of like norms, the estimate of ‖R⁻¹‖ serves for both figures.
	const alike = 16
	most := slices.Max(squares)
	separate := s.m.Origin != nil || most > alike*slices.Min(squares)
	shareScale(squares[len(squares)-s.sharedScale:])
	if separate {
		for j, square := range squares {
			squares[j] = math.Sqrt(square)
		}
		plain, trans := matvec.Triangle[float64]{Stored: r, Upper: true}, matvec.Triangle[float64]{Stored: r, Upper: true, Trans: true}
		inverse = factor.EstimateNorm(u, v, normSteps,
			func(y, x []float64) { copy(y, x); plain.Solve(y); dense.Times(y, squares) },
			func(x, y []float64) { copy(x, y); dense.Times(x, squares); trans.Solve(x) })
	}
	if s.m.Origin != nil {
		dense.Axpy(r.Row(0)[1:], s.m.Origin[:s.m.Cols], r.At(0, 0))
	}
	largest, smallest := factor.Extremes(r)
	if !separate {
		inverse = math.Sqrt(most) / smallest
	}
	fit.Condition, fit.largest, fit.scaledCondition = min(max(largest/smallest, 1), math.MaxFloat64), largest, inverse
	return inverse
}
