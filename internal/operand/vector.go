package operand

import (
	"github.com/randla-go/randla/internal/abort"
	"github.com/randla-go/randla/internal/dense"
	"github.com/randla-go/randla/internal/kernel"
	"github.com/randla-go/randla/internal/matvec"
	"github.com/randla-go/randla/internal/scratch"
	"github.com/randla-go/randla/internal/sparse"
)

// MulVec computes dst = A·x, or Aᵀ·(A·x) if normal is set. It allocates nothing, unless A
// is computed by blocks. A stored dense A must not be more precise than E.
func MulVec[E dense.Float](dst []E, a *Matrix, x []E, normal bool) {
	abort.IfDone(a.Context())
	if normal && (a.Trans || a.form == formTriangle || a.form == formImplicit || a.form == formComputed) {
		ax, transposed := scratch.Get[E](a.Rows), a.T()
		MulVec(ax.Data, a, x, false)
		MulVec(dst, &transposed, ax.Data, false)
		ax.Release()
		return
	}
	switch a.form {
	case formDense64:
		denseVector[float64](dst, a, x, normal)
	case formDense32:
		denseVector[float32](dst, a, x, normal)
	case formSparse:
		sparseVector(dst, a, x, normal)
	case formTriangle:
		triangleVector(dst, a, x)
	case formImplicit:
		mulImplicit(dense.Column(dst[:a.Rows]), *a, dense.Column(x[:a.Cols]))
	case formComputed:
		mulComputed(dst, *a, x)
	}
}

// mulComputed works on copies, so that the vectors of other forms need not escape to the heap.
func mulComputed[E dense.Float](dst []E, a Matrix, x []E) {
	in, out := dense.New[E](a.Cols, 1), dense.New[E](a.Rows, 1)
	kernel.Move(in.Data, x[:a.Cols])
	Mul(out, a, in)
	kernel.Move(dst[:a.Rows], out.Data)
}

func denseVector[S, E dense.Float](dst []E, a *Matrix, x []E, normal bool) {
	stored, _ := Stored[S](*a)
	if normal {
		matvec.Normal(dst, stored, x)
	} else {
		matvec.Product(dst, 1, &stored, a.Trans, x, 0)
	}
}

func sparseVector[E dense.Float](dst []E, a *Matrix, x []E, normal bool) {
	s, _ := StoredSparse(*a)
	switch {
	case normal:
		sparse.Normal(dst, s, x)
	case a.Trans:
		sparse.MulTrans(dst, s, x)
	default:
		sparse.Mul(dst, s, x)
	}
}

func triangleVector[E dense.Float](dst []E, a *Matrix, x []E) {
	stored, _ := kernel.Recast[E](a.f64)
	if a.triangle.symmetric {
		matvec.MulSymmetric(dst, 1, stored, a.triangle.upper, x, 0)
		return
	}
	kernel.Move(dst, x)
	t := matvec.Triangle[E]{Stored: stored, Upper: a.triangle.upper, Trans: a.Trans, Unit: a.triangle.unit}
	t.Mul(dst)
}
