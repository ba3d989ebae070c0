package sketch

import (
	"math"
	"slices"

	"github.com/randla-go/randla/internal/kernel"
	"github.com/randla-go/randla/internal/parallel"
	"github.com/randla-go/randla/internal/partial"
	"github.com/randla-go/randla/internal/rng"
	"github.com/randla-go/randla/internal/scratch"
	"github.com/randla-go/randla/internal/sparse"
	"github.com/randla-go/randla/internal/tune"
)

// A hasher draws the columns of a sparse operator.
type hasher[E kernel.Float] struct {
	op       *operator
	capacity int // the most columns in one draw
	words    *scratch.Buffer[uint32]
	ints     *scratch.Buffer[int]
	val      *scratch.Buffer[E]
}

func (op *operator) batch() int { return max(1, tune.SketchBatchEntries/op.nonzeros) }

func newHasher[E kernel.Float](op *operator, capacity int) hasher[E] {
	entries := capacity * op.nonzeros
	h := hasher[E]{
		op, capacity, scratch.Get[uint32](tune.SketchStampSlots + 2*op.batch()*op.nonzeros),
		scratch.Get[int](capacity + 1 + entries), scratch.Get[E](entries),
	}
	for i := range capacity + 1 {
		h.ints.Data[i] = i * op.nonzeros
	}
	return h
}

func (h hasher[E]) release() {
	h.words.Release()
	h.ints.Release()
	h.val.Release()
}

// draw returns count columns of S from first on, as the rows of a sparse matrix
// that is valid until the next draw. Each entry takes two words of the stream.
func (h hasher[E]) draw(first, count int) kernel.Sparse[E] {
	nonzeros, batch := h.op.nonzeros, h.op.batch()
	s := kernel.Sparse[E]{Ptr: h.ints.Data[:count+1], Idx: h.ints.Data[h.capacity+1:][:count*nonzeros], Val: h.val.Data, Cols: h.op.rows}
	scale := E(math.Sqrt(1 / float64(nonzeros)))
	for j := 0; j < count; j += batch {
		idx := s.Idx[j*nonzeros : min(j+batch, count)*nonzeros]
		words := h.words.Data[tune.SketchStampSlots:][:2*len(idx)]
		h.op.stream.Words(words, 2*uint64(first+j)*uint64(nonzeros))
		for i := range nonzeros {
			drawEvery(idx[i:], s.Val[j*nonzeros+i:], words[2*i:], nonzeros, s.Cols-nonzeros+i+1, &[2]E{scale, -scale})
		}
		if nonzeros > 1 {
			makeDistinct(idx, s.Cols, nonzeros, (*[tune.SketchStampSlots]uint32)(h.words.Data))
		}
	}
	return s
}

// drawEvery sets every step-th entry to a row below bound, and one of the values. It stands
// alone so that its loop stays in registers.
//
//go:noinline
func drawEvery[E kernel.Float](idx []int, val []E, words []uint32, step, bound int, values *[2]E) {
	val = val[:len(idx)]
	for p := uint(0); p < uint(len(idx)); p += uint(step) {
		high, low := words[2*p+1], words[2*p]
		idx[p], val[p] = rng.Below(low, high, bound), values[low&1]
	}
}

// makeDistinct finishes Floyd's algorithm on sets of size rows: a row that its set already has
// gives way to the largest that it could have been. A row's slot of stamps holds the last place
// that took it. A stale or shared slot costs only a search, so the stamps may start arbitrary.
func makeDistinct(idx []int, rows, size int, stamps *[tune.SketchStampSlots]uint32) {
	for p := nextSuspect(idx, 0, size, stamps); p < len(idx); p = nextSuspect(idx, p+1, size, stamps) {
		if i := p % size; slices.Contains(idx[p-i:p], idx[p]) {
			idx[p] = rows - size + i
		}
		stamps[idx[p]&(tune.SketchStampSlots-1)] = uint32(p)
	}
}

// nextSuspect stamps the rows from place p on, until it meets a slot that one of the last size
// places took.
//
//go:noinline
func nextSuspect(idx []int, from, size int, stamps *[tune.SketchStampSlots]uint32) int {
	for p := uint(from); p < uint(len(idx)); p++ {
		slot := &stamps[idx[p]&(tune.SketchStampSlots-1)]
		if uint32(p)-*slot < uint32(size) {
			return int(p)
		}
		*slot = uint32(p)
	}
	return len(idx)
}

// eachSorted cuts n columns of S, from offset on, into chunks, and calls use for
// each part of each. s is the chunk, by rows, and first is its place among the n.
// A part gets its chunks in order. The threads sort a chunk each, and then share the parts.
func eachSorted[E kernel.Float](op *operator, n, offset, chunk, parts int, use func(s kernel.Sparse[E], first, part int)) {
	chunks := partial.Cut{N: n, Size: max(1, min(chunk, n, tune.SketchSortedEntries/op.nonzeros))}
	entries := chunks.Size * op.nonzeros
	length := op.rows + 1 + entries // of the integers of a chunk
	sorted := make([]kernel.Sparse[E], min(parallel.Available(), chunks.Parts(), tune.SketchSortedChunks(length)))
	ints, val := scratch.Get[int](len(sorted)*length), scratch.Get[E](len(sorted)*entries)
	defer ints.Release()
	defer val.Release()
	for done := 0; done < chunks.Parts(); done += len(sorted) {
		batch := sorted[:min(len(sorted), chunks.Parts()-done)]
		parallel.For(len(batch), func(i int) {
			from, to := chunks.Range(done + i)
			h, room := newHasher[E](op, chunks.Size), ints.Data[i*length:]
			defer h.release()
			batch[i] = sparse.Transpose(h.draw(offset+from, to-from), room[:op.rows+1], room[op.rows+1:], val.Data[i*entries:])
		})
		parallel.For(parts, func(part int) {
			for i, s := range batch {
				use(s, (done+i)*chunks.Size, part)
			}
		})
	}
}
