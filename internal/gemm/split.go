package gemm

import (
	"github.com/randla-go/randla/internal/dense"
	"github.com/randla-go/randla/internal/kernel"
	"github.com/randla-go/randla/internal/parallel"
	"github.com/randla-go/randla/internal/scratch"
)

// partWork is the fewest multiplications that are worth a thread's while.
const partWork = 1 << 19

// A split shares a product among threads.
//
// The elements of C are independent, so its blocks are cut to suit the threads.
// When C is small and the sums are long, they are cut too, into groups with
// partial results of their own. Groups depend on the shape alone.
type split[E kernel.Float] struct {
	product[E]
	height, width, length int          // of a block, and of its sums
	partial               dense.Mat[E] // a C for each group but the first
}

func (p *product[E]) run() {
	p.step = p.depthStep()
	work := float64(p.c.Rows) * float64(p.c.Cols) * float64(p.depth)
	if work < 2*partWork {
		p.compute()
		return
	}
	s := &split[E]{product: *p, length: p.depth}
	s.cut(int(min(work/partWork, 1<<20)))
	groups, rows := parallel.Parts(p.depth, s.length), p.c.Rows
	var buffer *scratch.Buffer[E]
	s.partial, buffer = scratch.Mat[E]((groups-1)*rows, p.c.Cols)
	parallel.Run(groups*s.blocks(), s)
	for g := range groups - 1 {
		s.addPartial(s.partial.RowRange(g*rows, (g+1)*rows))
	}
	buffer.Release()
}

func roundUp(n, unit int) int { return parallel.Parts(n, unit) * unit }

// evenly returns the size, a multiple of unit, that cuts n into so many parts.
func evenly(n, parts, unit int) int { return roundUp(parallel.Parts(n, parts), unit) }

func (s *split[E]) blocks() int {
	return parallel.Parts(s.c.Rows, s.height) * parallel.Parts(s.c.Cols, s.width)
}

// cut chooses the groups and blocks: no more than about most parts in all.
func (s *split[E]) cut(most int) {
	const maxGroups, shortestSum, partialElements = 8, 512, 1 << 21
	rows, cols, groups := s.c.Rows, s.c.Cols, 1
	for 2*groups <= min(maxGroups, most, partialElements/rows/cols, s.depth/max(shortestSum, rows, cols)) {
		groups *= 2
	}
	s.length, s.height, s.width = evenly(s.depth, groups, 16), rows, cols
	threads := parallel.Available()
	if threads == 1 {
		return
	}
	// Each block packs its own columns of B, so a cut across the rows repeats
	// that work. Spare parts, which even out the threads, need tall blocks.
	const spare, tall = 4, 768
	need, want := parallel.Parts(min(threads, most), groups), parallel.Parts(min(spare*threads, most), groups)
	across := min(want, parallel.Parts(cols, s.packedCols()))
	down := max(1, min(want/across, rows/tall))
	if s.half != whole {
		need = want // The blocks of a triangle are unequal.
	}
	for across*down < need || across*down < want && across*down%need != 0 {
		if cols/(across+1) >= s.k.TileCols && (cols/across > rows/down/2 || s.half != whole) {
			across++
		} else {
			down++
		}
	}
	s.height, s.width = evenly(rows, down, kernel.TileRows), evenly(cols, across, s.k.TileCols)
}

// Do computes one block of one group.
func (s *split[E]) Do(part int) {
	group, block := part/s.blocks(), part%s.blocks()
	if s.half == Upper {
		block = s.blocks() - 1 - block // The largest go first.
	}
	down := parallel.Parts(s.c.Rows, s.height)
	i, j, first := block%down*s.height, block/down*s.width, group*s.length
	p := s.product
	if group > 0 {
		p.c, p.beta = s.partial.RowRange((group-1)*s.c.Rows, group*s.c.Rows), 0
	}
	rows, cols := min(s.height, s.c.Rows-i), min(s.width, s.c.Cols-j)
	p.depth, p.diagonal = min(s.length, s.depth-first), i-j
	p.c, p.a, p.b = p.c.Block(i, j, rows, cols), s.a.block(i, first, rows, p.depth), s.b.block(first, j, p.depth, cols)
	p.compute()
}

func (s *split[E]) addPartial(m dense.Mat[E]) {
	if s.half == whole {
		dense.AddScaled(s.c, m, 1)
		return
	}
	for i := range m.Rows {
		from, to := s.half.columns(i, m.Cols)
		s.k.Axpy(s.c.Row(i)[from:to], m.Row(i)[from:to], 1)
	}
}
