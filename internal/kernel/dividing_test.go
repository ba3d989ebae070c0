package kernel

import (
	"slices"
	"testing"

	"github.com/randla-go/randla/internal/testutil/seeds"
)

// Threads divide a kernel's outputs at any point, so one that is computed alone, in
// a tail loop, must have the bits that it has in the main loop. This bites where
// the compiler fuses: on arm64, and with GOAMD64=v3.
func TestDividingChangesNoBit(t *testing.T) {
	t.Run("float32", testDividing[float32])
	t.Run("float64", testDividing[float64])

	a, x, origin := normalValues[float64](1), normalValues[float64](2)[:dividedDepth], normalValues[float64](3)
	a32 := normalValues[float32](1)
	checkDivided(t, map[string]func([]float64, int, int){
		"dotRowsMixed": func(dst []float64, from, to int) {
			dotRowsMixedGo(dst[from:to], a32[from*len(x):], len(x), 0, x, 0.3, 0)
		},
		"dotRowsShifted": func(dst []float64, from, to int) {
			dotRowsShiftedGo(dst[from:to], a[from*len(x):], len(x), 0, x, origin, 0.3, 0)
		},
		"dotRowsMixedShifted": func(dst []float64, from, to int) {
			dotRowsMixedShiftedGo(dst[from:to], a32[from*len(x):], len(x), 0, x, origin, 0.3, 0)
		},
	})
}

const dividedOutputs, dividedDepth = 96, 9

func testDividing[E Float](t *testing.T) {
	const n, depth = dividedOutputs, dividedDepth
	a, b, x := normalValues[E](1), normalValues[E](2), normalValues[E](3)[:depth]
	indices := make([]int, n)
	for i := range indices {
		indices[i] = i
	}
	checkDivided(t, map[string]func([]E, int, int){
		"axpy":    func(dst []E, from, to int) { axpyGo(dst[from:to], a[from:], 0.3) },
		"dotRows": func(dst []E, from, to int) { dotRowsGo(dst[from:to], a[from*depth:], depth, 0, x, 0.3, 0) },
		"interpolate": func(dst []E, from, to int) {
			interpolateGo(dst[from:], n, a[from:], to-from, n, []int{0}, x, depth)
		},
		"gatherRows": func(dst []E, from, to int) { // divides the entries of a row
			gatherRowsGo(dst, n, a, depth, depth, []int{from, to}, indices, b)
		},
		"multiply": func(dst []E, from, to int) { // An output is a row of a tile.
			for i := from; i < to; i += TileRows {
				rows, tile := min(TileRows, to-i), make([]E, TileRows*goTileCols)
				multiplyGo(tile, goTileCols, a[i*depth:], depth, 1, rows, b, depth, goTileCols, 1, 0, 0, 0.3, 0)
				copy(dst[i*goTileCols:], tile[:rows*goTileCols])
			}
		},
		"multiply by columns": func(dst []E, from, to int) {
			for j := from; j < to; j += goTileCols {
				width, panel := min(goTileCols, to-j), make([]E, depth*goTileCols)
				packGo(panel, 0, b[j:], n, depth, width)
				multiplyGo(dst[j:], n, a, depth, 1, TileRows, panel, depth, width, 1, 0, 1, 0.3, 0.7)
			}
		},
	})
}

// checkDivided compares one call for all the outputs with a call for each.
func checkDivided[E Float](t *testing.T, kernels map[string]func(dst []E, from, to int)) {
	t.Helper()
	for name, compute := range kernels {
		whole, divided := normalValues[E](4), normalValues[E](4)
		compute(whole, 0, dividedOutputs)
		for i := range dividedOutputs {
			compute(divided, i, i+1)
		}
		if !slices.Equal(whole, divided) {
			t.Errorf("%s gives other bits when it is divided", name)
		}
	}
}

func normalValues[E Float](seed uint64) []E {
	values, rng := make([]E, dividedOutputs*max(dividedDepth, TileRows)), seeds.Rand(seed)
	for i := range values {
		values[i] = E(rng.NormFloat64())
	}
	return values
}
