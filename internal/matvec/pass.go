package matvec

import (
	"sync"

	"github.com/randla-go/randla/internal/dense"
	"github.com/randla-go/randla/internal/kernel"
	"github.com/randla-go/randla/internal/parallel"
	"github.com/randla-go/randla/internal/partial"
	"github.com/randla-go/randla/internal/scratch"
	"github.com/randla-go/randla/internal/tune"
)

// partBytes is the least part of A that repays handing it to another thread.
// It fixes the order of a sum.
const partBytes = 512 << 10

// bandRows is the fewest rows that get a partial sum of Aᵀ·x to themselves,
// which keeps those sums small beside A. It fixes the order of a sum.
const bandRows = 32

// stripCols is the widest strip of A that Aᵀ·x takes at once. Wider strips
// stream better, until their sums leave the cache. It fixes the order of a sum.
const stripCols = 4096

// lineLength is a number of elements that fills whole pairs of cache lines.
const lineLength = 32

func small[S kernel.Float](a *dense.Mat[S]) bool {
	return a.Rows*a.Cols*kernel.SizeOf[S]() < 2*partBytes
}

type operation int

const (
	product    operation = iota // y += alpha·A·x
	update                      // A += alpha·x·yᵀ
	transposed                  // y += alpha·Aᵀ·x
	fused                       // y = Aᵀ·(A·x), or as Weighted.Gradient
)

// A pass is an operation that reads A once, divided by its shape alone into
// bands of rows and strips of columns.
type pass[E, S kernel.Float] struct {
	op    operation
	k     *kernel.Set[E]
	a     dense.Mat[S]
	x, y  []E
	alpha E
	// Those of Weighted.Gradient, or nil. E is float64 if there is an origin.
	origin            []float64
	weights, residual []E

	bands     partial.Cut
	strips    int
	blockRows int             // that a fused product reads twice
	inLanes   bool            // whether A is too large for the caches
	sums      partial.Sums[E] // a row for each band
}

// passes has a pool for each pair of precisions.
var passes [3]sync.Pool

func (p pass[E, S]) run() {
	p.divide()
	bands := max(p.bands.Parts(), 1)
	if p.op < transposed {
		p.runParts(bands)
		return
	}
	total := scratch.Get[E](p.a.Cols)
	p.sums = partial.New(dense.RowVector(total.Data), bands, p.strips)
	p.runParts(bands * p.strips)
	p.sums.Release()
	if p.op == fused {
		kernel.Move(p.y, total.Data)
	} else {
		p.k.Axpy(p.y[:p.a.Cols], total.Data, p.alpha)
	}
	total.Release()
}

// divide chooses the bands, the strips and the blocks.
func (p *pass[E, S]) divide() {
	a, size := p.a, kernel.SizeOf[S]()
	p.inLanes = readsInLanes(a.Rows, a.Cols, size)
	p.blockRows = roundUp(parallel.Parts(blockBytes(p.inLanes)/size, max(a.Cols, 1)), kernel.RowGroup)
	p.strips = 1
	if p.op == transposed {
		p.strips = max(1, parallel.Parts(a.Cols, stripCols))
	}
	parts := min(a.Rows*a.Cols/(partBytes/size), tune.MostPartialSums)
	p.bands = partial.Even(a.Rows, parts/p.strips, kernel.RowGroup)
	if p.op >= transposed {
		p.bands.Size = max(p.bands.Size, bandRows)
	}
}

func roundUp(n, multiple int) int { return parallel.Parts(n, multiple) * multiple }

func (p *pass[E, S]) runParts(parts int) {
	if parts == 1 {
		p.Do(0)
		return
	}
	threads := parallel.ThreadsFor(tune.NanosPerByte * float64(p.a.Rows*p.a.Cols*kernel.SizeOf[S]()))
	parallel.RunPooled(&passes[(kernel.SizeOf[E]()+kernel.SizeOf[S]())/4-2], threads, parts, p)
}

