package algos

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/randla-go/randla/gemv"
	"github.com/randla-go/randla/internal/dense"
	"github.com/randla-go/randla/internal/errs"
	"github.com/randla-go/randla/internal/operand"
	"github.com/randla-go/randla/internal/product"
	"github.com/randla-go/randla/internal/rng"
	"github.com/randla-go/randla/internal/scratch"
)

// A symmetric is a matrix that is known to be finite and symmetric.
type symmetric struct {
	operand.Matrix
	// skew estimates ‖A − Aᵀ‖_F, generously. No residual need fall below it.
	skew float64
}

// newSymmetric compares uᵀAv with vᵀAu for a few Gaussian vectors. That costs one
// pass over A in any form, and does not trust an implicit matrix's transpose.
func newSymmetric(a mat.Matrix) (symmetric, error) {
	m, err := operand.Of("algos: A", a)
	if err != nil {
		return symmetric{}, err
	}
	if m.Rows != m.Cols {
		return symmetric{}, errs.New(errs.ErrShape, "algos: A is %d×%d, but eigenvectors need a square, symmetric matrix", m.Rows, m.Cols)
	}
	const probes = 4
	if err := operand.CheckSize("algos: a block of vectors", probes, m.Rows); err != nil {
		return symmetric{}, err
	}
	s, x, y := symmetric{Matrix: m}, newBlock(probes, m.Rows), newBlock(probes, m.Rows)
	rng.Normals(rng.New(0, rng.SymmetryProbes), x.Data[:probes*m.Rows], 0)
	for i := range probes {
		normalize(x.Row(i))
	}
	applyToRows(y, m, x)
	size := dense.Frobenius(y)
	if !operand.Finite(size) {
		return s, notFinite("A", m)
	}
	var u, v int
	for i := range probes {
		for j := range i {
			if d := math.Abs(dot(x.Row(i), y.Row(j)) - dot(x.Row(j), y.Row(i))); d > s.skew {
				s.skew, u, v = d, i, j
			}
		}
	}
	allowed := 1e-10
	if m.Form == operand.Dense32 || m.Form == operand.Implicit {
		allowed = 1e-6
	}
	n := float64(m.Rows)
	if s.skew > allowed*size/math.Sqrt(n)+0x1p-1060 {
		return s, s.unsymmetric(x.Row(u), x.Row(v))
	}
	s.skew *= 4 * n
	return s, nil
}

// unsymmetric finds an element to blame for uᵀAv ≠ vᵀAu, by bisection.
func (s symmetric) unsymmetric(u, v []float64) error {
	au, av := make([]float64, len(u)), make([]float64, len(u))
	// narrow turns u into a coordinate vector that still shows the difference.
	narrow := func(u, v []float64) int {
		applyToVector(av, s.Matrix, v)
		whole, from, to := slices.Clone(u), 0, len(u)
		difference := func(from, to int) float64 {
			clear(u)
			copy(u[from:to], whole[from:to])
			applyToVector(au, s.Matrix, u)
			return math.Abs(dot(u, av) - dot(v, au))
		}
		for to-from > 1 {
			if middle := from + (to-from)/2; difference(from, middle) >= difference(middle, to) {
				to = middle
			} else {
				from = middle
			}
		}
		clear(u)
		u[from] = 1
		return from
	}
	i := narrow(u, v)
	j := narrow(v, u)
	applyToVector(au, s.Matrix, u)
	applyToVector(av, s.Matrix, v)
	upper, lower := av[i], au[j]
	if i > j {
		i, j, upper, lower = j, i, lower, upper
	}
	return badOption("A is not symmetric: row %d, column %d holds %v, but row %d, column %d holds %v (counting from 0)",
		i, j, upper, j, i, lower)
}

func (s symmetric) isDense() bool { return s.Form != operand.Sparse && s.Form != operand.Implicit }

// applyToVector computes y = A·x.
func applyToVector(y []float64, a operand.Matrix, x []float64) {
	_ = gemv.Mul(y, operand.Wrap(a), x) // It fails only for wrong shapes.
}

// applyToRows sets each row of y to A times that row of x.
func applyToRows(y block, a operand.Matrix, x block) {
	if x.Rows <= 2 || a.Form == operand.Implicit {
		for i := range x.Rows {
			applyToVector(y.Row(i), a, x.Row(i))
		}
		return
	}
	in, inBuffer := scratch.Mat[float64](x.Cols, x.Rows)
	defer inBuffer.Release()
	out, outBuffer := scratch.Mat[float64](y.Cols, y.Rows)
	defer outBuffer.Release()
	dense.Transpose(in, x)
	product.Mul(out, a, in)
	dense.Transpose(y, out)
}
