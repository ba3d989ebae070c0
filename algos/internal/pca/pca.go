// Package pca finds principal components: the leading right singular vectors of the centred, and optionally
// standardized, data Z.
//
// One pass computes the moments (moments.go). One of three methods follows: an eigendecomposition of ZᵀZ, in low precision
// if that is faster (rounded.go); a truncated SVD of Z; or a Nyström approximation from a sketch of ZᵀZ (onepass.go).
// Columns of very different scales may need a fourth method (graded.go). sparse.go finds sparse components.
package pca

import (
	"cmp"
	"context"
	"errors"
	"math"
	"slices"

	"github.com/randla-go/randla/algos/internal/call"
	"github.com/randla-go/randla/algos/internal/linop"
	"github.com/randla-go/randla/algos/internal/lowrank"
	"github.com/randla-go/randla/algos/internal/mixed"
	"github.com/randla-go/randla/internal/dense"
	"github.com/randla-go/randla/internal/errs"
	"github.com/randla-go/randla/internal/memory"
	"github.com/randla-go/randla/internal/spectral"
)

// Options are those of algos.PCAOptions. A Rank of zero sets no limit.
type Options struct {
	lowrank.Options
	Fraction    float64 // of the variance to explain, or zero
	Standardize bool
	Weights     []float64 // of the rows, or nil
}

// TooLight is the error for weights whose sum is not above 1.
func TooLight(sum float64) error {
	return call.BadOption("the weights add up to %g, but they count rows, and a variance needs more than 1: scale them up", sum)
}

// A Model has the fields of algos.PCAModel.
type Model struct {
	Components                     dense.Matrix
	Variances, Ratios, Mean, Scale []float64
	Samples                        int64
	Unseen                         float64
	Method                         string
	Iterations                     int
	Converged                      bool
}

// An analysis is a model in the making.
type analysis struct {
	Options
	data    linop.Operator // the rows, or nil if they cannot be read again
	moments *Moments
	model   Model
	factors []float64    // by which columns are multiplied, or nil
	norms   []float64    // of the columns of Z
	norm    float64      // ‖Z‖_F
	values  []float64    // the leading singular values of Z
	vectors dense.Matrix // and their right vectors, as columns
	pending []float64    // the part of the mean that was subtracted from products, or nil
}

func newAnalysis(data linop.Operator, s *Moments, opts Options) *analysis {
	p := &analysis{Options: opts, data: data, moments: s, model: Model{Mean: memory.Clone(s.Mean), Samples: s.Count}}
	p.norms = s.varyingNorms()
	p.factors = dense.Ones(len(p.norms))
	for j, spread := range s.spreads() {
		switch {
		case p.norms[j] == 0:
			spread = 1
			if s.Norms[j] > 0 {
				p.factors[j] = 0
			}
		case opts.Standardize:
			p.factors[j] = 1 / spread
		}
		if opts.Standardize {
			p.model.Scale = append(p.model.Scale, spread)
		}
	}
	if !opts.Standardize && !slices.Contains(p.factors, 0) {
		p.factors = nil
	}
	dense.Times(p.norms, p.factors)
	p.norm = dense.Norm(p.norms)
	return p
}

// Fit analyses the rows of a.
func Fit(m call.Monitor, a linop.Operator, opts Options) (*Model, error) {
	if model, err := fitRounded(m, a, opts); model != nil || err != nil {
		return model, err
	}
	withScatter := prefersCovariance(a, opts.Options, lowrank.Costs.CovarianceIsFastest)
	s, err := momentsOf(m, "A", a, opts.Weights, withScatter)
	tooLarge := errors.Is(err, errs.ErrMemory) && opts.Method == lowrank.Auto
	if tooLarge || err == nil && !s.Scatter.Empty() && !s.scatterInRange(a, opts.Standardize) {
		s, err = momentsOf(m, "A", a, opts.Weights, false)
	}
	if err != nil {
		return nil, err
	}
	p := newAnalysis(a, s, opts)
	if s.Scatter.Empty() {
		return p.fitBySVD(m, dense.Matrix{})
	}
	vectors, err := p.byCovariance(m.Ctx, s.Scatter)
	if err != nil {
		return nil, err
	}
	if k := len(p.values); p.values[k-1] >= mixed.Resolution*p.values[0] {
		return p.finish(dense.Roundoff)
	}
	return p.fitBySVD(m, vectors)
}

