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

// The methods of [Multiply], in addition to [Auto] and [Exact]. Both give unbiased estimates.
const (
	// Sampled sums a random sample of the terms A[:,k]·B[k,:]. By default it draws them with the optimal
	// probabilities, which are proportional to ‖A[:,k]‖·‖B[k,:]‖.
	Sampled Method = "sampled"
	// Sketched computes (A·Sᵀ)·(S·B) for a sketching operator S. It also names the sketch-based methods of [Nystrom]
	// and of one-pass PCA.
	Sketched Method = "sketch"
)

// MultiplyOptions configure [Multiply]. The zero value gives the exact product.
type MultiplyOptions struct {
	// Method is Auto, Exact, Sampled or Sketched. Auto selects Sketched if Kind or Operator is set. Otherwise it
	// selects Sampled if Samples, Tolerance, Uniform or Probabilities is set, and Exact if none is.
	Method Method

	// Samples is the number of terms to draw, or the number of rows in the sketch.
	Samples int
	// Tolerance, as an alternative to Samples, bounds the error relative to ‖A‖_F·‖B‖_F with high probability. It uses
	// max(4, ln n) times the number of samples at which RelativeBound would equal Tolerance. If that is n or more,
	// the exact product is computed.
	Tolerance float64

	// Uniform draws every term with the same probability.
	Uniform bool
	// Probabilities, if not nil, holds a sampling weight for each term. The weights need not sum to one. A weight may
	// be zero only if its term is zero.
	Probabilities []float64

	// Kind is the type of sketching operator. Empty means CountSketch.
	Kind sketch.Kind
	// Operator, if not nil, is the sketching operator. It replaces Kind, Seed, Samples and Tolerance.
	Operator sketch.Operator

	// Seed determines the sampled terms or the sketch.
	Seed uint64
	// Progress, if not nil, is called between the steps of the product.
	Progress func(Progress)
}

// A MultiplyResult holds the product C = A·B, or an estimate of it.
type MultiplyResult struct {
	C *mat.Dense
	// ErrorBound bounds the root mean square of ‖C − AB‖_F over all seeds. For Sampled with r samples, the mean square
	// is exactly ErrorBound² − ‖AB‖_F²/r. The error exceeds t·ErrorBound with probability at most 1/t². The bound
	// excludes rounding error, so it is zero for Exact.
	ErrorBound float64
	// RelativeBound is ErrorBound divided by ‖A‖_F·‖B‖_F. That divisor can be far larger than ‖AB‖_F.
	RelativeBound float64
	// Method is the method that was used.
	Method Method
	// Samples is the number of terms drawn or the number of rows in the sketch. It is zero for Exact.
	Samples int
}

// Multiply computes or estimates A·B, where A is m×n and B is n×p. An estimate is useful when n is large. It reads all
// of A and B, to compute their norms and detect any NaN, and then multiplies matrices whose inner dimension is only the
// number of samples. The norms of an implicit matrix cost one product per row or per column, whichever are fewer.
//
// The arithmetic is float64 for every type of A and B.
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
