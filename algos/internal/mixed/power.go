// Power iterations in low precision. A step takes V·C = AᵀA·V, either by one pass in float32 or by a product
// with the rounded Gram matrix. Both add noise to the vectors. That is harmless while the iteration has
// left a larger error, and if the squares of all the values in the block keep some digits beside the first.

package mixed

import (
	"context"
	"math"
	"slices"

	"github.com/randla-go/randla/algos/internal/call"
	"github.com/randla-go/randla/algos/internal/linop"
	"github.com/randla-go/randla/internal/dense"
	"github.com/randla-go/randla/internal/factor"
	"github.com/randla-go/randla/internal/gemm"
	"github.com/randla-go/randla/internal/memory"
	"github.com/randla-go/randla/internal/operand"
)

// A stepper multiplies by AᵀA in low precision.
type stepper struct {
	mul func(v dense.Matrix) dense.Matrix
	// smallest is the smallest ratio of a squared value to the first that it resolves.
	smallest float64
	// noise returns the error that a step leaves in a vector, given its squared value and the first.
	noise func(square, first float64) float64
	// isCheap says that a step does not read A.
	isCheap bool
}

// margin is the least ratio of an error that the iteration leaves to the noise beside it.
const margin = 64

// The values of stepper.smallest.
const smallestInSingle, smallestByGram = 1e-5, Resolution * Resolution

func singleStepper(a linop.Operator) stepper {
	return stepper{
		mul: func(v dense.Matrix) dense.Matrix {
			z := dense.NewContext[float32](linop.Context(a), v.Rows, v.Cols)
			linop.MulNormal(z, a, dense.Converted[float32](v))
			return dense.Converted[float64](z)
		},
		smallest: smallestInSingle,
		noise:    func(square, first float64) float64 { return 16 * dense.RoundoffOf[float32]() * math.Sqrt(first/square) },
	}
}

func gramStepper(m call.Monitor, a linop.Operator) (stepper, error) {
	g := dense.ZerosContext(m.Ctx, linop.Cols(a), linop.Cols(a))
	sums, err := linop.RoundedGram(m, g, a, nil, operand.FastestPrecision())
	if err != nil {
		return stepper{}, err
	}
	rows := float64(linop.Rows(a))
	spread := -dense.Dot(sums, sums) / rows // The rounding is relative to the centred columns.
	for i := range g.Rows {
		spread += g.At(i, i)
	}
	dense.Symmetrize(g)
	return stepper{
		mul:      func(v dense.Matrix) dense.Matrix { return gemm.Widened(m.Ctx, g, v) },
		smallest: smallestByGram,
		isCheap:  true,
		noise: func(square, _ float64) float64 {
			return 2 * operand.FastestPrecision().Noise() * math.Sqrt(max(spread, 0)/square/rows)
		},
	}, nil
}

// chooseStepper returns the cheapest for so many steps with l vectors, or none if plain steps are best.
func chooseStepper(m call.Monitor, a linop.Operator, norm float64, l, steps int) (stepper, error) {
	// The costs are those of GramCost.
	const conversion = 12
	// The Gram matrix also saves most of the last product.
	plain, single, gram := float64(2*l*steps), float64((l+conversion)*steps), roundingCost(a, operand.FastestPrecision())-float64(3*l/4)
	if a.Traits().Single {
		plain, single, gram = float64((l+conversion)*steps), float64(l*steps), roundingCost(a, operand.FastestPrecision())-float64(l/2)
	}
	switch {
	case IsForced() && a.Traits().Dense() && steps%2 == 0:
		return gramStepper(m, a)
	case IsForced() && a.Traits().Dense():
		return singleStepper(a), nil
	case !isLarge(a, sampleSize(l)) || min(single, gram) >= plain:
		return stepper{}, nil
	}
	var ratio float64
	if shares := (Data{A: a, Norm: norm}).shares(m.Ctx, sampleSize(l)); shares != nil {
		ratio = shares[l-1] / shares[0] / 4 // The sample overestimates it.
	}
	canGram := gram < plain && ratio >= smallestByGram && linop.Rows(a) >= 8*linop.Cols(a) && Fits(a)
	switch canSingle := single < plain && ratio >= smallestInSingle; {
	case canGram && (gram < single || !canSingle):
		return gramStepper(m, a)
	case canSingle:
		return singleStepper(a), nil
	}
	return stepper{}, nil
}

