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

// TallOptions configure [Basis], [ThinQR], [NullSpace], [SingularValues] and [LeverageScores]. The zero value is the
// default.
//
// These functions work from a sketch S·A of the n×d matrix A. They use A itself if the sketch would have more than n/4
// rows, or if A is stored explicitly and has fewer than 64 columns. If Kind or Rows is set, they use a sketch whenever
// it has fewer rows than A.
//
// Each sketch is checked by a few products with A, which detect lost rank and gross distortion, but not a slight
// excess. A sketch that fails is redrawn as a sparse sign sketch, at most twice, and then A itself is factored.
type TallOptions struct {
	// Kind is the kind of sketching operator. The default is sparse sign.
	Kind sketch.Kind
	// Rows is the number of rows in the sketch. Zero means 8d+256, which gives a distortion of about 0.4. Four times
	// as many rows halve the distortion. If Rows is n or more, no sketch is used.
	Rows int
	// Seed determines the sketch.
	Seed uint64
	// RankTolerance determines the numerical rank. A column, scaled to unit norm, is treated as dependent if it is
	// within this distance of the span of the columns already chosen. Zero means 2⁻⁴⁸.
	RankTolerance float64
	// Progress, if not nil, is called between the steps of the computation.
	Progress func(Progress)
}

// A TallSummary holds the results common to all functions that take [TallOptions].
type TallSummary struct {
	// Rank is the numerical rank of A, determined by QR with column pivoting after scaling the columns to unit norm.
	Rank int
	// Kind and SketchRows describe the sketch. They are zero if no sketch was used.
	Kind       sketch.Kind
	SketchRows int
	// Distortion is an ε such that (1−ε)‖Ax‖ ≤ ‖SAx‖ ≤ (1+ε)‖Ax‖ for all x. For a sketch of s rows it is
	// (1.1√d + 4)/√s. A Gaussian sketch violates this bound with probability below 0.001; for other kinds it is an
	// estimate. Distortion is zero if no sketch was used. The bounds become weak as it approaches 1.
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

// A BasisResult holds a well-conditioned basis B for the range of A. The singular values of B lie between 1/(1+ε) and
// 1/(1−ε), where ε is Distortion. Here Distortion includes the rounding error of applying R⁻¹, which is about 1e-15
// times the condition number.
type BasisResult struct {
	TallSummary
	// B is n×Rank, or nil if Rank is zero. It refers to A, which must not be modified while B is in use. A product
	// with B costs about as much as a product with A.
	B matrix.Implicit
	// R is Rank×d and upper trapezoidal. Column j of B·R is column Order[j]
	// of A.
	R     *mat.Dense
	Order []int

	embedding *embed.Embedding
}

// Basis computes a well-conditioned basis B = A·R⁻¹ by randomized Gram-Schmidt, where R is the triangular factor of
// a pivoted QR factorization of a sketch of A. B is implicit; [BasisResult.Explicit] forms it as a dense matrix.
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

// Explicit returns B as a dense matrix, which takes about n·Rank² operations and copies an implicit A. The result is
// empty if Rank is zero.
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

// A ThinQRResult is a thin, rank-revealing QR factorization. Each column of A is reproduced to within rounding error
// and the rank tolerance, regardless of Distortion and of the condition number.
type ThinQRResult struct {
	TallSummary
	// Q is n×Rank, with orthonormal columns. R is Rank×d and upper
	// trapezoidal, with a positive diagonal. Both are empty if Rank is zero.
	Q, R *mat.Dense
	// Order is the column permutation: column j of Q·R is column Order[j] of A. The first Rank of these columns are
	// linearly independent. The order depends on the sketch.
	Order []int
}

// ThinQR computes a QR factorization of A with column pivoting by CQRRPT: it forms the basis B of [Basis] and
// orthonormalizes it by Cholesky QR. It falls back to Householder QR if that would lose accuracy. It copies an
// implicit A.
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

// A LeverageScoresResult holds estimates of the leverage scores of the rows of A.
type LeverageScoresResult struct {
	TallSummary
	// Scores holds a value between 0 and 1 for each row. Each is between 1/(1+ε)² and 1/(1−ε)² times the true score,
	// and usually much closer. ε is Distortion, which includes rounding error as in [BasisResult].
	Scores []float64
}

// LeverageScores estimates the diagonal of the orthogonal projector onto the range of A, as the squared row norms of
// the basis B of [Basis]. It stores only a few rows of B at a time, but copies an implicit A.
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
	// Values holds the min(n, d) estimates in decreasing order. Each is between 1−ε and 1+ε times the true singular
	// value, where ε is Distortion, up to a few rounding errors of the largest value.
	Values []float64
	// Condition is σ₁/σᵣ, where r is Rank. It is zero if the rank is zero. It is accurate to within a factor of
	// (1+ε)/(1−ε).
	Condition float64
}

// SingularValues estimates the singular values of A by computing those of a sketch of A.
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

// A NullSpaceResult holds a basis for an approximate null space of A.
type NullSpaceResult struct {
	TallSummary
	// W is d×k, with orthonormal columns. The last column has the smallest ‖Aw‖.
	W *mat.Dense
	// Residual is ‖AW‖_F, computed from A. It is at most (1+ε)/(1−ε) times the minimum, where ε is Distortion.
	Residual float64
}

// NullSpace finds k orthonormal vectors W that nearly minimize ‖AW‖_F. They are the last k right singular vectors of
// a sketch of A. If A has an exact null space, it is found to within rounding error. The element of largest magnitude
// in each vector is positive.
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
