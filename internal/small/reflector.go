// Householder reflectors H = I − τ·v·vᵀ, with LAPACK's signs and storage. They are applied one at a
// time, which keeps the tiny elements that a block would lose in a sum.

package small

import (
	"math"

	"gonum.org/v1/gonum/lapack/gonum"

	"github.com/randla-go/randla/internal/kernel"
)

// Reflector finds the H that maps (alpha, x) to (beta, 0), where x has n elements that are inc apart.
// The first element of v is one, and the rest replace x.
func Reflector(alpha float64, x []float64, inc, n int) (beta, tau float64) {
	squares := stridedDot(x, inc, x, inc, n)
	total := alpha*alpha + squares
	if !(0x1p-900 < squares && total < 0x1p900) {
		return gonum.Implementation{}.Dlarfg(n+1, alpha, x, inc)
	}
	beta = -math.Copysign(math.Sqrt(total), alpha)
	scale := 1 / (alpha - beta)
	for p := 0; p < n*inc; p += inc {
		x[p] *= scale
	}
	return beta, (beta - alpha) / beta
}

// ReflectLeft computes A = H·A for an m×n A. The elements of v are inc apart, and all are read.
func ReflectLeft(k *kernel.Set[float64], m, n int, v []float64, inc int, tau float64, a []float64, lda int) {
	if tau != 0 {
		k.ReflectDirect(m, n, v, inc, tau, a, lda)
	}
}

// ReflectRight computes A = A·H for an m×n A. work has room for a column.
func ReflectRight(k *kernel.Set[float64], m, n int, v []float64, tau float64, a []float64, lda int, work []float64) {
	if tau != 0 {
		MulVec(k, false, m, n, -tau, a, lda, v, 1, 0, work, 1)
		k.MulDirect(m, n, 1, 1, work, 1, 0, v, 0, 1, a, lda)
	}
}

// ClearColumn reflects the m×n matrix A so that its first column is zero below the top, stores v there,
// and returns τ.
func ClearColumn(k *kernel.Set[float64], m, n int, a []float64, lda int) (tau float64) {
	if m == 1 {
		return 0
	}
	beta, tau := Reflector(a[0], a[lda:], lda, m-1)
	if n > 1 {
		a[0] = 1
		ReflectLeft(k, m, n-1, a, lda, tau, a[1:], lda)
	}
	a[0] = beta
	return tau
}

// QR is LAPACK's xGEQR2.
func QR(k *kernel.Set[float64], m, n int, a []float64, lda int, tau []float64) {
	for j := range min(m, n) {
		tau[j] = ClearColumn(k, m-j, n-j, a[j*lda+j:], lda)
	}
}

// FormQ replaces the reflectors that [QR] left in the m×n matrix A with the first n columns of their
// product, as LAPACK's xORG2R does.
func FormQ(k *kernel.Set[float64], m, n int, a []float64, lda int, tau []float64) {
	for i := range m {
		clear(a[i*lda:][min(i, len(tau)):n])
		if len(tau) <= i && i < n {
			a[i*lda+i] = 1
		}
	}
	for j := len(tau) - 1; j >= 0; j-- {
		v := a[j*lda+j:]
		if v[0] = 1; j+1 < n {
			ReflectLeft(k, m-j, n-j-1, v, lda, tau[j], v[1:], lda)
		}
		for p := lda; p < (m-j)*lda; p += lda {
			v[p] *= -tau[j]
		}
		v[0] = 1 - tau[j]
	}
}

// MulQ computes C = Q·C, or C = Qᵀ·C, for an m×n C and the reflectors that [QR] left in A, which it
// only reads. work has room for a row.
func MulQ(k *kernel.Set[float64], trans bool, m, n int, a []float64, lda int, tau, c []float64, ldc int, work []float64) {
	w := work[:n]
	for step := range tau {
		j := len(tau) - 1 - step
		if trans {
			j = step
		}
		top, below := c[j*ldc:][:n], m-j-1
		if tau[j] == 0 {
			continue
		}
		v, rest := a[min(j+1, m-1)*lda+j:], c[min(j+1, m-1)*ldc:]
		copy(w, top)
		k.CombineRows(w, 1, v, lda, rest, ldc, below, 1, -tau[j])
		for i, x := range w {
			top[i] += x
		}
		if below > 0 {
			k.MulDirect(below, n, 1, 1, v, lda, 0, w, 0, 1, rest, ldc)
		}
	}
}

// Hessenberg is LAPACK's xGEHD2, for rows and columns lo to hi of the n×n matrix A. work has 2n elements.
func Hessenberg(k *kernel.Set[float64], n, lo, hi int, a []float64, lda int, tau, work []float64) {
	for j := lo; j < hi; j++ {
		column, v := a[(j+1)*lda+j:], work[n:][:hi-j]
		if tau[j] = 0; len(v) == 1 {
			continue
		}
		column[0], tau[j] = Reflector(column[0], column[lda:], lda, len(v)-1)
		for i := range v {
			v[i] = column[i*lda]
		}
		v[0] = 1
		ReflectRight(k, hi+1, len(v), v, tau[j], a[j+1:], lda, work)
		ReflectLeft(k, len(v), n-j-1, v, 1, tau[j], column[1:], lda)
	}
}
