package factor

import (
	"context"

	"github.com/randla-go/randla/internal/abort"
	"github.com/randla-go/randla/internal/dense"
)

// CholeskyContext is [Cholesky] that aborts if ctx has ended.
func CholeskyContext[E dense.Float](ctx context.Context, a dense.Mat[E]) (pivot int, ok bool) {
	abort.IfDone(ctx)
	return Cholesky(a)
}
