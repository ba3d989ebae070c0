// Package wht arranges the passes of a Walsh-Hadamard transform to suit the caches. The stages always run from the
// shortest distance to the longest, so every arrangement gives the same bits. Lengths are powers of two.
package wht

import (
	"math/bits"

	"github.com/randla-go/randla/internal/kernel"
	"github.com/randla-go/randla/internal/tune"
)

// callElements bounds the work of one call of assembly. It trades the cost of calls
// against the time for which a goroutine cannot be preempted.
const callElements = 1 << 16

func log2(n int) int { return bits.TrailingZeros(uint(n)) }

// radixFor returns the radix of the next pass, when the passes left must
// combine span rows in all: the fewest passes, of even sizes.
func radixFor(span, limit int) int {
	if span <= limit {
		return span
	}
	stages, most := log2(span), log2(limit)
	passes := (stages + most - 1) / most
	return 1 << ((stages + passes - 1) / passes)
}

// pass runs the stages that combine radix rows of m, h rows apart.
func pass[E kernel.Float](k *kernel.Set[E], m kernel.Mat[E], h, radix, ahead int) {
	stride, groups := h*m.Stride, m.Rows>>log2(h*radix)
	if !m.Contiguous() {
		for g := range groups {
			k.HadamardRows(m.Data[g*radix*stride:], radix, stride, m.Cols, h, m.Stride, ahead)
		}
		return
	}
	for from := 0; from < stride; from += callElements {
		k.HadamardRows(m.Data[from:], radix, stride, min(callElements, stride-from), groups, radix*stride, ahead)
	}
}

// Stages transforms down the columns of m, on one thread, depth first. For each
// range of rows that fits the first-level cache it calls begin, which must leave
// every group of done rows in that range transformed.
func Stages[E kernel.Float](k *kernel.Set[E], m kernel.Mat[E], done int, begin func(from, to int)) {
	StagesAhead(k, m, done, 0, begin)
}

// StagesAhead is Stages for a caller that will next need memory laid out like m, but next elements
// further on. If m takes a last pass in an outer cache, that pass prefetches it.
func StagesAhead[E kernel.Float](k *kernel.Set[E], m kernel.Mat[E], done, next int, begin func(from, to int)) {
	inner := done
	for 2*inner <= m.Rows && 2*inner*m.Cols*kernel.SizeOf[E]() <= tune.Blocks.WHTInner {
		inner *= 2
	}
	// A pass of one stage costs as much as a pass of three.
	if m.Rows == 2*inner {
		inner = m.Rows
	} else if done > 1 && inner == 2*done {
		inner = done
	}
	// The hardware does not prefetch across gaps, so the first pass over one
	// range fetches the next.
	ahead := 0
	if done == 1 && !m.Contiguous() {
		ahead = inner * m.Stride
	}
	stages(k, m, 0, done, inner, ahead, next, begin)
}

func stages[E kernel.Float](k *kernel.Set[E], m kernel.Mat[E], first, done, inner, ahead, next int, begin func(from, to int)) {
	if m.Rows == inner {
		begin(first, first+m.Rows)
		for h := done; h < m.Rows; {
			radix := radixFor(m.Rows>>log2(h), k.MaxRadix)
			pass(k, m, h, radix, ahead)
			h, ahead = h*radix, 0
		}
		return
	}
	radix := radixFor(m.Rows>>log2(inner), min(k.MaxRadix, farRadix))
	h := m.Rows >> log2(radix)
	for i := 0; i < m.Rows; i += h {
		stages(k, m.RowRange(i, i+h), first+i, done, inner, ahead, 0, begin)
	}
	pass(k, m, h, radix, next)
}

// Vector sets dst to the transform of scale·diag⊙src, on one thread. diag may be
// nil, and dst may be src.
func Vector[E kernel.Float](k *kernel.Set[E], dst, src, diag []E, scale E) {
	n, block := len(dst), k.Lanes*k.MaxRadix
	if n <= block*k.MaxRadix {
		if n <= block {
			block = n
		} else if k.Lanes > 1 {
			// Stages cost less in the second pass, which waits on its stores.
			block = max(block/2, n>>log2(k.MaxRadix))
		}
		k.HadamardBlocks(dst, src, diag, block, scale)
		if n > block {
			k.HadamardRows(dst, n>>log2(block), block, block, 1, 0, 0)
		}
		return
	}
	Stages(k, kernel.Mat[E]{Data: dst, Rows: n >> log2(block), Cols: block, Stride: block}, 1, func(from, to int) {
		from, to = from*block, to*block
		factors := diag
		if diag != nil {
			factors = diag[from:to]
		}
		k.HadamardBlocks(dst[from:to], src[from:to], factors, block, scale)
	})
}
