package pca

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/randla-go/randla/algos/internal/call"
	"github.com/randla-go/randla/algos/internal/eigen"
	"github.com/randla-go/randla/algos/internal/krylov"
	"github.com/randla-go/randla/algos/internal/linop"
	"github.com/randla-go/randla/internal/dense"
	"github.com/randla-go/randla/internal/memory"
)

// Sparse PCA by the truncated power method on C = ZᵀZ, with projection deflation. Once
// the rows of Q span the components so far, the next comes from
//
//	(I − QᵀQ)·C·(I − QᵀQ)

// A SparseModel has the fields of algos.SparsePCAResult.
type SparseModel struct {
	Components              *mat.Dense
	Variances, Ratios, Mean []float64
	Iterations              int
	Converged               bool
}

// resolution is the fraction of a variance that is taken for its rounding.
const resolution = 1e-14

// Sparse finds k components of the rows of x.
func Sparse(search *eigen.Truncated, x linop.Operator, k int) (*SparseModel, error) {
	s, err := momentsOf(search.Silent(), "X", x, nil, false)
	if err != nil {
		return nil, err
	}
	// This power of two keeps squares in range.
	norms := s.varyingNorms()
	unit, factors := dense.ReciprocalPower(dense.Norm(norms)), memory.Make[float64](linop.Cols(x))
	for j, norm := range norms {
		if norm > 0 {
			factors[j] = unit
		}
	}
	z, _ := s.centred(x, factors)
	search.Diagonal = memory.Clone(norms)
	dense.Scal(search.Diagonal, unit)
	total := dense.Dot(search.Diagonal, search.Diagonal)
	dense.Times(search.Diagonal, search.Diagonal)

	q, found := dense.Zeros(k, linop.Cols(x)), 0
	search.Noise = resolution * total
	covariance := func(y, v dense.Matrix) { linop.Normal(y, z, v) }
	if x.Traits().Sparse {
		covariance = linop.Squared(z).MulRows
	}
	screen := newScreen(search, x, s, factors, covariance)
	m := &SparseModel{Components: dense.Gonum(dense.Zeros(k, linop.Cols(x))), Variances: memory.Make[float64](k), Ratios: memory.Make[float64](k), Mean: s.Mean, Converged: true}
	for image := memory.Make[float64](linop.Cols(x)); found < k; found++ {
		search.Apply = deflated(q.RowRange(0, found), covariance)
		var pair *eigen.Pair
		if screen != nil && search.Start == nil {
			pair, err = screen.find(q.RowRange(0, found))
		}
		if pair == nil && err == nil {
			pair, err = search.Find()
		}
		if err != nil {
			return nil, err
		}
		m.Iterations, m.Converged = m.Iterations+pair.Iterations, m.Converged && pair.Converged
		m.Components.SetRow(found, pair.Vector)
		if pair.Value <= search.Noise {
			// Nothing is left to explain, unless it is in a column that rounding hides.
			m.Converged = m.Converged && !hidesColumn(q, norms, math.Sqrt(search.Noise)/unit)
			continue
		}
		copy(q.Row(found), pair.Vector)
		search.Starts.Orthonormalize(q, found)
		search.Apply(dense.RowVector(image), q.RowRange(found, found+1))
		added := dense.Dot(q.Row(found), image)
		for j, v := range q.Row(found) {
			search.Diagonal[j] -= v * (2*image[j] - added*v)
		}
		lowerNoise(search, norms, unit, total)
		m.Variances[found], m.Ratios[found] = added/float64(linop.Rows(x)-1)/unit/unit, min(added/total, max(1-floats.Sum(m.Ratios), 0))
	}
	if !dense.Finite(m.Variances...) {
		return nil, call.ErrOverflow
	}
	return m, nil
}

// deflated returns the product with (I − QᵀQ)·C·(I − QᵀQ), given that with C. Vectors are rows.
func deflated(q dense.Matrix, mul func(y, v dense.Matrix)) func(y, v dense.Matrix) {
	return func(y, v dense.Matrix) {
		projected, buffer := dense.Borrow[float64](v.Rows, v.Cols)
		defer buffer.Release()
		dense.Copy(projected, v)
		krylov.RemoveSpan(projected, q, dense.Matrix{})
		mul(y, projected)
		krylov.RemoveSpan(y, q, dense.Matrix{})
	}
}

// lowerNoise makes the noise that of the columns that are not yet explained in full. The
// others reach a deflated product only by the square of their rounding.
func lowerNoise(search *eigen.Truncated, norms []float64, unit, total float64) {
	var left float64
	for j, norm := range norms {
		if whole := norm * unit * norm * unit; search.Diagonal[j] > resolution*whole {
			left += whole
		} else {
			search.Diagonal[j] = 0
		}
	}
	if left > 0 {
		search.Noise = resolution * (left + resolution*total)
	}
}

// hidesColumn reports whether some column that varies has a norm below level, and no part
// in the rows of q.
func hidesColumn(q dense.Matrix, norms []float64, level float64) bool {
	for j, norm := range norms {
		if 0 < norm && norm <= level && dense.Frobenius(q.ColRange(j, j+1)) < 0.5 {
			return true
		}
	}
	return false
}
