package algos

import (
	"cmp"
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/randla-go/randla/internal/dense"
	"github.com/randla-go/randla/internal/errs"
	"github.com/randla-go/randla/internal/operand"
	"github.com/randla-go/randla/internal/product"
	"github.com/randla-go/randla/sketch"
)

// The methods of [Multiply], beside [Auto] and [Exact]. Both are unbiased.
const (
	// Sampled sums a random few of the terms A[:,k]·B[k,:]. By default it
	// draws them with the optimal probabilities, ∝ ‖A[:,k]‖·‖B[k,:]‖.
	Sampled Method = "sampled"
	// Sketched computes (A·Sᵀ)·(S·B).
	Sketched Method = "sketch"
)

// MultiplyOptions configure [Multiply]. The zero value gives the exact product.
type MultiplyOptions struct {
	// Method is Auto, Exact, Sampled or Sketched. Auto takes the one that the
	// other options describe, and Sampled for only Samples or Tolerance.
	Method Method

	// Samples is the number of terms to draw, or of rows in the sketch.
	Samples int
	// Tolerance, in place of Samples, is the error to stay under with high
	// probability, as a share of ‖A‖_F·‖B‖_F. If that would take as many
	// samples as there are terms, the product is exact.
	Tolerance float64

	// Uniform draws every term with the same probability.
	Uniform bool
	// Probabilities, unless nil, has a weight for each term. They need not sum
	// to one. Only a term that is zero may have the weight zero.
	Probabilities []float64

	// Kind is the sketching operator. Empty means CountSketch.
	Kind sketch.Kind
	// Operator, unless nil, is the sketch, in place of Kind, Seed and a size.
	Operator sketch.Operator

	// Seed chooses the terms or the sketch.
	Seed uint64
	// Progress, unless nil, is called between the steps of the product.
	Progress func(Progress)
}

// A MultiplyResult is A·B, or an estimate of it.
type MultiplyResult struct {
	C *mat.Dense
	// ErrorBound bounds the root of the mean of ‖C − AB‖_F² over all seeds.
	// The error exceeds t times that with a probability of at most 1/t². It
	// leaves out rounding, and so is zero for Exact.
	ErrorBound float64
	// RelativeBound is ErrorBound as a share of ‖A‖_F·‖B‖_F, which can be far
	// larger than ‖AB‖_F.
	RelativeBound float64
	// Method is the method that gave C.
	Method Method
	// Samples is the number of draws or of rows in the sketch, or zero for Exact.
	Samples int
}

// Multiply computes or estimates A·B, where A is m×n and B is n×p. An estimate pays
// when n is large: it reads A and B for their norms, and then multiplies matrices
// whose shared dimension is only the number of samples.
//
// The arithmetic is float64, whatever A and B hold.
func Multiply(ctx context.Context, a, b mat.Matrix, opts MultiplyOptions) (*MultiplyResult, error) {
	ma, err := operand.Of("algos: A", a)
	if err != nil {
		return nil, err
	}
	mb, err := operand.Of("algos: B", b)
	if err != nil {
		return nil, err
	}
	if ma.Cols != mb.Rows {
		return nil, errs.New(errs.ErrShape, "algos: A is %d×%d and B is %d×%d, but A needs a column for each row of B",
			ma.Rows, ma.Cols, mb.Rows, mb.Cols)
	}
	opts.Method = opts.method()
	if err := cmp.Or(opts.check(ma.Cols), operand.CheckSize("algos: the product", ma.Rows, mb.Cols)); err != nil {
		return nil, err
	}
	m := &multiplier{monitor: monitor{ctx, opts.Progress}, a: ma, b: mb, opts: opts, result: MultiplyResult{Method: Exact}}
	if err := m.step("start", 0, 0); err != nil {
		return nil, err
	}
	switch opts.Method {
	case Sampled:
		err = m.sample()
	case Sketched:
		err = m.sketch()
	default: // A product with a sparse matrix can pass over a NaN.
		if ma.Form == operand.Sparse || mb.Form == operand.Sparse {
			err = m.checkFinite()
		}
	}
	if err != nil {
		return nil, err
	}
	c := newBlock(ma.Rows, mb.Cols)
	if err := m.exactProduct(c, m.a, m.b); err != nil {
		return nil, err
	}
	if !finite(c) || !operand.Finite(m.result.ErrorBound) {
		m.a, m.b = ma, mb
		return nil, cmp.Or(m.checkFinite(), errOverflow)
	}
	result := m.result
	result.C = dense.Gonum(c)
	return &result, nil
}

func (o MultiplyOptions) wantsSketch() bool   { return o.Kind != "" || o.Operator != nil }
func (o MultiplyOptions) wantsSampling() bool { return o.Uniform || o.Probabilities != nil }
func (o MultiplyOptions) hasSize() bool       { return o.Samples != 0 || o.Tolerance != 0 }

