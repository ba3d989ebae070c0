package algos

import (
	"cmp"
	"context"
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/randla-go/randla/algos/internal/call"
	"github.com/randla-go/randla/algos/internal/linop"
	"github.com/randla-go/randla/algos/internal/multiply"
	"github.com/randla-go/randla/internal/dense"
	"github.com/randla-go/randla/internal/entry"
	"github.com/randla-go/randla/internal/errs"
	"github.com/randla-go/randla/internal/operand"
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
	// probability, relative to ‖A‖_F·‖B‖_F. If that would take as many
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
	// RelativeBound is ErrorBound relative to ‖A‖_F·‖B‖_F, which can be far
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
	return entry.Call(ctx, func() (*MultiplyResult, error) {
		left, errA := operand.Watch(ctx, "algos: A", a)
		right, errB := operand.Watch(ctx, "algos: B", b)
		if err := cmp.Or(errA, errB); err != nil {
			return nil, err
		}
		if left.Cols != right.Rows {
			return nil, errs.New(errs.ErrShape, "algos: A is %d×%d and B is %d×%d, but A needs a column for each row of B",
				left.Rows, left.Cols, right.Rows, right.Cols)
		}
		opts.Method = opts.method()
		p := multiply.Problem{Monitor: monitor(ctx, opts.Progress), A: linop.Of(left), B: linop.Of(right), Samples: opts.Samples, Tolerance: opts.Tolerance, Seed: opts.Seed}
		err := cmp.Or(opts.check(left.Cols), operand.CheckSize("algos: the product", left.Rows, right.Cols), p.Step("start", 0, 0))
		var r multiply.Result
		switch {
		case err != nil:
		case opts.Method == Sampled:
			r, err = p.Sampled(opts.Probabilities, opts.Uniform)
		case opts.Method == Sketched:
			r, err = p.Sketched(opts.Operator, cmp.Or(opts.Kind, sketch.CountSketch))
		default:
			r, err = p.Exact()
		}
		if err != nil {
			return nil, err
		}
		if r.Samples == 0 {
			opts.Method = Exact
		}
		return &MultiplyResult{dense.Gonum(r.C), r.ErrorBound, r.RelativeBound, opts.Method, r.Samples}, nil
	})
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
	if err := cmp.Or(checkMethod(o.Method, Auto, Exact, Sampled, Sketched), checkKind(o.Kind)); err != nil {
		return err
	}
	switch {
	case o.Samples < 0 || int64(o.Samples) > math.MaxInt32:
		return call.BadOption("Samples is %d, want 1 to %d", o.Samples, math.MaxInt32)
	case !call.InRange(o.Tolerance, 0, 1):
		return call.BadOption("Tolerance is %v, want a number from 0 to 1", o.Tolerance)
	case o.Samples != 0 && o.Tolerance != 0:
		return call.BadOption("give Samples or Tolerance, not both")
	case o.Uniform && o.Probabilities != nil:
		return call.BadOption("give Uniform or Probabilities, not both")
	case o.wantsSampling() && o.Method != Sampled:
		return call.BadOption("Uniform and Probabilities are for the method %q, not %q", Sampled, o.Method)
	case o.wantsSketch() && o.Method != Sketched:
		return call.BadOption("Kind and Operator are for the method %q, not %q", Sketched, o.Method)
	case o.hasSize() && (o.Method == Exact || o.Operator != nil):
		return call.BadOption("Samples and Tolerance cannot go with an Operator or the method %q", Exact)
	case !o.hasSize() && o.Method != Exact && o.Operator == nil:
		return call.BadOption("the method %q needs Samples or Tolerance", o.Method)
	case o.Probabilities != nil && len(o.Probabilities) != terms:
		return errs.New(errs.ErrShape, "algos: the product has %d terms but there are %d probabilities", terms, len(o.Probabilities))
	}
	return checkWeights(o.Probabilities, terms)
}
