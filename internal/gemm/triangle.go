package gemm

import (
	"context"

	"github.com/randla-go/randla/internal/abort"
	"github.com/randla-go/randla/internal/dense"
	"github.com/randla-go/randla/internal/kernel"
	"github.com/randla-go/randla/internal/partial"
	"github.com/randla-go/randla/internal/small"
)

// leafOrder is the largest triangle that is not halved. It is to stay in the
// second-level cache while B passes over it. It fixes the order of a sum.
const leafOrder = 256

// A Triangle is one half of a square matrix, or the transpose of that. The
// other half is not used, nor is the diagonal if Unit says that it is all ones.
type Triangle[E dense.Float] struct {
	Stored      dense.Mat[E]
	Half        Half // of Stored
	Trans, Unit bool
}

// T returns the transpose of t.
func (t Triangle[E]) T() Triangle[E] {
	t.Trans = !t.Trans
	return t
}

func (t Triangle[E]) upper() bool       { return (t.Half == Upper) != t.Trans }
func (t Triangle[E]) square() Factor[E] { return Factor[E]{t.Stored, t.Trans} }

// corner returns the part of t in the n rows and columns from first on.
func (t Triangle[E]) corner(first, n int) Triangle[E] {
	t.Stored = t.Stored.Block(first, first, n, n)
	return t
}

// MulLeft computes B = T·B.
func MulLeft[E dense.Float](t Triangle[E], b dense.Mat[E]) { apply(never, t, N(b), false) }

// MulRight computes B = B·T.
func MulRight[E dense.Float](b dense.Mat[E], t Triangle[E]) { apply(never, t.T(), T(b), false) }

// SolveLeft computes B = T⁻¹·B, by substitution.
func SolveLeft[E dense.Float](t Triangle[E], b dense.Mat[E]) { apply(never, t, N(b), true) }

// SolveRight computes B = B·T⁻¹, by substitution.
func SolveRight[E dense.Float](b dense.Mat[E], t Triangle[E]) { apply(never, t.T(), T(b), true) }

// Solve is SolveLeft for a B that may be stored transposed.
func Solve[E dense.Float](t Triangle[E], b Factor[E]) { apply(never, t, b, true) }

// MulLeftContext is [MulLeft] that aborts when ctx ends.
func MulLeftContext[E dense.Float](ctx context.Context, t Triangle[E], b dense.Mat[E]) {
	apply(ctx, t, N(b), false)
}

// MulRightContext is [MulRight] that aborts when ctx ends.
func MulRightContext[E dense.Float](ctx context.Context, b dense.Mat[E], t Triangle[E]) {
	apply(ctx, t.T(), T(b), false)
}

// SolveLeftContext is [SolveLeft] that aborts when ctx ends.
func SolveLeftContext[E dense.Float](ctx context.Context, t Triangle[E], b dense.Mat[E]) {
	apply(ctx, t, N(b), true)
}

// SolveRightContext is [SolveRight] that aborts when ctx ends.
func SolveRightContext[E dense.Float](ctx context.Context, b dense.Mat[E], t Triangle[E]) {
	apply(ctx, t.T(), T(b), true)
}

// SolveContext is [Solve] that aborts when ctx ends.
func SolveContext[E dense.Float](ctx context.Context, t Triangle[E], b Factor[E]) {
	apply(ctx, t, b, true)
}

// apply multiplies b from the left by t, or by its inverse. It halves t until
// the halves fit in cache, and leaves the rectangle between them to Mul.
func apply[E dense.Float](ctx context.Context, t Triangle[E], b Factor[E], invert bool) {
	n, cols := b.Dims()
	switch k := kernel.For[E](); {
	case b.Stored.Empty():
		return
	case small.TriangleFits(k, n, cols):
		abort.IfDone(ctx)
		s := small.Triangle[E]{Data: t.Stored.Data, Order: n, Stride: t.Stored.Stride, Upper: t.Half == Upper, Trans: t.Trans, Unit: t.Unit}
		if b.Trans {
			s.ApplyToRows(k, b.Stored.Data, b.Stored.Stride, cols, invert)
		} else {
			s.Apply(k, b.Stored.Data, b.Stored.Stride, cols, invert)
		}
		return
	case n <= leafOrder && b.Trans && !invert && !t.upper():
		mulRightLeaf(ctx, b.Stored, t.T())
		return
	case n <= leafOrder:
		applyLeaf(ctx, t, b, invert)
		return
	}
	// The off-diagonal block maps the source rows of b to the target rows.
	source, sources := 0, partial.Even(n, 2, 16).Size
	target, targets := sources, n-sources
	if t.upper() {
		source, sources, target, targets = target, targets, source, sources
	}
	x, y := b.Block(source, 0, sources, cols), b.Block(target, 0, targets, cols)
	update := func(alpha E) { MulToContext(ctx, y, alpha, t.square().Block(target, source, targets, sources), x, 1) }
	if invert {
		apply(ctx, t.corner(source, sources), x, true)
		update(-1)
		apply(ctx, t.corner(target, targets), y, true)
	} else {
		apply(ctx, t.corner(target, targets), y, false)
		update(1)
		apply(ctx, t.corner(source, sources), x, false)
	}
}
