// Householder reflectors H = I − τ·v·vᵀ, as in LAPACK's xLARFG, and their products
// in compact WY form, as in xLARFT and xLARFB:
//
//	H₀·H₁⋯ = I − V·T·Vᵀ
//
// where the columns of V are the vectors v, and T is upper triangular.

package factor

import (
	"context"
	"math"

	"github.com/randla-go/randla/internal/abort"
	"github.com/randla-go/randla/internal/dense"
	"github.com/randla-go/randla/internal/gemm"
	"github.com/randla-go/randla/internal/kernel"
	"github.com/randla-go/randla/internal/matvec"
	"github.com/randla-go/randla/internal/scratch"
	"github.com/randla-go/randla/internal/tune"
)

// Reflector finds H = I − tau·v·vᵀ that maps (alpha, x) to (beta, 0), given
// norm = ‖x‖₂. The first element of v is one, and the rest replace x, which is
// divided by alpha − beta. If the norm is zero, so is tau.
func Reflector[E dense.Float](alpha E, x []E, norm float64) (beta, tau E) {
	if norm == 0 {
		return alpha, 0
	}
	a := float64(alpha)
	b := -math.Copysign(math.Hypot(a, norm), a)
	if small := tiny[E](); math.Abs(b) < small {
		// Near underflow the norm has too few digits to make H orthogonal.
		kernel.For[E]().Scale(x, E(1/small))
		beta, tau = Reflector(E(a/small), x, dense.Norm(x))
		return beta * E(small), tau
	}
	tau = E(1 - a/b)
	if a == 0 {
		// If x has one element that is not zero, H is then an exact exchange.
		kernel.For[E]().Divide(x, E(-b))
		return E(b), tau
	}
	kernel.For[E]().Scale(x, E(-1/b/(1-a/b)))
	return E(b), tau
}

// A block is a product of reflectors in compact WY form, H = I − V·T·Vᵀ. Both
// factors are stored transposed, and with their zeros and ones, so that general
// products apply them.
type block[E dense.Float] struct{ v, t dense.Mat[E] }

// apply multiplies by H, or by Hᵀ, the columns that are stored in the rows of c.
// Unless head is empty, V has an identity on top, and head holds the elements of
// the columns that this identity multiplies.
func (b block[E]) apply(ctx context.Context, c, head dense.Mat[E], trans bool) {
	if c.Empty() {
		return
	}
	if c.Rows <= tune.QRFewColumns || b.v.Rows <= qrLeafWidth {
		b.applyByColumns(ctx, c, head, trans)
		return
	}
	both, buffer := scratch.Mat[E](2*c.Rows, b.v.Rows)
	defer buffer.Release()
	w, wt := both.RowRange(0, c.Rows), both.RowRange(c.Rows, 2*c.Rows)
	var keep E
	if !head.Empty() {
		dense.Copy(w, head)
		keep = 1
	}
	gemm.MulContext(ctx, w, 1, gemm.N(c), gemm.T(b.v), keep)
	gemm.MulContext(ctx, wt, 1, gemm.N(w), gemm.Factor[E]{Stored: b.t, Trans: trans}, 0)
	gemm.MulContext(ctx, c, -1, gemm.N(wt), gemm.N(b.v), 1)
	dense.AddScaled(head, wt, -1)
}

// applyByColumns is apply by matrix-vector products, which pack nothing.
func (b block[E]) applyByColumns(ctx context.Context, c, head dense.Mat[E], trans bool) {
	k, n := kernel.For[E](), b.v.Rows
	buffer := scratch.Get[E](2 * n)
	defer buffer.Release()
	w, tw := buffer.Data[:n], buffer.Data[n:]
	for j := range c.Rows {
		abort.IfDone(ctx)
		clear(buffer.Data)
		if !head.Empty() {
			copy(w, head.Row(j))
		}
		matvec.Mul(w, 1, b.v, c.Row(j), 1)
		if trans {
			kernel.DotRows(k, tw, 1, b.t, w, 0)
		} else {
			kernel.AxpyRows(k, tw, 1, b.t, w, 0)
		}
		matvec.MulTrans(c.Row(j), -1, b.v, tw, 1)
		if !head.Empty() {
			k.Axpy(head.Row(j), tw, -1)
		}
	}
}

// join completes T, given the parts of it that belong to the first n reflectors
// and to the rest. The rest are zero in their first skip elements.
func (b block[E]) join(ctx context.Context, n, skip int) {
	rest := b.v.Rows - n
	both, buffer := scratch.Mat[E](2*rest, n)
	defer buffer.Release()
	g, gt := both.RowRange(0, rest), both.RowRange(rest, 2*rest)
	v := b.v.ColRange(skip, b.v.Cols)
	if n <= qrLeafWidth {
		for i := range rest {
			matvec.Mul(g.Row(i), 1, v.RowRange(0, n), v.Row(n+i), 0)
		}
	} else {
		gemm.MulContext(ctx, g, 1, gemm.N(v.RowRange(n, n+rest)), gemm.T(v.RowRange(0, n)), 0)
	}
	gemm.MulContext(ctx, gt, 1, gemm.N(g), gemm.N(b.t.Block(0, 0, n, n)), 0)
	gemm.MulContext(ctx, b.t.Block(n, 0, rest, n), -1, gemm.N(b.t.Block(n, n, rest, rest)), gemm.N(gt), 0)
}

// extend adds to t the row of a reflector, from its tau and its inner products
// with the reflectors before it. That row starts as zeros.
func extend[E dense.Float](t dense.Mat[E], products []E, tau E) {
	row := t.Row(len(products))
	for i, product := range products {
		scale := -tau * product
		for j, v := range t.Row(i)[:i+1] {
			row[j] += scale * v
		}
	}
	row[len(products)] = tau
}
