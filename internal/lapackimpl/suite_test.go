package lapackimpl_test

import (
	"flag"
	"testing"

	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/lapack/testlapack"

	"github.com/randla-go/randla/internal/blasimpl"
	"github.com/randla-go/randla/internal/kernel"
	"github.com/randla-go/randla/internal/lapackimpl"
	"github.com/randla-go/randla/internal/testutil"
	"github.com/randla-go/randla/internal/testutil/guarded"
)

// suite has gonum's test of each routine that is replaced.
var suite = []struct {
	name  string
	quick bool
	run   func(*testing.T, guarded.LAPACK)
}{
	{"Dgeev", false, func(t *testing.T, l guarded.LAPACK) { testlapack.DgeevTest(t, l) }},
	{"Dgesvd", false, func(t *testing.T, l guarded.LAPACK) { testlapack.DgesvdTest(t, l, 1e-13) }},
	{"Dsyev", true, func(t *testing.T, l guarded.LAPACK) { testlapack.DsyevTest(t, l) }},
	{"Dgels", false, func(t *testing.T, l guarded.LAPACK) { testlapack.DgelsTest(t, l) }},
	{"Dgeqrf", false, func(t *testing.T, l guarded.LAPACK) { testlapack.DgeqrfTest(t, l) }},
	{"Dgelqf", false, func(t *testing.T, l guarded.LAPACK) { testlapack.DgelqfTest(t, l) }},
	{"Dgeqp3", true, func(t *testing.T, l guarded.LAPACK) { testlapack.Dgeqp3Test(t, l) }},
	{"Dorgqr", false, func(t *testing.T, l guarded.LAPACK) { testlapack.DorgqrTest(t, l) }},
	{"Dorglq", false, func(t *testing.T, l guarded.LAPACK) { testlapack.DorglqTest(t, l) }},
	{"Dormqr", false, func(t *testing.T, l guarded.LAPACK) { testlapack.DormqrTest(t, l) }},
	{"Dormlq", false, func(t *testing.T, l guarded.LAPACK) { testlapack.DormlqTest(t, l) }},
	{"Dgetrf", false, func(t *testing.T, l guarded.LAPACK) { testlapack.DgetrfTest(t, l) }},
	{"Dgetrs", false, func(t *testing.T, l guarded.LAPACK) { testlapack.DgetrsTest(t, l) }},
	{"Dgetri", false, func(t *testing.T, l guarded.LAPACK) { testlapack.DgetriTest(t, l) }},
	{"Dgecon", true, func(t *testing.T, l guarded.LAPACK) { testlapack.DgeconTest(t, l) }},
	{"Dpotrf", false, func(t *testing.T, l guarded.LAPACK) { testlapack.DpotrfTest(t, l) }},
	{"Dpotrs", true, func(t *testing.T, l guarded.LAPACK) { testlapack.DpotrsTest(t, l) }},
	{"Dpotri", false, func(t *testing.T, l guarded.LAPACK) { testlapack.DpotriTest(t, l) }},
	{"Dpocon", true, func(t *testing.T, l guarded.LAPACK) { testlapack.DpoconTest(t, l) }},
	{"Dtrtri", false, func(t *testing.T, l guarded.LAPACK) { testlapack.DtrtriTest(t, l) }},
	{"Dtrtrs", true, func(t *testing.T, l guarded.LAPACK) { testlapack.DtrtrsTest(t, l) }},
	{"Dtrcon", true, func(t *testing.T, l guarded.LAPACK) { testlapack.DtrconTest(t, l) }},
	{"Dlange", true, func(t *testing.T, l guarded.LAPACK) { testlapack.DlangeTest(t, l) }},
	{"Dlansy", true, func(t *testing.T, l guarded.LAPACK) { testlapack.DlansyTest(t, l) }},
	{"Dlantr", true, func(t *testing.T, l guarded.LAPACK) { testlapack.DlantrTest(t, l) }},
}

func TestMain(m *testing.M) {
	blas64.Use(blasimpl.Implementation{})
	m.Run()
}

var thorough = flag.Bool("thorough", false, "run all of gonum's suite on every back end, with both thresholds")

// Without -thorough, the thresholds are at their least, and only the active back end runs
// the tests that are not quick, if RANDLA_THOROUGH is set.
func TestGonumSuite(t *testing.T) {
	run := func(t *testing.T, impl lapackimpl.Implementation, all bool) {
		for _, test := range suite {
			if test.quick || all {
				t.Run(test.name, func(t *testing.T) {
					t.Parallel()
					test.run(t, guarded.LAPACK{Implementation: impl})
				})
			}
		}
	}
	active := kernel.For[float64]()
	testutil.EachBackend(t, func(t *testing.T) {
		// Each of these returns when its parallel tests have, so the back end stays for them.
		t.Run("eager", func(t *testing.T) {
			run(t, lapackimpl.Eager(), *thorough || testutil.Thorough() && !testing.Short() && kernel.For[float64]() == active)
		})
		if *thorough {
			t.Run("default", func(t *testing.T) { run(t, lapackimpl.Implementation{}, true) })
		}
	})
}