// Steps is the outcome of [PowerSteps].
type Steps struct {
	Taken int
	gram  *stepper // if it took every step
}

// PowerSteps improves the orthonormal columns of v, of which k are wanted, by up to so many steps.
// norm is ‖A‖_F.
func PowerSteps[E dense.Float](m call.Monitor, a linop.Operator, norm float64, v dense.Mat[E], k, steps int) (Steps, error) {
	if steps == 0 || !call.InRange(norm, 0x1p-20, 0x1p+40) {
		return Steps{}, nil
	}
	s, err := chooseStepper(m, a, norm, v.Cols, steps)
	if s.mul == nil {
		return Steps{}, err
	}
	x, c := dense.Converted[float64](v), dense.Zeros(v.Cols, v.Cols)
	for step := range steps {
		if err := m.Step("iterate", step, steps+1); err != nil {
			return Steps{Taken: step}, err
		}
		if x = s.mul(x); !dense.AllFinite(x) {
			return Steps{Taken: step}, nil
		}
		if err := factor.Orthonormalize(m.Ctx, x, c); err != nil {
			return Steps{Taken: step}, err
		}
		// The diagonal of C shows the squares of the values. That of a random start is less even.
		first, wanted, last := diagonalRange(c, k)
		floor := s.smallest * first
		if step == 0 {
			floor /= 8
		}
		if remaining := math.Pow(last/wanted, float64(step+1)); !(last >= floor && remaining >= margin*s.noise(wanted, first)) {
			return Steps{Taken: step}, nil
		}
		dense.Copy(v, x)
	}
	if !s.isCheap {
		return Steps{Taken: steps}, nil
	}
	return Steps{Taken: steps, gram: &s}, nil
}

// LastProduct sets z to Aᵀ·Q, where Q·R = A·V, apart from some leading columns, whose number it returns.
// That product is V·Rᵀ plus a remainder outside the span of V, which is what the iteration has yet to
// correct. The Gram matrix gives each remainder that is far larger than its noise.
func LastProduct[E dense.Float](ctx context.Context, s Steps, z, v, r dense.Mat[E]) (missing int) {
	const unit = 4 // Fewer columns cost no less.
	if s.gram == nil {
		return v.Cols
	}
	x, triangle, l := dense.Converted[float64](v), dense.Converted[float64](r), v.Cols
	images := s.gram.mul(x)
	factor.SolveRows(triangle, true, images)
	remainders, along := dense.Transposed(images), dense.Zeros(l, l)
	gemm.MulContext(ctx, along, 1, gemm.N(remainders), gemm.N(x), 0)
	gemm.MulContext(ctx, remainders, -1, gemm.N(along), gemm.T(x), 1)
	dense.AddScaled(along, triangle, -1) // What is left is the noise within the span.
	missing = 1
	for i := range l {
		value := math.Abs(triangle.At(i, i))
		noise := max(value*s.gram.noise(value*value, 0), dense.Norm(along.Row(i))*math.Sqrt(float64(v.Rows)/float64(l)))
		if !(dense.Norm(remainders.Row(i)) > margin*noise) {
			missing = i + 1
		}
	}
	gemm.MulContext(ctx, remainders, 1, gemm.N(triangle), gemm.T(x), 1)
	dense.Copy(z, dense.Transposed(remainders))
	return min(l, (missing+unit-1)/unit*unit)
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
