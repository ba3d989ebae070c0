// The choice of Ritz pairs, and the stopping test.

package krylov

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/randla-go/randla/internal/dense"
	"github.com/randla-go/randla/internal/spectral"
)

// ritz is the eigenpairs of H, the most wanted first.
type ritz struct {
	filtered  []float64    // the eigenvalues of H
	values    []float64    // and those of A that they stand for
	residuals []float64    // in A
	vectors   dense.Matrix // rows

	converged bool
	// fillsBlock says that a value has as many copies as the block has random vectors, and
	// that another copy would displace the last value.
	fillsBlock bool
	lockable   int // the leading pairs that are far more accurate than they need be
	// progress is the part of the digits that the slowest pair has gained.
	progress float64
}

// Order takes values in descending order, and returns their indices, the most wanted first.
func (e End) Order(values []float64) []int {
	top, bottom := 0, len(values)-1
	norm := max(values[top], -values[bottom])
	order := make([]int, len(values))
	for i := range order {
		// Rounding must not decide between λ and −λ.
		if e == MostPositive || e == LargestMagnitude && values[top]+values[bottom] >= -min(1e-13*norm, 1e-3*math.Abs(values[top])) {
			order[i] = top
			top++
		} else {
			order[i] = bottom
			bottom--
		}
	}
	return order
}

// decompose returns the eigenvalues of H in descending order, and its eigenvectors as rows.
// Those of the locked rows are coordinate vectors.
func (b *basis) decompose(ctx context.Context) ([]float64, dense.Matrix, error) {
	active := b.size - b.locked
	values, columns, err := spectral.Eigen(ctx, dense.Transposed(b.h.Block(b.locked, b.locked, active, active)), active)
	if err != nil {
		return nil, dense.Matrix{}, err
	}
	vectors := dense.Zeros(b.size, b.size)
	dense.Transpose(vectors.Block(0, b.locked, active, active), columns)
	if b.locked == 0 {
		return values, vectors, nil
	}
	for i := range b.locked {
		values = append(values, b.h.At(i, i))
		vectors.Set(active+i, i, 1)
	}
	order := make([]int, b.size)
	for i := range order {
		order[i] = i
	}
	slices.SortStableFunc(order, func(i, j int) int { return cmp.Compare(values[j], values[i]) })
	values, vectors = pick(values, vectors, order)
	return values, vectors, nil
}

// pick returns the given values, and those rows of vectors.
func pick(values []float64, vectors dense.Matrix, order []int) ([]float64, dense.Matrix) {
	picked, rows := make([]float64, len(order)), dense.Zeros(len(order), vectors.Cols)
	for i, j := range order {
		picked[i] = values[j]
		copy(rows.Row(i), vectors.Row(j))
	}
	return picked, rows
}

func (s *search) ritzPairs(b *basis, random int) (r ritz, err error) {
	values, vectors, err := b.decompose(s.Ctx)
	if err != nil {
		return r, err
	}
	// The filter puts a wanted end of the spectrum at the top.
	order, guard := MostPositive.Order(values), false
	if s.End == LargestMagnitude {
		order = LargestMagnitude.Order(values)
		// The opposite end may converge later, and still turn out the larger. So the leading
		// unwanted value of the opposite sign moves to index K, as a guard.
		negative := values[order[s.K-1]] < 0
		if at := slices.IndexFunc(order[s.K:], func(i int) bool { return values[i] < 0 != negative }); at >= 0 {
			opposite := order[s.K+at]
			copy(order[s.K+1:], order[s.K:s.K+at])
			order[s.K], guard = opposite, true
		}
	}
	r.filtered, r.vectors = pick(values, vectors, order)
	for i, value := range r.filtered {
		r.values = append(r.values, s.filter.invert(value))
		r.residuals = append(r.residuals, s.filter.residual(value, b.residual(r.vectors.Row(i))))
		s.Norm = max(s.Norm, math.Abs(r.values[i]))
	}
	s.test(&r, random)
	if guard {
		r.converged = r.converged && s.isBeyond(&r, b, s.K, 1)
	}
	// A start may have missed a value. Its vector would have a component of about 1/√order, or
	// more, in the best Ritz vector from the random part of the block, and show in its residual.
	for i := s.K; i < s.K+2 && s.Start.Rows > 0; i++ {
		if !s.isBeyond(&r, b, i, 1/math.Sqrt(float64(s.A.Order))) {
			r.converged, r.progress = false, 0
		}
	}
	return r, nil
}

// isBeyond reports whether unwanted pair i has converged, or has a residual under the given
// part of its distance from the last wanted value.
func (s *search) isBeyond(r *ritz, b *basis, i int, part float64) bool {
	distance := s.rank(r.filtered[s.K-1]) - s.rank(r.filtered[i])
	return r.residuals[i] <= s.goal(r.values[i]) || b.residual(r.vectors.Row(i)) <= part*distance
}

// rank returns a measure of a filtered value that is larger the more it is wanted.
func (s *search) rank(filtered float64) float64 {
	if s.End == LargestMagnitude {
		return math.Abs(filtered)
	}
	return filtered
}

func (s *search) goal(value float64) float64 {
	return s.Relative*math.Abs(value) + max(s.Absolute, dense.Roundoff)*s.Norm
}

// test sets the verdicts of r, from its first K pairs.
func (s *search) test(r *ritz, random int) {
	const lockMargin = 64
	r.converged, r.progress = true, 1
	last := r.values[s.K-1]
	for i, value := range r.values[:s.K] {
		goal := s.goal(value)
		if math.Abs(value-r.values[min(s.K+1, len(r.values)-1)]) <= goal {
			// The Ritz values from i on form a cluster, which may hide a larger value. A random
			// block has a component of only √(width/order) along its vector, so tighten the
			// test by that factor.
			goal = max(goal*math.Sqrt(float64(random)/float64(s.A.Order)), s.goal(0))
		}
		if s.Resolution > 0 && math.Abs(value) > 256*dense.Roundoff*s.Norm {
			goal = min(goal, max(s.Resolution*math.Abs(value), 10*s.FirstLevel()*s.Norm, dense.Roundoff*s.Norm))
		}
		if r.residuals[i] > goal {
			r.converged = false
			r.progress = min(r.progress, math.Log(r.residuals[i]/s.Norm)/math.Log(goal/s.Norm))
			continue
		}
		if r.lockable == i && r.residuals[i] <= s.goal(last)/lockMargin {
			r.lockable++
		}
		// Values that are a few goals apart converge as if they were equal.
		near, copies := max(10*goal, 2e3*s.goal(0)), 0
		for j, other := range r.values[:s.K] {
			if math.Abs(value-other) <= near && r.residuals[j] <= near {
				copies++
			}
		}
		if copies >= random && random < s.K && math.Abs(value-last) > 2*goal {
			r.fillsBlock = true
		}
	}
}

// FirstLevel returns the loss of orthogonality that is allowed before anything is known of the
// values. Residuals are then reliable down to about ten times it, relative to ‖A‖₂.
func (p Problem) FirstLevel() float64 { return max(p.Relative*1e-7, p.Absolute*1e-2) }

// level returns the loss of orthogonality that the accuracy of the last pair allows. Beyond
// about the root of the roundoff, the values themselves would suffer.
func (s *search) level(r ritz) float64 {
	const most = 1e-9
	if s.Norm == 0 {
		return 0
	}
	level := 1e-2 * s.goal(r.values[s.K-1]) / s.Norm
	return min(max(level, s.FirstLevel()), most) / s.filter.spread()
}
