package gemm

import (
	"github.com/randla-go/randla/internal/dense"
	"github.com/randla-go/randla/internal/kernel"
	"github.com/randla-go/randla/internal/parallel"
	"github.com/randla-go/randla/internal/partial"
	"github.com/randla-go/randla/internal/tune"
)

// A split divides a product among threads.
//
// The elements of C are independent, so its blocks are cut to suit the threads.
// When C is small and the inner dimension is long, that is cut too, into groups
// with partial sums of their own. Groups depend on the shape alone.
type split[E kernel.Float] struct {
	product[E]
	rows, cols, groups partial.Cut
	sums               partial.Sums[E] // a C for each group
}

func (p *product[E]) run() {
	p.step = tune.GemmDepthStep(p.c.Cols, parallel.Parts(p.c.Cols, p.k.TileCols), p.k.TileCols, kernel.SizeOf[E](), p.a.Trans, p.half != Whole)
	work := float64(p.c.Rows) * float64(p.c.Cols) * float64(p.depth)
	if work < 2*tune.GemmPartWork {
		p.compute()
		return
	}
	s := &split[E]{product: *p}
	threads := parallel.ThreadsFor(tune.NanosPerMultiply * work)
	s.cut(int(min(work/tune.GemmPartWork, 1<<20)), threads)
	s.sums = partial.New(s.c, s.groups.Parts(), s.rows.Parts()*s.cols.Parts())
	parallel.RunOn(threads, s.groups.Parts()*s.rows.Parts()*s.cols.Parts(), s)
	s.sums.Release()
}

func roundUp(n, unit int) int { return parallel.Parts(n, unit) * unit }

// cut chooses the groups and blocks: no more than about most parts in all.
func (s *split[E]) cut(most, threads int) {
	rows, cols := s.c.Rows, s.c.Cols
	groups := partial.PowerOfTwo(min(most, tune.GemmGroups(rows, cols, s.depth)))
	s.rows, s.cols, s.groups = partial.Even(rows, 1, 1), partial.Even(cols, 1, 1), partial.Even(s.depth, groups, 16)
	if s.groups.Parts()%threads == 0 { // The groups alone share the work evenly.
		return
	}
	// Each block packs its own columns of B, so a cut across the rows repeats
	// that work. Extra parts, which balance the load, need tall blocks.
	need, want := parallel.Parts(min(threads, most), groups), parallel.Parts(min(tune.GemmPartsPerThread*threads, most), groups)
	across := min(want, parallel.Parts(cols, s.packedCols()))
	down := max(1, min(want/across, rows/tune.GemmTallRows))
	if s.half != Whole {
		need = want // The blocks of a triangle are unequal.
	}
	for across*down < need || across*down < want && across*down%need != 0 {
		if cols/(across+1) >= s.k.TileCols && (cols/across > rows/down/2 || s.half != Whole) {
			across++
		} else {
			down++
		}
	}
	s.rows, s.cols = partial.Even(rows, down, tileRows), partial.Even(cols, across, s.k.TileCols)
}

// Do computes one block of one group.
func (s *split[E]) Do(part int) {
	down, blocks := s.rows.Parts(), s.rows.Parts()*s.cols.Parts()
	group, block := part/blocks, part%blocks
	if s.half == Upper {
		block = blocks - 1 - block // The largest go first.
	}
	i, bottom := s.rows.Range(block % down)
	j, right := s.cols.Range(block / down)
	first, end := s.groups.Range(group)
	p := s.product
	if group > 0 {
		p.beta = 0
	}
	p.c, p.depth, p.diagonal = s.sums.At(group).Block(i, j, bottom-i, right-j), end-first, i-j
	p.a, p.b = s.a.Block(i, first, p.c.Rows, p.depth), s.b.Block(first, j, p.depth, p.c.Cols)
	p.compute()
	s.sums.Finish(group, func(sum, part dense.Mat[E]) { AddHalf(sum, s.half, part) })
}

// AddHalf computes dst += src in one half of a square. It does not touch the other.
func AddHalf[E kernel.Float](dst dense.Mat[E], half Half, src dense.Mat[E]) {
	if half == Whole {
		partial.Add(dst, src)
		return
	}
	for i := range src.Rows {
		from, to := half.Columns(i, src.Cols)
		kernel.For[E]().Axpy(dst.Row(i)[from:to], src.Row(i)[from:to], 1)
	}
}
