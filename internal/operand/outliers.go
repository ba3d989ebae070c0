// Outliers in a pass in low precision. The rounding of one row that is far larger than the rest would
// drown them all, and a sample is likely to miss it. Such rows are left out of their blocks, and added
// in float64 at the end.

package operand

import (
	"slices"
	"sync"

	"gonum.org/v1/gonum/floats"

	"github.com/randla-go/randla/internal/dense"
	"github.com/randla-go/randla/internal/gemm"
	"github.com/randla-go/randla/internal/matvec"
	"github.com/randla-go/randla/internal/memory"
)

// A row is an outlier if its squared norm is over outlierRatio times the usual one. If the sample is
// typical, at most one row in outlierRatio qualifies.
const outlierRatio = 256

// outliers collects the outlying rows of Z = diag(roots)·(A − 1·originᵀ).
type outliers struct {
	a             Matrix
	roots, origin []float64
	usual         float64 // the mean squared norm of some sampled rows

	mu   sync.Mutex
	rows []int
}

func newOutliers(a Matrix, roots, origin []float64) *outliers {
	o, row := &outliers{a: a, roots: roots, origin: origin}, memory.Make[float64](a.Cols)
	for _, i := range SampleRows(a.Rows, nil, sampledRows) {
		o.read(row, i)
		o.usual += dense.Dot(row, row) / sampledRows
	}
	return o
}

// read sets dst to row i of Z, and returns the root of its weight.
func (o *outliers) read(dst []float64, i int) float64 {
	Read(dense.RowVector(dst), o.a, i, 0)
	dense.Axpy(dst, o.origin, -1)
	if o.roots == nil {
		return 1
	}
	dense.Scal(dst, o.roots[i])
	return o.roots[i]
}

// remove collects the outliers of a block, given its first row, its roots and the squared norms of its
// columns. It returns the roots with zeros for them, or nil if there are none that matter.
func (o *outliers) remove(first int, roots, squares []float64) (kept []float64) {
	const blockRatio = 16 // A smaller block adds little to the noise of the others.
	if !(floats.Sum(squares) > blockRatio*o.usual*float64(len(roots))) {
		return nil
	}
	row, buffer := dense.Borrow[float64](1, o.a.Cols)
	defer buffer.Release()
	for i := range roots {
		if o.read(row.Data, first+i); dense.Dot(row.Data, row.Data) > outlierRatio*o.usual {
			if kept == nil {
				kept = slices.Clone(roots)
			}
			kept[i] = 0
			o.add(first + i)
		}
	}
	return kept
}

func (o *outliers) add(row int) {
	o.mu.Lock()
	defer o.mu.Unlock()
	o.rows = memory.Append(o.rows, row)
}

// addTo adds the moments of the collected rows to m.
func (o *outliers) addTo(m RoundedMoments) {
	slices.Sort(o.rows) // The threads found them in any order.
	for rows := range slices.Chunk(o.rows, panelDepth) {
		z, buffer := dense.Borrow[float64](len(rows), o.a.Cols)
		roots := make([]float64, len(rows))
		for n, i := range rows {
			roots[n] = o.read(z.Row(n), i)
			for j, v := range z.Row(n) {
				m.Squares[j] += v * v
			}
		}
		matvec.MulTrans(m.Sums, 1, z, roots, 1)
		gemm.MulHalfContext(o.a.ctx, m.Gram, gemm.Upper, 1, gemm.T(z), gemm.N(z), 1)
		buffer.Release()
	}
}
