package operand

import (
	"slices"

	"github.com/randla-go/randla/internal/dense"
	"github.com/randla-go/randla/internal/memory"
)

// sampledRows is the size of a sample that shows where the rows lie.
const sampledRows = 31

// SampleMedians returns a point near the middle of the rows of a, with weights as for [SampleRows]. A
// median is not moved by outliers, and leaves exact zeros when it is subtracted from a constant column.
func SampleMedians(a Matrix, roots []float64) []float64 {
	sample, medians := dense.ZerosContext(a.ctx, a.Cols, sampledRows), memory.Make[float64](a.Cols)
	for i, row := range SampleRows(a.Rows, roots, sampledRows) {
		Visit(a, row, 0, 1, a.Cols, func(m dense.Matrix) { dense.Transpose(sample.ColRange(i, i+1), m) })
	}
	for j := range medians {
		slices.Sort(sample.Row(j))
		medians[j] = sample.At(j, sampledRows/2)
	}
	return medians
}

// SampleRows returns the numbers of count rows, in order, drawn evenly by the squares of roots. Those
// may be nil for ones, but not all zero. A heavy row appears several times.
func SampleRows(rows int, roots []float64, count int) []int {
	sample, total := memory.Make[int](count), float64(rows)
	if roots != nil {
		total = dense.Dot(roots, roots)
	}
	row, below := 0, 0.0
	for i := range sample {
		position := total * (float64(i) + fraction(i+1)) / float64(count)
		for ; roots != nil && row < rows-1 && below+roots[row]*roots[row] <= position; row++ {
			below += roots[row] * roots[row]
		}
		if sample[i] = row; roots == nil {
			sample[i] = min(int(position), rows-1)
		}
	}
	return sample
}

// fraction returns term i of a sequence in [0, 1) that has no short period.
func fraction(i int) float64 {
	const golden = 2654435769
	return float64(uint32(i)*golden) * 0x1p-32 //nolint:gosec // The product is meant to wrap.
}
