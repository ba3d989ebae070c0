// Package factor provides the dense factorizations: QR in several forms, LU and Cholesky. It also has Householder
// reflectors, inverses and norm estimates.
//
// The caller must check shapes and finiteness. A NaN propagates, but never prevents a call from returning. The only error
// is that of a context that has ended, which a function without an error result reports through package abort.
package factor

import (
	"context"

	"github.com/randla-go/randla/internal/abort"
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
func NewQR[E dense.Float](ctx context.Context, parts ...dense.Mat[E]) (_ *QR[E], err error) {
	defer abort.RecoverCancellation(&err)
	n := 0
	for _, part := range parts {
		n += part.Cols
	}
	f := allocateQR[E](ctx, parts[0].Rows, n)
	gather(ctx, f.h.a, parts, 0)
	return f, f.h.factor(ctx)
}

// NewQRTransposed is NewQR for the matrix whose transpose is at.
func NewQRTransposed[E dense.Float](ctx context.Context, at dense.Mat[E]) (*QR[E], error) {
	return NewScaledQR(ctx, gemm.T(at), 1)
}

// NewScaledQR is NewQR for scale·a.
func NewScaledQR[E dense.Float](ctx context.Context, a gemm.Factor[E], scale E) (_ *QR[E], err error) {
	defer abort.RecoverCancellation(&err)
	m, n := a.Dims()
	f := allocateQR[E](ctx, m, n)
	dense.InSlabs(ctx, m, n, func(from, to int) {
		rows := f.h.a.ColRange(from, to)
		gemm.Copy(gemm.T(rows), a.Block(from, 0, to-from, n))
		dense.Scale(rows, scale)
	})
	return f, f.h.factor(ctx)
}

// emptyQR returns the workspace for an m×n matrix.
func emptyQR[E dense.Float](m, n int) *QR[E] { return allocateQR[E](context.Background(), m, n) }

// allocateQR is emptyQR that aborts when ctx ends.
func allocateQR[E dense.Float](ctx context.Context, m, n int) *QR[E] {
	k := min(m, n)
	width := tune.QRPanelWidth(k)
	_, buffer := dense.BorrowContext[E](ctx, 1, n*dense.SpreadStride[E](m)+k*width+n*k)
	f := &QR[E]{buffer: buffer}
	free := f.buffer.Data
	f.h.a = carve(&free, n, m, dense.SpreadStride[E](m))
	f.h.t = carve(&free, k, width, width)
	f.h.r = carve(&free, n, k, k)
	dense.ZeroContext(ctx, f.h.r)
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

func (f *QR[E]) mul(ctx context.Context, b dense.Mat[E], trans bool) (err error) {
	defer abort.RecoverCancellation(&err)
	c, buffer := borrowColumnsContext[E](ctx, b.Cols, b.Rows)
	defer buffer.Release()
	dense.TransposeContext(ctx, c, b)
	panels := f.h.panels()
	for p := range panels {
		abort.IfDone(ctx)
		if !trans {
			p = panels - 1 - p
		}
		from, to := f.h.panel(p)
		f.h.block(from, to).apply(ctx, c.ColRange(from, c.Cols), dense.Mat[E]{}, trans)
	}
	dense.TransposeContext(ctx, b, c)
	return nil
}

// ThinQ sets q, which has m rows and at most m columns, to the leading columns
// of Q. With k columns, q·R is A.
func (f *QR[E]) ThinQ(ctx context.Context, q dense.Mat[E]) (err error) {
	defer abort.RecoverCancellation(&err)
	if q.Empty() {
		return nil
	}
	c, buffer := borrowColumnsContext[E](ctx, q.Cols, q.Rows)
	defer buffer.Release()
	setIdentityContext(ctx, c)
	for p := f.h.panels() - 1; p >= 0; p-- {
		abort.IfDone(ctx)
		// A reflector leaves the columns of the identity before its own alone.
		if from, to := f.h.panel(p); from < c.Rows {
			f.h.block(from, min(to, c.Rows)).apply(ctx, c.Block(from, from, c.Rows-from, c.Cols-from), dense.Mat[E]{}, false)
		}
	}
	dense.TransposeContext(ctx, q, c)
	return nil
}
