// The nonsymmetric eigenproblem: balance A, reduce it to Hessenberg and then to Schur form,
// A = Z·T·Zᵀ, and multiply the eigenvectors of T by Z.

package lapackimpl

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/lapack"

	"github.com/randla-go/randla/internal/blasimpl"
	"github.com/randla-go/randla/internal/dense"
	"github.com/randla-go/randla/internal/factor"
	"github.com/randla-go/randla/internal/gemm"
	"github.com/randla-go/randla/internal/kernel"
	"github.com/randla-go/randla/internal/scratch"
	"github.com/randla-go/randla/internal/small"
	"github.com/randla-go/randla/internal/spectral"
	"github.com/randla-go/randla/internal/tune"
)

// hessenbergUnblockedOrder is the largest matrix that is reduced to Hessenberg form without blocks. It
// must not be below gonum's 128. Shown by Gonum/op=Eigen.
const hessenbergUnblockedOrder = 256

// The least orders, and numbers of elements, at which a routine is faster than gonum's.
// Solves and condition estimates are faster at every order.
const (
	lapackLeastSchur = 6
)

// Dgeev sets wr and wi to the eigenvalues of A, with conjugate pairs together, and as the
// jobs say the columns of VL and VR to its eigenvectors. It returns 0, or after a failure the
// index from which the eigenvalues are valid. That is n if A is not finite.
func (impl Implementation) Dgeev(jobL lapack.LeftEVJob, jobR lapack.RightEVJob, n int, a []float64, lda int, wr, wi, vl []float64, ldvl int, vr []float64, ldvr int, work []float64, lwork int) (first int) {
	matrix, valid := general(n, n, a, lda)
	left, okL := eigenvectors(jobL == lapack.LeftEVCompute, jobL == lapack.LeftEVNone, n, vl, ldvl)
	right, okR := eigenvectors(jobR == lapack.RightEVCompute, jobR == lapack.RightEVNone, n, vr, ldvr)
	least, valuesOnly := 4*n, left.Empty() && right.Empty()
	if valuesOnly {
		least = 3 * n
	}
	valid = valid && okL && okR && len(wr) == n && len(wi) == n
	if valid && lwork == query && len(work) > 0 && n <= gonumBlock {
		// As for Dgesvd, this bounds gonum's own answer, which is slow to find.
		work[0] = float64((2 + 4*gonumBlock) * n)
		return 0
	}
	if !valid || !hasWork(work, lwork, least) {
		return impl.fallback.Dgeev(jobL, jobR, n, a, lda, wr, wi, vl, ldvl, vr, ldvr, work, lwork)
	}
	switch size := magnitude(matrix, gemm.Whole); {
	case !dense.Finite(size):
		fillNaN(wr)
		fillNaN(wi)
		first = n
	case (valuesOnly && n > gonumBlock || !ordinary(size) || impl.gains(n, lapackLeastSchur)) && blasimpl.HasRoom(schurWorkspace(n, !valuesOnly)):
		scale := safeScale(size, squareRange)
		dense.Scale(matrix, scale)
		first = impl.eigen(matrix, wr, wi, left, right, work[:lwork])
		dense.Scal(wr, 1/scale)
		for i, v := range wi {
			if v != 0 { // It marks a pair of columns as one vector, so it must not underflow.
				wi[i] = math.Copysign(max(math.Abs(v)/scale, math.SmallestNonzeroFloat64), v)
			}
		}
	default:
		return impl.fallback.Dgeev(jobL, jobR, n, a, lda, wr, wi, vl, ldvl, vr, ldvr, work, lwork)
	}
	impl.fallback.Dgeev(jobL, jobR, n, a, lda, wr, wi, vl, ldvl, vr, ldvr, work, query)
	return first
}

// eigenvectors returns the place for one side's eigenvectors, which is empty if they are not
// wanted, and whether the arguments are valid.
func eigenvectors(wanted, unwanted bool, n int, data []float64, stride int) (dense.Matrix, bool) {
	if wanted {
		return general(n, n, data, stride)
	}
	return dense.Matrix{}, unwanted && stride >= 1
}

