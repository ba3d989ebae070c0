// Package gemv multiplies matrices by vectors.
//
// The kernels are selected by the type of the matrix. gonum's dense, symmetric and triangular matrices, matrix.Dense32
// and matrix.CSR are read in place, as are their views and transposes, and a call allocates nothing. Only the stored
// half of a symmetric or triangular matrix is read. A matrix.Implicit or matrix.BlockImplicit is used through its
// products. Any other type is copied on every call, so convert it once if it is used often.
//
// The vectors may be float32 or float64, whatever the precision of the matrix. Arithmetic is in float32 only if both
// the matrix and the vectors are float32. Large products run on several threads, and the result is bit-identical for
// any number of threads. NaNs and infinities are not errors: they propagate to the elements that depend on them.
//
// Both functions return randla.ErrEmpty if the matrix is nil or has no elements, randla.ErrShape if a vector has the
// wrong length, and randla.ErrOverlap if dst shares memory with x or with the matrix.
package gemv

import (
	"gonum.org/v1/gonum/mat"

	"github.com/randla-go/randla/internal/abort"
	"github.com/randla-go/randla/internal/dense"
	"github.com/randla-go/randla/internal/errs"
	"github.com/randla-go/randla/internal/kernel"
	"github.com/randla-go/randla/internal/operand"
	"github.com/randla-go/randla/internal/scratch"
)

// Mul computes dst = A·x. A is m×n; dst has length m and x has length n. dst
// must not overlap x or A. Pass a.T() for Aᵀ·x.
func Mul[E float32 | float64](dst []E, a mat.Matrix, x []E) error { return apply(dst, a, x, false) }

// Normal computes dst = Aᵀ·(A·x). A is m×n; dst and x have length n. dst must not overlap x or A.
//
// Normal reads a mat.Dense, matrix.Dense32 or matrix.CSR in one pass. For their transposes, and for symmetric,
// triangular and implicit matrices, it computes two separate products.
func Normal[E float32 | float64](dst []E, a mat.Matrix, x []E) error { return apply(dst, a, x, true) }

func apply[E kernel.Float](dst []E, a mat.Matrix, x []E, normal bool) (err error) {
	defer abort.Recover(&err)
	m, err := operand.Of("gemv: A", a)
	if err == nil {
		err = check(dst, &m, x, normal)
	}
	if err != nil {
		return err
	}
	if kernel.SizeOf[E]() == 8 || m.IsSingle() {
		operand.MulVec(dst, &m, x, normal)
		return nil
	}
	// The vectors are cheaper to widen than the matrix is to narrow.
	wideDst, wideX := scratch.Get[float64](len(dst)), scratch.Get[float64](len(x))
	kernel.Convert(kernel.For[float64](), wideX.Data, x)
	operand.MulVec(wideDst.Data, &m, wideX.Data, normal)
	kernel.Convert(kernel.For[E](), dst, wideDst.Data)
	wideDst.Release()
	wideX.Release()
	return nil
}

func check[E kernel.Float](dst []E, a *operand.Matrix, x []E, normal bool) error {
	want, out := a.Rows, dense.RowVector(dst)
	if normal {
		want = a.Cols
	}
	s, _ := operand.StoredSparse(*a)
	switch {
	case len(x) != a.Cols:
		return errs.New(errs.ErrShape, "gemv: x has length %d, want %d: A is %d×%d", len(x), a.Cols, a.Rows, a.Cols)
	case len(dst) != want:
		return errs.New(errs.ErrShape, "gemv: dst has length %d, want %d: A is %d×%d", len(dst), want, a.Rows, a.Cols)
	case kernel.Overlap(out, dense.RowVector(x)):
		return errs.New(errs.ErrOverlap, "gemv: dst shares memory with x")
	case operand.Overlaps(*a, out) || kernel.Overlap(out, dense.RowVector(s.Val)):
		return errs.New(errs.ErrOverlap, "gemv: dst shares memory with A")
	}
	return nil
}
