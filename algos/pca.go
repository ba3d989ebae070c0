package algos

import (
	"cmp"
	"context"
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/randla-go/randla/internal/dense"
	"github.com/randla-go/randla/internal/errs"
	"github.com/randla-go/randla/internal/operand"
	"github.com/randla-go/randla/internal/product"
	"github.com/randla-go/randla/internal/spectral"
)

// PCAOptions configure [PCA]. The zero value is the default.
type PCAOptions struct {
	// Share, if positive, chooses the fewest components that explain this
	// share of the variance. The argument k is then the most that there may
	// be, or zero for no limit.
	Share float64
	// Standardize divides each column by its standard deviation, unless it is
	// constant.
	Standardize bool
	// Whiten makes the model give scores of unit variance.
	Whiten bool

	// The rest mean what they do in [SVDOptions].
	Method        Method
	Oversample    int
	Iterations    int
	MaxIterations int
	Accuracy      float64
	Seed          uint64
	Progress      func(Progress)
}

// PCA finds the k principal components of the rows of A, of which there are at
// least two. It makes no centred copy of A, unless the method is Exact, and
// sparse data stays sparse.
//
// No digits are lost when the mean dwarfs the spread, except those that the
// products of an implicit matrix lose.
func PCA(ctx context.Context, a mat.Matrix, k int, opts PCAOptions) (*PCAModel, error) {
	ma, err := operand.Of("algos: A", a)
	if err != nil {
		return nil, err
	}
	t := truncation{monitor: monitor{ctx, opts.Progress}, a: &linearMap{a: product.Prepare(ma)}, k: k, opts: SVDOptions{
		Method: cmp.Or(opts.Method, Auto), Oversample: opts.Oversample, Iterations: opts.Iterations,
		MaxIterations: opts.MaxIterations, Accuracy: opts.Accuracy, Seed: opts.Seed,
	}}
	if err := opts.check(ma, t); err != nil {
		return nil, err
	}
	if err := t.step("start", 0, 0); err != nil {
		return nil, err
	}
	ma = t.a.a
	s, err := momentsOf(t.monitor, ma, t.prefersCovariance())
	if err == nil && !s.scatter.Empty() && !s.scatterInRange(ma, opts.Standardize) {
		s, err = momentsOf(t.monitor, ma, false)
	}
	if err != nil {
		return nil, err
	}
	if !finite(dense.RowVector(s.mean)) || !finite(dense.RowVector(s.norms)) {
		return nil, notFinite("A", ma)
	}
	p := newAnalysis(s, opts)
	if !s.scatter.Empty() {
		var accurate bool
		if accurate, err = p.byCovariance(&t); err != nil {
			return nil, err
		} else if accurate {
			return p.finish(roundoff)
		}
	}
	t.a = centred(ma, s.mean, s.spreads(), p.factors)
	t.a.norm = p.norm
	if ma.Form == operand.Implicit {
		t.a.factors = p.varyingFactors()
	}
	return p.bySVD(t)
}

func (o PCAOptions) check(a operand.Matrix, t truncation) error {
	switch {
	case !inRange(o.Share, 0, 1):
		return badOption("Share is %v, want a number from 0 to 1", o.Share)
	case a.Rows < 2:
		return errs.New(errs.ErrShape, "algos: A has one row, and a variance needs two")
	case o.Method == Covariance && a.Cols > largestOrder:
		return badOption("A has %d columns, and the method %q takes at most %d", a.Cols, Covariance, largestOrder)
	case t.k == 0 && o.Share > 0:
		t.k = 1
	}
	return t.opts.check(a, t.k)
}

func (t truncation) prefersCovariance() bool {
	if t.opts.Method != Auto || t.opts.Iterations != 0 {
		return t.opts.Method == Covariance
	}
	m, n := t.a.dims()
	t.k = cmp.Or(t.k, max(1, min(m, n)/8))
	step, covariance, exact := t.times()
	return m >= n && covariance < min(usualSteps*step, exact)
}

// An analysis is a model in the making.
type analysis struct {
	*moments
	model   PCAModel
	share   float64
	factors []float64 // by which columns are multiplied, or nil
	norm    float64   // Frobenius, of the centred and scaled data
	values  []float64 // its leading singular values
	vectors block     // and their right vectors, as columns
	cancels bool      // whether the mean was subtracted from products, however large it is
}

func newAnalysis(s *moments, opts PCAOptions) *analysis {
	p := &analysis{moments: s, share: opts.Share, model: PCAModel{Mean: s.mean, Whiten: opts.Whiten, Samples: s.count, Converged: true}}
	norms := append([]float64(nil), s.norms...)
	if opts.Standardize {
		p.model.Scale = s.spreads()
		for j, spread := range p.model.Scale {
			p.model.Scale[j] = cmp.Or(spread, 1)
		}
		p.factors = p.model.factors()
		multiply(norms, p.factors)
	}
	p.norm = dense.Norm(norms)
	return p
}

