package algos

import (
	"cmp"
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/mat"

	"github.com/randla-go/randla/algos/internal/call"
	"github.com/randla-go/randla/algos/internal/lstsq"
	"github.com/randla-go/randla/algos/internal/regression"
	"github.com/randla-go/randla/internal/dense"
	"github.com/randla-go/randla/internal/entry"
	"github.com/randla-go/randla/internal/errs"
	"github.com/randla-go/randla/internal/memory"
	"github.com/randla-go/randla/internal/operand"
	"github.com/randla-go/randla/internal/tune"
	"github.com/randla-go/randla/sketch"
)

// These are the methods of [LeastSquares], in addition to [Auto]. All except SketchAndSolve refine the solution until
// it is backward stable.
//
// If a sketch has lower rank than A, it is redrawn as a sparse sign sketch, at most twice. A sketching method falls
// back to QR if that does not help, or if the sketch would have as many rows as A.
const (
	// SketchAndSolve minimizes ‖S(Ax − b)‖ for a sketching operator S. It is the fastest method. Its residual is
	// slightly larger than the minimum, but x may be far from the exact solution.
	SketchAndSolve Method = "sketch"
	// SketchAndPrecondition factors the sketch S·A, which has 8d to 32d rows by default, and uses the factor to
	// precondition an iteration on A. Its solution does not depend on S beyond rounding.
	SketchAndPrecondition Method = "precondition"
	// Cholesky solves the normal equations by factoring AᵀA. It returns randla.ErrIllConditioned if the condition
	// number of A, with its columns scaled to unit norm, is above about 4e6.
	//
	// If a sample of the rows has a condition number of at most a few thousand, Auto may form AᵀA in low precision and
	// refine the solution in float64. It can do so with an intercept, a ridge penalty or moderate weights.
	Cholesky Method = "cholesky"
	// QR uses Householder QR, one block of rows at a time.
	QR Method = "qr"
	// DirectSVD uses QR followed by the singular value decomposition of R. It always determines the rank from the
	// singular values, whereas QR does so only if the rank is in doubt.
	DirectSVD Method = "svd"
	// Iterative applies the conjugate residual method to the normal equations, which is equivalent to LSMR in exact
	// arithmetic. It needs only products with A, so it suits a large sparse or implicit A. It is the only method for
	// an A whose dimensions both exceed 32768. It is not available for streams.
	//
	// The columns are scaled to unit norm, using estimated norms if A is implicit. The number of iterations grows
	// with the condition number of the scaled, penalized problem; above about 10⁷, use a factorization. After 100
	// iterations a randomized Nyström preconditioner is tried, and is kept if the leading singular values decay
	// steadily.
	//
	// Iterative stores ten vectors of length d and two of length n for each right-hand side, and solves up to eight
	// right-hand sides in the same passes. The preconditioner needs memory for up to twice the nonzeros of a sparse
	// A, or otherwise for up to 256 vectors. A sparse A is copied if it is transposed, and its values are copied if
	// it is weighted or has a column far from zero.
	//
	// If the penalty is zero or tiny, a random probe vector tests for a null space. If there is one, the problem is
	// solved again with unscaled columns to obtain the minimum-norm solution, and Fit.Rank is −1. This can fail if
	// the columns have very different scales, or if a nonzero singular value is too small to resolve. X is then the
	// best solution found, Fit.Converged is false and Fit.ForwardError is 1.
	//
	// Auto selects Iterative if both dimensions exceed 32768, or if a factorization of a sparse or implicit A does not
	// fit in memory. For a smaller sparse or implicit A, Auto may first run it for half the estimated time of a
	// factorization, if that allows 100 iterations. It keeps that solution only if it converged and the problem has
	// a penalty or full column rank.
	Iterative Method = "iterative"
)

