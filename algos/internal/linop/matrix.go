package linop

import (
	"context"
	"fmt"

	"github.com/randla-go/randla/algos/internal/call"
	"github.com/randla-go/randla/internal/dense"
	"github.com/randla-go/randla/internal/operand"
)

// A matrix is the operator of an operand.
type matrix struct {
	m         operand.Matrix
	transpose *matrix
	// source is the operator from which m was derived, or nil if m is the data itself.
	source Operator
}

// Of returns the operator of m.
func Of(m operand.Matrix) Operator { return new(Storage).Of(m) }

// OfDense returns the operator of m, whose operations abort when ctx ends.
func OfDense(ctx context.Context, m dense.Matrix) Operator {
	return Of(operand.FromDense(m).Until(ctx))
}

// Storage is the memory of an operator, for a caller that allocates it together with other values.
type Storage struct{ pair [2]matrix }

// Of returns the operator of m, which lives in s.
func (s *Storage) Of(m operand.Matrix) Operator { return s.derive(m, nil) }

func (s *Storage) derive(m operand.Matrix, source Operator) *matrix {
	a, t := &s.pair[0], &s.pair[1]
	*a = matrix{m: m, transpose: t, source: source}
	*t = matrix{m: m.T(), transpose: a, source: source}
	if source == nil {
		t.source = a // Errors then give positions in the matrix that the user passed.
	}
	return a
}

// Shifted returns A − 1·originᵀ, or a itself if origin is nil. Unlike [Centred], it subtracts the
// origin from each element before any product, so a column that is far from zero loses no digits.
// See [operand.Shifted] for the cost.
func Shifted(a Operator, origin []float64) Operator {
	if origin == nil || dense.Norm(origin) == 0 {
		return a
	}
	return new(Storage).derive(operand.Shifted(Entries(a), origin), a)
}

func (a *matrix) Dims() (rows, cols int)              { return a.m.Rows, a.m.Cols }
func (a *matrix) Mul(dst, x dense.Matrix)             { operand.Mul(dst, a.m, x) }
func (a *matrix) MulTrans(dst, x dense.Matrix)        { a.transpose.Mul(dst, x) }
func (a *matrix) context() context.Context            { return a.m.Context() }
func (a *matrix) transposed() Operator                { return a.transpose }
func (a *matrix) mulSingle(dst, x dense.Mat[float32]) { operand.Mul(dst, a.m, x) }
func (a *matrix) fuse(g operand.Gradient) bool        { return g.InOnePass(a.m) }
func (a *matrix) read(dst dense.Matrix, i, j int)     { operand.Read(dst, a.m, i, j) }
func (a *matrix) split() (split, bool)                { return split{e: a.m}, true }
func (a *matrix) rowRange(from, to int) Operator      { return Of(a.m.RowRange(from, to)) }

func (a *matrix) Traits() Traits {
	t := Traits{
		Sparse: a.m.IsSparse(), Implicit: a.m.IsImplicit(), OneVector: a.m.TakesOneVector(),
		Array: a.m.IsArray(), ByColumns: a.m.Trans, Single: a.m.IsSingle(), Roundoff: a.m.Roundoff(),
	}
	_, t.Double = operand.Stored[float64](a.m)
	if s, ok := operand.StoredSparse(a.m); ok {
		t.Nonzeros = s.Entries()
	}
	if a.source != nil {
		given := a.source.Traits()
		t.Array, t.Roundoff = given.Array, given.Roundoff
	}
	return t
}

func (a *matrix) Workspace(vectors int) float64 { return operand.MulWorkspace(a.m, vectors) }

func (a *matrix) explain(name string) error {
	if a.source != nil {
		return NotFinite(a.source, name)
	}
	if points := Kernel(a); points != nil && points.IsSemidefinite() { // Its points are finite.
		return fmt.Errorf("%w, in the kernel function", call.ErrOverflow)
	}
	return operand.CheckFinite("algos: "+name, a.m)
}
