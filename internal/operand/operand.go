// Package operand converts a mat.Matrix to the representation that is fastest to compute with. It reads, multiplies and
// measures a matrix in any representation without copying all of it.
//
// The representation is private. Other packages query its properties, such as [Matrix.IsSparse], and those with their own
// kernels obtain typed storage from [Stored] and [StoredSparse].
//
// The caller must check the shapes. Results have the same bits at any thread count. Every function aborts soon after the
// context of a watched matrix (see [Watch]) ends.
package operand

import (
	"context"
	"reflect"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/mat"

	"github.com/randla-go/randla/internal/abort"
	"github.com/randla-go/randla/internal/dense"
	"github.com/randla-go/randla/internal/errs"
	"github.com/randla-go/randla/internal/kernel"
	"github.com/randla-go/randla/internal/sparse"
	"github.com/randla-go/randla/matrix"
)

// polledElements is the number of elements between polls, where each is visited on its
// own and may cost a call of a user's method.
const polledElements = 1024

// A form is a way in which a matrix is stored.
type form int

const (
	formDense64  form = iota
	formDense32       // rows of float32
	formTriangle      // one triangle of a symmetric or triangular matrix
	formSparse        // compressed rows of float64
	formImplicit      // products, and no storage
	formComputed      // any block can be computed, and none is stored
)

// A Matrix is a read-only argument. It shares the user's memory if it can.
type Matrix struct {
	Rows, Cols int
	Trans      bool // whether the storage holds the transpose

	form      form
	f64       dense.Mat[float64]
	f32       dense.Mat[float32]
	triangle  triangle
	sparse    *sparse.Mat[float64]
	implicit  implicit
	compute   func(dst dense.Matrix, i, j int)
	generator Generator
	shift     *shift          // takes the place of compute
	ctx       context.Context // nil unless the matrix is watched
}

// Of returns a as a Matrix. Errors call it by the given name.
func Of(name string, a mat.Matrix) (Matrix, error) { return convert(unwatched, name, a) }

// convert is Of. If it must copy a, it aborts when ctx ends.
func convert(ctx context.Context, name string, a mat.Matrix) (Matrix, error) {
	if v := reflect.ValueOf(a); a == nil || v.Kind() == reflect.Pointer && v.IsNil() {
		return Matrix{}, errs.New(errs.ErrEmpty, "%s is nil", name)
	}
	if w, ok := a.(wrapped); ok {
		return w.Matrix, nil
	}
	if t, ok := a.(mat.Untransposer); ok {
		m, err := convert(ctx, name, t.Untranspose())
		return m.T(), err
	}
	rows, cols := a.Dims()
	if rows <= 0 || cols <= 0 {
		return Matrix{}, errs.New(errs.ErrEmpty, "%s is empty: %d×%d", name, rows, cols)
	}
	m, ok := stored(name, a)
	if !ok {
		if each, ok := sparse.VisitorOf(a); ok {
			return compress(ctx, name, a, each)
		}
		return readOnce(ctx, name, a)
	}
	if m.Rows != rows || m.Cols != cols || !whole(m.f64) || !whole(m.f32) {
		return Matrix{}, errs.New(errs.ErrShape, "%s is %d×%d, but its storage is not", name, rows, cols)
	}
	return m, nil
}

// whole reports whether the slice of m holds all that its dimensions say.
func whole[E kernel.Float](m dense.Mat[E]) bool {
	return m.Rows == 0 || m.Stride >= m.Cols && len(m.Data) >= m.Cols && (len(m.Data)-m.Cols)/m.Stride >= m.Rows-1
}

