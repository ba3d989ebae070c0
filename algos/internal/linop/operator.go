// Package linop defines the linear operator through which the methods of algos access a matrix.
//
// An [Operator] multiplies blocks of vectors. Every other operation is a function of this package, which uses a faster
// path if the operator has one and otherwise works from its products, as io.Copy does with io.WriterTo:
//
//   - [Mul] in float32 uses float32 kernels, or else converts both blocks.
//   - [Normal], [Gradient] and [MulNormal] compute both products in one pass over A, or else one after the other.
//   - [Read], [Entries] and [ColumnNorms] use the stored or computed entries, or else products with unit vectors.
//   - [Gram] and [Squared] use sparse kernels, with centring as a rank-one correction. Otherwise Gram uses the entries,
//     and Squared uses two products.
//
// [Of] makes the operator of a matrix. These functions wrap an operator, in any order, and preserve its fast paths:
//
//   - [Transposed] gives Aᵀ at no cost, because every wrapper is allocated together with its transpose.
//   - [RowScaled] and [ColScaled] give D·A and A·D. A scaled sparse matrix shares the pattern of the original.
//   - [Centred] gives A − 1·μᵀ by correcting each product. That is cheap, but cancels digits if μ is far from zero.
//   - [Shifted] gives A − 1·cᵀ by correcting each element, which loses no digits. It copies the values of a sparse A, and
//     the shifted columns of an implicit A.
//
// The matrix under a wrapper is not accessible: [Entries] returns the matrix with all wrappers applied. A stream is not an
// operator. Package stream makes the passes over it, and each block becomes a separate operator.
//
// This package chooses the kernels, threads and chunks, so that the methods need not. As in the packages under it, a
// product returns no error, and aborts the call instead (see package abort).
package linop

import (
	"cmp"
	"context"

	"github.com/randla-go/randla/algos/internal/call"
	"github.com/randla-go/randla/internal/dense"
	"github.com/randla-go/randla/internal/kernel"
	"github.com/randla-go/randla/internal/operand"
	"github.com/randla-go/randla/internal/tune"
)

// An Operator is a linear map M. It is immutable.
type Operator interface {
	Dims() (rows, cols int)
	// Mul computes dst = M·X.
	Mul(dst, x dense.Matrix)
	// MulTrans computes dst = Mᵀ·X.
	MulTrans(dst, x dense.Matrix)
	Traits() Traits
	// Workspace returns the number of float64 values that either product allocates.
	Workspace(vectors int) float64
}

// Traits describe the cost and the precision of an operator.
type Traits struct {
	// Sparse means that the work is proportional to Nonzeros. Implicit means that reading a row
	// or a column costs a product. An operator that is neither is dense.
	Sparse, Implicit bool
	Nonzeros         int
	// OneVector means that the columns of a block are multiplied one after another.
	OneVector bool
	// Array means that the entries come from a full array, rather than a triangle or a function.
	Array bool
	// ByColumns means that the storage holds the transpose.
	ByColumns bool
	// Single and Double mean that products in float32, or in float64, read the storage without
	// converting it.
	Single, Double bool
	// Scaled means that the entries are multiples of the stored values.
	Scaled bool
	// Roundoff is the unit roundoff of the type in which the data was given.
	Roundoff float64
}

// Dense reports whether reading a block costs about as much as copying it.
func (t Traits) Dense() bool { return !t.Sparse && !t.Implicit }

// The optional capabilities of an operator. Only the functions of this package use them.
type (
	watched interface{ context() context.Context }
	// A transposer returns its transpose, with all of its own capabilities.
	transposer interface{ transposed() Operator }
	// A singleMultiplier computes dst = M·X in float32.
	singleMultiplier interface {
		mulSingle(dst, x dense.Mat[float32])
	}
	// A fuser computes a gradient in one pass. If it cannot, it changes nothing and returns false.
	fuser interface{ fuse(g operand.Gradient) bool }
	// A reader sets dst to the block that starts in row i and column j.
	reader interface {
		read(dst dense.Matrix, i, j int)
	}
	// A splitter may be able to give itself as a split.
	splitter interface{ split() (split, bool) }
	// A ranger returns the operator of rows from to to−1, if it is dense.
	ranger interface{ rowRange(from, to int) Operator }
	// An explainer returns an error that locates a NaN or an infinity in the user's data, or nil.
	explainer interface{ explain(name string) error }
)

// A split is M = E − u·vᵀ, where E is a matrix with kernels of its own. u and v may be nil.
type split struct {
	e    operand.Matrix
	u, v []float64
}

func splitOf(a Operator) (split, bool) {
	if s, ok := a.(splitter); ok {
		return s.split()
	}
	return split{}, false
}

// Rows returns the number of rows of a.
func Rows(a Operator) int {
	rows, _ := a.Dims()
	return rows
}

// Cols returns the number of columns of a.
func Cols(a Operator) int {
	_, cols := a.Dims()
	return cols
}

// Context returns the context at whose end the operations on a abort, or nil.
func Context(a Operator) context.Context {
	if w, ok := a.(watched); ok {
		return w.context()
	}
	return nil
}

// Shape returns what the cost models need to know of a.
func Shape(a Operator) tune.Shape {
	rows, cols := a.Dims()
	t := a.Traits()
	return tune.Shape{Rows: rows, Cols: cols, Entries: t.Nonzeros, Sparse: t.Sparse, Implicit: t.Implicit, Trans: t.ByColumns, Scalar: kernel.For[float64]().Lanes == 1}
}

// NotFinite returns the error for a result that is not finite. It gives the position of a NaN or
// an infinity in the data, which it calls by the given name. If there is none, it reports an overflow.
func NotFinite(a Operator, name string) error {
	if e, ok := a.(explainer); ok {
		return cmp.Or(e.explain(name), call.ErrOverflow)
	}
	return cmp.Or(operand.CheckFinite("algos: "+name, Entries(a)), call.ErrOverflow)
}
