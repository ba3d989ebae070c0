// Package skeleton approximates a matrix by some of its own columns, A ≈ C·Z, or by columns and rows, A ≈ C·U·R.
//
// The columns are the first pivots of a column-pivoted QR of a sketch S·A, which approximately preserves the lengths and
// angles of A's columns. Z is the optimal coefficient matrix for those columns, and is computed from A itself:
//
//	C = Q·T,  Z = T⁻¹·Qᵀ·A
//
// Computing Z from the sketch would increase the error by a constant factor. If C is well conditioned, Q is not formed:
// T is the Cholesky factor of CᵀC, which is a submatrix of CᵀA.
package skeleton

import (
	"cmp"
	"context"
	"math"

	"github.com/randla-go/randla/algos/internal/call"
	"github.com/randla-go/randla/algos/internal/linop"
	"github.com/randla-go/randla/algos/internal/rank"
	"github.com/randla-go/randla/internal/dense"
	"github.com/randla-go/randla/internal/factor"
	"github.com/randla-go/randla/internal/gemm"
	"github.com/randla-go/randla/internal/memory"
	"github.com/randla-go/randla/internal/rng"
	"github.com/randla-go/randla/internal/tune"
	"github.com/randla-go/randla/sketch"
)

// firstRank is where the search for a rank starts. Below it the sketch costs about the same.
const firstRank = 32

// A Problem is one search for columns.
type Problem struct {
	call.Monitor
	A         linop.Operator
	Rank      int     // the most columns
	Tolerance float64 // of the relative error, which chooses their number; or zero
	Seed      uint64

	// favoured, unless empty, is the transpose of some rows of A that the columns should match especially well.
	favoured dense.Matrix
}

// An Interpolation is A ≈ C·Z.
type Interpolation struct {
	Columns []int
	Z       dense.Matrix
	// Rank counts the leading columns that are independent. The others interpolate only themselves.
	Rank int
	Misfit
}

// Interpolate finds the decomposition.
func (p Problem) Interpolate() (Interpolation, error) {
	id, err := p.solve()
	for i, j := range id.Columns {
		dense.Zero(id.Z.ColRange(j, j+1))
		id.Z.Set(i, j, 1)
	}
	return id, err
}

// solve is Interpolate with Z as it is computed, from the independent columns alone. Under a
// tolerance it doubles the rank until that is met.
func (p Problem) solve() (Interpolation, error) {
	norm := 0.0 // of A, if that is cheap
	if !p.A.Traits().Implicit {
		if norm = linop.Frobenius(p.A); !dense.Finite(norm) {
			return Interpolation{}, linop.NotFinite(p.A, "A")
		}
	}
	k := p.Rank
	if p.Tolerance > 0 {
		k = min(k, firstRank)
	}
	for ; ; k = min(2*k, p.Rank) {
		f, err := p.project(k, norm)
		if err != nil {
			return Interpolation{}, err
		}
		if k == p.Rank || f.Rank < k || f.Within(p.Tolerance) {
			return f.interpolation(p.Ctx, p.Tolerance)
		}
	}
}

// A projection is A ≈ Q·B, where Q·T is the independent columns of C.
type projection struct {
	Interpolation
	t, b dense.Matrix
}

