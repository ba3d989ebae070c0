package gemm

import (
	"context"

	"github.com/randla-go/randla/internal/abort"
	"github.com/randla-go/randla/internal/dense"
)

// MulLeftContext is [MulLeft] that aborts if ctx has ended.
func MulLeftContext[E dense.Float](ctx context.Context, t Triangle[E], b dense.Mat[E]) {
	abort.IfDone(ctx)
	MulLeft(t, b)
}

// SolveLeftContext is [SolveLeft] that aborts if ctx has ended.
func SolveLeftContext[E dense.Float](ctx context.Context, t Triangle[E], b dense.Mat[E]) {
	abort.IfDone(ctx)
	SolveLeft(t, b)
}

// SolveRightContext is [SolveRight] that aborts if ctx has ended.
func SolveRightContext[E dense.Float](ctx context.Context, b dense.Mat[E], t Triangle[E]) {
	abort.IfDone(ctx)
	SolveRight(b, t)
}
