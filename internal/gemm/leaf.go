package gemm

import (
	"context"
	"math"

	"github.com/randla-go/randla/internal/abort"
	"github.com/randla-go/randla/internal/dense"
	"github.com/randla-go/randla/internal/kernel"
	"github.com/randla-go/randla/internal/parallel"
	"github.com/randla-go/randla/internal/scratch"
	"github.com/randla-go/randla/internal/tune"
)

// A leaf applies a small triangle to B a panel at a time. Copying a panel in
// and out transposes it if need be, so one loop serves both sides.
type leaf[E kernel.Float] struct {
	ctx           context.Context // or nil
	k             *kernel.Set[E]
	t             dense.Mat[E] // a copy with explicit zeros and ones near the diagonal
	coef          []E          // what Substitute needs for each strip
	b             Factor[E]
	upper, invert bool
	divides       bool // whether the reciprocal of a diagonal element is out of range
	far           bool // whether B is too large for the cache
	width         int  // columns of B in one part
}

func applyLeaf[E kernel.Float](ctx context.Context, t Triangle[E], b Factor[E], invert bool) {
	n, cols := b.Dims()
	stride := dense.SpreadStride[E](n)
	buffer := scratch.Get[E](n*stride + roundUp(n, tileRows)*tileRows)
	l := leaf[E]{
		ctx: ctx, k: kernel.For[E](), t: dense.Mat[E]{Data: buffer.Data, Rows: n, Cols: n, Stride: stride},
		coef: buffer.Data[n*stride:], b: b, upper: t.upper(), invert: invert, far: cols > tune.Blocks.GemmLeafCached/kernel.SizeOf[E]()/n,
	}
	l.prepare(t)
	l.width = roundUp(leafCols(n, cols), l.k.TileCols)
	if cols <= l.width {
		l.Do(0)
	} else {
		task := l // Only this copy escapes to the heap.
		parallel.RunOn(parallel.ThreadsFor(tune.NanosPerMultiply*float64(n*n)*float64(cols)), parallel.Parts(cols, l.width), &task)
	}
	buffer.Release()
}

func (l *leaf[E]) prepare(t Triangle[E]) {
	copyFactor(l.k, l.t, t.square())
	for i := range l.t.Rows {
		row, first := l.t.Row(i), i/tileRows*tileRows
		if l.upper {
			clear(row[first:i])
		} else {
			clear(row[i+1 : min(first+tileRows, len(row))])
		}
		if t.Unit {
			row[i] = 1
		}
	}
	if !l.invert {
		return
	}
	clear(l.coef)
	for i := range l.t.Rows {
		first := i / tileRows * tileRows
		for j, v := range l.t.Row(i)[first:min(first+tileRows, l.t.Cols)] {
			at := (i-first)*tileRows + j
			if l.upper {
				at = tileRows*tileRows - 1 - at
			}
			if first+j == i {
				l.divides = l.divides || v != 0 && !normal(1/v)
				v = -1 / v
			}
			l.coef[first*tileRows+at] = -v
		}
	}
}

// Do applies the triangle to one part of the columns of B.
func (l *leaf[E]) Do(part int) {
	n, cols := l.b.Dims()
	w := l.k.TileCols
	buffer := scratch.Get[E](roundUp(n, tileRows) * w)
	clear(buffer.Data[n*w:])
	for j, end := part*l.width, min(cols, (part+1)*l.width); j < end; j += w {
		abort.IfDone(l.ctx)
		panel := dense.Mat[E]{Data: buffer.Data, Rows: n, Cols: min(w, cols-j), Stride: w}
		if panel.Cols < w {
			clear(panel.Data)
		}
		b := l.b.Block(0, j, n, panel.Cols)
		copyFactor(l.k, panel, b)
		var next dense.Mat[E]
		if l.far && j+w < end {
			next = l.b.Block(0, j+w, n, min(w, cols-j-w)).Stored
		}
		l.transform(panel, next)
		copyFactor(l.k, b.Stored, Factor[E]{panel, b.Trans})
	}
	buffer.Release()
}

// transform takes the strips of a panel in the order that leaves each one's
// inputs ready: solved already, or not yet multiplied. Meanwhile it prefetches the
// next panel, a few rows with each strip.
func (l *leaf[E]) transform(panel, next dense.Mat[E]) {
	k, n, w := l.k, panel.Rows, panel.Stride
	width, last := roundUp(panel.Cols, k.Lanes), (n-1)/tileRows*tileRows
	a := kernel.Strip[E]{RowStep: l.t.Stride, ColStep: 1}
	perStrip, fetched := parallel.Parts(next.Rows, last/tileRows+1), 0
	for i := 0; i <= last; i += tileRows {
		if rows := min(perStrip, next.Rows-fetched); rows > 0 {
			k.Prefetch(next.Data[fetched*next.Stride:], next.Stride, rows, next.Cols)
			fetched += rows
		}
		top := i
		if l.upper == l.invert {
			top = last - i
		}
		bottom := min(top+tileRows, n)
		from, to, alpha, beta := 0, bottom, E(1), E(0)
		switch {
		case l.invert && l.upper:
			from, to, alpha, beta = bottom, n, -1, 1
		case l.invert:
			to, alpha, beta = top, -1, 1
		case l.upper:
			from, to = top, n
		}
		if from < to {
			a.Data, a.Rows, a.Depth = l.t.Data[top*l.t.Stride+from:], bottom-top, to-from
			k.Multiply(panel.Data[top*w:], w, &a, panel.Data[from*w:], width, 1, alpha, beta)
		}
		if l.divides {
			l.substituteByDivision(panel, top, bottom)
		} else if l.invert {
			k.Substitute(panel.Data[top*w:], l.coef[top*tileRows:], l.upper)
		}
	}
	// Padding must be zero for the next panel, even if this one held an Inf.
	clear(panel.Data[n*w:])
}

// normal reports whether v is neither subnormal nor infinite.
func normal[E kernel.Float](v E) bool {
	smallest, largest := 0x1p-1022, math.MaxFloat64
	if kernel.SizeOf[E]() == 4 {
		smallest, largest = 0x1p-126, math.MaxFloat32
	}
	size := math.Abs(float64(v))
	return smallest <= size && size <= largest
}

// substituteByDivision does the work of the kernel Substitute, which multiplies by
// reciprocals, on the rows of a panel from top to bottom.
func (l *leaf[E]) substituteByDivision(panel dense.Mat[E], top, bottom int) {
	for step := range bottom - top {
		i := top + step
		from, to := top, i
		if l.upper {
			i = bottom - 1 - step
			from, to = i+1, bottom
		}
		for p := from; p < to; p++ {
			l.k.Axpy(panel.Row(i), panel.Row(p), -l.t.At(i, p))
		}
		l.k.Divide(panel.Row(i), l.t.At(i, i))
	}
}

// leafCols returns how many of the columns of B go to one thread at a time, for
// a triangle of order n: enough to repay the thread, and in at most about 64 parts.
func leafCols(n, cols int) int { return max(partWork/(n*(n/2+16)), cols/64) }
