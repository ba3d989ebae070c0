package regression_test

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/randla-go/randla/algos/internal/call"
	"github.com/randla-go/randla/algos/internal/linop"
	"github.com/randla-go/randla/algos/internal/regression"
	"github.com/randla-go/randla/internal/dense"
	"github.com/randla-go/randla/internal/operand"
	"github.com/randla-go/randla/internal/testutil"
	"github.com/randla-go/randla/sketch"
)

const (
	rows, cols = 61, 7
	rounding   = 1e-12
)

func mapped(a mat.Matrix, f func(i, j int, v float64) float64) *mat.Dense {
	var m mat.Dense
	m.Apply(f, a)
	return &m
}

// data returns a matrix that float32 holds exactly. Column 0 is full, with a mean above
// its spread, and the others are two thirds zero: sparse centring treats them differently.
func data() *mat.Dense {
	return testutil.Rounded(mapped(testutil.Random(rows, cols, 1), func(i, j int, v float64) float64 {
		switch {
		case j == 0:
			return v + 3
		case (i+j)%3 == 0:
			return v + 1
		}
		return 0
	}))
}

// positive returns n numbers from 1 to 3.
func positive(n int, seed uint64) []float64 {
	x := testutil.Values[float64](n, seed)
	for i := range x {
		x[i] += 2
	}
	return x
}

func operandOf(t *testing.T, a mat.Matrix) operand.Matrix {
	t.Helper()
	m, err := operand.Of("A", a)
	testutil.NoError(t, err)
	return m
}

// unset returns a destination whose old contents must not reach the result.
func unset(rows, cols int) dense.Matrix {
	return dense.FromGonum(testutil.Filled(rows, cols, math.NaN()))
}

// checkUpperHalf compares the upper half of g with that of MᵀM.
func checkUpperHalf(t *testing.T, g dense.Matrix, m mat.Matrix) {
	t.Helper()
	testutil.Close(t, mat.NewSymDense(g.Rows, dense.Clone(g).Data), testutil.Product(m.T(), m), rounding)
}

// checkTriangularFactor checks that r is upper triangular, with RᵀR = MᵀM.
func checkTriangularFactor(t *testing.T, r dense.Matrix, m mat.Matrix) {
	t.Helper()
	upper := mat.NewTriDense(r.Rows, mat.Upper, dense.Clone(r).Data)
	testutil.Close(t, dense.Gonum(r), upper, 0)
	testutil.Close(t, testutil.Product(upper.T(), upper), testutil.Product(m.T(), m), rounding)
}

func TestRegressionCarriesItsInterceptAndTargets(t *testing.T) {
	a, b, weights := data(), testutil.Random(rows, 2, 4), positive(rows, 3)
	var design, both mat.Dense
	design.Augment(testutil.Filled(rows, 1, 1), a)
	both.Augment(&design, b)
	both.Apply(func(i, _ int, v float64) float64 { return v * math.Sqrt(weights[i]) }, &both)
	m, targets := both.Slice(0, rows, 0, 1+cols), both.Slice(0, rows, 1+cols, 3+cols)
	x, bScale := testutil.Random(2, 1+cols, 5), []float64{1, 0.5}
	residual := mapped(testutil.Product(m, x.T()), func(i, j int, v float64) float64 { return bScale[j]*targets.At(i, j) - v })
	columnNorms := func(m *mat.Dense) mat.Matrix {
		return testutil.Column([]float64{mat.Norm(m.ColView(0), 2), mat.Norm(m.ColView(1), 2)})
	}
	for _, form := range testutil.Forms(a) {
		t.Run(form.Name, func(t *testing.T) {
			op, monitor := regression.New(operandOf(t, form.Matrix), operandOf(t, b), weights, true), call.Monitor{Ctx: t.Context()}

			g, norms := unset(2, 1+cols), make([]float64, 2)
			testutil.NoError(t, regression.Gradient(g, norms, op, dense.FromGonum(x), 0, bScale))
			testutil.Close(t, dense.Gonum(g), testutil.Product(residual.T(), m), rounding)
			testutil.Close(t, testutil.Column(norms), columnNorms(residual), rounding)

			gram, norms, err := regression.Gram(monitor, op, false)
			testutil.NoError(t, err)
			checkUpperHalf(t, gram.ColRange(0, gram.Rows), m)
			testutil.Close(t, dense.Gonum(gram.ColRange(gram.Rows, gram.Cols)), testutil.Product(m.T(), targets), rounding)
			testutil.Close(t, testutil.Column(norms), columnNorms(mat.DenseCopyOf(targets)), rounding)

			stored, err := linop.WithRowAccess(op.Data())
			testutil.NoError(t, err)
			r, err := regression.R(monitor, op.WithData(stored))
			testutil.NoError(t, err)
			checkTriangularFactor(t, r, &both)
		})
	}
}

func TestShiftedRegressionIsTheExplicitOne(t *testing.T) {
	a, b := data(), testutil.Random(rows, 2, 4)
	origin := []float64{3, 0, 0, -2, 0, 0, 0, 0, 5} // a full column, one with gaps, and a target
	for _, weights := range [][]float64{nil, positive(rows, 3)} {
		var design, both mat.Dense
		design.Augment(testutil.Filled(rows, 1, 1), a)
		both.Augment(&design, b)
		both.Apply(func(i, j int, v float64) float64 {
			if j > 0 {
				v -= origin[j-1]
			}
			if weights != nil {
				v *= math.Sqrt(weights[i])
			}
			return v
		}, &both)
		m, x := both.Slice(0, rows, 0, 1+cols), testutil.Random(1, 1+cols, 5)
		residual := mapped(testutil.Product(m, x.T()), func(i, _ int, v float64) float64 { return both.At(i, 2+cols) - v })
		s, err := sketch.New(sketch.SparseSign, 20, rows, 1)
		testutil.NoError(t, err)
		var sketched mat.Dense
		testutil.NoError(t, s.Apply(&sketched, &both))
		for _, form := range testutil.Forms(a) {
			t.Run(form.Name, func(t *testing.T) {
				monitor := call.Monitor{Ctx: t.Context()}
				op, err := regression.New(operandOf(t, form.Matrix), operandOf(t, b), weights, true).About(origin)
				testutil.NoError(t, err)

				g := unset(1, 1+cols)
				testutil.NoError(t, regression.Gradient(g, make([]float64, 1), op, dense.FromGonum(x), 1, []float64{1}))
				testutil.Close(t, dense.Gonum(g), testutil.Product(residual.T(), m), rounding)

				gram, _, err := regression.Gram(monitor, op, false)
				testutil.NoError(t, err)
				checkUpperHalf(t, gram.ColRange(0, gram.Rows), m)

				r, err := regression.SketchedR(monitor, s, op)
				testutil.NoError(t, err)
				checkTriangularFactor(t, r, &sketched)

				all := unset(3+cols, rows)
				op.ReadTransposed(all, 0)
				testutil.Close(t, dense.Gonum(all).T(), &both, rounding)
				testutil.SameBits(t, form.Matrix, a)
			})
		}
	}
}
