package matio_test

import (
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"runtime/debug"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/randla-go/randla/matrix/matio"
)

func BenchmarkReadFile(b *testing.B) {
	for _, c := range []struct {
		name     string
		rows     int
		decimals int // 0 keeps every digit
	}{
		{"500MB.npy", 625_000, 0},
		{"200MB-full.csv", 102_000, 0},
		{"200MB-short.csv", 270_000, 4},
	} {
		b.Run(c.name, func(b *testing.B) {
			name := filepath.Join(b.TempDir(), c.name)
			if err := matio.WriteFile(b.Context(), name, &matio.Table{Matrix: normalMatrix(c.rows, 100, c.decimals)}); err != nil {
				b.Fatal(err)
			}
			info, err := os.Stat(name)
			if err != nil {
				b.Fatal(err)
			}
			b.SetBytes(info.Size())
			b.ReportAllocs()
			for b.Loop() {
				b.StopTimer()
				debug.FreeOSMemory() // page faults are part of the cost of loading
				b.StartTimer()
				if _, err := matio.ReadFile(b.Context(), name, options{}); err != nil {
					b.Fatal(err)
				}
			}
		})
	}
}

func normalMatrix(rows, cols, decimals int) *mat.Dense {
	random := rand.New(rand.NewPCG(1, 2))
	values := make([]float64, rows*cols)
	for i := range values {
		if values[i] = random.NormFloat64(); decimals > 0 {
			values[i] = math.Round(values[i]*math.Pow10(decimals)) / math.Pow10(decimals)
		}
	}
	return mat.NewDense(rows, cols, values)
}
