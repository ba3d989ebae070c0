package lowrank

import (
	"context"
	"math"
	"slices"

	"github.com/randla-go/randla/algos/internal/call"
	"github.com/randla-go/randla/algos/internal/linop"
	"github.com/randla-go/randla/algos/internal/rank"
	"github.com/randla-go/randla/algos/internal/stream"
	"github.com/randla-go/randla/internal/dense"
	"github.com/randla-go/randla/internal/factor"
	"github.com/randla-go/randla/internal/gemm"
	"github.com/randla-go/randla/internal/memory"
	"github.com/randla-go/randla/internal/spectral"
	"github.com/randla-go/randla/sketch"
)

// The SVD of a stream, without U. The exact method decomposes the triangle of a QR
// factorization of A. Subspace iteration gathers, in each pass, the triangle R of A·V
// and the product Z = Aᵀ·A·V. The singular values come from R, so the condition number
// is not squared. Each pass starts from the Ritz vectors of the one before, which keeps
// the rounding error in each column of Z small relative to its own singular value.

// A streamPass is what one pass gathers.
type streamPass struct {
	smallestRow float64      // the smallest norm of a row that is not zero
	v, z        dense.Matrix // both empty for the exact method
	triangle    *factor.Accumulator[float64]
	norms       []float64 // of the columns of A
	norm        float64   // ‖A‖_F
	unit        float64   // about 1/norm, by which z is scaled to stay in range
}

// SolveStream finds the triplets of a stream. The first pass begins before the method
// is known, so that the exact one needs no other: configure gets the number of
// columns, and returns options whose method is Exact or Subspace.
func SolveStream(source *stream.Stream, configure func(cols int) (Options, error)) (f Triplets, err error) {
	var (
		opts Options
		pass *streamPass
	)
	add := func(rows stream.Rows) (err error) {
		block := linop.Of(rows.A)
		if pass == nil {
			opts, err = configure(linop.Cols(block))
			if err != nil {
				return err
			}
			source.Once = opts.Method == Exact
			if err := checkStreamMemory(block, opts); err != nil {
				return err
			}
			pass, err = firstPass(source.Ctx, opts, linop.Cols(block))
			if err != nil {
				return err
			}
		}
		return pass.add(source.Ctx, block)
	}
	for step, stage := 0, "factor"; ; step, stage = step+1, "iterate" {
		if err := source.Pass(stage, add); err != nil {
			return f, err
		}
		r := pass.triangle.R()
		pass.triangle.Release()
		switch {
		case int64(opts.Rank) > source.Rows:
			return f, call.BadOption("the rank is %d, but A has only %d rows", opts.Rank, source.Rows)
		case !dense.AllFinite(r) || !dense.AllFinite(pass.z):
			return f, call.ErrOverflow
		case opts.Method == Exact:
			pass.norms = memory.Make[float64](r.Cols)
			f, err = exactOfTriangle(source.Monitor, opts, r, pass.norms)
			f.Converged = f.Converged && (opts.Tolerance > 0 || !pass.mayHideValue(f.S))
			f.addRounding(pass.norms, source.Rows)
			return f, err
		}
		f, next, err := pass.finish(source.Ctx, opts, r)
		if err != nil || f.Converged && !opts.Fixed || step == opts.Steps {
			f.Steps = step
			if f.Converged && (pass.mayHideValue(f.S) || opts.Fixed && opts.Guess != nil && f.mayHideLarger()) {
				f.Converged = false
			}
			f.addRounding(pass.norms, source.Rows)
			return f, err
		}
		pass, err = newPass(source.Ctx, next)
		if err != nil {
			return f, err
		}
	}
}

// exactOfTriangle decomposes the R of A, which has the same values and column norms. It fills norms.
func exactOfTriangle(m call.Monitor, opts Options, r dense.Matrix, norms []float64) (Triplets, error) {
	p := Problem{Monitor: m, Options: opts, A: linop.OfDense(m.Ctx, r), Norms: norms}
	linop.ColumnNorms(p.Norms, p.A)
	f, err := p.exact()
	if err != nil {
		return f, err
	}
	return p.checkSmallValues(f)
}

// addRounding adds to residuals that come from a triangle the rounding of the long sums that formed it,
// which is relative to the norm of each column of A.
func (f *Triplets) addRounding(norms []float64, rows int64) {
	weighted := dense.Transposed(f.V)
	dense.ScaleColumns(weighted, norms)
	for i := range f.Residuals {
		f.Residuals[i] += rank.SumRounding(int(min(rows, math.MaxInt32))) * dense.Norm(weighted.Row(i))
	}
}

