package gemm_test

import (
	"context"
	"slices"
	"testing"

	"github.com/randla-go/randla/internal/abort"
	"github.com/randla-go/randla/internal/dense"
	"github.com/randla-go/randla/internal/gemm"
	"github.com/randla-go/randla/internal/kernel"
	"github.com/randla-go/randla/internal/parallel"
	"github.com/randla-go/randla/internal/testutil"
)

func ones(rows, cols int) dense.Matrix {
	return dense.Matrix{Data: dense.Ones(rows * cols), Rows: rows, Cols: cols, Stride: cols}
}

// rowsChangedAfter runs an operation on a matrix of ones, with a context that allows so many
// polls. It returns the number of rows that changed before the operation aborted.
func rowsChangedAfter(t *testing.T, polls int64, rows, cols int, operation func(context.Context, dense.Matrix)) (changed int) {
	t.Helper()
	m := ones(rows, cols)
	err := func() (err error) {
		defer abort.Recover(&err)
		operation(testutil.NewCountdown(t.Context(), polls), m)
		return nil
	}()
	testutil.ErrorIs(t, err, context.Canceled)
	for i := range rows {
		if slices.Max(m.Row(i)) != 1 {
			changed++
		}
	}
	return changed
}

func TestProductStopsWithinABlockOfItsPoll(t *testing.T) {
	const rows, n, rowsPerPoll = 20000, 16, gemm.PolledStrips * kernel.TileRows
	defer parallel.SetThreads(0)
	for _, threads := range []int{1, 4} {
		parallel.SetThreads(threads)
		for _, a := range []gemm.Factor[float64]{gemm.N(ones(rows, n)), gemm.T(ones(n, rows))} {
			for polls := range int64(4) {
				changed := rowsChangedAfter(t, polls, rows, n, func(ctx context.Context, c dense.Matrix) {
					gemm.MulContext(ctx, c, 1, a, gemm.N(ones(n, n)), 0)
				})
				if changed > int(polls)*rowsPerPoll {
					t.Errorf("%d threads: %d rows were computed with %d polls", threads, changed, polls)
				}
			}
		}
	}
}
