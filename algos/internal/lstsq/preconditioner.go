package lstsq

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/randla-go/randla/algos/internal/regression"
	"github.com/randla-go/randla/internal/dense"
	"github.com/randla-go/randla/internal/factor"
	"github.com/randla-go/randla/internal/gemm"
	"github.com/randla-go/randla/internal/matvec"
	"github.com/randla-go/randla/internal/memory"
	"github.com/randla-go/randla/internal/operand"
	"github.com/randla-go/randla/internal/tune"
)

// dampedFactors is the most triangles kept for estimates of the backward error. More
// take more memory, and save factoring again.
const dampedFactors = 4

// A preconditioner is a matrix P for which M·D⁻¹·P has nearly orthonormal columns,
// where D holds the norms of the columns of M. It is R⁻¹ if R has full rank. If
// not, it has fewer columns, and its range holds the solutions of least norm.
//
// The solvers work on the scaled unknowns z = D·x. Vectors are the rows of a matrix.
type preconditioner struct {
	r                 dense.Matrix // with its columns scaled by D⁻¹
	norms             []float64    // D
	rank              int
	largest, smallest float64 // singular values of r, within the rank
	frobenius         float64
	// weakest is the right singular vector of smallest. discarded is a mix of those
	// beyond the rank, or nil.
	weakest, discarded []float64

	// These are set if P comes from the SVD of r.
	pt, left dense.Matrix // Pᵀ, and the left singular vectors
	values   []float64

	// null is a basis of the null space in echelon form. nullLevel is the largest
	// singular value that was taken for the rounding of the data.
	null      dense.Matrix
	nullLevel float64
	nullError float64 // the relative error that the rounding of null leaves in a least norm
	// discardedError, times ‖r‖, is what a penalized solution may have along the directions that were
	// discarded as rounding.
	discardedError float64

	damped map[int]dense.Matrix // the triangular factor of [r; 2^key·I]
}

// newPreconditioner returns R⁻¹, and estimates its extreme singular values. It takes
// over r. The last sharedScale columns get a common scale.
func newPreconditioner(r dense.Matrix, sharedScale int) *preconditioner {
	n := r.Rows
	p := &preconditioner{r: r, norms: memory.Make[float64](n), rank: n}
	operand.ColumnNorms(p.norms, operand.FromDense(r))
	shareScale(p.norms[n-sharedScale:])
	for j, largest := 0, slices.Max(p.norms); j < n; j++ {
		p.norms[j] = cmp.Or(p.norms[j], largest, 1) // A column of zeros must not look like one of another scale.
	}
	for i := range n {
		dense.Over(r.Row(i)[i:], p.norms[i:])
	}
	p.frobenius = dense.Frobenius(r)
	work := dense.Zeros(2, n)
	p.largest = factor.EstimateNorm(work.Row(0), work.Row(1), normSteps,
		func(y, x []float64) { matvec.Mul(y, 1, r, x, 0) }, func(x, y []float64) { matvec.MulTrans(x, 1, r, y, 0) })
	var inverse float64
	inverse, p.weakest = p.norm(nil, tune.InverseNormSteps)
	p.smallest = 1 / inverse
	return p
}

// shareScale raises each of some scales to the largest.
func shareScale(scales []float64) {
	if len(scales) > 0 {
		largest := slices.Max(scales)
		for j := range scales {
			scales[j] = largest
		}
	}
}

// norm estimates ‖diag(factors)·P‖₂, and the left singular vector.
func (p *preconditioner) norm(factors []float64, steps int) (float64, []float64) {
	work := dense.Zeros(2, p.r.Rows)
	return factor.EstimateNorm(work.Row(0), work.Row(1)[:p.rank], steps,
		func(z, y []float64) { p.apply(dense.RowVector(z), dense.RowVector(y)); dense.Times(z, factors) },
		func(y, z []float64) { dense.Times(z, factors); p.applyTrans(dense.RowVector(y), dense.RowVector(z)) }), work.Row(0)
}

