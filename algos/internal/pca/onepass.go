package pca

import (
	"cmp"
	"context"
	"math"

	"github.com/randla-go/randla/algos/internal/call"
	"github.com/randla-go/randla/algos/internal/krylov"
	"github.com/randla-go/randla/algos/internal/rank"
	"github.com/randla-go/randla/internal/dense"
	"github.com/randla-go/randla/internal/errs"
	"github.com/randla-go/randla/internal/factor"
	"github.com/randla-go/randla/internal/gemm"
	"github.com/randla-go/randla/internal/memory"
	"github.com/randla-go/randla/internal/spectral"
	"github.com/randla-go/randla/internal/tune"
)

// unseenRounding is the fraction of the variance that the rounding of a sketch can hide.
const unseenRounding = 1e-12

// FromMoments analyses the rows that s describes, which cannot be read again.
func FromMoments(ctx context.Context, s *Moments, opts Options) (m *Model, err error) {
	if err := s.check(opts); err != nil {
		return nil, err
	}
	p := newAnalysis(nil, s, opts)
	if s.Scatter.Empty() {
		err = p.byNystrom(ctx)
	} else {
		_, err = p.byCovariance(ctx, dense.Clone(s.Scatter))
	}
	if err != nil {
		return nil, err
	}
	// Squaring leaves an eigensolver few digits of a variance below 10⁻¹⁰ of the first.
	const resolution, roundoff = 1e-5, 0x1p-27
	resolved := dense.CountAbove(p.values, resolution*p.values[0])
	switch {
	case resolved == len(p.values) || resolved == 0:
	case !s.Scatter.Empty():
		if err := p.byPivotedCholesky(ctx, dense.Clone(s.Scatter)); err != nil {
			return nil, err
		}
		return p.finish(0)
	case p.values[resolved] > 16*roundoff*p.values[0], rank.IsGraded(p.norms), rank.IsGraded(p.values[:resolved]), p.witnessIsOutside(resolved):
		p.model.Converged = false // The next variance is not zero, or may not be.
	}
	return p.finish(roundoff)
}

// witnessIsOutside reports whether the data has a part, beyond rounding, outside the span of so many
// leading components. It misses small parts if those components differ widely in size.
func (p *analysis) witnessIsOutside(components int) bool {
	const unlikely = 64
	if p.moments.witness == nil {
		return false
	}
	w := memory.Clone(p.moments.witness)
	dense.Times(w, p.factors)
	krylov.RemoveSpan(dense.RowVector(w), dense.Transposed(p.vectors.ColRange(0, components)), dense.Matrix{})
	// Squaring turns the last component by the roundoff times the ratio of the variances.
	turned := 16 * dense.Roundoff * p.values[0] * (p.values[0] / p.values[components-1])
	return dense.Norm(w) > unlikely*(turned+dense.Norm(p.roundings()))
}

func (s *Moments) check(opts Options) error {
	switch {
	case s.Count < 2 || int64(opts.Rank) > s.Count:
		return errs.New(errs.ErrShape, "algos: %d rows are too few for a variance and %d components", s.Count, opts.Rank)
	case !(s.Weight > 1):
		return TooLight(s.Weight)
	case s.Scatter.Empty() && opts.Rank > s.Image.Cols:
		return call.BadOption("a sketch of %d vectors cannot give %d components", s.Image.Cols, opts.Rank)
	}
	d, l := len(s.Mean), s.Scatter.Cols+s.Image.Cols
	if err := memory.CheckValues("algos: the components", 2*float64(d)*float64(l)+tune.SVDWorkspace(d, l)); err != nil {
		return err
	}
	norms := []float64{dense.Norm(s.Norms)}
	if opts.Standardize {
		norms = s.Norms
	}
	for _, norm := range norms {
		if norm != 0 && !call.InRange(norm, 0x1p-450, 0x1p+450) {
			return errs.New(errs.ErrNotFinite, "algos: a spread of %g is out of range for one pass, which squares it: scale the data", norm)
		}
	}
	return nil
}

// byNystrom decomposes the Nyström approximation of C = ZᵀZ,
//
//	C ≈ Y·(ΩᵀY)⁺·Yᵀ,  Y = C·Ω
//
// It never exceeds C, so the variance that it lacks bounds the error of each component's.
func (p *analysis) byNystrom(ctx context.Context) error {
	y, l := p.moments.Image, p.moments.Image.Cols
	core, weights := dense.Zeros(l, l), memory.Make[float64](l)
	gemm.MulHalfContext(ctx, core, gemm.Upper, 1, gemm.T(p.moments.probes), gemm.N(y), 0)
	squares, w, err := spectral.Eigen(ctx, core, l)
	if err != nil {
		return err
	}
	for i, square := range squares[:dense.CountAbove(squares, 256*dense.Roundoff*squares[0])] {
		weights[i] = 1 / math.Sqrt(square)
	}
	dense.ScaleColumns(w, weights)
	// C ≈ root·rootᵀ, for root = diag(factors)·Y·W. Its values are squares already, so the Gram matrix
	// of root loses no digit of them.
	const bandRows = 2048
	dense.Zero(core)
	for first := 0; first < y.Rows; first += bandRows {
		end := min(first+bandRows, y.Rows)
		root, buffer := dense.Borrow[float64](end-first, l)
		gemm.MulContext(ctx, root, 1, gemm.N(y.RowRange(first, end)), gemm.N(w), 0)
		if p.factors != nil {
			dense.ScaleRows(root, p.factors[first:end])
		}
		gemm.MulHalfContext(ctx, core, gemm.Upper, 1, gemm.T(root), gemm.N(root), 1)
		buffer.Release()
	}
	squares, v, err := spectral.Eigen(ctx, core, cmp.Or(p.Rank, l))
	if err != nil {
		return err
	}
	values, vectors := rootsOfSquares(squares), gemm.Widened(ctx, y, gemm.Widened(ctx, w, v))
	dense.ScaleRows(vectors, p.factors)
	if err := factor.Orthonormalize(ctx, vectors, dense.Matrix{}); err != nil {
		return err
	}
	if seen := dense.Norm(values) / p.norm; seen < 1 {
		p.model.Unseen = 1 - seen*seen
	}
	enough := p.keep(values, vectors)
	// All of the variance that was not seen could belong to the last component.
	last := p.values[len(p.values)-1] / p.norm
	p.model.Method, p.model.Converged = "sketch", enough && !(p.model.Unseen > max(p.Accuracy*last*last, unseenRounding))
	return nil
}