// varyingFactors returns factors that keep constant columns out of a product.
func (p *analysis) varyingFactors() []float64 {
	factors := make([]float64, len(p.norms))
	for j, norm := range p.norms {
		if norm > 0 {
			factors[j] = 1
		}
	}
	multiply(factors, p.factors)
	return factors
}

// components returns how many of the singular values to keep, and whether they
// explain the share that was asked for.
func (p *analysis) components(values []float64, most int) (k int, enough bool) {
	most = min(cmp.Or(most, len(values)), len(values), int(min(p.count, math.MaxInt32)))
	if p.share == 0 {
		return most, true
	}
	var kept float64
	for k < most {
		kept, k = math.Hypot(kept, values[k]), k+1
		if kept >= math.Sqrt(p.share)*p.norm*(1-1e-13) {
			return k, true
		}
	}
	return k, k == min(len(p.mean), int(min(p.count, math.MaxInt32)))
}

// byCovariance reports whether the eigenvalues are accurate enough. If they are not,
// it leaves the vectors in t as a start.
func (p *analysis) byCovariance(t *truncation) (accurate bool, err error) {
	// Rounding of the largest eigenvalue leaves eight digits of this share of it.
	const leastRatio = 1e-7
	for i, f := range p.factors {
		multiply(p.scatter.Row(i), p.factors)
		scale(p.scatter.Row(i), f)
	}
	wanted := p.scatter.Rows
	if t.k > 0 {
		wanted = t.width()
	}
	squares, vectors, err := spectral.Eigen(t.ctx, p.scatter, wanted)
	if err != nil {
		return false, err
	}
	p.values = make([]float64, len(squares))
	for i, square := range squares {
		p.values[i] = math.Sqrt(max(square, 0))
	}
	t.k, p.model.Converged = p.components(p.values, t.k)
	p.values, p.vectors, p.model.Method = p.values[:t.k], vectors.ColRange(0, t.k), Covariance
	t.start = vectors.ColRange(0, t.width())
	return squares[t.k-1] >= leastRatio*squares[0], nil
}

func (p *analysis) bySVD(t truncation) (*PCAModel, error) {
	most := t.k
	if p.share > 0 && t.start.Empty() {
		// A rough pass finds a number of components that is enough.
		rough := t
		rough.opts.Tolerance = math.Sqrt(max(1-p.share, 1e-14))
		svd, err := rough.run()
		if err != nil {
			return nil, err
		}
		t.k = len(svd.S)
	}
	svd, err := t.run()
	if err != nil {
		return nil, err
	}
	k, enough := p.components(svd.S, most)
	// Only the caller's limit can keep the share from being reached.
	enough = enough || most == 0 || k < most
	p.values, p.vectors = svd.S[:k], dense.FromGonum(svd.V).ColRange(0, k)
	p.model.Method, p.model.Iterations, p.model.Converged = svd.Method, svd.Iterations, svd.Converged && enough
	p.cancels = t.a.a.Form == operand.Implicit && svd.Method != Exact
	if t.a.single() && svd.Method != Exact {
		return p.finish(iterator[float32]{}.roundoff())
	}
	return p.finish(roundoff)
}

// rank returns the number of components before those whose values are only rounding:
// that of arithmetic of the given roundoff, or that of elements with a large mean.
func (p *analysis) rank(components block, unit float64) int {
	offset, root := make([]float64, len(p.mean)), math.Sqrt(float64(p.count))
	for j, norm := range p.norms {
		if norm > 0 { // A constant is subtracted exactly.
			offset[j] = math.Abs(p.mean[j])
		}
	}
	multiply(offset, p.factors)
	scale(offset, roundoff*root)
	arithmetic := 16 * unit * p.values[0]
	if p.cancels {
		arithmetic += (16 + root) * dense.Norm(offset)
	}
	for k := len(p.values); k > 0; k-- {
		noise := arithmetic
		for j, v := range components.Row(k - 1) {
			noise += math.Abs(v) * offset[j] / 2
		}
		if p.values[k-1] > noise {
			return k
		}
	}
	return 0
}

// finish leaves the variances beyond the rank at zero, so that whitening does not
// amplify them.
func (p *analysis) finish(unit float64) (*PCAModel, error) {
	m, components := p.model, dense.Transposed(p.vectors)
	m.Variances, m.Ratios = make([]float64, len(p.values)), make([]float64, len(p.values))
	rank := p.rank(components, unit)
	for i, value := range p.values {
		scale(components.Row(i), orientation(components.Row(i)))
		if spread := value / math.Sqrt(float64(p.count-1)); i < rank {
			m.Variances[i], m.Ratios[i] = spread*spread, min(1, value/p.norm*(value/p.norm))
			if !inRange(m.Variances[i], math.SmallestNonzeroFloat64, math.MaxFloat64) {
				return nil, errs.New(errs.ErrNotFinite, "algos: the square of the spread %g is out of range: scale the data", spread)
			}
		}
	}
	m.Components = dense.Gonum(components)
	return &m, nil
}
