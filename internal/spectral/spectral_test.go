package spectral

import (
	"context"
	"fmt"
	"math"
	"slices"
	"sync/atomic"
	"testing"

	"gonum.org/v1/gonum/mat"
	"pgregory.net/rapid"

	"github.com/randla-go/randla/internal/dense"
	"github.com/randla-go/randla/internal/errs"
	"github.com/randla-go/randla/internal/testutil"
)

// spectra gives value i of n.
var spectra = map[string]func(i, n float64) float64{
	"zero":      func(_, _ float64) float64 { return 0 },
	"equal":     func(_, _ float64) float64 { return 1 },
	"even":      func(i, n float64) float64 { return 1 - i/n },
	"graded":    func(i, n float64) float64 { return math.Pow(1e-20, i/n) },
	"low rank":  func(i, _ float64) float64 { return max(0, 3-i) },
	"repeated":  func(i, _ float64) float64 { return 1 + math.Mod(i, 3) },
	"clustered": func(i, _ float64) float64 { return 1 + math.Mod(i, 2) + i*1e-15 },
	"close":     func(i, _ float64) float64 { return 1 + i*1e-9 },
}

// patterns gives the elements of matrices whose structure reaches deflation.
var patterns = map[string]func(i, j, n int) float64{
	"ones":      func(_, _, _ int) float64 { return 1 },
	"diagonal":  func(i, j, _ int) float64 { return banded(i, j, float64(i%5-2), 0) },
	"shift":     func(i, j, _ int) float64 { return banded(i, j, 0, 1) },
	"laplacian": func(i, j, _ int) float64 { return banded(i, j, 2, -1) },
	"wilkinson": func(i, j, n int) float64 { return banded(i, j, math.Abs(float64(i-n/2)), 1) },
	"glued": func(i, j, _ int) float64 {
		return banded(i, j, math.Abs(float64(i%21-10)), max(1e-12, float64(min(1, j%21))))
	},
	"falling": func(i, j, _ int) float64 { return math.Pow(1e-7, float64(i)) * banded(i, j, 1, 1) },
	"rising":  func(i, j, n int) float64 { return math.Pow(1e-7, float64(n-i)) * banded(i, j, 1, 1) },
	"hilbert": func(i, j, _ int) float64 { return 1 / float64(1+i+j) },
}

func banded(i, j int, diagonal, above float64) float64 {
	return map[int]float64{0: diagonal, 1: above}[j-i]
}

func fill(rows, cols int, element func(i, j int) float64) *mat.Dense {
	a := mat.NewDense(rows, cols, nil)
	a.Apply(func(i, j int, _ float64) float64 { return element(i, j) }, a)
	return a
}

func sampled(n int, spectrum func(i, n float64) float64) []float64 {
	return fill(1, n, func(_, i int) float64 { return spectrum(float64(i), float64(n)) }).RawRowView(0)
}

func descending(values []float64) []float64 {
	values = slices.Sorted(slices.Values(values))
	slices.Reverse(values)
	return values
}

func scaledColumns(a mat.Matrix, by []float64) *mat.Dense {
	rows, cols := a.Dims()
	return fill(rows, cols, func(i, j int) float64 { return a.At(i, j) * by[j] })
}

// flushed drops elements far below rounding, on which gonum's eigensolver panics
// or goes wrong.
func flushed(a *mat.Dense) *mat.Dense {
	rows, cols := a.Dims()
	return fill(rows, cols, func(i, j int) float64 {
		if math.Abs(a.At(i, j)) < 1e-25 {
			return 0
		}
		return a.At(i, j)
	})
}

// near checks the elements of got to some roundings of norm.
func near(t testutil.T, what string, got, want mat.Matrix, norm float64, order int) {
	t.Helper()
	bound := (40 + float64(order)/2) * roundoff * norm
	rows, cols := want.Dims()
	for i := range rows {
		for j := range cols {
			if miss := math.Abs(got.At(i, j) - want.At(i, j)); !(miss <= bound) {
				t.Fatalf("%s: element %d, %d is off by %.3g roundings", what, i, j, miss/norm/roundoff)
			}
		}
	}
}

func checkOrthonormal(t testutil.T, q matrix) {
	t.Helper()
	const slack = 2 // Close singular values take many rotations: gonum's error reaches 44 roundings at order 8.
	near(t, "QᵀQ", testutil.Product(dense.Gonum(q).T(), dense.Gonum(q)), testutil.Identity(q.Cols), slack, q.Rows)
}

