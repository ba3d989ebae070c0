package lowrank

import (
	"context"
	"math"

	"github.com/randla-go/randla/algos/internal/linop"
	"github.com/randla-go/randla/internal/dense"
	"github.com/randla-go/randla/internal/factor"
	"github.com/randla-go/randla/internal/memory"
	"github.com/randla-go/randla/internal/operand"
	"github.com/randla-go/randla/sketch"
)

// Blocked adaptive QB (Martinsson and Voronin, "A randomized blocked algorithm for
// efficiently computing rank-revealing factorizations of matrices", SIAM J. Sci. Comput.
// 38(5), 2016). Until ‖A − Q·B‖_F ≤ Tolerance·‖A‖_F, repeat
//
//	Qᵢ = orth((I − Q·Qᵀ)·A·Ωᵢ),  Q = [Q Qᵢ],  B = [B; Qᵢᵀ·A]
//
// with power iterations on each Qᵢ. A − Q·B is never formed: its norm is √(‖A‖_F² − ‖B‖_F²) or,
// where that cancels, a random estimate. Last, truncate the SVD of Q·B to the lowest
// rank that meets the tolerance.
func (it iteration[E]) adaptive() (f Triplets, err error) {
	most, roundoff := it.shorterSide(), dense.RoundoffOf[E]()
	if it.Rank > 0 {
		most = it.width()
	}
	var q, bt dense.Mat[E]
	var normB, residual, uncertainty, allowed float64 // residual estimates ‖A − Q·B‖_F
	for number := 0; q.Cols < most; number++ {
		if err := it.Step("grow", q.Cols, most); err != nil {
			return f, err
		}
		old, size := q.Cols, min(q.Cols+adaptiveBlock(q.Cols), most)
		if err := it.checkMemory(Subspace, size); err != nil {
			return f, err
		}
		q, bt = withColumns(it.Ctx, q, linop.Rows(it.A), size), withColumns(it.Ctx, bt, linop.Cols(it.A), size)
		added := bt.ColRange(old, size)
		if err := it.addBlock(q, added, number); err != nil {
			return f, err
		}
		normB = math.Hypot(normB, dense.Frobenius(added))
		if !dense.Finite(normB) {
			return f, linop.NotFinite(it.A, "A")
		}
		// 1 − ‖B‖²/‖A‖² is usable only while it is far above its own rounding error.
		noise, rest := 100*roundoff, 1-normB/it.Norm*(normB/it.Norm)
		if it.Norm > 0 && rest > 100*noise {
			residual, uncertainty = it.Norm*math.Sqrt(rest), it.Norm*math.Sqrt(noise)
		} else {
			residual = estimateError(it.A, q, it.Seed)
			uncertainty = math.Sqrt(3) * residual // The truth may be twice the estimate.
		}
		allowed = it.Tolerance * math.Hypot(normB, residual)
		if math.Hypot(residual, uncertainty) <= allowed || residual <= 8*roundoff*normB && uncertainty <= 2*residual {
			break
		}
	}
	if q.Cols == it.shorterSide() && math.Hypot(residual, uncertainty) > allowed && it.discreteStart() {
		// The test vectors were dependent, and Q already has min(m, n) columns.
		it.Kind = sketch.Gaussian
		return it.adaptive()
	}
	c := dense.New[E](q.Cols, q.Cols)
	if err := factor.Orthonormalize(it.Ctx, bt, c); err != nil {
		return f, err
	}
	f, err = it.svdOfQB(dense.Matrix{}, q, bt, c, dense.Mat[E]{}, q.Cols)
	if err != nil {
		return f, err
	}
	f.Error, f.Steps, f.Residuals = residual, it.Steps, memory.Make[float64](q.Cols)
	if uncertainty < allowed {
		f = f.within(allowed*math.Sqrt(1-uncertainty/allowed*(uncertainty/allowed)), it.Rank)
	} else {
		f = f.within(0, it.Rank)
	}
	// Aᵀ·u = s·v holds by construction, which leaves ‖A·v − s·u‖.
	remainder := dense.ZerosContext(it.Ctx, f.U.Rows, f.U.Cols)
	linop.Mul(remainder, it.A, f.V)
	for i := range remainder.Rows {
		for j, u := range f.U.Row(i) {
			remainder.Row(i)[j] -= f.S[j] * u
		}
	}
	operand.ColumnNorms(f.Residuals, operand.FromDense(remainder))
	return f, nil
}

// withColumns returns a copy of m that has more columns.
func withColumns[E dense.Float](ctx context.Context, m dense.Mat[E], rows, cols int) dense.Mat[E] {
	w := dense.NewContext[E](ctx, rows, cols)
	dense.CopyContext(ctx, w.ColRange(0, m.Cols), m)
	return w
}

// addBlock fills the last z.Cols columns of q by power iterations on (I − Q·Qᵀ)·A, where Q is
// the earlier columns. It sets z to Aᵀ times the new ones.
func (it iteration[E]) addBlock(q, z dense.Mat[E], number int) error {
	size := q.Cols - z.Cols
	newest, unused := q.ColRange(size, q.Cols), dense.New[E](q.Cols, z.Cols)
	v, err := testMatrix[E](it.Ctx, it.Options, z.Rows, z.Cols, number)
	for step := 0; err == nil; step++ {
		linop.Mul(newest, it.A, v)
		if err := it.extend(newest, q.ColRange(0, size), unused); err != nil {
			return err
		}
		linop.Mul(z, linop.Transposed(it.A), newest)
		if step == it.Steps {
			break
		}
		dense.Copy(v, z)
		err = factor.Recondition(it.Ctx, v, dense.Mat[E]{})
	}
	return err
}

// adaptiveBlock returns the columns to add to a basis of the given size. Growing by half
// keeps the passes few, and overshoots the rank that is needed by at most half.
func adaptiveBlock(size int) int { return max(16, size/2) }
