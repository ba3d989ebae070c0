package gemm

import (
	"github.com/randla-go/randla/internal/dense"
	"github.com/randla-go/randla/internal/kernel"
	"github.com/randla-go/randla/internal/parallel"
	"github.com/randla-go/randla/internal/partial"
	"github.com/randla-go/randla/internal/tune"
)

// partWork is the fewest multiplications that repay handing a part to another
// thread. It bounds the number of groups, so it fixes the order of a sum.
const partWork = 1 << 19

// partsPerThread is the number of blocks of C to aim for on each thread. More
// balance the load better, and repeat more packing.
const partsPerThread = 4

// tallRows is the least height of a block that is cut only for balance. Each
// block packs its own copy of B, and a taller one uses it more often.
const tallRows = 768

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
	p.step = depthStep(p.c.Cols, parallel.Parts(p.c.Cols, p.k.TileCols), p.k.TileCols, kernel.SizeOf[E](), p.a.Trans, p.half != Whole)
	work := float64(p.c.Rows) * float64(p.c.Cols) * float64(p.depth)
	if work < 2*partWork {
		p.compute()
		return
	}
	s := &split[E]{product: *p}
	threads := parallel.ThreadsFor(tune.NanosPerMultiply * work)
	s.cut(int(min(work/partWork, 1<<20)), threads)
	s.sums = partial.New(s.c, s.groups.Parts(), s.rows.Parts()*s.cols.Parts())
	parallel.RunOn(threads, s.groups.Parts()*s.rows.Parts()*s.cols.Parts(), s)
	s.sums.Release()
}

func roundUp(n, unit int) int { return parallel.Parts(n, unit) * unit }

// cut chooses the groups and blocks: no more than about most parts in all.
func (s *split[E]) cut(most, threads int) {
	rows, cols := s.c.Rows, s.c.Cols
	groups := partial.PowerOfTwo(min(most, maxGroups(rows, cols, s.depth)))
	s.rows, s.cols, s.groups = partial.Even(rows, 1, 1), partial.Even(cols, 1, 1), partial.Even(s.depth, groups, 16)
	if s.groups.Parts()%threads == 0 { // The groups alone share the work evenly.
		return
	}
	// Each block packs its own columns of B, so a cut across the rows repeats
	// that work. Extra parts, which balance the load, need tall blocks.
	need, want := parallel.Parts(min(threads, most), groups), parallel.Parts(min(partsPerThread*threads, most), groups)
	across := min(want, parallel.Parts(cols, s.packedCols()))
	down := max(1, min(want/across, rows/tallRows))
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

// maxGroups returns the most groups into which to cut the inner dimension of a
// rows×cols product. More groups occupy more threads, but each needs its own copy
// of C. It fixes the order of a sum.
func maxGroups(rows, cols, depth int) int {
	// The first few groups must be as long as a side of C, and later ones twice that.
	const few, shortestSum, partialElements = 8, 512, 1 << 21
	groups := depth / max(shortestSum, rows, cols)
	if groups <= few || partialElements/rows/cols < few {
		return min(groups, partialElements/rows/cols)
	}
	return min(max(few, groups/2), tune.MostPartialSums)
}

// depthStep returns how much of the inner dimension goes into one packed block,
// for a C whose rows fill the given number of panels of tileCols elements of the
// given size. A longer step updates C less often, and needs more cache. It is
// longer for a narrow B, so that a tall A streams by whole rows, and shorter for a
// Gram matrix read in place, whose next block must fit in the cache too.
//
// Measured: a usual step of 384, together with a late prefetch of A, gained 1 to 2%
// on one of 256, at 96% of the AVX2 peak. It fixes the order of a sum.
func depthStep(cols, panels, tileCols, size int, transA, half bool) int {
	const transposed, usual, longest, narrowBytes, gramBytes = 256, 384, 1024, 448 << 10, 128 << 10
	switch {
	case !transA:
		return min(max(usual, narrowBytes/size/(panels*tileCols)), longest)
	case half && panels <= fewPanels:
		return min(gramBytes/size/cols, transposed)
	}
	return transposed
}