// eigen is Dgeev for a matrix that needs no scaling.
func (impl Implementation) eigen(a dense.Matrix, re, im []float64, left, right dense.Matrix, work []float64) (first int) {
	n := a.Rows
	balance, tau := work[:n], work[n:2*n-1]
	lo, hi := impl.Dgebal(lapack.PermuteScale, n, a.Data, a.Stride, balance)
	delicate := n > tune.SchurDoubleShiftOrder && spectral.Delicate(a)
	k := kernel.For[float64]()
	if n <= hessenbergUnblockedOrder {
		buffer := scratch.Get[float64](2 * n)
		small.Hessenberg(k, n, lo, hi, a.Data, a.Stride, tau, buffer.Data)
		buffer.Release()
		delicate = delicate || n <= tune.SchurDoubleShiftOrder && slices.Contains(tau[lo:max(lo, hi-1)], 0)
	} else {
		blocks, buffer := dense.Borrow[float64](1, tune.HessenbergWorkspace(n))
		impl.Dgehrd(n, lo, hi, a.Data, a.Stride, tau, blocks.Data, blocks.Cols)
		buffer.Release()
	}
	if left.Empty() && right.Empty() {
		return spectral.Schur(a, dense.Matrix{}, lo, hi, re, im, delicate)
	}

	z, zBuffer := dense.Borrow[float64](n, n)
	defer zBuffer.Release()
	factor.SetIdentityColumns(gemm.N(z), 0, n)
	q := z.Block(lo+1, lo+1, hi-lo, hi-lo)
	dense.Copy(q, a.Block(lo+1, lo, hi-lo, hi-lo))
	if 0 < q.Rows && q.Rows <= hessenbergUnblockedOrder {
		// As in gonum. One reflector at a time keeps tiny elements of Z, which undoing the
		// balancing may magnify.
		small.FormQ(k, q.Rows, q.Rows, q.Data, q.Stride, tau[lo:hi])
	} else {
		factor.Reflectors{V: gemm.N(q), Tau: tau[lo:hi]}.Expand()
	}
	if first = spectral.Schur(a, z, lo, hi, re, im, delicate); first > 0 {
		return first
	}
	for _, side := range []struct {
		lapack.EVSide
		vectors dense.Matrix
	}{{lapack.EVLeft, left}, {lapack.EVRight, right}} {
		if v := side.vectors; !v.Empty() {
			spectral.SchurVectors(v, a, z, side.EVSide == lapack.EVLeft)
			impl.Dgebak(lapack.PermuteScale, side.EVSide, n, lo, hi, balance, n, v.Data, v.Stride)
			normalizeEigenvectors(v, im)
		}
	}
	return 0
}

// normalizeEigenvectors gives each eigenvector unit length, and turns a complex one, whose
// parts are two columns of v, so that its largest element is real.
func normalizeEigenvectors(v dense.Matrix, im []float64) {
	rows, buffer := dense.Borrow[float64](v.Cols, v.Rows)
	defer buffer.Release()
	dense.Transpose(rows, v)
	for j, imaginary := range im {
		switch {
		case imaginary == 0:
			dense.Normalize(rows.Row(j))
		case imaginary > 0:
			dense.Normalize(rows.Data[j*rows.Stride:][:2*rows.Cols])
			x, y := rows.Row(j), rows.Row(j+1)
			at, most := 0, 0.0
			for i := range x {
				if square := x[i]*x[i] + y[i]*y[i]; square > most {
					at, most = i, square
				}
			}
			size := math.Copysign(math.Sqrt(most), x[at])
			kernel.For[float64]().Givens(x, y, x[at]/size, y[at]/size)
			y[at] = 0
		}
	}
	dense.Transpose(v, rows)
}

// schurWorkspace bounds the float64 values of workspace for Dgeev.
func schurWorkspace(n int, vectors bool) float64 {
	values := float64(n+65) * float64(64+4*tune.SchurShifts(n, vectors))
	if vectors {
		values += 4 * float64(n) * float64(n+32)
	}
	return values
}
