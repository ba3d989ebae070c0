package lstsq

import (
	"cmp"

	"github.com/randla-go/randla/algos/internal/call"
	"github.com/randla-go/randla/algos/internal/rank"
	"github.com/randla-go/randla/algos/internal/regression"
	"github.com/randla-go/randla/internal/dense"
	"github.com/randla-go/randla/internal/memory"
)

// The solution of least norm for a wide A. Its slopes come from a dense factorization
// (widedense.go), to which a large sparse A is first reduced (widesparse.go).

func byWideFactorization(s *solver, attempt Attempt) (fit *Fit, err error) {
	if s.wideTolerance == 0 {
		s.wideTolerance = cmp.Or(s.RankTolerance, rank.Tolerance+rank.SumRounding(s.m.Cols))
	}
	if s.AutoRidge {
		if err := chooseWideRidge(s); err != nil {
			return nil, err
		}
	}
	if hasUnevenWeights(s.m) {
		s.exactData = true // The heavy rows would exaggerate the rounding in the light ones.
	}
	if attempt.Method == wideSparse {
		fit, err = wideBySeminormalEquations(s)
	} else {
		fit, err = wideByReflectors(s)
	}
	if err != nil {
		return nil, err
	}
	return fit, addInterceptAndResidual(s.m, fit)
}

// byInterpolation finds the slopes that fit every row exactly, and declines if there are none.
// They do not depend on the weights.
func byInterpolation(s *solver, _ Attempt) (*Fit, error) {
	equal := s.m.WithEqualWeights()
	fit, err := solve(request{Monitor: s.Monitor, Options: s.Options}, equal)
	if err != nil {
		return nil, err
	}
	if fit.Rank+s.m.Intercepts < s.m.WeightedRows() {
		return nil, &Declined{Reason: "the rows are dependent"}
	}
	dense.Zero(fit.X.ColRange(0, s.m.Intercepts))
	fit.ForwardError = min(1, fit.ForwardError*reweighing(fit.X.ColRange(s.m.Intercepts, fit.X.Cols), splitColumns(equal, s.Seed).rest, splitColumns(s.m, s.Seed).rest))
	return &fit, addInterceptAndResidual(s.m, &fit)
}

// reweighing returns the largest factor by which a relative error of the slopes, which are rows, can
// grow when each counts by its new norm in place of its old one.
func reweighing(slopes dense.Matrix, old, norms []float64) float64 {
	var ratio float64
	for j, norm := range norms[:slopes.Cols] {
		if old[j] > 0 {
			ratio = max(ratio, norm/old[j])
		}
	}
	worst := 1.0
	for j := range slopes.Rows {
		if factor := ratio * weightedNorm(slopes.Row(j), old[:slopes.Cols]) / weightedNorm(slopes.Row(j), norms[:slopes.Cols]); factor > worst {
			worst = factor
		}
	}
	return worst
}

// addInterceptAndResidual completes a fit that has its slopes, from the data itself.
func addInterceptAndResidual(m *regression.Problem, fit *Fit) error {
	x := fit.X
	g, residuals, ones := dense.Zeros(x.Rows, x.Cols), memory.Make[float64](x.Rows), dense.Ones(x.Rows)
	if m.Intercepts > 0 {
		// The best intercept is ℓᵀr/ℓᵀℓ.
		lead := dense.Norm(m.Lead)
		if err := regression.Gradient(g, residuals, m, x, 0, ones); err != nil {
			return err
		}
		for j := range x.Rows {
			x.Set(j, 0, g.At(j, 0)/lead/lead)
		}
	}
	err := regression.Gradient(g, residuals, m, x, 0, ones)
	fit.Residual, fit.Residuals = dense.Norm(residuals), residuals
	if err != nil || !dense.Finite(fit.Residual) {
		return cmp.Or(err, call.ErrOverflow)
	}
	return nil
}
