// Package projection maps rows to their scores on given axes, about a mean.
package projection

import (
	"math"

	"github.com/randla-go/randla/internal/dense"
	"github.com/randla-go/randla/internal/gemm"
	"github.com/randla-go/randla/internal/kernel"
	"github.com/randla-go/randla/internal/matvec"
	"github.com/randla-go/randla/internal/memory"
	"github.com/randla-go/randla/internal/operand"
	"github.com/randla-go/randla/internal/parallel"
)

// A Map is the function x ↦ W·(x − mean), prepared in precision E. The mean is subtracted
// from each element, as the sum of two values of E, so a distant one cancels no digit.
type Map[E dense.Float] struct {
	w         dense.Mat[E]
	high, low []E // low is nil if it is zero
	offset    []E // −W·mean, or nil if that would cancel digits
}

// fewDeviations is the size, beside the spread of an image, up to which a term may cancel.
const fewDeviations = 4

// New prepares merged axes, and reports whether E has the range for them.
func New[E dense.Float](a Axes) (p Map[E], ok bool) {
	w, mean := a.W, a.Mean
	stored, isSame := kernel.Recast[E](w)
	if !isSame {
		stored = dense.Converted[E](w)
	}
	p = Map[E]{w: stored, high: memory.Make[E](len(mean)), low: memory.Make[E](len(mean))}
	exact := true
	for j, v := range mean {
		p.high[j] = E(v)
		p.low[j] = E(v - float64(p.high[j]))
		exact = exact && p.low[j] == 0
	}
	if exact {
		p.low = nil
	}
	// Within these, no sum overflows unless its result does, and underflow is below rounding.
	const least, most = 0x1p-60, 0x1p60
	ok = dense.Norm(mean) <= most
	for i := range w.Rows {
		norm := dense.Norm(w.Row(i))
		ok = ok && (norm == 0 || least <= norm && norm <= most)
	}
	if p.offset = memory.Make[E](w.Rows); mean != nil {
		p.offset = harmlessOffset[E](w, mean, a.Deviations)
	}
	return p, ok
}

// harmlessOffset returns −W·mean, if no partial sum of it is more than a few deviations. Rows
// can then be multiplied as they are, and round about as they would if centred.
func harmlessOffset[E dense.Float](w dense.Matrix, mean, deviations []float64) []E {
	offset := memory.Make[E](w.Rows)
	for i := range offset {
		var sum float64
		for j, v := range w.Row(i) {
			if sum -= v * mean[j]; !(math.Abs(sum) <= fewDeviations*deviations[i]) {
				return nil
			}
		}
		offset[i] = E(sum)
	}
	return offset
}

func (p *Map[E]) centre(k *kernel.Set[E], x []E) {
	if len(p.high) > 0 {
		k.Axpy(x, p.high, -1)
	}
	if p.low != nil {
		k.Axpy(x, p.low, -1)
	}
}

// Apply sets dst to the image of x, which it destroys. It allocates nothing.
func (p *Map[E]) Apply(dst, x []E) {
	p.centre(kernel.For[E](), x)
	matvec.Mul(dst, 1, p.w, x, 0)
}

// ApplyRows sets each row of dst to the image of that row of a dense A.
func (p *Map[E]) ApplyRows(dst dense.Mat[E], a operand.Matrix) {
	k := kernel.For[E]()
	stored, direct := operand.Stored[E](a)
	parallel.Ranges(a.Rows, projectedRows(a.Cols), func(from, to int) {
		if direct && !a.Trans && p.offset != nil {
			gemm.Mul(dst.RowRange(from, to), 1, gemm.N(stored.RowRange(from, to)), gemm.T(p.w), 0)
			for i := from; i < to; i++ {
				k.Axpy(dst.Row(i), p.offset, 1)
			}
			return
		}
		rows, buffer := dense.Borrow[E](to-from, a.Cols)
		defer buffer.Release()
		for i, step := 0, projectedStep(a.Cols); i < rows.Rows; i += step {
			part := rows.RowRange(i, min(i+step, rows.Rows))
			operand.Read(part, a, from+i, 0)
			for r := range part.Rows {
				p.centre(k, part.Row(r))
			}
		}
		gemm.Mul(dst.RowRange(from, to), 1, gemm.N(rows), gemm.T(p.w), 0)
	})
}

// projectedRows returns the rows that a thread centres and then multiplies by the components,
// which it packs anew for each such block. Shown by PCAScores.
func projectedRows(cols int) int { return max(96, min(1536, 1<<20/cols)/6*6) }

// projectedStep returns the rows that it centres while they are in the first-level cache.
func projectedStep(cols int) int { return max(1, 1<<12/cols) }
