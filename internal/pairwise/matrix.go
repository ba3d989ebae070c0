package pairwise

import (
	"context"

	"github.com/randla-go/randla/internal/abort"
	"github.com/randla-go/randla/internal/dense"
	"github.com/randla-go/randla/internal/errs"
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

// Until returns the same points, watched as [operand.Matrix.Until] describes.
func (p *Points) Until(ctx context.Context) operand.Generator {
	q := *p
	q.Matrix = p.Matrix.Until(ctx)
	return &q
}

// callCustom sets dst[j] to the user's function of x and row j of y. It is the only place
// that calls that function.
func (p *Points) callCustom(dst, x []float64, y dense.Matrix) {
	abort.IfDone(p.Context())
	for j := range dst {
		dst[j] = p.f.Custom(x, rowOf(y, j))
	}
	if p.Context() == nil {
		return
	}
	if _, j, found := operand.FindNotFinite(dense.RowVector(dst)); found {
		abort.With(errs.New(errs.ErrNotFinite, "algos: the kernel function returned %v", dst[j]))
	}
}

// At returns one entry. That of dense points comes from their differences.
func (p *Points) At(i, j int) float64 {
	if _, ok := p.sparseRows(); ok && p.Cols > compactCoordinates {
		entry := dense.Zeros(1, 1)
		p.Read(entry, i, j)
		return entry.At(0, 0)
	}
	pair, buffer := dense.Borrow[float64](3, p.Cols) // The last row is for the entry.
	defer buffer.Release()
	operand.Read(pair.RowRange(0, 1), p.Matrix, i, 0)
	operand.Read(pair.RowRange(1, 2), p.Matrix, j, 0)
	entry := pair.Row(2)[:1]
	p.setEntry(entry, rowOf(pair, 0), rowOf(pair, 1))
	return entry[0]
}

// setEntry sets the one element of dst to k(x, y).
func (p *Points) setEntry(dst, x, y []float64) {
	if p.f.Custom != nil {
		p.callCustom(dst, x, dense.RowVector(y))
		return
	}
	dst[0] = p.f.of(x, y)
}

// Cross sets dst to the block, from row i and column j, of the matrix between p and y.
func (p *Points) Cross(dst dense.Matrix, y *Points, i, j int) {
	for left, width := 0, min(p.PanelWidth(), y.PanelWidth()); left < dst.Cols; left += width {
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
func (p *Points) Mul(dst, x dense.Matrix) {
	if x.Cols == 1 && (!x.Contiguous() || !dst.Contiguous()) {
		y := dense.Zeros(dst.Rows, 1)
		p.Mul(y, dense.Clone(x))
		dense.Copy(dst, y)
		return
	}
	width, height := p.PanelWidth(), p.TileRows()
	panels := parallel.Parts(p.Rows, width)
	// The panels grow longer, so each sum takes them at even intervals.
	sums := min(panels, kernelSums(p.Rows))
	partial.ReduceContext(p.Context(), dst, partial.Cut{N: sums, Size: 1}, func(sum dense.Matrix, first, _ int) {
		dense.ZeroContext(p.Context(), sum)
		room, buffer := dense.Borrow[float64](height, width)
		defer buffer.Release()
		for n := panels - 1 - first; n >= 0; n -= sums {
			left, right := n*width, min((n+1)*width, p.Rows)
			panel := p.Panel(p, left, right)
			for top := 0; top < right; {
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

// kernelSums returns the number of partial sums in a product of the given order. It fixes the order of a sum.
func kernelSums(order int) int { return min(max(order/1024, 4), tune.MostPartialSums) }
