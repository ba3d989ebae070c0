package algos_test

import (
	"errors"
	"math"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/randla-go/randla"
	"github.com/randla-go/randla/algos"
	"github.com/randla-go/randla/gemv"
	"github.com/randla-go/randla/internal/testutil"
	"github.com/randla-go/randla/matrix"
	"github.com/randla-go/randla/sketch"
)

// blocksWithHook returns a as a block-implicit matrix. after is called with each product.
func blocksWithHook(t *testing.T, a mat.Matrix, after func(dst *mat.Dense) error) mat.Matrix {
	t.Helper()
	by := func(a mat.Matrix) func(dst, x *mat.Dense) error {
		return func(dst, x *mat.Dense) error {
			if raw := dst.RawMatrix(); mat.Norm(dst, 1) != 0 || raw.Stride != raw.Cols || x.RawMatrix().Stride != raw.Cols {
				t.Error("dst is not zero, or a block has gaps")
			}
			dst.Mul(a, x)
			return after(dst)
		}
	}
	rows, cols := a.Dims()
	blocks, err := matrix.NewBlockImplicit(rows, cols, by(a), by(a.T()))
	testutil.NoError(t, err)
	return blocks
}

// failingAt returns a hook that counts the products, and fails in the given one.
func failingAt(at int64, calls *int64) func(*mat.Dense) error {
	return func(*mat.Dense) error {
		*calls++
		if *calls == at {
			return errCallback
		}
		return nil
	}
}

func TestErrorOfABlockProductReachesEveryCaller(t *testing.T) {
	a := definiteOfOrder(24)
	eachHookedCall(t, func(t *testing.T, call hookedCall) {
		var total int64
		_, _ = call.run(t.Context(), blocksWithHook(t, a, failingAt(0, &total)), nil) // A method may refuse an implicit matrix.
		if total == 0 {
			t.Fatal("no product was taken")
		}
		for at := range somePositions(total, 4, 30) {
			var calls int64
			result, err := call.run(t.Context(), blocksWithHook(t, a, failingAt(at, &calls)), nil)
			if !errors.Is(err, errCallback) || result != nil || calls != at {
				t.Fatalf("product %d of %d failed, but the call took %d and returned the error %v", at, total, calls, err)
			}
		}
	})
}

func TestSolversMultiplyWholeBlocks(t *testing.T) {
	var calls int64
	a := blocksWithHook(t, testutil.Random(300, 200, 1), failingAt(0, &calls))
	_, err := algos.SVD(t.Context(), a, 40, algos.SVDOptions{Iterations: 2})
	testutil.NoError(t, err)
	if calls > 7 { // Six make the factors, and one estimates the error.
		t.Errorf("the SVD took %d products, want at most 7", calls)
	}
	calls = 0
	_, err = algos.LeastSquares(t.Context(), a, testutil.Random(300, 1, 2), algos.LeastSquaresOptions{Method: algos.QR})
	testutil.NoError(t, err)
	if calls > 2 {
		t.Errorf("copying 200 columns took %d products, want at most 2", calls)
	}
}

func TestBlockProductsAreChecked(t *testing.T) {
	a := testutil.Random(30, 20, 1)
	svd := func(after func(dst *mat.Dense)) (*algos.SVDResult, error) {
		blocks := blocksWithHook(t, a, func(dst *mat.Dense) error {
			after(dst)
			return nil
		})
		return algos.SVD(t.Context(), blocks, 3, algos.SVDOptions{Iterations: 2})
	}
	want, err := svd(func(*mat.Dense) {})
	testutil.NoError(t, err)
	got, err := svd(func(dst *mat.Dense) {
		result := mat.DenseCopyOf(dst)
		dst.Zero()
		*dst = *result
	})
	testutil.NoError(t, err)
	testutil.SameBits(t, got.U, want.U)

	if _, err := svd((*mat.Dense).Reset); !errors.Is(err, randla.ErrShape) {
		t.Errorf("an empty product gave the error %v", err)
	}
	if _, err := svd(func(dst *mat.Dense) { dst.Set(1, 0, math.NaN()) }); !errors.Is(err, randla.ErrNotFinite) {
		t.Errorf("a NaN gave the error %v", err)
	}
}

func TestFailedBlockProductLeavesTheDestination(t *testing.T) {
	const rows, cols = 40, 300 // The columns take several products.
	failing := blocksWithHook(t, testutil.Random(rows, cols, 1), func(*mat.Dense) error { return errCallback })
	op, err := sketch.New(sketch.SparseSign, 8, rows, 1)
	testutil.NoError(t, err)
	stream, err := sketch.NewStream(sketch.SparseSign, 8, cols, 1)
	testutil.NoError(t, err)
	testutil.NoError(t, stream.Add(0, testutil.Random(rows, cols, 2)))
	dst, sums, vector := testutil.Filled(8, cols, 7), stream.Sketch(), testutil.Filled(rows, 1, 7)
	for name, err := range map[string]error{
		"Apply":      op.Apply(dst, failing),
		"AddRows":    op.AddRows(dst, failing, 0),
		"Stream.Add": stream.Add(rows, failing),
		"gemv.Mul":   gemv.Mul(vector.RawMatrix().Data, failing, make([]float64, cols)),
	} {
		if !errors.Is(err, errCallback) {
			t.Errorf("%s returned the error %v", name, err)
		}
	}
	testutil.SameBits(t, dst, testutil.Filled(8, cols, 7))
	testutil.SameBits(t, vector, testutil.Filled(rows, 1, 7))
	testutil.SameBits(t, stream.Sketch(), sums)
}
