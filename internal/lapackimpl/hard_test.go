package lapackimpl

import (
	"cmp"
	"fmt"
	"math"
	"math/cmplx"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/lapack"
	"gonum.org/v1/gonum/lapack/gonum"
	"gonum.org/v1/gonum/lapack/lapack64"
	"gonum.org/v1/gonum/mat"

	"github.com/randla-go/randla/internal/dense"
	"github.com/randla-go/randla/internal/memory"
	"github.com/randla-go/randla/internal/testutil"
	"github.com/randla-go/randla/internal/tune"
)

// installed runs work with mat on this LAPACK.
func installed(work func()) {
	lapack64.Use(Implementation{})
	defer lapack64.Use(gonum.Implementation{})
	work()
}

func symmetric(a *mat.Dense) *mat.SymDense {
	s := mat.NewSymDense(a.RawMatrix().Rows, nil)
	for i := range s.SymmetricDim() {
		for j := range i + 1 {
			s.SetSym(i, j, a.At(j, i))
		}
	}
	return s
}

func gram(a mat.Matrix) *mat.SymDense {
	var s mat.SymDense
	s.SymOuterK(1, a.T())
	return &s
}

func scaled(factor float64, a mat.Matrix) *mat.Dense {
	var b mat.Dense
	b.Scale(factor, a)
	return &b
}

// checkSVD holds the factors to their definition, and returns the values.
func checkSVD(t *testing.T, a *mat.Dense, kind mat.SVDKind) []float64 {
	t.Helper()
	var svd mat.SVD
	var u, v mat.Dense
	if !svd.Factorize(a, kind) {
		t.Fatal("the SVD failed")
	}
	svd.UTo(&u)
	svd.VTo(&v)
	values, sigma := svd.Values(nil), mat.NewDense(u.RawMatrix().Cols, v.RawMatrix().Cols, nil)
	for i, value := range values {
		sigma.Set(i, i, value/values[0])
	}
	testutil.Close(t, testutil.Product(testutil.Product(&u, sigma), v.T()), scaled(1/values[0], a), 1e-13)
	for _, q := range []*mat.Dense{&u, &v} {
		testutil.Close(t, gram(q), testutil.Identity(q.RawMatrix().Cols), 1e-13)
	}
	return values
}

func checkEigenSym(t *testing.T, a *mat.SymDense) []float64 {
	t.Helper()
	var e mat.EigenSym
	if !e.Factorize(a, true) {
		t.Fatal("the eigendecomposition failed")
	}
	values, size := e.Values(nil), a.Norm(1)
	if !slices.IsSorted(values) {
		t.Error("the eigenvalues do not ascend")
	}
	q, lambda := e.RawQ(), scaled(1/size, mat.NewDiagDense(len(values), values))
	testutil.Close(t, testutil.Product(testutil.Product(q, lambda), q.T()), scaled(1/size, a), 1e-13)
	testutil.Close(t, gram(q), testutil.Identity(len(values)), 1e-13)
	return values
}

// checkEigen holds each pair of vectors to A·v = λ·v and uᴴ·A = λ·uᴴ.
func checkEigen(t *testing.T, a *mat.Dense) {
	t.Helper()
	var e mat.Eigen
	var left, right mat.CDense
	if !e.Factorize(a, mat.EigenBoth) {
		t.Fatal("the eigendecomposition failed")
	}
	e.LeftVectorsTo(&left)
	e.VectorsTo(&right)
	n, size := a.RawMatrix().Rows, a.Norm(1)
	unit := scaled(1/size, a)
	for j, value := range e.Values(nil) {
		value = complex(real(value)/size, imag(value)/size)
		var length float64
		for i := range n {
			r, l := -value*right.At(i, j), -value*cmplx.Conj(left.At(i, j))
			for k := range n {
				r += complex(unit.At(i, k), 0) * right.At(k, j)
				l += complex(unit.At(k, i), 0) * cmplx.Conj(left.At(k, j))
			}
			if !(cmplx.Abs(r) < 1e-12 && cmplx.Abs(l) < 1e-12) {
				t.Fatalf("the vectors of eigenvalue %d have residuals %g and %g", j, r, l)
			}
			length += math.Pow(cmplx.Abs(right.At(i, j)), 2) + math.Pow(cmplx.Abs(left.At(i, j)), 2)
		}
		if math.Abs(length-2) > 1e-12 {
			t.Fatalf("the vectors of eigenvalue %d have squared lengths that sum to %g", j, length)
		}
	}
}

