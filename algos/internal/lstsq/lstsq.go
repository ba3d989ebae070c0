// Package lstsq solves min ‖M·x − b‖² + λ‖x‖² for a regression.
//
// Every method but one (iterative.go) first reduces M to a triangular R with RᵀR ≈ MᵀM: by QR (direct.go), by Cholesky
// (cholesky.go) or from a sketch (spir.go). The remaining steps are shared. R gives the rank (rank.go) and a
// preconditioner (preconditioner.go), with which iterative refinement (spir.go) reduces the backward error (stopping.go)
// to the level of rounding. With an intercept, each column is measured from an origin near its mean (origin.go).
//
// # Choice of method
//
// [Plan] (plan.go) is a pure function from the shape and the options to a list of attempts, so plan_test.go can test it
// with a table. A condition that needs the data, such as a limit on the condition number of a sample, is recorded in the
// attempt as a guard.
//
// run.go has the only loop over the attempts, each of which starts with fresh state. The loop moves to the next attempt if
// a method returns [Declined], if a provisional attempt does not converge, or if the automatic choice runs out of memory.
// A move of the origin restarts that loop, and the check of uneven weights encloses both. The methods for wide problems
// call the same code on the square problem that they reduce to.
package lstsq

import (
	"cmp"
	"math"

	"github.com/randla-go/randla/algos/internal/penalty"
	"github.com/randla-go/randla/algos/internal/rank"
	"github.com/randla-go/randla/algos/internal/regression"
	"github.com/randla-go/randla/internal/dense"
	"github.com/randla-go/randla/sketch"
)

// The methods, as algos names them.
const (
	auto           = "auto"
	sketchAndSolve = "sketch"
	precondition   = "precondition"
	cholesky       = "cholesky"
	householder    = "qr"
	directSVD      = "svd"
	iterative      = "iterative"
)

// Options are those of algos.LeastSquaresOptions that the problem does not hold.
// Method is not empty.
type Options struct {
	Method                                   string
	Ridge, Tolerance, RankTolerance, Epsilon float64
	MaxIterations, Rows                      int
	Kind                                     sketch.Kind
	Seed                                     uint64
	Operator                                 sketch.Operator
	Statistics, Robust, AutoRidge            bool
	Ridges                                   []float64
}

// needsTriangle reports whether the R of M itself is wanted for more than the solution.
func (o Options) needsTriangle() bool { return o.AutoRidge || o.Statistics && o.Ridge == 0 }

func (o Options) rankTolerance() float64 { return cmp.Or(o.RankTolerance, rank.Tolerance) }

// allowedExcess returns the ‖r‖²/‖r⋆‖² − 1 at which sketch-and-solve stops.
func (o Options) allowedExcess() float64 {
	if o.Rows > 0 || o.Operator != nil {
		return math.Inf(1)
	}
	return cmp.Or(o.Epsilon, 0.1)
}

// A Fit is a solution, with the figures of algos.Fit.
type Fit struct {
	X                                          dense.Matrix // a row for each right-hand side, any intercept first
	Residual, Condition, BackwardError, Excess float64
	Rank, SketchRows, Iterations               int
	Method                                     string
	Kind                                       sketch.Kind
	Converged, Estimated                       bool
	ForwardError                               float64
	Constant                                   []int
	Collinear                                  []Collinearity
	Residuals                                  []float64     // for each right-hand side, or nil if there is one
	Spread                                     *Spread       // or nil
	Path                                       *penalty.Path // or nil

	// largest is ‖M‖₂, and scaledCondition the condition number with scaled columns.
	largest, scaledCondition float64
}

// EachResidual returns ‖r‖ for each right-hand side.
func (f *Fit) EachResidual() []float64 {
	if f.Residuals == nil {
		return []float64{f.Residual}
	}
	return f.Residuals
}

// addResidual adds that of the next right-hand side.
func (f *Fit) addResidual(norm float64) {
	if f.Residual = math.Hypot(f.Residual, norm); f.X.Rows > 1 {
		f.Residuals = append(f.Residuals, norm)
	}
}

// A Collinearity is as algos.Collinearity.
type Collinearity struct {
	Columns   []int
	Intercept bool
}

// finish adds what does not depend on the method.
func (f *Fit) finish(p *regression.Problem, o Options) {
	const pessimism = 64 // about the factor by which the forward error is overestimated
	if o.Tolerance > 0 && f.Method != sketchAndSolve && f.ForwardError > pessimism*max(o.Tolerance, 0x1p-40) {
		f.Converged = false
	}
	if o.Ridge > 0 || f.Path != nil { // Where the penalty is below rounding, least norm gives the same x.
		f.Rank, f.Collinear = min(p.Height(), p.Cols), nil
	}
}
