package algos

import (
	"context"

	"gonum.org/v1/gonum/mat"

	"github.com/randla-go/randla/algos/internal/call"
	"github.com/randla-go/randla/algos/internal/stream"
)

// A Block is some consecutive rows of a problem.
type Block struct {
	A mat.Matrix
	// B is for least squares: the same rows of the right-hand sides. Weights are
	// for that and for PCA, and nil means ones.
	B       mat.Matrix
	Weights []float64
}

// A Source is a matrix that need not fit in memory. Each call is one pass: it calls
// yield with every block, in order, and stops with the error if yield returns one.
// It may reuse a block's memory once yield has returned.
//
// A method that takes several passes first looks at one block and stops. It returns
// randla.ErrChanged if two passes do not give the same rows in the same types.
type Source func(ctx context.Context, yield func(Block) error) error

func (s Source) stream(m call.Monitor) *stream.Stream {
	rows := &stream.Stream{Monitor: m}
	if s != nil {
		rows.Source = func(ctx context.Context, yield func(stream.Block) error) error {
			return s(ctx, func(b Block) error { return yield(stream.Block(b)) })
		}
	}
	return rows
}
