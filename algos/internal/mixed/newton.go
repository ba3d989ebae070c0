package mixed

import (
	"math"

	"github.com/randla-go/randla/internal/dense"
	"github.com/randla-go/randla/internal/gemm"
	"github.com/randla-go/randla/internal/memory"
)

// newtonSteps solves (θ − G)·δ = r on the complement of the Ritz vectors, for each pair, by conjugate
// gradients. noise has the norms of the first residuals, which is about that of C − G. It returns the δ
// as columns, and the largest relative residual that they are expected to leave in a wanted pair.
func (c *correction) newtonSteps(ritz Pairs, residuals dense.Matrix, noise []float64) (steps dense.Matrix, left float64) {
	const maxIterations = 300
	r, l := dense.Transposed(residuals), len(ritz.Squares)
	delta, directions, images, along := dense.Zeros(l, r.Cols), dense.Clone(r), dense.Zeros(l, r.Cols), dense.Zeros(l, l)
	norms, isDone := columnNorms(residuals), memory.Make[bool](l)
	// The first pairs are furthest from the rest of the spectrum, and finish first.
	for first, iteration := 0, 0; first < c.K && iteration < maxIterations; iteration++ {
		gp, parts := images.RowRange(first, l), along.RowRange(first, l)
		gemm.MulContext(c.Ctx, gp, 1, gemm.N(directions.RowRange(first, l)), gemm.N(c.Gram), 0)
		gemm.MulContext(c.Ctx, parts, 1, gemm.N(gp), gemm.N(ritz.Vectors), 0)
		gemm.MulContext(c.Ctx, gp, 1, gemm.N(parts), gemm.T(ritz.Vectors), -1)
		for i := first; i < l; i++ {
			p, image := directions.Row(i), images.Row(i)
			length := dense.Norm(p)
			if isDone[i] || length == 0 {
				isDone[i] = true
				continue
			}
			dense.Axpy(image, p, ritz.Squares[i])
			dense.Scal(image, 1/length)
			gap := dense.Dot(p, image) / length
			if !(gap > 4*noise[i]) { // G does not resolve it. If the value is repeated, r has no such part.
				isDone[i] = true
				continue
			}
			alpha, before := norms[i]/length*(norms[i]/length)/gap, norms[i]
			dense.Axpy(delta.Row(i), p, alpha)
			dense.Axpy(r.Row(i), image, -alpha*length)
			norms[i] = dense.Norm(r.Row(i))
			dense.Scal(p, norms[i]/before*(norms[i]/before))
			dense.Axpy(p, r.Row(i), 1)
			isDone[i] = norms[i] <= max(noise[i]*dense.Norm(delta.Row(i)), c.tolerance/1024*ritz.Squares[i])
		}
		for first < l && isDone[first] {
			first++
		}
	}
	for i, square := range ritz.Squares[:c.K] {
		left = max(left, math.Hypot(norms[i], 2*noise[i]*dense.Norm(delta.Row(i)))/math.Abs(square))
	}
	return dense.Transposed(delta), left
}
