package lstsq

import (
	"cmp"
	"errors"
	"math"
	"slices"

	"github.com/randla-go/randla/algos/internal/call"
	"github.com/randla-go/randla/internal/dense"
	"github.com/randla-go/randla/internal/errs"
	"github.com/randla-go/randla/internal/factor"
	"github.com/randla-go/randla/internal/gemm"
	"github.com/randla-go/randla/internal/memory"
	"github.com/randla-go/randla/internal/operand"
	"github.com/randla-go/randla/internal/tune"
)

// A method solves the problem. It returns embed.ErrLostRank or
// errs.ErrIllConditioned if another method should.
type method func(*solver) (*Fit, error)

var smallPlan = []method{(*solver).bySmallQR, (*solver).byQR}

// solveRaw returns the fit in the caller's coordinates. Iteration may be the only way, or be
// tried for a part of the time that a factorization would take.
func (s *solver) solveRaw() (*Fit, error) {
	a := s.raw
	if s.Method == iterative || min(a.Rows, a.Cols) > call.LargestOrder && !a.IsStreamed() {
		return s.solveIteratively(mostIterations)
	}
	if s.Method != auto || a.IsStreamed() || a.IsDense() || s.RankTolerance != 0 || s.needsTriangle() {
		return s.solveByFactor()
	}
	if budget := tune.IterationBudget(a.Shape(), a.B.Rows); budget > 0 && (a.Rows >= a.Cols || s.Ridge > 0) {
		trial := *s
		trial.hasAlternative = true
		fit, err := trial.solveIteratively(budget)
		if err == nil && fit.Converged && (fit.Rank != UnknownRank || s.Ridge > 0) || err != nil && !errors.Is(err, errs.ErrMemory) {
			return fit, err
		}
	}
	unfactored := *s
	fit, err := s.solveByFactor()
	if errors.Is(err, errs.ErrMemory) {
		return unfactored.solveIteratively(mostIterations)
	}
	return fit, err
}

// needsTriangle reports whether the R of M itself is wanted for more than the solution.
func (s *solver) needsTriangle() bool { return s.AutoRidge || s.Statistics && s.Ridge == 0 }

// plan returns the methods to try, in order.
func (s *solver) plan() []method {
	byQR, bySketch := (*solver).byQR, (*solver).bySketch
	switch s.Method {
	case cholesky:
		return []method{(*solver).byCholesky}
	case sketchAndSolve, precondition:
		if s.Operator != nil || s.sketchRows() < s.m.Rows {
			return []method{bySketch, byQR}
		}
		return []method{byQR}
	}
	if s.Method != auto || s.m.IsStreamed() || s.needsTriangle() {
		return []method{byQR}
	}
	if s.Ridge == 0 && s.sketch == nil && tune.FitsInCacheQR(s.m.Rows, s.m.Unknowns(), s.m.B.Rows) {
		return smallPlan
	}
	costs, height := s.costs(), s.sketchRows()
	methods, time := []method{byQR}, costs.QR()
	if sketched := costs.Sketched(height); height < s.m.Rows && sketched < time {
		methods, time = []method{bySketch, byQR}, sketched
	}
	// Cholesky may fail, so it must be cheap, or else likely to work. A sample of the
	// rows tells which, unless weights hide from it the rows that matter.
	isStored := s.raw.Form == operand.Dense64 || s.raw.Form == operand.Dense32
	mixedPays := isStored && !s.hasUnevenWeights() && costs.MixedCholesky() < min(costs.Cholesky(), time)
	condition, mixedCondition, limit := tune.CholeskyCondition, math.Inf(1), tune.CholeskyCondition
	hasManyTargets := s.m.B.Rows > tune.JointTargets
	if hasManyTargets && s.m.B.Rows > s.m.Unknowns()/2 && s.raw.IsDense() {
		limit = tune.OnePassCondition
	}
	if mixedPays || costs.Cholesky() < time && (hasManyTargets || time <= tune.SafeGamble*costs.Cholesky()) {
		condition, mixedCondition = s.sampledCondition()
	}
	if costs.Cholesky() < time && condition <= limit {
		methods = slices.Insert(methods, 0, (*solver).byCholesky)
	}
	if mixedPays && mixedCondition <= tune.MixedCholeskyCondition {
		methods = slices.Insert(methods, 0, (*solver).byMixedCholesky)
	}
	return methods
}

func (s *solver) costs() tune.LeastSquaresCosts {
	return tune.NewLeastSquaresCosts(s.m.Shape(), s.m.Unknowns(), s.m.B.Rows)
}

// sketchRows returns the height of the sketch.
func (s *solver) sketchRows() int {
	switch p := s.m.Unknowns(); {
	case s.Operator != nil:
		height, _ := s.Operator.Dims()
		return height
	case s.Rows > 0:
		return s.Rows
	case s.Method == sketchAndSolve:
		// A Gaussian sketch of s rows has a mean excess of p/(s−p−1). Aiming at ε/2,
		// for a few more unknowns, leaves room for its spread.
		return int(min(float64(s.m.Rows), float64(p+1)+2*float64(p+8)/s.allowedExcess()))
	}
	return s.costs().SketchRows()
}

// sampledCondition estimates the condition number of M, with its penalty and with columns of
// unit norm, by Cholesky on a sample of its rows.
func (s *solver) sampledCondition() (plain, mixed float64) {
	a, p := s.m, s.m.Unknowns()
	height := tune.SampledRows(a.Rows, p)
	if a.Form == operand.Sparse || height == 0 || a.CheckMemory("a sample", float64(height+p)*float64(p)) != nil {
		return tune.CholeskyCondition, math.Inf(1) // The method itself is about as cheap.
	}
	both, buffer := dense.Borrow[float64](height+p, p)
	defer buffer.Release()
	sample, g := both.RowRange(0, height), both.RowRange(height, both.Rows)
	dense.Zero(g)
	for i := range height {
		a.ReadRow(sample.Row(i), i*(a.Rows/height))
	}
	for j := a.Intercepts; j < p; j++ {
		g.Set(j, j, s.Ridge*float64(height)/float64(a.Rows))
	}
	gemm.MulHalfContext(s.Ctx, g, gemm.Upper, 1, gemm.T(sample), gemm.N(sample), 1)
	factors := memory.Make[float64](p)
	for j := range factors {
		g.Set(j, j, cmp.Or(g.At(j, j), 1)) // A column that the sample misses says nothing of the others.
		factors[j] = 1 / math.Sqrt(g.At(j, j))
	}
	dense.ScaleColumns(g, factors)
	dense.ScaleRows(g, factors)
	if _, ok := factor.CholeskyContext(s.Ctx, g); !ok {
		return math.Inf(1), math.Inf(1)
	}
	spectrum := s.newPreconditioner(g)
	return spectrum.largest / spectrum.smallest, spectrum.roundedCondition()
}
