package dct

import (
	"math/bits"

	"github.com/randla-go/randla/internal/dense"
	"github.com/randla-go/randla/internal/kernel"
	"github.com/randla-go/randla/internal/scratch"
)

// leafPoints is the number of grid points that are transformed as soon as they are
// loaded. They are to stay in the first-level cache. It fixes the order of a sum.
const leafPoints = 64

// batch is the number of outputs that are interpolated at a time. More need fewer
// calls, and more cache. It fixes the order of a sum.
const batch = 16

// A grid is the workspace for the spectrum of one block.
type grid[E kernel.Float] struct {
	*Plan[E]
	k *kernel.Set[E]
	// data is the block, which is centred on row data.Rows/2, and diag the factors
	// of its rows, or nil.
	data dense.Mat[E]
	diag []E
	// padded has a complex row for each point, and the halos. values has four
	// real rows for each output of a batch: Z(ω), and then Z(−ω).
	padded, values dense.Mat[E]
	factors        []E
	reals          *scratch.Buffer[E]
	ints           *scratch.Buffer[int]
}

func (p *Plan[E]) newGrid(data dense.Mat[E], diag []E) grid[E] {
	cols, points := data.Cols, p.block+2*p.halo
	rows := 2*points + 4*batch
	reals := scratch.Get[E](rows*cols + max(leafPoints, 4*batch))
	return grid[E]{
		Plan: p, k: kernel.For[E](), data: data, diag: diag,
		padded:  dense.Mat[E]{Data: reals.Data[:2*points*cols], Rows: points, Cols: 2 * cols, Stride: 2 * cols},
		values:  dense.Mat[E]{Data: reals.Data[2*points*cols:], Rows: 4 * batch, Cols: cols, Stride: cols},
		factors: reals.Data[rows*cols:], reals: reals, ints: scratch.Get[int](2 * leafPoints),
	}
}

func (g *grid[E]) release() {
	g.reals.Release()
	g.ints.Release()
}

// points returns count points from first on. Those of a halo are below zero, or
// from the length of a block on.
func (g *grid[E]) points(first, count int) dense.Mat[E] {
	return g.padded.RowRange(g.halo+first, g.halo+first+count)
}

// realRows returns complex rows as twice as many real ones.
func realRows[E kernel.Float](m dense.Mat[E]) dense.Mat[E] {
	return dense.Mat[E]{Data: m.Data, Rows: 2 * m.Rows, Cols: m.Cols / 2, Stride: m.Cols / 2}
}

// spectrum sets the grid to the Fourier transform of the data.
func (g *grid[E]) spectrum() {
	g.join(0, g.block)
	dense.Copy(g.points(-g.halo, g.halo), g.points(g.block-g.halo, g.halo))
	dense.Copy(g.points(g.block, g.halo), g.points(0, g.halo))
}

// synthesize is the transpose of spectrum. It uses up the grid.
func (g *grid[E]) synthesize() {
	dense.AddScaled(g.points(g.block-g.halo, g.halo), g.points(-g.halo, g.halo), 1)
	dense.AddScaled(g.points(0, g.halo), g.points(g.block, g.halo), 1)
	g.split(0, g.block)
}

// radix returns the radix of the last pass of a transform of the given length. Only
// the first pass, which is in cache, has less than the highest radix.
func (g *grid[E]) radix(length int) int { return min(length, g.k.MaxFourierRadix()) }

// join loads and transforms length points, depth first to stay in cache.
func (g *grid[E]) join(first, length int) {
	x, radix := g.points(first, length), g.radix(length)
	if length <= leafPoints {
		clear(x.Data[:x.Rows*x.Cols])
		inLeaf, inData, factors := g.leafRows(first, length)
		g.k.MoveRows(realRows(x), g.data, inLeaf, inData, factors)
		for done := 1; done < length; done *= radix {
			g.k.FourierJoin(x, g.twiddles, g.radix(length/done), done)
		}
		return
	}
	for i := range radix {
		g.join(first+i*(length/radix), length/radix)
	}
	g.k.FourierJoin(x, g.twiddles, radix, length/radix)
}

// split is the transpose of join.
func (g *grid[E]) split(first, length int) {
	x, radix := g.points(first, length), g.radix(length)
	if length <= leafPoints {
		for left := length; left > 1; left /= g.radix(left) {
			g.k.FourierSplit(x, g.twiddles, g.radix(left), left/g.radix(left))
		}
		inLeaf, inData, factors := g.leafRows(first, length)
		g.k.MoveRows(g.data, realRows(x), inData, inLeaf, factors)
		return
	}
	g.k.FourierSplit(x, g.twiddles, radix, length/radix)
	for i := range radix {
		g.split(first+i*(length/radix), length/radix)
	}
}

// leafRows pairs the real rows of a leaf with the rows of the data that they hold,
// and gives the factors between them. The order is bit-reversed, the centre of the
// data is at point zero, and at least half of the points are padding.
func (g *grid[E]) leafRows(first, length int) (inLeaf, inData []int, factors []E) {
	inLeaf, inData, factors = g.ints.Data[:leafPoints], g.ints.Data[leafPoints:], g.factors
	block, rows, count := g.block, g.data.Rows, 0
	shift := bits.LeadingZeros(uint(block - 1))
	for i := range length {
		pair := (int(bits.Reverse(uint(first+i))>>shift) + block/4) & (block - 1)
		if pair >= block/2 {
			continue
		}
		for part := range 2 {
			if row := 2*pair + part - block/2 + rows/2; row >= 0 && row < rows {
				inLeaf[count], inData[count], factors[count] = 2*i+part, row, g.deconvolution[pair]
				count++
			}
		}
	}
	if g.diag != nil {
		for i, row := range inData[:count] {
			factors[i] *= g.diag[row]
		}
	}
	return inLeaf, inData, factors[:count]
}

// side returns the values of count outputs at ω, for side 0, or at −ω.
func (g *grid[E]) side(side, count int) dense.Mat[E] {
	cols := 2 * g.values.Cols
	return dense.Mat[E]{Data: g.values.Data[side*cols:], Rows: count, Cols: cols, Stride: 2 * cols}
}

// interpolate finds the values of the outputs from to to−1.
func (g *grid[E]) interpolate(from, to int) {
	for side, w := range g.windows(from, to) {
		g.k.Interpolate(g.side(side, to-from), w, g.padded)
	}
}

// spread adds the transpose of interpolate to the grid.
func (g *grid[E]) spread(from, to int) {
	for side, w := range g.windows(from, to) {
		g.k.Spread(g.padded, w, g.side(side, to-from))
	}
}
