// Package multiply approximates a product A·B by the product of two thinner factors, obtained by sampling the terms
// (sampled.go) or by sketching the inner dimension.
package multiply

import (
	"cmp"
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/randla-go/randla/algos/internal/call"
	"github.com/randla-go/randla/algos/internal/linop"
	"github.com/randla-go/randla/internal/dense"
	"github.com/randla-go/randla/internal/errs"
	"github.com/randla-go/randla/internal/operand"
	"github.com/randla-go/randla/sketch"
)

// A Problem is a product, and the options of algos.MultiplyOptions that size an estimate.
type Problem struct {
	call.Monitor
	A, B      linop.Operator
	Samples   int
	Tolerance float64
	Seed      uint64
}

// A Result has the fields of algos.MultiplyResult. Samples is zero if C is exact.
type Result struct {
	C                         dense.Matrix
	ErrorBound, RelativeBound float64
	Samples                   int
}

func (p Problem) checkFinite() error {
	return cmp.Or(operand.CheckFinite("algos: A", linop.Entries(p.A)), operand.CheckFinite("algos: B", linop.Entries(p.B)))
}

func (p Problem) notFinite() error { return cmp.Or(p.checkFinite(), call.ErrOverflow) }

// Exact computes the product.
func (p Problem) Exact() (Result, error) {
	if p.A.Traits().Sparse || p.B.Traits().Sparse { // A sparse product skips 0·NaN.
		if err := p.checkFinite(); err != nil {
			return Result{}, err
		}
	}
	return p.finish(Result{}, p.A, p.B)
}

// finish returns r with C = a·b, or an error if that is not finite.
func (p Problem) finish(r Result, a, b linop.Operator) (Result, error) {
	r.C = dense.ZerosContext(p.Ctx, linop.Rows(a), linop.Cols(b))
	err := operand.MulPair(r.C, linop.Entries(a), linop.Entries(b), func(done, total int) error { return p.Step("multiply", done, total) })
	if err == nil && !(dense.AllFinite(r.C) && dense.Finite(r.ErrorBound)) {
		err = p.notFinite()
	}
	return r, err
}

// bounds chooses the number of samples, given the factors' norms and the relative
// bound for one sample. It returns zero samples, for the exact product, if the
// tolerance needs as many as there are terms.
func (p Problem) bounds(normA, normB, oneSample float64) Result {
	samples, terms := float64(p.Samples), float64(linop.Cols(p.A))
	if p.Tolerance > 0 {
		ratio := oneSample / p.Tolerance
		samples = max(1, math.Ceil(ratio*ratio*max(4, math.Log(terms))))
		if samples >= terms {
			return Result{}
		}
	}
	relative := oneSample / math.Sqrt(samples)
	return Result{Samples: int(samples), RelativeBound: relative, ErrorBound: relative * normA * normB}
}

// Sketched computes C = (A·Sᵀ)·(S·B), for which E‖C − A·B‖_F² ≤ 2·‖A‖_F²·‖B‖_F²/s. S is the
// given operator or, if that is nil, one of the given kind.
func (p Problem) Sketched(s sketch.Operator, kind sketch.Kind) (r Result, err error) {
	if s != nil {
		rows, cols := s.Dims()
		if cols != linop.Cols(p.A) {
			return r, errs.New(errs.ErrShape, "algos: B has %d rows, but the operator takes %d", linop.Rows(p.B), cols)
		}
		p.Samples, kind = rows, s.Kind()
	}
	normA, normB, variance := linop.Frobenius(p.A), linop.Frobenius(p.B), 2.0
	if !dense.Finite(normA, normB) {
		return r, p.notFinite()
	}
	if kind == sketch.SRTT {
		variance = 6 // Its entries are not all of one size.
	}
	r = p.bounds(normA, normB, math.Sqrt(variance))
	if r.Samples == 0 {
		return p.finish(r, p.A, p.B)
	}
	if s == nil {
		s, err = sketch.New(kind, r.Samples, linop.Cols(p.A), p.Seed)
		if err != nil {
			return r, err
		}
	}
	var left, right mat.Dense
	if err := cmp.Or(s.ApplyRight(&left, operand.Wrap(linop.Entries(p.A))), p.Step("sketch", 1, 2)); err != nil {
		return r, err
	}
	if err := s.Apply(&right, operand.Wrap(linop.Entries(p.B))); err != nil {
		return r, err
	}
	return p.finish(r, linop.OfDense(p.Ctx, dense.FromGonum(&left)), linop.OfDense(p.Ctx, dense.FromGonum(&right)))
}
