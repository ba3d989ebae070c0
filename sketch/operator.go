package sketch

import (
	"encoding"

	"gonum.org/v1/gonum/mat"

	"github.com/randla-go/randla/internal/abort"
	"github.com/randla-go/randla/internal/dense"
	"github.com/randla-go/randla/internal/errs"
	"github.com/randla-go/randla/internal/kernel"
	"github.com/randla-go/randla/internal/memory"
	"github.com/randla-go/randla/internal/operand"
	"github.com/randla-go/randla/internal/rng"
)

// An Operator is a random s×n matrix S. It is immutable, and safe for concurrent use. Only this package can implement
// the interface, so later releases may add methods to it.
//
// A destination matrix must be a *mat.Dense or a *matrix.Dense32, and its type sets the precision of the arithmetic.
// It is resized if it is empty, must not overlap the input, and is left unchanged if the call fails. A call whose
// workspace does not fit in memory returns randla.ErrMemory.
type Operator interface {
	// Kind returns the distribution that S was drawn from.
	Kind() Kind
	// Dims returns the dimensions of S.
	Dims() (s, n int)
	// Apply computes dst = S·A, for an A with n rows.
	Apply(dst mat.Mutable, a mat.Matrix) error
	// ApplyRight computes dst = A·Sᵀ, for an A with n columns. That projects
	// each row of A to s dimensions.
	ApplyRight(dst mat.Mutable, a mat.Matrix) error
	// ApplyTranspose computes dst = Sᵀ·Y, for a Y with s rows.
	ApplyTranspose(dst mat.Mutable, y mat.Matrix) error
	// AddRows adds to dst the contribution to S·A of a block of consecutive rows of A, starting at row offset.
	// Blocks may be added in any order. An empty dst is first resized and set to zero.
	AddRows(dst mat.Mutable, rows mat.Matrix, offset int) error
	// ApplyVec computes dst = S·x. It does not allocate.
	ApplyVec(dst, x []float64) error
	// ApplyVec32 is ApplyVec in float32.
	ApplyVec32(dst, x []float32) error
	// Explicit sets dst to S.
	Explicit(dst mat.Mutable) error
	// MarshalBinary encodes S in 36 bytes, from which [Unmarshal] restores it.
	encoding.BinaryMarshaler

	sealed()
}

type operator struct {
	spec
	stream rng.Stream // the entries, or the signs of a transform
	kept   lazy[[]int]
	plan   cosinePlan
}

// sample returns the rows that a transform keeps, in increasing order.
func (op *operator) sample() []int {
	return *op.kept.get(func() *[]int {
		purpose := rng.SRHTRows
		if op.kind == SRTT {
			purpose = rng.SRTTRows
		}
		rows := rng.New(op.seed, purpose).Sample(op.rows, op.order(), op.replace)
		return &rows
	})
}

func (op *operator) sealed()          {}
func (op *operator) Kind() Kind       { return op.kind }
func (op *operator) Dims() (s, n int) { return op.rows, op.cols }

// A call is the arguments of a product.
type call struct {
	target operand.Target
	in     operand.Matrix
	// isEmpty says that the destination has no storage yet.
	isEmpty bool
}

func newCall(dst mat.Mutable, in mat.Matrix) (c call, err error) {
	c.target, err = operand.TargetOf("sketch: dst", dst)
	if err == nil {
		c.in, err = operand.Of("sketch: the input", in)
		rows, _ := dst.Dims()
		c.isEmpty = rows == 0
	}
	return c, err
}

// run sizes the destination, and computes it in its own precision.
func (c call) run(op *operator, rows, cols int, p side, single productFunc[float32], double productFunc[float64]) error {
	if err := c.checkMemory(op, rows, cols, p); err != nil {
		return err
	}
	return c.target.Fill(rows, cols, func() {
		if c.target.Single {
			single(op, operand.Storage[float32](c.target), c.in)
		} else {
			double(op, operand.Storage[float64](c.target), c.in)
		}
	}, c.in)
}

func (op *operator) misfit(a operand.Matrix, need int, of string) error {
	return errs.New(errs.ErrShape, "sketch: the input is %d×%d, but the %d×%d operator needs %d %s",
		a.Rows, a.Cols, op.rows, op.cols, need, of)
}

func (op *operator) Apply(dst mat.Mutable, a mat.Matrix) (err error) {
	defer abort.Recover(&err)
	c, err := newCall(dst, a)
	switch {
	case err != nil:
		return err
	case c.in.Rows != op.cols:
		return op.misfit(c.in, op.cols, "rows")
	}
	return c.run(op, op.rows, c.in.Cols, fromLeft, left, left)
}

func (op *operator) ApplyRight(dst mat.Mutable, a mat.Matrix) (err error) {
	defer abort.Recover(&err)
	c, err := newCall(dst, a)
	switch {
	case err != nil:
		return err
	case c.in.Cols != op.cols:
		return op.misfit(c.in, op.cols, "columns")
	}
	return c.run(op, c.in.Rows, op.rows, fromRight, right, right)
}

func (op *operator) ApplyTranspose(dst mat.Mutable, y mat.Matrix) (err error) {
	defer abort.Recover(&err)
	c, err := newCall(dst, y)
	switch {
	case err != nil:
		return err
	case c.in.Rows != op.rows:
		return op.misfit(c.in, op.rows, "rows")
	}
	return c.run(op, op.cols, c.in.Cols, byTranspose, transposed, transposed)
}

func (op *operator) AddRows(dst mat.Mutable, rows mat.Matrix, offset int) (err error) {
	defer abort.Recover(&err)
	c, err := newCall(dst, rows)
	switch {
	case err != nil:
		return err
	case offset < 0 || offset > op.cols-c.in.Rows:
		return errs.New(errs.ErrShape, "sketch: %d rows at offset %d do not lie within the %d that the operator takes",
			c.in.Rows, offset, op.cols)
	}
	return c.run(op, op.rows, c.in.Cols, fromLeft, addAt[float32](offset), addAt[float64](offset))
}

func (op *operator) Explicit(dst mat.Mutable) (err error) {
	defer abort.Recover(&err)
	target, err := operand.TargetOf("sketch: dst", dst)
	if err != nil {
		return err
	}
	rows, _ := dst.Dims()
	return call{target: target, isEmpty: rows == 0}.run(op, op.rows, op.cols, noInput, explicit, explicit)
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
	if op.rows > smallOperator {
		return applyLongVec(op, dst, x)
	}
	clear(dst)
	methodOf[E](op).addVector(op, dst, x, 0)
	return nil
}

// applyLongVec is applyVec for an operator whose workspace may not fit.
func applyLongVec[E kernel.Float](op *operator, dst, x []E) (err error) {
	defer abort.Recover(&err)
	if err := memory.Check("sketch: the workspace", vectorMemory[E](op)); err != nil {
		return err
	}
	kernel.Clear(dst)
	methodOf[E](op).addVector(op, dst, x, 0)
	return nil
}
