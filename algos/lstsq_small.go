package algos

import (
	"context"
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/randla-go/randla/internal/dense"
	"github.com/randla-go/randla/internal/factor"
	"github.com/randla-go/randla/internal/matvec"
	"github.com/randla-go/randla/internal/operand"
	"github.com/randla-go/randla/internal/scratch"
)

// plain reports whether o asks for no more than an accurate solution.
func (o *LeastSquaresOptions) plain() bool {
	return (o.Method == "" || o.Method == Auto) && o.Ridge == 0 && !o.Intercept && o.Weights == nil && o.RankTolerance == 0 && o.Progress == nil
}

// solveSmall is QR alone, for a problem that takes microseconds, where the general
// solver's bookkeeping would cost more than the arithmetic. It returns nil if the
// problem is not of that kind, or if anything about the answer is in doubt.
func solveSmall(ctx context.Context, ma, mb operand.Matrix) *Fit {
	const mostCols, mostElements, worstCondition = 32, 1 << 12, 1e11
	a, denseA := operand.Stored[float64](ma)
	b, denseB := operand.Stored[float64](mb)
	n, d := ma.Rows, ma.Cols
	if !denseA || !denseB || ma.Trans || mb.Trans || mb.Cols > 1 || d > mostCols || n <= d || n > mostElements/d {
		return nil
	}
	f, err := factor.NewQR(ctx, a, b)
	if err != nil {
		return nil
	}
	buffer := scratch.Get[float64]((d+5)*(d+1) + n)
	defer buffer.Release()
	work := block{Data: buffer.Data, Rows: d + 5, Cols: d + 1, Stride: d + 1}
	f.RTo(work.RowRange(0, d+1))
	f.Release()
	c, squares, g, y := work.Row(d + 1)[:d], work.Row(d+2), work.Row(d + 3)[:d], work.Row(d + 4)[:d]
	clear(squares)
	for i := range d + 1 {
		for j, v := range work.Row(i)[i:] {
			squares[i+j] += v * v
		}
		if !inRange(squares[i], 0x1p-400, 0x1p+400) {
			return nil
		}
	}
	inv := inverse{r: work.Block(0, 0, d, d)}
	condition := factor.Condition(inv.r)
	if !(condition <= worstCondition) {
		return nil
	}
	x, r := make([]float64, d), buffer.Data[(d+5)*(d+1):]
	for i := range c {
		c[i] = work.At(i, d)
	}
	inv.expand(x, c)
	for i := range r {
		r[i] = b.At(i, 0)
	}
	matvec.Mul(r, -1, a, x, 1)
	matvec.MulTrans(g, 1, a, r, 0)
	solveTransposed(y, inv.r, g)
	// These are the two bounds that the refinement starts with.
	var scaledX, scaledG float64
	for j, v := range x {
		scaledX, scaledG = scaledX+v*v*squares[j], scaledG+g[j]*g[j]/squares[j]
	}
	residual, backward := dense.Norm(r), dense.Norm(y)/math.Sqrt(squares[d]+float64(d)*scaledX)
	if residual > 0 {
		backward = min(backward, math.Sqrt(scaledG/float64(d))/residual)
	}
	if !(backward <= 2*aimedError) {
		return nil
	}
	return &Fit{X: mat.NewDense(d, 1, x), Residual: residual, Rank: d, Condition: condition, BackwardError: backward, Method: QR, Converged: true}
}
