package algos

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/mathext"

	"github.com/randla-go/randla/algos/internal/call"
	"github.com/randla-go/randla/algos/internal/linop"
	"github.com/randla-go/randla/algos/internal/lstsq"
	"github.com/randla-go/randla/algos/internal/regression"
	"github.com/randla-go/randla/internal/dense"
	"github.com/randla-go/randla/internal/gemm"
	"github.com/randla-go/randla/internal/matvec"
	"github.com/randla-go/randla/internal/memory"
)

// Statistics holds the classical regression statistics for one right-hand side. They assume independent errors. Unless
// the option Robust is set, they also assume that the error variances are inversely proportional to the weights.
// An undefined value is NaN.
type Statistics struct {
	// Absent, if not empty, explains why no statistics are available, and the other fields are then zero. The causes
	// are a penalty, a sketching or iterative method, a wide A, no residual degrees of freedom, a constant right-hand
	// side, and Robust with a row of leverage 1.
	Absent string

	// Coefficients holds an estimate for each column of A.
	Coefficients []Estimate
	// Intercept is the estimate of the intercept, or nil if the fit has none.
	Intercept *Estimate
	// Covariance is the covariance matrix of the coefficients, with the intercept last if there is one. It is
	// symmetric, but is stored as a *mat.Dense so that encoding/gob can encode it.
	Covariance *mat.Dense

	// DegreesOfFreedom is the number of rows with nonzero weight, minus the rank, minus 1 if there is an intercept.
	DegreesOfFreedom int64
	// Sigma estimates the standard deviation of the error in a row of weight 1.
	Sigma float64
	// AdjustedRSquared is R² adjusted for the degrees of freedom.
	AdjustedRSquared float64
	// F is the statistic for the hypothesis that all coefficients except the intercept are zero, and P is its p-value.
	// Both are NaN if Robust is set.
	F, P float64
}

// An Estimate is one coefficient, with its uncertainty.
type Estimate struct {
	// Value is the coefficient, and StandardError is its standard error.
	Value, StandardError float64
	// T is Value/StandardError, and P is its two-sided p-value under Student's t distribution.
	T, P float64
	// Lower and Upper are the ends of the confidence interval.
	Lower, Upper float64
	// Absent, if not empty, explains why the data does not determine this coefficient: its column is constant or
	// collinear with others. All numbers except Value are then NaN.
	Absent string
}

func (o LeastSquaresOptions) checkJudging(choosesRidge Method) error {
	switch {
	case !(0 <= o.Confidence && o.Confidence < 1):
		return call.BadOption("Confidence is %v, want a number between 0 and 1, such as 0.95", o.Confidence)
	case !o.Statistics && (o.Robust || o.Confidence != 0):
		return call.BadOption("Robust and Confidence need Statistics")
	case !o.AutoRidge && o.Ridges != nil, o.AutoRidge && o.Ridge != 0:
		return call.BadOption("give either Ridge, or AutoRidge with any Ridges")
	case !o.AutoRidge:
	case o.Ridges != nil && (len(o.Ridges) == 0 || !dense.Finite(o.Ridges...) || slices.Min(o.Ridges) <= 0):
		return call.BadOption("Ridges is %v, want positive, finite numbers", o.Ridges)
	case !slices.Contains([]Method{"", Auto, QR, DirectSVD, choosesRidge}, o.Method):
		return call.BadOption("AutoRidge needs the method %q, %q, %q or %q, not %q", Auto, QR, DirectSVD, choosesRidge, o.Method)
	}
	return nil
}

// judge sets the figures that compare the residuals with the right-hand sides. room has space
// for two for each.
func (o LeastSquaresOptions) judge(fit *Fit, f *lstsq.Fit, b regression.Baseline, room []float64) {
	k := f.X.Rows
	fit.RSquared, fit.RMSE = room[:k:k], room[k:2*k:2*k]
	for j := range k {
		residual := f.Residual
		if k > 1 {
			residual = f.Residuals[j]
		}
		var unexplained float64
		// A right-hand side that varies only by its rounding is constant.
		varies := b.Norms[j] > linop.ConstantSpread*dense.Roundoff*b.Root*math.Abs(b.Means[j])
		if varies {
			unexplained = residual / b.Norms[j]
		}
		fit.RSquared[j], fit.RMSE[j] = (1-unexplained)*(1+unexplained), residual/b.Root
		if o.Statistics && !varies {
			fit.Statistics = append(fit.Statistics, Statistics{Absent: "the right-hand side is constant, which leaves nothing to explain"})
		} else if o.Statistics {
			fit.Statistics = append(fit.Statistics, o.statistics(fit, f.Spread, j, b.Rows, residual, unexplained*unexplained))
		}
	}
}