func (p Problem) project(k int, norm float64) (f projection, err error) {
	m, n, l := float64(linop.Rows(p.A)), float64(linop.Cols(p.A)), float64(min(linop.Rows(p.A), sketchRows(k)))
	need := 3*n*(l+float64(p.favoured.Cols)) + 4*float64(k)*(m+n) + tune.SketchWorkspace(linop.Shape(p.A), int(l), 1)
	if p.A.Traits().Implicit {
		need += m * l
	}
	if err := linop.CheckMemory("the interpolative decomposition", need); err != nil {
		return f, err
	}
	y, err := p.sketch(int(l))
	if err != nil {
		return f, err
	}
	var diagonal []float64
	if f.Columns, diagonal, err = factor.GreedyPivots(p.Ctx, p.withFavoured(y), k); err != nil {
		return f, err
	}
	if f.Rank, err = p.rankOf(f.Columns, diagonal, y); err != nil {
		return f, err
	}
	if f.t, f.b = dense.Zeros(f.Rank, f.Rank), dense.ZerosContext(p.Ctx, f.Rank, linop.Cols(p.A)); f.Rank == 0 {
		return f, nil
	}
	c, buffer := dense.BorrowContext[float64](p.Ctx, linop.Rows(p.A), f.Rank)
	defer buffer.Release()
	linop.ReadColumns(c, p.A, f.Columns[:f.Rank])
	if norm > 0 && diagonal[0] < harmlessCondition/8*diagonal[f.Rank-1] {
		if done, err := p.byNormalEquations(&f, c, norm); done || err != nil {
			return f, err
		}
	}
	if err := cmp.Or(factor.Orthonormalize(p.Ctx, c, f.t), p.mulTransposed(f.b, c)); err != nil || f.subtractFrom(norm, 1e-8) {
		return f, err
	}
	f.Misfit, err = p.misfit(c, f.b, norm)
	return f, err
}

// withFavoured returns the transposed sketch y beside the favoured rows, which get as much weight as y.
func (p Problem) withFavoured(y dense.Matrix) dense.Matrix {
	if p.favoured.Empty() {
		return y
	}
	weight := dense.Frobenius(y) / dense.Frobenius(p.favoured)
	both := dense.ZerosContext(p.Ctx, y.Rows, y.Cols+p.favoured.Cols)
	dense.CopyContext(p.Ctx, both.ColRange(0, y.Cols), y)
	dense.AddScaled(both.ColRange(y.Cols, both.Cols), p.favoured, weight)
	return both
}

// rankOf returns the number of leading columns that are independent, given the transposed sketch y
// and the distance of each column there from the span of those before it.
func (p Problem) rankOf(columns []int, distances []float64, y dense.Matrix) (int, error) {
	const tolerance = 4 * rank.Tolerance // The columns are not scaled.
	above := func(level float64) int { return dense.CountAbove(distances, level*distances[0]) }
	certain, possible := above(rank.Doubt(tolerance, linop.Rows(p.A))), above(tolerance)
	if certain == possible {
		return certain, nil
	}
	c, sketched, order := dense.ZerosContext(p.Ctx, linop.Rows(p.A), possible), dense.Zeros(possible, y.Cols), memory.Make[int](possible)
	linop.ReadColumns(c, p.A, columns[:possible])
	for i := range order {
		order[i] = i
		dense.Axpy(sketched.Row(i), y.Row(columns[i]), 1/distances[0])
	}
	f, err := factor.NewQRTransposed(p.Ctx, sketched)
	if err != nil {
		return 0, err
	}
	defer f.Release()
	pivoted := rank.Pivoted{A: linop.OfDense(p.Ctx, c), Norms: memory.Repeat(distances[0], possible), R: f.R(), Order: order}
	return pivoted.Verify(certain, possible, tolerance), nil
}

// harmlessCondition is one whose square leaves nine digits.
const harmlessCondition = 3000.0

// byNormalEquations completes f, and reports whether that was accurate.
func (p Problem) byNormalEquations(f *projection, c dense.Matrix, norm float64) (done bool, err error) {
	if !call.InRange(norm, 1e-100, 1e100) { // Its square must have the range.
		return false, nil
	}
	if err := p.mulTransposed(f.b, c); err != nil {
		return false, err
	}
	dense.GatherColumns(f.t, f.b, f.Columns[:f.Rank], dense.Ones(f.Rank))
	if _, ok := factor.CholeskyContext(p.Ctx, f.t); !ok || factor.Condition(f.t) > harmlessCondition {
		return false, nil
	}
	gemm.SolveLeftContext(p.Ctx, gemm.Triangle[float64]{Stored: f.t, Half: gemm.Upper, Trans: true}, f.b)
	return f.subtractFrom(norm, 1e-5), nil
}

