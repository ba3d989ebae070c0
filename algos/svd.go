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

// The methods of [SVD] and [PCA], beside [Auto] and [Exact].
const (
	// Subspace is subspace iteration: power steps on one block of vectors.
	Subspace Method = "subspace"
	// BlockKrylov keeps the blocks of many steps, as narrow as suits A. That takes
	// more memory, and far less work where the spectrum decays slowly.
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
	//
	// It is not the accuracy of the values, which is Accuracy. A small Tolerance
	// asks for more triplets, not for better ones.
	Tolerance float64
	// Oversample is the number of vectors beyond k that the iteration
	// carries, or [None]. Zero means 10.
	Oversample int
	// Iterations is the number of power steps, or [None]. Zero iterates until
	// the values converge. With a number, Auto means Subspace.
	Iterations int
	// MaxIterations caps the steps when Iterations is zero. Zero means 50, or
	// 500 for narrow blocks, which count a step for each k + Oversample vectors.
	// Auto may end with Exact if it does not converge, unless the cap is lower.
	MaxIterations int
	// Accuracy is the residual, relative to its singular value, below which a
	// value has converged. The error of a value that stands apart is then about
	// its square, but no less than some roundings of the largest value. Zero
	// means 1e-5, or 1e-4 for a matrix of float32.
	Accuracy float64
	// Start, unless nil, has approximate right vectors in its columns, such as the V of an earlier
	// result. They may be more or fewer than k. The iteration begins near them, and vector i of the
	// result gets the sign that agrees with vector i of Start. It saves the most with a small number of
	// Iterations, but Converged is then false unless Error is too small to hide a
	// larger value.
	Start mat.Matrix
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
// that tie to six digits, the first is. The option Start overrides that.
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

// StreamSVD is [SVD] for rows that need not fit in memory. U is as tall as A, so the
// result has none: it is A·V·diag(S)⁻¹.
//
// The method Exact takes one pass, and memory for a square of the width of A. Subspace
// takes a pass for each power step and one more, and memory for k + Oversample
// vectors. Auto means Exact up to 1024 columns, unless Iterations is given, and always
// with a Tolerance.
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