// checkEigen takes the upper triangle of a. If want is nil, gonum gives it.
func checkEigen(t testutil.T, a *mat.Dense, want []float64) {
	t.Helper()
	n, _ := a.Dims()
	symmetric := mat.NewSymDense(n, a.RawMatrix().Data)
	if want == nil {
		var oracle mat.EigenSym
		if !oracle.Factorize(mat.NewSymDense(n, flushed(a).RawMatrix().Data), false) {
			t.Fatalf("gonum failed")
		}
		want = oracle.Values(nil)
	}
	want = descending(want)
	norm := max(want[0], -want[n-1])
	upper := fill(n, n, func(i, j int) float64 {
		if j < i {
			return math.NaN()
		}
		return a.At(i, j)
	})
	var first []float64
	for _, k := range []int{n, n / 3, 0} {
		values, vectors, err := Eigen(context.Background(), dense.FromGonum(upper), k)
		testutil.NoError(t, err)
		if first == nil {
			first = values
		}
		near(t, "values", testutil.Column(values), testutil.Column(want), norm, 2*n)
		testutil.SameBits(t, testutil.Column(values), testutil.Column(first))
		if k > 0 {
			checkOrthonormal(t, vectors)
			v := dense.Gonum(vectors)
			near(t, "A·V", testutil.Product(mat.DenseCopyOf(symmetric), v), scaledColumns(v, values), norm, n)
		}
	}
}

// checkSVD takes the values from gonum if want is nil.
func checkSVD(t testutil.T, a *mat.Dense, want []float64) {
	t.Helper()
	slack := 1.0
	if want == nil {
		slack = 5 // Gonum deflates at about 100 roundings. The product below is the tight check.
		var oracle mat.SVD
		if !oracle.Factorize(flushed(a), mat.SVDNone) {
			t.Fatalf("gonum failed")
		}
		want = oracle.Values(nil)
	}
	want = descending(want)
	before := mat.DenseCopyOf(a)
	f, err := SVD(context.Background(), dense.FromGonum(a), Both)
	testutil.NoError(t, err)
	testutil.SameBits(t, a, before)
	order := max(f.U.Rows, f.V.Rows)
	testutil.SameBits(t, testutil.Column(f.S), testutil.Column(descending(f.S)))
	near(t, "values", testutil.Column(f.S), testutil.Column(want), slack*want[0], order)
	checkOrthonormal(t, f.U)
	checkOrthonormal(t, f.V)
	near(t, "U·S·Vᵀ", testutil.Product(scaledColumns(dense.Gonum(f.U), f.S), dense.Gonum(f.V).T()), a, want[0], order)

	for _, sides := range []Sides{ValuesOnly, Left, Right} {
		part, err := SVD(context.Background(), dense.FromGonum(a), sides)
		testutil.NoError(t, err)
		testutil.SameBits(t, testutil.Column(part.S), testutil.Column(f.S))
		for side, pair := range map[Sides][2]matrix{Left: {part.U, f.U}, Right: {part.V, f.V}} {
			if side == sides {
				testutil.SameBits(t, dense.Gonum(pair[0]), dense.Gonum(pair[1]))
			} else if !pair[0].Empty() {
				t.Fatalf("sides %d gave vectors of side %d", sides, side)
			}
		}
	}
}

func orders() []int {
	if testutil.Brief() {
		return []int{1, 2, 19}
	}
	return []int{1, 2, 3, 8, 9, 42, 105}
}

func TestPrescribedSpectra(t *testing.T) {
	for name, spectrum := range spectra {
		for _, n := range orders() {
			t.Run(fmt.Sprint(name, "/", n), func(t *testing.T) {
				values, q := sampled(n, spectrum), testutil.Orthonormal(n, n, 1)
				signed := sampled(n, func(i, n float64) float64 { return spectrum(i, n) * (1 - 2*math.Mod(i, 2)) })
				tall, wide := testutil.WithSpectrum(n+n/4, n, values, 2), testutil.WithSpectrum(n, 3*n, values, 3)
				testutil.EachBackend(t, func(t *testing.T) {
					for _, want := range [][]float64{values, signed} {
						checkEigen(t, testutil.Product(scaledColumns(q, want), q.T()), want)
					}
					checkSVD(t, tall, values)
					checkSVD(t, wide, values)
				})
			})
		}
	}
}

func TestPatterns(t *testing.T) {
	for name, element := range patterns {
		for _, n := range orders() {
			t.Run(fmt.Sprint(name, "/", n), func(t *testing.T) {
				a := fill(n, n, func(i, j int) float64 { return element(i, j, n) })
				testutil.EachBackend(t, func(t *testing.T) {
					checkEigen(t, a, nil)
					checkSVD(t, a, nil)
				})
			})
		}
	}
}

