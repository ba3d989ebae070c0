// The Gram matrix in low precision. Blocks of rows are centred, weighted, scaled and rounded as they
// are packed, and the product of each block is added to a sum in float64.
//
// Each column of a block gets its own scale, so the rounding is relative to its norm there, and the
// range of the data does not matter. Where the processor multiplies them faster, the values become
// 16-bit integers. A column then has a norm of at most 46000, so by Cauchy-Schwarz no 32-bit sum
// overflows, and the result is the exact Gram matrix of a matrix within about 10⁻⁴ of the data.

package operand

import (
	"math"
	"slices"

	"github.com/randla-go/randla/internal/abort"
	"github.com/randla-go/randla/internal/dense"
	"github.com/randla-go/randla/internal/kernel"
	"github.com/randla-go/randla/internal/memory"
	"github.com/randla-go/randla/internal/parallel"
	"github.com/randla-go/randla/internal/partial"
	"github.com/randla-go/randla/internal/scratch"
	"github.com/randla-go/randla/internal/tune"
)

const (
	// panelDepth is the most words in a column of a packed panel. Two panels fit the first-level cache.
	// It fixes the order of a sum.
	panelDepth = 128
	// These bound the norm and the elements of a scaled column, with room for their rounding.
	largestNorm, largestElement = 46000, 32766
	// widestLeaf is the most columns for which threads have sums of their own. A larger result
	// is not in cache, and takes several blocks at a time.
	widestLeaf, blocksOfWide = 1536, 4
)

// RoundedMoments describe Z = diag(roots)·(A − 1·Originᵀ), for an origin near the mean.
type RoundedMoments struct {
	Origin []float64
	// Sums is Zᵀ·roots, and Squares has the squared norms of the columns. Both have the accuracy of
	// float64, if the squares are in its range.
	Sums, Squares []float64
	// Gram is the upper half of ZᵀZ, from elements with the relative error [Precision.Noise].
	// Outlying rows are not rounded.
	Gram dense.Matrix
}

// A Precision is the type to which [NewRoundedMoments] rounds.
type Precision int

// Integers are faster than Singles on some processors, and always less accurate.
const (
	Singles Precision = iota
	Integers
)

// FastestPrecision returns the one that this processor multiplies faster.
func FastestPrecision() Precision {
	if kernel.Active().Integers().FastPairs {
		return Integers
	}
	return Singles
}

// Noise returns the typical error of an element in [RoundedMoments], beside the root mean square of
// its column.
func (p Precision) Noise() float64 {
	if p == Integers {
		return 1.1e-4
	}
	return 3e-7 // with the rounding of the sums
}

// Speedup returns how many times as fast as float64 the products are.
func (p Precision) Speedup() float64 {
	switch {
	case p == Integers:
		return 3
	case kernel.For[float64]().Lanes > 1:
		return 2
	}
	return 1
}

// NewRoundedMoments takes one pass over a dense a. gram is the storage for Gram, and is zero.
// roots may be nil for ones. It calls step between bands of rows.
func NewRoundedMoments(gram dense.Matrix, a Matrix, roots []float64, p Precision, step Progress) (m RoundedMoments, err error) {
	var shift []float64
	if a.shift != nil && a.Trans == a.shift.base.Trans {
		a, shift = a.shift.base.Until(a.ctx), a.shift.origin
	}
	if a.IsSingle() {
		m, err = newRounding[float32](a, roots, p).run(gram, step)
	} else {
		m, err = newRounding[float64](a, roots, p).run(gram, step)
	}
	if shift != nil {
		dense.Axpy(m.Origin, shift, -1)
	}
	return m, err
}

// RoundedWorkspace returns the float64 values that [NewRoundedMoments] takes, with its result.
func RoundedWorkspace(rows, cols int) float64 {
	d, leaves := float64(cols+32), roundedLeaves(rows, cols)
	packed := d * panelDepth * (blocksOfWide + 4) / 2 * float64(min(leaves, parallel.Threads()))
	return d*d*(1+(1+tune.LivePartialSums(leaves, parallel.Threads()))/2) + packed
}

// roundedLeaves returns the number of partial sums. Each must outweigh clearing and merging it.
// It fixes the order of a sum.
func roundedLeaves(rows, cols int) int {
	if cols > widestLeaf {
		return 1
	}
	return partial.PowerOfTwo(min(tune.MostPartialSums, rows/max(16*panelDepth, 32*cols)))
}

