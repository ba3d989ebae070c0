package randla_test

import (
	"runtime"
	"strconv"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/randla-go/randla"
	"github.com/randla-go/randla/algos"
	"github.com/randla-go/randla/fwht"
	"github.com/randla-go/randla/internal/testutil"
	"github.com/randla-go/randla/matrix"
	"github.com/randla-go/randla/sketch"
)

// ulimitRoom is about what ulimit -v 3000000 leaves to a Go program as it starts.
const ulimitRoom = 1700 << 20

// underUlimit runs the rest of a test in a child process, whose inputs count against the limit.
func underUlimit(t *testing.T) bool {
	if !testutil.InChild(t) {
		return false
	}
	testutil.LeaveAddressSpace(t, ulimitRoom)
	return true
}

// diagonalCSR returns the matrix with the given entries on its diagonal, which it wraps around.
func diagonalCSR(rows, cols int, entry func(i int) float64) *matrix.CSR {
	starts, columns, values := make([]int, rows+1), make([]int, rows), make([]float64, rows)
	for i := range rows {
		starts[i+1], columns[i], values[i] = i+1, i%cols, entry(i)
	}
	return prepared(matrix.NewCSR(rows, cols, starts, columns, values))
}

// These calls have small arguments, and could take gigabytes for their workspace.
func TestSmallArgumentsWithLargeWorkspace(t *testing.T) {
	const limit = 256 << 20
	one := func(int) float64 { return 1 }
	applying := func(product func(mat.Mutable, mat.Matrix) error, a mat.Matrix) func() error {
		return func() error { return product(new(mat.Dense), a) }
	}
	for name, c := range map[string]struct {
		fits, slow bool // under the limit on workspace
		prepare    oversized
	}{
		"Gaussian": {fits: true, prepare: func(*testing.T) func() error {
			const cols = min(1e9, ^uint(0)>>5)
			a := prepared(matrix.NewCSR(1, int(cols), []int{0, 1}, []int{7}, []float64{1}))
			return applying(prepared(sketch.NewGaussian(16, int(cols), 1)).ApplyRight, a)
		}},
		"CountSketch": {fits: true, prepare: func(*testing.T) func() error {
			return applying(prepared(sketch.NewCountSketch(1e6, 10, 1)).ApplyTranspose, diagonalCSR(1e6, 1000, one))
		}},
		"SRTT": {prepare: func(*testing.T) func() error {
			return applying(prepared(sketch.NewSRTT(1e7, 1e7, 1)).Apply, untouched(1e7, 1))
		}},
		"SRHT": {slow: true, prepare: func(*testing.T) func() error {
			return applying(prepared(sketch.NewSRHT(1<<24, 1<<24, 1)).Apply, untouched(1<<24, 2))
		}},
		"SparseSign": {fits: true, slow: true, prepare: func(*testing.T) func() error {
			rows, cols, values := make([]int, 400_000), make([]int, 400_000), make([]float64, 400_000)
			for p := range values {
				rows[p], cols[p], values[p] = p/200_000, p%200_000, 1
			}
			a := prepared(matrix.NewCSRFromTriplets(2, 200_000, rows, cols, values))
			return applying(prepared(sketch.NewSparseSign(1000, 200_000, 1000, 1)).ApplyRight, a)
		}},
		"TruncatedPower": {prepare: func(t *testing.T) func() error {
			a := diagonalCSR(1e6, 1e6, one)
			return func() error {
				return errorOf(algos.TruncatedPower(t.Context(), a, 5, algos.TruncatedPowerOptions{Restarts: 1024}))
			}
		}},
		"NewOja": {prepare: func(*testing.T) func() error {
			return func() error { return errorOf(algos.NewOja(1e8, 1, algos.OjaOptions{})) }
		}},
		"sequency": {fits: true, slow: true, prepare: func(*testing.T) func() error {
			x := make([]float64, 1<<27)
			return func() error { return fwht.Vector(x, fwht.Options{Sequency: true}) }
		}},
	} {
		t.Run(name, func(t *testing.T) {
			if c.slow {
				skipIfBrief(t)
			}
			t.Run("ulimit", func(t *testing.T) {
				if underUlimit(t) {
					err := c.prepare(t)()
					answersOrRefuses(t, err)
					if c.fits {
						testutil.NoError(t, err)
					}
				}
			})
			t.Run("SetMemoryLimit", func(t *testing.T) {
				spent, err := underWorkspaceCap(t, limit, c.prepare)
				if spent > limit || c.fits != (err == nil) {
					t.Errorf("allocated %d MiB, and got the error %v", spent>>20, err)
				}
			})
		})
	}
}

func TestPowerMethodTakesFourVectors(t *testing.T) {
	solve := func(t *testing.T, n int) (spent int64, err error) {
		return underWorkspaceCap(t, 4*8*int64(n), func(t *testing.T) func() error {
			a := diagonalCSR(n, n, func(i int) float64 { return 1 + 1e6*float64(i/(n-1)) })
			return func() error {
				pair, err := algos.PowerMethod(t.Context(), a, algos.PowerOptions{})
				if err == nil && (!pair.Converged || pair.Vector[n-1] < 1-1e-9) {
					t.Errorf("got the value %v, with the residual %v", pair.Value, pair.Residual)
				}
				return err
			}
		})
	}
	t.Run("SetMemoryLimit", func(t *testing.T) {
		const n = 500_000
		spent, err := solve(t, n)
		testutil.NoError(t, err)
		if vectors := float64(spent) / (8 * n); vectors > 4.5 {
			t.Errorf("it allocated %.2f vectors", vectors)
		}
	})
	t.Run("ulimit", func(t *testing.T) {
		skipIfBrief(t)
		if underUlimit(t) {
			testutil.NoError(t, errorOf(solve(t, 2e7)))
		}
	})
}

// The factor takes 6 GiB, which is beyond the addresses of wasm although its int has 64 bits.
func TestNystromBeyondTheAddressSpace(t *testing.T) {
	if runtime.GOARCH != "wasm" && strconv.IntSize == 64 {
		t.Skip("needs 32-bit addresses")
	}
	k := prepared(algos.NewKernelMatrix(testutil.Random(200_000, 2, 1), algos.Kernel{}))
	testutil.ErrorIs(t, errorOf(algos.Nystrom(t.Context(), k, 4000, algos.NystromOptions{})), randla.ErrMemory, "the address space")
}