// apply computes z = P·y.
func (p *preconditioner) apply(z, y dense.Matrix) {
	if p.values != nil {
		gemm.Mul(z, 1, gemm.N(y), gemm.N(p.pt), 0)
		return
	}
	dense.Copy(z, y)
	factor.SolveRows(p.r, false, z)
}

// applyTrans computes y = Pᵀ·g.
func (p *preconditioner) applyTrans(y, g dense.Matrix) {
	if p.values != nil {
		gemm.Mul(y, 1, gemm.N(g), gemm.T(p.pt), 0)
		return
	}
	dense.Copy(y, g)
	factor.SolveRows(p.r, true, y)
}

// solve sets z to the minimizer of ‖r·z − c‖.
func (p *preconditioner) solve(z, c dense.Matrix) {
	if p.values != nil {
		y := dense.Zeros(c.Rows, p.rank)
		gemm.Mul(y, 1, gemm.N(c), gemm.N(p.left), 0)
		c = y
	}
	p.apply(z, c)
}

// dampedNorm returns ‖(rᵀr + μ²I)^(−½)·g‖ within a factor of √2, given y = Pᵀ·g.
func (p *preconditioner) dampedNorm(ctx context.Context, g, y []float64, mu float64) (norm float64, err error) {
	if p.values != nil {
		for i, value := range p.values[:p.rank] {
			norm = math.Hypot(norm, y[i]*value/math.Hypot(value, mu))
		}
		return norm, nil
	}
	key := int(math.Round(math.Log2(mu)))
	r, ok := p.damped[key]
	if !ok {
		r, err = stackedR(ctx, p.r, dense.Identity(len(g), math.Ldexp(1, key)))
		if err != nil {
			return 0, err
		}
		if len(p.damped) == 0 || len(p.damped) == dampedFactors {
			p.damped = map[int]dense.Matrix{}
		}
		p.damped[key] = r
	}
	t := memory.Clone(g)
	factor.SolveRows(r, true, dense.RowVector(t))
	return dense.Norm(t), nil
}

// gradient takes each row j of z to the residual r = bScale[j]·bⱼ − M·D⁻¹·z, and sets
// that row of g to D⁻¹·(Mᵀ·r − λ·x). It returns ‖r‖, without and with the penalty.
func (s *solver) gradient(p *preconditioner, g, z dense.Matrix, bScale []float64) (plain, penalized []float64, err error) {
	x, norms := dense.Clone(z), dense.Zeros(2, z.Rows)
	dense.DivideColumns(x, p.norms)
	s.clearConstants(x) // The rounding in a huge constant column would magnify that in P.
	err = regression.Gradient(g, norms.Row(0), s.m, x, 0, bScale)
	for j := 0; s.Ridge > 0 && j < x.Rows; j++ {
		slopes := x.Row(j)[s.m.Intercepts:]
		dense.Axpy(g.Row(j)[s.m.Intercepts:], slopes, -s.Ridge)
		norms.Set(1, j, math.Sqrt(s.Ridge)*dense.Norm(slopes))
	}
	dense.Hypot(norms.Row(1), norms.Row(0))
	s.clearConstants(g)
	dense.DivideColumns(g, p.norms)
	return norms.Row(0), norms.Row(1), err
}

// orthonormalizer returns the transpose of D⁻¹·P, without the part of any constant column.
func (s *solver) orthonormalizer(p *preconditioner) dense.Matrix {
	wt := dense.Zeros(p.rank, p.r.Rows)
	p.apply(wt, dense.Identity(p.rank, 1))
	s.clearConstants(wt)
	dense.DivideColumns(wt, p.norms)
	return wt
}

// imageNorm returns ‖M·D⁻¹·z‖, with the penalty.
func (s *solver) imageNorm(p *preconditioner, z []float64) (float64, error) {
	_, norms, err := s.gradient(p, dense.Zeros(1, len(z)), dense.RowVector(z), []float64{0})
	return norms[0], err
}
