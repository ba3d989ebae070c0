package lstsq

import (
	"cmp"

	"github.com/randla-go/randla/algos/internal/call"
	"github.com/randla-go/randla/algos/internal/embed"
	"github.com/randla-go/randla/algos/internal/regression"
	"github.com/randla-go/randla/internal/dense"
	"github.com/randla-go/randla/internal/memory"
)

// The solution of least norm for a wide A. Its slopes come from a dense factorization
// (widedense.go), to which a large sparse A is first reduced (widesparse.go).

func byWideFactorization(s *solver, attempt Attempt) (fit *Fit, err error) {
	if s.AutoRidge {
		if err := chooseWideRidge(s); err != nil {
			return nil, err
		}
		s.AutoRidge = false // The square problem must not choose again.
	}
	if s.wideTolerance == 0 {
		s.wideTolerance = cmp.Or(s.RankTolerance, embed.RankTolerance+sumRounding(s.m.Cols))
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
	fit, err := solve(request{Monitor: s.Monitor, Options: s.Options}, s.m.WithEqualWeights())
	if err != nil {
		return nil, err
	}
	if fit.Rank+s.m.Intercepts < s.m.WeightedRows() {
		return nil, &Declined{Reason: "the rows are dependent"}
	}
	dense.Zero(fit.X.ColRange(0, s.m.Intercepts))
	return &fit, addInterceptAndResidual(s.m, &fit)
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
