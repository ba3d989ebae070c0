// CUR from two interpolative decompositions, A ≈ C·Z and A ≈ W·R. The best core is
//
//	U = C⁺·A·R⁺ = Z·R⁺
//
// and the squared error is then at most the sum of theirs. Rows that are chosen on their own may
// describe another part of A than the columns do, so the choice of rows favours the entries of C.

package skeleton

import (
	"math"
	"slices"

	"github.com/randla-go/randla/algos/internal/call"
	"github.com/randla-go/randla/algos/internal/embed"
	"github.com/randla-go/randla/algos/internal/linop"
	"github.com/randla-go/randla/internal/dense"
	"github.com/randla-go/randla/internal/factor"
	"github.com/randla-go/randla/internal/gemm"
)

// A Cross is A ≈ A[:, Columns]·U·A[Rows, :].
type Cross struct {
	Columns, Rows []int
	U             dense.Matrix
	Misfit
}

// CUR finds the decomposition.
func (p Problem) CUR() (Cross, error) {
	p.Tolerance /= math.Sqrt2
	columns, err := p.solve()
	if err != nil {
		return Cross{}, err
	}
	c := dense.ZerosContext(p.Ctx, linop.Rows(p.A), columns.Rank)
	if columns.Rank > 0 {
		linop.ReadColumns(c, p.A, columns.Columns[:columns.Rank])
	}
	transposed := p
	transposed.A, transposed.Seed, transposed.favoured = linop.Transposed(p.A), embed.NthSeed(p.Seed, 1), c
	rows, err := transposed.solve()
	if err != nil {
		return Cross{}, err
	}
	cross := Cross{Columns: columns.Columns, Rows: rows.Columns, U: dense.Zeros(len(columns.Columns), len(rows.Columns))}
	if min(columns.Rank, rows.Rank) == 0 {
		return cross, nil
	}
	// With Rᵀ = Q·T, U = Z·Q·T⁻ᵀ. A dependent column or row takes no part.
	rt, zq := dense.ZerosContext(p.Ctx, linop.Cols(p.A), rows.Rank), dense.Zeros(columns.Rank, rows.Rank)
	linop.ReadColumns(rt, transposed.A, rows.Columns[:rows.Rank])
	q, t := dense.CloneContext(p.Ctx, rt), dense.Zeros(rows.Rank, rows.Rank)
	if err := factor.Orthonormalize(p.Ctx, q, t); err != nil {
		return Cross{}, err
	}
	gemm.MulContext(p.Ctx, zq, 1, gemm.N(columns.Z.RowRange(0, columns.Rank)), gemm.N(q), 0)
	cross.Error = math.Inf(1)
	for _, used := range usefulRows(t) {
		u, ur := dense.Clone(zq.ColRange(0, used)), dense.ZerosContext(p.Ctx, columns.Rank, linop.Cols(p.A))
		gemm.SolveRightContext(p.Ctx, u, gemm.Triangle[float64]{Stored: t.Block(0, 0, used, used), Half: gemm.Upper, Trans: true})
		if !dense.AllFinite(u) {
			return Cross{}, call.ErrOverflow
		}
		// U can be large, so the error is that of the product as a user would form it.
		gemm.MulContext(p.Ctx, ur, 1, gemm.N(u), gemm.T(rt.ColRange(0, used)), 0)
		misfit, err := p.misfit(c, ur, columns.norm)
		if err != nil {
			return Cross{}, err
		}
		if misfit.Error < cross.Error {
			cross.Misfit = misfit
			dense.Zero(cross.U)
			dense.Copy(cross.U.Block(0, 0, u.Rows, used), u)
		}
		if cross.Error <= 2*math.Hypot(columns.Error, rows.Error) { // Rounding does not show.
			break
		}
	}
	return cross, nil
}

// usefulRows returns the numbers of leading rows to try, given their triangle, from all of them
// down. A row that adds δ to the others gains about that, and costs ε/δ in rounding.
func usefulRows(t dense.Matrix) []int {
	counts := []int{t.Rows}
	for _, least := range []float64{1e-11, 1e-10, 1e-9, 1e-8, 1e-7} {
		used := 1
		for used < t.Rows && math.Abs(t.At(used, used)) > least*math.Abs(t.At(0, 0)) {
			used++
		}
		counts = append(counts, used)
	}
	return slices.Compact(counts)
}