// mulTransposed computes dst = Xᵀ·A.
func (p Problem) mulTransposed(dst, x dense.Matrix) error {
	if p.A.Traits().Implicit {
		return linop.MulRowsInSteps(p.Monitor, "interpolate", dst, linop.Transposed(p.A), dense.TransposedContext(p.Ctx, x))
	}
	if err := p.Step("interpolate", 0, 0); err != nil {
		return err
	}
	columns := dense.ZerosContext(p.Ctx, dst.Cols, dst.Rows)
	linop.Mul(columns, linop.Transposed(p.A), x)
	dense.TransposeContext(p.Ctx, dst, columns)
	return nil
}

// subtractFrom finds the error from the norm of A by Pythagoras, and reports whether its square is
// above least, so that it has not cancelled.
func (f *projection) subtractFrom(norm, least float64) bool {
	kept := dense.Frobenius(f.b) / norm
	f.Misfit = Misfit{Error: math.Sqrt((1 - kept) * (1 + kept)), norm: norm}
	return norm > 0 && f.Error*f.Error > least
}

// sketch returns the transpose of S·A, or of A itself if it has only so many rows.
func (p Problem) sketch(rows int) (y dense.Matrix, err error) {
	switch {
	case rows == linop.Rows(p.A):
		y = linop.Copy(linop.Transposed(p.A))
	case p.A.Traits().Implicit:
		s, sa := dense.ZerosContext(p.Ctx, rows, linop.Rows(p.A)), dense.ZerosContext(p.Ctx, rows, linop.Cols(p.A))
		rng.Normals(rng.New(p.Seed, rng.TestMatrix), s.Data, 0)
		if err := linop.MulRowsInSteps(p.Monitor, "sketch", sa, linop.Transposed(p.A), s); err != nil {
			return y, err
		}
		y = dense.TransposedContext(p.Ctx, sa)
	default:
		s, err := sketch.New(sketch.SparseSign, rows, linop.Rows(p.A), p.Seed)
		if err != nil {
			return y, err
		}
		err = linop.WithSketch(p.Monitor, s, p.A, func(sketched linop.Operator) error {
			y = linop.Copy(linop.Transposed(sketched))
			return nil
		})
		if err != nil {
			return y, err
		}
	}
	if !dense.AllFinite(y) {
		return y, linop.NotFinite(p.A, "A")
	}
	return y, nil
}

// interpolation gives back the last columns that the tolerance does not need, and solves for Z.
func (f projection) interpolation(ctx context.Context, tolerance float64) (Interpolation, error) {
	k := len(f.Columns)
	for ; tolerance > 0 && f.Rank > 1; f.Rank-- {
		fewer := f.Misfit
		if fewer.Error = math.Hypot(f.Error, dense.Norm(f.b.Row(f.Rank-1))/f.norm); !fewer.Within(tolerance) {
			break
		}
		f.Misfit = fewer
	}
	if tolerance > 0 {
		k = max(f.Rank, 1)
	}
	f.Columns, f.Z = f.Columns[:k], dense.ZerosContext(ctx, k, f.b.Cols)
	z := f.Z.RowRange(0, f.Rank)
	dense.CopyContext(ctx, z, f.b.RowRange(0, f.Rank))
	gemm.SolveLeftContext(ctx, gemm.Triangle[float64]{Stored: f.t.Block(0, 0, f.Rank, f.Rank), Half: gemm.Upper}, z)
	if !dense.AllFinite(f.Z) {
		return Interpolation{}, call.ErrOverflow
	}
	return f.Interpolation, nil
}

// sketchRows returns the height of a sketch from which to pick k columns. The last pivot
// is judged by the rows beyond k.
func sketchRows(k int) int { return 2*k + 96 }