// fitBySVD completes the analysis. start is empty, or has the eigenvectors of a covariance
// whose squaring has cost too many digits.
func (p *analysis) fitBySVD(m call.Monitor, start dense.Matrix) (*Model, error) {
	a, opts := p.data, p.Options // bySVD changes the rank.
	svd := lowrank.Problem{Monitor: m, Options: opts.Options, Norm: p.norm, Norms: p.norms}
	if !start.Empty() {
		svd.Rank = len(p.values)
		svd.Start = start.ColRange(0, svd.Width(min(linop.Rows(a), linop.Cols(a))))
	}
	centred, pending := p.moments.centred(a, p.factors)
	svd.A, svd.Uncentred, svd.Double = linop.RowScaled(centred, rootsOf(opts.Weights)), a, p.factors != nil
	roundoff, err := p.bySVD(svd)
	if err != nil {
		return nil, err
	}
	if a.Traits().Implicit && p.model.Method != lowrank.Exact {
		p.pending = pending
	}
	if p.values[len(p.values)-1] < lowrank.Resolution*p.values[0] && !p.model.Converged && p.canRetryGraded(a) {
		model, err := fitGraded(m, a, opts)
		if err != nil || model.Converged {
			return model, err
		}
	}
	return p.finish(roundoff)
}

func prefersCovariance(a linop.Operator, opts lowrank.Options, isFastest func(lowrank.Costs) bool) bool {
	if opts.Method != lowrank.Auto || opts.Fixed {
		return opts.Method == lowrank.Covariance
	}
	opts.Rank = cmp.Or(opts.Rank, guessedRank(min(linop.Rows(a), linop.Cols(a))))
	return linop.Rows(a) >= linop.Cols(a) && isFastest(lowrank.Problem{Options: opts, A: a}.Costs())
}

// centred returns the operator of the centred a, with its columns multiplied by
// factors, which may be nil. pending is as for [linop.SubtractMean].
func (s *Moments) centred(a linop.Operator, factors []float64) (centred linop.Operator, pending []float64) {
	if a.Traits().Implicit { // A constant column would leave only rounding in a product.
		varying := memory.Make[float64](len(s.Norms))
		for j, norm := range s.Norms {
			if norm > 0 {
				varying[j] = 1
			}
		}
		dense.Times(varying, factors)
		factors = varying
	}
	centred, pending = linop.SubtractMean(a, s.Mean, s.spreads())
	return linop.ColScaled(centred, factors), pending
}

// rootsOf returns the square roots of weights, or nil if that is nil.
func rootsOf(weights []float64) []float64 {
	roots := dense.CloneVector(weights)
	for i, w := range roots {
		roots[i] = math.Sqrt(w)
	}
	return roots
}

// keep takes the leading values and vectors that were asked for, and reports whether
// they explain the Fraction.
func (p *analysis) keep(values []float64, vectors dense.Matrix) (enough bool) {
	samples := int(min(p.moments.Count, math.MaxInt32))
	k, explained := min(cmp.Or(p.Rank, len(values)), len(values), samples), 0.0
	enough = p.Fraction == 0 || k == min(len(p.moments.Mean), samples)
	for i := 0; i < k && p.Fraction > 0; i++ {
		explained = math.Hypot(explained, values[i])
		if explained >= math.Sqrt(p.Fraction)*p.norm*(1-1e-13) {
			k, enough = i+1, true
		}
	}
	p.values, p.vectors = values[:k], vectors.ColRange(0, k)
	return enough
}

// byCovariance decomposes ZᵀZ, given the scatter before standardizing, which it
// destroys. It returns the eigenvectors, with the oversampling.
func (p *analysis) byCovariance(ctx context.Context, scatter dense.Matrix) (dense.Matrix, error) {
	dense.ScaleColumns(scatter, p.factors)
	dense.ScaleRows(scatter, p.factors)
	wanted := scatter.Rows
	if p.Rank > 0 {
		wanted = p.Width(scatter.Rows)
	}
	values, vectors, err := spectral.Eigen(ctx, scatter, wanted)
	if err != nil {
		return vectors, err
	}
	p.model.Method, p.model.Converged = lowrank.Covariance, p.keep(rootsOfSquares(values), vectors)
	return vectors, nil
}

// rootsOfSquares turns eigenvalues into singular values, in place.
func rootsOfSquares(values []float64) []float64 {
	for i, square := range values {
		values[i] = math.Sqrt(max(square, 0))
	}
	return values
}

// bySVD decomposes Z, and returns the roundoff of its products.
func (p *analysis) bySVD(svd lowrank.Problem) (roundoff float64, err error) {
	p.Rank = svd.Rank
	if p.Fraction > 0 && svd.Start.Empty() {
		// An adaptive QB factorization finds a number of components that is enough.
		pilot := svd
		pilot.Tolerance = math.Sqrt(max(1-p.Fraction, 1e-14))
		f, err := pilot.Solve()
		if err != nil {
			return 0, err
		}
		svd.Rank = len(f.S)
	}
	f, err := svd.Solve()
	if err != nil {
		return 0, err
	}
	// Only the caller's limit can keep the fraction from being reached.
	enough := p.keep(f.S, f.V)
	enough = enough || len(p.values) != p.Rank
	p.model.Method, p.model.Iterations, p.model.Converged = f.Method, f.Steps, f.Converged && enough
	return f.Roundoff, nil
}

// guessedRank stands in the cost model for a rank that a fraction of the variance will
// decide.
func guessedRank(dimension int) int { return max(1, dimension/8) }
