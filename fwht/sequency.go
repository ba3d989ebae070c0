package fwht

import (
	"math/bits"

	"github.com/randla-go/randla/internal/kernel"
	"github.com/randla-go/randla/internal/parallel"
	"github.com/randla-go/randla/internal/scratch"
)

// The reorderings need a bounded workspace, whatever the length.
const (
	// copiedLength is the length of the longest vector that is reordered through a copy.
	copiedLength = 1 << 20
	// markedRows is the maximum number of rows that are moved along cycles, with a mark for each.
	markedRows = 1 << 23
	// movedCols is the maximum number of columns that are moved along a cycle at a time.
	movedCols = 1 << 16
)

// natural returns the row of H, of order n, that changes sign k times: the
// Gray code of k with its bits reversed.
func natural(k, n int) int { return reversed(k^k>>1, n) }

// reversed reverses the bits of an index below n, which is a power of two.
func reversed(k, n int) int {
	return int(bits.Reverse(uint(k)) >> (bits.UintSize - bits.TrailingZeros(uint(n))))
}

func toSequency[E kernel.Float](x []E) {
	if len(x) > copiedLength {
		reverseIndices(x)
		toGrayOrder(x)
		return
	}
	old := scratch.Get[E](len(x))
	defer old.Release()
	kernel.Move(old.Data, x)
	for k := range x {
		x[k] = old.Data[natural(k, len(x))]
	}
}

// reverseIndices exchanges x[k] and x[reversed(k)] for every k. It takes the indices that
// share their middle bits together, so that whole cache lines are exchanged.
func reverseIndices[E kernel.Float](x []E) {
	const side = 32
	var a, b [side][side]E
	var flip [side]int
	for i := range flip {
		flip[i] = reversed(i, side)
	}
	stride, middles := len(x)/side, len(x)/(side*side)
	for m := range middles {
		mirror := reversed(m, middles)
		if mirror < m {
			continue
		}
		for i := range side {
			copy(a[i][:], x[i*stride+m*side:])
			copy(b[i][:], x[i*stride+mirror*side:])
		}
		for i, col := range flip {
			here, there := x[i*stride+m*side:][:side], x[i*stride+mirror*side:][:side]
			for j, row := range flip {
				here[j], there[j] = b[row][col], a[row][col]
			}
		}
	}
}

// toGrayOrder moves x[k XOR k/2] to x[k], for every k. Exchanging the last two quarters
// accounts for the top bit of k, and leaves the same problem in each half.
func toGrayOrder[E kernel.Float](x []E) {
	const leaf = 1024
	n := len(x)
	if n == leaf {
		old := [leaf]E(x)
		for k := range x {
			x[k] = old[k^k>>1]
		}
		return
	}
	kernel.For[E]().Swap(x[n/2:n-n/4], x[n-n/4:])
	toGrayOrder(x[:n/2])
	toGrayOrder(x[n/2:])
}

func rowsToSequency[E kernel.Float](m kernel.Mat[E]) {
	const partElements = 1 << 15
	parallel.Sweep(m.Rows, m.Cols, max(1, partElements/m.Cols), func(from, to int) {
		for i := from; i < to; i++ {
			toSequency(m.Row(i))
		}
	})
}

func columnsToSequency[E kernel.Float](m kernel.Mat[E]) {
	if m.Cols == 1 && m.Contiguous() {
		toSequency(m.Data[:m.Rows])
		return
	}
	if m.Rows > markedRows {
		exchangeRows(m)
		return
	}
	held, placed := make([]E, min(m.Cols, movedCols)), make([]bool, m.Rows)
	for first := 0; first < m.Cols; first += movedCols {
		part := m.ColRange(first, min(first+movedCols, m.Cols))
		clear(placed)
		cycleRows(part, held[:part.Cols], placed)
	}
}

// exchangeRows does to rows what reverseIndices and toGrayOrder do to elements.
func exchangeRows[E kernel.Float](m kernel.Mat[E]) {
	exchange := func(i, j int) {
		a, b := m.Row(i), m.Row(j)
		for c := range a {
			a[c], b[c] = b[c], a[c]
		}
	}
	for i := range m.Rows {
		if j := reversed(i, m.Rows); i < j {
			exchange(i, j)
		}
	}
	for quarter := m.Rows / 4; quarter > 0; quarter /= 2 {
		for third := 2 * quarter; third < m.Rows; third += 4 * quarter {
			for i := third; i < third+quarter; i++ {
				exchange(i, i+quarter)
			}
		}
	}
}

// cycleRows moves whole rows along the cycles of the permutation. held has room for a row, and
// placed has a false mark for each.
func cycleRows[E kernel.Float](m kernel.Mat[E], held []E, placed []bool) {
	for start := range placed {
		if placed[start] {
			continue
		}
		kernel.Move(held, m.Row(start))
		k := start
		for from := natural(k, m.Rows); from != start; k, from = from, natural(from, m.Rows) {
			kernel.Move(m.Row(k), m.Row(from))
			placed[from] = true
		}
		kernel.Move(m.Row(k), held)
	}
}
