package lstsq

import (
	"errors"

	"github.com/randla-go/randla/algos/internal/linop"
	"github.com/randla-go/randla/algos/internal/nystrom"
	"github.com/randla-go/randla/internal/dense"
	"github.com/randla-go/randla/internal/errs"
	"github.com/randla-go/randla/internal/tune"
)

// newNystrom returns a preconditioner for S, or nil if it would not pay.
func (y *system) newNystrom() (*nystrom.Preconditioner, error) {
	y.mayDeflate = false
	problem := nystrom.Problem{Monitor: y.driver.Monitor, Rank: tune.NystromRank(linop.Shape(y.m.A)), Seed: y.Seed}
	if problem.Rank < tune.NystromLeastRank {
		return nil, nil
	}
	p, err := problem.TrySketch(y.m.Cols, 0, func(image, omega dense.Matrix) error {
		work := dense.Zeros(tune.IteratedTogether, omega.Cols)
		for first := 0; first < omega.Rows && y.driver.Ctx.Err() == nil; first += work.Rows {
			n := min(work.Rows, omega.Rows-first)
			y.mul(image.RowRange(first, first+n), work.RowRange(0, n), func(i int) []float64 { return omega.Row(first + i) })
		}
		return y.driver.Ctx.Err()
	})
	if errors.Is(err, errs.ErrArgument) { // S is semidefinite but for rounding, which the iteration can bear.
		return nil, nil
	}
	return p, err
}
