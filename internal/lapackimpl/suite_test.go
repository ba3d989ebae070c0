package lapackimpl

import (
	"testing"

	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/lapack/testlapack"

	"github.com/randla-go/randla/internal/blasimpl"
)

// suite has gonum's test of each routine that is replaced. Those that are not quick are left
// out of short runs.
var suite = []struct {
	name  string
	quick bool
	run   func(*testing.T, Implementation)
}{
	{"Dgeev", false, func(t *testing.T, l Implementation) { testlapack.DgeevTest(t, l) }},
	{"Dgesvd", false, func(t *testing.T, l Implementation) { testlapack.DgesvdTest(t, l, 1e-13) }},
	{"Dsyev", true, func(t *testing.T, l Implementation) { testlapack.DsyevTest(t, l) }},
	{"Dgels", false, func(t *testing.T, l Implementation) { testlapack.DgelsTest(t, l) }},
	{"Dgeqrf", false, func(t *testing.T, l Implementation) { testlapack.DgeqrfTest(t, l) }},
	{"Dgelqf", false, func(t *testing.T, l Implementation) { testlapack.DgelqfTest(t, l) }},
	{"Dgeqp3", true, func(t *testing.T, l Implementation) { testlapack.Dgeqp3Test(t, l) }},
	{"Dorgqr", false, func(t *testing.T, l Implementation) { testlapack.DorgqrTest(t, l) }},
	{"Dorglq", false, func(t *testing.T, l Implementation) { testlapack.DorglqTest(t, l) }},
	{"Dormqr", false, func(t *testing.T, l Implementation) { testlapack.DormqrTest(t, l) }},
	{"Dormlq", false, func(t *testing.T, l Implementation) { testlapack.DormlqTest(t, l) }},
	{"Dgetrf", false, func(t *testing.T, l Implementation) { testlapack.DgetrfTest(t, l) }},
	{"Dgetrs", false, func(t *testing.T, l Implementation) { testlapack.DgetrsTest(t, l) }},
	{"Dgetri", false, func(t *testing.T, l Implementation) { testlapack.DgetriTest(t, l) }},
	{"Dgecon", true, func(t *testing.T, l Implementation) { testlapack.DgeconTest(t, l) }},
	{"Dpotrf", false, func(t *testing.T, l Implementation) { testlapack.DpotrfTest(t, l) }},
	{"Dpotrs", true, func(t *testing.T, l Implementation) { testlapack.DpotrsTest(t, l) }},
	{"Dpotri", false, func(t *testing.T, l Implementation) { testlapack.DpotriTest(t, l) }},
	{"Dpocon", true, func(t *testing.T, l Implementation) { testlapack.DpoconTest(t, l) }},
	{"Dtrtri", false, func(t *testing.T, l Implementation) { testlapack.DtrtriTest(t, l) }},
	{"Dtrtrs", true, func(t *testing.T, l Implementation) { testlapack.DtrtrsTest(t, l) }},
	{"Dtrcon", true, func(t *testing.T, l Implementation) { testlapack.DtrconTest(t, l) }},
	{"Dlange", true, func(t *testing.T, l Implementation) { testlapack.DlangeTest(t, l) }},
	{"Dlansy", true, func(t *testing.T, l Implementation) { testlapack.DlansyTest(t, l) }},
	{"Dlantr", true, func(t *testing.T, l Implementation) { testlapack.DlantrTest(t, l) }},
}

func TestMain(m *testing.M) {
	blas64.Use(blasimpl.Implementation{})
	m.Run()
}

func TestGonumSuite(t *testing.T) {
	for name, impl := range map[string]Implementation{"default": {}, "eager": Eager()} {
		for _, test := range suite {
			t.Run(name+"/"+test.name, func(t *testing.T) {
				test.run(t, impl)
			})
		}
	}
}
