package sketch

import (
	"github.com/randla-go/randla/internal/dense"
	"github.com/randla-go/randla/internal/kernel"
	"github.com/randla-go/randla/internal/operand"
	"github.com/randla-go/randla/internal/parallel"
	"github.com/randla-go/randla/internal/scratch"
	"github.com/randla-go/randla/internal/sparse"
	"github.com/randla-go/randla/internal/tune"
)

// transposedCols is the longest row for which A·Sᵀ transposes a block of rows at a
// time, which must stay in cache. It fixes the order of a sum.
const transposedCols = 1 << 14

// transposedBytes is the length of a row of that transposed block. Longer rows fill
// more lanes, and need more cache. It fixes the order of a sum.
const transposedBytes = 512

// A method is the arithmetic of one family of operators. This file builds every
// product, for every form of input, on it.
type method[E kernel.Float] interface {
	// add computes dst += S[:, offset:]·a, for an a that is not implicit.
	add(op *operator, dst dense.Mat[E], a operand.Matrix, offset int)
	// addVector is add for one column, without allocations.
	addVector(op *operator, dst, x []E, offset int)
	// transpose computes dst = Sᵀ·y.
	transpose(op *operator, dst, y dense.Mat[E])
	// columns sets the rows of dst to the columns of S from first on.
	columns(op *operator, dst dense.Mat[E], first int)
	// workspace estimates the bytes that add or transpose needs for a rows×cols matrix.
	workspace(op *operator, rows, cols int) float64
}

func methodOf[E kernel.Float](op *operator) method[E] {
	switch {
	case op.kind == SparseHadamard && op.nonzeros == kernel.GroupRows:
		return grouped[E]{}
	case op.hashed():
		return hashed[E]{}
	case op.independent():
		return independent[E]{}
	case op.kind == SRTT:
		return cosine[E]{}
	}
	return hadamard[E]{}
}

// A productFunc computes dst from an operator and an input.
type productFunc[E kernel.Float] func(op *operator, dst dense.Mat[E], a operand.Matrix)

func addAt[E kernel.Float](offset int) productFunc[E] {
	return func(op *operator, dst dense.Mat[E], a operand.Matrix) { add(op, dst, a, offset) }
}

func left[E kernel.Float](op *operator, dst dense.Mat[E], a operand.Matrix) {
	dense.ZeroContext(a.Context(), dst)
	add(op, dst, a, 0)
}

func add[E kernel.Float](op *operator, dst dense.Mat[E], a operand.Matrix, offset int) {
	switch m, isSparse := operand.StoredSparse(a); {
	case a.IsImplicit():
		addImplicit(op, dst, a, offset)
	case isSparse && op.hashed() && !a.Trans:
		addHashedSparse(a.Context(), op, dst, m, offset)
	case op.transposesLeft(a):
		t, buffer := dense.BorrowContext[E](a.Context(), dst.Cols, dst.Rows)
		dense.TransposeContext(a.Context(), t, dst)
		addRightSparse(op, t, a.T(), offset)
		dense.TransposeContext(a.Context(), dst, t)
		buffer.Release()
	default:
		methodOf[E](op).add(op, dst, a, offset)
	}
}

// transposesLeft reports whether S·a is computed as its transpose, in a copy.
func (op *operator) transposesLeft(a operand.Matrix) bool {
	m, isSparse := operand.StoredSparse(a)
	return isSparse && (a.Trans || !op.hashed()) && op.exploitsZeros(a, m)
}

// transposesRight is the same for a·Sᵀ.
func (op *operator) transposesRight(a operand.Matrix) bool {
	m, isSparse := operand.StoredSparse(a)
	if isSparse && op.exploitsZeros(a, m) || op.independent() && !a.IsImplicit() {
		return false
	}
	return isSparse || a.IsImplicit() || a.Trans || a.Cols > transposedCols
}

// exploitsZeros reports whether it is cheaper to take the entries of a, stored
// in m, one by one than to make blocks of it dense.
func (op *operator) exploitsZeros(a operand.Matrix, m sparse.Mat[float64]) bool {
	return op.hashed() || sketchExploitsZeros(float64(m.Entries()), float64(a.Rows)*float64(a.Cols), op.rows, op.cols, op.independent())
}

