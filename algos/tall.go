package algos

import (
	"cmp"
	"context"

	"gonum.org/v1/gonum/mat"

	"github.com/randla-go/randla/algos/internal/call"
	"github.com/randla-go/randla/algos/internal/embed"
	"github.com/randla-go/randla/algos/internal/linop"
	"github.com/randla-go/randla/internal/dense"
	"github.com/randla-go/randla/internal/entry"
	"github.com/randla-go/randla/internal/memory"
	"github.com/randla-go/randla/internal/operand"
	"github.com/randla-go/randla/matrix"
	"github.com/randla-go/randla/sketch"
)

// TallOptions configure [Basis], [ThinQR], [NullSpace], [SingularValues] and
// [LeverageScores]. The zero value is the default.
//
// These calls work from a sketch S·A of the n×d matrix A. They use A itself if
// it is too short or too thin for a sketch to save time, or if sketches keep
// failing a check against A. Setting Kind or Rows asks for a sketch whenever it
// is shorter than A.
type TallOptions struct {
	// Kind is the sketching operator. Empty means sparse sign.
	Kind sketch.Kind
	// Rows is the number of rows in the sketch. Zero means 8d+256, for a
	// distortion near 0.4. Four times as many halve it, and n or more ask
	// for an answer without a sketch.
	Rows int
	// Seed chooses the sketch.
	Seed uint64
	// RankTolerance is the distance from the span of the columns already
	// chosen at which a column of unit norm counts as dependent. Zero means 2⁻⁴⁸.
	RankTolerance float64
	// Progress, unless nil, is called between the steps of the work.
	Progress func(Progress)
}

// A TallSummary is what every call that takes [TallOptions] reports.
type TallSummary struct {
	// Rank is the numerical rank of A, by QR with column pivoting once the
	// columns have unit norm.
	Rank int
	// Kind and SketchRows describe the sketch. They are zero without one.
	Kind       sketch.Kind
	SketchRows int
	// Distortion is the ε for which (1−ε)‖Ax‖ ≤ ‖SAx‖ ≤ (1+ε)‖Ax‖ for all x.
	// It is a bound that a Gaussian sketch misses less than once in a
	// thousand draws, and that a few products with A failed to refute. It is
	// zero without a sketch, and promises little as it nears 1.
	Distortion float64
}

func (o TallOptions) embed(ctx context.Context, a mat.Matrix) (*embed.Embedding, error) {
	op, err := o.check(ctx, a)
	if err != nil {
		return nil, err
	}
	return embed.New(monitor(ctx, o.Progress), op, o.forMethod())
}

func (o TallOptions) forMethod() embed.Options {
	return embed.Options{Kind: o.Kind, Rows: o.Rows, Seed: o.Seed, RankTolerance: o.RankTolerance}
}

// check returns the operator of a, if the options suit it.
func (o TallOptions) check(ctx context.Context, a mat.Matrix) (linop.Operator, error) {
	op, err := operand.Watch(ctx, "algos: A", a)
	switch side := min(op.Rows, op.Cols); {
	case err != nil:
		return nil, err
	case side > call.LargestOrder:
		return nil, call.BadOption("A is %d×%d, and one side must be at most %d", op.Rows, op.Cols, call.LargestOrder)
	case !call.InRange(o.RankTolerance, 0, 1):
		return nil, call.BadOption("RankTolerance is %v, want a number from 0 to 1", o.RankTolerance)
	case o.Rows != 0 && o.Rows < side:
		return nil, call.BadOption("Rows is %d, but a sketch of a %d×%d matrix needs at least %d", o.Rows, op.Rows, op.Cols, side)
	}
	m := monitor(ctx, o.Progress)
	return linop.Of(op), cmp.Or(checkKind(o.Kind), m.Step("start", 0, 0), operand.CheckSize("algos: the factor of A", min(op.Rows, op.Cols), op.Cols))
}

// A BasisResult is a well-conditioned basis B of the range of A. Its singular
// values lie between 1/(1+ε) and 1/(1−ε), where ε is Distortion, which here
// includes the rounding of the division by R.
type BasisResult struct {
	TallSummary
	// B is n×Rank, or nil if Rank is zero. It refers to A, which must not
	// change while B is in use. A product with it costs one with A.
	B matrix.Implicit
	// R is Rank×d and upper trapezoidal. Column j of B·R is column Order[j]
	// of A.
	R     *mat.Dense
	Order []int

	embedding *embed.Embedding
}

// Basis finds B = A·R⁻¹ by randomized Gram-Schmidt: R comes from a pivoted QR of
// a sketch of A. B is not formed unless [BasisResult.Explicit] is called.
func Basis(ctx context.Context, a mat.Matrix, opts TallOptions) (*BasisResult, error) {
	return entry.Call(ctx, func() (*BasisResult, error) {
		e, err := opts.embed(ctx, a)
		if err != nil {
			return nil, err
		}
		basis := &BasisResult{TallSummary: TallSummary(e.Summary), R: gonum(e.R()), Order: memory.Clone(e.Order), embedding: e}
		basis.Distortion += e.Rounding()
		if e.Overflows() {
			return nil, call.ErrOverflow
		}
		e.A = linop.Of(linop.Entries(e.A).Unwatched()) // B outlives ctx, and its products have no error to return.
		if e.Rank > 0 {
			basis.B, err = matrix.NewImplicit(linop.Rows(e.A), e.Rank, e.MulBasis, e.MulBasisTrans)
		}
		return basis, err
	})
}

