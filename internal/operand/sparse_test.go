package operand_test

import (
	"math"
	"runtime"
	"sync/atomic"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/randla-go/randla/internal/dense"
	"github.com/randla-go/randla/internal/errs"
	"github.com/randla-go/randla/internal/operand"
	"github.com/randla-go/randla/internal/parallel"
	"github.com/randla-go/randla/internal/testutil"
	"github.com/randla-go/randla/matrix"
)

// upperOnly is a symmetric type that visits one triangle.
type upperOnly struct{ mat.Symmetric }

func (s upperOnly) DoNonZero(visit func(i, j int, v float64)) {
	for j := range s.SymmetricDim() {
		for i := range j + 1 {
			visit(i, j, s.At(i, j))
		}
	}
}

func TestSparseTypesAreCompressed(t *testing.T) {
	values := func(n int) []float64 { return testutil.Values[float64](n, uint64(n)) }
	for _, a := range []mat.Matrix{
		mat.NewBandDense(7, 4, 1, 2, values(20)),
		mat.NewBandDense(4, 7, 1, 2, values(16)).TBand(),
		mat.NewSymBandDense(5, 2, values(15)),
		mat.NewTriBandDense(5, 1, mat.Upper, values(10)),
		mat.NewTriBandDense(5, 1, mat.Lower, values(10)).T(),
		mat.NewTridiag(4, values(3), values(4), values(4)[1:]),
		mat.NewDiagDense(3, values(3)),
		mat.NewDiagDense(3, nil),
		upperOnly{mat.NewSymDense(3, values(9))},
	} {
		m, err := operand.Of("A", a)
		testutil.NoError(t, err)
		if !m.IsSparse() {
			t.Errorf("a %T is not sparse", a)
		}
		testutil.NoError(t, operand.CheckFinite("A", m))
		testutil.SameBits(t, dense.Gonum(operand.Copy[float64](m)), a)
	}
}

// stray visits an element that it does not have.
type stray struct{ mat.Matrix }

func (stray) DoNonZero(visit func(i, j int, v float64)) { visit(0, 5, 1) }

func TestMalformedSparseTypes(t *testing.T) {
	_, err := operand.Of("A", stray{mat.NewDense(2, 2, nil)})
	testutil.ErrorIs(t, err, errs.ErrArgument, "stray", "column 5")
	_, err = operand.Of("A", new(matrix.CSR))
	testutil.ErrorIs(t, err, errs.ErrEmpty)
}

func TestNotFiniteAfterEmptyRows(t *testing.T) {
	a := mat.NewDense(5, 4, nil)
	a.Set(0, 0, 1)
	a.Set(3, 2, math.Inf(1))
	for _, form := range testutil.Forms(a) {
		m, err := operand.Of("A", form.Matrix)
		testutil.NoError(t, err)
		testutil.ErrorIs(t, operand.CheckFinite("A", m), errs.ErrNotFinite, "row 3, column 2")
	}
}

func implicitOf(t *testing.T, mul func(dst, x []float64)) operand.Matrix {
	a, err := matrix.NewImplicit(3, 3, mul, mul)
	testutil.NoError(t, err)
	m, err := operand.Of("A", a)
	testutil.NoError(t, err)
	return m
}

func TestImplicitProductsTakeTurnsAndNest(t *testing.T) {
	var inside atomic.Int32
	inner := implicitOf(t, func(dst, x []float64) { copy(dst, x) })
	outer := implicitOf(t, func(dst, x []float64) {
		if inside.Add(1) > 1 {
			t.Error("two products ran at once")
		}
		runtime.Gosched()
		operand.MulVec(dst, &inner, x, false)
		inside.Add(-1)
	})
	testutil.EachThreadCount(t, func(t *testing.T) {
		copies := make([]dense.Mat[float32], 200)
		parallel.For(len(copies), func(i int) { copies[i] = operand.Copy[float32](outer) })
		for _, m := range copies {
			testutil.SameBits(t, testutil.Column(m.Data), testutil.Column([]float32{1, 0, 0, 0, 1, 0, 0, 0, 1}))
		}
	})
}
