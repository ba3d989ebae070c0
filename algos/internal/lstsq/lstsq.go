// Package lstsq solves min ‖M·x − b‖² + λ‖x‖² for the operator M of a regression.
//
// Every method but one (iterative.go) first reduces
// M to a triangle R with RᵀR ≈ MᵀM: by QR (direct.go), by
// Cholesky (cholesky.go) or from a sketch (spir.go). The rest is common to them. R
// gives the rank (rank.go) and a preconditioner (preconditioner.go), with which
// iterative refinement (spir.go) drives the backward error (stopping.go) to rounding.
// With an intercept, each column is measured from an origin near its mean (origin.go).
package lstsq

import (
	"errors"
	"math"
	"sync"

	"github.com/randla-go/randla/algos/internal/call"
	"github.com/randla-go/randla/algos/internal/embed"
	"github.com/randla-go/randla/algos/internal/linop"
	"github.com/randla-go/randla/internal/dense"
	"github.com/randla-go/randla/internal/errs"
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

// Options are those of algos.LeastSquaresOptions that the operator does not hold.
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
	Residuals                                  []float64 // for each right-hand side, or nil if there is one
	Spread                                     *Spread   // or nil
	Path                                       *Path     // or nil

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

// addResidual takes in that of the next right-hand side.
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

// A solver is one problem and the way to solve it.
type solver struct {
	call.Monitor
	Options
	raw, m *linop.Op // the problem as it was given, and about its origin
	centring
	// sharedScale is the number of last columns that are scaled alike, because a small
	// one among them may be nothing but rounding.
	sharedScale int
	// sketch is set if m is a sketch of data that cannot be read again.
	sketch *sketchErrors
	small  Fit // the result of bySmallQR
	// hasAlternative says that a factorization follows if iteration falls short.
	hasAlternative bool
	path           *Path // by which Ridge was chosen
}

// solvers spares a problem of microseconds its allocations.
var solvers = sync.Pool{New: func() any { return new(solver) }}

// The default caps: on preconditioned iterations, and on those of the iterative method.
const defaultIterations, mostIterations = 200, 20000

// Solve returns the minimizer of least norm, for each right-hand side of m.
func Solve(monitor call.Monitor, m *linop.Op, opts Options) (Fit, error) {
	s := solvers.Get().(*solver)
	*s = solver{Monitor: monitor, Options: opts, raw: m}
	defer func() {
		*s = solver{}
		solvers.Put(s)
	}()
	fit, err := s.solveRaw()
	if err == nil && s.weightsMayHideRank(fit) {
		fit, err = s.checkWeightedRank(fit)
	}
	if err != nil {
		return Fit{}, err
	}
	return *s.finish(fit), nil
}

// finish adds what does not depend on the method.
func (s *solver) finish(fit *Fit) *Fit {
	// The estimate errs on the high side, by about this much.
	const pessimism = 64
	if s.Tolerance > 0 && fit.Method != sketchAndSolve && fit.ForwardError > pessimism*max(s.Tolerance, 0x1p-40) {
		fit.Converged = false
	}
	fit.Path = s.path
	if s.Ridge > 0 { // Where the penalty is below rounding, least norm gives the same x.
		fit.Rank, fit.Collinear = min(s.raw.Rows, s.raw.Cols), nil
	}
	return fit
}

// solve tries the methods of the plan in turn, for an M that is not wide.
func (s *solver) solve() (fit *Fit, err error) {
	for _, method := range s.plan() {
		fit, err = method(s)
		switch {
		case errors.Is(err, embed.ErrLostRank), errors.Is(err, errs.ErrIllConditioned):
		case errors.Is(err, errs.ErrMemory) && s.Method == auto: // A slower method may need less.
		case err != nil, fit.Converged:
			return fit, err
		case 0 < s.MaxIterations && s.MaxIterations < defaultIterations && fit.Iterations == s.MaxIterations:
			return fit, nil // The caller asked for less work, and another method would be more.
		}
	}
	return fit, err
}
