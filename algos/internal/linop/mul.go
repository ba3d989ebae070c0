package linop

import (
	"github.com/randla-go/randla/algos/internal/call"
	"github.com/randla-go/randla/internal/abort"
	"github.com/randla-go/randla/internal/dense"
	"github.com/randla-go/randla/internal/gemm"
	"github.com/randla-go/randla/internal/kernel"
	"github.com/randla-go/randla/internal/operand"
	"github.com/randla-go/randla/internal/partial"
	"github.com/randla-go/randla/internal/tune"
)

// Mul computes dst = A·X in the precision of X.
func Mul[E dense.Float](dst dense.Mat[E], a Operator, x dense.Mat[E]) {
	if y, isDouble := kernel.Recast[float64](dst); isDouble {
		x, _ := kernel.Recast[float64](x)
		a.Mul(y, x)
		return
	}
	if single, ok := a.(singleMultiplier); ok {
		y, _ := kernel.Recast[float32](dst)
		x, _ := kernel.Recast[float32](x)
		single.mulSingle(y, x)
		return
	}
	y := dense.Zeros(dst.Rows, dst.Cols)
	a.Mul(y, dense.Converted[float64](x))
	dense.Copy(dst, y)
}

// MulVec computes y = A·x.
func MulVec(y []float64, a Operator, x []float64) { a.Mul(dense.Column(y), dense.Column(x)) }

// MulRows sets each row of y to A times that row of x.
func MulRows(y dense.Matrix, a Operator, x dense.Matrix) {
	mulRows(y, a, x, prefersVectors(a, x.Rows), a.Mul)
}

// prefersVectors reports whether so many vectors are multiplied faster one by one than as a block.
func prefersVectors(a Operator, vectors int) bool {
	if t := a.Traits(); t.Implicit {
		return t.OneVector || vectors == 1
	}
	return vectors <= tune.FewVectors
}

// mulRows applies mul, which takes columns, to the rows of x.
func mulRows(y dense.Matrix, a Operator, x dense.Matrix, oneByOne bool, mul func(dst, x dense.Matrix)) {
	if oneByOne {
		for i := range x.Rows {
			mul(dense.Column(y.Row(i)), dense.Column(x.Row(i)))
		}
		return
	}
	ctx := Context(a)
	in, inBuffer := dense.BorrowContext[float64](ctx, x.Cols, x.Rows)
	defer inBuffer.Release()
	out, outBuffer := dense.BorrowContext[float64](ctx, y.Cols, y.Rows)
	defer outBuffer.Release()
	dense.TransposeContext(ctx, in, x)
	mul(out, in)
	dense.TransposeContext(ctx, y, out)
}

// MulRowsInSteps is [MulRows] with reports of progress, between the products if A takes one
// vector at a time. It returns an error if the result is not finite.
func MulRowsInSteps(m call.Monitor, stage string, y dense.Matrix, a Operator, x dense.Matrix) error {
	step := x.Rows
	if a.Traits().OneVector {
		step = 1
	}
	for i := 0; i < x.Rows; i += step {
		if err := m.Step(stage, i, x.Rows); err != nil {
			return err
		}
		MulRows(y.RowRange(i, i+step), a, x.RowRange(i, i+step))
	}
	if dense.AllFinite(y) {
		return nil
	}
	return NotFinite(a, "A")
}

// Normal sets each row of y to AᵀA times that row of x.
func Normal(y dense.Matrix, a Operator, x dense.Matrix) { gradient(a, operand.Gradient{Y: y, X: x}) }

// Gradient computes r −= A·x and then y = Aᵀ·r, for each row x and the same rows of r and y. It
// reads A only once where that is possible.
func Gradient(y, r dense.Matrix, a Operator, x dense.Matrix) {
	gradient(a, operand.Gradient{Y: y, R: r, X: x})
}

func gradient(a Operator, g operand.Gradient) {
	ctx := Context(a)
	abort.IfDone(ctx)
	if f, ok := a.(fuser); ok && f.fuse(g) {
		return
	}
	images, buffer := dense.BorrowContext[float64](ctx, g.X.Rows, Rows(a))
	defer buffer.Release()
	MulRows(images, a, g.X)
	for j := range images.Rows {
		g.Between(j, 0, images.Row(j))
	}
	MulRows(g.Y, Transposed(a), images)
}

// FusesNormal reports whether [MulNormal] takes one pass over a.
func FusesNormal(a Operator) bool {
	t := a.Traits()
	return t.Dense() && !t.ByColumns && normalFuses(a.Dims())
}

// MulNormal computes Y = Aᵀ·(A·X). If a allows, each chunk of its rows takes part in both products
// while it is in cache, is converted at most once, and A·X is never stored.
func MulNormal[E dense.Float](y dense.Mat[E], a Operator, x dense.Mat[E]) {
	rows, cols := a.Dims()
	ctx, t := Context(a), a.Traits()
	if !FusesNormal(a) {
		image, buffer := dense.BorrowContext[E](ctx, rows, x.Cols)
		defer buffer.Release()
		Mul(image, a, x)
		Mul(y, Transposed(a), image)
		return
	}
	isStored := t.Single && kernel.SizeOf[E]() == 4 || t.Double && kernel.SizeOf[E]() == 8
	height := normalChunkRows(cols)
	partial.Reduce(y, partial.Even(rows, tune.FusedSums, height), func(sum dense.Mat[E], from, to int) {
		dense.Zero(sum)
		room, buffer := dense.Borrow[E](height+cols, x.Cols)
		defer buffer.Release()
		for first := from; first < to; first += height {
			chunk := rowRange(a, first, min(first+height, to))
			image, term := room.RowRange(0, Rows(chunk)), room.RowRange(height, room.Rows)
			if isStored {
				Mul(image, chunk, x)
				Mul(term, Transposed(chunk), image)
			} else {
				operand.Visit(Entries(chunk), 0, 0, image.Rows, cols, func(m dense.Mat[E]) {
					gemm.MulContext(ctx, image, 1, gemm.N(m), gemm.N(x), 0)
					gemm.MulContext(ctx, term, 1, gemm.T(m), gemm.N(image), 0)
				})
			}
			dense.AddScaled(sum, term, 1)
		}
	}, partial.Add[E])
}

// rowRange returns rows from to to−1 of a dense operator.
func rowRange(a Operator, from, to int) Operator {
	if r, ok := a.(ranger); ok {
		return r.rowRange(from, to)
	}
	return Of(Entries(a).RowRange(from, to))
}

// normalChunkRows returns the rows of A that stay in the last-level cache between the products
// of Aᵀ·(A·X). Measured on Zen 3: 96 rows of 784 were slower than two whole products, and 252 or
// 768 a tenth faster. It fixes the order of a sum. Shown by SVD/.*steps=2.
func normalChunkRows(cols int) int { return min(1<<19/cols/6*6, 768) }

// normalFuses reports whether those chunks are tall enough to repay packing X for each, and
// many enough for the threads.
func normalFuses(rows, cols int) bool { return cols <= 2048 && rows >= 8*normalChunkRows(cols) }