// whyAbsent returns the reason that a fit has no statistics, or nothing.
func whyAbsent(fit *Fit, spread *lstsq.Spread, freedom int64) string {
	switch {
	case fit.Ridge > 0:
		return "a penalty biases the coefficients"
	case fit.Method == Iterative || fit.Estimated || fit.SketchRows > 0:
		return fmt.Sprintf("the method %s does not factor the data itself", fit.Method)
	case spread == nil:
		return "there are more columns than rows"
	case freedom < 1:
		return "the fit leaves no degree of freedom"
	case spread.Pinned:
		return fmt.Sprintf("row %d (counting from 0) has leverage 1, which leaves robust errors undefined", spread.PinnedRow)
	}
	return ""
}

// statistics returns those of right-hand side j, given ‖r‖ and 1 − R².
func (o LeastSquaresOptions) statistics(fit *Fit, spread *lstsq.Spread, j int, rows int64, residual, unexplained float64) Statistics {
	lead := min(len(fit.Intercept), 1)
	s := Statistics{DegreesOfFreedom: rows - int64(fit.Rank+lead), F: math.NaN(), P: math.NaN()}
	if reason := whyAbsent(fit, spread, s.DegreesOfFreedom); reason != "" {
		return Statistics{Absent: reason}
	}
	freedom, rank := float64(s.DegreesOfFreedom), float64(fit.Rank)
	s.Sigma, s.AdjustedRSquared = residual/math.Sqrt(freedom), 1-unexplained*(freedom+rank)/freedom
	if !o.Robust && rank > 0 {
		s.F, s.P = (1-unexplained)/unexplained*freedom/rank, mathext.RegIncBeta(freedom/2, rank/2, min(unexplained, 1))
	}

	// The covariance is left·rightᵀ, whose rows are scaled to keep the squares in range.
	n := spread.W.Rows
	right, sizes := dense.Zeros(n, spread.W.Cols), memory.Make[float64](n)
	for i := range n {
		copy(right.Row(i), spread.W.Row((i+lead)%n))
		sizes[i] = s.Sigma * dense.Normalize(right.Row(i))
	}
	left, covariance := right, dense.Zeros(n, n)
	if spread.Middles != nil {
		left = dense.Zeros(n, right.Cols)
		for i := range n {
			matvec.MulSymmetric(left.Row(i), freedom, spread.Middles[j], true, right.Row(i), 0)
		}
	}
	gemm.MulHalf(covariance, gemm.Upper, 1, gemm.N(left), gemm.T(right), 0)

	estimates, quantile := memory.Make[Estimate](n), studentQuantile(freedom, cmp.Or(o.Confidence, 0.95))
	for i, reason := range aliased(fit, n) {
		value := 0.0
		if i < n-lead {
			value = fit.X.At(i, j)
		} else {
			value = fit.Intercept[j]
		}
		if reason != "" {
			sizes[i] = math.NaN()
		}
		deviation := sizes[i] * math.Sqrt(max(covariance.At(i, i), 0))
		estimates[i] = Estimate{value, deviation, value / deviation, studentTails(freedom, value/deviation), value - quantile*deviation, value + quantile*deviation, reason}
	}
	dense.ScaleRows(covariance, sizes)
	dense.ScaleColumns(covariance, sizes)
	for i := range n {
		for j := range i {
			covariance.Set(i, j, covariance.At(j, i))
		}
	}
	s.Coefficients, s.Covariance = estimates[:n-lead:n-lead], gonum(covariance)
	if lead > 0 {
		s.Intercept = &estimates[n-1]
	}
	return s
}

// aliased returns, for each of n coefficients with any intercept last, why the data does not
// determine it, or nothing.
func aliased(fit *Fit, n int) []string {
	reasons := memory.Make[string](n)
	for _, j := range fit.Constant {
		reasons[j] = "the column is constant"
	}
	for _, set := range fit.Collinear {
		for _, j := range set.Columns {
			reasons[j] = "collinear with other columns"
		}
		if set.Intercept {
			reasons[n-1] = "collinear with some columns"
		}
	}
	return reasons
}

// studentTails returns the chance that Student's variable is further from zero than t.
func studentTails(freedom, t float64) float64 {
	switch {
	case math.IsNaN(t):
		return t
	case math.Abs(t) < 1: // The other form would round t away.
		return 1 - mathext.RegIncBeta(0.5, freedom/2, t*t/(freedom+t*t))
	}
	return mathext.RegIncBeta(freedom/2, 0.5, freedom/(freedom+t*t))
}

// studentQuantile returns the t for which that chance is 1 − level.
func studentQuantile(freedom, level float64) float64 {
	if x := mathext.InvRegIncBeta(0.5, freedom/2, level); x < 0.5 {
		return math.Sqrt(freedom * x / (1 - x))
	}
	rest := mathext.InvRegIncBeta(freedom/2, 0.5, 1-level) // 1 − x would cancel.
	return math.Sqrt(freedom * (1 - rest) / rest)
}
