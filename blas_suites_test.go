package randla_test

import (
	"testing"

	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/blas/testblas"
	lapack "gonum.org/v1/gonum/lapack/gonum"
	"gonum.org/v1/gonum/lapack/testlapack"

	"github.com/randla-go/randla"
	"github.com/randla-go/randla/internal/testutil"
	"github.com/randla-go/randla/internal/testutil/guarded"
)

func TestGonumBLASSuite(t *testing.T) {
	testutil.EachBackend(t, func(t *testing.T) {
		b := guarded.BLAS{}
		testblas.DasumTest(t, b)
		testblas.DaxpyTest(t, b)
		testblas.DcopyTest(t, b)
		testblas.DdotTest(t, b)
		testblas.Dnrm2Test(t, b)
		testblas.DrotTest(t, b)
		testblas.DrotmTest(t, b)
		testblas.DrotmgTest(t, b)
		testblas.DscalTest(t, b)
		testblas.DswapTest(t, b)
		testblas.IdamaxTest(t, b)
		testblas.DgbmvTest(t, b)
		testblas.DgemvTest(t, b)
		testblas.DgerTest(t, b)
		testblas.DsbmvTest(t, b)
		testblas.DspmvTest(t, b)
		testblas.DsprTest(t, b)
		testblas.Dspr2Test(t, b)
		testblas.DsymvTest(t, b)
		testblas.DsyrTest(t, b)
		testblas.Dsyr2Test(t, b)
		testblas.DtbmvTest(t, b)
		testblas.DtbsvTest(t, b)
		testblas.DtpmvTest(t, b)
		testblas.DtpsvTest(t, b)
		testblas.DtrmvTest(t, b)
		testblas.DtrsvTest(t, b)
		testblas.DtxmvTest(t, b)
		testblas.DsymmTest(t, b)
		testblas.Dsyr2kTest(t, b)
		testblas.DsyrkTest(t, b)
		testblas.DtrmmTest(t, b)
		testblas.DtrsmTest(t, b)
		testblas.DrotgTest(t, b, false)
		testblas.TestDgemm(t, b)
	})
}

func TestGonumLAPACKSuite(t *testing.T) {
	testutil.Slow(t)
	defer blas64.Use(blas64.Implementation())
	blas64.Use(randla.BLAS{})
	var l lapack.Implementation
	if testing.Short() {
		testlapack.DpotrsTest(t, l)
		testlapack.Dgeqr2Test(t, l)
		return
	}
	t.Run("Dgeqr2", func(t *testing.T) { testlapack.Dgeqr2Test(t, l) })
	t.Run("Dgeqrf", func(t *testing.T) { testlapack.DgeqrfTest(t, l) })
	t.Run("Dorgqr", func(t *testing.T) { testlapack.DorgqrTest(t, l) })
	t.Run("Dpotf2", func(t *testing.T) { testlapack.Dpotf2Test(t, l) })
	t.Run("Dpotrf", func(t *testing.T) { testlapack.DpotrfTest(t, l) })
	t.Run("Dpotrs", func(t *testing.T) { testlapack.DpotrsTest(t, l) })
	t.Run("Dgetf2", func(t *testing.T) { testlapack.Dgetf2Test(t, l) })
	t.Run("Dgetrf", func(t *testing.T) { testlapack.DgetrfTest(t, l) })
	t.Run("Dgetrs", func(t *testing.T) { testlapack.DgetrsTest(t, l) })
	t.Run("Dgebrd", func(t *testing.T) { testlapack.DgebrdTest(t, l) })
	t.Run("Dgesvd", func(t *testing.T) { testlapack.DgesvdTest(t, l, 1e-13) })
}