// Do implements parallel.Task.
func (p *pass[E, S]) Do(part int) {
	band, strip := part/p.strips, part%p.strips
	first, end := p.bands.Range(band)
	a := p.a.RowRange(first, end)
	switch p.op {
	case product:
		done := p.mulLanes(a, first)
		rest := a.RowRange(done, a.Rows)
		kernel.MulRows(p.k, p.y[first+done:], p.alpha, &rest, false, p.x, 0)
	case update:
		same, _ := kernel.Recast[E](a)
		p.k.RankOne(&same, p.alpha, p.x[first:], p.y)
	default:
		width := roundUp(parallel.Parts(a.Cols, p.strips), lineLength)
		from, to := min(strip*width, a.Cols), min((strip+1)*width, a.Cols)
		p.sumBand(p.sums.At(band).Data[from:to], a.ColRange(from, to), first)
		p.sums.Finish(band, partial.Add[E])
	}
}

// sumBand sets total to the contribution of a, which starts in the given row of A.
func (p *pass[E, S]) sumBand(total []E, a dense.Mat[S], first int) {
	kernel.Clear(total)
	padded := roundUp(a.Cols, lineLength)
	buffer := scratch.Get[E](padded + 3*sumRows)
	sum, t := buffer.Data[:a.Cols], buffer.Data[padded:]
	for i := p.sumLanes(total, sum, a, first, t); i < a.Rows; i += sumRows {
		rows := a.RowRange(i, min(i+sumRows, a.Rows))
		kernel.Clear(sum)
		if p.op == fused {
			p.fuse(sum, rows, first+i, t)
		} else {
			kernel.MulRows(p.k, sum, 1, &rows, true, p.x[first+i:], 0)
		}
		p.k.Axpy(total, sum, 1)
	}
	buffer.Release()
}

// fuse adds the fused product of a, which starts in the given row of A, to sum. Its blocks are
// still in cache when they are read again. t has room for a·x.
func (p *pass[E, S]) fuse(sum []E, a dense.Mat[S], first int, t []E) {
	for i := 0; i < a.Rows; i += p.blockRows {
		block := dense.Mat[S]{Data: a.Data[min(i*a.Stride, len(a.Data)):], Rows: min(p.blockRows, a.Rows-i), Cols: a.Cols, Stride: a.Stride}
		t := t[:block.Rows]
		clear(t)
		p.mulBlock(t, &block, false, p.x)
		p.mulBlock(sum, &block, true, p.between(t, tail(p.residual, first+i), tail(p.weights, first+i)))
	}
}

// between takes t from the first product of a fused pass to the vector of the second, which it
// returns. The residual and the weights, if any, are those of the same rows.
func (p *pass[E, S]) between(t, residual, weights []E) []E {
	multiply(t, t, weights)
	if residual == nil {
		multiply(t, t, weights)
		return t
	}
	residual = residual[:len(t)]
	p.k.Axpy(residual, t, -1)
	if weights == nil {
		return residual
	}
	multiply(t, residual, weights)
	return t
}

// multiply sets dst to the elementwise product of x and the factors, unless those are nil.
func multiply[E kernel.Float](dst, x, factors []E) {
	if factors == nil {
		return
	}
	x, factors = x[:len(dst)], factors[:len(dst)]
	for i := range dst {
		dst[i] = x[i] * factors[i]
	}
}

// tail returns x from element i on, or nil if x is nil.
func tail[E kernel.Float](x []E, i int) []E { return x[min(i, len(x)):] }

func (p *pass[E, S]) mulBlock(y []E, block *dense.Mat[S], trans bool, x []E) {
	if p.origin == nil {
		kernel.MulRows(p.k, y, 1, block, trans, x, 0)
		return
	}
	kernel.MulShiftedRows(p.k, y, block, p.origin, trans, x, 0)
}

// readsInLanes reports whether a matrix with elements of the given size is too large for the nearer
// caches, so that each band is better read as eight sequential streams. Interleaving the vectors
// costs time for each row, so short rows repay it only from memory, and those within a cache line not
// at all. It fixes the order of a sum.
func readsInLanes(rows, cols, size int) bool {
	if cols < 256/size {
		return cols >= 64/size && rows*cols > 16<<20/size
	}
	return rows*cols > 2<<20/size
}

// blockBytes returns how much of A the product Aᵀ·(A·x) takes at a time, which must still be
// in cache for its second reading. It fixes the order of a sum.
func blockBytes(inLanes bool) int {
	if inLanes {
		return 64 << 10
	}
	return 16 << 10
}
