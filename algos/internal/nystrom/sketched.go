// The stable Nyström approximation from a sketch, as Tropp, Yurtsever, Udell and Cevher give it.
// For a Gaussian Ω and a shift ν at the level of rounding,
//
//	Y = (A + νI)·Ω,  ΩᵀY = CᵀC,  Y·C⁻¹ = U·Σ·Vᵀ
//	A ≈ U·max(Σ² − ν, 0)·Uᵀ
//
// The trace of the rest is estimated from further random vectors.

package nystrom

import (
	"context"
	"math"

	"gonum.org/v1/gonum/stat"

	"github.com/randla-go/randla/algos/internal/linop"
	"github.com/randla-go/randla/internal/dense"
	"github.com/randla-go/randla/internal/factor"
	"github.com/randla-go/randla/internal/gemm"
	"github.com/randla-go/randla/internal/memory"
	"github.com/randla-go/randla/internal/rng"
	"github.com/randla-go/randla/internal/spectral"
	"github.com/randla-go/randla/internal/tune"
)

// ShiftedCore shifts image, whose rows are A times those of omega, until their inner products
// have a Cholesky factor C. It replaces image with C⁻ᵀ·image. The shift starts at rounding, and
// grows as far as single precision would need.
func ShiftedCore(ctx context.Context, omega, image dense.Matrix) (c dense.Matrix, shift float64, err error) {
	size := dense.Frobenius(image) * math.Sqrt(float64(omega.Cols)) / dense.Frobenius(omega) // about ‖A‖_F
	for next := 16 * dense.Roundoff * size; next <= mostNoise*size && next > shift; next *= 32 {
		dense.AddScaled(image, omega, next-shift)
		c, shift = dense.Zeros(omega.Rows, omega.Rows), next
		gemm.MulHalfContext(ctx, c, gemm.Upper, 1, gemm.N(omega), gemm.T(image), 0)
		if _, ok := factor.CholeskyContext(ctx, c); ok {
			gemm.SolveLeftContext(ctx, gemm.Triangle[float64]{Stored: c, Half: gemm.Upper, Trans: true}, image)
			return c, shift, nil
		}
	}
	return c, shift, notSemidefinite("xᵀA·x is negative for a combination of %d random vectors", omega.Rows)
}

// A Spectrum is A ≈ U·diag(Values)·Uᵀ. The values descend, and are above rounding.
type Spectrum struct {
	U      dense.Matrix
	Values []float64
}

// FromSketch returns the spectrum of the approximation. It destroys image, which is as for [ShiftedCore].
func FromSketch(ctx context.Context, omega, image dense.Matrix) (Spectrum, error) {
	norm := dense.Frobenius(image)
	if norm == 0 {
		return Spectrum{U: dense.Matrix{Rows: image.Cols}}, nil
	}
	scale := dense.ReciprocalPower(norm)
	dense.Scale(image, scale)
	_, shift, err := ShiftedCore(ctx, omega, image)
	if err != nil {
		return Spectrum{}, err
	}
	root, err := spectral.SVD(ctx, image, spectral.Right)
	if err != nil {
		return Spectrum{}, err
	}
	values := root.S[:dense.CountAbove(root.S, math.Sqrt(16*shift))]
	for i, s := range values {
		values[i] = (s*s - shift) / scale
	}
	return Spectrum{root.V.ColRange(0, len(values)), values}, nil
}

// A sketch is random vectors and their products with A, all as rows.
type sketch struct{ omega, image dense.Matrix }

// probesStart is the position in the seed's stream of the vectors that estimate the trace.
const probesStart = 1 << 62

// grow adds vectors up to the given number, from a position in the seed's stream.
func (s *sketch) grow(p Problem, vectors int, position uint64) error {
	n, old := linop.Rows(p.A), s.omega.Rows
	if err := linop.CheckMemory("the Nyström approximation", 5*float64(vectors)*float64(n)+tune.SVDWorkspace(n, vectors)); err != nil {
		return err
	}
	grown := sketch{dense.ZerosContext(p.Ctx, vectors, n), dense.ZerosContext(p.Ctx, vectors, n)}
	dense.CopyContext(p.Ctx, grown.omega.Block(0, 0, old, s.omega.Cols), s.omega)
	dense.CopyContext(p.Ctx, grown.image.Block(0, 0, old, s.omega.Cols), s.image)
	*s = grown
	rng.Normals(rng.New(p.Seed, rng.TestMatrix), s.omega.Data[old*n:], position+uint64(old)*uint64(n))
	if position != probesStart && 2*vectors > n {
		// So many Gaussian vectors are ill conditioned, and would magnify the rounding of the products.
		q := dense.Transposed(s.omega)
		if err := factor.Orthonormalize(p.Ctx, q, dense.Matrix{}); err != nil {
			return err
		}
		dense.Scale(q, math.Sqrt(float64(n)))
		dense.Transpose(s.omega.RowRange(old, vectors), q.ColRange(old, vectors))
	}
	return linop.MulRowsInSteps(p.Monitor, "sketch", s.image.RowRange(old, vectors), p.A, s.omega.RowRange(old, vectors))
}

func (p Problem) bySketch() (Approximation, error) {
	const probeCount = 32
	var probes, s sketch
	if err := probes.grow(p, probeCount, probesStart); err != nil {
		return Approximation{}, err
	}
	for rank := p.Rank; ; rank *= 2 {
		if p.Tolerance > 0 && s.omega.Rows == 0 {
			rank = probeCount
		}
		rank = min(rank, p.Rank)
		if err := s.grow(p, min(linop.Rows(p.A), rank+max(10, rank/4)), 0); err != nil {
			return Approximation{}, err
		}
		spectrum, err := FromSketch(p.Ctx, s.omega, dense.CloneContext(p.Ctx, s.image))
		if err != nil {
			return Approximation{}, err
		}
		if a := p.truncate(spectrum, rank, probes); rank == p.Rank || len(spectrum.Values) < rank || a.Error+2*a.Uncertainty <= p.Tolerance {
			return a, nil
		}
	}
}

// truncate keeps the leading values: up to rank, or as few as meet the tolerance.
func (p Problem) truncate(s Spectrum, rank int, probes sketch) Approximation {
	a, roots := Approximation{F: s.U, Method: Sketched}, memory.Make[float64](len(s.Values))
	if rank = min(rank, len(s.Values)); rank == 0 {
		return a
	}
	for j, v := range s.Values {
		roots[j] = math.Sqrt(v)
	}
	dense.ScaleColumns(a.F, roots)
	along, samples := dense.Zeros(probes.omega.Rows, len(roots)), memory.Make[float64](probes.omega.Rows)
	gemm.MulContext(p.Ctx, along, 1/roots[0], gemm.N(probes.omega), gemm.N(a.F), 0)
	for i := range samples { // All is over the largest value.
		samples[i] = dense.Dot(probes.omega.Row(i), probes.image.Row(i))/s.Values[0] - dense.Dot(along.Row(i), along.Row(i))
	}
	left, deviation := stat.MeanStdDev(samples, nil)
	left, deviation = max(left, 0), deviation/math.Sqrt(float64(len(samples)))
	trace := left
	for _, v := range s.Values {
		trace += v / s.Values[0]
	}
	kept := len(s.Values)
	for ; kept > rank || kept > 1 && left+s.Values[kept-1]/s.Values[0]+2*deviation <= p.Tolerance*trace; kept-- {
		left += s.Values[kept-1] / s.Values[0]
	}
	a.F, a.Error = a.F.ColRange(0, kept), left/trace
	a.Uncertainty = max(deviation/trace*(1-a.Error), dense.Roundoff)
	return a
}
