package sketch

import (
	"math"
	"math/bits"

	"github.com/randla-go/randla/internal/dense"
	"github.com/randla-go/randla/internal/kernel"
	"github.com/randla-go/randla/internal/operand"
	"github.com/randla-go/randla/internal/parallel"
	"github.com/randla-go/randla/internal/rng"
	"github.com/randla-go/randla/internal/scratch"
	"github.com/randla-go/randla/internal/tune"
	"github.com/randla-go/randla/internal/wht"
)

// The SRHT needs no padded copy of its input, because H_N = H_{N/B} ⊗ H_B. Each
// block of B rows is transformed in cache, its signs applied as it is loaded.
// Sampled output p then takes row p mod B of it, with a sign from the parity of
// (block number AND ⌊p/B⌋).

// hadamardBlock is the least length of an SRHT's blocks. For s outputs, a block
// of B rows costs s/B additions for each element to sample, and log₂ B to transform.
// It fixes the order of a sum.
const hadamardBlock = 256

// blockRows returns B. Sampling costs s/B additions for each element, and the
// transform log₂ B.
func (op *operator) blockRows() int {
	return min(ceilPowerOfTwo(op.cols), max(hadamardBlock, ceilPowerOfTwo(op.rows)))
}

// A sampler holds what one thread needs for the blocks of an SRHT. It lists the sampled outputs
// class by class.
type sampler[E kernel.Float] struct {
	op      *operator
	block   int
	ptr     []int // 0, 1, …, s
	outputs []int // the row of the sketch
	rows    []int // the row of its class that the output takes
	starts  []int // the first output of each class, and then s
	ints    *scratch.Buffer[int]
	reals   *scratch.Buffer[E]
}

func newSampler[E kernel.Float](op *operator, classes int) sampler[E] {
	s, block, sample := op.rows, op.blockRows(), op.sample()
	h := sampler[E]{op: op, block: block, ints: scratch.Get[int](3*s + classes + 3), reals: scratch.Get[E](block + s)}
	ints := h.ints.Data
	h.ptr, h.outputs, h.rows = ints[:s+1], ints[s+1:][:s], ints[2*s+1:][:s]
	next := ints[3*s+1:]
	h.starts, h.ptr[s] = next[:classes+1], s
	for i, p := range sample {
		h.ptr[i], h.outputs[i], h.rows[i] = i, i, p&(block-1)
	}
	clear(next)
	if classes == 1 {
		h.starts[1] = s
		return h
	}
	// This is a counting sort. Element c+1 of next moves from the start of class c to its end.
	for _, p := range sample {
		next[p&(classes-1)+2]++
	}
	for c := range classes {
		next[c+2] += next[c+1]
	}
	shift := bits.TrailingZeros(uint(classes))
	for i, p := range sample {
		place := &next[p&(classes-1)+1]
		h.outputs[*place], h.rows[*place] = i, p&(block-1)>>shift
		*place++
	}
	return h
}

func (h sampler[E]) release() {
	h.ints.Release()
	h.reals.Release()
}

// signs returns D for the block that starts at row first.
func (h sampler[E]) signs(first int) []E {
	diag := h.reals.Data[:h.block]
	rng.Signs(h.op.stream, diag, uint64(first), 1)
	return diag
}

// selection returns the matrix that takes the transform of the block that starts at row first to
// its contribution to the sketch. Each row applies to its own class.
func (h sampler[E]) selection(first int) kernel.Sparse[E] {
	sample, val := h.op.sample(), h.reals.Data[h.block:]
	scale := E(math.Sqrt(1 / float64(len(sample))))
	values := [2]E{scale, -scale}
	for place, i := range h.outputs {
		val[place] = values[bits.OnesCount(uint(sample[i]&first))&1]
	}
	return kernel.Sparse[E]{Ptr: h.ptr, Idx: h.rows, Val: val, Cols: h.block / (len(h.starts) - 1)}
}

// hadamard is the method of the SRHT.
type hadamard[E kernel.Float] struct{}

func (hadamard[E]) add(op *operator, dst dense.Mat[E], a operand.Matrix, offset int) {
	k, block, size := kernel.For[E](), op.blockRows(), kernel.SizeOf[E]()
	if classes := hadamardClasses(block, a.Cols*size); classes > 1 {
		addByClasses(op, dst, a, offset, classes)
		return
	}
	split(dst, a, tune.SketchTransformBytes/size, block, 0, 1, func(sum dense.Mat[E], p piece) {
		h := newSampler[E](op, 1)
		defer h.release()
		work, buffer := scratch.Mat[E](block, sum.Cols)
		defer buffer.Release()
		withPrivateSum(sum, true, func(sum dense.Mat[E]) {
			for first := (offset + p.from) &^ (block - 1); first < offset+p.to; first += block {
				transformRun(k, work, h.signs(first), a, p, first-offset, 0)
				k.GatherRows(sum, h.selection(first), work)
			}
		})
	})
}

