package pairwise

import (
	"slices"

	"github.com/randla-go/randla/internal/abort"
	"github.com/randla-go/randla/internal/dense"
	"github.com/randla-go/randla/internal/gemm"
	"github.com/randla-go/randla/internal/kernel"
	"github.com/randla-go/randla/internal/operand"
	"github.com/randla-go/randla/internal/scratch"
	"github.com/randla-go/randla/internal/sparse"
	"github.com/randla-go/randla/internal/tune"
)

// A Panel is some columns of a kernel matrix, prepared to give many tiles of rows. Goroutines may share it.
type Panel struct {
	Function
	x          *Points
	transposed dense.Matrix // the columns' points less the origin, a column for each
	// Those points as they were given: sparse if x is too, and otherwise dense.
	raw            dense.Matrix
	rawSparse      sparse.Mat[float64]
	isSparse       bool
	used           []int // unless nil, the only coordinates that transposed has
	squares        []float64
	largest        float64   // of the squares
	offsets, zeros []float64 // −γ·squares; and as many zeros
	buffer         *scratch.Buffer[float64]
}

// PanelWidth returns the most columns that a panel should have.
func (p *Points) PanelWidth() int {
	if s, ok := p.sparseRows(); ok && p.Cols > compactCoordinates {
		return kernelPanelWidth(min(p.Cols, tune.KernelWidestPanel*min(s.Entries()/p.Rows+1, compactCoordinates)))
	}
	return kernelPanelWidth(p.Cols)
}

// compactCoordinates is the length of sparse points above which a panel leaves out the coordinates
// that it does not use.
const compactCoordinates = 1 << 16

// TileRows returns the most rows that a tile should have.
func (p *Points) TileRows() int {
	_, isSparse := p.sparseRows()
	return kernelTileRows(p.Cols, isSparse)
}

// Panel returns the columns for points [from, to) of y, in the matrix whose rows are for p.
func (p *Points) Panel(y *Points, from, to int) *Panel {
	c, width := &Panel{Function: p.f, x: p}, to-from
	_, rowsAreSparse := p.sparseRows()
	if s, ok := y.sparseRows(); ok && rowsAreSparse {
		c.rawSparse, c.isSparse = s.RowRange(from, to), true
	}
	points := y.RowRange(from, to)
	if c.isSparse && p.Cols > compactCoordinates {
		c.used = sparse.UsedColumns(c.rawSparse)
		picked := sparse.PickColumns(c.rawSparse, c.used)
		points = operand.FromSparse(&picked)
	}
	size, copies := width*points.Cols, 2
	if c.isSparse {
		copies = 1 // The raw points stay where they are.
	}
	c.buffer = scratch.Get[float64](2*width + copies*size)
	c.offsets, c.zeros = c.buffer.Data[:width], c.buffer.Data[width:2*width]
	c.transposed = dense.Matrix{Data: c.buffer.Data[2*width:], Rows: points.Cols, Cols: width, Stride: width}
	if clear(c.zeros); c.isSparse {
		operand.Read(c.transposed, points.T(), 0, 0)
	} else {
		c.raw = dense.Matrix{Data: c.buffer.Data[2*width+size:], Rows: width, Cols: p.Cols, Stride: p.Cols}
		y.visit(from, width, func(raw, centred dense.Matrix) {
			dense.Copy(c.raw, raw)
			dense.Transpose(c.transposed, centred)
		})
	}
	if c.isEuclidean() {
		c.squares = y.squares[from:to]
		c.largest = slices.Max(c.squares)
		for j, square := range c.squares {
			c.offsets[j] = -c.Gamma * square
		}
	}
	return c
}

// Release ends the use of c.
func (c *Panel) Release() { c.buffer.Release() }

// Read sets dst to the rows of the panel from first on.
func (c *Panel) Read(dst dense.Matrix, first int) {
	for i, step := 0, c.x.TileRows(); i < dst.Rows; i += step {
		abort.IfDone(c.x.Context())
		tile := dst.RowRange(i, min(i+step, dst.Rows))
		if c.isSparse {
			c.readSparse(tile, first+i)
		} else {
			c.x.visit(first+i, tile.Rows, func(raw, centred dense.Matrix) { c.readDense(tile, first+i, raw, centred) })
		}
	}
}

// productScale is the factor of xᵀy in what fromProducts takes.
func (c *Panel) productScale() float64 {
	switch c.Kind {
	case Gaussian:
		return 2 * c.Gamma
	case Matern:
		return 2
	}
	return c.Gamma
}

