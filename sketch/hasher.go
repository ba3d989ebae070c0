package sketch

import (
	"math"
	"slices"

	"github.com/randla-go/randla/internal/kernel"
	"github.com/randla-go/randla/internal/parallel"
	"github.com/randla-go/randla/internal/partial"
	"github.com/randla-go/randla/internal/scratch"
	"github.com/randla-go/randla/internal/sparse"
	"github.com/randla-go/randla/internal/tune"
)

// stampSlots is the size, a power of two, of the table that detects a row drawn
// twice. A larger one has fewer false matches, and needs more cache.
const stampSlots = 4096

// A hasher draws the columns of a sparse operator.
type hasher[E kernel.Float] struct {
	op       *operator
	capacity int // the most columns in one draw
	words    *scratch.Buffer[uint32]
	ints     *scratch.Buffer[int]
	val      *scratch.Buffer[E]
	bounds   []int // for each entry of a batch, the number of rows from which it is drawn
}

func (op *operator) batch() int { return max(1, batchEntries/op.nonzeros) }

func newHasher[E kernel.Float](op *operator, capacity int) hasher[E] {
	entries, batched := capacity*op.nonzeros, min(capacity, op.batch())*op.nonzeros
	h := hasher[E]{
		op: op, capacity: capacity, words: scratch.Get[uint32](stampSlots + 2*batched),
		ints: scratch.Get[int](capacity + 1 + entries + batched), val: scratch.Get[E](entries),
	}
	for i := range capacity + 1 {
		h.ints.Data[i] = i * op.nonzeros
	}
	h.bounds = h.ints.Data[capacity+1+entries:]
	for i := range op.nonzeros {
		h.bounds[i] = op.rows - op.nonzeros + i + 1
	}
	for filled := op.nonzeros; filled < batched; filled *= 2 {
		copy(h.bounds[filled:], h.bounds[:filled])
	}
	return h
}

func (h hasher[E]) release() {
	h.words.Release()
	h.ints.Release()
	h.val.Release()
}

// draw returns count columns of S from first on, as the rows of a sparse matrix
// that is valid until the next draw.
func (h hasher[E]) draw(first, count int) kernel.Sparse[E] {
	nonzeros, batch := h.op.nonzeros, h.op.batch()
	s := kernel.Sparse[E]{Ptr: h.ints.Data[:count+1], Idx: h.ints.Data[h.capacity+1:][:count*nonzeros], Val: h.val.Data, Cols: h.op.rows}
	k, words := kernel.For[E](), h.words.Data[stampSlots:]
	for j := 0; j < count; j += batch {
		idx, val := s.Idx[j*nonzeros:min(j+batch, count)*nonzeros], s.Val[j*nonzeros:]
		if h.op.kind == SparseHadamard {
			drawGroupedColumns(h.op, idx, val, words, first+j)
			continue
		}
		// Each entry takes two words of the stream.
		h.op.stream.Words(words[:2*len(idx)], 2*uint64(first+j)*uint64(nonzeros))
		k.DrawBelow(idx, val, words, h.bounds, entrySize[E](h.op))
		if nonzeros > 1 {
			makeDistinct(idx, s.Cols, nonzeros, (*[stampSlots]uint32)(h.words.Data))
		}
	}
	return s
}

// entrySize returns the magnitude of the entries of a sparse operator.
func entrySize[E kernel.Float](op *operator) E { return E(math.Sqrt(1 / float64(op.nonzeros))) }

// makeDistinct finishes Floyd's algorithm on sets of size rows: a row that its set already has
// gives way to the largest that it could have been. A row's slot of stamps holds the last place
// that took it. A stale or shared slot costs only a search, so the stamps may start arbitrary.
func makeDistinct(idx []int, rows, size int, stamps *[stampSlots]uint32) {
	for p := nextSuspect(idx, 0, size, stamps); p < len(idx); p = nextSuspect(idx, p+1, size, stamps) {
		if i := p % size; slices.Contains(idx[p-i:p], idx[p]) {
			idx[p] = rows - size + i
		}
		stamps[idx[p]&(stampSlots-1)] = uint32(p)
	}
}

// nextSuspect stamps the rows from place p on, until it meets a slot that one of the last size
// places took.
//
//go:noinline
func nextSuspect(idx []int, from, size int, stamps *[stampSlots]uint32) int {
	for p := uint(from); p < uint(len(idx)); p++ {
		slot := &stamps[idx[p]&(stampSlots-1)]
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
	sorted := make([]kernel.Sparse[E], min(parallel.Available(), chunks.Parts(), sortedChunks(length)))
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

// sortedChunks returns the most chunks of sorted entries, of so many integers, that are held at
// once. Each occupies a thread.
func sortedChunks(length int) int { return max(2, 2*tune.SketchSortedEntries/length) }
