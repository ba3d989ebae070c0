package algos_test

import (
	"context"
	"fmt"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/randla-go/randla"
	"github.com/randla-go/randla/algos"
	"github.com/randla-go/randla/internal/testutil"
	"github.com/randla-go/randla/matrix"
)

func ExampleKMeans() {
	a := mat.NewDense(5, 1, []float64{1, 2, 3, 20, 22})
	km, err := algos.KMeans(context.Background(), a, 2, algos.KMeansOptions{})
	if err != nil {
		panic(err)
	}
	fmt.Println(km.Centers.At(km.Labels[0], 0), km.Centers.At(km.Labels[4], 0), km.Inertia)
	// Output: 2 21 4
}

func TestKMeansOnRepeatedAndDistantPoints(t *testing.T) {
	far, err := matrix.NewDense32(4, 1, []float32{-4095.75, 4095.75, -4096.25, 4096.25})
	testutil.NoError(t, err)
	for seed := range uint64(20) {
		km, err := algos.KMeans(t.Context(), testutil.Column([]float64{0, 0, 0, 7, 7}), 3, algos.KMeansOptions{Seed: seed})
		testutil.NoError(t, err)
		if !km.Converged || km.Inertia != 0 || math.IsNaN(mat.Sum(km.Centers)) {
			t.Errorf("repeated points give %+v", km)
		}
		km, err = algos.KMeans(t.Context(), far, 2, algos.KMeansOptions{Seed: seed})
		testutil.NoError(t, err)
		if km.Inertia != 0.25 || mat.Max(km.Centers) != 4096 || mat.Min(km.Centers) != -4096 {
			t.Errorf("distant points give the inertia %g and the centers %v", km.Inertia, km.Centers)
		}
	}
}

func TestKMeansFindsARareClusterAtAnyThreadCount(t *testing.T) {
	const n = 20001 // more than the sample of the starts
	a := mapElements(testutil.Random(n, 3, 1), func(i, j int, v float64) float64 { return 1e9 + v + 1e3*oneIf(j == i%2) + 1e6*oneIf(i == 7) })
	var first *algos.KMeansResult
	testutil.EachThreadCount(t, func(t *testing.T) {
		km, err := algos.KMeans(t.Context(), a, 3, algos.KMeansOptions{Seed: testutil.Seed(0)})
		testutil.NoError(t, err)
		wantBetween(t, "the inertia", km.Inertia, 0.95*n, 1.05*n) // Each column has the variance 1/3.
		if first == nil {
			first = km
		}
		testutil.SameBits(t, km.Centers, first.Centers)
	})
}

func TestKMeansRefillsAnEmptyCluster(t *testing.T) {
	a := testutil.Column([]float64{0, 1, 10, 11})
	km, err := algos.KMeans(t.Context(), a, 2, algos.KMeansOptions{Start: testutil.Column([]float64{0, 1e6})})
	testutil.NoError(t, err)
	if km.Inertia != 1 || !slices.Equal(km.Labels, []int{0, 0, 1, 1}) {
		t.Errorf("got %+v", km)
	}
}

func TestKMeansRefusesBadInput(t *testing.T) {
	a, spoiled := testutil.Random(9, 2, 1), testutil.Filled(9, 2, math.NaN())
	for _, c := range []struct {
		a    mat.Matrix
		k    int
		opts algos.KMeansOptions
		want error
	}{
		{a, 0, algos.KMeansOptions{}, randla.ErrArgument},
		{a, 10, algos.KMeansOptions{}, randla.ErrArgument},
		{a, 2, algos.KMeansOptions{Tolerance: -1}, randla.ErrArgument},
		{a, 2, algos.KMeansOptions{Start: a}, randla.ErrShape},
		{a, 9, algos.KMeansOptions{Start: spoiled}, randla.ErrNotFinite},
		{spoiled, 9, algos.KMeansOptions{Start: a}, randla.ErrNotFinite},
		{spoiled, 2, algos.KMeansOptions{}, randla.ErrNotFinite},
		{mapElements(testutil.Random(9, 2, 1), func(_, _ int, v float64) float64 { return 1e200 * v }), 2, algos.KMeansOptions{}, randla.ErrNotFinite},
	} {
		_, err := algos.KMeans(t.Context(), c.a, c.k, c.opts)
		testutil.ErrorIs(t, err, c.want)
	}
}

func TestKMeansOfTinyFloat32(t *testing.T) {
	a, err := matrix.Dense32CopyOf(testutil.Column([]float64{2e-25, 1e-25}))
	testutil.NoError(t, err)
	km, err := algos.KMeans(t.Context(), a, 2, algos.KMeansOptions{})
	testutil.NoError(t, err)
	if km.Labels[0] == km.Labels[1] {
		t.Errorf("got %+v", km)
	}
}
