// Singular triplets from the Krylov engine. For a tall A, which a wide one is made by
// transposition, it finds eigenvectors V of AᵀA, and then A·V = U·diag(S). Only vectors of the
// shorter side are kept and orthogonalized.
//
// Squaring leaves the residual of a value σ at about the roundoff times σ₁²/σ. Values too small
// for that go on to bidiagonalization (bidiagonal.go), which works on A itself.

package lowrank

import (
	"errors"
	"math"
	"slices"

	"github.com/randla-go/randla/algos/internal/call"
	"github.com/randla-go/randla/algos/internal/krylov"
	"github.com/randla-go/randla/algos/internal/linop"
	"github.com/randla-go/randla/internal/dense"
	"github.com/randla-go/randla/internal/errs"
	"github.com/randla-go/randla/internal/factor"
	"github.com/randla-go/randla/internal/memory"
)

// krylovPatience is the factor by which the default cap on the steps is larger for narrow
// blocks, whose steps are cheap, and which sparse matrices with flat spectra need.
const krylovPatience = 10

// squares reports whether the problem may be solved through AᵀA.
func (p Problem) squares() bool {
	return p.Method == Krylov && !p.Fixed && p.Tolerance == 0 && p.Start.Empty() && !p.singlePrecision() && krylov.FitsIn(p.shorterSide(), p.Rank)
}

// lanczos returns the triplets, and whether squaring could resolve them. If not, their right
// vectors may still be a good start.
func (p Problem) lanczos() (f Triplets, resolved bool, err error) {
	tall, wide := p.A, linop.Rows(p.A) < linop.Cols(p.A)
	if wide {
		tall = linop.Transposed(p.A)
	}
	search := krylov.Problem{
		Monitor: p.Monitor, Stage: "iterate", K: p.Rank, End: krylov.MostPositive, Seed: p.Seed,
		Relative: 0.9 * p.Accuracy, Absolute: 32 * dense.Roundoff, // with room for what the recurrence neglects
		MostVectors: int(min(float64(p.width())*(float64(p.Steps)+1), math.MaxInt32)),
		Fits:        func(rows, width int) error { return p.checkLanczosMemory(tall, rows, width) },
	}
	if search.Guess = p.Guess; wide && p.Guess != nil { // The search is for the left vectors.
		images := dense.ZerosContext(p.Ctx, linop.Rows(p.Guess), linop.Rows(p.A))
		linop.MulRows(images, p.A, linop.Copy(p.Guess))
		for i := range images.Rows {
			dense.Normalize(images.Row(i))
		}
		search.Guess = linop.OfDense(p.Ctx, images)
	}
	if p.Patient {
		search.MostVectors = int(min(float64(search.MostVectors)*krylovPatience, math.MaxInt32))
	}
	if err := search.Fits(krylov.MinRows(p.Rank, 4), 4); err != nil {
		return f, false, err
	}
	unit := 1.0 // which keeps the squares in range
	if p.Norm > 0 && !call.InRange(p.Norm, 0x1p-200, 0x1p200) {
		unit = dense.ReciprocalPower(p.Norm)
		search.A = linop.Squared(linop.ColScaled(tall, memory.Repeat(unit, linop.Cols(tall))))
	} else {
		search.A = linop.Squared(tall)
	}
	pairs, err := search.Solve()
	switch {
	case errors.Is(err, krylov.ErrNotFinite), errors.Is(err, errs.ErrNotFinite), err == nil && !call.InRange(pairs.Norm, 0x1p-800, 0x1p800):
		return f, false, nil
	case err != nil:
		return f, false, err
	}
	f = Triplets{V: pairs.Vectors, Roundoff: dense.Roundoff, Method: Krylov, Converged: pairs.Converged}
	f.Steps = max(0, (pairs.Multiplied-1)/p.width())
	if !p.Patient {
		f.Steps = min(f.Steps, p.Steps)
	}
	f.U = dense.ZerosContext(p.Ctx, linop.Rows(tall), p.Rank)
	linop.Mul(f.U, tall, f.V)
	if wide {
		f.U, f.V = f.V, f.U
	}
	floor := max(10*search.FirstLevel(), search.Absolute) * pairs.Norm
	if p.Accuracy*pairs.Values[p.Rank-1] < floor {
		return f, false, nil
	}
	images, r := f.U, dense.Zeros(p.Rank, p.Rank)
	if wide {
		images = f.V
	}
	if err := factor.Orthonormalize(p.Ctx, images, r); err != nil {
		return f, false, err
	}
	// R is diagonal but for the residuals. It has the values without the rounding of AᵀA.
	signs := memory.Make[float64](p.Rank)
	for i := range p.Rank {
		value := math.Abs(r.At(i, i))
		if i > 0 {
			value = min(value, f.S[i-1])
		}
		signs[i] = math.Copysign(1, r.At(i, i))
		f.S, f.Residuals = append(f.S, value), append(f.Residuals, pairs.Residuals[i]/(unit*value)/unit)
	}
	if slices.Contains(signs, -1) {
		dense.ScaleColumns(images, signs)
	}
	p.setError(&f)
	return f, true, nil
}

// continued returns a starting block: the right vectors of f, and random ones.
func (p Problem) continued(f Triplets) (dense.Matrix, error) {
	start, err := testMatrix[float64](p.Ctx, Options{Seed: p.Seed}, linop.Cols(p.A), p.width(), 0)
	if err == nil && !f.V.Empty() {
		dense.Copy(start.ColRange(0, f.V.Cols), f.V)
	}
	return start, err
}
