package linop

import (
	"github.com/randla-go/randla/internal/dense"
	"github.com/randla-go/randla/internal/partial"
	"github.com/randla-go/randla/internal/tune"
)

// FusesNormal reports whether [MulNormal] takes A, and is faster than two products.
func (op *Op) FusesNormal() bool {
	return op.IsDense() && !op.IsStreamed() && !op.Trans && tune.NormalFuses(op.Rows, op.Cols)
}

// MulNormal computes Y = Aᵀ·(A·X) in one pass over a dense A: each chunk of its rows meets both
// products while it is in cache, and A·X is never stored.
func MulNormal[E dense.Float](y dense.Mat[E], op *Op, x dense.Mat[E]) {
	height := tune.NormalChunkRows(op.Cols)
	partial.Reduce(y, partial.Even(op.Rows, tune.FusedSums, height), func(sum dense.Mat[E], from, to int) {
		dense.Zero(sum)
		room, buffer := dense.Borrow[E](height+op.Cols, x.Cols)
		defer buffer.Release()
		for first := from; first < to; first += height {
			chunk := op.rowRange(first, min(first+height, to))
			image, term := room.RowRange(0, chunk.Rows), room.RowRange(height, room.Rows)
			Mul(image, chunk, x)
			Mul(term, chunk.T(), image)
			dense.AddScaled(sum, term, 1)
		}
	}, partial.Add[E])
}
