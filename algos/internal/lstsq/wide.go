package lstsq

import (
	"cmp"

	"github.com/randla-go/randla/algos/internal/call"
	"github.com/randla-go/randla/algos/internal/embed"
	"github.com/randla-go/randla/internal/dense"
	"github.com/randla-go/randla/internal/memory"
	"github.com/randla-go/randla/internal/operand"
	"github.com/randla-go/randla/internal/tune"
)

// The solution of least norm for a wide A. Its slopes come from a dense factorization
// (widedense.go), to which a large sparse A is first reduced (widesparse.go).

func (s *solver) solveWide() (fit *Fit, err error) {
	if s.AutoRidge {
		if err := s.chooseWideRidge(); err != nil {
			return nil, err
		}
		// The square problem must not choose again, though a new origin may.
		s.AutoRidge = false
		defer func() { s.AutoRidge = true }()
	}
	if s.hasUnevenWeights() {
		s.exactData = true // The heavy rows would exaggerate the rounding in the light ones.
		fit, err = s.interpolate()
	}
	if fit == nil && err == nil {
		fit, err = s.wideSlopes()
	}
	if err != nil {
		return nil, err
	}
	return fit, s.addInterceptAndResidual(fit)
}

// interpolate returns the slopes that fit every row exactly, or nil if there are none.
// They do not depend on the weights.
func (s *solver) interpolate() (*Fit, error) {
	if s.Ridge > 0 {
		return nil, nil
	}
	fit, err := s.withEqualWeights(s.Options).solveRaw()
	if err != nil || fit.Rank+s.m.Intercepts < s.raw.WeightedRows() {
		return nil, err
	}
	dense.Zero(fit.X.ColRange(0, s.m.Intercepts))
	return fit, nil
}

func (s *solver) wideSlopes() (*Fit, error) {
	if s.m.Form == operand.Sparse && s.m.Rows > tune.LargestDenseCopy/s.m.Cols {
		return s.wideBySeminormalEquations()
	}
	return s.wideByReflectors(s.wideTolerance(), nil)
}

// wideTolerance is the rank tolerance of the square problem, which cannot tell the
// rounding in R from rank.
func (s *solver) wideTolerance() float64 {
	return cmp.Or(s.RankTolerance, embed.RankTolerance+sumRounding(s.m.Cols))
}

// addInterceptAndResidual completes a fit that has its slopes, from the data itself.
func (s *solver) addInterceptAndResidual(fit *Fit) error {
	x := fit.X
	g, residuals, ones := dense.Zeros(x.Rows, x.Cols), memory.Make[float64](x.Rows), dense.Ones(x.Rows)
	if s.m.Intercepts > 0 {
		// The best intercept is ℓᵀr/ℓᵀℓ.
		lead := s.m.LeadNorm()
		if err := s.m.Gradient(g, residuals, x, ones); err != nil {
			return err
		}
		for j := range x.Rows {
			x.Set(j, 0, g.At(j, 0)/lead/lead)
		}
	}
	err := s.m.Gradient(g, residuals, x, ones)
	fit.Residual, fit.Residuals = dense.Norm(residuals), residuals
	if err != nil || !dense.Finite(fit.Residual) {
		return cmp.Or(err, call.ErrOverflow)
	}
	return nil
}
