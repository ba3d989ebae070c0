package algos_test

import (
	"context"
	"fmt"
	"math"
	"os"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/randla-go/randla"
	"github.com/randla-go/randla/algos"
	"github.com/randla-go/randla/internal/testutil"
	"github.com/randla-go/randla/matrix"
	"github.com/randla-go/randla/matrix/matio"
)

func mustPCA(t testutil.T, a mat.Matrix, k int, opts algos.PCAOptions) *algos.PCAModel {
	t.Helper()
	opts.Seed = orShifted(opts.Seed)
	m, err := algos.PCA(context.Background(), a, k, opts)
	testutil.NoError(t, err)
	return m
}

// centredCopy subtracts the first row before the mean, to lose no digits.
func centredCopy(a mat.Matrix, standardize bool) *mat.Dense {
	rows, cols := a.Dims()
	c := mat.NewDense(rows, cols, nil)
	for j := range cols {
		column := mat.Col(nil, j, a)
		floats.AddConst(-column[0], column)
		floats.AddConst(-stat.Mean(column, nil), column)
		if norm := floats.Norm(column, 2); standardize && norm > 0 {
			floats.Scale(math.Sqrt(float64(rows-1))/norm, column)
		}
		c.SetCol(j, column)
	}
	return c
}

// checkComponents compares a model with gonum's SVD of the centred data.
func checkComponents(t *testing.T, m *algos.PCAModel, centred *mat.Dense, rounding float64) {
	t.Helper()
	rows, _ := centred.Dims()
	if !m.Converged || m.Samples != int64(rows) {
		t.Fatalf("Converged is %v, with %d samples", m.Converged, m.Samples)
	}
	checkOrthonormalColumns(t, m.Components.T(), rounding)
	checkSignRule(t, m.Components.T())
	want, scores := gonumSingularValues(t, centred), testutil.Product(centred, m.Components.T())
	for i, variance := range m.Variances {
		for what, got := range map[string]float64{
			"variance":  math.Sqrt(variance) * math.Sqrt(float64(rows-1)),
			"ratio":     math.Sqrt(m.Ratios[i]) * floats.Norm(want, 2),
			"component": mat.Norm(scores.ColView(i), 2),
		} {
			notAbove(t, fmt.Sprint("the error of the singular value by ", what, " ", i), math.Abs(got-want[i]), 1e-7*want[i]+rounding*want[0])
		}
	}
}

// shiftedData has columns with means of about offset, and spreads of 0.1 or less.
func shiftedData(rows, cols int, offset float64) *mat.Dense {
	a := testutil.WithSpectrum(rows, cols, fallingBy(min(rows, cols), 0.8), 1)
	return tabulated(rows, cols, func(i, j int) float64 { return 3*a.At(i, j) + offset*float64(j%3-1) })
}

func TestPCAAgreesWithGonum(t *testing.T) {
	for _, shape := range [][2]int{{80, 45}, {45, 60}} {
		a := testutil.Rounded(shiftedData(shape[0], shape[1], 0.25))
		a.Apply(func(i, j int, v float64) float64 { return v * float64(1-min(j%2, i%4)) }, a) // Half of the columns are sparse.
		for _, standardize := range []bool{false, true} {
			centred := centredCopy(a, standardize)
			onMethodsAndForms(t, formsToTry(a), func(t *testing.T, method algos.Method, form testutil.Form) {
				m := mustPCA(t, form.Matrix, 4, algos.PCAOptions{Method: method, Standardize: standardize})
				checkComponents(t, m, centred, roundingOf(form))
				for j, got := range m.Mean {
					mean, spread := stat.MeanStdDev(mat.Col(nil, j, a), nil)
					notAbove(t, "the error of a mean", math.Abs(got-mean), 1e-14)
					if standardize {
						notAbove(t, "the error of a scale", math.Abs(m.Scale[j]-spread), 1e-14)
					}
				}
			})
		}
	}
}