func TestExtremeScales(t *testing.T) {
	installed(func() {
		for _, scale := range []float64{1e-300, 1e-160, 1, 1e160, 1e300} {
			for _, n := range []int{1, 3, 20, 90} {
				a, tall, x := testutil.Random(n, n, 1), testutil.Random(5*n, n, 2), testutil.Random(n, 2, 3)
				checkSVD(t, scaled(scale, tall), mat.SVDFull)
				checkSVD(t, scaled(scale, tall.T()), mat.SVDThin)
				checkEigenSym(t, symmetric(scaled(scale, a)))
				checkEigen(t, scaled(scale, a))
				for _, m := range []*mat.Dense{scaled(scale, a), scaled(scale, tall)} {
					var got mat.Dense
					testutil.NoError(t, got.Solve(m, testutil.Product(m, x)))
					testutil.Close(t, &got, x, 1e-11)
				}
				var inverse mat.Dense
				testutil.NoError(t, inverse.Inverse(scaled(scale, a)))
				testutil.Close(t, testutil.Product(scaled(scale, &inverse), a), testutil.Identity(n), 1e-11)
			}
		}
	})
}

func TestLeastSquaresAtExtremeScales(t *testing.T) {
	for _, n := range []int{3, 50} {
		for _, shape := range [][2]int{{2 * n, n}, {n, 2 * n}} {
			for _, trans := range []blas.Transpose{blas.NoTrans, blas.Trans} {
				solve := func(impl lapack.Float64, scaleA, scaleB float64) *mat.Dense {
					a, b := scaled(scaleA, testutil.Random(shape[0], shape[1], 1)), scaled(scaleB, testutil.Random(2*n, 2, 2))
					if !impl.Dgels(trans, shape[0], shape[1], 2, a.RawMatrix().Data, shape[1], b.RawMatrix().Data, 2, make([]float64, 2*n), 2*n) {
						t.Fatal("Dgels failed")
					}
					return scaled(scaleA/scaleB, b.Slice(0, n, 0, 2))
				}
				for _, s := range [][2]float64{{1e300, 1e300}, {1e-300, 1e-300}, {1e300, 1}, {1, 1e-300}, {1e-300, 1}} {
					testutil.Close(t, solve(Implementation{}, s[0], s[1]), solve(gonum.Implementation{}, 1, 1), 1e-12)
				}
			}
		}
	}
}

// gonum's own SVD and nonsymmetric eigensolver hang on some of these.
func TestNotFinite(t *testing.T) {
	installed(func() {
		for _, bad := range []float64{math.NaN(), math.Inf(1), math.Inf(-1)} {
			for _, n := range []int{1, 2, 3, 8, 100, 300} {
				a := testutil.Random(n, n, 1)
				s := gram(a)
				a.Set(n/3, n/2, bad)
				s.SetSym(n/3, n/2, bad)
				if new(mat.SVD).Factorize(a, mat.SVDThin) || new(mat.SVD).Factorize(a, mat.SVDNone) ||
					new(mat.EigenSym).Factorize(s, true) || new(mat.Eigen).Factorize(a, mat.EigenRight) {
					t.Errorf("a decomposition of order %d accepted %v", n, bad)
				}
				var lu mat.LU
				var qr mat.QR
				lu.Factorize(a)
				qr.Factorize(a)
				if lu.Cond() < mat.ConditionTolerance || n > 3 && new(mat.Cholesky).Factorize(s) {
					t.Errorf("a factorization of order %d took %v for a good matrix", n, bad)
				}
			}
		}
	})
}

