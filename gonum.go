package randla

import (
	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas32"
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/lapack"
	"gonum.org/v1/gonum/lapack/lapack64"

	"github.com/randla-go/randla/internal/blasimpl"
	"github.com/randla-go/randla/internal/lapackimpl"
)

// Install makes gonum use [BLAS], in both precisions, and [LAPACK]. A program on gonum
// needs no other change. Call it once, before other goroutines use gonum.
//
// Results differ from gonum's in rounding, so a test that compares them to the last digit
// can change. docs/gonum.md lists every difference.
func Install() {
	blas32.Use(BLAS{})
	blas64.Use(BLAS{})
	lapack64.Use(LAPACK{})
}

// BLAS implements gonum's [blas.Float64] and [blas.Float32] on randla's kernels.
// [Install] installs it, as do blas64.Use and blas32.Use.
//
// These routines are randla's, in both precisions:
//
//   - level 1: nrm2, and with an increment of 1, dot, axpy, scal, swap and rot
//   - level 2: gemv, ger, symv, trmv and trsv
//   - level 3: gemm, symm, syrk, syr2k, trmm and trsm
//
// The others are gonum's own. So are calls too small to gain, calls whose workspace does not
// fit in memory, and calls with bad arguments, which panic as they do in gonum.
type BLAS struct{ blasRoutines }

// LAPACK implements gonum's [lapack.Float64] on randla's factorizations. [Install]
// installs it, as does lapack64.Use. These routines are randla's:
//
//   - eigenvalues and the SVD: Dsyev, Dgesvd and Dgeev
//   - LU: Dgetrf, Dgetrs, Dgetri and Dgecon
//   - Cholesky: Dpotrf, Dpotrs, Dpotri and Dpocon
//   - QR and LQ: Dgeqrf, Dgeqp3, Dorgqr, Dormqr, Dgelqf, Dorglq, Dormlq and Dgels
//   - triangles: Dtrtri, Dtrtrs and Dtrcon
//   - norms: Dlange, Dlansy and Dlantr
//
// The others are gonum's own. So are calls too small to gain, calls whose workspace does not
// fit in memory, and calls with bad arguments, which panic as they do in gonum.
//
// Arguments and storage are as gonum documents them, and each implementation can use the
// other's factors. Results may differ from gonum's in rounding, in the sign of an eigenvector
// or a singular vector, and in the order of a nonsymmetric matrix's eigenvalues. Dsyev,
// Dgesvd and Dgeev report failure for a matrix that holds a NaN or an infinity.
type LAPACK struct{ lapackRoutines }

// The aliases keep the embedded fields unexported.
type (
	blasRoutines   = blasimpl.Implementation
	lapackRoutines = lapackimpl.Implementation
)

var (
	_ blas.Float64   = BLAS{}
	_ blas.Float32   = BLAS{}
	_ lapack.Float64 = LAPACK{}
)