// LeastSquaresOptions configure [LeastSquares]. The zero value is the default.
type LeastSquaresOptions struct {
	// Method is [Auto] (the default), [SketchAndSolve], [SketchAndPrecondition], [Cholesky], [QR], [DirectSVD] or
	// [Iterative].
	Method Method

	// Ridge adds the penalty Ridge·‖x‖².
	Ridge float64
	// AutoRidge chooses the penalty by cross-validation. All right-hand sides share one penalty.
	//
	// Auto, QR and DirectSVD use exact leave-one-out cross-validation. Iterative uses five folds, and by default
	// tries two penalties per decade, in decreasing order, until the error rises. A sketch of a stream uses
	// generalized cross-validation, which replaces the leverage of each row by the mean leverage. That estimate
	// drops to zero if a fit can interpolate repeated rows, so penalties whose degrees of freedom exceed a third
	// of the rows are skipped.
	AutoRidge bool
	// Ridges lists the candidate penalties for AutoRidge, which must be positive. If it is nil, the candidates cover
	// the squared singular values of A with a margin of three decades, and extend lower if the noise is small.
	Ridges []float64
	// Intercept adds a constant term to each fit. The term is not penalized, and is not included in the norm that is
	// minimized for a rank-deficient problem.
	//
	// With an intercept, X does not change when a constant is added to a column of A or B, however large the
	// constant. A column far from zero is shifted by a value near its mean. A dense A is not copied for this, a
	// sparse A needs a second array of values, and the shifted columns of an implicit A are stored.
	Intercept bool
	// Weights, if not nil, multiply the squared residuals of the rows. They must not be negative.
	//
	// One row may outweigh the others by any factor, but several heavy rows can hide the light rows below rounding
	// error. If the weights span more than 10⁴ and RankTolerance is zero, a rank-deficient fit is therefore compared
	// with an unweighted fit. If rank was lost, Fit.Converged is false and Fit.ForwardError is 1. A one-pass method
	// cannot make this comparison, and marks every rank-deficient fit in that way if the weights span more than 10¹⁶.
	Weights []float64

	// Statistics requests Fit.Statistics. Auto then selects QR.
	Statistics bool
	// Robust requests heteroscedasticity-consistent (HC3) standard errors, which take one more pass over A.
	// It requires Statistics.
	Robust bool
	// Confidence is the level of the confidence intervals. Zero means 0.95. It requires Statistics.
	Confidence float64

	// Tolerance, if positive, stops the iteration when the estimated relative errors of x and of A·x are below it.
	// Zero requests full accuracy.
	Tolerance float64
	// RankTolerance determines the numerical rank. After the columns are scaled to unit norm, a singular value below
	// RankTolerance times the largest is treated as zero. Zero means 2⁻⁴⁸; for a wide A, this default increases by
	// 2⁻⁵³ for each of the first 8192 columns. Iterative ignores RankTolerance.
	//
	// With an intercept, columns far from zero are also dependent if they differ by only two rounding errors of their
	// values after centring, as one temperature in kelvins and in degrees Celsius does.
	RankTolerance float64
	// MaxIterations is the maximum number of iterations. Zero means 200, or 20000 for Iterative. A method that has not
	// converged falls back to QR, unless a limit below 200 stopped it, in which case it returns its current solution.
	// Iterative falls back to another method only if Auto selected it.
	MaxIterations int

	// Kind is the kind of sketching operator. The default is sparse sign. It is sparse Hadamard if the sketch is only
	// a preconditioner and A is dense and in memory, with at least 50 rows for each unknown.
	//
	// A wide A is never sketched, because the sketch would need at least as many rows as A. Kind, Rows, Epsilon, Seed
	// and Operator then have no effect, and Fit.SketchRows is zero.
	Kind sketch.Kind
	// Rows is the number of rows in the sketch. If it is zero, the number is chosen automatically.
	Rows int
	// Epsilon is an alternative to Rows for SketchAndSolve. It sizes the sketch for a squared residual within
	// 1+Epsilon times the minimum. If neither is set, Epsilon is 0.1.
	Epsilon float64
	// Seed determines the sketch and the folds of AutoRidge.
	Seed uint64
	// Operator, if not nil, is the sketching operator to use, instead of one built from Kind, Rows, Epsilon and Seed.
	Operator sketch.Operator

	// Progress, if not nil, is called between the steps of the computation.
	Progress func(Progress)
}

