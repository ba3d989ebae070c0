package sketch_test

import (
	"fmt"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/randla-go/randla/internal/testutil"
	"github.com/randla-go/randla/sketch"
)

// The shapes reach each way of applying an SRTT: a direct product, by columns, and
// by tiles of one block or of several.
func TestSRTTPathsMatchEntries(t *testing.T) {
	for _, shape := range [][3]int{{1, 1, 1}, {5, 9, 4}, {3, 9001, 1}, {7, 2309, 3}, {300, 1031, 2}, {9, 1543, 150}} {
		s, n, d := shape[0], shape[1], shape[2]
		t.Run(fmt.Sprint(shape), func(t *testing.T) {
			op, err := sketch.NewSRTT(s, n, seed)
			testutil.NoError(t, err)
			var entries mat.Dense
			testutil.NoError(t, op.Explicit(&entries))
			a, y := testutil.Random(n, d, 2), testutil.Random(s, d, 3)
			var first [2]*mat.Dense
			testutil.EachThreadCount(t, func(t *testing.T) {
				var whole, sum, back mat.Dense
				testutil.NoError(t, op.Apply(&whole, a))
				testutil.NoError(t, op.ApplyTranspose(&back, y))
				for from, rows := 0, 1; from < n; from, rows = from+rows, 8*rows {
					testutil.NoError(t, op.AddRows(&sum, a.Slice(from, min(from+rows, n), 0, d), from))
				}
				testutil.Close(t, &whole, testutil.Product(&entries, a), 1e-13)
				testutil.Close(t, &sum, &whole, 1e-13)
				testutil.Close(t, &back, testutil.Product(entries.T(), y), 1e-13)
				if first[0] == nil {
					first = [2]*mat.Dense{&whole, &back}
				}
				testutil.SameBits(t, &whole, first[0])
				testutil.SameBits(t, &back, first[1])
			})
			dst, x := make([]float64, s), testutil.Values[float64](n, 4)
			testutil.NoError(t, op.ApplyVec(dst, x))
			testutil.Close(t, testutil.Column(dst), testutil.Product(&entries, testutil.Column(x)), 1e-13)
			testutil.NoAllocations(t, func() error { return op.ApplyVec(dst, x) })
		})
	}
}
