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

// Install makes gonum use [BLAS], in both precisions, and [LAPACK], by calling [blas32.Use], [blas64.Use] and
// [lapack64.Use]. A program that uses gonum needs no other change. Call Install once, before other goroutines use gonum.
//
// Results differ from gonum's in rounding, so a test that compares them to the last digit can change. [BLAS], [LAPACK]
// and docs/gonum.md describe the differences.
func Install() {
	blas32.Use(BLAS{})
	blas64.Use(BLAS{})
	lapack64.Use(LAPACK{})
}

// BLAS implements gonum's [blas.Float64] and [blas.Float32] on randla's kernels. To use it, call [Install], or pass it
// to blas64.Use and blas32.Use.
//
// It replaces these routines, in both precisions:
//
//   - level 1: nrm2; and dot, axpy, scal, swap and rot if the increment is 1
//   - level 2: gemv, ger, symv, trmv and trsv, with any increment
//   - level 3: gemm, symm, syrk, syr2k, trmm and trsm
//
// gonum handles all other routines. It also handles calls that are too small to benefit, calls whose workspace does not
// fit in memory, and calls with invalid arguments, which panic as they do in gonum.
//
// Products of up to about 80³ multiplications run in place, without packing, threads or allocation. This threshold is
// lower on the "go" back end.
//
// # Differences from gonum
//
//   - Sums are taken in a different order, with fused multiply-adds. trsm multiplies by reciprocals where gonum
//     sometimes divides.
//   - Products with zero are not skipped, so zero times NaN or infinity gives NaN.
//   - Products multiply the finished sum by alpha, where gonum often multiplies one of the factors. A result within a
//     factor alpha of overflow or underflow can therefore differ. gonum handles the call if |alpha| is outside
//     [2⁻⁶⁴, 2⁶⁴], or [2⁻²⁴, 2²⁴] in float32.
//   - Two cases that gonum gets wrong are correct: ger with negative increments, and trsm with a subnormal diagonal if
//     B has at least 25 elements.
type BLAS struct{ blasRoutines }

// LAPACK implements gonum's [lapack.Float64] on randla's factorizations. To use it, call [Install], or pass it to
// lapack64.Use. It replaces these routines:
//
//   - symmetric eigenproblems: Dsyev, by reduction to tridiagonal form, then divide and conquer or QR iteration
//   - SVD: Dgesvd, by a QR factorization if the matrix is tall or wide, reduction to bidiagonal form, then divide and
//     conquer or QR iteration
//   - nonsymmetric eigenproblems: Dgeev, by double-shift QR up to order 320, and by multishift QR with aggressive early
//     deflation above that
//   - LU: Dgetrf (recursive, with partial pivoting), Dgetrs, Dgetri and Dgecon
//   - Cholesky: Dpotrf (recursive), Dpotrs, Dpotri and Dpocon
//   - QR and LQ, by blocked Householder reflections: Dgeqrf, Dorgqr, Dormqr, Dgelqf, Dorglq, Dormlq, Dgels, and Dgeqp3,
//     which pivots on the column of largest norm
//   - triangular matrices: Dtrtri, Dtrtrs and Dtrcon
//   - norms: Dlange, Dlansy and Dlantr
//
// gonum handles all other routines. It also handles calls that are too small to benefit, calls whose workspace does not
// fit in memory, and calls with invalid arguments, which panic as they do in gonum. gonum's routines call one another
// directly, so they benefit only through [BLAS], as does a program that calls gonum.Implementation itself.
//
// Arguments and storage are as gonum documents them, and each implementation can use the other's factors, reflectors
// and pivots. The unused triangle and the padding between rows are not written. The minimum lwork is as fast as a
// larger one.
//
// Small problems run in place, without packing, threads or allocation: factorizations of up to 64×64 elements, and
// Dsyev and Dgesvd, by QR iteration, up to orders 96 and 80. Up to order 40, a condition estimate is computed from the
// explicit inverse, but is still gonum's estimate and not the exact value. These thresholds are lower on the "go" back end.
//
// # Differences from gonum
//
//   - Results differ in rounding, as described for [BLAS].
//   - An eigenvector or a pair of singular vectors may be negated, and the basis for repeated values may differ.
//     Rounding alone can cause this at any size. It is common where the method differs from gonum's: in Dsyev above
//     order 96 and in Dgesvd above order 80; from orders 36 and 33 on the "go" back end or for a graded or banded
//     matrix; and in Dsyev if the magnitude of the matrix is outside [2⁻²⁰⁰, 2²⁰⁰].
//   - Above order 75, Dgeev may return the eigenvalues in a different order. For smaller matrices the order differs
//     only where rounding decides a tie. Conjugate pairs stay adjacent, with the positive imaginary part first.
//   - Dsyev, Dgesvd and Dgeev report failure for a matrix that contains a NaN or an infinity. Dpotrf rejects an
//     infinite pivot.
//   - Dgesvd supports [lapack.SVDOverwrite] for U or for Vᵀ, but not for both in one call. gonum panics on that job.
//   - Three cases that gonum gets wrong are correct: Dgels on elements near 10³⁰⁰ or 10⁻³⁰⁰; Dsyev without vectors when
//     an off-diagonal element is near 10⁻¹⁶⁰; and Dgeev, from order 6, when gonum's iteration stalls on elements of very
//     different magnitudes.
//
// # Small values and tiny components
//
// QR iteration often computes small values, and tiny components of the vectors, more accurately than divide and
// conquer. Dsyev below order 36, and Dgesvd if either dimension is at most 32, follow gonum's steps and have its
// accuracy. For larger matrices they examine each diagonal block of the input, in one pass, and use QR iteration in
// these cases:
//
//   - The matrix is banded, with a half-bandwidth of at most a quarter of its order. It is enough that the first eighth
//     of the rows to be reduced lie within the band. The rows are then reduced in gonum's order.
//   - A diagonal element is more than 2²⁰ times the sum of the other elements of its row, or two diagonal blocks are
//     coupled equally weakly.
//   - The matrix is graded, and its condition number exceeds about 2²⁰. A matrix is graded if the ratio of its largest
//     row to its smallest, times the same ratio for the columns, exceeds 2¹⁰.
//
// A graded matrix that is not banded is first sorted by scale, if it is out of order by a factor of more than 2²⁰.
// Dgesvd skips the sort if the matrix is too sparse for its row and column sums to estimate the scales. Sorting usually
// preserves at least ten digits of the small values for any order of the input, whereas gonum preserves them only for
// some orders.
//
// Above order 75, Dgeev uses gonum's four shifts for a banded or graded matrix, because they preserve more of the small
// eigenvalues. gonum handles a QR factorization of up to 128 columns if one of the leading rows is 2²⁰ times smaller
// than a later one, or than the mean of the rows below R.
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