func (c *Panel) readDense(dst dense.Matrix, first int, raw, centred dense.Matrix) {
	k, metric := kernel.For[float64](), c.norm()
	if c.Custom == nil && c.Kind != Laplace {
		gemm.Mul(dst, c.productScale(), gemm.N(centred), gemm.N(c.transposed), 0)
	} else if c.Custom == nil {
		dense.Zero(dst)
		for p, depth := 0, kernelCachedRows(dst.Cols); p < raw.Cols; p += depth {
			for i, part := 0, c.transposed.RowRange(p, min(p+depth, raw.Cols)); i < dst.Rows; i++ {
				k.AbsDifferences(dst.Row(i), part, raw.Row(i)[p:])
			}
		}
	}
	for i := range dst.Rows {
		switch row := dst.Row(i); {
		case c.Custom != nil:
			c.x.callCustom(row, rowOf(raw, i), c.raw)
		case c.Kind == Laplace:
			c.fromDistances(k, row)
		default:
			c.fromProducts(k, row, first+i, func(j int) float64 { return metric.distance(raw.Row(i), c.raw.Row(j)) })
		}
	}
}

func (c *Panel) readSparse(dst dense.Matrix, first int) {
	k := kernel.For[float64]()
	all, _ := c.x.sparseRows()
	metric := c.norm()
	rows := all.RowRange(first, first+dst.Rows)
	if c.Kind != Laplace {
		dense.Zero(dst)
		shared := rows
		if c.used != nil {
			shared = sparse.PickColumns(rows, c.used)
		}
		k.GatherRows(dst, shared, c.transposed)
		dense.Scale(dst, c.productScale())
	}
	for i := range dst.Rows {
		row := dst.Row(i)
		xAt, x := rows.Row(i)
		distance := func(j int) float64 {
			yAt, y := c.rawSparse.Row(j)
			return metric.sparseDistance(xAt, x, yAt, y)
		}
		if c.Kind != Laplace {
			c.fromProducts(k, row, first+i, distance)
			continue
		}
		for j := range row {
			row[j] = distance(j)
		}
		c.fromDistances(k, row)
	}
}

// fromProducts turns the scaled inner products of point i into entries. distance takes differences.
func (c *Panel) fromProducts(k *kernel.Set[float64], row []float64, i int, distance func(j int) float64) {
	if c.Kind == Polynomial {
		c.toPowers(row)
		return
	}
	if c.unit() != 1 { // The products may have left the range.
		for j := range row {
			row[j] = distance(j)
		}
		c.fromDistances(k, row)
		return
	}
	own, harmless := c.x.squares[i], c.harmlessSquares()
	if c.Kind == Gaussian && own+c.largest <= harmless {
		k.Exponential(row, c.offsets, -c.Gamma*own)
		return
	}
	unscale := 2 / c.productScale()
	for j, square := range c.squares {
		sum := own + square
		row[j] = sum - unscale*row[j]
		// The tests are written to fail for the NaN of an overflow.
		if trusted := sum <= harmless || sum < cancellation*row[j]; !trusted {
			row[j] = distance(j)
		} else if row[j] < 0 {
			row[j] = 0
		}
	}
	c.fromDistances(k, row)
}

// fromDistances turns what toExponents takes into entries.
func (c *Panel) fromDistances(k *kernel.Set[float64], row []float64) {
	if c.toExponents(row); c.Nu < 1 {
		k.Exponential(row, c.zeros, 0)
		return
	}
	var factors [tune.KernelWidestPanel]float64
	c.toFactors(factors[:], row)
	k.Exponential(row, c.zeros, 0)
	k.HadamardProduct(row, factors[:])
}

// kernelPanelWidth returns the width of a panel for points of so many coordinates, whose dense copy is held to 32 MiB.
func kernelPanelWidth(cols int) int { return min(max(1<<22/cols&^7, 8), tune.KernelWidestPanel) }

// kernelTileRows returns the height of a tile, which is to stay in cache from its product to its
// use. With many coordinates it must also repay packing the panel. It fixes the order of a sum.
func kernelTileRows(cols int, sparse bool) int {
	if sparse || cols < 48 {
		return 48
	}
	return min(max(1<<20/cols/6*6, 6), 192)
}

// kernelCachedRows returns how many rows of a panel of that width stay in the first-level cache.
func kernelCachedRows(width int) int { return max(8, 1<<11/width) }
