// Blocked Householder QR. For each panel of columns, in turn,
//
//	factor the panel, which gives H = I − V·T·Vᵀ
//	A₂ = Hᵀ·A₂ for the columns A₂ after it
//
// A panel is factored recursively, by halves, as in LAPACK's xGEQRT. With a
// triangle stacked on A, this is the triangular-pentagonal QR of xTPQRT.

package factor

import (
	"context"

	"github.com/randla-go/randla/internal/abort"
	"github.com/randla-go/randla/internal/dense"
	"github.com/randla-go/randla/internal/matvec"
	"github.com/randla-go/randla/internal/parallel"
	"github.com/randla-go/randla/internal/scratch"
)

// qrLeafWidth is the most columns that Householder QR factors one at a time, by
// matrix-vector products. So few reflectors do not repay packing for a matrix
// product. It fixes the order of a sum.
const qrLeafWidth = 8

// qrUpdateWidth is the number of trailing columns that one thread updates at a time.
// Fewer balance the load better, and pack the panel more often. It fixes the order
// of a sum.
const qrUpdateWidth = 192

// A householder is the state of a blocked Householder QR. Everything is stored
// transposed: columns are then contiguous, and the products that update them
// read them in place and pack only a panel.
type householder[E dense.Float] struct {
	a dense.Mat[E] // row j is column j of A, and later its reflector
	r dense.Mat[E] // Rᵀ
	t dense.Mat[E] // Tᵀ of each panel, one under another

	// stacked says that the matrix is A under the triangle that r starts with.
	// The reflectors then have their leading ones there, and not in a.
	stacked bool
	// triangular says that a stacked A is upper triangular too.
	triangular bool
	// serial turns off look-ahead, because the other threads have factorizations
	// of their own.
	serial bool
}

func (h *householder[E]) panels() int { return parallel.Parts(h.t.Rows, h.t.Cols) }

// panel returns the columns of panel p.
func (h *householder[E]) panel(p int) (from, to int) {
	return p * h.t.Cols, min((p+1)*h.t.Cols, h.t.Rows)
}

// tau returns the factor of reflector j, which is on the diagonal of its T.
func (h *householder[E]) tau(j int) E { return h.t.At(j, j%h.t.Cols) }

// support returns the rows of A in which reflectors [from, to) are not zero.
func (h *householder[E]) support(from, to int) (top, bottom int) {
	switch {
	case h.triangular:
		return 0, to
	case h.stacked:
		return 0, h.a.Cols
	}
	return from, h.a.Cols
}

// block returns reflectors [from, to), which are in one panel.
func (h *householder[E]) block(from, to int) block[E] {
	top, bottom := h.support(from, to)
	n := to - from
	return block[E]{v: h.a.Block(from, top, n, bottom-top), t: h.t.Block(from, from%h.t.Cols, n, n)}
}

// update applies reflectors [from, to) to columns [first, end).
func (h *householder[E]) update(ctx context.Context, from, to, first, end int) {
	var head dense.Mat[E]
	if h.stacked {
		head = h.r.Block(first, from, end-first, to-from)
	}
	top, bottom := h.support(from, to)
	h.block(from, to).apply(ctx, h.a.Block(first, top, end-first, bottom-top), head, true)
}

func (h *householder[E]) factor(ctx context.Context) (err error) {
	defer abort.RecoverCancellation(&err)
	if err := ctx.Err(); err != nil || h.a.Empty() {
		return err
	}
	dense.Zero(h.t)
	from, to := h.panel(0)
	h.factorPanel(ctx, from, to)
	for p := range h.panels() {
		h.advance(ctx, p)
	}
	h.finishWide(ctx)
	return nil
}

// advance applies panel p to the columns after it, and factors the next panel.
// A panel is too narrow to divide among threads, so one thread factors it while
// the others finish the update (look-ahead).
func (h *householder[E]) advance(ctx context.Context, p int) {
	from, to := h.panel(p)
	_, next := h.panel(p + 1)
	if h.serial || h.a.Rows-next < qrUpdateWidth/2 {
		h.update(ctx, from, to, to, h.a.Rows)
		h.factorPanel(ctx, to, next)
		return
	}
	parallel.For(1+parallel.Parts(h.a.Rows-next, qrUpdateWidth), func(part int) {
		if part == 0 {
			h.update(ctx, from, to, to, next)
			h.factorPanel(ctx, to, next)
			return
		}
		first := next + (part-1)*qrUpdateWidth
		h.update(ctx, from, to, first, min(first+qrUpdateWidth, h.a.Rows))
	})
}

// finishWide moves to R the columns that have no reflector.
func (h *householder[E]) finishWide(ctx context.Context) {
	if rest := h.r.Rows - h.t.Rows; !h.stacked {
		dense.CopyContext(ctx, h.r.Block(h.t.Rows, 0, rest, h.t.Rows), h.a.Block(h.t.Rows, 0, rest, h.t.Rows))
	}
}

// factorPanel factors columns [from, to) by halves.
func (h *householder[E]) factorPanel(ctx context.Context, from, to int) {
	if from == to {
		return
	}
	if to-from <= qrLeafWidth {
		abort.IfDone(ctx)
		h.factorLeaf(from, to)
		return
	}
	middle := from + (parallel.Parts(to-from, qrLeafWidth)+1)/2*qrLeafWidth
	h.factorPanel(ctx, from, middle)
	h.update(ctx, from, middle, middle, to)
	h.factorPanel(ctx, middle, to)
	top, _ := h.support(from, to)
	lower, _ := h.support(middle, to)
	h.block(from, to).join(ctx, middle-from, lower-top)
}

func (h *householder[E]) factorLeaf(from, to int) {
	buffer := scratch.Get[E](to - from)
	defer buffer.Release()
	b := h.block(from, to)
	for i := range to - from {
		j := from + i
		tau := h.eliminate(j)
		v, products := b.v.Row(i), buffer.Data
		matvec.Mul(products, 1, b.v, v, 0)
		extend(b.t, products[:i], tau)
		w := products[i+1:]
		if h.stacked {
			for l := range w {
				head := &h.r.Row(j + 1 + l)[j]
				w[l] += *head
				*head -= tau * w[l]
			}
		}
		if len(w) > 0 {
			matvec.RankOne(b.v.RowRange(i+1, b.v.Rows), -tau, w, v)
		}
	}
}

// eliminate turns column j, which is up to date, into its reflector and its
// column of R.
func (h *householder[E]) eliminate(j int) (tau E) {
	column, r := h.a.Row(j), h.r.Row(j)
	if h.stacked {
		_, bottom := h.support(j, j+1)
		r[j], tau = Reflector(r[j], column[:bottom], dense.Norm(column[:bottom]))
		return tau
	}
	copy(r, column[:j])
	r[j], tau = Reflector(column[j], column[j+1:], dense.Norm(column[j+1:]))
	clear(column[:j])
	column[j] = 1
	return tau
}
