// The randomized Nyström preconditioner. For a Gaussian Ω,
//
//	S ≈ (S·Ω)·(ΩᵀS·Ω)⁻¹·(S·Ω)ᵀ = U·Λ·Uᵀ
//
// With P = I + U·(√(λ·Λ⁻¹) − I)·Uᵀ, the leading eigenvalues of P·S·P are the least of those, λ.
// A few outliers cost the iteration only a few steps, so it pays only where the values go on
// falling.

package lstsq

import (
	"math"

	"github.com/randla-go/randla/internal/dense"
	"github.com/randla-go/randla/internal/factor"
	"github.com/randla-go/randla/internal/gemm"
	"github.com/randla-go/randla/internal/matvec"
	"github.com/randla-go/randla/internal/rng"
	"github.com/randla-go/randla/internal/spectral"
	"github.com/randla-go/randla/internal/tune"
)

type nystrom struct {
	u       dense.Matrix // Uᵀ
	factors []float64    // √(λ/Λ) − 1
}

// apply computes r = P·r. A nil p is the identity.
func (p *nystrom) apply(r []float64) {
	if p == nil {
		return
	}
	c := make([]float64, p.u.Rows)
	matvec.Mul(c, 1, p.u, r, 0)
	dense.Times(c, p.factors)
	matvec.MulTrans(r, 1, p.u, c, 1)
}

// newNystrom returns the preconditioner, or nil if it would not pay.
func (y *system) newNystrom() (*nystrom, error) {
	y.mayDeflate = false
	d, rank := y.m.Cols, tune.NystromRank(y.m.Shape())
	if rank < tune.NystromLeastRank || y.m.CheckMemory("a preconditioner", 3*float64(rank)*float64(d)+tune.SVDWorkspace(d, rank)) != nil {
		return nil, nil
	}
	omega, image, work := dense.Zeros(rank, d), dense.Zeros(rank, d), dense.Zeros(tune.IteratedTogether, d)
	rng.Normals(rng.New(y.Seed, rng.TestMatrix), omega.Data, 1<<61)
	for first := 0; first < rank; first += work.Rows {
		if err := y.Ctx.Err(); err != nil {
			return nil, err
		}
		n := min(work.Rows, rank-first)
		y.mul(image.RowRange(first, first+n), work.RowRange(0, n), func(i int) []float64 { return omega.Row(first + i) })
	}
	// This shift keeps the core positive definite in spite of rounding.
	shift := 16 * dense.Roundoff * dense.Frobenius(image)
	dense.AddScaled(image, omega, shift)
	core := dense.Zeros(rank, rank)
	gemm.MulHalf(core, gemm.Upper, 1, gemm.N(omega), gemm.T(image), 0)
	if _, ok := factor.Cholesky(core); !ok {
		return nil, nil
	}
	gemm.SolveLeft(gemm.Triangle[float64]{Stored: core, Half: gemm.Upper, Trans: true}, image)
	root, err := spectral.SVD(y.Ctx, image, spectral.Right)
	if err != nil {
		return nil, err
	}
	kept := dense.CountAbove(root.S, math.Sqrt(16*shift))
	if kept == 0 || root.S[kept/8] < tune.NystromLeastGain*root.S[kept-1] {
		return nil, nil
	}
	p := &nystrom{u: dense.Transposed(root.V.ColRange(0, kept))}
	for _, value := range root.S[:kept] {
		p.factors = append(p.factors, root.S[kept-1]/value-1)
	}
	return p, nil
}
