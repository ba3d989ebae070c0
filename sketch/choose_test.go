package sketch_test

import (
	"fmt"
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"pgregory.net/rapid"

	"github.com/randla-go/randla"
	"github.com/randla-go/randla/internal/testutil"
	"github.com/randla-go/randla/sketch"
)

func TestHarderGoalsTakeMoreRows(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		kind, d := rapid.SampledFrom(sketch.Kinds()).Draw(t, "kind"), rapid.IntRange(1, 1<<20).Draw(t, "d")
		eps := rapid.Float64Range(1e-3, math.Nextafter(1, 0)).Draw(t, "distortion")
		rows := func(d int, eps float64) int {
			rows, err := sketch.RowsFor(kind, d, eps)
			if err != nil {
				testutil.ErrorIs(t, err, randla.ErrArgument, "limit")
				return math.MaxInt
			}
			return rows
		}
		if s := rows(d, eps); float64(s) < min(float64(d)/(eps*eps), math.MaxInt32) || s > rows(d+1, eps) || s > rows(d, 0.99*eps) {
			t.Fatalf("got %d rows, %d for a larger d and %d for a smaller distortion", s, rows(d+1, eps), rows(d, 0.99*eps))
		}
	})
}

func TestJohnsonLindenstraussKeepsDistances(t *testing.T) {
	const points, n, eps = 40, 100, 0.3
	x := testutil.Random(points, n, 1)
	enough, err := sketch.JohnsonLindenstrauss(points, eps)
	testutil.NoError(t, err)
	for _, kind := range []sketch.Kind{sketch.Gaussian, sketch.Rademacher} {
		for _, s := range []int{enough, enough / 20} {
			op, err := sketch.New(kind, s, n, seed)
			testutil.NoError(t, err)
			y, worst := product(op.ApplyRight).of(t, x), 0.0
			for i := range points {
				for j := range i {
					ratio := floats.Distance(y.RawRowView(i), y.RawRowView(j), 2) / floats.Distance(x.RawRowView(i), x.RawRowView(j), 2)
					worst = max(worst, math.Abs(ratio-1))
				}
			}
			if (worst <= eps) != (s == enough) {
				t.Errorf("%s: %d dimensions of the %d needed distort by %.3f", kind, s, enough, worst)
			}
		}
	}
	if one, err := sketch.JohnsonLindenstrauss(1, eps); one != 1 || err != nil {
		t.Errorf("one point: got %d and %v", one, err)
	}
}

func TestGoalErrors(t *testing.T) {
	sizers := []func(int, float64) (int, error){sketch.JohnsonLindenstrauss}
	for _, kind := range sketch.Kinds() {
		sizers = append(sizers, func(d int, eps float64) (int, error) { return sketch.RowsFor(kind, d, eps) })
	}
	for _, size := range sizers {
		for _, eps := range []float64{0, 1, -0.5, math.NaN(), math.Inf(1), 1e-9, math.SmallestNonzeroFloat64} {
			_, err := size(10, eps)
			testutil.ErrorIs(t, err, randla.ErrArgument, fmt.Sprint(eps))
		}
		for _, count := range []int{0, -1, math.MaxInt} {
			_, err := size(count, 1e-4)
			testutil.ErrorIs(t, err, randla.ErrArgument, fmt.Sprint(count))
		}
	}
	_, err := sketch.RowsFor("fourier", 10, 0.5)
	testutil.ErrorIs(t, err, randla.ErrArgument, "fourier")
}

func checkDistortion(t *testing.T, name string, op sketch.Operator, a mat.Matrix, want, tolerance float64) {
	t.Helper()
	got, err := sketch.Distortion(op, a)
	testutil.NoError(t, err)
	if !(math.Abs(got-want) <= tolerance) {
		t.Errorf("%s: got the distortion %v, want %v", name, got, want)
	}
}

func TestDistortionDependsOnTheRangeAlone(t *testing.T) {
	eachShape(t, []shape{{20, 60, 5}, {3, 60, 5}}, func(t *testing.T, op sketch.Operator, column definition, c shape) {
		basis := testutil.Orthonormal(c.n, c.d, 1)
		want := distortionOf(t, column.times(c.s, basis))
		for _, cols := range []int{c.d, 9, 70} {
			for _, form := range testutil.Forms(testutil.Product(basis, testutil.Random(c.d, cols, 2))) {
				checkDistortion(t, fmt.Sprint(cols, " columns of ", form.Name), op, form.Matrix, want, 1e-5)
			}
		}
		scales := mat.NewDense(c.d, c.d+1, nil) // the last column is zero
		for j, scale := range []float64{1e308, 1e-305, 1, -1e-20, 1e160} {
			scales.Set(j, j, scale)
		}
		checkDistortion(t, "scaled columns", op, testutil.Product(basis, scales), want, 1e-7)
		graded := testutil.WithSpectrum(c.d, c.d, []float64{1, 1e-2, 1e-4, 1e-7, 1e-10}, 3)
		checkDistortion(t, "ill-conditioned", op, testutil.Product(basis, graded), want, 1e-4)
		checkDistortion(t, "zero", op, mat.NewDense(c.n, 2, nil), 0, 0)
	})
}

func TestWholeTransformsHaveNoDistortion(t *testing.T) {
	for kind, s := range map[sketch.Kind]int{sketch.SRHT: 128, sketch.SRTT: 101} {
		op, err := sketch.New(kind, s, 101, seed)
		testutil.NoError(t, err)
		checkDistortion(t, string(kind), op, testutil.Random(101, 110, 1), 0, 1e-13)
	}
}

func TestDistortionErrors(t *testing.T) {
	op := families[0].operator(t, 4, 6, seed)
	for _, c := range []struct {
		op   sketch.Operator
		a    mat.Matrix
		kind error
	}{
		{nil, testutil.Random(6, 2, 1), randla.ErrArgument},
		{op, nil, randla.ErrEmpty},
		{op, testutil.Random(5, 2, 1), randla.ErrShape},
		{op, testutil.Filled(6, 2, math.NaN()), randla.ErrNotFinite},
		{op, testutil.Filled(6, 2, math.Inf(-1)), randla.ErrNotFinite},
	} {
		_, err := sketch.Distortion(c.op, c.a)
		testutil.ErrorIs(t, err, c.kind)
	}
}
