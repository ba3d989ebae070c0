package operand

import (
	"context"

	"gonum.org/v1/gonum/mat"
)

// unwatched is the context of a matrix whose operations never abort.
var unwatched context.Context

// Watch is [Of] for the input of a solver: the matrix is watched, as [Matrix.Until]
// describes. The caller must defer abort.Recover first.
func Watch(ctx context.Context, name string, a mat.Matrix) (Matrix, error) {
	m, err := convert(ctx, name, a)
	if err != nil {
		return m, err
	}
	m.implicit.givenTrans = m.Trans
	return m.Until(ctx), nil
}

// Until returns a as a watched matrix. Every read of it, and every product with it, then
// aborts the call (see package abort)
//
//   - with the error of ctx, soon after ctx ends;
//   - with ErrNotFinite, if a user's product or kernel function gives a NaN or an infinity.
//
// Its transpose and its ranges of rows are watched too.
func (a Matrix) Until(ctx context.Context) Matrix {
	a.ctx = ctx
	if a.generator != nil {
		a.generator = a.generator.Until(ctx)
		a.compute = a.generator.Read
	}
	return a
}

// Unwatched undoes [Matrix.Until], for a matrix that outlives the call that watched it.
func (a Matrix) Unwatched() Matrix { return a.Until(unwatched) }

// Context returns the context of a watched matrix, or nil.
func (a Matrix) Context() context.Context { return a.ctx }
