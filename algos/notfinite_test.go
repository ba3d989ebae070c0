package algos_test

import (
	"context"
	"errors"
	"iter"
	"math"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/randla-go/randla"
	"github.com/randla-go/randla/algos"
	"github.com/randla-go/randla/gemv"
	"github.com/randla-go/randla/internal/testutil"
	"github.com/randla-go/randla/sketch"
)

// refusesOneBadValue counts the callbacks of a clean run. It then spoils one of them at a
// time, with a NaN and with an infinity, and requires ErrNotFinite.
func refusesOneBadValue(t *testing.T, choose func(n int64) iter.Seq[int64], run func(h hook) error) {
	t.Helper()
	var clean trigger
	testutil.NoError(t, run(clean.hook))
	total := clean.calls.Load()
	if total == 0 {
		t.Fatal("the callback was never called")
	}
	for at := range choose(total) {
		for _, bad := range []float64{math.NaN(), math.Inf(int(at%2) - 1)} {
			spoiler := trigger{at: at, act: func(float64) float64 { return bad }}
			if err := run(spoiler.hook); !errors.Is(err, randla.ErrNotFinite) {
				t.Fatalf("%v in callback %d of %d: got the error %v, want ErrNotFinite", bad, at, total, err)
			}
		}
	}
}

func everyPosition(n int64) iter.Seq[int64] { return positions(n, n) }

// everyPositionUnlessBrief leaves most positions to a thorough run.
func everyPositionUnlessBrief(n int64) iter.Seq[int64] { return somePositions(n, 6, n) }

func TestOneBadProductOfOrder90IsRefused(t *testing.T) {
	a := testutil.Random(90, 90, 1)
	for name, call := range map[string]func(context.Context, mat.Matrix) error{
		"SVD": func(ctx context.Context, a mat.Matrix) error {
			_, err := algos.SVD(ctx, a, 4, algos.SVDOptions{Method: algos.Subspace, MaxIterations: 3})
			return err
		},
		"QB": func(ctx context.Context, a mat.Matrix) error {
			_, err := algos.QB(ctx, a, 4, algos.QBOptions{})
			return err
		},
		"ThinQR": func(ctx context.Context, a mat.Matrix) error {
			_, err := algos.ThinQR(ctx, a, algos.TallOptions{})
			return err
		},
		"CUR": func(ctx context.Context, a mat.Matrix) error {
			_, err := algos.CUR(ctx, a, 4, algos.InterpolativeOptions{})
			return err
		},
	} {
		t.Run(name, func(t *testing.T) {
			refusesOneBadValue(t, everyPositionUnlessBrief, func(h hook) error { return call(t.Context(), implicitWithHook(a, h)) })
		})
	}
}

func TestEveryCallRefusesOneBadProduct(t *testing.T) {
	eachHookedCall(t, func(t *testing.T, call hookedCall) {
		refusesOneBadValue(t, everyPositionUnlessBrief, func(h hook) error {
			_, err := call.run(t.Context(), hookedImplicit.make(24, h), nil)
			return err
		})
	})
}

func TestEveryCallRefusesOneBadKernelValue(t *testing.T) {
	choose := func(n int64) iter.Seq[int64] { return somePositions(n, 4, 200) }
	eachHookedCall(t, func(t *testing.T, call hookedCall) {
		refusesOneBadValue(t, choose, func(h hook) error {
			_, err := call.run(t.Context(), hookedKernel.make(24, h), nil)
			return err
		})
	})
}

// A square matrix is never sketched, and its columns are never shifted.
func TestOneBadProductOfATallOrWideMatrixIsRefused(t *testing.T) {
	tall, b := testutil.Random(200, 6, 1), testutil.Random(200, 1, 2)
	for i := range 200 {
		tall.Set(i, 0, 1e6+tall.At(i, 0))
	}
	check := func(name string, a mat.Matrix, call func(a mat.Matrix) error) {
		t.Run(name, func(t *testing.T) {
			refusesOneBadValue(t, everyPositionUnlessBrief, func(h hook) error { return call(implicitWithHook(a, h)) })
		})
	}
	check("ThinQR", tall, func(a mat.Matrix) error {
		_, err := algos.ThinQR(t.Context(), a, algos.TallOptions{Kind: sketch.SparseSign, Rows: 40})
		return err
	})
	check("PCA", tall, func(a mat.Matrix) error {
		_, err := algos.PCA(t.Context(), a, 2, algos.PCAOptions{Standardize: true})
		return err
	})
	for _, method := range []algos.Method{algos.Auto, algos.SketchAndSolve, algos.SketchAndPrecondition, algos.Cholesky, algos.Iterative} {
		check("LeastSquares/"+string(method), tall, func(a mat.Matrix) error {
			opts := algos.LeastSquaresOptions{Method: method, Intercept: true, Rows: 60, Statistics: method == algos.Auto}
			_, err := algos.LeastSquares(t.Context(), a, b, opts)
			return err
		})
	}
	check("LeastSquares/wide", tall.T(), func(a mat.Matrix) error {
		_, err := algos.LeastSquares(t.Context(), a, b.Slice(0, 6, 0, 1), algos.LeastSquaresOptions{})
		return err
	})
}

