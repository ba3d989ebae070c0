// Package factor has the dense factorizations: QR in several forms, LU and
// Cholesky. Shapes and finiteness are the caller's to check; a NaN spreads, but
// never stops a call from returning. The only error is that of an ended context.
package factor

import (
	"context"

	"github.com/randla-go/randla/internal/dense"
	"github.com/randla-go/randla/internal/gemm"
	"github.com/randla-go/randla/internal/scratch"
	"github.com/randla-go/randla/internal/tune"
)

// A QR is the factorization A = Q·R of an m×n matrix. Q is orthogonal, of order
// m, and R is upper trapezoidal with k = min(m, n) rows. The diagonal of R may
// have either sign.
type QR[E dense.Float] struct {
	h      householder[E]
	buffer *scratch.Buffer[E]
}

// NewQR factors the matrix whose columns are those of the parts, side by side.
// It does not change them.
func NewQR[E dense.Float](ctx context.Context, parts ...dense.Mat[E]) (*QR[E], error) {
	n := 0
	for _, part := range parts {
		n += part.Cols
	}
	f := emptyQR[E](parts[0].Rows, n)
	gather(f.h.a, parts, 0)
	return f, f.h.factor(ctx)
}

// NewQRTransposed is NewQR for the matrix whose transpose is at.
func NewQRTransposed[E dense.Float](ctx context.Context, at dense.Mat[E]) (*QR[E], error) {
	return NewScaledQR(ctx, gemm.T(at), 1)
}

// NewScaledQR is NewQR for scale·a.
func NewScaledQR[E dense.Float](ctx context.Context, a gemm.Factor[E], scale E) (*QR[E], error) {
	f := emptyQR[E](a.Dims())
	gemm.Copy(gemm.T(f.h.a), a)
	dense.Scale(f.h.a, scale)
	return f, f.h.factor(ctx)
}

// emptyQR returns the workspace for an m×n matrix.
func emptyQR[E dense.Float](m, n int) *QR[E] {
	k := min(m, n)
	width := tune.QRPanelWidth(k)
	f := &QR[E]{buffer: scratch.Get[E](n*dense.SpreadStride[E](m) + k*width + n*k)}
	free := f.buffer.Data
	f.h.a = carve(&free, n, m, dense.SpreadStride[E](m))
	f.h.t = carve(&free, k, width, width)
	f.h.r = carve(&free, n, k, k)
	dense.Zero(f.h.r)
	return f
}

// Release lets later factorizations reuse the memory of f, which must not be
// used again. Calling it is optional.
func (f *QR[E]) Release() {
	f.buffer.Release()
	*f = QR[E]{}
}

// R returns a new k×n matrix that holds R.
func (f *QR[E]) R() dense.Mat[E] { return dense.Transposed(f.h.r) }

// RTo sets dst, which is k×n, to R.
func (f *QR[E]) RTo(dst dense.Mat[E]) { dense.Transpose(dst, f.h.r) }

// Store sets dst, which is m×n, to R with the reflectors below it, and tau to their k
// factors, as [Reflectors] reads them. It then releases f.
func (f *QR[E]) Store(dst gemm.Factor[E], tau []E) {
	h := &f.h
	for j := range h.t.Rows {
		copy(h.a.Row(j), h.r.Row(j)[:j+1])
		tau[j] = h.tau(j)
	}
	gemm.Copy(dst, gemm.T(h.a))
	f.Release()
}

// MulQ computes B = Q·B. B has m rows.
func (f *QR[E]) MulQ(ctx context.Context, b dense.Mat[E]) error { return f.mul(ctx, b, false) }

// MulQT computes B = Qᵀ·B. B has m rows.
func (f *QR[E]) MulQT(ctx context.Context, b dense.Mat[E]) error { return f.mul(ctx, b, true) }

func (f *QR[E]) mul(ctx context.Context, b dense.Mat[E], trans bool) error {
	c, buffer := borrowColumns[E](b.Cols, b.Rows)
	defer buffer.Release()
	dense.Transpose(c, b)
	panels := f.h.panels()
	for p := range panels {
		if err := ctx.Err(); err != nil {
			return err
		}
		if !trans {
			p = panels - 1 - p
		}
		from, to := f.h.panel(p)
		f.h.block(from, to).apply(c.ColRange(from, c.Cols), dense.Mat[E]{}, trans)
	}
	dense.Transpose(b, c)
	return nil
}

// ThinQ sets q, which has m rows and at most m columns, to the leading columns
// of Q. With k columns, q·R is A.
func (f *QR[E]) ThinQ(ctx context.Context, q dense.Mat[E]) error {
	if q.Empty() {
		return nil
	}
	c, buffer := borrowColumns[E](q.Cols, q.Rows)
	defer buffer.Release()
	setIdentity(c)
	for p := f.h.panels() - 1; p >= 0; p-- {
		if err := ctx.Err(); err != nil {
			return err
		}
		// A reflector leaves the columns of the identity before its own alone.
		if from, to := f.h.panel(p); from < c.Rows {
			f.h.block(from, min(to, c.Rows)).apply(c.Block(from, from, c.Rows-from, c.Cols-from), dense.Mat[E]{}, false)
		}
	}
	dense.Transpose(q, c)
	return nil
}