func TestPCAKnownAnswers(t *testing.T) {
	root := math.Sqrt(0.5)
	for _, c := range []struct{ data, axis, varianceAndRatio []float64 }{
		{[]float64{2, 0, -2, 0, 0, 1, 0, -1}, []float64{1, 0}, []float64{8.0 / 3, 0.8}},
		{[]float64{100001, 100000, 100000, 100001}, []float64{root, -root}, []float64{1, 1}},
	} {
		onMethodsAndForms(t, mainForms(mat.NewDense(len(c.data)/2, 2, c.data)), func(t *testing.T, method algos.Method, form testutil.Form) {
			m := mustPCA(t, form.Matrix, 1, algos.PCAOptions{Method: method})
			tolerance := map[string]float64{"Dense32": 1e-6, "Implicit": 1e-10}[form.Name] + 1e-14
			testutil.Close(t, m.Components.T(), testutil.Column(c.axis), tolerance)
			testutil.Close(t, testutil.Column(append(m.Variances, m.Ratios...)), testutil.Column(c.varianceAndRatio), tolerance)
		})
	}
}

func TestPCAOfDegenerateMatrices(t *testing.T) {
	eachDegenerateCase(t, func(t *testing.T, a *mat.Dense, k int) {
		if rows, _ := a.Dims(); rows == 1 {
			_, err := algos.PCA(context.Background(), a, k, algos.PCAOptions{})
			testutil.ErrorIs(t, err, randla.ErrShape, "one row")
			return
		}
		for _, standardize := range []bool{false, true} {
			if standardize && testutil.Brief() {
				return
			}
			centred := centredCopy(a, standardize)
			want := gonumSingularValues(t, centred)
			onMethodsAndForms(t, mainForms(a), func(t *testing.T, method algos.Method, form testutil.Form) {
				m := mustPCA(t, form.Matrix, k, algos.PCAOptions{Method: method, Standardize: standardize})
				checkComponents(t, m, centred, roundingOf(form))
				for i, variance := range m.Variances {
					if want[i] <= 1e-13*want[0] && variance != 0 {
						t.Errorf("variance %d is %v, which is only rounding", i, variance)
					}
				}
			})
		}
	})
}

func TestPCALosesNothingToALargeMean(t *testing.T) {
	for form, offset := range []float64{1e9, 1e4, 1e9} {
		forms := mainForms(shiftedData(80, 45, offset))[form:][:1]
		centred := centredCopy(forms[0].Matrix, false)
		onMethodsAndForms(t, forms, func(t *testing.T, method algos.Method, form testutil.Form) {
			checkComponents(t, mustPCA(t, form.Matrix, 4, algos.PCAOptions{Method: method}), centred, 1e-13)
		})
	}
}

// The rounding of a column of timestamps says nothing of the other columns.
func TestPCAKeepsASmallVarianceBesideALargeMean(t *testing.T) {
	a := tabulated(64, 2, func(i, j int) float64 { return []float64{0x1p60 + 0x1p20*float64(i/2), float64(i % 2)}[j] })
	onMethodsAndForms(t, mainForms(a)[:1], func(t *testing.T, method algos.Method, form testutil.Form) {
		checkComponents(t, mustPCA(t, form.Matrix, 2, algos.PCAOptions{Method: method}), centredCopy(a, false), 1e-13)
	})
}

func TestPCATakesRoundingForZero(t *testing.T) {
	rows := 500
	if testutil.Brief() {
		rows = 50
	}
	for _, offset := range []float64{0, 40, 1e6} {
		// The rank is two, and the last column is constant.
		a := tabulated(rows, 48, func(i, j int) float64 { return offset + float64((i%11*(1+j%3)+i%7*(j%5))*min(1, 47-j)) })
		onMethodsAndForms(t, mainForms(a), func(t *testing.T, method algos.Method, form testutil.Form) {
			if v := mustPCA(t, form.Matrix, 4, algos.PCAOptions{Method: method}).Variances; v[1] < 1 || v[2] != 0 {
				t.Errorf("with offset %v the variances are %v", offset, v)
			}
		})
	}
}

