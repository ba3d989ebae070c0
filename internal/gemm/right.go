package gemm

import (
	"context"

	"github.com/randla-go/randla/internal/abort"
	"github.com/randla-go/randla/internal/dense"
	"github.com/randla-go/randla/internal/kernel"
	"github.com/randla-go/randla/internal/parallel"
	"github.com/randla-go/randla/internal/scratch"
	"github.com/randla-go/randla/internal/tune"
)

// polledStrips is the number of strips of a product between polls. They take about a
// millisecond with vector kernels, and about twenty in pure Go.
const polledStrips = 32

// A rightLeaf computes B = B·U for a small upper triangle U. Unlike a solve, that needs no
// transposition: strips of B pass over the packed U, and each panel of U ends at its diagonal.
type rightLeaf[E kernel.Float] struct {
	ctx    context.Context // or nil
	k      *kernel.Set[E]
	panels []E
	b      dense.Mat[E]
	height int // rows of B in one part
}

func mulRightLeaf[E kernel.Float](ctx context.Context, b dense.Mat[E], u Triangle[E]) {
	k, n := kernel.For[E](), b.Cols
	buffer := scratch.Get[E](n * (n + roundUp(n, k.TileCols)))
	square := dense.Mat[E]{Data: buffer.Data, Rows: n, Cols: n, Stride: n}
	copyFactor(k, square, u.square())
	for i := range n {
		clear(square.Row(i)[:i])
		if u.Unit {
			square.Row(i)[i] = 1
		}
	}
	l := rightLeaf[E]{ctx: ctx, k: k, panels: buffer.Data[n*n:], b: b, height: roundUp(leafCols(n, b.Rows), tileRows)}
	k.Pack(l.panels, square)
	if b.Rows <= l.height {
		l.Do(0)
	} else {
		task := l // Only this copy escapes to the heap.
		parallel.RunOn(parallel.ThreadsFor(tune.NanosPerMultiply*float64(n*n)*float64(b.Rows)), parallel.Parts(b.Rows, l.height), &task)
	}
	buffer.Release()
}

// Do multiplies one part of the rows of B.
func (l *rightLeaf[E]) Do(part int) {
	k, n, w := l.k, l.b.Cols, l.k.TileCols
	product, buffer := scratch.Mat[E](tileRows, roundUp(n, w))
	a := kernel.Strip[E]{RowStep: l.b.Stride, ColStep: 1}
	for i, end := part*l.height, min(l.b.Rows, (part+1)*l.height); i < end; i += tileRows {
		if i%(polledStrips*tileRows) == 0 {
			abort.IfDone(l.ctx)
		}
		strip := l.b.RowRange(i, min(i+tileRows, end))
		a.Data, a.Rows = strip.Data, strip.Rows
		for j := 0; j < n; j += w {
			a.Depth, a.Ahead = min(j+w, n), 0
			if a.Depth == n {
				a.Ahead = tileRows * l.b.Stride
			}
			k.Multiply(product.Data[j:], product.Stride, &a, l.panels[j*n:], roundUp(a.Depth-j, k.Lanes), 1, 1, 0)
		}
		k.Combine(strip, product.Block(0, 0, strip.Rows, n), 0)
	}
	buffer.Release()
}