// A Fit is the solution of a least-squares problem.
type Fit struct {
	// X is the d×k matrix of coefficients, with one column for each right-hand side.
	X *mat.Dense
	// Intercept holds the intercept of each right-hand side. It is nil if no intercept was requested.
	Intercept []float64
	// Residual is ‖AX − B‖_F, computed from A and B. It includes the intercept and the weights, but not the penalty.
	Residual float64
	// RSquared holds R² for each right-hand side: the fraction of its weighted sum of squares that the fit explains.
	// The sum is taken about the mean if there is an intercept, and about zero otherwise, as in R. RSquared is 1 if
	// that sum is zero.
	RSquared []float64
	// RMSE holds the root mean squared residual of each right-hand side. The mean is weighted, and divides by the sum
	// of the weights.
	RMSE []float64
	// Statistics holds the statistics of each right-hand side, if they were requested.
	Statistics []Statistics
	// Ridge is the penalty that was used.
	Ridge float64
	// Ridges lists the penalties that AutoRidge tried, and RidgeErrors the estimated RMSE of each on new rows. An
	// estimate is +Inf if there are too few rows, or if one row outweighs the others too heavily.
	Ridges, RidgeErrors []float64
	// Estimated reports that Residual was estimated from a sketch, because the data was read only once.
	Estimated bool
	// Rank is the numerical rank of A, not counting the constant vector if there is an intercept. It is at most
	// min(n, d), and equals min(n, d) if there is a penalty. It is −1 if Iterative found that A does not have full
	// column rank, or could not determine whether it does.
	//
	// On constant or repeated columns, the rounding errors of long sums can give a factor a spurious singular value
	// of up to 4e-12. Every function that reports a rank checks such values by products with A.
	Rank int
	// Condition estimates the 2-norm condition number of A, including the weights, penalty and intercept, and
	// excluding the singular values beyond Rank. It can be ten times too low; Iterative overestimates it. The scales
	// and offsets of the columns can make it large without reducing the accuracy of X.
	Condition float64
	// BackwardError estimates the smallest relative change to B and to the columns of A for which X is the exact
	// solution. It is the maximum over the right-hand sides, and is about 1e-16 at full accuracy.
	BackwardError float64
	// ForwardError is a conservative estimate of the relative error of X, taking A and B as exact. It is the maximum
	// over the right-hand sides, and is 1 if no digit is reliable. Each coefficient is weighted by the norm of its
	// column, centred if there is an intercept. A coefficient that contributes little to the fit, or an intercept far
	// from the data, may therefore have fewer correct digits.
	ForwardError float64
	// Excess estimates ‖AX − B‖²/min ‖AX − B‖² − 1 for SketchAndSolve, as the maximum over the right-hand sides.
	// It is zero for the other methods.
	Excess float64

	// Constant lists the columns of A, counting from 0, that were excluded from the fit and have a coefficient of
	// zero. Without an intercept these are the zero columns. With an intercept, a column is constant if its standard
	// deviation is at most 4 rounding errors and no value is more than 16 rounding errors from the mean.
	// A rounding error is 2⁻⁵³ of the value, or 2⁻²⁴ in float32. For a wide A, the list may omit zero columns.
	Constant []int
	// Collinear lists the linear dependencies among the remaining columns, one for each unit of rank deficiency.
	// It is nil if there is a penalty, if A is wide, or if the method is Iterative.
	Collinear []Collinearity

	// Method is the method that computed X.
	Method Method
	// Kind and SketchRows describe the sketch, if the method used one.
	Kind       sketch.Kind
	SketchRows int
	// Iterations is the number of conjugate gradient or conjugate residual iterations.
	Iterations int
	// Passes is the number of complete passes over a [Source].
	Passes int
	// Converged reports whether X has the requested accuracy. By default, that is the best accuracy that the condition
	// number of the centred, scaled problem allows, and ForwardError estimates it.
	//
	// Converged is false if the iteration stopped early, if the conditioning clearly rules out the Tolerance, or if a
	// saved sketch or widely differing weights caused a further loss of accuracy. It is also false, with a small
	// BackwardError, if Iterative found a solution but not the one of minimum norm.
	Converged bool
}

