package lstsq

import (
	"github.com/randla-go/randla/algos/internal/call"
	"github.com/randla-go/randla/algos/internal/stream"
	"github.com/randla-go/randla/internal/tune"
	"github.com/randla-go/randla/sketch"
)

const (
	// onePassCondition is the condition number up to which the normal equations need no step of
	// refinement, which with many right-hand sides would cost more than QR. Shown by LeastSquaresTargets.
	onePassCondition = 2000.0
	// safeGamble is the speed-up over the alternative above which Cholesky is tried
	// without first estimating the condition number from a sample of the rows. A failed
	// attempt then adds at most a third to the time.
	safeGamble = 3
)

// The methods that only a plan names.
const (
	smallQR       = "small qr"
	mixedCholesky = "mixed cholesky"
	interpolation = "interpolation"
	wideDense     = "wide dense"
	wideSparse    = "wide sparse"
)

// The default limits on the iterations: with a preconditioner, and of the iterative method.
const defaultIterations, maxIterations = 200, 20000

// Facts are what a plan may know about a problem. None of them needs a pass over A.
type Facts struct {
	tune.Shape            // of A. Rows is zero for a stream.
	Unknowns, Targets int // the columns of M, and the right-hand sides
	Streamed          bool
	Array             bool // whether A is stored as a full array
	UnevenWeights     bool
	ForcesMixed       bool // see mixed.Force
	Integers          bool // low precision is 16-bit integers
	IsSketch          bool // whether the problem is a sketch of data that cannot be read again
}

// An Attempt is a method with its sizes, and the conditions under which it runs.
type Attempt struct {
	Method        string
	Kind          sketch.Kind // of the sketch; empty means the default
	SketchRows    int
	MaxIterations int // of the iterative method
	// Copies means that an implicit A is first copied to a dense matrix.
	Copies bool
	// Provisional means that the next attempt runs if this one does not converge.
	Provisional bool
	// These guards need the data. The attempt is skipped if the condition number of a sample of
	// the rows, or its roundedCondition, is larger. Zero means no guard.
	MaxCondition, MaxRoundedCondition float64
}

// Plan returns the attempts to make, in order. The caller must not change them.
func Plan(f Facts, o Options) []Attempt {
	switch {
	case o.Method == iterative || min(f.Rows, f.Cols) > call.LargestOrder:
		return []Attempt{iterateUpTo(maxIterations, o)}
	case o.Method != auto || !f.Sparse && !f.Implicit || o.RankTolerance != 0 || o.Statistics && o.needsTriangle():
		return factorizations(f, o)
	case o.AutoRidge: // Leave-one-out is better than folds, and costs less if its factorization fits.
		return append(factorizations(f, o), iterateUpTo(maxIterations, o))
	}
	// Iteration gets half of the time that a factorization would take. It is also the last resort,
	// which is reached only if no factorization fits in memory.
	var plan []Attempt
	if budget := iterationBudget(f.Shape, f.Targets); budget > 0 && (f.Rows >= f.Cols || o.Ridge > 0) {
		trial := iterateUpTo(budget, o)
		trial.Provisional = true
		plan = append(plan, trial)
	}
	plan = append(plan, factorizations(f, o)...)
	return append(plan, iterateUpTo(maxIterations, o))
}

func iterateUpTo(iterations int, o Options) Attempt {
	if o.MaxIterations > 0 {
		iterations = min(iterations, o.MaxIterations)
	}
	return Attempt{Method: iterative, MaxIterations: iterations}
}

// smallPlan is shared, because an allocation would show in a problem that takes microseconds.
var smallPlan = []Attempt{{Method: smallQR}, {Method: householder, Copies: true}}

func factorizations(f Facts, o Options) []Attempt {
	qr := Attempt{Method: householder, Copies: true}
	switch {
	case !f.Streamed && f.Rows < f.Cols:
		return wideFactorizations(f, o)
	case o.Method == cholesky:
		return []Attempt{{Method: cholesky}}
	case o.Method == sketchAndSolve || o.Method == precondition:
		if sketched := sketchAttempt(f, o); o.Operator != nil || f.Streamed || sketched.SketchRows < f.Rows {
			return []Attempt{sketched, qr}
		}
		return []Attempt{qr}
	case o.Method != auto || f.Streamed || o.needsTriangle():
		return []Attempt{qr}
	case o.Ridge == 0 && !f.IsSketch && !f.ForcesMixed && fitsInCacheQR(f.Rows, f.Unknowns, f.Targets):
		return smallPlan
	}
	// Each method that is faster than the one after it goes first.
	costs, sketched := f.costs(), sketchAttempt(f, o)
	if time := costs.Sketched(sketched.SketchRows); sketched.SketchRows < f.Rows && time < costs.QR() {
		return append(normalEquations(f, time), sketched, qr)
	}
	return append(normalEquations(f, costs.QR()), qr)
}

