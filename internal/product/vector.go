package product

import (
	"github.com/randla-go/randla/internal/abort"
	"github.com/randla-go/randla/internal/dense"
	"github.com/randla-go/randla/internal/kernel"
	"github.com/randla-go/randla/internal/matvec"
	"github.com/randla-go/randla/internal/operand"
	"github.com/randla-go/randla/internal/scratch"
	"github.com/randla-go/randla/internal/sparse"
)

// Vector computes dst = A·x, or Aᵀ·(A·x) if normal is set. It allocates nothing, unless A
// is Computed. A stored dense A is no more precise than E.
func Vector[E dense.Float](dst []E, a *operand.Matrix, x []E, normal bool) {
	abort.IfDone(a.Context())
	if normal && (a.Trans || a.Form == operand.Triangle || a.Form == operand.Implicit || a.Form == operand.Computed) {
		ax, transposed := scratch.Get[E](a.Rows), a.T()
		Vector(ax.Data, a, x, false)
		Vector(dst, &transposed, ax.Data, false)
		ax.Release()
		return
	}
	switch a.Form {
	case operand.Dense64:
		denseVector[float64](dst, a, x, normal)
	case operand.Dense32:
		denseVector[float32](dst, a, x, normal)
	case operand.Sparse:
		sparseVector(dst, a, x, normal)
	case operand.Triangle:
		triangleVector(dst, a, x)
	case operand.Implicit:
		operand.MulImplicit(dst, *a, x)
	case operand.Computed:
		mulComputed(dst, *a, x)
	}
}

// mulComputed works on copies, so that the vectors of other forms need not escape to the heap.
func mulComputed[E dense.Float](dst []E, a operand.Matrix, x []E) {
	in, out := dense.New[E](a.Cols, 1), dense.New[E](a.Rows, 1)
	kernel.Move(in.Data, x[:a.Cols])
	Mul(out, a, in)
	kernel.Move(dst[:a.Rows], out.Data)
}

func denseVector[S, E dense.Float](dst []E, a *operand.Matrix, x []E, normal bool) {
	stored, _ := operand.Stored[S](*a)
	if normal {
		matvec.Normal(dst, stored, x)
	} else {
		matvec.Product(dst, 1, &stored, a.Trans, x, 0)
	}
}

func sparseVector[E dense.Float](dst []E, a *operand.Matrix, x []E, normal bool) {
	s, _ := operand.StoredSparse(*a)
	switch {
	case normal:
		sparse.Normal(dst, s, x)
	case a.Trans:
		sparse.MulTrans(dst, s, x)
	default:
		sparse.Mul(dst, s, x)
	}
}

func triangleVector[E dense.Float](dst []E, a *operand.Matrix, x []E) {
	square, upper, symmetric, unit := operand.StoredTriangle(*a)
	stored, _ := kernel.Recast[E](square)
	if symmetric {
		matvec.MulSymmetric(dst, 1, stored, upper, x, 0)
		return
	}
	kernel.Move(dst, x)
	t := matvec.Triangle[E]{Stored: stored, Upper: upper, Trans: a.Trans, Unit: unit}
	t.Mul(dst)
}