func firstPass(ctx context.Context, opts Options, cols int) (*streamPass, error) {
	if opts.Method == Exact {
		return &streamPass{triangle: factor.NewAccumulator[float64](cols)}, nil
	}
	opts.Kind = sketch.Gaussian // Any other start can miss a leading vector.
	v, err := firstBlock[float64](ctx, opts, cols, opts.Width(cols))
	if err != nil {
		return nil, err
	}
	return newPass(ctx, v)
}

// newPass starts a pass from v, which it makes orthonormal in place.
func newPass(ctx context.Context, v dense.Matrix) (*streamPass, error) {
	pass := &streamPass{v: v, norms: memory.Make[float64](v.Rows), z: dense.Zeros(v.Rows, v.Cols), triangle: factor.NewAccumulator[float64](v.Cols)}
	return pass, factor.Orthonormalize(ctx, v, dense.Matrix{})
}

func (s *streamPass) add(ctx context.Context, a linop.Operator) error {
	s.noteRows(a)
	if s.v.Empty() {
		return s.triangle.AddFunc(ctx, linop.Rows(a), func(dst dense.Matrix, first int) { linop.Read(dst, linop.Transposed(a), 0, first) })
	}
	both, buffer := dense.Borrow[float64](linop.Rows(a)+linop.Cols(a), s.v.Cols)
	defer buffer.Release()
	y, more := both.RowRange(0, linop.Rows(a)), both.RowRange(linop.Rows(a), both.Rows)
	linop.Mul(y, a, s.v)
	if err := s.triangle.Add(ctx, y); err != nil {
		return err
	}
	norms := memory.Make[float64](linop.Cols(a))
	linop.ColumnNorms(norms, a)
	dense.Hypot(s.norms, norms)
	s.norm = dense.Norm(s.norms)
	unit := dense.ReciprocalPower(s.norm)
	if s.norm > 0 {
		dense.Scale(s.z, min(1, unit/s.unit))
		s.unit = unit
	}
	dense.Scale(y, s.unit)
	linop.Mul(more, linop.Transposed(a), y)
	dense.AddScaled(s.z, more, 1)
	return nil
}

// noteRows keeps the smallest norm of a row that is not zero.
func (s *streamPass) noteRows(a linop.Operator) {
	norms, buffer := dense.Borrow[float64](1, linop.Rows(a))
	defer buffer.Release()
	linop.ColumnNorms(norms.Row(0), linop.Transposed(a))
	for _, norm := range norms.Row(0) {
		if norm > 0 && (norm < s.smallestRow || s.smallestRow == 0) {
			s.smallestRow = norm
		}
	}
}

// mayHideValue reports whether the last of some values is at the level of rounding, and so
// is a whole column or row, which may hold a real one.
func (s *streamPass) mayHideValue(values []float64) bool {
	isBelow := func(norm float64) bool { return 0 < norm && norm < Resolution*values[0] }
	return len(values) > 0 && values[len(values)-1] < Resolution*values[0] && (slices.ContainsFunc(s.norms, isBelow) || isBelow(s.smallestRow))
}

// finish returns the Ritz triplets of a pass whose triangle is r, and the next V.
func (s *streamPass) finish(ctx context.Context, opts Options, r dense.Matrix) (f Triplets, next dense.Matrix, err error) {
	ritz, err := spectral.SVD(ctx, r, spectral.Right)
	if err != nil {
		return f, next, err
	}
	// Column i of next is Aᵀ·uᵢ, or zero if sᵢ is only rounding.
	l, noise := r.Cols, 16*dense.Roundoff*ritz.S[0]
	next, factors := gemm.Widened(ctx, s.z, ritz.V), memory.Make[float64](l)
	for i, value := range ritz.S[:dense.CountAbove(ritz.S, noise)] {
		factors[i] = 1 / (s.unit * value)
	}
	dense.ScaleColumns(next, factors)
	remainder := dense.Clone(next)
	project(ctx, remainder, s.v, dense.Zeros(l, l))
	f = Triplets{V: gemm.Widened(ctx, s.v, ritz.V.ColRange(0, opts.Rank)), S: ritz.S[:opts.Rank:opts.Rank], Method: Subspace}
	f.Residuals, f.Converged = residuals(ctx, opts, s.v.Rows, remainder, dense.Identity(l, 1), ritz.S)
	captured := dense.Norm(f.S) / s.norm
	if captured <= 2 {
		f.Error = s.norm * math.Sqrt(max(1-captured*captured, 16*dense.Roundoff)) // Cancellation hides any smaller error.
	}
	// Adding the vectors themselves keeps the block at full rank where next is zero.
	gemm.MulContext(ctx, next, noise, gemm.N(s.v), gemm.N(ritz.V), 1)
	return f, next, nil
}
