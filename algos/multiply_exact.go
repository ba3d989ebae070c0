package algos

import (
	"github.com/randla-go/randla/internal/dense"
	"github.com/randla-go/randla/internal/gemm"
	"github.com/randla-go/randla/internal/operand"
	"github.com/randla-go/randla/internal/parallel"
	"github.com/randla-go/randla/internal/product"
)

// exactProduct sets c, which is zero, to A·B.
func (m monitor) exactProduct(c block, a, b operand.Matrix) error {
	// The factor that would gain least from a dense copy goes on the left.
	rank := map[operand.Form]int{operand.Sparse: 1, operand.Implicit: 2}
	switch left, right := rank[a.Form], rank[b.Form]; {
	case left < right:
		transposed := newBlock(c.Cols, c.Rows)
		err := m.exactProduct(transposed, b.T(), a.T())
		dense.Transpose(c, transposed)
		return err
	case left == 0:
		return m.denseProduct(c, a, b)
	case a.Form == operand.Sparse && b.Form == operand.Sparse:
		return m.sparseProduct(c, a, b)
	}
	width := min(max(1<<23/b.Rows, 8), 256)
	for j := 0; j < b.Cols; j += width {
		if err := m.step("multiply", j, b.Cols); err != nil {
			return err
		}
		panel := c.ColRange(j, min(j+width, b.Cols))
		operand.Visit(b, 0, j, b.Rows, panel.Cols, func(x block) { product.Mul(panel, a, x) })
	}
	return nil
}

// denseProduct goes by tiles, which bound both the copies that a conversion makes
// and the time between looks at the context.
func (m monitor) denseProduct(c block, a, b operand.Matrix) (err error) {
	const height = 2048
	depth := max(512, 1<<21/max(min(height, c.Rows), c.Cols))
	done, total := 0, parallel.Parts(a.Cols, depth)*parallel.Parts(c.Rows, height)
	for k := 0; k < a.Cols && err == nil; k += depth {
		terms := min(depth, a.Cols-k)
		visitAsFactor(b, k, 0, terms, b.Cols, func(right gemm.Factor[float64]) {
			for i := 0; i < c.Rows && err == nil; i += height {
				rows := c.RowRange(i, min(i+height, c.Rows))
				visitAsFactor(a, i, k, rows.Rows, terms, func(left gemm.Factor[float64]) { gemm.Mul(rows, 1, left, right, 1) })
				done++
				err = m.step("multiply", done, total)
			}
		})
	}
	return err
}

func visitAsFactor(a operand.Matrix, i, j, rows, cols int, use func(gemm.Factor[float64])) {
	trans := a.Trans
	if trans {
		a, i, j, rows, cols = a.T(), j, i, cols, rows
	}
	operand.Visit(a, i, j, rows, cols, func(m block) { use(gemm.Factor[float64]{Stored: m, Trans: trans}) })
}

func (m monitor) sparseProduct(c block, a, b operand.Matrix) error {
	left, right := operand.SparseRows(a), operand.SparseRows(b)
	parallel.Ranges(c.Rows, 16, func(from, to int) {
		for i := from; i < to && m.ctx.Err() == nil; i++ {
			sum := c.Row(i)
			terms, factors := left.Row(i)
			for t, k := range terms {
				columns, values := right.Row(k)
				for p, j := range columns {
					sum[j] += factors[t] * values[p]
				}
			}
		}
	})
	return m.step("multiply", 1, 1)
}