func TestWildElements(t *testing.T) {
	element := rapid.SampledFrom([]float64{0, 0, 1, 1, -1, 2, 0.3, 1 + 1e-15, 1e-4, -1e-8, 1e-15, 3e-16, 1e-30, 1e-160, 1e-310})
	rapid.Check(t, func(t *rapid.T) {
		n, width := rapid.IntRange(1, 40).Draw(t, "order"), rapid.SampledFrom([]int{1, 1, 2, 40}).Draw(t, "band")
		a := fill(n, n, func(i, j int) float64 {
			if i+j == 0 {
				return 1
			} else if j < i || j > i+width {
				return 0
			}
			return element.Draw(t, "element")
		})
		checkEigen(t, a, nil)
		checkSVD(t, a, nil)
	})
}

func TestScales(t *testing.T) {
	const n = 20
	values, q := sampled(n, spectra["even"]), testutil.Orthonormal(n, n, 1)
	for _, scale := range []float64{1e-300, 1e-150, 1e150, 1e307} {
		want := sampled(n, func(i, _ float64) float64 { return scale * values[int(i)] })
		checkEigen(t, testutil.Product(scaledColumns(q, want), q.T()), want)
		checkSVD(t, testutil.WithSpectrum(n, n, want, 1), want)
		checkSVD(t, testutil.WithSpectrum(11*n, n, want, 1), want)
	}
}

func TestOrderThatDividesThePasses(t *testing.T) {
	if testutil.Brief() {
		t.Skip("the oracles are slow")
	}
	a := testutil.Random(401, 401, 1)
	checkEigen(t, a, nil)
	checkSVD(t, a, nil)
}

func TestThreadCounts(t *testing.T) {
	n := 730 // Makes four parts of a pass.
	if testutil.Brief() {
		n = 110
	}
	a := testutil.Random(n, n, 1)
	var first []string
	testutil.EachThreadCount(t, func(t *testing.T) {
		values, vectors, err := Eigen(context.Background(), dense.FromGonum(a), n/2)
		testutil.NoError(t, err)
		f, err := SVD(context.Background(), dense.FromGonum(a), Both)
		testutil.NoError(t, err)
		var digests []string
		for _, m := range []matrix{dense.Column(values), vectors, f.U, dense.Column(f.S), f.V} {
			digests = append(digests, testutil.Digest(dense.Gonum(m)))
		}
		if first == nil {
			first = digests
		}
		if !slices.Equal(digests, first) {
			t.Errorf("digests are %v, want %v", digests, first)
		}
	})
}

// errorsOf returns the errors of both decompositions, each under a new context.
func errorsOf(newContext func() context.Context, a *mat.Dense) []error {
	_, _, eigen := Eigen(newContext(), dense.FromGonum(a), 1)
	_, svd := SVD(newContext(), dense.FromGonum(a), Both)
	return []error{eigen, svd}
}

func TestBadInput(t *testing.T) {
	for _, bad := range []float64{math.NaN(), math.Inf(-1)} {
		a := testutil.Random(5, 5, 1)
		a.Set(1, 3, bad)
		for _, err := range errorsOf(context.Background, a) {
			testutil.ErrorIs(t, err, errs.ErrNotFinite, "row 1, column 3")
		}
	}
	for _, huge := range []float64{5e307, 1e308} {
		for _, err := range errorsOf(context.Background, testutil.Filled(5, 5, huge)) {
			testutil.ErrorIs(t, err, errs.ErrNotFinite, "too large")
		}
	}
	_, _, err := Eigen(context.Background(), dense.New[float64](2, 3), 0)
	testutil.ErrorIs(t, err, errs.ErrShape, "2×3")
	_, _, err = Eigen(context.Background(), dense.New[float64](2, 2), 3)
	testutil.ErrorIs(t, err, errs.ErrArgument, "3 eigenvectors")
}

// An impatient context ends once it has been asked a number of times.
type impatient struct {
	context.Context
	left atomic.Int64
}

func (c *impatient) Err() error {
	if c.left.Add(-1) < 0 {
		return context.Canceled
	}
	return nil
}

func TestStopsAtAnyPoint(t *testing.T) {
	a, step := testutil.Random(100, 100, 1), int64(7)
	if testutil.Brief() {
		step = 101
	}
	for limit, finished := int64(0), false; !finished; limit += step {
		finished = limit > 0
		for _, err := range errorsOf(func() context.Context {
			c := &impatient{Context: context.Background()}
			c.left.Store(limit)
			return c
		}, a) {
			if err != nil || limit == 0 {
				finished = false
				testutil.ErrorIs(t, err, context.Canceled)
			}
		}
	}
}