// transformRun sets run to the transform of diag times the rows of a from top on. Those outside
// the piece count as zero. next is as for [wht.StagesAhead].
func transformRun[E kernel.Float](k *kernel.Set[E], run dense.Mat[E], diag []E, a operand.Matrix, p piece, top, next int) {
	radix := min(run.Rows, kernel.MaxLoadRadix)
	wht.StagesAhead(k, run, radix, next, func(from, to int) {
		rows := run.RowRange(from, to)
		load := func(src dense.Mat[E]) {
			k.HadamardLoad(rows, src, diag[from:to], radix, hadamardAhead(src.Cols*kernel.SizeOf[E]())*src.Stride)
		}
		start, end := max(top+from, p.from), min(top+to, p.to)
		if end-start == to-from {
			operand.Visit(a, start, p.col, rows.Rows, rows.Cols, load)
			return
		}
		dense.Zero(rows)
		if start < end {
			operand.Read(run.RowRange(start-top, end-top), a, start, p.col)
			load(rows)
		}
	})
}

func (hadamard[E]) addVector(op *operator, dst, x []E, offset int) {
	k, h := kernel.For[E](), newSampler[E](op, 1)
	buffer := scratch.Get[E](h.block)
	work := buffer.Data
	for first := offset &^ (h.block - 1); first < offset+len(x); first += h.block {
		top := first - offset
		src := x[max(top, 0):min(top+h.block, len(x))]
		if len(src) < h.block {
			clear(work)
			copy(work[max(-top, 0):], src)
			src = work
		}
		wht.Vector(k, work, src, h.signs(first), 1)
		selection := h.selection(first)
		for i, row := range selection.Idx {
			dst[i] += selection.Val[i] * work[row]
		}
	}
	buffer.Release()
	h.release()
}

func (hadamard[E]) transpose(op *operator, dst, y dense.Mat[E]) {
	k, block := kernel.For[E](), op.blockRows()
	width := tileWidth[E](y.Cols, 1, tune.SketchTransformBytes/kernel.SizeOf[E]())
	tiles := parallel.Parts(y.Cols, width)
	parallel.For(parallel.Parts(dst.Rows, block)*tiles, func(part int) {
		first, col := part/tiles*block, part%tiles*width
		h := newSampler[E](op, 1)
		defer h.release()
		work, buffer := scratch.Mat[E](block, min(width, y.Cols-col))
		defer buffer.Release()
		dense.Zero(work)
		k.ScatterRows(work, h.selection(first), y.ColRange(col, col+work.Cols))
		wht.Stages(k, work, 1, func(_, _ int) {})
		diag, rows, step := h.signs(first), min(block, dst.Rows-first), operand.BlockRows(work.Cols)
		for i := 0; i < rows; i += step {
			src := work.RowRange(i, min(i+step, rows))
			k.HadamardLoad(dst.Block(first+i, col, src.Rows, src.Cols), src, diag[i:], 1, 0)
		}
	})
}

func (hadamard[E]) columns(op *operator, dst dense.Mat[E], first int) {
	diag := make([]E, dst.Rows)
	rng.Signs(op.stream, diag, uint64(first), E(math.Sqrt(1/float64(op.rows))))
	for j, d := range diag {
		row, values := dst.Row(j), [2]E{d, -d}
		for i, p := range op.sample() {
			row[i] = values[bits.OnesCount(uint(p&(first+j)))&1]
		}
	}
}

// hadamardClasses returns the number of classes, a power of two, into which to divide a block
// whose rows have so many bytes. It is the square root of the number of rows, rounded up, so that a
// run and a class both fit in the second-level cache. On Zen 3 a block of up to 2 MiB was no slower
// undivided. It fixes the order of a sum, through classGroups.
func hadamardClasses(block, rowBytes int) int {
	if block <= 2<<20/min(rowBytes, tune.SketchTransformBytes) {
		return 1
	}
	return 1 << (bits.Len(uint(block)) / 2)
}

// hadamardAhead returns the prefetch distance, in rows of so many bytes, of an SRHT's
// loads. It trades hidden latency against room in the caches.
func hadamardAhead(rowBytes int) int { return min(max(16, 4096/rowBytes&^7), 32) }
