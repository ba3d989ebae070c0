package eigen

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/randla-go/randla/algos/internal/call"
	"github.com/randla-go/randla/algos/internal/linop"
	"github.com/randla-go/randla/internal/dense"
	"github.com/randla-go/randla/internal/errs"
	"github.com/randla-go/randla/internal/operand"
	"github.com/randla-go/randla/internal/rng"
)

// A Symmetric is an operator that is known to be finite and symmetric.
type Symmetric struct {
	*linop.Op
	// skew is an overestimate of ‖A − Aᵀ‖_F. It is added to the tolerance on residuals.
	skew float64
}

// NewSymmetric returns the operator of m, or an error if m is not finite and symmetric.
// It compares uᵀAv with vᵀAu for a few Gaussian vectors, which costs one pass over A
// in any form, and does not rely on the transpose of an implicit matrix.
func NewSymmetric(ctx context.Context, m mat.Matrix) (s Symmetric, err error) {
	const probes = 4
	s.Op, err = linop.New(ctx, "algos: A", m)
	if err != nil {
		return s, err
	}
	if s.Rows != s.Cols {
		return s, errs.New(errs.ErrShape, "algos: A is %d×%d, but eigenvectors need a square, symmetric matrix", s.Rows, s.Cols)
	}
	if err := operand.CheckSize("algos: a few blocks of vectors", 4*probes, s.Rows); err != nil {
		return s, err
	}
	x, y := dense.Zeros(probes, s.Rows), dense.Zeros(probes, s.Rows)
	rng.Normals(rng.New(0, rng.SymmetryProbes), x.Data, 0)
	for i := range probes {
		dense.Normalize(x.Row(i))
	}
	s.MulRows(y, x)
	size, n := dense.Frobenius(y), float64(s.Rows)
	if !dense.Finite(size) {
		return s, s.NotFinite("A")
	}
	var u, v int
	for i := range probes {
		for j := range i {
			d := math.Abs(dense.Dot(x.Row(i), y.Row(j)) - dense.Dot(x.Row(j), y.Row(i)))
			if d > s.skew {
				s.skew, u, v = d, i, j
			}
		}
	}
	allowed := 1e-10
	if s.Form == operand.Dense32 || s.Form == operand.Implicit {
		allowed = 1e-6
	}
	if s.skew > allowed*size/math.Sqrt(n)+0x1p-1060 {
		return s, s.locateAsymmetry(x.Row(u), x.Row(v))
	}
	s.skew *= 4 * n
	return s, nil
}

// locateAsymmetry finds, by bisection, an element that causes uᵀAv ≠ vᵀAu.
func (s Symmetric) locateAsymmetry(u, v []float64) error {
	au, av := make([]float64, len(u)), make([]float64, len(u))
	// bisect turns u into a coordinate vector that still shows the difference.
	bisect := func(u, v []float64) int {
		s.MulVec(av, v)
		whole, from, to := slices.Clone(u), 0, len(u)
		difference := func(from, to int) float64 {
			clear(u)
			copy(u[from:to], whole[from:to])
			s.MulVec(au, u)
			return math.Abs(dense.Dot(u, av) - dense.Dot(v, au))
		}
		for to-from > 1 {
			middle := from + (to-from)/2
			if difference(from, middle) >= difference(middle, to) {
				to = middle
			} else {
				from = middle
			}
		}
		clear(u)
		u[from] = 1
		return from
	}
	i := bisect(u, v)
	j := bisect(v, u)
	s.MulVec(au, u)
	s.MulVec(av, v)
	upper, lower := av[i], au[j]
	if i > j {
		i, j, upper, lower = j, i, lower, upper
	}
	return call.BadOption("A is not symmetric: row %d, column %d holds %v, but row %d, column %d holds %v (counting from 0)", i, j, upper, j, i, lower)
}