func TestPCAOfManyChunksWithADriftingMean(t *testing.T) {
	if testutil.Brief() {
		t.Skip("needs over a million elements")
	}
	const rows, cols = 300000, 8
	noise := testutil.Random(rows, cols, 1)
	a := tabulated(rows, cols, func(i, j int) float64 { return 1e8 + float64(i*j)/rows + float64(cols-j)*noise.At(i, j) })
	centred := centredCopy(a, false)
	defer randla.SetThreads(0)
	for _, method := range []algos.Method{algos.Subspace, algos.Covariance} {
		randla.SetThreads(1)
		model := mustPCA(t, a, 3, algos.PCAOptions{Method: method})
		checkComponents(t, model, centred, 1e-12)
		for _, threads := range []int{2, 16} {
			randla.SetThreads(threads)
			testutil.SameBits(t, mustPCA(t, a, 3, algos.PCAOptions{Method: method}).Components, model.Components)
		}
	}
}

// The rounding of a large mean must not show where chunks and lanes are joined.
func TestPCAOfManyChunksLosesNothingToALargeMean(t *testing.T) {
	const rows, cols, offset = 140000, 8, 0x1p40
	noise := testutil.Random(rows, cols, 1)
	a := tabulated(rows, cols, func(i, j int) float64 { return offset + float64(cols-j)*noise.At(i, j) })
	exact := tabulated(rows, cols, func(i, j int) float64 { return a.At(i, j) - offset })
	opts := algos.PCAOptions{Method: algos.Covariance}
	got, want := mustPCA(t, a, 3, opts).Variances, mustPCA(t, exact, 3, opts).Variances
	testutil.Close(t, mat.NewVecDense(3, got), mat.NewVecDense(3, want), 1e-13)
}

func TestPCAAtExtremeScales(t *testing.T) {
	for _, size := range []float64{1e150, 1e-150} {
		a := shiftedData(60, 45, 1)
		a.Scale(size, a)
		onMethodsAndForms(t, mainForms(a)[:1], func(t *testing.T, method algos.Method, form testutil.Form) {
			checkComponents(t, mustPCA(t, form.Matrix, 3, algos.PCAOptions{Method: method}), centredCopy(a, false), 1e-13)
		})
	}
	a := shiftedData(60, 45, 1)
	a.Scale(1e200, a)
	_, err := algos.PCA(context.Background(), a, 3, algos.PCAOptions{})
	testutil.ErrorIs(t, err, randla.ErrNotFinite, "scale the data")
}

func TestPCAStandardizesColumnsOfAnySize(t *testing.T) {
	for _, size := range []float64{0x1p700, 0x1p-700} {
		// The first column has a mean of exactly zero.
		a := shiftedData(64, 6, 1)
		a.SetCol(0, spectrumBy(64, func(i float64) float64 { return size * (2*math.Mod(i, 2) - 1) }))
		onMethodsAndForms(t, []testutil.Form{{Name: "Dense", Matrix: a}, {Name: "CSR", Matrix: testutil.CSR(a)}},
			func(t *testing.T, method algos.Method, form testutil.Form) {
				checkComponents(t, mustPCA(t, form.Matrix, 3, algos.PCAOptions{Method: method, Standardize: true}), centredCopy(a, true), 1e-13)
			})
	}
}

func TestPCAChoosesComponentsByShare(t *testing.T) {
	a := testutil.Rounded(shiftedData(80, 45, 0.25))
	centred := centredCopy(a, false)
	values := gonumSingularValues(t, centred)
	onMethodsAndForms(t, mainForms(a), func(t *testing.T, method algos.Method, form testutil.Form) {
		for _, share := range []float64{1e-9, 0.9, 0.9999} {
			want := 1
			for 1-math.Pow(bestError(values, want), 2) < share {
				want++
			}
			m := mustPCA(t, form.Matrix, 0, algos.PCAOptions{Method: method, Share: share})
			if checkComponents(t, m, centred, roundingOf(form)); len(m.Ratios) != want {
				t.Errorf("share %v took %d components, want %d", share, len(m.Ratios), want)
			}
		}
		if m := mustPCA(t, form.Matrix, 3, algos.PCAOptions{Method: method, Share: 0.9}); m.Converged || len(m.Ratios) != 3 {
			t.Errorf("with a cap of 3 there are %d components, and Converged is %v", len(m.Ratios), m.Converged)
		}
		all := mustPCA(t, form.Matrix, 0, algos.PCAOptions{Method: method, Share: 1})
		checkComponents(t, all, centred, roundingOf(form))
		notAbove(t, "the share that is missing", 1-floats.Sum(all.Ratios), 10*roundingOf(form))
	})
}

