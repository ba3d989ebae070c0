package stream

import (
	"context"
	"slices"

	"github.com/randla-go/randla/internal/dense"
	"github.com/randla-go/randla/internal/memory"
	"github.com/randla-go/randla/internal/operand"
	"github.com/randla-go/randla/internal/sparse"
)

// A Buffer joins small sparse blocks. A method pays for each block in proportion to its whole state,
// which is several vectors as long as a row, and a few sparse rows would not repay that. The zero
// value is empty.
type Buffer struct {
	a          sparse.Mat[float64]
	b          dense.Matrix
	weights    []float64
	isWeighted bool
	first      int64
}

// bufferSize returns the number of values that repay a state of so many columns, which may be a
// square matrix if they are few. It fixes the order of a sum.
func bufferSize(cols int) int {
	const perColumn, squareLimit, largest = 16, 2896, 1 << 26
	side := min(cols, squareLimit)
	return max(perColumn*min(cols, largest/perColumn), side*side/8)
}

// IsSmall reports whether a block should wait in a buffer.
func IsSmall(r Rows) bool {
	s, ok := operand.StoredSparse(r.A)
	return ok && s.Entries()+r.A.Rows*(1+r.B.Cols) < bufferSize(r.A.Cols)
}

// IsEmpty reports whether no row is waiting.
func (q *Buffer) IsEmpty() bool { return len(q.weights) == 0 }

// IsFull reports whether the rows should be taken now.
func (q *Buffer) IsFull() bool {
	return !q.IsEmpty() && len(q.a.Val)+len(q.weights)+len(q.b.Data) >= bufferSize(q.a.Cols)
}

// Add copies a sparse block. If there is no memory for it, the buffer keeps its rows.
func (q *Buffer) Add(r Rows) {
	s, n := operand.SparseRows(r.A), r.A.Rows
	var b dense.Matrix
	if r.B.Cols > 0 {
		b = operand.Copy[float64](r.B)
	}
	weights := r.Weights
	if weights == nil {
		weights = dense.Ones(n)
	}
	q.a.Ptr, q.a.Idx, q.a.Val = memory.Grow(q.a.Ptr, n+1), memory.Grow(q.a.Idx, s.Entries()), memory.Grow(q.a.Val, s.Entries())
	q.b.Data, q.weights = memory.Grow(q.b.Data, len(b.Data)), memory.Grow(q.weights, n)
	if q.IsEmpty() {
		q.a.Ptr, q.a.Cols, q.b.Cols, q.b.Stride, q.first = append(q.a.Ptr, 0), s.Cols, b.Cols, b.Cols, r.First
	}
	for _, end := range s.Ptr[1:] {
		q.a.Ptr = append(q.a.Ptr, len(q.a.Val)+end-s.Ptr[0])
	}
	q.a.Idx, q.a.Val = append(q.a.Idx, s.Idx[s.Ptr[0]:s.Ptr[n]]...), append(q.a.Val, s.Val[s.Ptr[0]:s.Ptr[n]]...)
	q.b.Data, q.b.Rows, q.weights = append(q.b.Data, b.Data...), q.b.Rows+b.Rows, append(q.weights, weights...)
	q.isWeighted = q.isWeighted || r.Weights != nil
}

// Rows returns the waiting rows, of which there must be some, as one block that is watched by ctx.
func (q *Buffer) Rows(ctx context.Context) Rows {
	a := q.a
	r := Rows{A: operand.FromSparse(&a).Until(ctx), First: q.first}
	if q.b.Cols > 0 {
		r.B = operand.FromDense(q.b).Until(ctx)
	}
	if q.isWeighted {
		r.Weights = slices.Clip(q.weights)
	}
	return r
}

// Flush calls use with the waiting rows, if there are any, and forgets them unless it fails.
func (q *Buffer) Flush(ctx context.Context, use func(Rows) error) error {
	if q.IsEmpty() {
		return nil
	}
	if err := use(q.Rows(ctx)); err != nil {
		return err
	}
	q.a.Ptr, q.a.Idx, q.a.Val, q.weights = q.a.Ptr[:0], q.a.Idx[:0], q.a.Val[:0], q.weights[:0]
	q.b.Data, q.b.Rows, q.isWeighted = q.b.Data[:0], 0, false
	return nil
}
