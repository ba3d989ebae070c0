package lapackimpl

import (
	"math"
	"runtime"
	"slices"
	"testing"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/lapack"
	"gonum.org/v1/gonum/mat"

	"github.com/randla-go/randla/internal/blasimpl"
	"github.com/randla-go/randla/internal/memory"
	"github.com/randla-go/randla/internal/parallel"
	"github.com/randla-go/randla/internal/testutil"
)

// allocated returns the bytes that work allocates when the pools are empty.
func allocated(work func()) float64 {
	runtime.GC()
	runtime.GC()
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	work()
	runtime.ReadMemStats(&after)
	return float64(after.TotalAlloc - before.TotalAlloc)
}

// A borrower is a call that takes megabytes of workspace. a is m×n, and x is as large.
type borrower struct {
	name   string
	m, n   int
	graded bool
	call   func(m, n int, a, x, work []float64) func()
}

func borrowers() []borrower {
	const long, order = 300000, 640
	var l Implementation
	var b blasimpl.Implementation
	svd := func(m, n int, a, x, work []float64) func() {
		k := min(m, n)
		values, vt := make([]float64, k), make([]float64, k*n)
		return func() { l.Dgesvd(lapack.SVDStore, lapack.SVDStore, m, n, a, n, values, x, k, vt, n, work, len(work)) }
	}
	eigenSym := func(_, n int, a, x, work []float64) func() {
		return func() { l.Dsyev(lapack.EVCompute, blas.Lower, n, a, n, x, work, len(work)) }
	}
	return []borrower{
		{"Dsyev", order, order, false, eigenSym},
		{"Dsyev, graded", order, order, true, eigenSym},
		{"Dgesvd", order, order, false, svd},
		{"Dgesvd, graded", order, order, true, svd},
		{"Dgesvd, tall", long, 3, true, svd},
		{"Dgesvd, wide", 3, long, true, svd},
		{"Dgeev", order, order, false, func(_, n int, a, x, work []float64) func() {
			re, im := make([]float64, n), make([]float64, n)
			return func() {
				l.Dgeev(lapack.LeftEVCompute, lapack.RightEVNone, n, a, n, re, im, x, n, nil, 1, work, len(work))
			}
		}},
		{"Dgetrf", long, 4, false, func(m, n int, a, _, _ []float64) func() {
			return func() { l.Dgetrf(m, n, a, n, make([]int, n)) }
		}},
		{"Dgetri", 2 * order, 2 * order, false, func(_, n int, a, _, work []float64) func() {
			return func() { l.Dgetri(n, a, n, make([]int, n), work, len(work)) }
		}},
		{"Dpotri", 2 * order, 2 * order, false, func(_, n int, a, _, _ []float64) func() {
			return func() { l.Dpotri(blas.Lower, n, a, n) }
		}},
		{"Dtrtri", 2 * order, 2 * order, false, func(_, n int, a, _, _ []float64) func() {
			return func() { l.Dtrtri(blas.Lower, blas.NonUnit, n, a, n) }
		}},
		{"Dgeqrf", 2, long, false, func(m, n int, a, x, work []float64) func() {
			return func() { l.Dgeqrf(m, n, a, n, x[:m], work, len(work)) }
		}},
		{"Dgelqf", 4, long, false, func(m, n int, a, x, work []float64) func() {
			return func() { l.Dgelqf(m, n, a, n, x[:m], work, len(work)) }
		}},
		{"Dgeqp3", 4, long, false, func(m, n int, a, x, work []float64) func() {
			order := slices.Repeat([]int{-1}, n)
			return func() { l.Dgeqp3(m, n, a, n, order, x[:m], work, len(work)) }
		}},
		{"Dorgqr", long, 4, false, func(m, n int, a, x, work []float64) func() {
			return func() { l.Dorgqr(m, n, n, a, n, x[:n], work, len(work)) }
		}},
		{"Dormlq", 4, long, false, func(m, n int, a, x, work []float64) func() {
			return func() { l.Dormlq(blas.Left, blas.Trans, n, 3, m, a, n, a[:m], x, 3, work, len(work)) }
		}},
		{"Dgels", long, 4, false, func(m, n int, a, x, work []float64) func() {
			return func() { l.Dgels(blas.NoTrans, m, n, 2, a, n, x, 2, work, len(work)) }
		}},
		{"Dgemv", 2, 2 * long, false, func(m, n int, a, x, _ []float64) func() {
			return func() { b.Dgemv(blas.Trans, m, n, 1, a, n, []float64{1, 2}, 1, 1, x, 2) }
		}},
		{"Dger", 4 * long, 2, false, func(m, n int, a, x, _ []float64) func() {
			return func() { b.Dger(m, n, 1, x, 2, []float64{1, 2}, 1, a, n) }
		}},
	}
}

func (c borrower) prepare() func() {
	a := testutil.Random(c.m, c.n, 1)
	if c.graded {
		a.Apply(func(i, j int, v float64) float64 { return math.Ldexp(v, 40*i/c.m+40*j/c.n) }, a)
	}
	x, work := testutil.Values[float64](c.m*c.n, 2), make([]float64, 8*max(c.m, c.n, 1<<15))
	return c.call(c.m, c.n, a.RawMatrix().Data, x, work)
}

// A routine must ask for all that it takes, and take next to nothing if it is refused.
func TestRoutinesAskForTheirWorkspace(t *testing.T) {
	if testutil.Brief() {
		t.Skip("needs large matrices")
	}
	testutil.NeedsPools(t)
	parallel.SetThreads(1)
	defer parallel.SetThreads(0)
	for _, c := range borrowers() {
		t.Run(c.name, func(t *testing.T) {
			blocks := float64(3 << 20) // Products pack blocks of a few sizes, whatever the limit.
			if c.m == c.n {
				blocks = 8 << 20
			}
			var asked float64
			call := c.prepare()
			took := allocated(func() { memory.Observe(func(bytes float64) { asked = max(asked, bytes) }, call) })
			// Pooled arrays are rounded up by a quarter at most, which the policy allows for.
			if took > 1.25*asked+blocks || took < blocks {
				t.Errorf("it asked for %s, and took %s", memory.Size(asked), memory.Size(took))
			}
			call = c.prepare()
			defer memory.SetWorkspaceLimit(memory.SetWorkspaceLimit(1))
			if took := allocated(call); took > blocks {
				t.Errorf("it was refused, and took %s", memory.Size(took))
			}
		})
	}
}

func TestLargeSymmetricProductWithLittleRoom(t *testing.T) {
	if !testutil.InChild(t) {
		return
	}
	const n = 7000
	s := mat.NewSymDense(n, nil)
	for i := range n {
		s.SetSym(i, n-1, float64(i))
	}
	ones := testutil.Filled(n, 2, 1)
	testutil.LeaveAddressSpace(t, 300<<20)
	var c mat.Dense
	c.Mul(s, ones)
	if c.At(5, 1) != 5 || c.At(n-1, 0) != n*(n-1)/2 {
		t.Errorf("the sums of two rows are %g and %g", c.At(5, 1), c.At(n-1, 0))
	}
}
