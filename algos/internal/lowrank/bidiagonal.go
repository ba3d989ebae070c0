package lowrank

import (
	"context"

	"github.com/randla-go/randla/algos/internal/linop"
	"github.com/randla-go/randla/internal/dense"
	"github.com/randla-go/randla/internal/gemm"
	"github.com/randla-go/randla/internal/tune"
)

// krylovSteps is the number of steps between restarts. More take fewer passes over A,
// and more memory and orthogonalization. Shown by SVD/.*steps=default.
const krylovSteps = 4

// Block Krylov iteration (Musco and Musco, "Randomized block Krylov methods for stronger
// and faster approximate singular value decomposition", NeurIPS 2015, arXiv:1504.05477).
// From a starting block Ω, q steps build an orthonormal basis U of
//
//	[A·Ω, (A·Aᵀ)·A·Ω, …, (A·Aᵀ)^q·A·Ω]
//
// Here that is done by block Golub-Kahan bidiagonalization, with full
// reorthogonalization and thick restarts. It maintains
//
//	A·V = U·B,  Aᵀ·U = V·Bᵀ + N·R·Eᵀ
//
// where N is the next block of V and E picks the last block of U. So the residual of
// a triplet of B is R times the last rows of its left vector.
func (it iteration[E]) bidiagonalize(start dense.Mat[E]) (Triplets, error) {
	l, blocks, at := start.Cols, it.Steps, linop.Transposed(it.A)
	if !it.Fixed {
		blocks = min(blocks, krylovSteps)
	}
	most := l * min(blocks+1, it.shorterSide()/l-1)
	// Allocate only the first block of U for now: a good start converges in step 0.
	u, buffer := dense.BorrowContext[E](it.Ctx, linop.Rows(it.A), l)
	defer func() { buffer.Release() }()
	v, b, c := dense.NewContext[E](it.Ctx, linop.Cols(it.A), most+l), dense.New[E](most, most), dense.New[E](most+l, most)
	dense.CopyContext(it.Ctx, v.ColRange(0, l), start)
	for step, size := 0, 0; ; step++ {
		if err := it.Step("iterate", step, it.Steps+1); err != nil {
			return Triplets{}, err
		}
		if step == 1 {
			first, firstBuffer := u, buffer
			u, buffer = dense.BorrowContext[E](it.Ctx, linop.Rows(it.A), most)
			dense.CopyContext(it.Ctx, u.ColRange(0, l), first)
			firstBuffer.Release()
		}
		newest, next, last := u.ColRange(size, size+l), v.ColRange(size+l, size+2*l), c.Block(0, size, size+2*l, l)
		linop.Mul(newest, it.A, v.ColRange(size, size+l))
		if err := it.extend(newest, u.ColRange(0, size), b.Block(0, size, size+l, l)); err != nil {
			return Triplets{}, err
		}
		size += l
		linop.Mul(next, at, newest)
		if err := it.extend(next, v.ColRange(0, size), last); err != nil {
			return Triplets{}, err
		}
		if it.Fixed && step < it.Steps && size+l <= most {
			continue
		}
		ritz, err := it.smallSVD(b.Block(0, 0, size, size))
		if err != nil {
			return Triplets{}, err
		}
		r := last.RowRange(size, size+l)
		_, converged := residuals(it.Ctx, it.Options, it.shorterSide(), r, ritz.U.RowRange(size-l, size), ritz.S)
		if converged && !it.Fixed || step == it.Steps {
			// Aᵀ·U = [V N]·[Bᵀ; R·Eᵀ].
			dense.Zero(c.Block(size, 0, l, size-l))
			dense.Transpose(c.Block(0, 0, size, size), b.Block(0, 0, size, size))
			f, err := it.svdOfQB(dense.Matrix{}, u.ColRange(0, size), v.ColRange(0, size+l), c.Block(0, 0, size+l, size), r, it.Rank)
			f.Converged, f.Steps = converged, step
			return f, err
		}
		if size+l > most { // Restart from the leading half of the Ritz vectors.
			keep := l * max(1, most/l/2)
			rotate(it.Ctx, u.ColRange(0, size), ritz.U.ColRange(0, keep))
			rotate(it.Ctx, v.ColRange(0, size), ritz.V.ColRange(0, keep))
			dense.CopyContext(it.Ctx, v.ColRange(keep, keep+l), next)
			dense.Zero(b)
			for i, s := range ritz.S[:keep] {
				b.Set(i, i, E(s))
			}
			size = keep
		}
	}
}

// rotate sets the leading columns of basis to basis·p, in place.
func rotate[E dense.Float](ctx context.Context, basis dense.Mat[E], p dense.Matrix) {
	rotation := dense.Converted[E](p)
	for first, step := 0, tune.CopiedRows(p.Cols); first < basis.Rows; first += step {
		rows := basis.RowRange(first, min(first+step, basis.Rows))
		out, buffer := dense.Borrow[E](rows.Rows, p.Cols)
		gemm.MulContext(ctx, out, 1, gemm.N(rows), gemm.N(rotation), 0)
		dense.Copy(rows.ColRange(0, p.Cols), out)
		buffer.Release()
	}
}
