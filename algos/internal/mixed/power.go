// Power steps in float32. A step takes V·C = AᵀA·V in one pass, and adds noise of about u·σ₁/σᵢ to
// vector i, where u is the roundoff. That is harmless while the iteration has left a larger error,
// and if the squares of all the values in the block keep some digits beside the first.

package mixed

import (
	"math"
	"slices"

	"github.com/randla-go/randla/algos/internal/call"
	"github.com/randla-go/randla/algos/internal/linop"
	"github.com/randla-go/randla/internal/dense"
	"github.com/randla-go/randla/internal/factor"
	"github.com/randla-go/randla/internal/memory"
)

const (
	// smallestSquare is the smallest ratio of the last squared value in a block to the first.
	smallestSquare = 1e-5
	// narrowestBlock is the fewest vectors whose products save more than the conversion costs.
	narrowestBlock = 16
)

// PowerSteps improves the orthonormal columns of v, of which k are wanted, by up to so many steps.
// It returns the number that it took. norm is ‖A‖_F.
func PowerSteps[E dense.Float](m call.Monitor, a linop.Operator, norm float64, v dense.Mat[E], k, steps int) (int, error) {
	l, isSingle := v.Cols, a.Traits().Roundoff > dense.Roundoff
	isCheaper := isLarge(a, sampleSize(l)) && (isSingle || l >= narrowestBlock) || IsForced() && a.Traits().Dense()
	if steps == 0 || !isCheaper || !call.InRange(norm, 0x1p-20, 0x1p+40) {
		return 0, nil
	}
	if shares := (Data{A: a}).shares(m.Ctx, sampleSize(l)); !IsForced() && (shares == nil || shares[l-1] < 4*smallestSquare*shares[0]) {
		return 0, nil
	}
	x, z, c := dense.Converted[float32](v), dense.NewContext[float32](m.Ctx, v.Rows, l), dense.Zeros(l, l)
	for step := range steps {
		if err := m.Step("iterate", step, steps+1); err != nil {
			return step, err
		}
		linop.MulNormal(z, a, x)
		next := dense.Converted[float64](z)
		if !dense.AllFinite(next) {
			return step, nil
		}
		if err := factor.Orthonormalize(m.Ctx, next, c); err != nil {
			return step, err
		}
		// The diagonal of C shows the squares of the values. That of a random start is less even.
		first, wanted, last := diagonalRange(c, k)
		floor := smallestSquare * first
		if step == 0 {
			floor /= 8
		}
		remaining, noise := math.Pow(last/wanted, float64(step+1)), dense.RoundoffOf[float32]()*math.Sqrt(first/wanted)
		if !(last >= floor) || !isSingle && remaining < 0x1p10*noise {
			return step, nil
		}
		dense.Copy(v, next)
		dense.Copy(x, next)
	}
	return steps, nil
}

// diagonalRange returns the largest, the kth largest and the smallest magnitude on the diagonal.
func diagonalRange(c dense.Matrix, k int) (largest, kth, smallest float64) {
	sizes := memory.Make[float64](c.Rows)
	for i := range sizes {
		sizes[i] = math.Abs(c.At(i, i))
	}
	slices.Sort(sizes)
	return sizes[len(sizes)-1], sizes[len(sizes)-k], sizes[0]
}
