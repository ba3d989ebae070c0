// Package linop is the linear operator under every method of algos:
//
//	M = [ℓ, diag(left)·(A − u·vᵀ)·diag(right)]
//
// A is stored, implicit or streamed. The rank-one term centres it, right scales its
// columns, left holds the square roots of row weights, and ℓ is the column of an
// intercept. Each is optional, and M is never formed. An operator may also carry
// the right-hand sides of a least-squares problem, since a stream brings them
// with its rows.
//
// This package chooses the kernels, threads and chunks for each form of A, so that
// the methods need not. Operations that a stream supports return its read errors.
package linop

import (
	"cmp"
	"context"
	"fmt"

	"gonum.org/v1/gonum/mat"

	"github.com/randla-go/randla/algos/internal/call"
	"github.com/randla-go/randla/internal/dense"
	"github.com/randla-go/randla/internal/kernel"
	"github.com/randla-go/randla/internal/operand"
	"github.com/randla-go/randla/internal/tune"
)

// An Op is a linear operator. It is immutable: its modifiers return a new one.
type Op struct {
	// Matrix is A. Its dimensions leave out the column of an intercept.
	operand.Matrix
	// Intercepts is 1 if M starts with ℓ, and otherwise 0.
	Intercepts int
	// B has a row for each right-hand side, already weighted. That of a stream has no columns.
	B dense.Matrix

	left, right, u, v, lead []float64
	stream                  *Stream
	given                   *Op // the caller's data, if Matrix was derived from it
	regression
}

// New returns the operator of a. Errors call it by the given name. Its matrix is watched,
// as by [operand.Watch], so the caller must defer abort.Recover first.
func New(ctx context.Context, name string, a mat.Matrix) (*Op, error) {
	m, err := operand.Watch(ctx, name, a)
	return &Op{Matrix: m}, err
}

// Stored returns the operator of m.
func Stored[E dense.Float](m dense.Mat[E]) *Op { return &Op{Matrix: operand.FromDense(m)} }

// Unknowns returns the number of columns of M.
func (op *Op) Unknowns() int { return op.Intercepts + op.Cols }

// IsCentred reports whether op came from [Op.Centred].
func (op *Op) IsCentred() bool { return op.given != nil }

// IsScaled reports whether the columns of A are scaled.
func (op *Op) IsScaled() bool { return op.right != nil }

// IsWeighted reports whether the rows of A are weighted.
func (op *Op) IsWeighted() bool { return op.left != nil }

// IsStreamed reports whether each operation is a pass over a source.
func (op *Op) IsStreamed() bool { return op.stream != nil }

// T returns the transpose of an operator that has no intercept and is not streamed.
func (op *Op) T() *Op {
	return &Op{Matrix: op.Matrix.T(), left: op.right, right: op.left, u: op.v, v: op.u}
}

// Scaled returns op with the columns of A multiplied by factors, which may be nil.
func (op Op) Scaled(factors []float64) *Op {
	op.right = factors
	return &op
}

// Over returns op with another matrix, of as many rows, in place of A.
func (op Op) Over(a operand.Matrix) *Op {
	op.Matrix, op.origin = a.Until(op.Context()), nil
	return &op
}

// Until returns op with its matrix watched, as by [operand.Matrix.Until].
func (op Op) Until(ctx context.Context) *Op {
	op.Matrix = op.Matrix.Until(ctx)
	return &op
}

// Unwatched returns op for use after the call that made it has returned.
func (op Op) Unwatched() *Op {
	op.Matrix = op.Matrix.Unwatched()
	return &op
}

// WithIntercept returns op with the given ℓ.
func (op Op) WithIntercept(lead []float64) *Op {
	op.Intercepts, op.lead = 1, lead
	return &op
}

// WithRowAccess returns op, over a dense copy if A is implicit: every block of its
// rows would cost as many products as the whole.
func (op *Op) WithRowAccess() (*Op, error) {
	if op.Form != operand.Implicit {
		return op, nil
	}
	if err := operand.CheckSize("algos: a dense copy of A", op.Rows, op.Cols); err != nil {
		return nil, err
	}
	return op.Over(operand.FromDense(operand.Copy[float64](op.Matrix))), nil
}

// NotFinite explains a result that is not finite: by the position of a NaN or an
// infinity in the data, which it calls by the given name, or else as an overflow.
func (op *Op) NotFinite(name string) error {
	if op.IsStreamed() { // A pass has already looked.
		return call.ErrOverflow
	}
	if points := op.Kernel(); points != nil && points.IsSemidefinite() { // Its points are finite.
		return fmt.Errorf("%w, in the kernel function", call.ErrOverflow)
	}
	return cmp.Or(operand.CheckFinite("algos: "+name, cmp.Or(op.given, op).Matrix), call.ErrOverflow)
}

// rowRange returns the operator of rows from to to−1.
func (op *Op) rowRange(from, to int) *Op {
	part := *op
	part.Matrix, part.B = op.RowRange(from, to), op.B.ColRange(from, to)
	if op.origin != nil {
		part.unshifted = op.unshifted.RowRange(from, to)
	}
	part.left, part.u, part.lead = tail(op.left, from), tail(op.u, from), tail(op.lead, from)
	return &part
}

// tail returns x from element i on, or nil if x is nil.
func tail(x []float64, i int) []float64 { return x[min(i, len(x)):] }

// Shape returns what the cost models need to know of A.
func (op *Op) Shape() tune.Shape {
	shape := tune.Shape{Rows: op.Rows, Cols: op.Cols, Trans: op.Trans, Implicit: op.Form == operand.Implicit, Scalar: kernel.For[float64]().Lanes == 1}
	if s, ok := operand.StoredSparse(op.Matrix); ok {
		shape.Sparse, shape.Entries = true, s.Entries()
	}
	return shape
}
