package matrix

import (
	"gonum.org/v1/gonum/mat"

	"github.com/randla-go/randla/internal/errs"
)

// An Implicit is an r×c matrix A that is defined by its products with vectors. randla never calls its At method. A
// [BlockImplicit] is usually faster.
//
// MulVec and MulTransVec must set every element of dst, must not modify x, and must not retain either argument. dst and
// x do not overlap. A single call into randla calls the methods from one goroutine at a time, though not always from
// the same goroutine.
type Implicit interface {
	mat.Matrix
	// MulVec computes dst = A·x. dst has length r, and x has length c.
	MulVec(dst, x []float64)
	// MulTransVec computes dst = Aᵀ·x. dst has length c, and x has length r.
	MulTransVec(dst, x []float64)
}

// NewImplicit returns the r×c matrix A for which mul computes dst = A·x and mulTrans computes dst = Aᵀ·x. Both
// functions must follow the rules of [Implicit], and always receive a zeroed dst. For a symmetric matrix, pass the same
// function twice.
//
// The MulVec and MulTransVec methods of the result panic with [mat.ErrShape] if a length is wrong. Each call of At
// computes a full product.
func NewImplicit(r, c int, mul, mulTrans func(dst, x []float64)) (Implicit, error) {
	if err := checkImplicit(r, c, mul != nil && mulTrans != nil); err != nil {
		return nil, err
	}
	return &implicit{r, c, mul, mulTrans}, nil
}

func checkImplicit(r, c int, hasBothProducts bool) error {
	if err := checkSparseDims(r, c); err != nil || hasBothProducts {
		return err
	}
	return errs.New(errs.ErrArgument, "matrix: an implicit matrix needs both mul and mulTrans, and one is nil")
}

type implicit struct {
	rows, cols    int
	mul, mulTrans func(dst, x []float64)
}

func (m *implicit) Dims() (r, c int) { return m.rows, m.cols }
func (m *implicit) T() mat.Matrix    { return &implicit{m.cols, m.rows, m.mulTrans, m.mul} }

func (m *implicit) At(i, j int) float64 {
	checkIndex(i, j, m.rows, m.cols)
	column, unit := make([]float64, m.rows), make([]float64, m.cols)
	unit[j] = 1
	m.mul(column, unit)
	return column[i]
}

func (m *implicit) MulVec(dst, x []float64)      { apply(m.mul, dst, x, m.rows, m.cols) }
func (m *implicit) MulTransVec(dst, x []float64) { apply(m.mulTrans, dst, x, m.cols, m.rows) }

func apply(mul func(dst, x []float64), dst, x []float64, rows, cols int) {
	if len(dst) != rows || len(x) != cols {
		panic(mat.ErrShape)
	}
	clear(dst)
	mul(dst, x)
}
