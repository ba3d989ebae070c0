package mixed

import (
	"github.com/randla-go/randla/algos/internal/krylov"
	"github.com/randla-go/randla/algos/internal/linop"
	"github.com/randla-go/randla/internal/dense"
	"github.com/randla-go/randla/internal/spectral"
	"github.com/randla-go/randla/internal/tune"
)

// approximate returns the leading pairs of Gram, and fills in its lower half. Lanczos needs a
// fraction of the memory of a whole decomposition, and less time unless it converges slowly.
func (p Problem) approximate(count int) (Pairs, error) {
	const fewestRows, accuracy = 256, 1e-7
	d := p.Gram.Rows
	dense.Symmetrize(p.Gram)
	if d >= fewestRows && krylov.FitsIn(d, count) {
		found, err := krylov.Problem{
			Monitor: p.Silent(), A: linop.Symmetric(linop.OfDense(p.Ctx, p.Gram)), K: count, End: krylov.MostPositive,
			Relative: accuracy, MostVectors: 2 * d, Seed: p.Seed,
			Fits: func(rows, width int) error {
				return linop.CheckMemory("Lanczos", float64(rows+4*width+3*count)*float64(d)+2*tune.EigenWorkspace(rows))
			},
		}.Solve()
		if err != nil || found.Converged {
			return Pairs{Squares: found.Values, Vectors: found.Vectors}, err
		}
	}
	values, vectors, err := spectral.Eigen(p.Ctx, p.Gram, count)
	if err != nil {
		return Pairs{}, err
	}
	return Pairs{Squares: values[:count], Vectors: vectors}, nil
}
