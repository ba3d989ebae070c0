package algos_test

import (
	"testing"
	"testing/synctest"

	"gonum.org/v1/gonum/mat"

	"github.com/randla-go/randla"
	"github.com/randla-go/randla/algos"
	"github.com/randla-go/randla/internal/testutil"
	"github.com/randla-go/randla/matrix"
)

// nearlyEmpty has two entries.
func nearlyEmpty(t *testing.T, rows, cols int) *matrix.CSR {
	a, err := matrix.NewCSRFromTriplets(rows, cols, []int{0, rows - 1}, []int{0, cols - 1}, []float64{1, 2})
	testutil.NoError(t, err)
	return a
}

func errorOf[T any](_ T, err error) error { return err }

func TestMemoryIsRefusedBeforeItIsSpent(t *testing.T) {
	const limit = 32 << 20
	randla.SetMemoryLimit(limit)
	defer randla.SetMemoryLimit(0)
	ctx := t.Context()
	for shape, a := range map[string]*matrix.CSR{"tall": nearlyEmpty(t, 300_000, 20_000), "wide": nearlyEmpty(t, 200, 100_000_000)} {
		rows, _ := a.Dims()
		b := testutil.Filled(rows, 1, 1)
		calls := map[string]func() error{
			"ThinQR":         func() error { return errorOf(algos.ThinQR(ctx, a, algos.TallOptions{})) },
			"NullSpace":      func() error { return errorOf(algos.NullSpace(ctx, a, 1, algos.TallOptions{})) },
			"LeverageScores": func() error { return errorOf(algos.LeverageScores(ctx, a, algos.TallOptions{})) },
			"SVD":            func() error { return errorOf(algos.SVD(ctx, a, 5, algos.SVDOptions{})) },
			"PCA":            func() error { return errorOf(algos.PCA(ctx, a, 5, algos.PCAOptions{})) },
			"SparsePCA":      func() error { return errorOf(algos.SparsePCA(ctx, a, 1, 1, algos.TruncatedPowerOptions{})) },
		}
		for _, method := range []algos.Method{algos.QR, algos.Cholesky, algos.SketchAndPrecondition} {
			calls[string(method)] = func() error { return errorOf(algos.LeastSquares(ctx, a, b, fitOptions{Method: method})) }
		}
		for name, call := range calls {
			t.Run(shape+"/"+name, func(t *testing.T) {
				var err error
				notAbove(t, "the allocation", bytesTakenFromEmptyPools(func() { err = call() }), limit)
				testutil.ErrorIs(t, err, randla.ErrMemory, "would need", "32 MiB")
				testutil.ErrorIs(t, err, randla.ErrArgument)
			})
		}
	}
}

func TestNoMachineHoldsThisSVD(t *testing.T) {
	err := errorOf(algos.SVD(t.Context(), nearlyEmpty(t, 100_000, 100_000_000), 90_000, algos.SVDOptions{}))
	testutil.ErrorIs(t, err, randla.ErrMemory, "TiB")
}

func TestAutoTakesAMethodThatFits(t *testing.T) {
	a := testutil.WithSpectrum(fewerIfShort(12000, 6000), 60, geometricValues(60, 0.7), 1)
	want := mustSVD(t, a, 5, algos.SVDOptions{Method: algos.Exact})
	defer randla.SetMemoryLimit(0)
	rows, _ := a.Dims()
	randla.SetMemoryLimit(int64(rows) * 1000)
	testutil.ErrorIs(t, errorOf(algos.SVD(t.Context(), a, 5, algos.SVDOptions{Method: algos.BlockKrylov, Iterations: 4})), randla.ErrMemory)
	got := mustSVD(t, a, 5, algos.SVDOptions{})
	testutil.Close(t, testutil.Column(got.S), testutil.Column(want.S), 1e-9)
}

func TestThreadedSolveUnderSynctest(t *testing.T) {
	randla.SetThreads(4)
	defer randla.SetThreads(0)
	a, b := testutil.Random(fewerIfShort(20000, 3000), 60, 1), testutil.Random(fewerIfShort(20000, 3000), 1, 2)
	want := mustFit(t, a, b, fitOptions{})
	for range 2 { // The second bubble meets whatever the first has left in a pool.
		synctest.Test(t, func(t *testing.T) {
			if got := mustFit(t, a, b, fitOptions{}); !mat.Equal(got.X, want.X) {
				t.Error("the solution has other bits")
			}
		})
	}
}
