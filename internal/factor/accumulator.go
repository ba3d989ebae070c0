// Tall-skinny QR (TSQR), for R alone. Each block of rows B updates the triangle:
//
//	R = the triangular factor of [R; B]
//
// Threads factor ranges of rows on their own, and their triangles are then merged
// in pairs by the same update.

package factor

import (
	"cmp"
	"context"

	"github.com/randla-go/randla/internal/abort"
	"github.com/randla-go/randla/internal/dense"
	"github.com/randla-go/randla/internal/kernel"
	"github.com/randla-go/randla/internal/parallel"
	"github.com/randla-go/randla/internal/partial"
	"github.com/randla-go/randla/internal/scratch"
	"github.com/randla-go/randla/internal/tune"
)

// An Accumulator holds the R of the QR factorization of all the rows that it
// has been given (TSQR). Its memory does not depend on their number. The bits of
// R depend on how the rows were divided among calls. After an error, it holds
// nothing of use.
type Accumulator[E dense.Float] struct {
	r       dense.Mat[E] // Rᵀ
	buffer  *scratch.Buffer[E]
	started bool
	serial  bool // as in householder
}

// NewAccumulator returns an accumulator for rows of length n.
func NewAccumulator[E dense.Float](n int) *Accumulator[E] { return NewPartialAccumulator[E](n, n) }

// NewPartialAccumulator returns one that keeps only the first k rows of R. The later columns
// are then only transformed, as right-hand sides are, which costs far less if they are many.
func NewPartialAccumulator[E dense.Float](n, k int) *Accumulator[E] {
	c := new(Accumulator[E])
	c.r, c.buffer = borrowColumns[E](n, k)
	kernel.Clear(c.buffer.Data)
	return c
}

// Release is as [QR.Release].
func (c *Accumulator[E]) Release() {
	c.buffer.Release()
	*c = Accumulator[E]{}
}

// RTo sets dst, which is n×n, to R.
func (c *Accumulator[E]) RTo(dst dense.Mat[E]) { dense.Transpose(dst, c.r) }

// R returns a new n×n upper triangular matrix with RᵀR = AᵀA, where A is the
// rows so far.
func (c *Accumulator[E]) R() dense.Mat[E] { return dense.Transposed(c.r) }

// Add takes in the rows of the matrix whose columns are those of the parts, side
// by side. It does not change them.
func (c *Accumulator[E]) Add(ctx context.Context, parts ...dense.Mat[E]) (err error) {
	defer abort.RecoverCancellation(&err)
	return c.AddFunc(ctx, parts[0].Rows, func(dst dense.Mat[E], first int) { gather(ctx, dst, parts, first) })
}

// A Loader sets dst to the transpose of dst.Cols rows of a matrix, from row
// first down. Several goroutines may call it at once.
type Loader[E dense.Float] func(dst dense.Mat[E], first int)

// AddFunc is Add for rows that are converted, weighted or made on the way.
func (c *Accumulator[E]) AddFunc(ctx context.Context, rows int, load Loader[E]) error {
	n := c.r.Rows
	if rows == 0 || n == 0 {
		return ctx.Err()
	}
	cut := partial.Even(rows, tsqrLeaves(rows, c.r.Cols), 1)
	if cut.Parts() == 1 {
		return c.addRange(ctx, 0, rows, load)
	}
	// The only error of a leaf or a merge is that of ctx, which the last step reports.
	all := partial.Fold(cut, func(from, to int) *Accumulator[E] {
		leaf := NewPartialAccumulator[E](n, c.r.Cols)
		leaf.serial = true
		_ = leaf.addRange(ctx, from, to, load)
		return leaf
	}, func(left, right *Accumulator[E]) {
		_ = left.Merge(ctx, right)
		right.Release()
	})
	defer all.Release()
	return cmp.Or(c.Merge(ctx, all), ctx.Err())
}

func (c *Accumulator[E]) addRange(ctx context.Context, from, to int, load Loader[E]) error {
	n := c.r.Rows
	blocks := parallel.Parts(to-from, tsqrBlockRows(c.r.Cols, kernel.SizeOf[E]()))
	height := (parallel.Parts(to-from, blocks) + 63) &^ 63
	a, buffer := borrowColumns[E](n, height)
	defer buffer.Release()
	for ; from < to; from += height {
		a.Cols = min(height, to-from)
		load(a, from)
		if err := c.absorb(ctx, a, false); err != nil {
			return err
		}
	}
	return nil
}

// Merge takes in the rows that other was given. It does not change other.
func (c *Accumulator[E]) Merge(ctx context.Context, other *Accumulator[E]) error {
	if !other.started {
		return nil
	}
	if !c.started {
		dense.Copy(c.r, other.r)
		c.started = true
		return nil
	}
	a, buffer := borrowColumns[E](c.r.Rows, c.r.Cols)
	defer buffer.Release()
	dense.Copy(a, other.r)
	return c.absorb(ctx, a, true)
}

// absorb takes in the transpose of a, which it destroys.
func (c *Accumulator[E]) absorb(ctx context.Context, a dense.Mat[E], triangular bool) error {
	h := householder[E]{a: a, r: c.r, stacked: c.started, triangular: triangular, serial: c.serial}
	if !c.started {
		h.r = c.r.ColRange(0, min(c.r.Cols, a.Cols))
	}
	c.started = true
	t, buffer := scratch.Mat[E](h.r.Cols, tune.QRPanelWidth(h.r.Cols))
	defer buffer.Release()
	h.t = t
	return h.factor(ctx)
}

// tsqrLeaves returns the number of independent factorizations among which to divide
// rows of length n. Each costs a triangle, and a merge that is worth the n/3 rows
// which its first block saves, but runs slower. Measured: two beat one threaded
// factorization from an aspect ratio of 8. Later splits ask for more, unless the leaves are
// large enough to occupy many cores for milliseconds. It fixes the order of a sum.
func tsqrLeaves(rows, n int) int {
	const first, later, large, largeWork, leastElements = 8, 64, 3, 1 << 28, 1 << 16
	leaves := 1
	for aspect := first; leaves < tune.MostPartialSums; aspect = later {
		height := rows / leaves
		if float64(height)*float64(n)*float64(n) >= largeWork {
			aspect = large
		}
		if height < max(aspect*n, leastElements/n) {
			break
		}
		leaves *= 2
	}
	return leaves
}

// tsqrBlockRows returns how many rows of n elements of the given size to take at a
// time: few enough to stay in cache, and enough to outweigh the work on the
// triangle. It fixes the order of a sum.
func tsqrBlockRows(n, size int) int { return max(1536, 2*n, 256<<10/size/n) }

// AccumulatorWorkspace returns the float64 values that adding so many rows takes, with R and a copy of it.
func AccumulatorWorkspace(rows, width int) float64 {
	leaves, w, threads := tsqrLeaves(rows, width), float64(width), parallel.Threads()
	block := w * float64(min(rows, tsqrBlockRows(width, 8)))
	if leaves == 1 {
		return w*w + max(block, w*w)
	}
	return (1+tune.LivePartialSums(leaves, threads))*w*w + float64(min(leaves, threads))*block
}