// A Collinearity is a set of columns of which a linear combination is constant, up to rounding error. The data does
// not determine their individual coefficients.
type Collinearity struct {
	// Columns holds the indices of the columns, counting from 0, in increasing order.
	Columns []int
	// Intercept reports that the constant is not zero, so the data does not determine the intercept either.
	Intercept bool
}

// LeastSquares finds the X that minimizes ‖AX − B‖_F, where A is n×d and B is n×k. By default the solution is as
// accurate as that of Householder QR. If A is wide or rank-deficient, LeastSquares returns the solution of minimum
// norm in the original units of the columns. A penalty that is below the rounding error of large columns gives that
// same solution.
//
// The result has float64 accuracy for any element type of A. LeastSquares needs memory for a few matrices of order
// min(n, d), and copies A only if A is wide, or is implicit and not very tall. For a sparse or implicit A, it uses
// [Iterative] if a factorization would be slower or would not fit in memory. A wide, ill-conditioned A whose column
// norms differ by a factor of more than 1000 needs a slower factorization with pivoting.
func LeastSquares(ctx context.Context, a, b mat.Matrix, opts LeastSquaresOptions) (*Fit, error) {
	return entry.Call(ctx, func() (*Fit, error) {
		ma, errA := operand.Watch(ctx, "algos: A", a)
		mb, errB := operand.Watch(ctx, "algos: B", b)
		switch {
		case errA != nil || errB != nil:
			return nil, cmp.Or(errA, errB)
		case ma.Rows != mb.Rows:
			return nil, errs.New(errs.ErrShape, "algos: A has %d rows but B has %d", ma.Rows, mb.Rows)
		case min(ma.Rows, ma.Cols) > call.LargestOrder && !slices.Contains([]Method{"", Auto, Iterative}, opts.Method):
			return nil, call.BadOption("A is %d×%d, and the method %q needs one side of at most %d: use %q", ma.Rows, ma.Cols, opts.Method, call.LargestOrder, Iterative)
		}
		if err := cmp.Or(opts.check(ma.Rows, ma.Cols, Iterative), opts.checkMemory(ma, mb)); err != nil {
			return nil, err
		}
		// A's elements are left to the factorization, which cannot miss a NaN.
		problem, m := regression.New(ma, mb, opts.Weights, opts.Intercept), monitor(ctx, opts.Progress)
		defer problem.Release()
		if !dense.AllFinite(problem.B) {
			return nil, cmp.Or(operand.CheckFinite("algos: B", mb), call.ErrOverflow)
		}
		if err := m.Step("start", 0, 0); err != nil {
			return nil, err
		}
		f, err := lstsq.Solve(m, problem, opts.internal())
		return opts.fit(f, problem.Baseline, err)
	})
}

// checkMemory covers B, a vector of weights or ones, X, and a sample of the rows of A.
func (o LeastSquaresOptions) checkMemory(a, b operand.Matrix) error {
	vectors := float64(b.Cols)
	if o.Intercept || o.Weights != nil {
		vectors += tune.OriginSample
	}
	return memory.CheckValues("algos: B and X", float64(b.Rows)*float64(b.Cols+1)+float64(a.Cols)*vectors)
}

func (o LeastSquaresOptions) internal() lstsq.Options {
	return lstsq.Options{
		Method: string(cmp.Or(o.Method, Auto)), Ridge: o.Ridge, Tolerance: o.Tolerance, RankTolerance: o.RankTolerance, Epsilon: o.Epsilon,
		MaxIterations: o.MaxIterations, Rows: o.Rows, Kind: o.Kind, Seed: o.Seed, Operator: o.Operator,
		Statistics: o.Statistics, Robust: o.Robust, AutoRidge: o.AutoRidge, Ridges: o.Ridges,
	}
}

