// The SVD by Golub-Kahan bidiagonalization and divide and conquer:
//
//	A = Q·B·Pᵀ,  B = U·Σ·Vᵀ,  so  A = (Q·U)·Σ·(P·V)ᵀ
//
// A wide A is transposed, and a tall one is first reduced to a triangle by QR.

package spectral

import (
	"context"

	"github.com/randla-go/randla/internal/abort"
	"github.com/randla-go/randla/internal/dense"
	"github.com/randla-go/randla/internal/factor"
	"github.com/randla-go/randla/internal/gemm"
	"github.com/randla-go/randla/internal/memory"
	"github.com/randla-go/randla/internal/tune"
)

// Sides is a set of the singular vectors to compute.
type Sides int

// The sets of singular vectors.
const (
	ValuesOnly Sides = 0
	Left       Sides = 1
	Right      Sides = 2
	Both             = Left | Right
)

// Factors is the thin decomposition A = U·diag(S)·Vᵀ of an m×n matrix. U has m
// rows, V has n, and each has min(m, n) orthonormal columns, or none if it was
// not asked for. S descends.
type Factors struct {
	U, V dense.Mat[float64]
	S    []float64
}

// SVD returns the singular values of a, and its singular vectors on the given
// sides.
func SVD(ctx context.Context, a dense.Mat[float64], sides Sides) (_ Factors, err error) {
	defer abort.RecoverCancellation(&err)
	size, err := inputSize(a, false)
	if err != nil {
		return Factors{}, err
	}
	n := min(a.Rows, a.Cols)
	f := Factors{U: matrix{Rows: a.Rows}, V: matrix{Rows: a.Cols}}
	if n == 0 {
		return f, nil
	}
	if sides&Left != 0 {
		f.U = dense.ZerosContext(ctx, a.Rows, n)
	}
	if sides&Right != 0 {
		f.V = dense.ZerosContext(ctx, a.Cols, n)
	}
	j := newJob(ctx)
	defer j.release()
	if j.iteratesSmall(size) && max(a.Rows, a.Cols) <= smallCore {
		u := f.U
		if sides == ValuesOnly { // Without vectors it would take another algorithm, and give other bits.
			u = dense.Zeros(a.Rows, n)
		}
		if f.S = memory.Make[float64](n); smallSVD(f.S, gemm.N(u), gemm.N(f.V), a, false) {
			return f, ctx.Err()
		}
	}
	tall, u, v := j.upright(a, gemm.N(f.U), gemm.N(f.V))
	scale := j.scale(size)
	f.S = j.svd(tall, scale, u, v)
	if err := j.finish(f.S, scale); err != nil {
		return Factors{}, err
	}
	return f, nil
}

// SVDTo sets values to the singular values of the m×n matrix a, and the columns of u and v
// to its singular vectors. Each of those has no columns, min(m, n), or as many as it has
// rows, and one of them may be stored in a.
func SVDTo(ctx context.Context, values []float64, u, v factor.View, a dense.Matrix) (err error) {
	defer abort.RecoverCancellation(&err)
	size, err := inputSize(a, false)
	if err != nil {
		return err
	}
	j := newJob(ctx)
	defer j.release()
	left, right := u, v
	tall, u, v := j.upright(a, u, v)
	rows, cols := j.examine(tall)
	if rows == nil && j.iteratesSmall(size) && IsSmallSVD(a.Rows, a.Cols) && SmallSVD(values, left, right, a) {
		return nil
	}
	if rows != nil {
		tall = j.permuted(tall, rows, cols)
	}
	scale := j.scale(size)
	copy(values, j.svd(tall, scale, u, v))
	j.restoreRows(u, rows)
	j.restoreRows(v, cols)
	return j.finish(values, scale)
}

// upright transposes a wide matrix, which exchanges its two sets of vectors.
func (j *job) upright(a matrix, u, v view) (tall, left, right view) {
	j.transposed = a.Rows < a.Cols
	if j.transposed {
		return gemm.T(a), v, u
	}
	return gemm.N(a), u, v
}

// svd returns the singular values of scale·tall, and fills u and v.
func (j *job) svd(tall view, scale float64, u, v view) []float64 {
	m, n := tall.Dims()
	if j.reducesFirst(m, n) {
		return j.tallSVD(tall, scale, u, v)
	}
	w := j.zeros(padded(m), padded(n))
	gemm.Copy(gemm.N(w.Block(0, 0, m, n)), tall)
	j.k.Scale(w.Data, scale)
	return j.directSVD(w, m, n, u, v)
}

// reducesFirst reports whether to start with QR. For a delicate matrix the threshold is gonum's.
func (j *job) reducesFirst(m, n int) bool {
	return tune.SpectralReducesFirst(m, n) || j.delicate() && m > n && m >= n*8/5
}

// tallSVD is svd by way of A = Q·R.
func (j *job) tallSVD(a view, scale float64, u, v view) []float64 {
	qr, err := factor.NewScaledQR(j.ctx, a, scale)
	if err != nil {
		return nil // The context has ended, which finish reports.
	}
	defer qr.Release()
	m, n := a.Dims()
	r := j.zeros(padded(n), padded(n))
	qr.RTo(r.Block(0, 0, n, n))
	var top view
	if columns(u) > 0 {
		top = view{Stored: j.zeros(n, n), Trans: u.Trans}
	}
	left, right := top, v
	if j.delicate() && j.transposed {
		// gonum decomposes Rᵀ, the triangle of the matrix as it was given.
		dense.TransposeInPlace(r)
		left, right, j.transposed = v, top, false
	}
	values := j.directSVD(r, n, n, left, right)
	switch {
	case columns(u) == 0:
	case j.iterated:
		// As in iterate, an explicit Q keeps the tiny components.
		identity, q := view{Stored: j.zeros(n, n), Trans: u.Trans}, gemm.T(j.zeros(n, m))
		factor.SetIdentityColumns(identity, 0, n)
		factor.MulQTop(j.ctx, qr, u, identity)
		gemm.Copy(q, u.Block(0, 0, m, n))
		gemm.MulToContext(j.ctx, u.Block(0, 0, m, n), 1, q, top, 0)
	default:
		factor.MulQTop(j.ctx, qr, u, top)
	}
	return values
}

// directSVD returns the singular values of the m×n matrix that w holds, padded,
// with m ≥ n. It fills u and v, unless they are empty.
func (j *job) directSVD(w matrix, m, n int, u, v view) []float64 {
	b, left, right := j.bidiagonalize(w, m, n)
	if j.bidiagonalNeedsIteration(b) {
		if values := j.iterate(j.iterateBidiagonal, b, left, right, u, v); values != nil {
			return values
		}
	}
	return j.decompose(b, left, right, u, v)
}
