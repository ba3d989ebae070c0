package pairwise

import (
	"context"

	"github.com/randla-go/randla/internal/dense"
	"github.com/randla-go/randla/internal/gemm"
	"github.com/randla-go/randla/internal/matvec"
	"github.com/randla-go/randla/internal/operand"
	"github.com/randla-go/randla/internal/parallel"
	"github.com/randla-go/randla/internal/partial"
	"github.com/randla-go/randla/internal/tune"
)

// The kernel matrix of a set of points with itself. Points are an operand.Generator.

// IsSemidefinite reports whether that matrix is known to be, as that of a user's function is not.
func (p *Points) IsSemidefinite() bool { return p.f.Custom == nil }

// At returns one entry, from the differences of its points.
func (p *Points) At(i, j int) float64 {
	pair, buffer := dense.Borrow[float64](2, p.Cols)
	defer buffer.Release()
	operand.Read(pair.RowRange(0, 1), p.Matrix, i, 0)
	operand.Read(pair.RowRange(1, 2), p.Matrix, j, 0)
	return p.f.of(rowOf(pair, 0), rowOf(pair, 1))
}

// Cross sets dst to the block, from row i and column j, of the matrix between p and y.
func (p *Points) Cross(dst dense.Matrix, y *Points, i, j int) {
	for left, width := 0, p.PanelWidth(); left < dst.Cols; left += width {
		columns := dst.ColRange(left, min(left+width, dst.Cols))
		panel := p.Panel(y, j+left, j+left+columns.Cols)
		parallel.Ranges(dst.Rows, p.TileRows(), func(from, to int) { panel.Read(columns.RowRange(from, to), i+from) })
		panel.Release()
	}
}

// Read sets dst to the block that starts in row i and column j.
func (p *Points) Read(dst dense.Matrix, i, j int) {
	p.Cross(dst, p, i, j)
	p.setDiagonal(dst, i, j)
}

// setDiagonal puts exact ones where a block meets the diagonal of a stationary kernel.
func (p *Points) setDiagonal(block dense.Matrix, i, j int) {
	for k := max(i, j); k < min(i+block.Rows, j+block.Cols) && p.f.isStationary(); k++ {
		block.Set(k-i, k-j, 1)
	}
}

// Mul computes dst = K·X. A tile on one side of the diagonal serves for its mirror image too.
// If ctx ends, it stops early.
func (p *Points) Mul(ctx context.Context, dst, x dense.Matrix) {
	if x.Cols == 1 && (!x.Contiguous() || !dst.Contiguous()) {
		y := dense.Zeros(dst.Rows, 1)
		p.Mul(ctx, y, dense.Clone(x))
		dense.Copy(dst, y)
		return
	}
	width, height := p.PanelWidth(), p.TileRows()
	panels := parallel.Parts(p.Rows, width)
	// The panels grow longer, so each sum takes them at even intervals.
	sums := min(panels, tune.KernelSums(p.Rows))
	partial.Reduce(dst, partial.Cut{N: sums, Size: 1}, func(sum dense.Matrix, first, _ int) {
		dense.Zero(sum)
		room, buffer := dense.Borrow[float64](height, width)
		defer buffer.Release()
		for n := panels - 1 - first; n >= 0; n -= sums {
			left, right := n*width, min((n+1)*width, p.Rows)
			panel := p.Panel(p, left, right)
			for top := 0; top < right && ctx.Err() == nil; {
				bottom := min(top+height, right)
				if top < left {
					bottom = min(bottom, left)
				}
				tile := room.Block(0, 0, bottom-top, right-left)
				panel.Read(tile, top)
				p.setDiagonal(tile, top, left)
				if addProduct(sum.RowRange(top, bottom), gemm.N(tile), x.RowRange(left, right)); top < left {
					addProduct(sum.RowRange(left, right), gemm.T(tile), x.RowRange(top, bottom))
				}
				top = bottom
			}
			panel.Release()
		}
	}, partial.Add[float64])
}

func addProduct(sum dense.Matrix, tile gemm.Factor[float64], x dense.Matrix) {
	if x.Cols == 1 {
		matvec.Product(sum.Data[:sum.Rows], 1, &tile.Stored, tile.Trans, x.Data[:x.Rows], 1)
	} else {
		gemm.Mul(sum, 1, tile, gemm.N(x), 1)
	}
}
