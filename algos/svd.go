package algos

import (
	"context"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/randla-go/randla/internal/dense"
	"github.com/randla-go/randla/internal/operand"
	"github.com/randla-go/randla/internal/product"
	"github.com/randla-go/randla/sketch"
)

// The methods of [SVD] and [PCA], beside [Auto] and [Exact].
const (
	// Subspace is subspace iteration: power steps on one block of vectors.
	Subspace Method = "subspace"
	// BlockKrylov keeps the blocks of several steps. That takes more memory,
	// and fewer passes where the spectrum decays slowly.
	BlockKrylov Method = "krylov"
	// Covariance takes the eigenvectors of AᵀA or AAᵀ, whichever is smaller.
	// It goes on to iterate on A if squaring has cost too many digits.
	Covariance Method = "covariance"
)

// None asks for zero in an option whose zero value means the default.
const None = -1

// SVDOptions configure [SVD]. The zero value is the default.
type SVDOptions struct {
	Method Method
	// Tolerance, if positive, chooses the rank: a low one for which
	// ‖A − U·S·Vᵀ‖_F ≤ Tolerance·‖A‖_F. The argument k is then the most that
	// the rank may be, or zero for no limit. The factors come from [QB], unless
	// the method is Exact.
	Tolerance float64
	// Oversample is the number of vectors beyond k that the iteration
	// carries, or [None]. Zero means 10.
	Oversample int
	// Iterations is the number of power steps, or [None]. Zero iterates until
	// the values converge. With a number, Auto means Subspace.
	Iterations int
	// MaxIterations caps the steps when Iterations is zero. Zero means 50.
	MaxIterations int
	// Accuracy is the residual, relative to its singular value, below which a
	// value has converged. The error of a value that stands apart is then about
	// its square, but no less than some roundings of the largest value. Zero
	// means 1e-5, or 1e-4 for a matrix of float32.
	Accuracy float64
	// Kind is the distribution of the starting vectors, if Iterations or
	// Tolerance is given. Empty means Gaussian, which iteration to convergence
	// always takes: any other start can miss a leading vector altogether.
	Kind sketch.Kind
	// Seed chooses them.
	Seed uint64
	// Progress, unless nil, is called before each step.
	Progress func(Progress)
}

// An SVDResult is a truncated decomposition A ≈ U·diag(S)·Vᵀ.
//
// In each column of V, the element of largest magnitude is positive; of several
// that tie to six digits, the first is.
type SVDResult struct {
	U *mat.Dense // m×k, with orthonormal columns
	S []float64  // in decreasing order
	V *mat.Dense // n×k, with orthonormal columns
	// Residuals estimates, for each value, how far ‖A·v − s·u‖ and
	// ‖Aᵀ·u − s·v‖ are from zero. A singular value of A lies about that near
	// to s. Far from convergence, the estimate can be a few times too small.
	Residuals []float64
	// Error estimates ‖A − U·diag(S)·Vᵀ‖_F/‖A‖_F.
	Error float64

	Method     Method // the method that was used
	Iterations int    // its power steps
	Passes     int    // over a [Source]
	// Converged reports whether every value reached Accuracy or, if a
	// Tolerance was given, whether Error is within it by more than its own
	// uncertainty. For values from a start that is not Gaussian, Error must also
	// be too small to hide a larger one.
	Converged bool
}

// SVD returns the k leading singular values and vectors of A. By default it
// iterates until they have converged, or decomposes A whole where that is cheaper.
// A *matrix.Dense32 is multiplied in float32, and a large sparse matrix is never
// made dense.
func SVD(ctx context.Context, a mat.Matrix, k int, opts SVDOptions) (*SVDResult, error) {
	m, err := newLinearMap(a, k, opts)
	if err != nil {
		return nil, err
	}
	return truncation{monitor: monitor{ctx, opts.Progress}, a: m, k: k, opts: opts}.run()
}

