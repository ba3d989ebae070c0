package wht

import (
	"sync"

	"github.com/randla-go/randla/internal/dense"
	"github.com/randla-go/randla/internal/kernel"
	"github.com/randla-go/randla/internal/parallel"
	"github.com/randla-go/randla/internal/partial"
	"github.com/randla-go/randla/internal/tune"
)

// farRadix is the most rows in a pass when they are pages apart. A higher radix
// needs fewer passes, but such rows fall in one set of the first-level cache, which
// has as few as 8 ways.
const farRadix = 8

// A sweep is one trip through memory, in parts that fit the second-level cache.
// It is pooled, so that a long transform allocates nothing.
type sweep[E kernel.Float] struct {
	k     *kernel.Set[E]
	m     kernel.Mat[E]
	scale E
	// A part is a tile of rows×cols elements, whose rows are spacing rows of
	// m apart. It is transformed along its rows if across is set, and
	// otherwise down its columns.
	rows, cols, spacing int
	across              bool
	threads             int
}

var sweeps [2]sync.Pool

func (s sweep[E]) run() {
	s.threads = parallel.Threads()
	threads := parallel.ThreadsFor(2 * tune.NanosPerByte * float64(s.m.Rows*s.m.Cols*kernel.SizeOf[E]()))
	parallel.RunPooled(&sweeps[kernel.SizeOf[E]()/8], threads, parallel.Parts(s.m.Rows, s.rows)*parallel.Parts(s.m.Cols, s.cols), &s)
}

func (s *sweep[E]) Do(part int) {
	perRow := parallel.Parts(s.m.Cols, s.cols)
	set, j := part/perRow, apart(part%perRow, perRow, s.threads)*s.cols
	i := set/s.spacing*s.spacing*s.rows + set%s.spacing
	tile := s.m.Block(i, j, min(s.rows, s.m.Rows-i), min(s.cols, s.m.Cols-j))
	tile.Stride *= s.spacing
	if s.across {
		rowsOf(s.k, tile, s.scale)
		return
	}
	Stages(s.k, tile, 1, func(from, to int) {
		dense.Scale(tile.RowRange(from, to), s.scale)
	})
}

// apart reorders n tiles so that those that threads take at the same time lie far
// apart. A core prefetches past the end of its tile, and taking those lines from a
// neighbour that is writing them is slow.
func apart(tile, n, threads int) int {
	run := tile % threads
	return run*(n/threads) + min(run, n%threads) + tile/threads
}

func rowsOf[E kernel.Float](k *kernel.Set[E], m kernel.Mat[E], scale E) {
	if m.Cols <= k.Lanes*k.MaxRadix {
		dense.EachRun(m, func(x []E) { k.HadamardBlocks(x, x, nil, m.Cols, scale) })
		return
	}
	for i := range m.Rows {
		Vector(k, m.Row(i), m.Row(i), nil, scale)
	}
}

func outerElements[E kernel.Float]() int { return tune.Blocks.WHTOuter / kernel.SizeOf[E]() }

// InPlace sets x to the transform of scale·x, on threads if it is long.
func InPlace[E kernel.Float](k *kernel.Set[E], x []E, scale E) {
	if len(x) <= kernel.ShortTransform && len(x) >= k.Lanes {
		k.HadamardShort(x, scale)
		return
	}
	inPlaceLong(k, x, scale)
}

// inPlaceLong stands apart so that a short transform does not pay for its frame. On one thread it
// goes depth first, which also uses the last-level cache.
func inPlaceLong[E kernel.Float](k *kernel.Set[E], x []E, scale E) {
	chunk := outerElements[E]()
	switch {
	case len(x) <= 2*chunk || parallel.Available() == 1:
		Vector(k, x, x, nil, scale)
		return
	case len(x) > farRadix*chunk:
		chunk *= 2 // That overflows the cache a little, but saves a pass.
	}
	m := kernel.Mat[E]{Data: x, Rows: len(x) / chunk, Cols: chunk, Stride: chunk}
	Rows(k, m, scale)
	Columns(k, m, 1)
}

// Rows transforms each row of scale·m in place, on threads.
func Rows[E kernel.Float](k *kernel.Set[E], m kernel.Mat[E], scale E) {
	if m.Cols > 2*outerElements[E]() {
		for i := range m.Rows {
			InPlace(k, m.Row(i), scale)
		}
		return
	}
	rows := max(1, outerElements[E]()/2/m.Cols)
	sweep[E]{k: k, m: m, scale: scale, rows: rows, cols: m.Cols, spacing: 1, across: true}.run()
}

// Columns transforms each column of scale·m in place, on threads.
func Columns[E kernel.Float](k *kernel.Set[E], m kernel.Mat[E], scale E) {
	for spacing := 1; ; scale = 1 {
		left := m.Rows / spacing
		cols, fullHeight := columnTile(left, m.Cols, kernel.SizeOf[E]())
		rows := left
		if !fullHeight {
			rows = radixFor(left, partial.PowerOfTwo(outerElements[E]()/cols))
		}
		sweep[E]{k: k, m: m, scale: scale, rows: rows, cols: cols, spacing: spacing}.run()
		switch {
		case rows == left:
			return
		case m.Contiguous():
			// Neighbouring rows now go through the same stages: join them.
			m.Rows, m.Cols, m.Stride = m.Rows/rows, m.Cols*rows, m.Cols*rows
		default:
			spacing *= rows
		}
	}
}

// columnTile returns the width of the tiles in which to transform down the columns
// of a rows×cols matrix of elements of the given size: at least a page, which memory
// streams well. It also reports whether they should have the full height although
// they overflow the second-level cache. Measured: up to 512 MB, that cost less than
// a third trip through memory.
func columnTile(rows, cols, size int) (width int, fullHeight bool) {
	const pageBytes, overflow, fewestParts = 4 << 10, 4, 8
	width = min(cols, max(pageBytes/size, tune.Blocks.WHTOuter/size/2/rows))
	return width, rows <= overflow*(tune.Blocks.WHTOuter/size)/width && cols >= fewestParts*width
}
