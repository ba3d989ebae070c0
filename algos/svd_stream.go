package algos

import (
	"cmp"
	"context"
	"math"

	"github.com/randla-go/randla/internal/dense"
	"github.com/randla-go/randla/internal/factor"
	"github.com/randla-go/randla/internal/gemm"
	"github.com/randla-go/randla/internal/operand"
	"github.com/randla-go/randla/internal/product"
	"github.com/randla-go/randla/internal/scratch"
)

// StreamSVD is [SVD] for rows that need not fit in memory. U is as tall as A, so the
// result has none: it is A·V·diag(S)⁻¹.
//
// The method Exact takes one pass, and memory for a square of the width of A. Subspace
// takes a pass for each power step and one more, and memory for k + Oversample
// vectors. Auto means Exact up to 1024 columns, unless Iterations is given, and always
// with a Tolerance.
func StreamSVD(ctx context.Context, source Source, k int, opts SVDOptions) (*SVDResult, error) {
	const modest = 1024
	switch opts.Method = cmp.Or(opts.Method, Auto); {
	case opts.Method != Auto && opts.Method != Exact && opts.Method != Subspace:
		return nil, badOption("a streamed SVD has the methods %v, not %q", []Method{Auto, Exact, Subspace}, opts.Method)
	case opts.Method == Subspace && opts.Tolerance > 0:
		return nil, badOption("a streamed SVD takes a Tolerance only with the method %q", Exact)
	}
	// The first pass begins before the method is known, so that Exact needs no other.
	scan := &scanner{monitor: monitor{ctx, opts.Progress}, source: source}
	var s *streamedSVD
	err := scan.pass("factor", func(part slab) (err error) {
		if s == nil {
			t := truncation{monitor: monitor{ctx: ctx}, k: k, opts: opts, a: &linearMap{a: operand.Matrix{Rows: part.a.Cols, Cols: part.a.Cols}}}
			scan.once = opts.Method == Exact || opts.Method == Auto && (opts.Tolerance > 0 || opts.Iterations == 0 && part.a.Cols <= modest)
			if s, err = newStreamedSVD(t, scan.once); err != nil {
				return err
			}
		}
		return s.add(part)
	})
	if err == nil && int64(k) > scan.rows {
		err = badOption("the rank is %d, but A has only %d rows", k, scan.rows)
	}
	if err != nil {
		return nil, err
	}
	method, f := Exact, triplets{}
	if scan.once {
		r := s.triangle.R()
		if !finite(r) {
			return nil, errOverflow
		}
		s.a = &linearMap{a: operand.FromDense(r)}
		f, err = s.exact()
	} else {
		method = Subspace
		f, err = s.iterate(scan)
	}
	if err != nil {
		return nil, err
	}
	f.u = newBlock(1, f.v.Cols)
	result := s.result(f, method)
	result.U, result.Passes = nil, scan.passes
	return result, nil
}

// A streamedSVD gathers, in each pass, the R factor of A·V and the product Aᵀ·A·V. If
// V is empty, it gathers only the R factor of A.
type streamedSVD struct {
	iterator[float64]
	v, z, share block
	triangle    *factor.Accumulator[float64]
	unit        float64 // about 1/norm, by which z is scaled to stay in range
	norm        float64 // ‖A‖_F
}

func newStreamedSVD(t truncation, exact bool) (s *streamedSVD, err error) {
	d := t.a.a.Cols
	if t.opts.Method = Subspace; t.k < 0 || t.k > d || t.k == 0 && t.opts.Tolerance == 0 {
		return nil, badOption("the rank is %d, but that of a matrix of %d columns is from 1 to %[2]d", t.k, d)
	}
	if err := t.opts.check(t.a.a, t.k); err != nil {
		return nil, err
	}
	s = &streamedSVD{iterator: iterator[float64]{t}}
	switch {
	case exact && d > largestOrder:
		return nil, badOption("A has %d columns, and the method %q takes at most %d", d, Exact, largestOrder)
	case exact:
		s.triangle = factor.NewAccumulator[float64](d)
		return s, nil
	}
	s.opts.Kind = "" // A Gaussian start misses nothing.
	s.z, s.share, s.triangle = newBlock(d, t.width()), newBlock(d, t.width()), factor.NewAccumulator[float64](t.width())
	s.v, err = s.startingVectors(Subspace)
	return s, err
}

func (s *streamedSVD) add(part slab) error {
	a := part.a
	if s.v.Empty() {
		return s.triangle.AddFunc(s.ctx, a.Rows, func(dst block, first int) { operand.Read(dst, a.T(), 0, first) })
	}
	y, buffer := scratch.Mat[float64](a.Rows, s.v.Cols)
	defer buffer.Release()
	product.Mul(y, a, s.v)
	if err := s.triangle.Add(s.ctx, y); err != nil {
		return err
	}
	if s.norm = math.Hypot(s.norm, product.Frobenius(a)); s.norm > 0 {
		unit := reciprocalPower(s.norm)
		if s.unit > unit {
			dense.Scale(s.z, unit/s.unit)
		}
		s.unit = unit
	}
	dense.Scale(y, s.unit)
	product.Mul(s.share, a.T(), y)
	dense.AddScaled(s.z, s.share, 1)
	return nil
}

// iterate judges the pass that has been made, and makes more. The values come from R,
// so they are not squared. Each pass starts from the last one's singular vectors, which
// keeps the rounding in a column of z small beside its own value.
func (s *streamedSVD) iterate(scan *scanner) (triplets, error) {
	l, fixed := s.v.Cols, s.opts.Iterations != 0
	limit, identity := count(s.opts.Iterations, cmp.Or(s.opts.MaxIterations, 50)), newBlock(l, l)
	for i := range l {
		identity.Set(i, i, 1)
	}
	for step := 0; ; step++ {
		r := s.triangle.R()
		if !finite(r) || !finite(s.z) {
			return triplets{}, errOverflow
		}
		ritz, err := s.smallSVD(r)
		if err != nil {
			return triplets{}, err
		}
		// Column i of next is Aᵀ·uᵢ, or zero if sᵢ is only rounding.
		next, factors := rotated(s.z, ritz.V), make([]float64, l)
		for i, value := range ritz.S[:countAbove(ritz.S, 16*roundoff*ritz.S[0])] {
			factors[i] = 1 / (s.unit * value)
		}
		for i := range next.Rows {
			multiply(next.Row(i), factors)
		}
		rest := dense.Clone(next)
		project(rest, s.v, newBlock(l, l))
		residuals, converged := s.judge(rest, identity, ritz.S)
		if converged && !fixed || step == limit {
			f := triplets{v: rotated(s.v, ritz.V.ColRange(0, s.k)), s: ritz.S[:s.k:s.k], residuals: residuals, steps: step, converged: converged}
			if seen := dense.Norm(f.s) / s.norm; seen <= 2 {
				f.missed = s.norm * math.Sqrt(max(1-seen*seen, 16*roundoff)) // Less is lost to cancellation.
			}
			return f, nil
		}
		// Adding the vectors themselves keeps the block whole where next is zero.
		gemm.Mul(next, 16*roundoff*ritz.S[0], gemm.N(s.v), gemm.N(ritz.V), 1)
		if err := factor.Orthonormalize(s.ctx, next, block{}); err != nil {
			return triplets{}, err
		}
		dense.Zero(s.z)
		s.triangle.Release()
		s.v, s.norm, s.triangle = next, 0, factor.NewAccumulator[float64](l)
		if err := scan.pass("iterate", s.add); err != nil {
			return triplets{}, err
		}
	}
}
