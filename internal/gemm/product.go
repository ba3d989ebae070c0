package gemm

import (
	"github.com/klauspost/cpuid/v2"

	"github.com/randla-go/randla/internal/dense"
	"github.com/randla-go/randla/internal/kernel"
	"github.com/randla-go/randla/internal/parallel"
	"github.com/randla-go/randla/internal/scratch"
)

// A product is C = alpha·A·B + beta·C, as one thread computes it.
//
// A block of B is packed into panels that stay in the second-level cache, and
// strips of A pass over it. The kernel reads them where they lie, unless A is
// transposed and much used.
type product[E kernel.Float] struct {
	k           *kernel.Set[E]
	c           dense.Mat[E]
	a, b        Factor[E]
	alpha, beta E
	half        Half
	diagonal    int // the column in which the diagonal crosses row 0
	depth, step int // the length of the sums, and the most of it in one block
}

const tileRows = kernel.TileRows

// packedBytes is the size of a block of B. It changes no bit of a result.
var packedBytes = min(max(cpuid.CPU.Cache.L2/2, 192<<10), 1<<20)

// depthStep is longer for a narrow B, so that a tall A streams by whole rows.
func (p *product[E]) depthStep() int {
	const transposed, usual, longest, narrowBytes = 256, 384, 1024, 448 << 10
	if p.a.Trans {
		return transposed
	}
	return min(max(usual, narrowBytes/kernel.SizeOf[E]()/roundUp(p.c.Cols, p.k.TileCols)), longest)
}

func (p *product[E]) packedCols() int {
	return max(1, packedBytes/kernel.SizeOf[E]()/min(p.step, p.depth)/p.k.TileCols) * p.k.TileCols
}

// A transposed A is packed in panels of panelStrips strips, blockPanels at a time.
const panelStrips, blockPanels = 8, 2

// packsA reports whether a copy of a transposed A pays: whether its rows are far
// apart, and each strip meets several panels.
func (p *product[E]) packsA() bool {
	return p.a.Trans && p.a.Stored.Stride > blockPanels*panelStrips*tileRows && p.c.Cols > 4*p.k.TileCols
}

func (p *product[E]) compute() {
	k, rows, cols := p.k, p.c.Rows, p.c.Cols
	step, width := p.depth, roundUp(cols, k.TileCols)
	if step > p.step || width*step*kernel.SizeOf[E]() > packedBytes {
		step = evenly(step, parallel.Parts(step, p.step), 1)
		width = evenly(cols, parallel.Parts(cols, p.packedCols()), k.TileCols)
	}
	sizeB, sizeTile, sizeA := step*width, tileRows*k.TileCols, 0
	if p.packsA() {
		sizeA = step * blockPanels * panelStrips * tileRows
	}
	buffer := scratch.Get[E](sizeB + sizeTile + sizeA)
	s := stage[E]{product: *p, tile: buffer.Data[sizeB:][:sizeTile], room: buffer.Data[sizeB+sizeTile:]}
	for first := 0; first < p.depth; first += step {
		s.depth = min(step, p.depth-first)
		for j := 0; j < cols; j += width {
			n := min(width, cols-j)
			// Only these rows of the block have elements in the half.
			top, bottom := (-p.half).columns(j-p.diagonal+max(0, int(p.half))*(n-1), rows)
			if top == bottom {
				continue
			}
			s.panels = buffer.Data[:sizeB]
			pack(k, s.panels, p.b.block(first, j, s.depth, n), k.TileCols)
			s.c, s.a, s.diagonal = p.c.Block(top, j, bottom-top, n), p.a.block(top, first, bottom-top, s.depth), p.diagonal+top-j
			s.sweep()
		}
		s.beta = 1
	}
	buffer.Release()
}

// pack copies f into panels of the given width, each of which holds all the rows
// of some columns. The last is padded with zeros as far as a kernel reads.
func pack[E kernel.Float](k *kernel.Set[E], dst []E, f Factor[E], width int) {
	rows, cols := f.Dims()
	if cols&(k.Lanes-1) != 0 {
		clear(dst[(cols-1)/width*width*rows:][:width*rows])
	}
	// A few rows at a time are read from end to end, as memory likes.
	group := 16
	if f.Trans || cols <= width {
		group = rows
	}
	for i := 0; i < rows; i += group {
		for j := 0; j < cols; j += width {
			to := dense.Mat[E]{Data: dst[j*rows+i*width:], Rows: min(group, rows-i), Cols: min(width, cols-j), Stride: width}
			copyFactor(k, to, f.block(i, j, to.Rows, to.Cols))
		}
	}
}

