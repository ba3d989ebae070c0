package lapackimpl_test

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/blas"
	stockblas "gonum.org/v1/gonum/blas/gonum"
	"gonum.org/v1/gonum/lapack"
	"gonum.org/v1/gonum/lapack/gonum"

	"github.com/randla-go/randla/internal/blasimpl"
	"github.com/randla-go/randla/internal/kernel"
	"github.com/randla-go/randla/internal/lapackimpl"
	"github.com/randla-go/randla/internal/testutil"
	"github.com/randla-go/randla/internal/testutil/guard"
)

// smallOperands are slices of exactly the lengths that a call on an m×n matrix needs.
type smallOperands struct {
	m, n, k                  int
	a, b, u, v, s, tau, work []float64 // A and B are m×n, U is m×m and V is n×n.
	ints                     []int
	estimates                [2]float64
}

func newSmallOperands(t *testing.T, m, n int, atEnd bool) *smallOperands {
	t.Helper()
	random := func(rows, cols int, seed uint64) []float64 {
		return guard.Floats(t, testutil.Random(rows, cols, seed).RawMatrix().Data, atEnd)
	}
	k := min(m, n)
	o := &smallOperands{
		m: m, n: n, k: k, a: random(m, n, 1), b: random(m, n, 2), u: random(m, m, 3), v: random(n, n, 4), s: random(1, k, 5), tau: random(1, k, 6),
		work: make([]float64, 200*(m+n)+2*k*k), ints: make([]int, max(m, n)),
	}
	for i := range m {
		o.u[i*m+i] += 3 * float64(m) // Its triangles are then well conditioned, and definite.
	}
	return o
}

type routines struct {
	blas.Float64
	lapack interface {
		lapack.Float64
		Dgetri(n int, a []float64, lda int, ipiv []int, work []float64, lwork int) bool
	}
}

var smallCalls = map[string]func(r routines, o *smallOperands){
	"gemm": func(r routines, o *smallOperands) {
		r.Dgemm(blas.Trans, blas.NoTrans, o.m, o.n, o.m, 2, o.u, o.m, o.a, o.n, 0.5, o.b, o.n)
		r.Dgemm(blas.NoTrans, blas.Trans, o.m, o.m, o.n, -1, o.a, o.n, o.b, o.n, 0, o.u, o.m)
	},
	"gemv": func(r routines, o *smallOperands) {
		r.Dgemv(blas.NoTrans, o.m, o.n, 2, o.a, o.n, o.v, 1, 3, o.b, o.n)
		r.Dgemv(blas.Trans, o.m, o.n, 2, o.a, o.n, o.u, o.m, 3, o.v[len(o.v)-o.n:], 1)
		r.Dger(o.m, o.n, 2, o.u, o.m, o.v, 1, o.a, o.n)
	},
	"syrk": func(r routines, o *smallOperands) {
		r.Dsyrk(blas.Lower, blas.NoTrans, o.m, o.n, 1, o.a, o.n, 2, o.u, o.m)
		r.Dsyrk(blas.Upper, blas.Trans, o.n, o.m, 1, o.a, o.n, 0, o.v, o.n)
	},
	"triangles": func(r routines, o *smallOperands) {
		r.Dtrsm(blas.Left, blas.Upper, blas.Trans, blas.NonUnit, o.m, o.n, 2, o.u, o.m, o.a, o.n)
		r.Dtrsm(blas.Right, blas.Lower, blas.NoTrans, blas.NonUnit, o.n, o.m, 1, o.u, o.m, o.a, o.m)
		r.Dtrmm(blas.Left, blas.Lower, blas.NoTrans, blas.Unit, o.m, o.n, 1, o.u, o.m, o.b, o.n)
		o.estimates[0] = r.lapack.Dtrcon(lapack.MaxRowSum, blas.Upper, blas.NonUnit, o.k, o.b, o.n, o.work, o.ints)
		r.lapack.Dtrtri(blas.Upper, blas.NonUnit, o.m, o.u, o.m)
	},
	"LU": func(r routines, o *smallOperands) {
		r.lapack.Dgetrf(o.m, o.n, o.a, o.n, o.ints[:o.k])
		r.lapack.Dgetrf(o.n, o.n, o.v, o.n, o.ints[:o.n])
		r.lapack.Dgetrs(blas.Trans, o.n, o.m, o.v, o.n, o.ints[:o.n], o.b, o.m)
		r.lapack.Dgetri(o.n, o.v, o.n, o.ints[:o.n], o.work, len(o.work))
		for i, kind := range [...]lapack.MatrixNorm{lapack.MaxRowSum, lapack.MaxColumnSum} {
			o.estimates[i] = r.lapack.Dgecon(kind, o.k, o.a, o.n, 1, o.work, o.ints)
		}
	},
	"Cholesky": func(r routines, o *smallOperands) {
		r.lapack.Dpotrf(blas.Upper, o.m, o.u, o.m)
		r.lapack.Dpotrs(blas.Upper, o.m, o.n, o.u, o.m, o.b, o.n)
		o.estimates[0] = r.lapack.Dpocon(blas.Upper, o.m, o.u, o.m, 1, o.work, o.ints)
	},
	"QR": func(r routines, o *smallOperands) {
		r.lapack.Dgeqrf(o.m, o.n, o.a, o.n, o.tau, o.work, len(o.work))
		r.lapack.Dormqr(blas.Left, blas.Trans, o.m, o.n, o.k, o.a, o.n, o.tau, o.b, o.n, o.work, len(o.work))
		r.lapack.Dorgqr(o.m, o.k, o.k, o.a, o.n, o.tau, o.work, len(o.work))
	},
	"syev": func(r routines, o *smallOperands) {
		r.lapack.Dsyev(lapack.EVCompute, blas.Upper, o.k, o.a, o.n, o.s, o.work, len(o.work))
	},
	"gesvd": func(r routines, o *smallOperands) {
		r.lapack.Dgesvd(lapack.SVDAll, lapack.SVDAll, o.m, o.n, o.a, o.n, o.s, o.u, o.m, o.v, o.n, o.work, len(o.work))
		clear(o.a)
	},
}

