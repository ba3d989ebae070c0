// Householder QR with column pivoting, A·P = Q·R, blocked as in LAPACK's xGEQP3.
// Step j swaps in the remaining column of largest norm, eliminates it, and
// downdates the norms of the others:
//
//	‖aᵢ‖² = ‖aᵢ‖² − r²ⱼᵢ
//
// The updates of the trailing columns are deferred to the end of a panel, where
// one matrix product applies them.

package factor

import (
	"context"
	"math"
	"slices"

	"github.com/randla-go/randla/internal/abort"
	"github.com/randla-go/randla/internal/dense"
	"github.com/randla-go/randla/internal/gemm"
	"github.com/randla-go/randla/internal/kernel"
	"github.com/randla-go/randla/internal/matvec"
	"github.com/randla-go/randla/internal/scratch"
)

// A PivotedQR is the factorization A·P = Q·R, in which each step takes the
// remaining column of largest norm. The diagonal of R then falls in magnitude,
// and reveals the rank. Shapes are as for [QR].
type PivotedQR[E dense.Float] struct {
	// Order says that column j of A·P is column Order[j] of A.
	Order []int

	outer *QR[E] // reduces a tall A to a triangle, or is nil
	inner *QR[E]
}

// NewPivotedQR factors a. It does not change it.
func NewPivotedQR[E dense.Float](ctx context.Context, a dense.Mat[E]) (*PivotedQR[E], error) {
	return newPivoted(ctx, a, func(h *householder[E]) ([]int, error) {
		p := newPivoter(h)
		return p.order, p.factor(ctx)
	})
}

// newPivoted has factor choose the pivots of a, or of its triangle if it is tall.
func newPivoted[E dense.Float](ctx context.Context, a dense.Mat[E], factor func(*householder[E]) (order []int, err error)) (_ *PivotedQR[E], err error) {
	defer abort.RecoverCancellation(&err)
	f := new(PivotedQR[E])
	if qrReducesFirst(a.Rows, a.Cols) {
		outer, err := NewQR(ctx, a)
		if err != nil {
			return nil, err
		}
		r, buffer := scratch.Mat[E](a.Cols, a.Cols)
		defer buffer.Release()
		outer.RTo(r)
		f.outer, a = outer, r
	}
	f.inner = allocateQR[E](ctx, a.Rows, a.Cols)
	dense.TransposeContext(ctx, f.inner.h.a, a)
	if f.Order, err = factor(&f.inner.h); err != nil {
		f.Release()
		return nil, err
	}
	return f, nil
}

// PivotInPlace replaces a with the pivoted factorization, in the form of [QR.Store]. The
// first fixed columns keep their places. It returns the order, as in [PivotedQR].
func PivotInPlace[E dense.Float](a dense.Mat[E], tau []E, fixed int) []int {
	f := emptyQR[E](a.Rows, a.Cols)
	dense.Transpose(f.h.a, a)
	p := newPivoter(&f.h)
	p.fixed = fixed
	_ = p.factor(context.Background()) // Only a context can fail it.
	f.Store(gemm.N(a), tau)
	return p.order
}

// Release is as [QR.Release]. Order stays valid.
func (f *PivotedQR[E]) Release() {
	if f.outer != nil {
		f.outer.Release()
	}
	f.inner.Release()
}

// R returns a new k×n matrix that holds R.
func (f *PivotedQR[E]) R() dense.Mat[E] { return f.inner.R() }

// RContext is R that aborts when ctx ends. The R of a wide matrix is as large as that matrix.
func (f *PivotedQR[E]) RContext(ctx context.Context) dense.Mat[E] {
	return dense.TransposedContext(ctx, f.inner.h.r)
}

// RTo sets dst, which is k×n, to R.
func (f *PivotedQR[E]) RTo(dst dense.Mat[E]) { f.inner.RTo(dst) }

// Rank returns the number of leading diagonal elements of R whose magnitude is
// above tolerance times that of the first.
func (f *PivotedQR[E]) Rank(tolerance float64) int {
	r := f.inner.h.r
	for j := range r.Cols {
		if math.Abs(float64(r.At(j, j))) <= tolerance*math.Abs(float64(r.At(0, 0))) {
			return j
		}
	}
	return r.Cols
}

// MulQ computes B = Q·B. B has m rows. An error may leave it changed.
func (f *PivotedQR[E]) MulQ(ctx context.Context, b dense.Mat[E]) error {
	if err := f.inner.MulQ(ctx, f.top(b)); err != nil || f.outer == nil {
		return err
	}
	return f.outer.MulQ(ctx, b)
}

// MulQT computes B = Qᵀ·B. B has m rows. An error may leave it changed.
func (f *PivotedQR[E]) MulQT(ctx context.Context, b dense.Mat[E]) error {
	if f.outer != nil {
		if err := f.outer.MulQT(ctx, b); err != nil {
			return err
		}
	}
	return f.inner.MulQT(ctx, f.top(b))
}

// ThinQ is as [QR.ThinQ], but an error may leave q changed.
func (f *PivotedQR[E]) ThinQ(ctx context.Context, q dense.Mat[E]) (err error) {
	defer abort.RecoverCancellation(&err)
	if f.outer == nil {
		return f.inner.ThinQ(ctx, q)
	}
	setIdentityContext(ctx, q)
	return f.MulQ(ctx, q)
}

