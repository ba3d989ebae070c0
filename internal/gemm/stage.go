package gemm

import (
	"github.com/randla-go/randla/internal/abort"
	"github.com/randla-go/randla/internal/dense"
	"github.com/randla-go/randla/internal/kernel"
)

// aheadBytes is the prefetch distance along the rows of a transposed A that is
// read in place. It trades hidden latency against room in the first-level cache.
const aheadBytes = 128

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
		ahead := aheadBytes / kernel.SizeOf[E]()
		for i := 0; i < m.Cols; i += tileRows {
			a.Data, a.Rows, a.Ahead = m.Data[i:], min(tileRows, m.Cols-i), ahead
			if s.half != Whole {
				a.Ahead = s.depth * m.Stride // B is usually A, so packing has fetched this block.
			} else if i+ahead >= m.Cols {
				a.Ahead += s.depth*m.Stride - m.Cols // into the next block
			}
			s.strip(i, &a)
		}
	}
}

func (s *stage[E]) sweepPacked() {
	m := s.a.Stored
	a := kernel.Strip[E]{Depth: s.depth, RowStep: 1, ColStep: dense.SpreadStride[E](packedRows)}
	for first := 0; first < m.Cols; first += packedRows {
		block := m.ColRange(first, min(first+packedRows, m.Cols))
		s.k.Combine(dense.Mat[E]{Data: s.room, Stride: a.ColStep}, block, 0)
		for i := 0; i < block.Cols; i += tileRows {
			a.Data, a.Rows = s.room[i:], min(tileRows, block.Cols-i)
			s.strip(first+i, &a)
		}
	}
}

// strip computes the rows of C from i on. Whole tiles go straight to C, and those
// that an edge or the diagonal cuts go through workspace.
func (s *stage[E]) strip(i int, a *kernel.Strip[E]) {
	if i%(polledStrips*tileRows) == 0 {
		abort.IfDone(s.ctx)
	}
	k, cols, w := s.k, s.c.Cols, s.k.TileCols
	from, wholeTo := s.half.Columns(i+s.diagonal, cols)
	wholeFrom, to := s.half.Columns(i+a.Rows-1+s.diagonal, cols)
	if from == to {
		return
	}
	rows := a.Rows
	if s.padded {
		to = (to + k.Lanes - 1) & -k.Lanes
		rows, wholeFrom, wholeTo = tileRows, 0, to
	}
	j := from & -w
	if k.Lanes > 1 {
		j = from & -k.Lanes // Vector kernels can start inside a panel.
	}
	for j < to {
		inside := j & (w - 1)
		c, panel, width := s.c.Data[i*s.c.Stride+j:], s.panels[(j-inside)*s.depth+inside:], min(w-inside, to-j)
		if rows == tileRows && j >= wholeFrom && j+width <= wholeTo && width&(k.Lanes-1) == 0 {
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
		if from, to := s.half.Columns(i+r+s.diagonal-j, tile.Cols); from < to {
			s.k.Combine(s.c.Block(i+r, j+from, 1, to-from), tile.Block(r, from, 1, to-from), s.beta)
		}
	}
}
