package operand

import (
	"github.com/randla-go/randla/internal/abort"
	"github.com/randla-go/randla/internal/dense"
	"github.com/randla-go/randla/internal/gemm"
	"github.com/randla-go/randla/internal/kernel"
	"github.com/randla-go/randla/internal/parallel"
)

// The rows that one thread takes at a time. Fewer balance the load better, and cost more
// to hand out.
const (
	sparseProductRows = 16 // when two sparse matrices are multiplied
)

// A Progress is called between the steps of a long operation, which stops if it returns an error.
type Progress func(done, total int) error

// MulPair sets c, which must be zero, to A·B, for factors of any two forms.
func MulPair(c dense.Matrix, a, b Matrix, step Progress) error {
	switch {
	case a.IsDense() && b.IsDense():
		return mulDensePair(c, a, b, step)
	case a.form == formSparse && b.form == formSparse:
		mulSparsePair(c, a, b)
		return step(1, 1)
	case a.IsDense() || a.form == formSparse && b.form == formImplicit:
		// The right factor is read as dense panels, which suits A better than B.
		transposed := dense.ZerosContext(a.ctx, c.Cols, c.Rows)
		err := MulPair(transposed, b.T(), a.T(), step)
		dense.TransposeContext(a.ctx, c, transposed)
		return err
	}
	for j, width := 0, multiplyPanel(b.Rows); j < b.Cols; j += width {
		if err := step(j, b.Cols); err != nil {
			return err
		}
		panel := c.ColRange(j, min(j+width, b.Cols))
		Visit(b, 0, j, b.Rows, panel.Cols, func(x dense.Matrix) { Mul(panel, a, x) })
	}
	return nil
}

// mulDensePair works by tiles, which bound both the copies that a conversion makes and the time
// between steps.
func mulDensePair(c dense.Matrix, a, b Matrix, step Progress) (err error) {
	height, depth := multiplyTile(c.Rows, c.Cols)
	done, total := 0, parallel.Parts(a.Cols, depth)*parallel.Parts(c.Rows, height)
	for k := 0; k < a.Cols && err == nil; k += depth {
		terms := min(depth, a.Cols-k)
		VisitFactor(b, k, 0, terms, b.Cols, func(right gemm.Factor[float64]) {
			for i := 0; i < c.Rows && err == nil; i += height {
				rows := c.RowRange(i, min(i+height, c.Rows))
				VisitFactor(a, i, k, rows.Rows, terms, func(left gemm.Factor[float64]) { gemm.MulContext(a.ctx, rows, 1, left, right, 1) })
				done++
				err = step(done, total)
			}
		})
	}
	return err
}

// mulSparsePair adds to row i of c each row of B that row i of A selects.
func mulSparsePair(c dense.Matrix, a, b Matrix) {
	left, right := SparseRows(a), SparseRows(b)
	parallel.Ranges(c.Rows, sparseProductRows, func(from, to int) {
		for i := from; i < to; i++ {
			abort.IfDone(a.ctx)
			terms, factors := left.Row(i)
			for t, k := range terms {
				columns, values := right.Row(k)
				kernel.SparseAxpy(c.Row(i), columns, values, factors[t])
			}
		}
	})
}

// multiplyPanel returns the columns of a right factor of the given height that are made
// dense at a time: about 64 MiB, but from 8 to 256 columns. Each panel costs a pass over
// the left factor.
func multiplyPanel(rows int) int { return min(max(1<<23/rows, 8), 256) }

// multiplyTile returns the tile of the left factor of an m×n product that is converted at
// a time. It fixes the order of a sum. Shown by SampledProduct.
func multiplyTile(m, n int) (height, depth int) { return 2048, max(512, 1<<21/max(min(2048, m), n)) }
