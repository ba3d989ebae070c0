package algos_test

import (
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/randla-go/randla/algos"
	"github.com/randla-go/randla/internal/testutil"
)

// One column is 10²⁴ times as large as two others, and far from zero. Its position must not
// decide whether their variances are found.
func TestSmallVariancesIgnoreTheOrderOfColumns(t *testing.T) {
	for seed := range uint64(10) {
		e := exporter{testutil.Rand(seed), 25}
		huge := e.between(1e14, 1, 40)
		floats.Scale(0x1p40, huge)
		others := [][]float64{e.between(0, 1, 40), e.between(0, 0x1p-40, 40), e.between(0, 0x1p-40, 40)}
		for at := range len(others) + 1 {
			a := table{columns: slices.Insert(slices.Clone(others), at, huge), y: huge}.matrix()
			m, c := mustPCA(t, a, 4, algos.PCAOptions{}), exactCovariance(a)
			for i, v := range m.Variances {
				if !m.Converged || valuesAbove(c, 0.999*v) <= i || valuesAbove(c, 1.001*v) > i {
					t.Fatalf("at %d: variance %d of %v is wrong; converged: %t", at, i, m.Variances, m.Converged)
				}
			}
		}
	}
}