func eachSmallShape(do func(m, n int)) {
	for n := 1; n <= 32; n += 1 + n/18*6 {
		for _, m := range []int{n, n + 1, 2*n + 1} {
			do(m, n)
			do(n, m)
		}
	}
}

var ourRoutines = routines{blasimpl.Implementation{}, lapackimpl.Implementation{}}

// Rounding alone can change the number of sweeps, and so a sign, or the path of an estimate.
func TestSmallCallsMatchGonumBesideGuardPages(t *testing.T) {
	stock := routines{stockblas.Implementation{}, gonum.Implementation{}}
	testutil.EachBackend(t, func(t *testing.T) {
		for name, call := range smallCalls {
			var differing []string
			shapes := 0
			eachSmallShape(func(m, n int) {
				want, got := newSmallOperands(t, m, n, false), newSmallOperands(t, m, n, (m+n)%3 > 0)
				call(stock, want)
				call(ourRoutines, got)
				all := func(o *smallOperands) []float64 { return slices.Concat(o.a, o.b, o.u, o.v, o.s, o.tau, o.estimates[:]) }
				near := func(x, y float64) bool { return math.Abs(x-y) <= 1e-7*math.Abs(y)+1e-11 }
				if !slices.EqualFunc(all(got), all(want), func(x, y float64) bool { return near(math.Abs(x), math.Abs(y)) }) {
					t.Errorf("%s: %d×%d differs from gonum", name, m, n)
				}
				if shapes++; !slices.EqualFunc(all(got), all(want), near) {
					differing = append(differing, fmt.Sprint(m, "×", n))
				}
			})
			if len(differing) > shapes/8 {
				t.Errorf("%s: the signs differ from gonum's at %v", name, differing)
			}
			t.Log(name, differing)
		}
	})
}

func TestSmallCallsAllocateNothing(t *testing.T) {
	orders := []int{3, 12, 16, 31}
	if kernel.For[float64]().Lanes == 1 { // Pure Go has lower limits.
		orders = orders[:2]
	}
	for name, call := range smallCalls {
		for _, n := range orders {
			o := newSmallOperands(t, n, n, true)
			a, u := slices.Clone(o.a), slices.Clone(o.u)
			if count := testing.AllocsPerRun(20, func() {
				copy(o.a, a)
				copy(o.u, u)
				call(ourRoutines, o)
			}); count > 0 {
				t.Errorf("%s of order %d makes %g allocations", name, n, count)
			}
		}
	}
}
