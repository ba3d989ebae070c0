package sketch

import (
	"context"
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/randla-go/randla/internal/abort"
	"github.com/randla-go/randla/internal/dense"
	"github.com/randla-go/randla/internal/errs"
	"github.com/randla-go/randla/internal/factor"
	"github.com/randla-go/randla/internal/memory"
	"github.com/randla-go/randla/internal/operand"
	"github.com/randla-go/randla/internal/spectral"
)

// Distortion returns the smallest ε for which (1−ε)‖x‖ ≤ ‖Sx‖ ≤ (1+ε)‖x‖ for every x in the range of the n×d matrix A.
// The result is at least 1 if S maps a nonzero vector of that range to zero, and it is 0 if A is zero.
//
// A may have any rank, and the scaling of its columns does not affect the result. Directions at the level of the
// rounding errors in A are excluded from its range. Distortion factors a dense float64 copy of A in O(nd²)
// operations, which is more than most sketches cost.
func Distortion(op Operator, a mat.Matrix) (_ float64, err error) {
	defer abort.Recover(&err)
	if op == nil {
		return 0, errs.New(errs.ErrArgument, "sketch: the operator is nil")
	}
	s, n := op.Dims()
	in, err := operand.Of("sketch: the input", a)
	switch {
	case err != nil:
		return 0, err
	case in.Rows != n:
		return 0, errs.New(errs.ErrShape, "sketch: the input is %d×%d, but the %d×%d operator needs %[4]d rows", in.Rows, in.Cols, s, n)
	}
	ctx := context.Background()
	basis, err := rangeOf(ctx, in)
	if err != nil || basis.Cols == 0 {
		return 0, err
	}
	var sketched mat.Dense
	if err := op.Apply(&sketched, dense.Gonum(basis)); err != nil {
		return 0, err
	}
	svd, err := spectral.SVD(ctx, dense.FromGonum(&sketched), spectral.ValuesOnly)
	if err != nil {
		return 0, err
	}
	smallest := 0.0
	if len(svd.S) == basis.Cols {
		smallest = svd.S[basis.Cols-1]
	}
	return max(svd.S[0]-1, 1-smallest), nil
}

// rangeOf returns an orthonormal basis of the numerical range of a.
func rangeOf(ctx context.Context, a operand.Matrix) (basis dense.Mat[float64], err error) {
	if err := memory.CheckEstimate("sketch: a dense copy of the input, with its factors,", 2*8*float64(a.Rows)*float64(a.Cols)); err != nil {
		return basis, err
	}
	m := operand.Copy[float64](a)
	if err := operand.CheckFinite("sketch: the input", operand.FromDense(m)); err != nil {
		return basis, err
	}
	equilibrate(m)
	qr, err := factor.NewPivotedQR(ctx, m)
	if err != nil {
		return basis, err
	}
	defer qr.Release()
	tolerance := 0x1p-52 * float64(max(a.Rows, a.Cols, 16))
	if a.IsSingle() {
		tolerance = max(tolerance, 0x1p-22*math.Sqrt(float64(a.Cols)))
	}
	rank := qr.Rank(tolerance)
	if rank == 0 {
		return basis, nil
	}
	basis = m.ColRange(0, rank)
	return basis, qr.ThinQ(ctx, basis)
}

// equilibrate gives each column of m that is not zero a norm of 1, or at most √Rows
// if its norm overflows.
func equilibrate(m dense.Mat[float64]) {
	norms := memory.Make[float64](m.Cols)
	operand.ColumnNorms(norms, operand.FromDense(m))
	for i := range m.Rows {
		row := m.Row(i)
		for j := range row {
			row[j] /= min(max(norms[j], math.SmallestNonzeroFloat64), math.MaxFloat64)
		}
	}
}
