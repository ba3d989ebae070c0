package linop

import (
	"github.com/randla-go/randla/algos/internal/call"
	"github.com/randla-go/randla/internal/abort"
	"github.com/randla-go/randla/internal/dense"
	"github.com/randla-go/randla/internal/gemm"
	"github.com/randla-go/randla/internal/matvec"
	"github.com/randla-go/randla/internal/memory"
	"github.com/randla-go/randla/internal/operand"
	"github.com/randla-go/randla/internal/parallel"
	"github.com/randla-go/randla/internal/partial"
	"github.com/randla-go/randla/internal/product"
	"github.com/randla-go/randla/internal/scratch"
	"github.com/randla-go/randla/internal/tune"
)

// The products leave out the column of an intercept, and take no stream. Gradient
// does both.

// Mul computes dst = M·X in the precision of X.
func Mul[E dense.Float](dst dense.Mat[E], op *Op, x dense.Mat[E]) {
	if op.right != nil {
		x = dense.CloneContext(op.Context(), x)
		dense.ScaleRows(x, op.right)
	}
	product.Mul(dst, op.Matrix, x)
	if op.u != nil {
		vx := make([]E, x.Cols)
		matvec.MulTrans(vx, 1, x, dense.Converted[E](dense.RowVector(op.v[:op.Cols])).Data, 0)
		matvec.RankOne(dst, -1, dense.Converted[E](dense.RowVector(op.u[:op.Rows])).Data, vx)
	}
	dense.ScaleRows(dst, op.left)
}

// MulVec computes y = M·x.
func (op *Op) MulVec(y, x []float64) { Mul(dense.Column(y), op, dense.Column(x)) }

// MulRows sets each row of y to M times that row of x.
func (op *Op) MulRows(y, x dense.Matrix) {
	if x.Rows <= tune.FewVectors || op.Form == operand.Implicit {
		for i := range x.Rows {
			op.MulVec(y.Row(i), x.Row(i))
		}
		return
	}
	in, inBuffer := dense.BorrowContext[float64](op.Context(), x.Cols, x.Rows)
	defer inBuffer.Release()
	out, outBuffer := dense.BorrowContext[float64](op.Context(), y.Cols, y.Rows)
	defer outBuffer.Release()
	dense.TransposeContext(op.Context(), in, x)
	Mul(out, op, in)
	dense.TransposeContext(op.Context(), y, out)
}

// Normal sets each row of y to MᵀM times that row of x.
func (op *Op) Normal(y, x dense.Matrix) { op.fused(y, dense.Matrix{}, x) }

// Gradient takes each row j of x to the residual r = bScale[j]·bⱼ − M·x. It sets
// that row of g to Mᵀ·r, and norms[j] to ‖r‖.
func (op *Op) Gradient(g dense.Matrix, norms []float64, x dense.Matrix, bScale []float64) error {
	if op.IsStreamed() {
		more, moreNorms := dense.Zeros(g.Rows, g.Cols), memory.Make[float64](len(norms))
		dense.Zero(g)
		clear(norms)
		return op.eachBlock("iterate", func(block *Op, _ int) error {
			err := block.Gradient(more, moreNorms, x, bScale)
			dense.AddScaled(g, more, 1)
			dense.Hypot(norms, moreNorms)
			return err
		})
	}
	if x.Rows > tune.FusedVectors && op.IsDense() {
		op.gradientByTiles(g, norms, x, bScale)
		return nil
	}
	r, buffer := dense.BorrowContext[float64](op.Context(), x.Rows, op.Rows)
	defer buffer.Release()
	parallel.Sweep(op.Rows, x.Rows, tune.CachedElements, func(from, to int) {
		for j := range x.Rows {
			part := r.Row(j)[from:to]
			clear(part)
			if bScale[j] != 0 {
				dense.Axpy(part, op.B.Row(j)[from:], bScale[j])
			}
			if op.Intercepts > 0 {
				dense.Axpy(part, op.lead[from:], -x.At(j, 0))
			}
		}
	})
	op.fused(g.ColRange(op.Intercepts, g.Cols), r, x.ColRange(op.Intercepts, x.Cols))
	for j := range x.Rows {
		norms[j] = dense.Norm(r.Row(j))
		if op.Intercepts > 0 {
			g.Set(j, 0, dense.Dot(r.Row(j), op.lead))
		}
	}
	return nil
}

// gradientByTiles is Gradient for many vectors. Each tile of residuals stays in cache between
// the two matrix products, and the whole of them is never stored.
func (op *Op) gradientByTiles(g dense.Matrix, norms []float64, x dense.Matrix, bScale []float64) {
	const height = tune.GradientRows
	p, k, lead := x.Cols, x.Rows, op.Intercepts
	total := dense.Zeros(k, p+1) // g, and the norms
	partial.Reduce(total, partial.Even(op.Rows, tune.GradientSums, height), func(sum dense.Matrix, from, to int) {
		dense.Zero(sum)
		room, buffer := dense.Borrow[float64](k+p, height)
		defer buffer.Release()
		for first := from; first < to; first += height {
			abort.IfDone(op.Context())
			n := min(height, to-first)
			r, m := room.Block(0, 0, k, n), dense.Matrix{Data: room.Data[k*height:], Rows: n, Cols: p, Stride: p}
			if stored, ok := operand.Stored[float64](op.Matrix); ok && !op.Trans && lead == 0 && op.left == nil && op.right == nil {
				m = stored.RowRange(first, first+n)
			} else {
				dense.Copy(m.ColRange(0, lead), dense.Column(tail(op.lead, first)).Block(0, 0, n, lead))
				op.Read(m.ColRange(lead, p), first, 0)
			}
			gemm.Mul(r, -1, gemm.N(x), gemm.T(m), 0)
			for j := range k {
				dense.Axpy(r.Row(j), op.B.Row(j)[first:], bScale[j])
				sum.Set(j, p, dense.Hypotenuse(sum.At(j, p), dense.Norm(r.Row(j))))
			}
			gemm.Mul(sum.ColRange(0, p), 1, gemm.N(r), gemm.N(m), 1)
		}
	}, func(sum, part dense.Matrix) {
		dense.AddScaled(sum.ColRange(0, p), part.ColRange(0, p), 1)
		for j := range k {
			sum.Set(j, p, dense.Hypotenuse(sum.At(j, p), part.At(j, p)))
		}
	})
	dense.Copy(g, total.ColRange(0, p))
	dense.Copy(dense.Column(norms[:k]), total.ColRange(p, p+1))
}

