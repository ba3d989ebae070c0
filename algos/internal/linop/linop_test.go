package linop_test

import (
	"math"
	"sync/atomic"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/randla-go/randla/algos/internal/call"
	"github.com/randla-go/randla/algos/internal/linop"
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

// productsOnly hides every optional capability, so that the fallbacks run.
type productsOnly struct{ linop.Operator }

// A modifier wraps an operator, and does the same to the matrix that it stands for.
type modifier struct {
	name  string
	apply func(a linop.Operator, m mat.Matrix, seed uint64) (linop.Operator, mat.Matrix)
}

func subtracting(name string, wrap func(a linop.Operator, c []float64) linop.Operator) modifier {
	return modifier{name, func(a linop.Operator, m mat.Matrix, seed uint64) (linop.Operator, mat.Matrix) {
		c := positive(linop.Cols(a), seed)
		c[1], c[len(c)-1] = 0, 0
		return wrap(a, c), mapped(m, func(_, j int, v float64) float64 { return v - c[j] })
	}}
}

func modifiers() []modifier {
	return []modifier{
		{"plain", func(a linop.Operator, m mat.Matrix, _ uint64) (linop.Operator, mat.Matrix) { return a, m }},
		{"Transposed", func(a linop.Operator, m mat.Matrix, _ uint64) (linop.Operator, mat.Matrix) {
			return linop.Transposed(a), m.T()
		}},
		{"RowScaled", func(a linop.Operator, m mat.Matrix, seed uint64) (linop.Operator, mat.Matrix) {
			factors := positive(linop.Rows(a), seed)
			return linop.RowScaled(a, factors), mapped(m, func(i, _ int, v float64) float64 { return v * factors[i] })
		}},
		{"ColScaled", func(a linop.Operator, m mat.Matrix, seed uint64) (linop.Operator, mat.Matrix) {
			factors := positive(linop.Cols(a), seed)
			return linop.ColScaled(a, factors), mapped(m, func(_, j int, v float64) float64 { return v * factors[j] })
		}},
		subtracting("Centred", linop.Centred),
		subtracting("Shifted", linop.Shifted),
	}
}

// forms returns the operator of a in every storage form, and one that has only its products.
func forms(t *testing.T, a *mat.Dense) map[string]linop.Operator {
	all := map[string]linop.Operator{
		"products only": productsOnly{linop.Of(operandOf(t, a))},
		"computed":      linop.Of(operand.FromBlocks(a.RawMatrix().Rows, a.RawMatrix().Cols, func(dst dense.Matrix, i, j int) { dense.Copy(dst, dense.FromGonum(a).Block(i, j, dst.Rows, dst.Cols)) })),
	}
	for _, form := range testutil.Forms(a) {
		all[form.Name] = linop.Of(operandOf(t, form.Matrix))
	}
	return all
}

// eachPair runs a subtest for every ordered pair of modifiers, on every form.
func eachPair(t *testing.T, run func(t *testing.T, a linop.Operator, want mat.Matrix)) {
	onForm := func(name string, a linop.Operator, m mat.Matrix) {
		for _, inner := range modifiers() {
			for _, outer := range modifiers() {
				t.Run(name+"/"+outer.name+" of "+inner.name, func(t *testing.T) {
					op, want := inner.apply(a, m, 2)
					op, want = outer.apply(op, want, 3)
					run(t, op, want)
				})
			}
		}
		testutil.SameBits(t, dense.Gonum(linop.Copy(a)), m)
	}
	for name, a := range forms(t, data()) {
		onForm(name, a, data())
	}
	triangle := mat.NewSymDense(cols, data().RawMatrix().Data[:cols*cols])
	onForm("triangle", linop.Of(operandOf(t, triangle)), triangle)
}

func TestElementsAreThoseOfTheExplicitMatrix(t *testing.T) {
	eachPair(t, func(t *testing.T, a linop.Operator, want mat.Matrix) {
		testutil.Close(t, dense.Gonum(linop.Copy(a)), want, rounding)
		testutil.Close(t, dense.Gonum(operand.Copy[float64](linop.Entries(a))), want, rounding)
		block := unset(4, 3)
		linop.Read(block, a, 2, 3)
		testutil.Close(t, dense.Gonum(block), mat.DenseCopyOf(want).Slice(2, 6, 3, 6), rounding)

		norms, wantNorms := make([]float64, linop.Cols(a)), make([]float64, linop.Cols(a))
		for j := range wantNorms {
			wantNorms[j] = floats.Norm(mat.Col(nil, j, want), 2)
		}
		linop.ColumnNorms(norms, a)
		testutil.Close(t, testutil.Column(norms), testutil.Column(wantNorms), rounding)

		picked := linop.Copy(linop.PickRows(a, []int{5, 0}, []float64{1, 2}))
		testutil.Close(t, dense.Gonum(picked), mapped(mat.NewDense(2, len(norms), nil), func(i, j int, _ float64) float64 { return want.At(5-5*i, j) * float64(1+i) }), rounding)
	})
}

func TestProductsAreThoseOfTheExplicitMatrix(t *testing.T) {
	eachPair(t, func(t *testing.T, a linop.Operator, want mat.Matrix) {
		m, n := want.Dims()
		for _, k := range []int{1, 2, 5, 40} { // one vector, a few, a block, and too many to fuse
			x := testutil.Rounded(testutil.Random(n, k, 5))
			columns, asRows, image := dense.FromGonum(x), dense.FromGonum(mat.DenseCopyOf(x.T())), testutil.Product(want, x)
			normal := testutil.Product(want.T(), image)

			y := unset(m, k)
			a.Mul(y, columns)
			testutil.Close(t, dense.Gonum(y), image, rounding)

			back := unset(n, k)
			a.MulTrans(back, y)
			testutil.Close(t, dense.Gonum(back), normal, rounding)

			if a.Traits().Roundoff > dense.Roundoff || a.Traits().Implicit {
				single := dense.Converted[float32](unset(m, k))
				linop.Mul(single, a, dense.Converted[float32](columns))
				testutil.Close(t, dense.Gonum(dense.Converted[float64](single)), image, testutil.Tolerance(true))
			}

			y = unset(k, m)
			linop.MulRows(y, a, asRows)
			testutil.Close(t, dense.Gonum(y).T(), image, rounding)

			y = unset(k, n)
			linop.Normal(y, a, asRows)
			testutil.Close(t, dense.Gonum(y).T(), normal, rounding)

			b := testutil.Random(k, m, 6)
			residual := mapped(b, func(i, j int, v float64) float64 { return v - image.At(j, i) })
			linop.Gradient(y, dense.FromGonum(b), a, asRows)
			testutil.Close(t, b, residual, rounding)
			testutil.Close(t, dense.Gonum(y), testutil.Product(residual, want), rounding)

			back = unset(n, k)
			linop.Squared(a).Mul(back, columns)
			testutil.Close(t, dense.Gonum(back), normal, rounding)

			if a.Traits().Dense() {
				back = unset(n, k)
				linop.MulNormal(back, a, columns)
				testutil.Close(t, dense.Gonum(back), normal, rounding)
			}

			testutil.SameBits(t, dense.Gonum(asRows).T(), x)
			testutil.SameBits(t, x, testutil.Rounded(testutil.Random(n, k, 5)))
		}
	})
}

func TestReductionsAreThoseOfTheExplicitMatrix(t *testing.T) {
	eachPair(t, func(t *testing.T, a linop.Operator, want mat.Matrix) {
		monitor := call.Monitor{Ctx: t.Context()}
		m, n := want.Dims()
		x, g, xa := testutil.Random(2, m, 5), dense.Zeros(n, n), dense.Zeros(2, n)
		testutil.NoError(t, linop.AddGram(monitor, g, xa, a, dense.FromGonum(x)))
		checkUpperHalf(t, g, want)
		testutil.Close(t, dense.Gonum(xa), testutil.Product(x, want), rounding)

		s, err := sketch.New(sketch.Gaussian, 9, m, 1)
		testutil.NoError(t, err)
		var wantSketch mat.Dense
		testutil.NoError(t, s.Apply(&wantSketch, want))
		testutil.NoError(t, linop.WithSketch(monitor, s, a, func(sketched linop.Operator) error {
			testutil.Close(t, dense.Gonum(linop.Copy(sketched)), &wantSketch, rounding)
			return nil
		}))

		a, err = linop.WithRowAccess(a)
		testutil.NoError(t, err)
		r, err := linop.R(monitor, a)
		testutil.NoError(t, err)
		checkTriangularFactor(t, r, want)
	})
}

func TestChunksOfATallOperatorKeepTheirModifiers(t *testing.T) {
	m, x := testutil.Random(2000, 5, 1), testutil.Random(5, 3, 2)
	for _, inner := range modifiers()[2:] {
		for _, outer := range modifiers()[2:] {
			a, want := inner.apply(linop.Of(operandOf(t, m)), m, 2)
			a, want = outer.apply(a, want, 3)
			y := unset(5, 3)
			linop.MulNormal(y, a, dense.FromGonum(x))
			testutil.Close(t, dense.Gonum(y), testutil.Product(want.T(), testutil.Product(want, x)), rounding)
		}
	}
}

func TestWrappersKeepTheFusedPass(t *testing.T) {
	var elements atomic.Int64
	m := dense.FromGonum(data())
	counted := linop.Of(operand.FromBlocks(rows, cols, func(dst dense.Matrix, i, j int) {
		elements.Add(int64(dst.Rows * dst.Cols))
		dense.Copy(dst, m.Block(i, j, dst.Rows, dst.Cols))
	}))
	for _, inner := range modifiers() {
		for _, outer := range modifiers() {
			a, want := inner.apply(counted, data(), 2)
			a, _ = outer.apply(a, want, 3)
			elements.Store(0)
			linop.Normal(dense.Zeros(1, linop.Cols(a)), a, dense.RowVector(positive(linop.Cols(a), 4)))
			if got := elements.Load(); got != rows*cols {
				t.Errorf("%s of %s read %d elements, want %d", outer.name, inner.name, got, rows*cols)
			}
		}
	}
}

func TestSubtractMeanOnEveryForm(t *testing.T) {
	m, mean, spreads := data(), make([]float64, cols), make([]float64, cols)
	for j := range cols {
		mean[j], spreads[j] = stat.MeanStdDev(mat.Col(nil, j, m), nil)
	}
	want := mapped(m, func(_, j int, v float64) float64 { return v - mean[j] })
	for name, a := range forms(t, m) {
		for _, known := range [][]float64{spreads, nil} {
			t.Run(name, func(t *testing.T) {
				centred, _ := linop.SubtractMean(a, mean, known)
				testutil.Close(t, dense.Gonum(linop.Copy(centred)), want, rounding)
			})
		}
	}
}
