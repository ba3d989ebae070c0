package partial

import (
	"context"
	"sync"
	"sync/atomic"

	"github.com/randla-go/randla/internal/dense"
	"github.com/randla-go/randla/internal/kernel"
	"github.com/randla-go/randla/internal/parallel"
	"github.com/randla-go/randla/internal/scratch"
	"github.com/randla-go/randla/internal/tune"
)

// Sums is a [Tree] of matrices of one shape. Its methods allocate nothing.
type Sums[E dense.Float] struct {
	dst   dense.Mat[E]
	state *sumsState[E] // nil for a single part
}

type sumsState[E dense.Float] struct {
	Tree
	ctx   context.Context // for the allocation of a sum, or nil
	parts [tune.MostPartialSums]struct {
		sync.Mutex // guards buffer until the pieces are done
		buffer     *scratch.Buffer[E]
		unfinished atomic.Int32
	}
}

var states [2]sync.Pool // by precision

// New returns the given number of partial sums, each of which is written in so many
// pieces. The first is dst itself. The others are pooled workspace with arbitrary
// contents, from their first use until they are merged.
func New[E dense.Float](dst dense.Mat[E], parts, pieces int) Sums[E] {
	if parts <= 1 {
		return Sums[E]{dst: dst}
	}
	state, ok := states[kernel.SizeOf[E]()/8].Get().(*sumsState[E])
	if !ok {
		state = new(sumsState[E])
	}
	state.Reset(parts)
	for i := range parts {
		state.parts[i].unfinished.Store(int32(pieces))
	}
	return Sums[E]{dst, state}
}

// At returns the sum of one part.
func (s Sums[E]) At(part int) dense.Mat[E] {
	if part == 0 {
		return s.dst
	}
	leaf, rows, cols := &s.state.parts[part], s.dst.Rows, s.dst.Cols
	leaf.Lock()
	defer leaf.Unlock() // The allocation can abort, and other pieces may be waiting.
	if leaf.buffer == nil {
		const pairOfLines = 32 // so that two threads never write to one
		_, leaf.buffer = dense.BorrowContext[E](s.state.ctx, 1, max(rows*cols, pairOfLines))
	}
	return dense.Mat[E]{Data: leaf.buffer.Data[:rows*cols], Rows: rows, Cols: cols, Stride: cols}
}

// Finish says that a piece of a part is done. merge must combine part into sum, as [Add]
// does. After the last piece of all, dst holds the whole.
func (s Sums[E]) Finish(part int, merge func(sum, part dense.Mat[E])) {
	if s.state == nil || s.state.parts[part].unfinished.Add(-1) > 0 {
		return
	}
	s.state.Finish(part, func(left, right int) {
		merge(s.At(left), s.At(right))
		leaf := &s.state.parts[right]
		leaf.buffer.Release()
		leaf.buffer = nil
	})
}

// Release ends the use of s, once every piece is finished. It must not be deferred: after a
// panic some sums are still held, and the state is left to the collector.
func (s Sums[E]) Release() {
	if s.state != nil {
		s.state.ctx = nil
		states[kernel.SizeOf[E]()/8].Put(s.state)
	}
}

// Add computes sum += part. It is the usual way to merge.
func Add[E dense.Float](sum, part dense.Mat[E]) { dense.AddScaled(sum, part, 1) }

// Reduce calls set for each range of c, on several threads, and merges the
// results into dst. The first range is given dst itself, and the others a matrix
// of its shape with arbitrary contents.
func Reduce[E dense.Float](dst dense.Mat[E], c Cut, set func(sum dense.Mat[E], from, to int), merge func(sum, part dense.Mat[E])) {
	var never context.Context
	ReduceContext(never, dst, c, set, merge)
}

// ReduceContext is [Reduce] for sums as large as a call's data. It aborts if ctx, which may
// be nil, ends while one of them is allocated.
func ReduceContext[E dense.Float](ctx context.Context, dst dense.Mat[E], c Cut, set func(sum dense.Mat[E], from, to int), merge func(sum, part dense.Mat[E])) {
	sums := New(dst, c.Parts(), 1)
	if sums.state != nil {
		sums.state.ctx = ctx
	}
	parallel.For(c.Parts(), func(part int) {
		from, to := c.Range(part)
		set(sums.At(part), from, to)
		sums.Finish(part, merge)
	})
	sums.Release()
}

// Sum adds to dst a sum over [0, n). It calls add for each range of the given
// size, on several threads. The first range adds into dst itself, and each of
// the others into a matrix of its own that starts at zero.
func Sum[E dense.Float](dst dense.Mat[E], n, size int, add func(sum dense.Mat[E], from, to int)) {
	Reduce(dst, Cut{n, size}, func(sum dense.Mat[E], from, to int) {
		if from > 0 {
			dense.Zero(sum)
		}
		add(sum, from, to)
	}, Add[E])
}
