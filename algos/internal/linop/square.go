package linop

import (
	"github.com/randla-go/randla/internal/abort"
	"github.com/randla-go/randla/internal/dense"
	"github.com/randla-go/randla/internal/kernel"
	"github.com/randla-go/randla/internal/matvec"
	"github.com/randla-go/randla/internal/memory"
	"github.com/randla-go/randla/internal/operand"
	"github.com/randla-go/randla/internal/parallel"
	"github.com/randla-go/randla/internal/product"
	"github.com/randla-go/randla/internal/sparse"
	"github.com/randla-go/randla/internal/tune"
)

// A Square is a symmetric operator that is prepared for many products: M itself, or MᵀM.
// It is not safe for concurrent use.
type Square struct {
	Order int

	op     *Op
	normal bool
	// A sparse M = S − u·vᵀ is held as the compressed rows of S. With Sᵀu in along,
	// MᵀM = SᵀS − along·vᵀ − v·alongᵀ + uᵀu·v·vᵀ.
	rows     sparse.Mat[float64]
	v, along []float64
	uu       float64
}

// Symmetric returns M, which is symmetric, and neither scaled nor centred.
func (op *Op) Symmetric() *Square {
	q := &Square{Order: op.Rows, op: op}
	q.rows, _ = operand.StoredSparse(op.Matrix)
	return q
}

// Squared returns MᵀM, without the column of an intercept.
func (op *Op) Squared() *Square {
	q := &Square{Order: op.Cols, op: op, normal: true}
	if op.Form != operand.Sparse {
		return q
	}
	q.rows = operand.SparseRows(op.entries())
	if op.u != nil {
		u := dense.CloneVector(op.u[:op.Rows])
		q.v, q.along = dense.CloneVector(op.v[:op.Cols]), memory.Make[float64](op.Cols)
		dense.Times(u, op.left)
		dense.Times(q.v, op.right)
		sparse.MulTrans(q.along, q.rows, u)
		q.uu = dense.Dot(u, u)
	}
	return q
}

// SquaredMemory is for [Op.Squared], and its products with so many vectors.
func (op *Op) SquaredMemory(vectors int) float64 {
	blocks := float64(max(vectors, 4))
	if op.Form == operand.Sparse {
		parts := tune.SparseNormalParts(op.Shape().Entries+op.Rows, op.Cols)
		return op.sparseCopyMemory() + float64(op.Rows) + (2+PartialSums(parts))*blocks*float64(op.Cols)
	}
	return op.ProductMemory(vectors) + blocks*float64(op.Rows+2*op.Cols)
}

// Costs returns the model of its products.
func (q *Square) Costs() tune.KrylovCosts { return tune.NewKrylovCosts(q.op.Shape(), q.normal) }

func (q *Square) isSparse() bool { return q.op.Form == operand.Sparse }

// Mul sets each column of dst to the product with that column of x. Neither has gaps.
func (q *Square) Mul(dst, x dense.Matrix) {
	abort.IfDone(q.op.Context())
	switch {
	case q.isSparse() && q.normal:
		q.mulSparseNormal(dst, x)
	case q.isSparse() && kernel.IsNarrow(x):
		sparse.MulNarrow(dst, q.rows, x)
	case q.isSparse():
		product.Mul(dst, operand.FromSparse(&q.rows).Until(q.op.Context()), x)
	case !q.normal:
		Mul(dst, q.op, x)
	case x.Cols == 1:
		q.op.Normal(dense.RowVector(dst.Data[:dst.Rows]), dense.RowVector(x.Data[:x.Rows]))
	default:
		image, buffer := dense.BorrowContext[float64](q.op.Context(), q.op.Rows, x.Cols)
		defer buffer.Release()
		Mul(image, q.op, x)
		Mul(dst, q.op.T(), image)
	}
}

func (q *Square) mulSparseNormal(dst, x dense.Matrix) {
	switch {
	case x.Cols == 1:
		sparse.Normal(dst.Data, q.rows, x.Data)
	case kernel.IsNarrow(x):
		sparse.NormalNarrow(dst, q.rows, x)
	default:
		q.mulByNarrowBlocks(dst, x)
	}
	if q.v == nil {
		return
	}
	vx, alongX := make([]float64, x.Cols), make([]float64, x.Cols)
	matvec.MulTrans(vx, 1, x, q.v, 0)
	matvec.MulTrans(alongX, 1, x, q.along, 0)
	dense.Axpy(alongX, vx, -q.uu)
	matvec.RankOne(dst, -1, q.along, vx)
	matvec.RankOne(dst, -1, q.v, alongX)
}

// mulByNarrowBlocks computes dst = SᵀS·X through padded copies of a few columns at a time.
func (q *Square) mulByNarrowBlocks(dst, x dense.Matrix) {
	for j := 0; j < x.Cols; j += 8 {
		abort.IfDone(q.op.Context())
		cols := min(8, x.Cols-j)
		both, buffer := dense.BorrowContext[float64](q.op.Context(), 2*x.Rows, (cols+3)&^3)
		in, out := both.RowRange(0, x.Rows), both.RowRange(x.Rows, both.Rows)
		if cols < in.Cols {
			dense.Zero(in)
		}
		dense.Copy(in.ColRange(0, cols), x.ColRange(j, j+cols))
		sparse.NormalNarrow(out, q.rows, in)
		dense.Copy(dst.ColRange(j, j+cols), out.ColRange(0, cols))
		buffer.Release()
	}
}

// MulRows is Mul for vectors that are rows.
func (q *Square) MulRows(dst, x dense.Matrix) {
	if x.Rows == 1 || !q.isSparse() && (x.Rows <= tune.FewVectors || q.op.Form == operand.Implicit) {
		for i := range x.Rows {
			q.Mul(dense.Column(dst.Row(i)), dense.Column(x.Row(i)))
		}
		return
	}
	both, buffer := dense.BorrowContext[float64](q.op.Context(), 2*q.Order, x.Rows)
	defer buffer.Release()
	in, out := both.RowRange(0, q.Order), both.RowRange(q.Order, both.Rows)
	dense.TransposeContext(q.op.Context(), in, x)
	q.Mul(out, in)
	dense.TransposeContext(q.op.Context(), dst, out)
}

// Recur computes Y = alpha·M·X + beta·X − Y, the step of a three-term recurrence. work has
// the shape of X, and none of the three has gaps.
func (q *Square) Recur(y, x, work dense.Matrix, alpha, beta float64) {
	k, width := kernel.For[float64](), x.Cols
	combine := func(from, to int) {
		part := y.Data[from*width : to*width]
		k.Scale(part, -1)
		k.Axpy(part, x.Data[from*width:], beta)
		k.Axpy(part, work.Data[from*width:], alpha)
	}
	if q.isSparse() && !q.normal && kernel.IsNarrow(x) {
		abort.IfDone(q.op.Context())
		sparse.MulNarrowThen(work, q.rows, x, combine)
		return
	}
	q.Mul(work, x)
	parallel.Sweep(x.Rows, width, tune.RecurrenceElements/width+1, combine)
}