// normalEquations returns the Cholesky methods that are faster than an alternative that takes the
// given time. They can fail, so each must be either cheap or likely to work. A sample of the rows
// shows whether it is, unless weights hide the rows that matter from the sample.
func normalEquations(f Facts, alternative float64) []Attempt {
	plan, costs := make([]Attempt, 0, 4), f.costs()
	isSampled := f.Array && !f.UnevenWeights && (!f.Scalar && costs.MixedCholesky() < min(costs.Cholesky(), alternative) || f.ForcesMixed)
	if isSampled {
		limit := singlesCondition
		if f.Integers {
			limit = integersCondition
		}
		plan = append(plan, Attempt{Method: mixedCholesky, Provisional: true, MaxRoundedCondition: limit})
	}
	if costs.Cholesky() >= alternative {
		return plan
	}
	attempt := Attempt{Method: cholesky, Provisional: true}
	switch hasManyTargets := f.Targets > tune.JointTargets; {
	case hasManyTargets && f.Targets > f.Unknowns/2 && !f.Sparse && !f.Implicit:
		attempt.MaxCondition = onePassCondition
	case hasManyTargets || isSampled || alternative <= safeGamble*costs.Cholesky():
		attempt.MaxCondition = choleskyCondition
	}
	return append(plan, attempt)
}

// wideFactorizations each reduce the problem to a square one, which gets a plan of its own.
func wideFactorizations(f Facts, o Options) (plan []Attempt) {
	if f.UnevenWeights && o.Ridge == 0 && !o.AutoRidge {
		plan = append(plan, Attempt{Method: interpolation, Copies: true})
	}
	if f.Sparse && f.Rows > tune.LargestDenseCopy/f.Cols {
		return append(plan, Attempt{Method: wideSparse})
	}
	return append(plan, Attempt{Method: wideDense, Copies: true})
}

func sketchAttempt(f Facts, o Options) Attempt {
	attempt := Attempt{Method: precondition, Kind: o.Kind, SketchRows: sketchRows(f, o), Provisional: true}
	switch {
	case o.Method == sketchAndSolve: // Its answer depends on the operator, whose default must not change.
		attempt.Method = sketchAndSolve
	case o.Kind == "" && !f.Streamed && preconditionsByGroups(f.Shape, f.Unknowns):
		attempt.Kind = sketch.SparseHadamard
	}
	return attempt
}

func sketchRows(f Facts, o Options) int {
	switch {
	case o.Operator != nil:
		height, _ := o.Operator.Dims()
		return height
	case o.Rows > 0:
		return o.Rows
	case o.Method == sketchAndSolve:
		// A Gaussian sketch of s rows has a mean excess of p/(s−p−1). Aiming at ε/2, for a few
		// more unknowns, leaves room for its spread.
		return int(min(stream.MaxRows, float64(f.Unknowns+1)+2*float64(f.Unknowns+8)/o.allowedExcess()))
	case f.Streamed: // Passes over a source cost far more than a tall sketch.
		return 32 * f.Unknowns
	}
	return f.costs().SketchRows()
}

func (f Facts) costs() leastSquaresCosts {
	return newLeastSquaresCosts(f.Shape, f.Unknowns, f.Targets)
}

// fitsInCacheQR reports whether a problem of n rows, p unknowns and k right-hand sides is
// so small that bookkeeping would cost more than its QR factorization. Shown by
// LeastSquares at shape=100x5.
func fitsInCacheQR(n, p, k int) bool { return k == 1 && p <= 32 && p < n && n <= 1<<12/p }

// preconditionsByGroups reports whether the default preconditioner for p unknowns comes from a
// sparse Hadamard sketch. With fewer rows, or a sparse A, that is no faster than sparse sign.
func preconditionsByGroups(a tune.Shape, p int) bool {
	return !a.Sparse && !a.Implicit && a.Rows/50 >= p
}