// A rounding is one pass over a matrix whose elements have the type E.
type rounding[E kernel.Float] struct {
	a        Matrix
	roots    []float64
	k        *kernel.Set[E]
	integers *kernel.IntegerSet
	inPairs  bool // of 16-bit integers
	// The columns are padded to whole panels. A block has at most height rows.
	side, panels, width, height int
	origin                      []float64
	outliers                    *outliers
}

func newRounding[E kernel.Float](a Matrix, roots []float64, p Precision) *rounding[E] {
	b := kernel.Active()
	r := &rounding[E]{a: a, roots: roots, k: kernel.SetOf[E](b), integers: b.Integers(), inPairs: p == Integers, height: panelDepth}
	if r.inPairs {
		r.height *= 2
	}
	r.side = r.k.PanelCols
	r.panels = parallel.Parts(a.Cols, r.side)
	r.width = r.panels * r.side

	r.origin = memory.Make[float64](r.width)
	copy(r.origin, SampleMedians(a, roots))
	r.outliers = newOutliers(a, roots, r.origin[:a.Cols])
	return r
}

// tileAt returns the place, in a sum, of the product of panels i and j, for i ≤ j. The sums and the
// squares of the columns follow the last tile.
func (r *rounding[E]) tileAt(i, j int) int { return (i*r.panels - i*(i+1)/2 + j) * r.side * r.side }

func (r *rounding[E]) run(gram dense.Matrix, step Progress) (m RoundedMoments, err error) {
	const bandElements = 1 << 26
	d, tiles := r.a.Cols, r.tileAt(r.panels, r.panels)
	total, buffer := dense.BorrowContext[float64](r.a.ctx, 1, tiles+2*r.width)
	defer buffer.Release()
	dense.ZeroContext(r.a.ctx, total)
	m.Origin, m.Gram = r.origin[:d:d], gram
	bands := partial.Even(r.a.Rows, parallel.Parts(r.a.Rows, max(8*r.height, bandElements/d)), 2)
	for band := range bands.Parts() {
		first, end := bands.Range(band)
		if err := step(first, r.a.Rows); err != nil {
			return m, err
		}
		partial.Sum(total, end-first, partial.Even(end-first, roundedLeaves(end-first, d), 2).Size, func(sum dense.Matrix, from, to int) {
			r.addRows(sum.Row(0), first+from, first+to)
		})
	}
	m.Sums, m.Squares = memory.Clone(total.Data[tiles:][:d]), memory.Clone(total.Data[tiles+r.width:][:d])
	for i := range d {
		abort.IfDone(r.a.ctx)
		for j := i; j < d; {
			tile := total.Data[r.tileAt(i/r.side, j/r.side):]
			j += copy(m.Gram.Row(i)[j:], tile[i%r.side*r.side:][j%r.side:r.side])
		}
	}
	r.outliers.addTo(m)
	return m, nil
}

// A packedBlock is some rows as panels.
type packedBlock struct {
	words []uint32
	depth int
	// These have an element for each column. unscale undoes scales.
	sums, squares, largest, scales, unscale []float64
}

// panelStep is the distance between panels, which keeps them out of each other's cache sets.
func (r *rounding[E]) panelStep() int { return (panelDepth + 1) * r.side }

// addRows adds the moments of rows from to to−1 to sum.
func (r *rounding[E]) addRows(sum []float64, from, to int) {
	const vectors = 5
	blocks := make([]packedBlock, 1)
	if r.a.Cols > widestLeaf {
		blocks = make([]packedBlock, blocksOfWide)
	}
	size := r.panels * r.panelStep()
	words, numbers := scratch.Get[uint32](len(blocks)*size), scratch.Get[float64](len(blocks)*vectors*r.width)
	defer words.Release()
	defer numbers.Release()
	for i := range blocks {
		v := func(n int) []float64 { return numbers.Data[(i*vectors+n)*r.width:][:r.width] }
		blocks[i] = packedBlock{words: words.Data[i*size:], sums: v(0), squares: v(1), largest: v(2), scales: v(3), unscale: v(4)}
	}
	cut, moments := partial.Even(to-from, parallel.Parts(to-from, r.height), 2), sum[r.tileAt(r.panels, r.panels):]
	for done := 0; done < cut.Parts(); done += len(blocks) {
		blocks = blocks[:min(len(blocks), cut.Parts()-done)]
		parallel.For(len(blocks), func(i int) {
			first, end := cut.Range(done + i)
			r.pack(&blocks[i], from+first, from+end)
		})
		for _, b := range blocks {
			dense.Axpy(moments[:r.width], b.sums, 1)
			dense.Axpy(moments[r.width:2*r.width], b.squares, 1)
		}
		_, end := cut.Range(done + len(blocks) - 1)
		next := r.lookAhead(from+end, min(from+end+len(blocks)*cut.Size, to))
		work := tune.NanosPerMultiply * float64(r.width*r.width*len(blocks)*panelDepth) / 4
		parallel.ForOn(parallel.ThreadsFor(work), r.panels, func(i int) { r.addTiles(sum, i, blocks, next) })
	}
}

