package matrix

import (
	"gonum.org/v1/gonum/mat"

	"github.com/randla-go/randla/internal/errs"
	"github.com/randla-go/randla/internal/kernel"
)

// A BlockImplicit is an r×c matrix A that is defined by its products with blocks of vectors. Multiplying by a block is
// often many times faster than multiplying by its columns one at a time. randla computes all products with MulBlock
// and MulTransBlock, even for a single vector.
//
// Both methods must set every element of dst, must not modify x, and must not retain either argument. randla passes a
// zeroed dst of the correct shape. dst and x do not overlap, and have no padding between rows. A single call into randla
// calls the methods from one goroutine at a time, though not always from the same goroutine.
//
// If a method returns an error, the call into randla returns that error unchanged and makes no further calls to the
// methods. It leaves its own destination, stream or model unchanged.
type BlockImplicit interface {
	Implicit
	// MulBlock computes dst = A·X. dst is r×k, and x is c×k.
	MulBlock(dst, x *mat.Dense) error
	// MulTransBlock computes dst = Aᵀ·X. dst is c×k, and x is r×k.
	MulTransBlock(dst, x *mat.Dense) error
}

// NewBlockImplicit returns the r×c matrix A for which mul computes dst = A·X and mulTrans computes dst = Aᵀ·X. Both
// functions must follow the rules of [BlockImplicit], and always receive a zeroed dst. For a symmetric matrix, pass the
// same function twice.
//
// The MulBlock and MulTransBlock methods of the result return randla.ErrShape if a shape is wrong, and
// randla.ErrOverlap if dst and x share elements. If mul or mulTrans returns an error, the contents of dst are
// undefined. At, MulVec and MulTransVec cannot return that error, so they panic with it. Each call of At computes a
// full product.
func NewBlockImplicit(r, c int, mul, mulTrans func(dst, x *mat.Dense) error) (BlockImplicit, error) {
	if err := checkImplicit(r, c, mul != nil && mulTrans != nil); err != nil {
		return nil, err
	}
	return &blockImplicit{implicit{r, c, byColumn(mul), byColumn(mulTrans)}, mul, mulTrans}, nil
}

type blockImplicit struct {
	implicit
	mulBlock, mulTransBlock func(dst, x *mat.Dense) error
}

func (m *blockImplicit) T() mat.Matrix {
	return &blockImplicit{implicit{m.cols, m.rows, m.mulTrans, m.mul}, m.mulTransBlock, m.mulBlock}
}

func (m *blockImplicit) MulBlock(dst, x *mat.Dense) error {
	return applyToBlock(m.mulBlock, dst, x, m.rows, m.cols)
}

func (m *blockImplicit) MulTransBlock(dst, x *mat.Dense) error {
	return applyToBlock(m.mulTransBlock, dst, x, m.cols, m.rows)
}

func applyToBlock(mul func(dst, x *mat.Dense) error, dst, x *mat.Dense, rows, cols int) error {
	if dst == nil || x == nil {
		return errs.New(errs.ErrEmpty, "matrix: dst or x is nil")
	}
	dstRows, dstCols := dst.Dims()
	xRows, xCols := x.Dims()
	if dstRows != rows || xRows != cols || dstCols != xCols {
		return errs.New(errs.ErrShape, "matrix: dst is %d×%d and x is %d×%d, but the product is with a %d×%d matrix", dstRows, dstCols, xRows, xCols, rows, cols)
	}
	if kernel.Overlap(viewOf(dst), viewOf(x)) {
		return errs.New(errs.ErrOverlap, "matrix: dst and x share elements")
	}
	if x.RawMatrix().Stride > xCols {
		x = mat.DenseCopyOf(x)
	}
	if dst.RawMatrix().Stride == dstCols {
		dst.Zero()
		return mul(dst, x)
	}
	packed := mat.NewDense(dstRows, dstCols, nil)
	err := mul(packed, x)
	dst.Copy(packed)
	return err
}

func viewOf(m *mat.Dense) kernel.Mat[float64] {
	raw := m.RawMatrix()
	return kernel.Mat[float64]{Data: raw.Data, Rows: raw.Rows, Cols: raw.Cols, Stride: raw.Stride}
}

// byColumn returns the product with one vector.
func byColumn(mul func(dst, x *mat.Dense) error) func(dst, x []float64) {
	return func(dst, x []float64) {
		column := mat.NewDense(len(dst), 1, dst)
		if err := mul(column, mat.NewDense(len(x), 1, x)); err != nil {
			panic(err)
		}
		mat.Col(dst, 0, column) // mul may have given column other storage.
	}
}
