package algos

import (
	"math"

	"github.com/randla-go/randla/internal/dense"
	"github.com/randla-go/randla/internal/factor"
	"github.com/randla-go/randla/internal/operand"
	"github.com/randla-go/randla/internal/product"
	"github.com/randla-go/randla/sketch"
)

// adaptive adds blocks to Q until A − Q·Qᵀ·A is within the tolerance, and then drops
// the triplets that it can spare.
func (it iterator[E]) adaptive(steps int) (triplets, error) {
	const firstBlock = 16
	m, n := it.a.dims()
	most := min(m, n)
	if it.k > 0 {
		most = it.width()
	}
	var q, z dense.Mat[E] // z is Aᵀ·Q
	var kept, missed, margin, allowed float64
	for number := 0; q.Cols < most; number++ {
		if err := it.step("grow", q.Cols, most); err != nil {
			return triplets{}, err
		}
		size, l := q.Cols, min(max(firstBlock, q.Cols/2), most-q.Cols)
		q, z = widened(q, m, size+l), widened(z, n, size+l)
		if err := it.addBlock(q, z.ColRange(size, size+l), number, steps); err != nil {
			return triplets{}, err
		}
		if kept = math.Hypot(kept, dense.Frobenius(z.ColRange(size, size+l))); !operand.Finite(kept) {
			return triplets{}, notFinite("A", it.a.a)
		}
		// The difference of squares has an error of some roundoffs, which
		// must be small beside it.
		if noise, rest := 100*it.roundoff(), 1-kept/it.a.norm*(kept/it.a.norm); it.a.norm > 0 && rest > 100*noise {
			missed, margin = it.a.norm*math.Sqrt(rest), it.a.norm*math.Sqrt(noise)
		} else {
			missed = probeRest(it.a, q, it.opts.Seed)
			margin = math.Sqrt(3) * missed // The truth may be twice the estimate.
		}
		allowed = it.opts.Tolerance * math.Hypot(kept, missed)
		if math.Hypot(missed, margin) <= allowed || missed <= 8*it.roundoff()*kept && margin <= 2*missed {
			break
		}
	}
	if q.Cols == min(m, n) && math.Hypot(missed, margin) > allowed && it.discrete() {
		// The test vectors were dependent, and there is no room for more.
		it.opts.Kind = sketch.Gaussian
		return it.adaptive(steps)
	}
	r := dense.New[E](q.Cols, q.Cols)
	if err := factor.Orthonormalize(it.ctx, z, r); err != nil {
		return triplets{}, err
	}
	f, err := it.extract(q, z, r, dense.Mat[E]{}, q.Cols)
	if err != nil {
		return f, err
	}
	f.missed, f.steps, f.residuals = missed, steps, make([]float64, q.Cols)
	if margin < allowed {
		f = it.shortest(f, allowed*math.Sqrt(1-margin/allowed*(margin/allowed)))
	} else {
		f = it.shortest(f, 0)
	}
	measureResiduals(f, it.a)
	return f, nil
}

// widened returns a copy of m with more columns.
func widened[E dense.Float](m dense.Mat[E], rows, cols int) dense.Mat[E] {
	w := dense.New[E](rows, cols)
	dense.Copy(w.ColRange(0, m.Cols), m)
	return w
}

// addBlock fills the last columns of q by power steps on what the others leave of
// A, and sets z to Aᵀ times them.
func (it iterator[E]) addBlock(q, z dense.Mat[E], number, steps int) error {
	size := q.Cols - z.Cols
	newest, unused := q.ColRange(size, q.Cols), dense.New[E](q.Cols, z.Cols)
	v, err := it.testMatrix(z.Cols, number)
	for step := 0; err == nil; step++ {
		mapMul(newest, it.a, v)
		if err = it.extend(newest, q.ColRange(0, size), unused); err != nil {
			break
		}
		if mapMulTrans(z, it.a, newest); step == steps {
			break
		}
		dense.Copy(v, z)
		err = factor.Recondition(it.ctx, v, dense.Mat[E]{})
	}
	return err
}

// measureResiduals computes ‖A·v − s·u‖ for triplets that have Aᵀ·u = s·v.
func measureResiduals(f triplets, a *linearMap) {
	rest := newBlock(f.u.Rows, f.u.Cols)
	mapMul(rest, a, f.v)
	for i := range rest.Rows {
		row := rest.Row(i)
		for j, u := range f.u.Row(i) {
			row[j] -= f.s[j] * u
		}
	}
	product.ColumnNorms(f.residuals, operand.FromDense(rest))
}
