package small

import (
	"math"

	"github.com/randla-go/randla/internal/kernel"
)

// LU replaces the m×n matrix A with its factors, by partial pivoting, as LAPACK's xGETRF does. It
// reports whether no pivot is zero.
//
// Narrow panels are factored by scalar code, and the rest of A is updated once for each.
func LU(k *kernel.Set[float64], m, n int, a []float64, lda int, swaps []int) (regular bool) {
	const panel = 4
	regular = true
	for first := 0; first < min(m, n); first += panel {
		end := min(first+panel, m, n)
		right := end // of the columns that the scalar code updates
		if n-end < 3 {
			right = n
		}
		for j := first; j < end; j++ {
			regular = eliminate(k, m, n, a, lda, j, right, swaps) && regular
		}
		if right == n {
			continue
		}
		top := a[first*lda+end:]
		for i := first + 1; i < end; i++ {
			k.CombineRows(a[i*lda+end:i*lda+n], -1, a[i*lda+first:], 1, top, lda, i-first, 1, 1)
		}
		if end < m {
			k.MulDirect(m-end, n-end, end-first, -1, a[end*lda+first:], lda, 1, top, lda, 1, a[end*lda+end:], lda)
		}
	}
	return regular
}

// eliminate chooses the pivot of column j, and updates the columns before right. It reports whether
// the pivot is not zero.
func eliminate(k *kernel.Set[float64], m, n int, a []float64, lda, j, right int, swaps []int) bool {
	best, largest := j, math.Abs(a[j*lda+j])
	for i, p := j+1, (j+1)*lda+j; i < m; i, p = i+1, p+lda {
		if size := math.Abs(a[p]); size > largest {
			best, largest = i, size
		}
	}
	if swaps[j] = best; best != j {
		SwapRows(k, a[j*lda:][:n], a[best*lda:])
	}
	if largest == 0 {
		return false
	}
	pivotRow := a[j*lda+j : j*lda+right]
	pivot, rest := pivotRow[0], pivotRow[1:]
	inverse, divides := 1/pivot, largest < 0x1p-1022
	for p := (j+1)*lda + j; p < m*lda; p += lda {
		factor := a[p] * inverse
		if divides {
			factor = a[p] / pivot
		}
		a[p] = factor
		row := a[p+1:][:len(rest)]
		for c, v := range rest {
			row[c] -= factor * v
		}
	}
	return true
}

// SwapRows exchanges x with the start of y.
func SwapRows(k *kernel.Set[float64], x, y []float64) {
	if len(x) > 6 {
		k.Swap(x, y)
		return
	}
	for c := range x {
		x[c], y[c] = y[c], x[c]
	}
}

// Cholesky replaces the upper half of the n×n matrix A with its factor. It reports whether A is
// positive definite, and if not leaves the pivot that failed on the diagonal.
func Cholesky(k *kernel.Set[float64], n int, a []float64, lda int) bool {
	for i := range n {
		column, diagonal := a[i:], i*lda+i
		pivot := a[diagonal] - stridedDot(column, lda, column, lda, i)
		if a[diagonal] = pivot; !(0 < pivot && pivot <= math.MaxFloat64) {
			return false
		}
		if a[diagonal] = math.Sqrt(pivot); i+1 < n {
			k.CombineRows(a[diagonal+1:i*lda+n], -1, column, lda, column[1:], lda, i, 1, 1/a[diagonal])
		}
	}
	return true
}