func TestPCALeavesTheCovarianceWhereItIsNotAccurate(t *testing.T) {
	for ratio, stays := range map[float64]bool{0.5: true, 0.01: false} {
		a := testutil.WithSpectrum(2000, 50, fallingBy(50, ratio), 1)
		for _, method := range []algos.Method{algos.Auto, algos.Covariance} {
			m := mustPCA(t, a, 6, algos.PCAOptions{Method: method})
			if checkComponents(t, m, centredCopy(a, false), 1e-14); method == algos.Auto && (m.Method == algos.Covariance) != stays {
				t.Errorf("with values that fall by %v the method is %q", ratio, m.Method)
			}
		}
	}
}

func TestPCANamesTheMethodThatItUsed(t *testing.T) {
	implicit := mainForms(shiftedData(80, 45, 1))[3].Matrix
	if m := mustPCA(t, implicit, 3, algos.PCAOptions{Method: algos.Covariance}); m.Method != algos.BlockKrylov {
		t.Errorf("an implicit matrix gets no covariance, but the method is %q", m.Method)
	}
}

func TestPCAMakesNoCentredCopy(t *testing.T) {
	if testutil.Brief() {
		t.Skip("needs a matrix much larger than the workspace")
	}
	const rows, cols = 20000, 400
	a := mat.NewDense(rows, cols, testutil.Values[float64](rows*cols, 1))
	floats.AddConst(100, a.RawMatrix().Data)
	for _, opts := range []algos.PCAOptions{{}, {Iterations: 1}} {
		notAbove(t, "the memory taken", bytesTakenBy(func() { mustPCA(t, a, 2, opts) }), 0.75*8*rows*cols)
	}
}

func TestLargeSparseMatricesStaySparse(t *testing.T) {
	const n = 4000
	values := spectrumBy(n, func(i float64) float64 { return 1 / (1 + i) })
	a, dense := sparseDiagonal(t, values), 8.0*n*n
	notAbove(t, "the memory of SVD", bytesTakenBy(func() {
		testutil.Close(t, testutil.Column(mustSVD(t, a, 3, algos.SVDOptions{}).S), testutil.Column(values[:3]), 1e-9)
	}), dense/8)
	notAbove(t, "the memory of PCA", bytesTakenBy(func() {
		scores, m := &matrix.Dense32{}, mustPCA(t, a, 3, algos.PCAOptions{})
		testutil.NoError(t, m.Transform(scores, a))
		testutil.Close(t, testutil.Column([]float64{stat.Variance(mat.Col(nil, 2, scores), nil)}), testutil.Column(m.Variances[2:]), 1e-6)
	}), dense/8)
}

func TestPCAOfFashionMNIST(t *testing.T) {
	testutil.Slow(t)
	const path = "/usr/share/datasets/fashion-mnist/train-images-idx3-ubyte.gz"
	if _, err := os.Stat(path); err != nil || testutil.Brief() {
		t.Skip("needs Debian's dataset-fashion-mnist, and a long run")
	}
	table, err := matio.ReadFile(context.Background(), path, matio.ReadOptions{})
	testutil.NoError(t, err)
	m := mustPCA(t, table.Matrix, 50, algos.PCAOptions{})
	for i, want := range []float64{0.29039228, 0.17755310, 0.06019222} {
		notAbove(t, fmt.Sprint("the error of ratio ", i), math.Abs(m.Ratios[i]-want), 1e-8)
	}
	notAbove(t, "the error of the sum", math.Abs(floats.Sum(m.Ratios)-0.8626917), 1e-7)
}

func TestPCARefusesBadOptions(t *testing.T) {
	for mention, opts := range map[string]algos.PCAOptions{
		"rank is 0": {}, "1.5": {Share: 1.5}, "NaN": {Share: math.NaN()}, `"lanczos"`: {Method: "lanczos", Share: 0.5},
	} {
		_, err := algos.PCA(context.Background(), testutil.Random(9, 7, 1), 0, opts)
		testutil.ErrorIs(t, err, randla.ErrArgument, mention)
	}
}
