package sketch

import (
	"gonum.org/v1/gonum/mat"

	"github.com/randla-go/randla/internal/dense"
	"github.com/randla-go/randla/internal/errs"
	"github.com/randla-go/randla/internal/kernel"
	"github.com/randla-go/randla/internal/operand"
	"github.com/randla-go/randla/internal/rng"
)

// An Operator is a random s×n matrix S. It is immutable, and safe to share
// between goroutines. Only this package implements it, so it can gain methods.
//
// A destination matrix is a *mat.Dense or a *matrix.Dense32, and its precision is
// that of the arithmetic. It is resized if it is empty. It must not overlap the
// input, and it is left as it was if the call fails.
type Operator interface {
	// Kind returns the distribution that S was drawn from.
	Kind() Kind
	// Dims returns the dimensions of S.
	Dims() (s, n int)
	// Apply computes dst = S·A, for an A with n rows.
	Apply(dst mat.Mutable, a mat.Matrix) error
	// ApplyTranspose computes dst = Sᵀ·Y, for a Y with s rows.
	ApplyTranspose(dst mat.Mutable, y mat.Matrix) error
	// ApplyVec computes dst = S·x. It allocates nothing.
	ApplyVec(dst, x []float64) error
	// ApplyVec32 is ApplyVec in float32.
	ApplyVec32(dst, x []float32) error

	sealed()
}

type operator struct {
	spec
	stream rng.Stream // the entries, or the signs of a transform
	sample []int      // the rows that a transform keeps, in increasing order
}

func (op *operator) sealed()          {}
func (op *operator) Kind() Kind       { return op.kind }
func (op *operator) Dims() (s, n int) { return op.rows, op.cols }

// arguments prepares a call whose input has the given number of rows, and whose
// result has resultRows.
func (op *operator) arguments(dst mat.Mutable, in mat.Matrix, rows, resultRows int) (operand.Target, operand.Matrix, error) {
	target, err := operand.TargetOf("sketch: dst", dst)
	if err != nil {
		return target, operand.Matrix{}, err
	}
	a, err := operand.Of("sketch: the input", in)
	if err != nil {
		return target, a, err
	}
	if a.Rows != rows {
		return target, a, errs.New(errs.ErrShape, "sketch: the input is %d×%d, but the %d×%d operator needs %d rows",
			a.Rows, a.Cols, op.rows, op.cols, rows)
	}
	return target, a, target.Size(resultRows, a.Cols, a)
}

func (op *operator) Apply(dst mat.Mutable, in mat.Matrix) error {
	target, a, err := op.arguments(dst, in, op.cols, op.rows)
	switch {
	case err != nil:
	case target.Single:
		apply(op, operand.Storage[float32](target), a)
	default:
		apply(op, operand.Storage[float64](target), a)
	}
	return err
}

func (op *operator) ApplyTranspose(dst mat.Mutable, in mat.Matrix) error {
	target, y, err := op.arguments(dst, in, op.rows, op.cols)
	switch {
	case err != nil:
	case target.Single:
		applyTranspose(op, operand.Storage[float32](target), y)
	default:
		applyTranspose(op, operand.Storage[float64](target), y)
	}
	return err
}

func (op *operator) ApplyVec(dst, x []float64) error   { return applyVec(op, dst, x) }
func (op *operator) ApplyVec32(dst, x []float32) error { return applyVec(op, dst, x) }

func applyVec[E kernel.Float](op *operator, dst, x []E) error {
	if len(x) != op.cols || len(dst) != op.rows {
		return errs.New(errs.ErrShape, "sketch: dst and x have lengths %d and %d, but the operator is %d×%d",
			len(dst), len(x), op.rows, op.cols)
	}
	if kernel.Overlap(dense.RowVector(dst), dense.RowVector(x)) {
		return errs.New(errs.ErrOverlap, "sketch: dst shares memory with x")
	}
	clear(dst)
	if op.kind == SRHT {
		addHadamardVector(op, dst, x, 0)
	} else {
		addHashedVector(op, dst, x, 0)
	}
	return nil
}

func apply[E kernel.Float](op *operator, dst dense.Mat[E], a operand.Matrix) {
	dense.Zero(dst)
	if op.kind == SRHT {
		addHadamard(op, dst, a, 0)
	} else {
		addHashed(op, dst, a, 0)
	}
}

func applyTranspose[E kernel.Float](op *operator, dst dense.Mat[E], in operand.Matrix) {
	operand.Visit(in, 0, 0, in.Rows, in.Cols, func(y dense.Mat[E]) {
		if op.kind == SRHT {
			transposeHadamard(op, dst, y)
		} else {
			transposeHashed(op, dst, y)
		}
	})
}