func TestSingularMatrices(t *testing.T) {
	var impl Implementation
	for _, n := range []int{5, 40, 64, 250, 400} {
		a, swaps := testutil.Random(n, n, 1), make([]int, n)
		if n <= tune.LUWidestLeaf {
			a.SetRow(n-1, a.RawRowView(1))
		} else {
			a.SetCol(n/2, make([]float64, n))
		}
		lu := mat.DenseCopyOf(a)
		data := lu.RawMatrix().Data
		if Eager().Dgetrf(n, n, data, n, swaps) {
			t.Errorf("Dgetrf took a singular matrix of order %d for regular", n)
		}
		// The factorization is complete all the same.
		for i, other := range swaps {
			dense.SwapRows(dense.FromGonum(a), i, other)
		}
		l, u := mat.NewTriDense(n, mat.Lower, slices.Clone(data)), mat.NewTriDense(n, mat.Upper, data)
		for i := range n {
			l.SetTri(i, i, 1)
		}
		testutil.Close(t, testutil.Product(l, u), a, 1e-12)
		work := make([]float64, 4*n)
		if impl.Dgetri(n, data, n, swaps, work, n) || impl.Dtrtri(blas.Upper, blas.NonUnit, n, data, n) || impl.Dpotri(blas.Upper, n, data, n) ||
			impl.Dtrtrs(blas.Upper, blas.NoTrans, blas.NonUnit, n, 1, data, n, work, 1) || impl.Dgecon(lapack.MaxRowSum, n, data, n, 1, work, swaps) != 0 {
			t.Errorf("a routine took singular factors of order %d for regular", n)
		}
		for _, at := range []int{0, n / 2, n - 1} {
			s := gram(testutil.Random(2*n, n, 2))
			s.SetSym(at, at, -1)
			if impl.Dpotrf(blas.Upper, n, s.RawSymmetric().Data, n) {
				t.Errorf("Dpotrf missed pivot %d of %d", at, n)
			}
		}
	}
}

func TestOverwritingSVD(t *testing.T) {
	for _, shape := range [][2]int{{1, 1}, {3, 5}, {5, 3}, {50, 50}, {300, 20}, {20, 300}} {
		m, n, k := shape[0], shape[1], min(shape[0], shape[1])
		for _, jobs := range [][2]lapack.SVDJob{{lapack.SVDOverwrite, lapack.SVDStore}, {lapack.SVDStore, lapack.SVDOverwrite}} {
			want := testutil.Random(m, n, 1)
			a, u, vt, s, size := mat.DenseCopyOf(want), mat.NewDense(m, k, nil), mat.NewDense(k, n, nil), make([]float64, k), []float64{0}
			svd := func(work []float64, lwork int) bool {
				return Implementation{}.Dgesvd(jobs[0], jobs[1], m, n, a.RawMatrix().Data, n, s, u.RawMatrix().Data, k, vt.RawMatrix().Data, n, work, lwork)
			}
			if !svd(size, query) || !svd(make([]float64, int(size[0])), int(size[0])) {
				t.Fatal("the SVD failed")
			}
			if jobs[0] == lapack.SVDOverwrite {
				u.Copy(a)
			} else {
				vt.Copy(a)
			}
			testutil.Close(t, testutil.Product(testutil.Product(u, mat.NewDiagDense(k, s)), vt), want, 1e-13)
		}
	}
}

// The oracle is the determinant, which is the product of the scales and of the determinant
// of a well-conditioned matrix. A value that has lost digits changes it.
func TestGradedMatricesKeepSmallValues(t *testing.T) {
	const n = 80
	q := testutil.Orthonormal(n, n, 1)
	indefinite, definite := mat.NewSymDense(n, nil), gram(testutil.Random(4*n, n, 2))
	indefinite.ScaleSym(0.02, symmetric(testutil.Random(n, n, 3)))
	for i := range n {
		indefinite.SetSym(i, i, float64(1-i%2*2))
	}
	for name, exponent := range map[string]func(i int) float64{
		"descending": func(i int) float64 { return -float64(i) / 4 },
		"one large":  func(i int) float64 { return float64(18 * (1 - min(1, max(i-7, 7-i)))) },
		"scattered":  func(i int) float64 { return float64(i*37%n) / 4 },
	} {
		scales := make([]float64, n)
		var logScales float64
		for i := range scales {
			scales[i] = math.Pow(10, exponent(i))
			logScales += math.Log(scales[i])
		}
		d := mat.NewDiagDense(n, scales)
		check := func(what string, values []float64, want float64) {
			var got float64
			for _, v := range values {
				got += math.Log(math.Abs(v))
			}
			if !(math.Abs(got-want) < 1e-9) {
				t.Errorf("%s, %s: the logarithms of the values sum to %.12g, want %.12g", name, what, got, want)
			}
		}
		installed(func() {
			for _, tall := range []*mat.Dense{q, testutil.Orthonormal(6*n, n, 4)} {
				a := testutil.Product(tall, d)
				check("columns", checkSVD(t, a, mat.SVDThin), logScales)
				var svd mat.SVD
				svd.Factorize(a, mat.SVDNone)
				check("values alone", svd.Values(nil), logScales)
			}
			for what, s := range map[string]*mat.SymDense{"definite": definite, "indefinite": indefinite} {
				logDet, _ := mat.LogDet(s)
				graded := symmetric(testutil.Product(d, testutil.Product(s, d)))
				check(what, checkEigenSym(t, graded), logDet+2*logScales)
				var e mat.EigenSym
				e.Factorize(graded, false)
				check(what+", values alone", e.Values(nil), logDet+2*logScales)
			}
		})
	}
}

