package algos

import (
	"github.com/randla-go/randla/internal/dense"
	"github.com/randla-go/randla/internal/gemm"
	"github.com/randla-go/randla/internal/scratch"
)

// krylov is block Golub-Kahan bidiagonalization with thick restarts. It keeps
// A·V = U·B and Aᵀ·U = V·Bᵀ + N·R·Eᵀ, where N is the next block of V and E picks
// the last block of U. So the residual of a triplet of B is R times the last rows
// of its left vector.
func (it iterator[E]) krylov(start dense.Mat[E], limit int) (triplets, error) {
	m, n := it.a.dims()
	l, fixed, blocks := start.Cols, it.opts.Iterations != 0, 4
	if fixed {
		blocks = limit
	}
	most := l * min(min(blocks, limit)+1, min(m, n)/l-1)
	// The first block has storage of its own, because a good start needs no other.
	u, buffer := scratch.Mat[E](m, l)
	defer func() { buffer.Release() }()
	v, b, c := dense.New[E](n, most+l), dense.New[E](most, most), dense.New[E](most+l, most)
	dense.Copy(v.ColRange(0, l), start)
	for step, size := 0, 0; ; step++ {
		if err := it.step("iterate", step, limit+1); err != nil {
			return triplets{}, err
		}
		if step == 1 {
			first, firstBuffer := u, buffer
			u, buffer = scratch.Mat[E](m, most)
			dense.Copy(u.ColRange(0, l), first)
			firstBuffer.Release()
		}
		newest, next, last := u.ColRange(size, size+l), v.ColRange(size+l, size+2*l), c.Block(0, size, size+2*l, l)
		mapMul(newest, it.a, v.ColRange(size, size+l))
		if err := it.extend(newest, u.ColRange(0, size), b.Block(0, size, size+l, l)); err != nil {
			return triplets{}, err
		}
		size += l
		mapMulTrans(next, it.a, newest)
		if err := it.extend(next, v.ColRange(0, size), last); err != nil {
			return triplets{}, err
		}
		if fixed && step < limit && size+l <= most {
			continue
		}
		ritz, err := it.smallSVD(b.Block(0, 0, size, size))
		if err != nil {
			return triplets{}, err
		}
		rest := last.RowRange(size, size+l)
		_, converged := it.judge(rest, ritz.U.RowRange(size-l, size), ritz.S)
		if converged && !fixed || step == limit {
			dense.Zero(c.Block(size, 0, l, size-l))
			dense.Transpose(c.Block(0, 0, size, size), b.Block(0, 0, size, size))
			f, err := it.extract(u.ColRange(0, size), v.ColRange(0, size+l), c.Block(0, 0, size+l, size), rest, it.k)
			f.converged, f.steps = converged, step
			return f, err
		}
		if size+l > most {
			keep := l * max(1, most/l/2)
			rotateInPlace(u.ColRange(0, size), narrowed[E](ritz.U.ColRange(0, keep)))
			rotateInPlace(v.ColRange(0, size), narrowed[E](ritz.V.ColRange(0, keep)))
			dense.Copy(v.ColRange(keep, keep+l), next)
			dense.Zero(b)
			for i, s := range ritz.S[:keep] {
				b.Set(i, i, E(s))
			}
			size = keep
		}
	}
}

// rotateInPlace sets the leading columns of basis to basis·p.
func rotateInPlace[E dense.Float](basis, p dense.Mat[E]) {
	for first, step := 0, chunkRows(p.Cols); first < basis.Rows; first += step {
		rows := basis.RowRange(first, min(first+step, basis.Rows))
		out, buffer := scratch.Mat[E](rows.Rows, p.Cols)
		gemm.Mul(out, 1, gemm.N(rows), gemm.N(p), 0)
		dense.Copy(rows.ColRange(0, p.Cols), out)
		buffer.Release()
	}
}
