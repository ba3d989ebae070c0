package matrix_test

import (
	"errors"
	"fmt"
	"log"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/randla-go/randla"
	"github.com/randla-go/randla/internal/testutil"
	"github.com/randla-go/randla/matrix"
)

// The product of two factors is never formed. Each of its products is two matrix products.
func ExampleNewBlockImplicit() {
	left, right := mat.NewDense(3, 1, []float64{1, 2, 3}), mat.NewDense(1, 2, []float64{10, 20})
	a, err := matrix.NewBlockImplicit(3, 2,
		func(dst, x *mat.Dense) error {
			dst.Product(left, right, x)
			return nil
		},
		func(dst, x *mat.Dense) error {
			dst.Product(right.T(), left.T(), x)
			return nil
		})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(a.At(2, 1))
	// Output: 60
}

func TestBlockImplicitKeepsItsRulesInDirectCalls(t *testing.T) {
	double := func(dst, x *mat.Dense) error {
		for i, v := range x.RawMatrix().Data { // This relies on there being no gaps.
			dst.RawMatrix().Data[i] = 2 * v
		}
		return nil
	}
	a, err := matrix.NewBlockImplicit(3, 3, double, double)
	testutil.NoError(t, err)
	frame := testutil.Random(3, 4, 1)
	dst, x := frame.Slice(0, 3, 0, 2).(*mat.Dense), frame.Slice(0, 3, 2, 4).(*mat.Dense)
	testutil.ErrorIs(t, a.MulBlock(x, x), randla.ErrOverlap)
	testutil.NoError(t, a.MulBlock(dst, x))
	testutil.SameBits(t, dst, testutil.Product(mat.NewDiagDense(3, []float64{2, 2, 2}), x))
}

func TestCopyOfABlockImplicit(t *testing.T) {
	want := testutil.Rounded(testutil.Random(5, 3, 1))
	got, err := matrix.Dense32CopyOf(testutil.BlockImplicit(want))
	testutil.NoError(t, err)
	testutil.SameBits(t, got, want)

	failure := errors.New("no product")
	fail := func(_, _ *mat.Dense) error { return failure }
	a, _ := matrix.NewBlockImplicit(5, 3, fail, fail)
	_, err = matrix.Dense32CopyOf(a)
	testutil.ErrorIs(t, err, failure)
}

func TestBlockImplicit(t *testing.T) {
	want := testutil.Random(5, 3, 1)
	a := testutil.BlockImplicit(want)
	testutil.SameBits(t, a, want)
	testutil.SameBits(t, a.T(), want.T())

	x, dst := testutil.Random(5, 2, 2), testutil.Filled(3, 2, 7)
	testutil.NoError(t, a.T().(matrix.BlockImplicit).MulBlock(dst, x))
	testutil.Close(t, dst, testutil.Product(want.T(), x), 1e-14)
	if err := a.MulBlock(dst, x); !errors.Is(err, randla.ErrShape) {
		t.Errorf("blocks of the wrong shapes gave the error %v", err)
	}
	if _, err := matrix.NewBlockImplicit(5, 3, a.MulBlock, nil); !errors.Is(err, randla.ErrArgument) {
		t.Errorf("a nil product gave the error %v", err)
	}
}
