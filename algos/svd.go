package algos

import (
	"cmp"
	"context"
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/randla-go/randla/algos/internal/call"
	"github.com/randla-go/randla/algos/internal/linop"
	"github.com/randla-go/randla/algos/internal/lowrank"
	"github.com/randla-go/randla/internal/dense"
	"github.com/randla-go/randla/internal/entry"
	"github.com/randla-go/randla/internal/memory"
	"github.com/randla-go/randla/internal/operand"
	"github.com/randla-go/randla/sketch"
)

// streamedExactColumns is the widest stream for which one pass with a QR factorization
// is preferred to several passes with thin products.
const streamedExactColumns = 1024

// The methods of [SVD] and [PCA], in addition to [Auto] and [Exact].
const (
	// Subspace is subspace iteration: power iterations on one block of vectors. It needs the least memory. If
	// Iterations is set, each iteration after the first reads a tall dense A only once, unless working with AᵀA
	// would lose half of the digits.
	Subspace Method = "subspace"
	// BlockKrylov builds a Krylov basis from the blocks of many iterations. It needs more memory than Subspace, but
	// far less work when the singular values decay slowly. It falls back to Subspace if min(m, n) is less than
	// 3·(k + Oversample).
	//
	// It normally runs block Lanczos on the smaller of AᵀA and AAᵀ, and stores about 3k vectors of length min(m, n),
	// plus the transpose of a wide sparse A. It bidiagonalizes A instead if Iterations is set, if the products are in
	// float32, if k exceeds about min(m, n)/7, or if a requested value is below about s₁/1000. Bidiagonalization stores
	// five blocks of k + Oversample vectors on each side, or one block per iteration if Iterations is set.
	BlockKrylov Method = "krylov"
	// Covariance computes the eigenvectors of the Gram matrix: the covariance matrix in PCA, and the smaller of AᵀA
	// and AAᵀ in SVD. Its order must be at most 32768. If forming it loses too many digits, the vectors are refined
	// by iterating on A.
	Covariance Method = "covariance"
)

// None requests a value of zero for an option whose zero value selects the default.
const None = -1

// SVDOptions configure [SVD]. The zero value is the default.
type SVDOptions struct {
	// Method is Auto, Subspace, BlockKrylov, Covariance or Exact.
	Method Method
	// Tolerance, if positive, selects a near-minimal rank for which ‖A − U·S·Vᵀ‖_F ≤ Tolerance·‖A‖_F. The argument k
	// is then the maximum rank, or zero for no limit. Unless the method is Exact, the factors come from [QB], which
	// adds blocks of vectors and applies Iterations power iterations (by default 2) to each. A tolerance near the
	// rounding error of the data may not be reached.
	//
	// A smaller Tolerance gives more singular values, not more accurate ones. For that, see Accuracy.
	Tolerance float64
	// Oversample is the number of vectors in a block beyond k, or [None]. More oversampling reduces the number of
	// iterations. Zero means 10.
	Oversample int
	// Iterations is a fixed number of power iterations, or [None]. Each multiplies by A and by Aᵀ. Zero means to
	// iterate until the values converge. If Iterations is not zero, Auto selects Subspace.
	Iterations int
	// MaxIterations is the maximum number of iterations when Iterations is zero. Zero means 50, or 500 for block
	// Lanczos, which counts one iteration for every k + Oversample vectors that it multiplies. Unless MaxIterations is
	// below 50, Auto may switch to Exact once iterating has cost about as much without converging.
	MaxIterations int
	// Accuracy is the residual, relative to its singular value, below which a value has converged. The relative error
	// of a well-separated value is then about Accuracy², but its absolute error is at least a few rounding errors of
	// the largest value. Zero means 1e-5, or 1e-4 for a float32 matrix.
	Accuracy float64
	// Start, if not nil, holds approximate right singular vectors in its columns, such as the V of an earlier result.
	// It may have more or fewer than k columns, and needs a row of zeros for each column that is new in A. The
	// iteration starts near these vectors, and vector i of the result takes the sign that agrees with vector i of Start.
	//
	// Start shortens iteration to convergence only slightly. It helps most with a small number of Iterations, but
	// Converged is then false unless Error is small enough to rule out a missed larger value.
	Start mat.Matrix
	// Kind is the distribution of the starting vectors if Iterations or Tolerance is set. Empty means Gaussian.
	// Iteration to convergence always uses Gaussian vectors, because others can miss a leading vector entirely.
	Kind sketch.Kind
	// Seed determines the starting vectors.
	Seed uint64
	// Progress, if not nil, is called before each iteration.
	Progress func(Progress)
}

