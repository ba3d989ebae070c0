package linop

import (
	"context"

	"github.com/randla-go/randla/internal/abort"
	"github.com/randla-go/randla/internal/dense"
	"github.com/randla-go/randla/internal/kernel"
	"github.com/randla-go/randla/internal/matvec"
	"github.com/randla-go/randla/internal/memory"
	"github.com/randla-go/randla/internal/operand"
	"github.com/randla-go/randla/internal/parallel"
	"github.com/randla-go/randla/internal/sparse"
	"github.com/randla-go/randla/internal/tune"
)

// A Square is a symmetric operator that is prepared for many products: A itself, or AᵀA.
// It is not safe for concurrent use.
type Square struct {
	Order int

	ctx    context.Context
	a      Operator
	normal bool
	// A sparse A = S − u·vᵀ is held as the compressed rows of S. With Sᵀu in along,
	// AᵀA = SᵀS − along·vᵀ − v·alongᵀ + uᵀu·v·vᵀ.
	isSparse bool
	rows     sparse.Mat[float64]
	v, along []float64
	uu       float64
}

// Symmetric prepares a, which must be symmetric.
func Symmetric(a Operator) *Square {
	q := &Square{Order: Rows(a), ctx: Context(a), a: a}
	if s, ok := splitOf(a); ok && s.u == nil {
		q.rows, q.isSparse = operand.StoredSparse(s.e)
	}
	return q
}

// Squared prepares AᵀA.
func Squared(a Operator) *Square {
	q := &Square{Order: Cols(a), ctx: Context(a), a: a, normal: true}
	s, ok := splitOf(a)
	if !ok || !s.e.IsSparse() {
		return q
	}
	q.isSparse, q.rows = true, operand.SparseRows(s.e)
	if s.u != nil {
		q.v, q.along, q.uu = s.v, memory.Make[float64](q.Order), dense.Dot(s.u, s.u)
		sparse.MulTrans(q.along, q.rows, s.u)
	}
	return q
}

// SquaredMemory is for [Squared], and for its products with so many vectors.
func SquaredMemory(a Operator, vectors int) float64 {
	rows, cols := a.Dims()
	blocks := float64(max(vectors, 4))
	if t := a.Traits(); t.Sparse {
		return entriesMemory(a) + float64(rows) + (2+sparse.NormalSums(t.Nonzeros+rows, cols))*blocks*float64(cols)
	}
	return a.Workspace(vectors) + blocks*float64(rows+2*cols)
}

// Shape returns that of A, and whether q is AᵀA.
func (q *Square) Shape() (a tune.Shape, normal bool) { return Shape(q.a), q.normal }

// Mul sets each column of dst to the product with that column of x. Neither may have gaps.
func (q *Square) Mul(dst, x dense.Matrix) {
	abort.IfDone(q.ctx)
	switch {
	case q.isSparse && q.normal:
		q.mulSparseNormal(dst, x)
	case q.isSparse && kernel.IsNarrow(x):
		sparse.MulNarrow(dst, q.rows, x)
	case q.isSparse:
		operand.Mul(dst, operand.FromSparse(&q.rows).Until(q.ctx), x)
	case !q.normal:
		q.a.Mul(dst, x)
	case x.Cols == 1:
		Normal(dense.RowVector(dst.Data[:dst.Rows]), q.a, dense.RowVector(x.Data[:x.Rows]))
	default:
		image, buffer := dense.BorrowContext[float64](q.ctx, Rows(q.a), x.Cols)
		defer buffer.Release()
		q.a.Mul(image, x)
		q.a.MulTrans(dst, image)
	}
}

func (q *Square) mulSparseNormal(dst, x dense.Matrix) {
	sparse.NormalDense(q.ctx, dst, q.rows, x)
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

// MulRows is Mul for vectors that are rows.
func (q *Square) MulRows(dst, x dense.Matrix) {
	mulRows(dst, q.a, x, x.Rows == 1 || !q.isSparse && prefersVectors(q.a, x.Rows), q.Mul)
}

// Recur computes Y = alpha·Q·X + beta·X − Y, the step of a three-term recurrence. work has
// the shape of X, and none of the three has gaps.
func (q *Square) Recur(y, x, work dense.Matrix, alpha, beta float64) {
	k, width := kernel.For[float64](), x.Cols
	combine := func(from, to int) {
		part := y.Data[from*width : to*width]
		k.Scale(part, -1)
		k.Axpy(part, x.Data[from*width:], beta)
		k.Axpy(part, work.Data[from*width:], alpha)
	}
	if q.isSparse && !q.normal && kernel.IsNarrow(x) {
		abort.IfDone(q.ctx)
		sparse.MulNarrowThen(work, q.rows, x, combine)
		return
	}
	q.Mul(work, x)
	parallel.Sweep(x.Rows, width, tune.RecurrenceElements/width+1, combine)
}
