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

// The methods of [LeastSquares], beside [Auto]. All but SketchAndSolve refine
// their answer until it is backward stable. A method that sketches gives way to
// QR if its sketch would be as tall as A, or keeps losing rank.
const (
	// SketchAndSolve solves min ‖S(Ax − b)‖. It is the fastest, and its
	// residual is a little above the least.
	SketchAndSolve Method = "sketch"
	// SketchAndPrecondition factors S·A, and iterates on A with that factor.
	SketchAndPrecondition Method = "precondition"
	// Cholesky factors AᵀA. It returns randla.ErrIllConditioned if the
	// condition number, with columns of unit norm, is above about 4e6.
	Cholesky Method = "cholesky"
	// QR is Householder QR, a block of rows at a time.
	QR Method = "qr"
	// DirectSVD is QR, and then the singular value decomposition of R.
	DirectSVD Method = "svd"
	// Iterative is conjugate residuals, the equal of LSMR, on scaled columns. It
	// needs only products with A and a few vectors, so it suits a large sparse or
	// implicit A, and alone takes one with more than 32768 on both sides.
	Iterative Method = "iterative"
)

// LeastSquaresOptions configure [LeastSquares]. The zero value is the default.
type LeastSquaresOptions struct {
	Method Method

	// Ridge adds the penalty Ridge·‖x‖².
	Ridge float64
	// AutoRidge chooses that penalty by cross-validation: from Ridges, which are
	// positive, or if that is nil from all that could matter. A factorization uses
	// exact leave-one-out, Iterative uses five folds, and a sketch of a stream uses
	// generalized cross-validation.
	AutoRidge bool
	Ridges    []float64
	// Intercept adds a constant term to each fit. It is not penalized, and is
	// no part of the norm that a rank-deficient problem minimizes. With it, X
	// does not depend on the origin of any column, however distant.
	Intercept bool
	// Weights, unless nil, multiply the squared residuals of the rows. They
	// are not negative.
	Weights []float64

	// Statistics asks for Fit.Statistics. Auto then means QR.
	Statistics bool
	// Robust makes them hold whatever the variance of each row's error (HC3), for
	// one more pass. Confidence is the level of their intervals: zero means 0.95.
	Robust     bool
	Confidence float64

	// Tolerance, if positive, ends the iteration when the estimated relative
	// errors of x and of A·x are below it. Zero asks for full accuracy.
	Tolerance float64
	// RankTolerance is the fraction of the largest singular value below which
	// one counts as zero, once the columns have unit norm. Zero means 2⁻⁴⁸.
	// The default for a wide A is larger by 2⁻⁵³ for each of its first 8192
	// columns.
	RankTolerance float64
	// MaxIterations caps the iterations. Zero means 200. A method that has
	// not converged gives way to QR, unless a cap below 200 stopped it. For
	// Iterative, zero means 20000, and only under Auto does it give way.
	MaxIterations int

	// Kind is the sketching operator. Empty means sparse sign, or sparse Hadamard if the
	// sketch is only a preconditioner and A is dense, with at least 50 rows for each unknown.
	//
	// A wide A is never sketched, because a sketch would have to be at least as
	// tall. Kind, Rows, Epsilon, Seed and Operator then have no effect, and
	// Fit.SketchRows is zero.
	Kind sketch.Kind
	// Rows is the number of rows in the sketch. Zero chooses it.
	Rows int
	// Epsilon, in place of Rows, asks SketchAndSolve for a squared residual
	// within 1+Epsilon times the least. If neither is given it is 0.1.
	Epsilon float64
	// Seed chooses the sketch, and the folds of AutoRidge.
	Seed uint64
	// Operator, unless nil, is the sketch, in place of the four above.
	Operator sketch.Operator

	// Progress, unless nil, is called between the steps of the solve.
	Progress func(Progress)
}