// top returns the rows of b on which the pivoted reflectors act.
func (f *PivotedQR[E]) top(b dense.Mat[E]) dense.Mat[E] { return b.RowRange(0, f.inner.h.a.Cols) }

// A pivoter is the state of a pivoted QR. Within a panel it updates only the pivot
// column and the row of R that the norms need. The rest of column i stands for
// a − V·f, where f is column i of deferred.
type pivoter[E dense.Float] struct {
	*householder[E]
	order    []int
	fixed    int // leading columns that are not pivoted
	deferred dense.Mat[E]
	// The norm of the trailing part of each column, and that norm when it was last
	// computed in full.
	norms, exact []float64
	long, short  []E // workspace, as long as a row of A and as a panel is wide
}

func newPivoter[E dense.Float](h *householder[E]) *pivoter[E] {
	n := h.a.Rows
	p := &pivoter[E]{
		householder: h, order: make([]int, n), deferred: dense.New[E](h.t.Cols, n),
		norms: make([]float64, n), long: make([]E, n), short: make([]E, h.t.Cols),
	}
	for j := range n {
		p.order[j], p.norms[j] = j, dense.Norm(h.a.Row(j))
	}
	p.exact = slices.Clone(p.norms)
	return p
}

func (p *pivoter[E]) factor(ctx context.Context) (err error) {
	defer abort.RecoverCancellation(&err)
	dense.Zero(p.t)
	n, m := p.a.Rows, p.a.Cols
	for panel := range p.panels() {
		from, to := p.panel(panel)
		for j := from; j < to; j++ {
			abort.IfDone(ctx)
			p.step(from, j)
		}
		if to < min(m, n) {
			deferred, v := p.deferred.ColRange(to, n), p.a.Block(from, to, to-from, m-to)
			gemm.MulContext(ctx, p.a.Block(to, to, n-to, m-to), -1, gemm.T(deferred), gemm.N(v), 1)
		}
	}
	p.finishWide(ctx)
	return nil
}

// step makes reflector j, in the panel that starts at column from.
func (p *pivoter[E]) step(from, j int) {
	n, m, done := p.a.Rows, p.a.Cols, j-from
	best := j
	for i := j + 1; i < n && j >= p.fixed; i++ {
		if p.norms[i] > p.norms[best] {
			best = i
		}
	}
	p.swap(j, best, done)
	p.applyDeferred(j, from, j)
	tau := p.eliminate(j)

	products := p.long[:n-from]
	matvec.Mul(products, 1, p.a.Block(from, j, n-from, m-j), p.a.Row(j)[j:], 0)
	extend(p.block(from, j+1).t, products[:done], tau)
	if j+1 == n {
		return
	}
	deferred := p.deferred.Block(0, j+1, done+1, n-j-1)
	for i, product := range products[done+1:] {
		deferred.Set(done, i, tau*product)
	}
	if done > 0 {
		matvec.MulTrans(deferred.Row(done), -tau, deferred.RowRange(0, done), products[:done], 1)
	}

	for i := range done + 1 {
		p.short[i] = p.a.At(from+i, j)
	}
	change := p.long[:deferred.Cols]
	matvec.MulTrans(change, 1, deferred, p.short[:done+1], 0)
	for i := j + 1; i < n; i++ {
		p.a.Row(i)[j] -= change[i-j-1]
		if j+1 < m && !p.downdate(i, float64(p.a.At(i, j))) {
			p.applyDeferred(i, from, j+1)
			p.norms[i] = dense.Norm(p.a.Row(i)[j+1:])
			p.exact[i] = p.norms[i]
		}
	}
}

// swap puts column best in place j, and the column that was there in its place.
func (p *pivoter[E]) swap(j, best, done int) {
	if best == j {
		return
	}
	kernel.For[E]().Swap(p.a.Row(j), p.a.Row(best))
	for i := range done {
		row := p.deferred.Row(i)
		row[j], row[best] = row[best], row[j]
	}
	p.order[j], p.order[best] = p.order[best], p.order[j]
	p.norms[best], p.exact[best] = p.norms[j], p.exact[j]
}

// applyDeferred applies the deferred Householder updates [from, to) to column i.
func (p *pivoter[E]) applyDeferred(i, from, to int) {
	if from == to {
		return
	}
	deferred := p.short[:to-from]
	for l := range deferred {
		deferred[l] = p.deferred.At(l, i)
		p.deferred.Set(l, i, 0)
	}
	matvec.MulTrans(p.a.Row(i)[to:], -1, p.a.Block(from, to, to-from, p.a.Cols-to), deferred, 1)
}

// downdate removes an element from the norm of column i. It reports false if
// cancellation has left too few digits, by the test of LAPACK's xLAQPS.
func (p *pivoter[E]) downdate(i int, element float64) bool {
	if p.norms[i] == 0 {
		return true
	}
	ratio := element / p.norms[i]
	p.norms[i] *= math.Sqrt(max(0, (1-ratio)*(1+ratio)))
	left := p.norms[i] / p.exact[i]
	left *= left
	return left*left > roundoff[E]()
}

// qrReducesFirst reports whether pivoted QR starts with an unpivoted one. That adds
// arithmetic, but pivoting does half its work in matrix-vector products, and then
// has only a triangle to work on. It fixes the order of a sum.
func qrReducesFirst(rows, cols int) bool { return rows > cols+cols/2 }
