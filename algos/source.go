package algos

import (
	"context"

	"gonum.org/v1/gonum/mat"

	"github.com/randla-go/randla/algos/internal/call"
	"github.com/randla-go/randla/algos/internal/stream"
)

// A Block holds consecutive rows of a problem.
type Block struct {
	// A holds the rows of the matrix.
	A mat.Matrix
	// B holds the same rows of the right-hand sides. It is used only by least squares.
	B mat.Matrix
	// Weights holds the weight of each row, for least squares and PCA. If it is nil, all weights are 1.
	Weights []float64
}

// A Source supplies the rows of a matrix that need not fit in memory. Each call makes one pass over the data: it
// calls yield with every block in order, and if yield returns an error, it stops and returns that error. A Source
// may reuse the memory of a block after yield has returned.
//
// A method that needs several passes begins by reading one block and stopping that pass early. It checksums each full
// pass, and returns randla.ErrChanged if two passes do not supply the same rows in the same matrix types.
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
