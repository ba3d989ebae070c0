package operand_test

import (
	"math"
	"slices"
	"testing"

	"github.com/randla-go/randla/internal/dense"
	"github.com/randla-go/randla/internal/matvec"
	"github.com/randla-go/randla/internal/operand"
	"github.com/randla-go/randla/internal/testutil"
)

// rawColumns has a timestamp, a constant, an indicator with a period, a spike, and columns of
// sizes outside the range of float32, as far as there is room.
func rawColumns(rows, cols int) dense.Matrix {
	a := dense.Clone(dense.FromGonum(testutil.Random(rows, cols, 1)))
	for i := range rows {
		row := a.Row(i)
		copy(row, []float64{1.7e9 + row[0], 0.1, float64(i % 2), 1e3 * float64(max(0, 1-i)), 1e-60 * row[0], 1e60 * row[cols-1]})
	}
	return a
}

func roundedMoments(t *testing.T, a operand.Matrix, roots []float64, p operand.Precision) operand.RoundedMoments {
	t.Helper()
	m, err := operand.NewRoundedMoments(dense.Zeros(a.Cols, a.Cols), a, roots, p, func(int, int) error { return nil })
	testutil.NoError(t, err)
	return m
}

func checkRoundedMoments(t *testing.T, a operand.Matrix, roots []float64, p operand.Precision) {
	t.Helper()
	got, z, weights := roundedMoments(t, a, roots, p), dense.Transposed(operand.Copy[float64](a)), dense.Ones(a.Rows)
	copy(weights, roots)
	for j := range z.Rows {
		for i, v := range z.Row(j) {
			z.Set(j, i, (v-got.Origin[j])*weights[i])
		}
	}
	for i := range z.Rows {
		norm := dense.Norm(z.Row(i))
		if math.Abs(got.Sums[i]-dense.Dot(z.Row(i), weights)) > 1e-12*norm*dense.Norm(weights) || math.Abs(got.Squares[i]-norm*norm) > 1e-12*norm*norm {
			t.Fatalf("%d×%d: column %d has the sum %g and the squares %g", a.Rows, a.Cols, i, got.Sums[i], got.Squares[i])
		}
		for j := i; j < z.Rows; j += 1 + z.Rows/50 {
			// An element is off by at most half of a step, which is under twice the typical error.
			if want := dense.Dot(z.Row(i), z.Row(j)); !(math.Abs(got.Gram.At(i, j)-want) <= max(4*p.Noise(), 1e-5)*norm*dense.Norm(z.Row(j))) {
				t.Fatalf("%d×%d: element (%d, %d) is %g, want %g", a.Rows, a.Cols, i, j, got.Gram.At(i, j), want)
			}
		}
	}
}

func TestRoundedMoments(t *testing.T) {
	testutil.EachBackend(t, func(t *testing.T) {
		for _, shape := range [][2]int{{1, 1}, {2, 16}, {255, 7}, {257, 32}, {4099, 33}} {
			a, roots := rawColumns(shape[0], shape[1]), dense.Ones(shape[0])
			for i := range roots {
				roots[i] = float64((i + 1) % 3)
			}
			single := dense.Converted[float32](dense.FromGonum(testutil.Random(shape[0], shape[1], 2)))
			for _, m := range []operand.Matrix{
				operand.FromDense(a), operand.FromDense(dense.Transposed(a)).T(), operand.Shifted(operand.FromDense(a), a.Row(0)), operand.FromDense(single),
			} {
				for _, p := range slices.Compact([]operand.Precision{operand.Singles, operand.FastestPrecision()}) {
					checkRoundedMoments(t, m, nil, p)
					checkRoundedMoments(t, m, roots, p)
				}
			}
		}
	})
}

func TestOutliersAreNotRounded(t *testing.T) {
	const rows, cols = 9000, 21
	a, roots := dense.Clone(dense.FromGonum(testutil.Random(rows, cols, 1))), dense.Ones(rows)
	sampled := operand.SampleRows(rows, nil, 31)
	for i := 0; i < rows; i += 50 { // more than are added at once
		if roots[i] = 2; !slices.Contains(sampled, i) {
			dense.Scal(a.Row(i), 1e4)
		}
	}
	z := dense.Clone(a)
	want := roundedMoments(t, operand.FromDense(a), roots, operand.FastestPrecision())
	matvec.SubtractRow(z, want.Origin)
	dense.ScaleRows(z, roots)
	exact := testutil.Product(dense.Gonum(z).T(), dense.Gonum(z))
	for i := range cols {
		for j := i; j < cols; j++ {
			if got := want.Gram.At(i, j); !(math.Abs(got-exact.At(i, j)) <= 4*operand.Integers.Noise()*rows) {
				t.Fatalf("element (%d, %d) is %g, want %g", i, j, got, exact.At(i, j))
			}
		}
	}
	checkRoundedMoments(t, operand.FromDense(a), roots, operand.Singles)
	testutil.EachThreadCount(t, func(t *testing.T) {
		got := roundedMoments(t, operand.FromDense(a), roots, operand.FastestPrecision())
		testutil.SameBits(t, dense.Gonum(got.Gram), dense.Gonum(want.Gram))
	})
}

func TestRoundedMomentsOfManyColumns(t *testing.T) {
	if testing.Short() {
		t.Skip("slow under an emulator")
	}
	checkRoundedMoments(t, operand.FromDense(rawColumns(1100, 1540)), nil, operand.FastestPrecision())
}

func TestThreadsChangeNoBitOfRoundedMoments(t *testing.T) {
	a := operand.FromDense(rawColumns(9000, 40))
	want := roundedMoments(t, a, nil, operand.FastestPrecision())
	testutil.EachThreadCount(t, func(t *testing.T) {
		testutil.SameBits(t, dense.Gonum(roundedMoments(t, a, nil, operand.FastestPrecision()).Gram), dense.Gonum(want.Gram))
	})
}