// A transform changes t, which is M·xⱼ from row first on. Calls are concurrent.
type transform func(j, first int, t []float64)

// fused computes r −= M·x and y = Mᵀ·r for each row of x, or y = MᵀM·x if r is empty. It takes
// one pass over A where its form allows.
func (op *Op) fused(y, r, x dense.Matrix) {
	abort.IfDone(op.Context())
	x = dense.CloneContext(op.Context(), x)
	dense.ScaleColumns(x, op.right)
	defer dense.ScaleColumns(y, op.right)
	weighted := transform(func(j, first int, t []float64) {
		dense.Times(t, tail(op.left, first))
		if !r.Empty() {
			dense.Axpy(r.Row(j)[first:][:len(t)], t, -1)
			copy(t, r.Row(j)[first:])
		}
		dense.Times(t, tail(op.left, first))
	})
	stored := op.Matrix
	if op.origin != nil {
		stored = op.unshifted
	}
	single, isSingle := operand.Stored[float32](stored)
	double, isDouble := operand.Stored[float64](stored)
	switch inPlace := x.Rows == 1 && !op.Trans && op.u == nil; {
	case inPlace && isDouble:
		matvec.Weighted[float64]{A: double, Origin: op.origin, Weights: op.left}.Gradient(y.Row(0), r.Data, x.Row(0))
	case inPlace && isSingle:
		matvec.Weighted[float32]{A: single, Origin: op.origin, Weights: op.left}.Gradient(y.Row(0), r.Data, x.Row(0))
	case op.Form == operand.Computed && op.u == nil && x.Rows <= tune.FusedVectors:
		fusedByTiles(y, op.Matrix, x, weighted)
	default:
		t, buffer := dense.BorrowContext[float64](op.Context(), x.Rows, op.Rows)
		defer buffer.Release()
		bare := &Op{Matrix: op.Matrix, u: op.u, v: op.v}
		bare.MulRows(t, x)
		for j := range t.Rows {
			weighted(j, 0, t.Row(j))
		}
		bare.T().MulRows(y, t)
	}
}

// fusedByTiles computes each tile Z of rows of a once, and adds Zᵀ·f(Z·X) while Z is
// in cache. With the vectors as columns, both products read Z where it lies.
func fusedByTiles(y dense.Matrix, a operand.Matrix, x dense.Matrix, f transform) {
	height, k := operand.BlockRows(a.Cols), x.Rows
	columns, total := dense.Transposed(x), dense.Zeros(a.Cols, k)
	partial.Sum(total, a.Rows, partial.Even(a.Rows, tune.FusedSums, height).Size, func(sum dense.Matrix, from, to int) {
		buffer := scratch.Get[float64](2 * k * height)
		defer buffer.Release()
		for first := from; first < to; first += height {
			operand.Visit(a, first, 0, min(height, to-first), a.Cols, func(z dense.Matrix) {
				t := dense.Matrix{Data: buffer.Data, Rows: z.Rows, Cols: k, Stride: k}
				if k == 1 {
					matvec.Mul(t.Data, 1, z, columns.Data, 0)
					f(0, first, t.Data[:z.Rows])
					matvec.MulTrans(sum.Data, 1, z, t.Data, 1)
					return
				}
				rows := dense.Matrix{Data: buffer.Data[k*height:], Rows: k, Cols: z.Rows, Stride: height}
				gemm.Mul(t, 1, gemm.N(z), gemm.N(columns), 0)
				dense.Transpose(rows, t)
				for j := range k {
					f(j, first, rows.Row(j))
				}
				dense.Transpose(t, rows)
				gemm.Mul(sum, 1, gemm.T(z), gemm.N(t), 1)
			})
		}
	})
	dense.Transpose(y, total)
}

// MulRowsInSteps is [Op.MulRows] that reports progress between the products of an implicit A,
// and refuses a result that is not finite.
func MulRowsInSteps(m call.Monitor, stage string, op *Op, y, x dense.Matrix) error {
	step := x.Rows
	if op.Form == operand.Implicit {
		step = 1
	}
	for i := 0; i < x.Rows; i += step {
		if err := m.Step(stage, i, x.Rows); err != nil {
			return err
		}
		op.MulRows(y.RowRange(i, i+step), x.RowRange(i, i+step))
	}
	if dense.AllFinite(y) {
		return nil
	}
	return op.NotFinite("A")
}
