package dense_test

import (
	"fmt"
	"math"
	"testing"

	"gonum.org/v1/gonum/mat"
	"pgregory.net/rapid"

	"github.com/randla-go/randla/internal/dense"
	"github.com/randla-go/randla/internal/testutil"
)

func ExampleTransposed() {
	m := dense.Mat[float32]{Data: []float32{1, 2, 3, 4, 5, 6}, Rows: 2, Cols: 3, Stride: 3}
	t := dense.Transposed(m)
	fmt.Println(t.Row(0), t.Row(1), t.Row(2))
	// Output: [1 4] [2 5] [3 6]
}

func TestOperationsMatchGonum(t *testing.T) {
	testutil.EachBackend(t, rapid.MakeCheck(func(t *rapid.T) {
		rows, cols := rapid.IntRange(1, 40).Draw(t, "rows"), rapid.IntRange(1, 40).Draw(t, "cols")
		// The first two targets hold float64, without and with gaps.
		draw := func(a mat.Matrix) (testutil.Target, dense.Mat[float64]) {
			target := testutil.Targets(a)[rapid.IntRange(0, 1).Draw(t, "strided")]
			return target, dense.FromGonum(target.Matrix.(*mat.Dense))
		}
		a, want := testutil.Random(rows, cols, 1), testutil.Random(rows, cols, 2)
		_, src := draw(a)
		target, dst := draw(want)
		check := func(want mat.Matrix) {
			t.Helper()
			testutil.SameBits(t, dense.Gonum(dst), want)
			target.CheckGaps(t)
		}

		dense.AddScaled(dst, src, -1)
		want.Sub(want, a)
		check(want)

		dense.Scale(dst, 3)
		want.Scale(3, want)
		check(want)

		dst.Set(0, 0, math.NaN())
		dense.Scale(dst, 0)
		check(mat.NewDense(rows, cols, nil))

		dense.Transpose(dst, dense.Transposed(src))
		check(a)

		single := dense.New[float32](rows, cols)
		dense.Copy(single, src)
		dense.Copy(dst, dense.Clone(single))
		check(testutil.Rounded(a))

		testutil.SameBits(t, dense.Gonum(dense.Transposed(src)), a.T())
	}))
}

func TestVectorViews(t *testing.T) {
	x := []float64{1, 2, 3}
	testutil.SameBits(t, dense.Gonum(dense.Column(x)), testutil.Column(x))
	testutil.SameBits(t, dense.Gonum(dense.RowVector(x)), testutil.Column(x).T())
	dense.EachRun(dense.Column[float64](nil), func([]float64) { t.Error("an empty matrix has a run") })
}