func newLinearMap(a mat.Matrix, k int, opts SVDOptions) (*linearMap, error) {
	ma, err := operand.Of("algos: A", a)
	if err != nil {
		return nil, err
	}
	if err := opts.check(ma, k); err != nil {
		return nil, err
	}
	m := &linearMap{a: product.Prepare(ma), norm: unknownNorm}
	if ma.Form != operand.Implicit {
		if m.norm = product.Frobenius(m.a); !operand.Finite(m.norm) {
			return nil, notFinite("A", ma)
		}
	}
	return m, nil
}

func (o SVDOptions) check(a operand.Matrix, k int) error {
	methods, most := []Method{Auto, Subspace, BlockKrylov, Covariance, Exact}, min(a.Rows, a.Cols)
	switch {
	case o.Method != "" && !slices.Contains(methods, o.Method):
		return badOption("unknown method %q: the methods are %v", o.Method, methods)
	case o.Kind != "" && !slices.Contains(sketch.Kinds(), o.Kind):
		return badOption("unknown kind of sketch %q: the kinds are %v", o.Kind, sketch.Kinds())
	case !inRange(o.Tolerance, 0, 1) || !inRange(o.Accuracy, 0, 1):
		return badOption("Tolerance and Accuracy are %v and %v, want numbers from 0 to 1", o.Tolerance, o.Accuracy)
	case k < 0 || k > most || k == 0 && o.Tolerance == 0:
		return badOption("the rank is %d, but that of a %d×%d matrix is from 1 to %d", k, a.Rows, a.Cols, most)
	case o.Oversample < None || o.Iterations < None || o.MaxIterations < 0:
		return badOption("Oversample, Iterations and MaxIterations are %d, %d and %d, but only None is negative, and only for the first two",
			o.Oversample, o.Iterations, o.MaxIterations)
	case o.Method == Exact:
		return operand.CheckSize("algos: a dense copy of A", a.Rows, a.Cols)
	case o.Method == Covariance && most > largestOrder:
		return badOption("A is %d×%d, and the method %q needs one side of at most %d", a.Rows, a.Cols, Covariance, largestOrder)
	}
	return operand.CheckSize("algos: the factors", max(a.Rows, a.Cols), max(k, 1))
}

// count resolves an option that can be None.
func count(option, usual int) int {
	if option == 0 {
		return usual
	}
	return max(option, 0)
}

// QBOptions configure [QB]. The fields mean what they do in [SVDOptions], except
// that zero Iterations means 2.
type QBOptions struct {
	Tolerance  float64
	Oversample int
	Iterations int
	Kind       sketch.Kind
	Seed       uint64
	Progress   func(Progress)
}

// A QBResult is an approximation A ≈ Q·B, where B = Qᵀ·A.
type QBResult struct {
	Q *mat.Dense // with orthonormal columns
	B *mat.Dense // with orthogonal rows, in order of decreasing norm
	// Error estimates ‖A − Q·B‖_F/‖A‖_F.
	Error float64
	// Converged is false if a Tolerance was given and Error is not safely
	// within it.
	Converged bool
}

// QB finds a basis Q for most of the range of A. It has k + Oversample columns, or
// min(m, n) if that is fewer: those of A·Ω for a random Ω, after some power steps.
// With a Tolerance, blocks of columns are added until the error is within it.
func QB(ctx context.Context, a mat.Matrix, k int, opts QBOptions) (*QBResult, error) {
	full := SVDOptions{
		Method: Subspace, Tolerance: opts.Tolerance, Oversample: opts.Oversample, Iterations: opts.Iterations, Kind: opts.Kind, Seed: opts.Seed,
	}
	if full.Iterations == 0 {
		full.Iterations = usualPowerSteps
	}
	m, err := newLinearMap(a, k, full)
	if err != nil {
		return nil, err
	}
	t := truncation{monitor: monitor{ctx, opts.Progress}, a: m, k: k, opts: full}
	if opts.Tolerance == 0 {
		t.k, t.opts.Oversample = t.width(), None
	}
	svd, err := t.run()
	if err != nil {
		return nil, err
	}
	b := dense.Transposed(dense.FromGonum(svd.V))
	for i, s := range svd.S {
		scale(b.Row(i), s)
	}
	return &QBResult{Q: svd.U, B: dense.Gonum(b), Error: svd.Error, Converged: svd.Converged || opts.Tolerance == 0}, nil
}