func copyFactor[E kernel.Float](k *kernel.Set[E], dst dense.Mat[E], f Factor[E]) {
	if f.Trans {
		k.Transpose(dst, f.Stored)
	} else {
		k.Combine(dst, f.Stored, 0)
	}
}

// A stage is a product whose B is packed.
type stage[E kernel.Float] struct {
	product[E]
	panels     []E
	tile, room []E // workspace for a tile at an edge, and for a transposed A
}

func (s *stage[E]) sweep() {
	m := s.a.Stored
	switch {
	case !s.a.Trans:
		a := kernel.Strip[E]{Depth: s.depth, RowStep: m.Stride, ColStep: 1, Ahead: tileRows * m.Stride}
		for i := 0; i < m.Rows; i += tileRows {
			a.Data, a.Rows = m.Data[i*m.Stride:], min(tileRows, m.Rows-i)
			s.strip(i, &a)
		}
	case s.packsA():
		s.sweepPacked()
	default:
		a := kernel.Strip[E]{Depth: s.depth, RowStep: 1, ColStep: m.Stride}
		ahead := 128 / kernel.SizeOf[E]()
		for i := 0; i < m.Cols; i += tileRows {
			a.Data, a.Rows, a.Ahead = m.Data[i:], min(tileRows, m.Cols-i), ahead
			if i+ahead >= m.Cols {
				a.Ahead += s.depth*m.Stride - m.Cols // into the next block
			}
			s.strip(i, &a)
		}
	}
}

func (s *stage[E]) sweepPacked() {
	m := s.a.Stored
	const width = panelStrips * tileRows
	a := kernel.Strip[E]{Depth: s.depth, RowStep: 1, ColStep: min(width, roundUp(m.Cols, s.k.Lanes))}
	for first := 0; first < m.Cols; first += blockPanels * width {
		block := m.ColRange(first, min(first+blockPanels*width, m.Cols))
		pack(s.k, s.room, N(block), a.ColStep)
		for i := 0; i < block.Cols; i += tileRows {
			a.Data, a.Rows = s.room[i/width*width*s.depth+i%width:], min(tileRows, block.Cols-i)
			s.strip(first+i, &a)
		}
	}
}

// strip computes the rows of C from i on. Whole tiles go straight to C, and those
// that an edge or the diagonal cuts go through workspace.
func (s *stage[E]) strip(i int, a *kernel.Strip[E]) {
	k, cols, w := s.k, s.c.Cols, s.k.TileCols
	from, wholeTo := s.half.columns(i+s.diagonal, cols)
	wholeFrom, to := s.half.columns(i+a.Rows-1+s.diagonal, cols)
	if from == to {
		return
	}
	j := from & -w
	if k.Lanes > 1 {
		j = from & -k.Lanes // Vector kernels can start inside a panel.
	}
	for j < to {
		inside := j & (w - 1)
		c, panel, width := s.c.Data[i*s.c.Stride+j:], s.panels[(j-inside)*s.depth+inside:], min(w-inside, to-j)
		if a.Rows == tileRows && j >= wholeFrom && j+width <= wholeTo && width&(k.Lanes-1) == 0 {
			count, ahead := 1, a.Ahead
			if width == w {
				count = (wholeTo - j) / w
			}
			if count > 2 {
				// Only the last tiles fetch the next strip, which would push
				// this one out of the first-level cache.
				count, a.Ahead = count-1, 0
			}
			k.Multiply(c, s.c.Stride, a, panel, width, count, s.alpha, s.beta)
			a.Ahead = ahead
			j += count * width
			continue
		}
		k.Multiply(s.tile, w, a, panel, (width+k.Lanes-1)&-k.Lanes, 1, s.alpha, 0)
		tile := dense.Mat[E]{Data: s.tile, Rows: a.Rows, Cols: width, Stride: w}
		if j >= wholeFrom && j+width <= wholeTo {
			k.Combine(dense.Mat[E]{Data: c, Stride: s.c.Stride}, tile, s.beta)
		} else {
			s.combineHalf(i, j, tile)
		}
		j += width
	}
}

func (s *stage[E]) combineHalf(i, j int, tile dense.Mat[E]) {
	for r := range tile.Rows {
		if from, to := s.half.columns(i+r+s.diagonal-j, tile.Cols); from < to {
			s.k.Combine(s.c.Block(i+r, j+from, 1, to-from), tile.Block(r, from, 1, to-from), s.beta)
		}
	}
}
