package linop

import (
	"github.com/randla-go/randla/algos/internal/call"
	"github.com/randla-go/randla/internal/dense"
	"github.com/randla-go/randla/internal/gemm"
	"github.com/randla-go/randla/internal/kernel"
	"github.com/randla-go/randla/internal/operand"
	"github.com/randla-go/randla/internal/parallel"
	"github.com/randla-go/randla/internal/tune"
)

// Product sets c, which is zero, to A·B, for two operators without modifiers.
func Product(m call.Monitor, c dense.Matrix, a, b *Op) error {
	switch {
	case a.IsDense() && b.IsDense():
		return denseProduct(m, c, a.Matrix, b.Matrix)
	case a.Form == operand.Sparse && b.Form == operand.Sparse:
		return sparseProduct(m, c, a.Matrix, b.Matrix)
	case a.IsDense() || a.Form == operand.Sparse && b.Form == operand.Implicit:
		// The right factor is read as dense panels, which suits A better than B.
		transposed := dense.ZerosContext(m.Ctx, c.Cols, c.Rows)
		err := Product(m, transposed, b.T(), a.T())
		dense.TransposeContext(m.Ctx, c, transposed)
		return err
	}
	for j, width := 0, tune.MultiplyPanel(b.Rows); j < b.Cols; j += width {
		if err := m.Step("multiply", j, b.Cols); err != nil {
			return err
		}
		panel := c.ColRange(j, min(j+width, b.Cols))
		operand.Visit(b.Matrix, 0, j, b.Rows, panel.Cols, func(x dense.Matrix) { Mul(panel, a, x) })
	}
	return nil
}

// denseProduct goes by tiles, which bound both the copies that a conversion makes
// and the time between looks at the context.
func denseProduct(m call.Monitor, c dense.Matrix, a, b operand.Matrix) (err error) {
	height, depth := tune.MultiplyTile(c.Rows, c.Cols)
	done, total := 0, parallel.Parts(a.Cols, depth)*parallel.Parts(c.Rows, height)
	for k := 0; k < a.Cols && err == nil; k += depth {
		terms := min(depth, a.Cols-k)
		operand.VisitFactor(b, k, 0, terms, b.Cols, func(right gemm.Factor[float64]) {
			for i := 0; i < c.Rows && err == nil; i += height {
				rows := c.RowRange(i, min(i+height, c.Rows))
				operand.VisitFactor(a, i, k, rows.Rows, terms, func(left gemm.Factor[float64]) { gemm.MulContext(m.Ctx, rows, 1, left, right, 1) })
				done++
				err = m.Step("multiply", done, total)
			}
		})
	}
	return err
}

// sparseProduct adds to row i of c each row of B that row i of A selects.
func sparseProduct(m call.Monitor, c dense.Matrix, a, b operand.Matrix) error {
	left, right := operand.SparseRows(a), operand.SparseRows(b)
	parallel.Ranges(c.Rows, tune.SparseProductRows, func(from, to int) {
		for i := from; i < to && m.Ctx.Err() == nil; i++ {
			terms, factors := left.Row(i)
			for t, k := range terms {
				columns, values := right.Row(k)
				kernel.SparseAxpy(c.Row(i), columns, values, factors[t])
			}
		}
	})
	return m.Step("multiply", 1, 1)
}