func right[E kernel.Float](op *operator, dst dense.Mat[E], a operand.Matrix) {
	switch m, isSparse := operand.StoredSparse(a); {
	case isSparse && op.exploitsZeros(a, m):
		dense.ZeroContext(a.Context(), dst)
		addRightSparse(op, dst, a, 0)
	case op.independent() && !a.IsImplicit():
		rightIndependent(op, dst, a)
	case op.transposesRight(a):
		t, buffer := dense.BorrowContext[E](a.Context(), dst.Cols, dst.Rows)
		left(op, t, a.T())
		dense.TransposeContext(a.Context(), dst, t)
		buffer.Release()
	default:
		rightByBlocks(op, dst, a)
	}
}

// rightByBlocks transposes a few rows at a time, and sketches them from the left.
func rightByBlocks[E kernel.Float](op *operator, dst dense.Mat[E], a operand.Matrix) {
	parallel.Ranges(a.Rows, transposedBytes/kernel.SizeOf[E](), func(from, to int) {
		both, buffer := scratch.Mat[E](op.cols+op.rows, to-from)
		in, out := both.RowRange(0, op.cols), both.RowRange(op.cols, both.Rows)
		operand.Read(in, a.T(), 0, from)
		left(op, out, operand.FromDense(in))
		dense.Transpose(dst.RowRange(from, to), out)
		buffer.Release()
	})
}

// transposed computes dst = Sᵀ·y. Unless y is stored by rows in the precision E, it is copied
// a block of columns at a time.
func transposed[E kernel.Float](op *operator, dst dense.Mat[E], y operand.Matrix) {
	if op.hashed() && y.IsSparse() {
		transposeHashedSparse(op, dst, operand.SparseRows(y))
		return
	}
	for first, width := 0, transposedWidth[E](y); first < y.Cols; first += width {
		operand.Visit(y, 0, first, y.Rows, min(width, y.Cols-first), func(block dense.Mat[E]) {
			methodOf[E](op).transpose(op, dst.ColRange(first, first+block.Cols), block)
		})
	}
}

func transposedWidth[E kernel.Float](y operand.Matrix) int {
	if isStoredByRows[E](y) {
		return y.Cols
	}
	return min(y.Cols, copiedCols(y.Rows))
}

func isStoredByRows[E kernel.Float](a operand.Matrix) bool {
	_, stored := operand.Stored[E](a)
	return stored && !a.Trans
}

func explicit[E kernel.Float](op *operator, dst dense.Mat[E], _ operand.Matrix) {
	parallel.Ranges(op.cols, operand.BlockRows(op.rows), func(from, to int) {
		t, buffer := scratch.Mat[E](to-from, op.rows)
		methodOf[E](op).columns(op, t, from)
		dense.Transpose(dst.ColRange(from, to), t)
		buffer.Release()
	})
}

// addImplicit takes a product with each column of a, or with each row of S if
// there are fewer of those.
func addImplicit[E kernel.Float](op *operator, dst dense.Mat[E], a operand.Matrix, offset int) {
	m, width := methodOf[E](op), tune.SketchImplicitWidth(a.Rows)
	byRows := op.rows < a.Cols && a.Rows == op.cols
	for first := 0; !byRows && first < a.Cols; first += width {
		operand.Visit(a, 0, first, a.Rows, min(width, a.Cols-first), func(block dense.Mat[E]) {
			m.add(op, dst.ColRange(first, first+block.Cols), operand.FromDense(block), offset)
		})
	}
	for first := 0; byRows && first < op.rows; first += width {
		n := min(width, op.rows-first)
		units, block, product := dense.New[E](op.rows, n), dense.New[E](op.cols, n), dense.New[E](a.Cols, n)
		for i := range n {
			units.Set(first+i, i, 1)
		}
		m.transpose(op, block, units)
		operand.Mul(product, a.T(), block)
		dense.AddScaled(dst.RowRange(first, first+n), dense.Transposed(product), 1)
	}
}

// sketchExploitsZeros reports whether an s×n dense operator, or else a transform, should
// take the entries of a sparse input one by one, and not make blocks of it dense. In the
// time of one step of a sparse product, a dense product does 4 multiplications, a
// transform takes 1/8 of an element, and 1/16 of an entry of the operator is made. It
// fixes the order of a sum.
func sketchExploitsZeros(entries, elements float64, s, n int, denseOperator bool) bool {
	if denseOperator {
		return 4*entries < elements
	}
	return float64(s)*(entries+16*min(float64(n), 2*entries)) < 8*elements
}

// copiedCols returns how many columns of an input with so many rows are copied at a
// time. Each block draws the operator again, which a narrower one would not repay.
func copiedCols(rows int) int { return max(16, 1<<22/rows&^15) }