func TestModelsRefuseOneBadProductAndChangeNothing(t *testing.T) {
	const n = 8
	x := definiteOfOrder(n)
	model, err := algos.PCA(t.Context(), x, n, algos.PCAOptions{})
	testutil.NoError(t, err)
	k, err := algos.NewKernelMatrix(x, algos.Kernel{})
	testutil.NoError(t, err)
	features, err := algos.Nystrom(t.Context(), k, 3, algos.NystromOptions{Method: algos.RandomPivots})
	testutil.NoError(t, err)
	fit, err := algos.LeastSquares(t.Context(), x, testutil.Random(n, 2, 1), algos.LeastSquaresOptions{Intercept: true})
	testutil.NoError(t, err)

	for name, transform := range map[string]func(dst mat.Mutable, a mat.Matrix) error{
		"PCA": model.Transform, "inverse PCA": model.InverseTransform, "Nystrom": features.Model.Transform, "Predict": fit.Model().Predict,
	} {
		t.Run(name, func(t *testing.T) {
			refusesOneBadValue(t, everyPosition, func(h hook) error {
				var dst mat.Dense
				err := transform(&dst, implicitWithHook(x, h))
				if err != nil && !dst.IsEmpty() {
					t.Error("the refused call changed dst")
				}
				return err
			})
		})
	}
	t.Run("NewKernelMatrix", func(t *testing.T) {
		refusesOneBadValue(t, everyPosition, func(h hook) error {
			_, err := algos.NewKernelMatrix(implicitWithHook(x, h), algos.Kernel{})
			return err
		})
	})
	t.Run("PCAAccumulator", func(t *testing.T) {
		refusesOneBadValue(t, everyPosition, func(h hook) error {
			sum, err := algos.NewPCAAccumulator(n, 2, algos.PCAOptions{})
			testutil.NoError(t, err)
			before, _ := sum.MarshalBinary()
			err = sum.Add(implicitWithHook(x, h))
			if after, _ := sum.MarshalBinary(); (string(after) == string(before)) != (err != nil) {
				t.Errorf("with the error %v, the accumulator changed: %t", err, string(after) != string(before))
			}
			return err
		})
	})
}

// Products that are not part of a solver follow IEEE arithmetic, and cannot be cancelled.
func TestPlainProductsPassNaNThrough(t *testing.T) {
	const n = 24
	var spoiled bool
	h := func(v float64) float64 {
		if spoiled {
			return math.NaN()
		}
		return v
	}
	ctx, cancel := context.WithCancel(t.Context())
	basis, err := algos.Basis(ctx, hookedImplicit.make(n, h), algos.TallOptions{})
	testutil.NoError(t, err)
	cancel()
	spoiled = true
	for name, a := range map[string]mat.Matrix{"implicit": hookedImplicit.make(n, h), "kernel": hookedKernel.make(n, h), "basis": basis.B} {
		y := make([]float64, n)
		testutil.NoError(t, gemv.Mul(y, a, testutil.Values[float64](n, 1)))
		if !math.IsNaN(y[n/2]) {
			t.Errorf("%s: the product holds %v, want NaN", name, y[n/2])
		}
	}
}

// A product can overflow through no fault of the user's, where a method squares A. The
// solver then recovers as it does for a stored matrix.
func TestOverflowOfASquareIsNotBlamedOnTheProduct(t *testing.T) {
	var huge mat.Dense
	huge.Scale(1e200, testutil.Random(300, 60, 1))
	a := implicitWithHook(&huge, new(trigger).hook)
	for _, method := range []algos.Method{algos.BlockKrylov, algos.Covariance} {
		got, err := algos.SVD(t.Context(), a, 3, algos.SVDOptions{Method: method, Accuracy: 1e-8})
		testutil.NoError(t, err)
		var want mat.SVD
		want.Factorize(&huge, mat.SVDNone)
		if largest := want.Values(nil)[0]; !(math.Abs(got.S[0]-largest) <= 1e-8*largest) {
			t.Errorf("%s: the largest singular value is %v, want %v", method, got.S[0], largest)
		}
	}
}
