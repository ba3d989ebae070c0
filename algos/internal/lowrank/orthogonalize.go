package lowrank

import (
	"context"
	"math"

	"github.com/randla-go/randla/internal/dense"
	"github.com/randla-go/randla/internal/factor"
	"github.com/randla-go/randla/internal/gemm"
	"github.com/randla-go/randla/internal/rng"
)

// Block classical Gram-Schmidt, repeated until a pass finds nothing to remove.

// project computes C = basisᵀ·W, and then W ← W − basis·C.
func project[E dense.Float](ctx context.Context, w, basis, c dense.Mat[E]) {
	gemm.MulContext(ctx, c, 1, gemm.T(basis), gemm.N(w), 0)
	gemm.MulContext(ctx, w, -1, gemm.N(basis), gemm.N(c), 1)
}

// extend replaces W by a Q that is orthonormal and orthogonal to basis, whatever
// the rank of W. It sets coefficients to the C for which W = [basis Q]·C.
func (it iteration[E]) extend(w, basis, coefficients dense.Mat[E]) error {
	const mostPasses = 8
	n, l := basis.Cols, w.Cols
	top, bottom := coefficients.RowRange(0, n), coefficients.RowRange(n, n+l)
	if n == 0 {
		return factor.Orthonormalize(it.Ctx, w, bottom)
	}
	project(it.Ctx, w, basis, top)
	if err := factor.Recondition(it.Ctx, w, bottom); err != nil {
		return err
	}
	c, r := dense.New[E](n, l), dense.New[E](l, l)
	for pass := range mostPasses {
		if pass%2 == 1 {
			// Some column lay in the basis. Noise at the level of rounding gives it a
			// new direction.
			noise := dense.NewContext[E](it.Ctx, w.Rows, l)
			rng.Normals(rng.New(it.Seed, rng.TestMatrix), noise.Data, uint64(n*mostPasses+pass)<<40)
			dense.AddScaled(w, noise, E(16*dense.RoundoffOf[E]()/math.Sqrt(float64(w.Rows-n))))
		}
		project(it.Ctx, w, basis, c)
		if err := factor.Orthonormalize(it.Ctx, w, r); err != nil {
			return err
		}
		gemm.MulContext(it.Ctx, top, 1, gemm.N(c), gemm.N(bottom), 1)
		gemm.MulLeftContext(it.Ctx, gemm.Triangle[E]{Stored: r, Half: gemm.Upper}, bottom)
		if !(dense.Frobenius(c) > 0.25) {
			break
		}
	}
	return nil
}
