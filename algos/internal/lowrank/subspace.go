package lowrank

import (
	"math"

	"github.com/randla-go/randla/algos/internal/linop"
	"github.com/randla-go/randla/algos/internal/mixed"
	"github.com/randla-go/randla/internal/dense"
	"github.com/randla-go/randla/internal/factor"
	"github.com/randla-go/randla/internal/gemm"
)

// Subspace iteration (Halko, Martinsson and Tropp, "Finding structure with randomness",
// SIAM Review 53(2), 2011, Algorithm 4.4). From a random V, repeat
//
//	Q·R = A·V,  V·C = Aᵀ·Q
//
// where both are QR factorizations. After q power iterations the error in the kth singular
// vector has fallen as (σ_{k+p+1}/σ_k)^(2q+1), for an oversampling of p.
//
// The SVD of R gives Ritz triplets whose residuals lie in Aᵀ·Q − V·Rᵀ, so testing them
// costs no product. The triplets returned, from C, have had one more product.
//
// Once a C shows that the values are close enough, a step that is not tested skips Q, and
// takes V·C = Aᵀ·A·V in one pass. Package mixed takes the first of those steps in low precision,
// and as much of the last product as its noise cannot affect.
func (it iteration[E]) subspace(v dense.Mat[E]) (Triplets, error) {
	var cheap mixed.Steps
	if it.Fixed && it.dataNoise == 0 {
		var err error
		if cheap, err = mixed.PowerSteps(it.Monitor, it.A, it.Norm, v, it.Rank, it.Steps); err != nil {
			return Triplets{}, err
		}
	}
	l, at, first := v.Cols, linop.Transposed(it.A), cheap.Taken
	q, u := gemm.Overlaid[E](it.Ctx, linop.Rows(it.A), l, it.Rank)
	if u.Empty() {
		room, buffer := dense.BorrowContext[E](it.Ctx, linop.Rows(it.A), l)
		defer buffer.Release()
		q = room
	}
	z, remainder, r := dense.NewContext[E](it.Ctx, v.Rows, l), dense.NewContext[E](it.Ctx, v.Rows, l), dense.New[E](l, l)
	for step := first; ; step++ {
		if err := it.Step("iterate", step, it.Steps+1); err != nil {
			return Triplets{}, err
		}
		// A step that is not tested needs only a well-conditioned Q.
		tested, qr := !it.Fixed || step == it.Steps, factor.Recondition[E]
		if tested {
			qr = factor.Orthonormalize[E]
		}

		if !tested && step > first && linop.FusesNormal(it.A) && survivesSquaring(r) {
			linop.MulNormal(z, it.A, v)
			v, z = z, v
			if err := factor.Orthonormalize(it.Ctx, v, remainder.RowRange(0, l)); err != nil {
				return Triplets{}, err
			}
			continue
		}
		linop.Mul(q, it.A, v)
		if err := qr(it.Ctx, q, r); err != nil {
			return Triplets{}, err
		}
		exact := mixed.LastProduct(it.Ctx, cheap, z, v, r)
		linop.Mul(z.ColRange(0, exact), at, q.ColRange(0, exact))

		var converged bool
		if tested {
			ritz, err := it.smallSVD(r)
			if err != nil {
				return Triplets{}, err
			}
			dense.CopyContext(it.Ctx, remainder, z)
			gemm.MulContext(it.Ctx, remainder, -1, gemm.N(v), gemm.T(r), 1)
			_, converged = residuals(it.Ctx, it.Options, it.shorterSide(), remainder, ritz.U, ritz.S)
		}

		v, z = z, v
		if err := factor.Orthonormalize(it.Ctx, v, r); err != nil { // r is now C.
			return Triplets{}, err
		}
		if converged || step == it.Steps {
			f, err := it.svdOfQB(u, q, v, r, remainder, it.Rank)
			f.Converged, f.Steps = converged, step
			return f, err
		}
	}
}

// survivesSquaring reports whether the squares of the values that a triangle shows are within
// the range of E, and the least keeps half of its digits beside the largest.
func survivesSquaring[E dense.Float](c dense.Mat[E]) bool {
	least, largest := math.Inf(1), 0.0
	for i := range c.Rows {
		v := math.Abs(float64(c.At(i, i)))
		least, largest = min(least, v), max(largest, v)
	}
	const safe = 0x1p40
	return least > 1/safe && largest < safe && least*least >= largest*largest*math.Sqrt(dense.RoundoffOf[E]())
}