// An SVDResult is a truncated singular value decomposition A ≈ U·diag(S)·Vᵀ.
//
// In each column of V, the element of largest magnitude is positive. If several elements tie to six digits, the first
// of them is positive. The Start option overrides this convention.
type SVDResult struct {
	U *mat.Dense // m×k, with orthonormal columns
	S []float64  // in decreasing order
	V *mat.Dense // n×k, with orthonormal columns
	// Residuals estimates ‖A·v − s·u‖ and ‖Aᵀ·u − s·v‖ for each value s. A singular value of A lies within about that
	// distance of s. Far from convergence, the estimate can be a few times too small.
	Residuals []float64
	// Error estimates ‖A − U·diag(S)·Vᵀ‖_F/‖A‖_F. It is computed from ‖A‖_F and S, or from 32 random vectors if A is
	// implicit or the subtraction would lose too many digits.
	Error float64

	Method     Method // the method that was used
	Iterations int    // the number of power iterations
	Passes     int    // the number of passes over a [Source]
	// Converged reports whether every value reached Accuracy or the rounding level of the largest value. It is false if
	// that rounding is found to hide a nonzero value. If the starting vectors were not Gaussian, Error must also be
	// small enough to rule out a missed larger value.
	//
	// If Tolerance was set, Converged instead reports whether Error plus its uncertainty is within Tolerance.
	Converged bool
}

// SVD returns the k leading singular values and vectors of A. By default it iterates until they converge, or computes
// a full decomposition if that is cheaper. A *matrix.Dense32 is multiplied in float32 where that is accurate enough.
// A large sparse matrix stays sparse, unless the method is Exact or a dense copy is barely larger than the factors.
func SVD(ctx context.Context, a mat.Matrix, k int, opts SVDOptions) (*SVDResult, error) {
	return entry.Call(ctx, func() (*SVDResult, error) {
		p, err := opts.problem(ctx, a, k)
		if err != nil {
			return nil, err
		}
		f, err := p.Solve()
		if err != nil {
			return nil, err
		}
		return svdResult(f, p.Guess), nil
	})
}

func (o SVDOptions) problem(ctx context.Context, a mat.Matrix, k int) (p lowrank.Problem, err error) {
	m, err := operand.Watch(ctx, "algos: A", a)
	if err != nil {
		return p, err
	}
	if err := o.check(m.Rows, m.Cols, k); err != nil {
		return p, err
	}
	p.A, p.Monitor, p.Options = linop.Of(m), monitor(ctx, o.Progress), o.internal(k, m.IsSingle())
	if p.Guess, err = startVectors(ctx, o.Start, m.Cols, false); err != nil {
		return p, err
	}
	if !m.IsImplicit() {
		p.Norm = operand.Frobenius(m)
	}
	if !dense.Finite(p.Norm) {
		return p, linop.NotFinite(p.A, "A")
	}
	return p, nil
}

func (o SVDOptions) check(m, n, k int) error {
	if err := cmp.Or(checkMethod(o.Method, Auto, Subspace, BlockKrylov, Covariance, Exact), checkKind(o.Kind)); err != nil {
		return err
	}
	switch most := min(m, n); {
	case !call.InRange(o.Tolerance, 0, 1) || !call.InRange(o.Accuracy, 0, 1):
		return call.BadOption("Tolerance and Accuracy are %v and %v, want numbers from 0 to 1", o.Tolerance, o.Accuracy)
	case k < 0 || k > most || k == 0 && o.Tolerance == 0:
		return call.BadOption("the rank is %d, but that of a %d×%d matrix is from 1 to %d", k, m, n, most)
	case o.Oversample < None || o.Iterations < None || o.MaxIterations < 0:
		return call.BadOption("Oversample, Iterations and MaxIterations are %d, %d and %d, but only None is negative, and only for the first two",
			o.Oversample, o.Iterations, o.MaxIterations)
	case o.Method == Covariance && most > call.LargestOrder:
		return call.BadOption("A is %d×%d, and the method %q needs one side of at most %d", m, n, Covariance, call.LargestOrder)
	}
	return memory.CheckValues("algos: the factors", (float64(m)+float64(n))*float64(max(k, 1)))
}

// internal fills in the defaults, for a matrix of the given form.
func (o SVDOptions) internal(k int, single bool) lowrank.Options {
	accuracy := 1e-5
	if single {
		accuracy = 1e-4
	}
	steps := min(count(o.Iterations, cmp.Or(o.MaxIterations, lowrank.MostSteps)), math.MaxInt32-1) // Leaves room to count the first pass.
	return lowrank.Options{
		Method: string(cmp.Or(o.Method, Auto)), Rank: k, Oversample: count(o.Oversample, 10), Steps: steps, Fixed: o.Iterations != 0, Patient: o.MaxIterations == 0,
		Tolerance: o.Tolerance, Accuracy: cmp.Or(o.Accuracy, accuracy), Kind: o.Kind, Seed: o.Seed,
	}
}