// fit returns the outcome of a solve as the API has it.
func (o LeastSquaresOptions) fit(f lstsq.Fit, baseline func(room []float64) regression.Baseline, err error) (*Fit, error) {
	if err != nil {
		return nil, err
	}
	both := new(struct {
		fit  Fit
		x    mat.Dense
		room [4]float64 // for the figures of one right-hand side
	})
	fit := &both.fit
	*fit = Fit{
		Residual: f.Residual, Estimated: f.Estimated, Rank: f.Rank, Condition: f.Condition, BackwardError: f.BackwardError, Excess: f.Excess,
		Method: Method(f.Method), Kind: f.Kind, SketchRows: f.SketchRows, Iterations: f.Iterations, Converged: f.Converged,
		ForwardError: f.ForwardError, Constant: f.Constant,
	}
	for _, c := range f.Collinear {
		fit.Collinear = append(fit.Collinear, Collinearity(c))
	}
	x := dense.Column(f.X.Row(0))
	if f.X.Rows > 1 {
		x = dense.Transposed(f.X)
	}
	if o.Intercept {
		fit.Intercept, x = memory.Clone(x.Row(0)), x.RowRange(1, x.Rows)
	}
	both.x.SetRawMatrix(blas64.General{Rows: x.Rows, Cols: x.Cols, Stride: x.Stride, Data: x.Data[:x.Rows*x.Cols]})
	fit.X, fit.Ridge = &both.x, o.Ridge
	if f.Path != nil {
		fit.Ridge, fit.Ridges, fit.RidgeErrors = f.Path.Best, f.Path.Ridges, f.Path.Errors
	}
	room := both.room[:]
	if f.X.Rows > 1 {
		room = memory.Make[float64](4 * f.X.Rows)
	}
	o.judge(fit, &f, baseline(room[2*f.X.Rows:]), room)
	return fit, nil
}

// check takes the method that can choose a penalty for this kind of input, beside the factorizations.
func (o LeastSquaresOptions) check(n, d int, choosesRidge Method) error {
	if err := checkMethod(o.Method, Auto, SketchAndSolve, SketchAndPrecondition, Cholesky, QR, DirectSVD, Iterative); err != nil {
		return err
	}
	switch {
	case !call.InRange(o.Ridge, 0, math.MaxFloat64):
		return call.BadOption("Ridge is %v, want a finite number that is not negative", o.Ridge)
	case !call.InRange(o.Epsilon, 0, math.MaxFloat64):
		return call.BadOption("Epsilon is %v, want a positive number", o.Epsilon)
	case !call.InRange(o.Tolerance, 0, 1) || !call.InRange(o.RankTolerance, 0, 1):
		return call.BadOption("Tolerance and RankTolerance are %v and %v, want numbers from 0 to 1", o.Tolerance, o.RankTolerance)
	case o.MaxIterations < 0:
		return call.BadOption("MaxIterations is %d, want a positive number", o.MaxIterations)
	case o.Epsilon != 0 && (o.Rows != 0 || o.Operator != nil):
		return call.BadOption("Epsilon sizes the sketch, so it cannot go with Rows or Operator")
	case o.Epsilon != 0 && o.Method != SketchAndSolve:
		return call.BadOption("Epsilon is for the method %q; the others take Tolerance", SketchAndSolve)
	}
	return cmp.Or(o.checkJudging(choosesRidge), o.checkSketch(n, d), checkWeights(o.Weights, n))
}

func (o LeastSquaresOptions) checkSketch(n, d int) error {
	rows, cols := o.Rows, n
	if o.Operator != nil {
		rows, cols = o.Operator.Dims()
	}
	if o.Intercept {
		d++
	}
	switch {
	case cols != n:
		return errs.New(errs.ErrShape, "algos: A has %d rows, but the operator takes %d", n, cols)
	case rows != 0 && rows < min(n, d):
		return call.BadOption("a sketch of %d rows cannot determine %d unknowns", rows, d)
	}
	return checkKind(o.Kind)
}
