package operand

import (
	"context"
	"hash/crc32"

	"github.com/randla-go/randla/internal/dense"
	"github.com/randla-go/randla/internal/kernel"
)

var castagnoli = crc32.MakeTable(crc32.Castagnoli)

// Checksum continues sum over the rows of a. The result does not depend on how the rows are
// divided among calls.
func Checksum(sum uint32, a Matrix) uint32 {
	switch {
	case a.Rows == 0 || a.Cols == 0:
	case a.form == formSparse:
		for s, i := SparseRows(a), 0; i < a.Rows; i++ {
			columns, values := s.Row(i)
			sum = checksumOf(checksumOf(sum, columns), values) + 1 // The 1 marks the end of the row.
		}
	case a.form == formDense32 && !a.Trans:
		sum = checksumDense(a.ctx, sum, a.f32)
	default:
		Visit(a, 0, 0, a.Rows, a.Cols, func(m dense.Matrix) { sum = checksumDense(a.ctx, sum, m) })
	}
	return sum
}

func checksumOf[T dense.Float | int](sum uint32, x []T) uint32 {
	return crc32.Update(sum, castagnoli, kernel.Bytes(x))
}

func checksumDense[E dense.Float](ctx context.Context, sum uint32, m dense.Mat[E]) uint32 {
	dense.InSlabs(ctx, m.Rows, m.Cols, func(from, to int) {
		dense.EachRun(m.RowRange(from, to), func(x []E) { sum = checksumOf(sum, x) })
	})
	return sum
}
