package sparse

import (
	"github.com/randla-go/randla/internal/dense"
	"github.com/randla-go/randla/internal/kernel"
	"github.com/randla-go/randla/internal/parallel"
	"github.com/randla-go/randla/internal/partial"
	"github.com/randla-go/randla/internal/tune"
)

// MulNarrow computes dst = s·x, for blocks that are narrow as the kernels have it.
func MulNarrow(dst dense.Matrix, s Mat[float64], x dense.Matrix) {
	MulNarrowThen(dst, s, x, func(_, _ int) {})
}

// MulNarrowThen also calls then for each range of the rows of dst, while that is in cache.
func MulNarrowThen(dst dense.Matrix, s Mat[float64], x dense.Matrix, then func(from, to int)) {
	k, parts := kernel.For[float64](), tune.SparseGatherParts(cost(s), parallel.Threads())
	parallel.ForOn(threadsFor(s), parts, func(part int) {
		from, to := Partition(s, part, parts)
		for step := tune.RecurrenceElements / x.Cols; from < to; from += step {
			end := min(from+step, to)
			k.NarrowMul(dst.RowRange(from, end), s.RowRange(from, end), x)
			then(from, end)
		}
	})
}

// NormalNarrow computes dst = sᵀ·(s·x) for such blocks, reading s once.
func NormalNarrow(dst dense.Matrix, s Mat[float64], x dense.Matrix) {
	k, parts := kernel.For[float64](), tune.SparseNormalParts(cost(s), s.Cols)
	sums := partial.New(dst, parts, 1)
	parallel.ForOn(threadsFor(s), parts, func(part int) {
		from, to := Partition(s, part, parts)
		sum := sums.At(part)
		kernel.Clear(sum.Data[:sum.Rows*sum.Cols])
		k.NarrowNormal(sum, s.RowRange(from, to), x)
		sums.Finish(part, partial.Add[float64])
	})
	sums.Release()
}
