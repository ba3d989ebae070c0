package sparse

import (
	"context"
	"math"

	"github.com/randla-go/randla/internal/abort"
	"github.com/randla-go/randla/internal/dense"
	"github.com/randla-go/randla/internal/kernel"
	"github.com/randla-go/randla/internal/parallel"
)

// Gram sets the upper half of dst to that of sᵀ·s, as the sum of the outer
// products of the rows, which must be in order of column with no column twice.
// It aborts when ctx, which may be nil, ends.
func Gram(ctx context.Context, dst dense.Mat[float64], s Mat[float64]) {
	// Each thread owns a band of dst, so their number changes no sum. The
	// bands have equal areas.
	bands := min(parallel.Threads(), 1+cost(s)/minPartCost)
	edge := func(band int) int { return s.Cols - int(float64(s.Cols)*math.Sqrt(1-float64(band)/float64(bands))) }
	parallel.For(bands, func(band int) {
		from, to := edge(band), edge(band+1)
		for j := from; j < to; j++ {
			clear(dst.Row(j)[j:])
		}
		for i := range s.Rows() {
			if i%blockRows == 0 {
				abort.IfDone(ctx)
			}
			columns, values := s.Row(i)
			for p := 0; p < len(columns) && columns[p] < to; p++ {
				if columns[p] >= from {
					kernel.SparseAxpy(dst.Row(columns[p]), columns[p:], values[p:], values[p])
				}
			}
		}
	})
}
