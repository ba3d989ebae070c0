// The covariance in low precision. About an origin c, with the sums s of the columns of A − 1·cᵀ and
// the total weight n,
//
//	C = (A − 1·cᵀ)ᵀ·(A − 1·cᵀ) − s·sᵀ/n
//
// The means and the norms have the accuracy of float64. Package mixed corrects the eigenvectors.

package pca

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/randla-go/randla/algos/internal/call"
	"github.com/randla-go/randla/algos/internal/linop"
	"github.com/randla-go/randla/algos/internal/lowrank"
	"github.com/randla-go/randla/algos/internal/mixed"
	"github.com/randla-go/randla/internal/dense"
	"github.com/randla-go/randla/internal/matvec"
	"github.com/randla-go/randla/internal/memory"
	"github.com/randla-go/randla/internal/operand"
)

// fitRounded returns no model, and no error, if low precision will not do.
func fitRounded(m call.Monitor, a linop.Operator, opts Options) (*Model, error) {
	goal := mixed.Goal{K: opts.Rank, Fraction: opts.Fraction, Accuracy: opts.Accuracy}
	if !prefersCovariance(a, opts.Options, lowrank.Costs.MixedIsFastest) || !mixed.Fits(a) {
		return nil, nil
	}
	roots := rootsOf(opts.Weights)
	precision, pays := mixed.Data{A: a, Roots: roots, Centred: true, Standardized: opts.Standardize}.GramPays(m.Ctx, goal)
	if !pays {
		return nil, nil
	}
	s, err := roundedMoments(m, a, opts.Weights, roots, precision)
	if s == nil || !s.scatterInRange(a, opts.Standardize) {
		return nil, err
	}
	p := newAnalysis(a, s, opts)
	dense.ScaleColumns(s.Scatter, p.factors)
	dense.ScaleRows(s.Scatter, p.factors)
	centred, pending := s.centred(a, p.factors)
	pending = memory.Clone(pending)
	dense.Times(pending, p.factors)
	pairs, err := mixed.Problem{
		Monitor: m, Goal: goal, Z: linop.RowScaled(centred, roots), Gram: s.Scatter, Seed: opts.Seed,
		Offset: dense.Norm(pending) * math.Sqrt(s.Weight), Width: opts.Width(linop.Cols(a)),
	}.Leading()
	if pairs == nil || err != nil {
		return nil, err
	}
	p.model.Method, p.model.Converged = lowrank.Covariance, p.keep(rootsOfSquares(pairs.Squares), pairs.Vectors)
	if pairs.Accurate == 0 && opts.Fraction == 0 {
		return p.fitBySVD(m, pairs.Vectors)
	}
	if len(p.values) > pairs.Accurate || !p.model.Converged && len(p.values) != opts.Rank {
		return nil, nil
	}
	return p.finish(dense.Roundoff)
}

// roundedMoments returns nil if the data is not finite, or the origin was too far from the mean.
func roundedMoments(m call.Monitor, a linop.Operator, weights, roots []float64, precision operand.Precision) (*Moments, error) {
	r, err := linop.RoundedMoments(m, "moments", dense.ZerosContext(m.Ctx, linop.Cols(a), linop.Cols(a)), a, roots, precision)
	if err != nil {
		return nil, err
	}
	s := NewMoments(linop.Cols(a), false)
	s.Count, s.Weight, s.Single, s.Scatter = int64(linop.Rows(a)), float64(linop.Rows(a)), a.Traits().Single, r.Gram
	if weights != nil {
		s.Count, s.Weight = countPositive(weights), floats.Sum(weights)
		s.noteWeights(weights)
	}
	copy(s.Mean, r.Origin)
	dense.Axpy(s.Mean, r.Sums, 1/s.Weight)
	dense.Scal(r.Sums, 1/math.Sqrt(s.Weight))
	for j, along := range r.Sums {
		if square := r.Squares[j]; !dense.Finite(square) || !(along*along <= (1-0x1p-7)*square) {
			return nil, nil
		}
		s.Norms[j] = math.Sqrt(r.Squares[j] - along*along)
	}
	matvec.RankOne(s.Scatter, -1, r.Sums, r.Sums)
	return s, nil
}
