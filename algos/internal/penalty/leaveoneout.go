// Exact leave-one-out. The fit without row i misses it by eᵢ/(1 − hᵢ), where eᵢ is its residual in the
// whole fit and hᵢ is its leverage. With the shrinkage sⱼ = λ/(σⱼ² + λ),
//
//	eᵢ = (bᵢ − Σ uᵢⱼ·βⱼ) + Σ uᵢⱼ·βⱼ·sⱼ,   1 − hᵢ = (1 − Σ uᵢⱼ²) + Σ uᵢⱼ²·sⱼ
//
// The terms in brackets do not depend on λ. Both are zero if U is square, so a wide problem loses no
// digit to a tiny λ. Where 1 − hᵢ is lost in its rounding, the error of that λ is then
// unknown. A row for which that holds at every λ, such as one of overwhelming weight, takes no part in
// the choice, and leaves all of the errors unknown.

package penalty

import (
	"context"
	"math"
	"slices"
	"sync/atomic"

	"github.com/randla-go/randla/internal/dense"
	"github.com/randla-go/randla/internal/gemm"
	"github.com/randla-go/randla/internal/memory"
)

// LeaveOneOut sums the squared errors of some penalties over blocks of rows.
type LeaveOneOut struct {
	spectrum  Spectrum
	ridges    []float64
	shrinkage dense.Matrix // a row for each value, and a column for each penalty
	parts     dense.Matrix // unit·βᵀ
	unit      float64      // which keeps the squares in range
	leastFree []float64    // for each penalty, the smallest 1 − h that keeps three digits
	omits     atomic.Bool  // whether some row was left out
}

// LeaveOneOut prepares to try the given penalties. U is computed by inverting a matrix of the given
// condition number.
func (s Spectrum) LeaveOneOut(ridges []float64, condition float64) *LeaveOneOut {
	l := &LeaveOneOut{
		spectrum: s, ridges: ridges, shrinkage: dense.Zeros(len(s.Values), len(ridges)), parts: dense.Transposed(s.Parts),
		unit: dense.ReciprocalPower(math.Hypot(s.Rest, dense.Frobenius(s.Parts))),
	}
	// The error in a direction that is far smaller than √λ cancels.
	least := min(0x1p12*dense.Roundoff*(condition+math.Sqrt(float64(s.Rows))), 0x1p-20)
	l.leastFree = memory.Repeat(least, len(ridges))
	for i := 0; s.Interpolates && i < len(ridges); i++ { // The errors in U then shrink with the residual.
		l.leastFree[i] = least / 64 * shrinkage(slices.Min(s.Values), ridges[i])
	}
	dense.Scale(l.parts, l.unit)
	for j, value := range s.Values {
		for i, ridge := range ridges {
			l.shrinkage.Set(j, i, shrinkage(value, ridge))
		}
	}
	return l
}

// Add adds to sums, which has an element for each penalty, the squared errors in some rows of U and
// B. Goroutines may call it at once, each with its own sums.
func (l *LeaveOneOut) Add(ctx context.Context, sums []float64, u, b dense.Matrix) {
	work, buffer := dense.Borrow[float64](u.Rows, u.Cols+2*len(sums))
	defer buffer.Release()
	terms := work.ColRange(0, u.Cols)
	free, errors := work.ColRange(u.Cols, u.Cols+len(sums)), work.ColRange(u.Cols+len(sums), work.Cols)
	// shrunk sets dst to Σ uᵢⱼ·factorsᵢⱼ·sⱼ, for each row and each penalty.
	shrunk := func(dst dense.Matrix, factors func(i int) []float64) {
		for i := range u.Rows {
			copy(terms.Row(i), u.Row(i))
			dense.Times(terms.Row(i), factors(i))
		}
		gemm.MulContext(ctx, dst, 1, gemm.N(terms), gemm.N(l.shrinkage), 0)
	}

	shrunk(free, u.Row)
	for i := range u.Rows {
		l.invert(free.Row(i), 1-dense.Dot(u.Row(i), u.Row(i)))
	}
	for target := range b.Cols {
		parts := l.parts.Row(target)
		shrunk(errors, func(int) []float64 { return parts })
		for i := range u.Rows {
			base, inverses := l.unit*b.At(i, target)-dense.Dot(u.Row(i), parts), free.Row(i)
			if l.spectrum.Interpolates {
				base = 0
			}
			for p, v := range errors.Row(i) {
				miss := (base + v) * inverses[p]
				sums[p] += miss * miss
			}
		}
	}
}

// invert turns the parts of 1 − h that depend on the penalty into 1/(1 − h).
func (l *LeaveOneOut) invert(free []float64, base float64) {
	if l.spectrum.Interpolates && base < 0.5 { // A row of weight zero has a leverage of zero.
		base = 0
	}
	isKnown := false
	for p, v := range free {
		free[p] = math.Inf(1)
		if base+v > l.leastFree[p] {
			free[p], isKnown = 1/(base+v), true
		}
	}
	if !isKnown && l.spectrum.Rows > 1 {
		clear(free)
		l.omits.Store(true)
	}
}

// Path takes over the sums of all rows.
func (l *LeaveOneOut) Path(sums []float64) (*Path, error) {
	for p, sum := range sums {
		sums[p] = math.Sqrt(sum/float64(l.parts.Rows)) / l.spectrum.RootWeight / l.unit
	}
	path, err := newPath(l.ridges, sums)
	if l.omits.Load() {
		path.Errors = memory.Repeat(math.Inf(1), len(sums))
	}
	return path, err
}