func (o MultiplyOptions) method() Method {
	switch {
	case o.Method != "" && o.Method != Auto:
		return o.Method
	case o.wantsSketch():
		return Sketched
	case o.wantsSampling() || o.hasSize():
		return Sampled
	}
	return Exact
}

func (o MultiplyOptions) check(terms int) error {
	methods := []Method{Auto, Exact, Sampled, Sketched}
	switch {
	case !slices.Contains(methods, o.Method):
		return badOption("unknown method %q: the methods are %v", o.Method, methods)
	case o.Samples < 0 || int64(o.Samples) > math.MaxInt32:
		return badOption("Samples is %d, want 1 to %d", o.Samples, math.MaxInt32)
	case !inRange(o.Tolerance, 0, 1):
		return badOption("Tolerance is %v, want a number from 0 to 1", o.Tolerance)
	case o.Samples != 0 && o.Tolerance != 0:
		return badOption("give Samples or Tolerance, not both")
	case o.Uniform && o.Probabilities != nil:
		return badOption("give Uniform or Probabilities, not both")
	case o.wantsSampling() && o.Method != Sampled:
		return badOption("Uniform and Probabilities are for the method %q, not %q", Sampled, o.Method)
	case o.wantsSketch() && o.Method != Sketched:
		return badOption("Kind and Operator are for the method %q, not %q", Sketched, o.Method)
	case o.hasSize() && (o.Method == Exact || o.Operator != nil):
		return badOption("Samples and Tolerance cannot go with an Operator or the method %q", Exact)
	case !o.hasSize() && o.Method != Exact && o.Operator == nil:
		return badOption("the method %q needs Samples or Tolerance", o.Method)
	case o.Kind != "" && !slices.Contains(sketch.Kinds(), o.Kind):
		return badOption("unknown kind of sketch %q: the kinds are %v", o.Kind, sketch.Kinds())
	case o.Probabilities != nil && len(o.Probabilities) != terms:
		return errs.New(errs.ErrShape, "algos: the product has %d terms but there are %d probabilities", terms, len(o.Probabilities))
	}
	return checkWeights(o.Probabilities, terms)
}

// A multiplier estimates a product by replacing its factors with thinner ones.
type multiplier struct {
	monitor
	a, b   operand.Matrix
	opts   MultiplyOptions
	result MultiplyResult
}

func (m *multiplier) checkFinite() error {
	return cmp.Or(operand.CheckFinite("algos: A", m.a), operand.CheckFinite("algos: B", m.b))
}

// size chooses the number of samples, given the factors' norms and the relative
// bound for one sample. It reports false if the exact product is the better.
func (m *multiplier) size(normA, normB, spread float64) bool {
	samples, terms := float64(m.opts.Samples), float64(m.a.Cols)
	if m.opts.Tolerance > 0 {
		ratio := spread / m.opts.Tolerance
		if samples = max(1, math.Ceil(ratio*ratio*max(4, math.Log(terms)))); samples >= terms {
			return false
		}
	}
	relative := spread / math.Sqrt(samples)
	m.result = MultiplyResult{Method: m.opts.Method, Samples: int(samples), RelativeBound: relative, ErrorBound: relative * normA * normB}
	return true
}

func (m *multiplier) sketch() (err error) {
	op, kind := m.opts.Operator, cmp.Or(m.opts.Kind, sketch.CountSketch)
	if op != nil {
		rows, cols := op.Dims()
		if cols != m.a.Cols {
			return errs.New(errs.ErrShape, "algos: B has %d rows, but the operator takes %d", m.b.Rows, cols)
		}
		m.opts.Samples, kind = rows, op.Kind()
	}
	normA, normB := product.Frobenius(m.a), product.Frobenius(m.b)
	if !operand.Finite(normA) || !operand.Finite(normB) {
		return cmp.Or(m.checkFinite(), errOverflow)
	}
	variance := 2.0
	if kind == sketch.SRTT {
		variance = 6 // Its entries are not all of one size.
	}
	if !m.size(normA, normB, math.Sqrt(variance)) {
		return nil
	}
	if op == nil {
		if op, err = sketch.New(kind, m.result.Samples, m.a.Cols, m.opts.Seed); err != nil {
			return err
		}
	}
	var left, right mat.Dense
	if err := cmp.Or(op.ApplyRight(&left, operand.Wrap(m.a)), m.step("sketch", 1, 2)); err != nil {
		return err
	}
	if err := op.Apply(&right, operand.Wrap(m.b)); err != nil {
		return err
	}
	m.a, m.b = operand.FromDense(dense.FromGonum(&left)), operand.FromDense(dense.FromGonum(&right))
	return nil
}
