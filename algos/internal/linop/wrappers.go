package linop

import (
	"context"

	"github.com/randla-go/randla/internal/dense"
	"github.com/randla-go/randla/internal/matvec"
	"github.com/randla-go/randla/internal/operand"
)

// Transposed returns Aᵀ.
func Transposed(a Operator) Operator {
	if t, ok := a.(transposer); ok {
		return t.transposed()
	}
	return transposed{wrapper{inner: a, transpose: a}}
}

// A wrapper has the methods that every modifier shares. A modifier is allocated together with its
// transpose, which is the same kind of modifier around the transposed operator.
type wrapper struct{ inner, transpose Operator }

func (w wrapper) Dims() (rows, cols int)        { return w.inner.Dims() }
func (w wrapper) MulTrans(dst, x dense.Matrix)  { w.transpose.Mul(dst, x) }
func (w wrapper) Traits() Traits                { return w.inner.Traits() }
func (w wrapper) Workspace(vectors int) float64 { return w.inner.Workspace(vectors) }
func (w wrapper) context() context.Context      { return Context(w.inner) }
func (w wrapper) transposed() Operator          { return w.transpose }
func (w wrapper) explain(name string) error     { return NotFinite(w.inner, name) }

// transposed is the transpose of an operator that has only its products.
type transposed struct{ wrapper }

func (t transposed) Dims() (rows, cols int)  { return Cols(t.inner), Rows(t.inner) }
func (t transposed) Mul(dst, x dense.Matrix) { t.inner.MulTrans(dst, x) }

// scaled is diag(left)·A·diag(right). Either vector may be nil.
type scaled struct {
	wrapper
	left, right []float64
}

// RowScaled returns diag(factors)·A, or a itself if factors is nil.
func RowScaled(a Operator, factors []float64) Operator {
	if factors == nil {
		return a
	}
	// With both sides in one wrapper, the values of a sparse matrix are copied only once.
	if s, ok := a.(*scaled); ok && s.left == nil {
		return newScaled(s.inner, factors, s.right)
	}
	return newScaled(a, factors, nil)
}

// ColScaled returns A·diag(factors), or a itself if factors is nil.
func ColScaled(a Operator, factors []float64) Operator {
	return Transposed(RowScaled(Transposed(a), factors))
}

func newScaled(a Operator, left, right []float64) *scaled {
	pair := new([2]scaled)
	pair[0] = scaled{wrapper{a, &pair[1]}, left, right}
	pair[1] = scaled{wrapper{Transposed(a), &pair[0]}, right, left}
	return &pair[0]
}

func (s *scaled) Mul(dst, x dense.Matrix)             { mulScaled(dst, s, x) }
func (s *scaled) mulSingle(dst, x dense.Mat[float32]) { mulScaled(dst, s, x) }

func mulScaled[E dense.Float](dst dense.Mat[E], s *scaled, x dense.Mat[E]) {
	if s.right != nil {
		x = dense.CloneContext(s.context(), x)
		dense.ScaleRows(x, s.right)
	}
	Mul(dst, s.inner, x)
	dense.ScaleRows(dst, s.left)
}

func (s *scaled) Traits() Traits {
	t := s.inner.Traits()
	t.Scaled = true
	return t
}

func (s *scaled) Workspace(vectors int) float64 {
	return s.inner.Workspace(vectors) + float64(vectors)*float64(max(s.Dims()))
}

func (s *scaled) fuse(g operand.Gradient) bool {
	if s.right != nil {
		g.X = dense.CloneContext(s.context(), g.X)
		dense.ScaleColumns(g.X, s.right)
	}
	if g.Weights == nil {
		g.Weights = s.left
	} else {
		g.Weights = times(g.Weights, s.left)
	}
	gradient(s.inner, g)
	dense.ScaleColumns(g.Y, s.right)
	return true
}

func (s *scaled) read(dst dense.Matrix, i, j int) {
	Read(dst, s.inner, i, j)
	dense.ScaleColumns(dst, tail(s.right, j))
	dense.ScaleRows(dst, tail(s.left, i))
}

func (s *scaled) split() (split, bool) {
	inner, ok := splitOf(s.inner)
	if !ok || !inner.e.IsSparse() {
		return split{}, false
	}
	return split{operand.ScaledSparse(inner.e, s.left, s.right), times(inner.u, s.left), times(inner.v, s.right)}, true
}

func (s *scaled) rowRange(from, to int) Operator {
	return newScaled(rowRange(s.inner, from, to), tail(s.left, from), s.right)
}

// centred is A − u·vᵀ.
type centred struct {
	wrapper
	u, v []float64
}

// Centred returns A − 1·meanᵀ, or a itself if mean is nil. The mean is subtracted from each
// product. That is free and keeps A sparse, but it cancels log₁₀(mean/spread) digits of a column.
func Centred(a Operator, mean []float64) Operator {
	if mean == nil {
		return a
	}
	return newCentred(a, dense.Ones(Rows(a)), mean[:Cols(a)])
}

func newCentred(a Operator, u, v []float64) *centred {
	pair := new([2]centred)
	pair[0] = centred{wrapper{a, &pair[1]}, u, v}
	pair[1] = centred{wrapper{Transposed(a), &pair[0]}, v, u}
	return &pair[0]
}

func (c *centred) Mul(dst, x dense.Matrix)             { mulCentred(dst, c, x) }
func (c *centred) mulSingle(dst, x dense.Mat[float32]) { mulCentred(dst, c, x) }

func mulCentred[E dense.Float](dst dense.Mat[E], c *centred, x dense.Mat[E]) {
	Mul(dst, c.inner, x)
	vx := make([]E, x.Cols)
	matvec.MulTrans(vx, 1, x, dense.Converted[E](dense.RowVector(c.v)).Data, 0)
	matvec.RankOne(dst, -1, dense.Converted[E](dense.RowVector(c.u)).Data, vx)
}

// fuse applies the rank-one term to r before the pass over A, and to y after it.
func (c *centred) fuse(g operand.Gradient) bool {
	if !c.Traits().Dense() || g.X.Rows > 1 {
		return false
	}
	isNormal := g.R.Empty()
	if isNormal { // MᵀM·x is the negative of the gradient for r = 0.
		g.R = dense.ZerosContext(c.context(), 1, len(c.u))
	}
	u, r, y := times(c.u, g.Weights), g.R.Row(0), g.Y.Row(0)
	dense.Axpy(r, u, dense.Dot(c.v, g.X.Row(0)))
	gradient(c.inner, g)
	dense.Axpy(y, c.v, -dense.Dot(u, r))
	if isNormal {
		dense.Scal(y, -1)
	}
	return true
}

func (c *centred) read(dst dense.Matrix, i, j int) {
	Read(dst, c.inner, i, j)
	matvec.RankOne(dst, -1, c.u[i:], c.v[j:])
}

func (c *centred) split() (split, bool) {
	inner, ok := splitOf(c.inner)
	return split{inner.e, c.u, c.v}, ok && inner.e.IsSparse() && inner.u == nil
}

func (c *centred) rowRange(from, to int) Operator {
	return newCentred(rowRange(c.inner, from, to), c.u[from:to], c.v)
}

// times returns the elementwise product of x and factors. It returns x if either is nil.
func times(x, factors []float64) []float64 {
	if x == nil || factors == nil {
		return x
	}
	x = dense.CloneVector(x)
	dense.Times(x, factors)
	return x
}

// tail returns x from element i on, or nil if x is nil.
func tail(x []float64, i int) []float64 { return x[min(i, len(x)):] }
