// The SVD by Golub-Kahan bidiagonalization and divide and conquer:
//
//	A = Q·B·Pᵀ,  B = U·Σ·Vᵀ,  so  A = (Q·U)·Σ·(P·V)ᵀ
//
// A wide A is transposed, and a tall one is first reduced to a triangle by QR.

package spectral

import (
	"context"

	"github.com/randla-go/randla/internal/dense"
	"github.com/randla-go/randla/internal/factor"
	"github.com/randla-go/randla/internal/gemm"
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
func SVD(ctx context.Context, a dense.Mat[float64], sides Sides) (Factors, error) {
	scale, err := inputScale(a, false)
	if err != nil {
		return Factors{}, err
	}
	n := min(a.Rows, a.Cols)
	f := Factors{U: matrix{Rows: a.Rows}, V: matrix{Rows: a.Cols}}
	if n == 0 {
		return f, nil
	}
	if sides&Left != 0 {
		f.U = dense.New[float64](a.Rows, n)
	}
	if sides&Right != 0 {
		f.V = dense.New[float64](a.Cols, n)
	}
	j := newJob(ctx)
	defer j.release()
	f.S = j.svd(a, scale, gemm.N(f.U), gemm.N(f.V))
	if err := j.finish(f.S, scale); err != nil {
		return Factors{}, err
	}
	return f, nil
}

// SVDTo sets values to the singular values of the m×n matrix a, and the columns of u and v
// to its singular vectors. Each of those has no columns, min(m, n), or as many as it has
// rows, and one of them may be stored in a. It takes care over a graded matrix.
func SVDTo(values []float64, u, v factor.View, a dense.Matrix) error {
	scale, err := inputScale(a, false)
	if err != nil {
		return err
	}
	j := newJob(context.Background())
	defer j.release()
	j.graded = func() bool { return graded(a, false) }
	copy(values, j.svd(a, scale, u, v))
	return j.finish(values, scale)
}

// svd returns the singular values of scale·a, and fills u and v.
func (j *job) svd(a matrix, scale float64, u, v view) []float64 {
	tall := gemm.N(a)
	if a.Rows < a.Cols {
		tall, u, v = tall.T(), v, u
	}
	if j.graded != nil {
		var order []int
		tall, order = j.sortColumns(tall)
		defer j.restoreRows(v, order)
	}
	m, n := tall.Dims()
	if tune.SpectralReducesFirst(m, n) {
		return j.tallSVD(tall, scale, u, v)
	}
	w := j.zeros(padded(m), padded(n))
	gemm.Copy(gemm.N(w.Block(0, 0, m, n)), tall)
	j.k.Scale(w.Data, scale)
	return j.directSVD(w, m, n, u, v)
}

// tallSVD is svd by way of A = Q·R.
func (j *job) tallSVD(a view, scale float64, u, v view) []float64 {
	qr, err := factor.NewScaledQR(j.ctx, a, scale)
	if err != nil {
		return nil // The context has ended, which finish reports.
	}
	defer qr.Release()
	_, n := a.Dims()
	r := j.zeros(padded(n), padded(n))
	qr.RTo(r.Block(0, 0, n, n))
	if columns(u) == 0 {
		return j.directSVD(r, n, n, u, v)
	}
	top := view{Stored: j.zeros(n, n), Trans: u.Trans}
	values := j.directSVD(r, n, n, top, v)
	factor.MulQTop(j.ctx, qr, u, top)
	return values
}

// directSVD returns the singular values of the m×n matrix that w holds, padded,
// with m ≥ n. It fills u and v, unless they are empty.
func (j *job) directSVD(w matrix, m, n int, u, v view) []float64 {
	b, left, right := j.bidiagonalize(w, m, n)
	return j.decompose(b, left, right, u, v)
}