// stored recognizes the types that need no copy.
func stored(name string, a mat.Matrix) (Matrix, bool) {
	switch a := a.(type) {
	case *matrix.CSR:
		return FromSparse(sparse.Unseal(a)), true
	case interface{ unseal() Matrix }:
		return a.unseal(), true
	case matrix.Implicit:
		return fromImplicit(name, a), true
	case mat.RawMatrixer:
		return FromDense(dense.FromGonum(a)), true
	case *matrix.Dense32:
		return FromDense(storage32(a)), true
	case *mat.VecDense:
		v := a.RawVector()
		return FromDense(dense.Mat[float64]{Data: v.Data, Rows: v.N, Cols: 1, Stride: v.Inc}), true
	case mat.RawSymmetricer:
		s := a.RawSymmetric()
		return fromTriangle(s.Data, s.N, s.Stride, triangle{upper: s.Uplo == blas.Upper, symmetric: true}), true
	case mat.RawTriangular:
		t := a.RawTriangular()
		return fromTriangle(t.Data, t.N, t.Stride, triangle{upper: t.Uplo == blas.Upper, unit: t.Diag == blas.Unit}), true
	}
	return Matrix{}, false
}

func readOnce(ctx context.Context, name string, a mat.Matrix) (Matrix, error) {
	rows, cols := a.Dims()
	if err := CheckSize("a copy of "+name, rows, cols); err != nil {
		return Matrix{}, err
	}
	m := dense.NewContext[float64](ctx, rows, cols)
	for i := range rows {
		for j := range cols {
			if j%polledElements == 0 {
				abort.IfDone(ctx)
			}
			m.Set(i, j, a.At(i, j))
		}
	}
	return FromDense(m), nil
}

func storage32(m *matrix.Dense32) dense.Mat[float32] {
	g := m.RawMatrix()
	return dense.Mat[float32]{Data: g.Data, Rows: g.Rows, Cols: g.Cols, Stride: g.Stride}
}

// FromDense returns m as a Matrix.
func FromDense[E kernel.Float](m dense.Mat[E]) Matrix {
	a := Matrix{Rows: m.Rows, Cols: m.Cols}
	var single bool
	if a.f32, single = kernel.Recast[float32](m); single {
		a.form = formDense32
	} else {
		a.f64, _ = kernel.Recast[float64](m)
	}
	return a
}

// FromBlocks returns the matrix of which compute sets dst to the block that starts
// in row i and column j. Several goroutines may call compute at once.
func FromBlocks(rows, cols int, compute func(dst dense.Matrix, i, j int)) Matrix {
	return Matrix{Rows: rows, Cols: cols, form: formComputed, compute: compute}
}

// IsDense reports whether a block of a costs about what its elements do.
func (a Matrix) IsDense() bool { return a.form != formSparse && a.form != formImplicit }

// IsArray reports whether a is stored as a full array, in either precision.
func (a Matrix) IsArray() bool { return a.form == formDense64 || a.form == formDense32 }

// IsSingle reports whether a is stored in float32.
func (a Matrix) IsSingle() bool { return a.form == formDense32 }

// Roundoff returns the unit roundoff of the type in which a is stored.
func (a Matrix) Roundoff() float64 {
	if a.IsSingle() {
		return dense.RoundoffOf[float32]()
	}
	return dense.Roundoff
}

// IsSparse reports whether only the nonzero entries of a are stored.
func (a Matrix) IsSparse() bool { return a.form == formSparse }

// IsImplicit reports whether a is known only by its products.
func (a Matrix) IsImplicit() bool { return a.form == formImplicit }

// MayFail reports whether reading a can run a user's function, and so abort the call.
func (a Matrix) MayFail() bool { return a.form == formImplicit || a.form == formComputed }

// T returns the transpose of a.
func (a Matrix) T() Matrix {
	a.Rows, a.Cols, a.Trans = a.Cols, a.Rows, !a.Trans
	return a
}

// Stored returns the storage of a, which holds the transpose if a.Trans is set,
// if it is dense and of precision E.
func Stored[E kernel.Float](a Matrix) (dense.Mat[E], bool) {
	switch a.form {
	case formDense64:
		return kernel.Recast[E](a.f64)
	case formDense32:
		return kernel.Recast[E](a.f32)
	default:
		return dense.Mat[E]{}, false
	}
}

// Overlaps reports whether a shares memory with m.
func Overlaps[E kernel.Float](a Matrix, m dense.Mat[E]) bool {
	return kernel.Overlap(a.f64, m) || kernel.Overlap(a.f32, m)
}