// svdResult gives the vectors their signs.
func svdResult(f lowrank.Triplets, start linop.Operator) *SVDResult {
	signs := dense.OrientColumns(f.V)
	if start != nil {
		changes := alignments(operand.FromDense(f.V).T(), start)
		dense.ScaleColumns(f.V, changes)
		dense.Times(signs, changes)
	}
	dense.ScaleColumns(f.U, signs)
	r := &SVDResult{U: gonum(f.U), S: f.S, V: gonum(f.V), Residuals: f.Residuals, Method: Method(f.Method), Iterations: f.Steps, Converged: f.Converged}
	if norm := math.Hypot(dense.Norm(f.S), f.Error); norm > 0 {
		r.Error = f.Error / norm
	}
	return r
}

// count resolves an option that can be None.
func count(option, usual int) int {
	if option == 0 {
		return usual
	}
	return max(option, 0)
}

// StreamSVD is [SVD] for a matrix whose rows need not fit in memory. The result's U is nil, because it would have as
// many rows as A. It can be computed as A·V·diag(S)⁻¹.
//
// For d columns, the method Exact takes one pass and O(d²) memory. Subspace takes one pass per power iteration plus
// one more, and memory proportional to k + Oversample vectors of length d. Auto selects Exact if Tolerance is set, or
// if d ≤ 1024 and Iterations is zero. Otherwise it selects Subspace.
func StreamSVD(ctx context.Context, source Source, k int, opts SVDOptions) (*SVDResult, error) {
	return entry.Call(ctx, func() (*SVDResult, error) {
		switch method := cmp.Or(opts.Method, Auto); {
		case method != Auto && method != Exact && method != Subspace:
			return nil, call.BadOption("a streamed SVD has the methods %v, not %q", []Method{Auto, Exact, Subspace}, method)
		case method == Subspace && opts.Tolerance > 0:
			return nil, call.BadOption("a streamed SVD takes a Tolerance only with the method %q", Exact)
		}
		stream := source.stream(monitor(ctx, opts.Progress))
		var resolved lowrank.Options
		f, err := lowrank.SolveStream(stream, func(d int) (_ lowrank.Options, err error) {
			if opts.Method == "" || opts.Method == Auto {
				opts.Method = Subspace
				if opts.Tolerance > 0 || opts.Iterations == 0 && d <= streamedExactColumns {
					opts.Method = Exact
				}
			}
			switch {
			case k < 0 || k > d || k == 0 && opts.Tolerance == 0:
				return lowrank.Options{}, call.BadOption("the rank is %d, but that of a matrix of %d columns is from 1 to %[2]d", k, d)
			case opts.Method == Exact && d > call.LargestOrder:
				return lowrank.Options{}, call.BadOption("A has %d columns, and the method %q takes at most %d", d, Exact, call.LargestOrder)
			}
			resolved = opts.internal(k, false)
			resolved.Guess, err = startVectors(ctx, opts.Start, d, false)
			return resolved, cmp.Or(opts.check(d, d, k), err)
		})
		if err != nil {
			return nil, err
		}
		result := svdResult(f, resolved.Guess)
		result.U, result.Passes = nil, stream.Passes
		return result, nil
	})
}

// QBOptions configure [QB]. The fields have the same meaning as in [SVDOptions], except that zero Iterations means 2.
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
	// Converged is false if Tolerance was set and Error plus its uncertainty exceeds it.
	Converged bool
}

// QB computes an orthonormal basis Q for most of the range of A, by power iterations on A·Ω for a random Ω. Q has
// k + Oversample columns, or min(m, n) if that is smaller. If Tolerance is set, blocks of columns are added until the
// error is within it.
func QB(ctx context.Context, a mat.Matrix, k int, opts QBOptions) (*QBResult, error) {
	return entry.Call(ctx, func() (*QBResult, error) {
		p, err := SVDOptions{
			Method: Subspace, Tolerance: opts.Tolerance, Oversample: opts.Oversample, Iterations: cmp.Or(opts.Iterations, lowrank.PowerSteps),
			Kind: opts.Kind, Seed: opts.Seed, Progress: opts.Progress,
		}.problem(ctx, a, k)
		if err != nil {
			return nil, err
		}
		if opts.Tolerance == 0 {
			p.Rank, p.Oversample = p.Width(min(p.A.Dims())), 0
		}
		// Rotating Q to the singular vectors of B gives B its orthogonal rows.
		f, err := p.Solve()
		if err != nil {
			return nil, err
		}
		svd := svdResult(f, p.Guess)
		b := dense.TransposedContext(ctx, dense.FromGonum(svd.V))
		dense.ScaleRows(b, svd.S)
		return &QBResult{Q: svd.U, B: dense.Gonum(b), Error: svd.Error, Converged: svd.Converged || opts.Tolerance == 0}, nil
	})
}
