package fwht

import (
	"math/bits"
	"runtime"
	"testing"

	"github.com/randla-go/randla/internal/dense"
)

func ramp(n int) []float32 {
	x := make([]float32, n)
	for i := range x {
		x[i] = float32(i)
	}
	return x
}

// checkSequency checks that row k of a reordered ramp came from the Hadamard function with k
// sign changes. That count is the inverse Gray code of the index with its bits reversed.
func checkSequency(t *testing.T, m dense.Mat[float32]) {
	t.Helper()
	for k := range m.Rows {
		first, last := int(m.At(k, 0)), int(m.At(k, m.Cols-1))
		changes := bits.Reverse32(uint32(first/m.Cols)) >> (33 - bits.Len(uint(m.Rows)))
		for shift := 1; shift < 32; shift *= 2 {
			changes ^= changes >> shift
		}
		if int(changes) != k || last != first+m.Cols-1 {
			t.Fatalf("row %d of %d holds %d to %d, which has %d sign changes", k, m.Rows, first, last, changes)
		}
	}
}

func TestLongVectorsAreReorderedInPlace(t *testing.T) {
	for _, n := range []int{copiedLength, 2 * copiedLength, 4 * copiedLength} {
		x := ramp(n)
		var before, after runtime.MemStats
		runtime.ReadMemStats(&before)
		toSequency(x)
		runtime.ReadMemStats(&after)
		checkSequency(t, dense.Column(x))
		if spent := after.TotalAlloc - before.TotalAlloc; n > copiedLength && spent > copiedLength {
			t.Errorf("length %d: %d bytes were allocated", n, spent)
		}
	}
}

func TestRowsAreReorderedByEitherMethod(t *testing.T) {
	for _, shape := range [][2]int{{1, 3}, {2, 3}, {4, 1}, {512, 3}, {8, movedCols + 5}} {
		rows, cols := shape[0], shape[1]
		for _, reorder := range []func(dense.Mat[float32]){columnsToSequency[float32], exchangeRows[float32]} {
			m := dense.Mat[float32]{Data: ramp(rows * cols), Rows: rows, Cols: cols, Stride: cols}
			reorder(m)
			checkSequency(t, m)
		}
	}
}