// lookAhead returns the storage of the given rows, if they are adjacent in memory.
func (r *rounding[E]) lookAhead(from, to int) []E {
	m, ok := Stored[E](r.a)
	if !ok || r.a.Trans || from == to || m.Stride > m.Cols+m.Cols/8 {
		return nil
	}
	return m.Data[from*m.Stride : (to-1)*m.Stride+m.Cols]
}

// addTiles adds the products of panel i with the later ones. Memory would be idle meanwhile, so it
// prefetches a piece of next with each.
func (r *rounding[E]) addTiles(sum []float64, i int, blocks []packedBlock, next []E) {
	const tilesInCache = 32
	step, piece := r.panelStep(), parallel.Parts(len(next), len(blocks)*r.panels*(r.panels+1)/2)
	next = next[min(len(next), r.tileAt(i, i)/r.side/r.side*len(blocks)*piece):]
	for first := i; first < r.panels; first += tilesInCache {
		abort.IfDone(r.a.ctx)
		for n := range blocks {
			b := &blocks[n]
			for j := first; j < min(first+tilesInCache, r.panels); j++ {
				if count := min(piece, len(next)); count > 0 {
					r.k.Prefetch(next, 0, 1, count)
					next = next[count:]
				}
				tile, left, right := sum[r.tileAt(i, j):], b.unscale[i*r.side:], b.unscale[j*r.side:]
				if r.inPairs {
					r.integers.GramPairs(tile, b.words[i*step:], b.words[j*step:], b.depth, left, right)
				} else {
					r.k.GramSingles(tile, b.words[i*step:], b.words[j*step:], b.depth, left, right)
				}
			}
		}
	}
}

var blockOfOnes = slices.Repeat([]float64{1}, 2*panelDepth)

// pack sets b from rows from to to−1, without their outliers.
func (r *rounding[E]) pack(b *packedBlock, from, to int) {
	roots := blockOfOnes[:to-from]
	if r.roots != nil {
		roots = r.roots[from:to]
	}
	r.packRows(b, from, roots)
	if kept := r.outliers.remove(from, roots, b.squares); kept != nil {
		r.packRows(b, from, kept)
	}
}

// packRows sets b from as many rows as there are roots.
func (r *rounding[E]) packRows(b *packedBlock, from int, roots []float64) {
	whole := r.a.Cols / r.side * r.side
	b.depth = parallel.Parts(len(roots), r.height/panelDepth)
	Visit(r.a, from, 0, len(roots), r.a.Cols, func(rows dense.Mat[E]) {
		if whole > 0 {
			r.packColumns(b, kernel.Centred[E]{A: rows.ColRange(0, whole), Origin: r.origin, Roots: roots}, 0, from)
		}
		if whole < rows.Cols {
			edge, buffer := scratch.Mat[E](rows.Rows, r.side)
			clear(edge.Data)
			dense.Copy(edge.ColRange(0, rows.Cols-whole), rows.ColRange(whole, rows.Cols))
			r.packColumns(b, kernel.Centred[E]{A: edge, Origin: r.origin[whole:], Roots: roots}, whole, from)
			buffer.Release()
		}
	})
}

// packColumns packs c, whose first element has the given column and row.
func (r *rounding[E]) packColumns(b *packedBlock, c kernel.Centred[E], first, row int) {
	end := first + c.A.Cols
	for _, v := range [][]float64{b.sums, b.squares, b.largest} {
		clear(v[first:end])
	}
	r.k.GramMoments(b.sums[first:], b.squares[first:], b.largest[first:], c)
	for j := first; j < end; j++ {
		// A column with few distinct values would otherwise round in the same way in every block.
		dither := 1 + fraction(row/2+j*j)/32
		unit := dither * math.Sqrt(max(b.squares[j]*(1.0/largestNorm/largestNorm), b.largest[j]*(1.0/largestElement/largestElement)))
		b.scales[j], b.unscale[j] = 0, unit
		if unit > 0 {
			b.scales[j] = 1 / unit
		}
	}
	r.k.GramPack(b.words[first/r.side*r.panelStep():], r.panelStep(), c, b.scales[first:], r.inPairs)
}