func TestNonsymmetricStructures(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for name, element := range map[string]func(i, j, n int) bool{
		"cycle":        func(i, j, n int) bool { return j == (i+1)%n },
		"two cycles":   func(i, j, n int) bool { return j == (i+2)%n },
		"Jordan":       func(i, j, _ int) bool { return j == i || j == i+1 },
		"ones":         func(_, _, _ int) bool { return true },
		"arrow":        func(i, j, _ int) bool { return i == 0 || j == 0 || i == j },
		"checkerboard": func(i, j, _ int) bool { return (i+j)%2 == 1 },
		"sparse":       func(_, _, n int) bool { return random.IntN(n) < 2 },
		"Hessenberg":   func(i, j, _ int) bool { return j >= i-1 },
		"tridiagonal":  func(i, j, _ int) bool { return j == i-1 || j == i+1 },
	} {
		for _, n := range []int{26, 76, 98, 180} {
			if n > 100 && testutil.Brief() {
				continue
			}
			a := mat.NewDense(n, n, nil)
			a.Apply(func(i, j int, _ float64) float64 {
				if element(i, j, n) {
					return 1
				}
				return 0
			}, a)
			t.Run(fmt.Sprint(name, n), func(t *testing.T) {
				installed(func() {
					checkEigen(t, a)
					checkEigen(t, scaled(1e-280, a))
				})
			})
		}
	}
}

func TestThreadsChangeNoBit(t *testing.T) {
	if testing.Short() {
		t.Skip("needs matrices large enough to divide")
	}
	const n = 420
	a := testutil.Random(n, n, 1)
	s, first := gram(a), map[string]string{}
	testutil.EachThreadCount(t, func(t *testing.T) {
		installed(func() {
			var (
				inverse, q, u mat.Dense
				cholesky      mat.Cholesky
				qr            mat.QR
				svd           mat.SVD
				eigen         mat.EigenSym
			)
			testutil.NoError(t, inverse.Inverse(a))
			cholesky.Factorize(s)
			qr.Factorize(a)
			qr.QTo(&q)
			svd.Factorize(a.Slice(0, n, 0, 100), mat.SVDFull)
			svd.UTo(&u)
			eigen.Factorize(s, true)
			for name, m := range map[string]mat.Matrix{"inverse": &inverse, "Cholesky": cholesky.RawU(), "Q": &q, "U": &u, "eigenvectors": eigen.RawQ()} {
				if first[name] = cmp.Or(first[name], testutil.Digest(m)); first[name] != testutil.Digest(m) {
					t.Errorf("%s changed", name)
				}
			}
			testutil.Close(t, testutil.Product(&inverse, a), testutil.Identity(n), 1e-10)
			testutil.Close(t, gram(cholesky.RawU()), s, 1e-13)
		})
	})
}

func TestMemoryLimitLeavesCallsToGonum(t *testing.T) {
	a := testutil.Random(4000, 20, 1)
	var want, got mat.SVD
	want.Factorize(a, mat.SVDThin)
	defer memory.SetWorkspaceLimit(memory.SetWorkspaceLimit(1000))
	installed(func() { got.Factorize(a, mat.SVDThin) })
	var wantU, gotU mat.Dense
	want.UTo(&wantU)
	got.UTo(&gotU)
	testutil.SameBits(t, &gotU, &wantU)
}
