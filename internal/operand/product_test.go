package operand_test

import (
	"fmt"
	"math"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/randla-go/randla/internal/dense"
	"github.com/randla-go/randla/internal/kernel"
	"github.com/randla-go/randla/internal/operand"
	"github.com/randla-go/randla/internal/testutil"
)

// holed returns a matrix that float32 holds exactly, with scattered zeros and,
// if there is room, an empty row and an empty column.
func holed(rows, cols int) *mat.Dense {
	a := testutil.Rounded(testutil.Random(rows, cols, 1))
	a.Apply(func(i, j int, v float64) float64 {
		if i == 2 || j == 1 || i+j > 0 && math.Abs(v) < 0.4 {
			return 0
		}
		return v
	}, a)
	return a
}

// check holds compute against want for every form of a: on each back end if a
// is small, and otherwise at each thread count, where the bits must agree.
func check(t *testing.T, a *mat.Dense, want mat.Matrix, tolerance float64, compute func(operand.Matrix) mat.Matrix) {
	rows, cols := a.Dims()
	each := testutil.EachBackend
	small := rows*cols < 5000
	if !small {
		each = testutil.EachThreadCount
	}
	for _, form := range testutil.Forms(a) {
		t.Run(fmt.Sprintf("%d×%d %s", rows, cols, form.Name), func(t *testing.T) {
			var first mat.Matrix
			m := of(t, form.Matrix)
			each(t, func(t *testing.T) {
				got := compute(m)
				if small || first == nil {
					testutil.Close(t, got, want, tolerance)
					first = got
				}
				testutil.SameBits(t, got, first)
			})
		})
	}
}

func shapes() [][2]int {
	small := [][2]int{{1, 1}, {1, 9}, {9, 1}, {70, 33}}
	if testing.Short() {
		return small
	}
	return append(small, [2]int{7000, 17}, [2]int{17, 7000}, [2]int{400, 200})
}

// strided returns a matrix of NaNs with gaps between its rows.
func strided[E kernel.Float](rows, cols int) dense.Mat[E] {
	return operand.Copy[E](operand.FromDense(dense.FromGonum(testutil.Filled(rows, cols+1, math.NaN())))).ColRange(0, cols)
}

func TestMul(t *testing.T) {
	t.Run("float32", testMul[float32])
	t.Run("float64", testMul[float64])
}

func testMul[E kernel.Float](t *testing.T) {
	for _, shape := range shapes() {
		for _, width := range []int{1, 19} {
			a, values := holed(shape[0], shape[1]), testutil.Random(shape[1], width, 2)
			x := strided[E](shape[1], width)
			dense.Copy(x, dense.FromGonum(values))
			check(t, a, testutil.Product(a, values), testutil.Tolerance(kernel.SizeOf[E]() == 4), func(a operand.Matrix) mat.Matrix {
				dst := strided[E](a.Rows, width)
				operand.Mul(dst, a, x)
				return dense.Gonum(operand.Copy[float64](operand.FromDense(dst)))
			})
		}
	}
}

func TestMulOfSymmetric(t *testing.T) {
	a, x := mat.NewSymDense(110, testutil.Values[float64](110*110, 1)), testutil.Random(110, 3, 2)
	for _, m := range []operand.Matrix{of(t, a), of(t, a).T()} {
		dst := strided[float64](110, 3)
		operand.Mul(dst, m, dense.FromGonum(x))
		testutil.Close(t, dense.Gonum(dst), testutil.Product(a, x), 1e-13)
	}
}

func TestGramSetsOnlyUpperHalf(t *testing.T) {
	const untouched = 7
	for _, shape := range shapes() {
		n := min(shape[1], 100)
		a := holed(shape[0], n)
		want := testutil.Product(a.T(), a)
		for i := range n {
			for j := range i {
				want.Set(i, j, untouched)
			}
		}
		check(t, a, want, 1e-13, func(a operand.Matrix) mat.Matrix {
			dst := testutil.Filled(n, n, untouched)
			operand.Gram(dense.FromGonum(dst), a)
			return dst
		})
	}
}

// norms returns the norms of the rows, of the columns and of the whole.
func norms(a operand.Matrix) mat.Matrix {
	all := testutil.Values[float64](a.Rows+a.Cols, 3)
	operand.RowNorms(all[:a.Rows], a)
	operand.ColumnNorms(all[a.Rows:], a)
	return testutil.Column(append(all, operand.Frobenius(a)))
}

func gonumNorms(a *mat.Dense, scale float64) mat.Matrix {
	var all []float64
	rows, cols := a.Dims()
	for i := range rows {
		all = append(all, scale*mat.Norm(a.RowView(i), 2))
	}
	for j := range cols {
		all = append(all, scale*mat.Norm(a.ColView(j), 2))
	}
	return testutil.Column(append(all, scale*mat.Norm(a, 2)))
}

func TestNorms(t *testing.T) {
	for _, shape := range shapes() {
		a := holed(shape[0], shape[1])
		check(t, a, gonumNorms(a, 1), 1e-13, norms)
	}
}

func TestNormsAtExtremeScales(t *testing.T) {
	a := holed(150, 7)
	for _, scale := range []float64{0, 1e-300, 1e-200, 0x1.8p-480, 1e-30, 1e30, 0x1.8p480, 1e200, 1e300} {
		var scaled mat.Dense
		scaled.Scale(scale, a)
		for _, form := range testutil.Forms(&scaled) {
			if !form.Single {
				testutil.Close(t, norms(of(t, form.Matrix)), gonumNorms(a, scale), 1e-13)
			} else if 1e-35 < scale && scale < 1e35 {
				testutil.Close(t, norms(of(t, form.Matrix)), gonumNorms(a, scale), 1e-6)
			}
		}
	}
}
