// Recursive LU factorization with partial pivoting, P·A = L·U, as in LAPACK's xGETRF2.
// With the columns of A cut in two,
//
//	factor the left half, which gives L₁₁, L₂₁ and U₁₁
//	U₁₂ = L₁₁⁻¹·A₁₂
//	factor A₂₂ − L₂₁·U₁₂
//
// A large matrix is cut into panels first, and each is factored in that way by one thread
// while the others finish the update by the panel before it (look-ahead).

package factor

import (
	"math"

	"github.com/randla-go/randla/internal/dense"
	"github.com/randla-go/randla/internal/gemm"
	"github.com/randla-go/randla/internal/kernel"
	"github.com/randla-go/randla/internal/parallel"
	"github.com/randla-go/randla/internal/partial"
	"github.com/randla-go/randla/internal/tune"
)

// luUpdateWidth is qrUpdateWidth for LU.
const luUpdateWidth = 192

// LU replaces the m×n matrix a with U and, below the diagonal, the unit lower triangular
// L. Step i exchanged rows i and swaps[i], of which there are min(m, n). It reports
// whether no pivot is zero; the factorization is complete either way.
func LU(a dense.Matrix, swaps []int) (regular bool) {
	f := lu{a, swaps}
	k := len(swaps)
	if width := luPanelWidth(k); k >= 2*width {
		f.factorByPanels(width)
	} else {
		f.factor(0, k)
		f.update(0, k, k, a.Cols)
	}
	for i := range k {
		if a.At(i, i) == 0 {
			return false
		}
	}
	return true
}

type lu struct {
	a     dense.Matrix
	swaps []int
}

func (f lu) factorByPanels(width int) {
	k, n := len(f.swaps), f.a.Cols
	f.factorPanel(0, width)
	for from := 0; from < k; from += width {
		to, next := min(from+width, k), min(from+2*width, k)
		parallel.For(1+parallel.Parts(n-next, luUpdateWidth), func(part int) {
			first, end := to, next
			if part > 0 {
				first = next + (part-1)*luUpdateWidth
				end = min(first+luUpdateWidth, n)
			}
			f.swapRows(from, to, first, end)
			f.update(from, to, first, end)
			if part == 0 && first < end {
				f.factorPanel(first, end)
			}
		})
	}
	parallel.Ranges(k, width, func(from, to int) { f.swapRows(to, k, from, to) })
}

// factorPanel is factor with the interchanges confined to the panel.
func (f lu) factorPanel(from, to int) {
	lu{f.a.Block(from, from, f.a.Rows-from, to-from), f.swaps[from:to]}.factor(0, to-from)
	for i := from; i < to; i++ {
		f.swaps[i] += from
	}
}

// swapRows applies interchanges [from, to) to columns [first, end).
func (f lu) swapRows(from, to, first, end int) {
	k, part := kernel.For[float64](), f.a.ColRange(first, end)
	for i := from; i < to && first < end; i++ {
		if f.swaps[i] != i {
			k.Swap(part.Row(i), part.Row(f.swaps[i]))
		}
	}
}

// factor factors columns [from, to), which are up to date, and makes its interchanges in
// whole rows.
func (f lu) factor(from, to int) {
	if luIsLeaf(f.a.Rows-from, to-from) {
		f.factorLeaf(from, to)
		return
	}
	middle := from + partial.Even(to-from, 2, tune.LULeafWidth).Size
	f.factor(from, middle)
	f.update(from, middle, middle, to)
	f.factor(middle, to)
}

// update applies the eliminations of columns [from, to) to columns [first, end).
func (f lu) update(from, to, first, end int) {
	n, below := to-from, f.a.Rows-to
	u := f.a.Block(from, first, n, end-first)
	gemm.SolveLeft(gemm.Triangle[float64]{Stored: f.a.Block(from, from, n, n), Half: gemm.Lower, Unit: true}, u)
	gemm.Mul(f.a.Block(to, first, below, end-first), -1, gemm.N(f.a.Block(to, from, below, n)), gemm.N(u), 1)
}

// factorLeaf eliminates one column at a time, in a transposed copy, where columns are
// contiguous. Equal rows get the same roundings there, and so cancel exactly.
func (f lu) factorLeaf(from, to int) {
	k, panel := kernel.For[float64](), f.a.Block(from, from, f.a.Rows-from, to-from)
	columns, buffer := borrowColumns[float64](panel.Cols, panel.Rows)
	defer buffer.Release()
	k.Transpose(columns, panel)
	var pivotRow [tune.LUWidestLeaf]float64
	for j := range columns.Rows {
		column := columns.Row(j)
		best := j + largestMagnitude(column[j:])
		f.swaps[from+j] = from + best
		for i := range columns.Rows {
			c := columns.Data[i*columns.Stride:]
			c[j], c[best] = c[best], c[j]
			pivotRow[i] = c[j]
		}
		if column[j] != 0 {
			k.Divide(column[j+1:], column[j])
			rest := columns.Block(j+1, j+1, columns.Rows-j-1, columns.Cols-j-1)
			k.RankOne(&rest, -1, pivotRow[j+1:], column[j+1:])
		}
	}
	if panel.Cols < f.a.Cols {
		f.swapRows(from, to, 0, f.a.Cols)
	}
	k.Transpose(panel, columns)
}

// largestMagnitude returns the first index at which |x| is largest.
func largestMagnitude(x []float64) (index int) {
	largest := math.Abs(x[0])
	for i, v := range x {
		if v > largest || -v > largest {
			index, largest = i, math.Abs(v)
		}
	}
	return index
}

// luPanelWidth returns the columns in a panel of LU, when there are k pivots. As for QR, wide
// panels make faster updates, and cost more to factor. It fixes the order of a sum.
func luPanelWidth(k int) int {
	if k < 1536 {
		return 96
	}
	return 192
}

// luIsLeaf reports whether LU eliminates the columns of a panel one at a time.
func luIsLeaf(rows, cols int) bool { return cols <= tune.LULeafWidth || rows <= tune.LUWidestLeaf }