// Explicit forms B, in about n·Rank² operations. It is empty if Rank is zero.
func (b *BasisResult) Explicit(ctx context.Context) (*mat.Dense, error) {
	return entry.Call(ctx, func() (*mat.Dense, error) {
		if b.B == nil || b.embedding == nil {
			return &mat.Dense{}, nil
		}
		e := *b.embedding
		e.Ctx, e.A = ctx, linop.Of(linop.Entries(e.A).Until(ctx))
		basis, err := e.Basis()
		if err != nil {
			return nil, err
		}
		return dense.Gonum(basis), nil
	})
}

// A ThinQRResult is a thin, rank-revealing QR factorization. It is accurate to
// rounding and the rank tolerance, column by column, whatever the Distortion.
type ThinQRResult struct {
	TallSummary
	// Q is n×Rank, with orthonormal columns. R is Rank×d and upper
	// trapezoidal, with a positive diagonal. Both are empty if Rank is zero.
	Q, R *mat.Dense
	// Order says that column j of Q·R is column Order[j] of A. The first Rank
	// of those are independent.
	Order []int
}

// ThinQR factors A by CQRRPT: it forms the B of [Basis], and makes it orthonormal
// by Cholesky QR. Where that would lose accuracy it turns to Householder QR.
func ThinQR(ctx context.Context, a mat.Matrix, opts TallOptions) (*ThinQRResult, error) {
	return entry.Call(ctx, func() (*ThinQRResult, error) {
		op, err := opts.check(ctx, a)
		if err != nil {
			return nil, err
		}
		e, q, err := embed.ThinQR(monitor(ctx, opts.Progress), op, opts.forMethod())
		if err != nil {
			return nil, err
		}
		r := e.R()
		if !dense.AllFinite(r) {
			return nil, call.ErrOverflow
		}
		return &ThinQRResult{TallSummary(e.Summary), gonum(q), gonum(r), e.Order}, nil
	})
}

// LeverageScoresResult holds estimates of the leverage scores of the rows of A.
type LeverageScoresResult struct {
	TallSummary
	// Scores lie between 0 and 1. Each is between 1/(1+ε)² and 1/(1−ε)² times
	// the true one, where ε is Distortion, and as a rule much closer.
	Scores []float64
}

// LeverageScores estimates the diagonal of the projector on the range of A, by
// the squared row norms of the B of [Basis]. It holds only a few rows of B at a
// time, but copies an implicit A.
func LeverageScores(ctx context.Context, a mat.Matrix, opts TallOptions) (*LeverageScoresResult, error) {
	return entry.Call(ctx, func() (*LeverageScoresResult, error) {
		e, err := opts.embed(ctx, a)
		if err != nil {
			return nil, err
		}
		scores, err := e.LeverageScores()
		if err != nil {
			return nil, err
		}
		e.Distortion += e.Rounding()
		return &LeverageScoresResult{TallSummary(e.Summary), scores}, nil
	})
}

// A SingularValuesResult holds estimates of all the singular values of A.
type SingularValuesResult struct {
	TallSummary
	// Values descend, and number min(n, d). Each is between 1−ε and 1+ε times
	// the true one, where ε is Distortion, give or take a few roundings of
	// the largest.
	Values []float64
	// Condition is the first value over value number Rank, or zero if Rank is.
	// It is good to a factor of (1+ε)/(1−ε).
	Condition float64
}

// SingularValues estimates the singular values of A by those of a sketch.
func SingularValues(ctx context.Context, a mat.Matrix, opts TallOptions) (*SingularValuesResult, error) {
	return entry.Call(ctx, func() (*SingularValuesResult, error) {
		e, err := opts.embed(ctx, a)
		if err != nil {
			return nil, err
		}
		values, err := e.SingularValues()
		if err != nil {
			return nil, err
		}
		result := &SingularValuesResult{TallSummary: TallSummary(e.Summary), Values: values}
		if e.Rank > 0 {
			result.Condition = values[0] / values[e.Rank-1]
		}
		return result, nil
	})
}

// A NullSpaceResult is a subspace on which A is small.
type NullSpaceResult struct {
	TallSummary
	// W is d×k, with orthonormal columns. A is least on the last.
	W *mat.Dense
	// Residual is ‖AW‖_F, computed from A. It is within (1+ε)/(1−ε) times the
	// least possible, where ε is Distortion.
	Residual float64
}

// NullSpace finds k orthonormal vectors W that nearly minimize ‖AW‖_F: the last k
// right singular vectors of a sketch of A. An exact null space is found to
// rounding. The element of largest magnitude in each vector is positive.
func NullSpace(ctx context.Context, a mat.Matrix, k int, opts TallOptions) (*NullSpaceResult, error) {
	return entry.Call(ctx, func() (*NullSpaceResult, error) {
		ma, err := operand.Watch(ctx, "algos: A", a)
		if err != nil {
			return nil, err
		}
		if k < 1 || k > ma.Cols {
			return nil, call.BadOption("the dimension of the null space is %d, want 1 to %d, the number of columns", k, ma.Cols)
		}
		if err := operand.CheckSize("algos: the null space", ma.Cols, k); err != nil {
			return nil, err
		}
		e, err := opts.embed(ctx, operand.Wrap(ma))
		if err != nil {
			return nil, err
		}
		w, err := e.TrailingVectors(k)
		if err != nil {
			return nil, err
		}
		residual, err := e.ImageNorm(w)
		if err != nil {
			return nil, err
		}
		return &NullSpaceResult{TallSummary(e.Summary), dense.Gonum(w), residual}, nil
	})
}