// A Fit is the solution of a least-squares problem.
type Fit struct {
	// X has a column for each right-hand side.
	X *mat.Dense
	// Intercept has an element for each right-hand side, or is nil.
	Intercept []float64
	// Residual is ‖AX − B‖_F, computed from A and B, with the intercept and
	// the weights but without the penalty.
	Residual float64
	// RSquared has, for each right-hand side, the share of its weighted sum of
	// squares that the fit explains: about its mean if there is an intercept,
	// and otherwise about zero. It is 1 if there was nothing to explain.
	RSquared []float64
	// RMSE has the root of each one's weighted mean squared residual.
	RMSE []float64
	// Statistics has an element for each, if the options asked for them.
	Statistics []Statistics
	// Ridge is the penalty. If AutoRidge chose it, Ridges has those that were
	// tried, and RidgeErrors the RMSE that each is estimated to have on new rows,
	// or +Inf if there are too few rows, or one row outweighs the rest too far, to estimate it.
	Ridge               float64
	Ridges, RidgeErrors []float64
	// Estimated reports that Residual comes from a sketch instead, because
	// the data was seen only once.
	Estimated bool
	// Rank is the numerical rank of A, less the constant vector if there is an
	// intercept. It is at most min(n, d), and with a penalty it is that. It is −1
	// if Iterative found that A lacks full column rank, or could not tell.
	Rank int
	// Condition estimates the 2-norm condition number of A, with the weights,
	// penalty and intercept. It leaves out the singular values beyond Rank.
	Condition float64
	// BackwardError estimates the least relative change to B and to the
	// columns of A that makes X exact, for the worst right-hand side. Full
	// accuracy is about 1e-16.
	BackwardError float64
	// ForwardError estimates the relative error of X, for the worst right-hand
	// side, and errs on the high side. It is 1 if no digit can be trusted. Each
	// coefficient counts by the norm of its column, centred if there is an
	// intercept, so one that adds little to the fit may have fewer digits. A
	// and B are taken as exact.
	ForwardError float64
	// Excess estimates ‖AX − B‖²/min ‖AX − B‖² − 1 for SketchAndSolve, at the
	// worst right-hand side. It is zero for the other methods.
	Excess float64

	// Constant lists the columns of A, counting from 0, that were left out and
	// have a coefficient of zero. With an intercept they are those that are
	// constant to within a few roundings, and without one those that are zero.
	// For a wide A it may leave out columns that are zero.
	Constant []int
	// Collinear lists the dependences among the other columns, one for each
	// unit of rank that they lack. It is nil with a penalty, for a wide A, and
	// from Iterative.
	Collinear []Collinearity

	// Method is the method that gave X.
	Method Method
	// Kind and SketchRows describe its sketch, if it used one.
	Kind       sketch.Kind
	SketchRows int
	// Iterations counts the steps of conjugate gradients or residuals.
	Iterations int
	// Passes counts the whole passes over a [Source].
	Passes int
	// Converged reports whether X has the accuracy that was asked for. By
	// default that is all that the condition of the centred, scaled problem
	// allows, which ForwardError tells. It is false if a saved sketch, or
	// weights of very different sizes, have cost digits beyond that. It is also
	// false, with a small BackwardError, if Iterative found a solution but not
	// the one of least norm.
	Converged bool
}

// A Collinearity is a set of columns of which some combination is constant, to
// within rounding. The data cannot tell their coefficients apart.
type Collinearity struct {
	// Columns count from 0, and ascend.
	Columns []int
	// Intercept reports that the constant is not zero, so that the intercept
	// cannot be told apart from them either.
	Intercept bool
}

// LeastSquares finds the X that minimizes ‖AX − B‖_F, where A is n×d and B is
// n×k. If several do, because A is wide or rank-deficient, it returns the one of
// least norm. By default the answer is as accurate as Householder QR's.
//
// The arithmetic is float64, whatever A holds. It needs memory for a few
// matrices of order min(n, d), and a copy of A only if A is wide, or implicit
// and not very tall. Where that is slower or does not fit, a sparse or implicit
// A is solved by [Iterative].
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
