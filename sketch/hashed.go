package sketch

import (
	"math"

	"github.com/randla-go/randla/internal/dense"
	"github.com/randla-go/randla/internal/kernel"
	"github.com/randla-go/randla/internal/operand"
	"github.com/randla-go/randla/internal/parallel"
	"github.com/randla-go/randla/internal/rng"
	"github.com/randla-go/randla/internal/scratch"
	"github.com/randla-go/randla/internal/sparse"
)

// A hasher draws the columns of a sparse operator, a batch at a time.
type hasher[E kernel.Float] struct {
	op    *operator
	batch int // the most columns in one draw
	words *scratch.Buffer[uint32]
	ints  *scratch.Buffer[int]
	val   *scratch.Buffer[E]
}

// batchEntries keeps a batch in the first-level cache.
const batchEntries = 1024

func newHasher[E kernel.Float](op *operator, batch int) hasher[E] {
	entries := batch * op.nonzeros
	h := hasher[E]{op, batch, scratch.Get[uint32](2 * entries), scratch.Get[int](batch + 1 + entries), scratch.Get[E](entries)}
	for i := range batch + 1 {
		h.ints.Data[i] = i * op.nonzeros
	}
	return h
}

func (op *operator) batch() int { return max(1, batchEntries/op.nonzeros) }

func (h hasher[E]) release() {
	h.words.Release()
	h.ints.Release()
	h.val.Release()
}

// draw returns count columns of S from first on, as the rows of a sparse matrix
// that is valid until the next draw. Each entry takes two words of the stream.
func (h hasher[E]) draw(first, count int) kernel.Sparse[E] {
	s, nonzeros := h.op.rows, h.op.nonzeros
	entries := count * nonzeros
	words, idx, val := h.words.Data[:2*entries], h.ints.Data[h.batch+1:][:entries], h.val.Data[:entries]
	h.op.stream.Words(words, 2*uint64(first)*uint64(nonzeros))
	scale := E(math.Sqrt(1 / float64(nonzeros)))
	values := [2]E{scale, -scale}
	for i := range idx {
		low, high := words[2*i], words[2*i+1]
		idx[i], val[i] = rng.Below(low, high, s), values[low&1]
	}
	return kernel.Sparse[E]{Ptr: h.ints.Data[:count+1], Idx: idx, Val: val, Cols: s}
}

// addHashed computes dst += S[:, offset:]·a.
func addHashed[E kernel.Float](op *operator, dst dense.Mat[E], a operand.Matrix, offset int) {
	const longRow, cached, maxWidth = 512, 1 << 20, 4096
	k, rowBytes := kernel.For[E](), a.Cols*kernel.SizeOf[E]()
	if m, ok := operand.Stored[E](a); ok && !a.Trans && op.nonzeros == 1 && rowBytes >= longRow && dst.Rows > cached/rowBytes {
		gatherHashed(op, dst, m, offset)
		return
	}
	split(dst, a, maxWidth, 1, func(sum dense.Mat[E], p piece) {
		h := newHasher[E](op, min(op.batch(), max(128, operand.BlockRows(sum.Cols))))
		defer h.release()
		for i := p.from; i < p.to; i += h.batch {
			columns := h.draw(offset+i, min(h.batch, p.to-i))
			operand.Visit(a, i, p.col, columns.Rows(), sum.Cols, func(rows dense.Mat[E]) {
				k.ScatterRows(sum, columns, rows)
			})
		}
	})
}

// gatherHashed is addHashed for a sketch that outgrows the cache. It sorts the
// rows of a by the row that they go to, so that each sum stays in registers.
func gatherHashed[E kernel.Float](op *operator, dst, a dense.Mat[E], offset int) {
	const rowsPerSum, sumsPerPart = 32, 64
	k, h := kernel.For[E](), newHasher[E](op, min(a.Rows, rowsPerSum*dst.Rows))
	defer h.release()
	entries := h.batch * op.nonzeros
	ints, val := scratch.Get[int](dst.Rows+1+entries), scratch.Get[E](entries)
	defer ints.Release()
	defer val.Release()
	for i := 0; i < a.Rows; i += h.batch {
		rows := a.RowRange(i, min(i+h.batch, a.Rows))
		s := sparse.Transpose(h.draw(offset+i, rows.Rows), ints.Data[:dst.Rows+1], ints.Data[dst.Rows+1:], val.Data)
		parallel.Ranges(dst.Rows, sumsPerPart, func(from, to int) {
			k.GatherRows(dst.RowRange(from, to), s.RowRange(from, to), rows)
		})
	}
}

func addHashedVector[E kernel.Float](op *operator, dst, x []E, offset int) {
	k, h := kernel.For[E](), newHasher[E](op, op.batch())
	for i := 0; i < len(x); i += h.batch {
		part := x[i:min(i+h.batch, len(x))]
		columns := h.draw(offset+i, len(part))
		k.ScatterVector(dst, part, columns.Idx, columns.Val)
	}
	h.release()
}

// transposeHashed computes dst = Sᵀ·y.
func transposeHashed[E kernel.Float](op *operator, dst, y dense.Mat[E]) {
	k := kernel.For[E]()
	parallel.Ranges(dst.Rows, op.batch(), func(from, to int) {
		h := newHasher[E](op, to-from)
		defer h.release()
		rows := dst.RowRange(from, to)
		dense.Zero(rows)
		k.GatherRows(rows, h.draw(from, to-from), y)
	})
}
