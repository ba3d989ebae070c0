package lstsq

import (
	"cmp"
	"math"
	"slices"

	"github.com/randla-go/randla/algos/internal/linop"
	"github.com/randla-go/randla/algos/internal/regression"
	"github.com/randla-go/randla/internal/dense"
	"github.com/randla-go/randla/internal/factor"
	"github.com/randla-go/randla/internal/gemm"
	"github.com/randla-go/randla/internal/memory"
	"github.com/randla-go/randla/internal/operand"
)

// A conditionSample evaluates the guards of a plan. It takes the sample when the first one needs it.
type conditionSample struct {
	taken          bool
	plain, rounded float64
}

func (c *conditionSample) allows(attempt Attempt, r request, p *regression.Problem) bool {
	if attempt.MaxCondition == 0 && attempt.MaxRoundedCondition == 0 {
		return true
	}
	if !c.taken {
		c.plain, c.rounded = sampledCondition(r, p)
		c.taken = true
	}
	return (attempt.MaxCondition == 0 || c.plain <= attempt.MaxCondition) && (attempt.MaxRoundedCondition == 0 || c.rounded <= attempt.MaxRoundedCondition)
}

// sampledCondition estimates the condition number of M, with its penalty and with columns of
// unit norm, by Cholesky on a sample of its rows.
func sampledCondition(r request, a *regression.Problem) (plain, rounded float64) {
	p := a.Unknowns()
	height := sampledRows(a.Rows, p)
	if a.Traits().Sparse || height == 0 || linop.CheckMemory("a sample", float64(sampleBlock+p)*float64(p)) != nil {
		return choleskyCondition, math.Inf(1) // The method itself is about as cheap.
	}
	penalty := r.Ridge * float64(height) / float64(a.Rows)
	if penalty > 0 { // It may be large enough to settle the question without a factorization.
		norms, more := memory.Make[float64](p), memory.Make[float64](p)
		eachSampleBlock(a, height, func(block dense.Matrix) {
			operand.ColumnNorms(more, operand.FromDense(block))
			dense.Hypot(norms, more)
		})
		inverse, root := math.Hypot(1, slices.Max(norms[a.Intercepts:])/math.Sqrt(penalty)), math.Sqrt(float64(p))
		if rounded = math.Sqrt(root) * inverse; rounded < singlesCondition/2 {
			return root * inverse, rounded
		}
	}
	g, buffer := dense.Borrow[float64](p, p)
	defer buffer.Release()
	dense.Zero(g)
	for j := a.Intercepts; j < p; j++ {
		g.Set(j, j, penalty)
	}
	eachSampleBlock(a, height, func(block dense.Matrix) {
		gemm.MulHalfContext(r.Ctx, g, gemm.Upper, 1, gemm.T(block), gemm.N(block), 1)
	})
	factors := memory.Make[float64](p)
	for j := range factors {
		g.Set(j, j, cmp.Or(g.At(j, j), 1)) // A column that the sample misses says nothing of the others.
		factors[j] = 1 / math.Sqrt(g.At(j, j))
	}
	dense.ScaleColumns(g, factors)
	dense.ScaleRows(g, factors)
	if _, ok := factor.CholeskyContext(r.Ctx, g); !ok {
		return math.Inf(1), math.Inf(1)
	}
	spectrum := newPreconditioner(g, r.sharedScale)
	return spectrum.largest / spectrum.smallest, spectrum.roundedCondition()
}

// sampleBlock is the number of sampled rows that are held at once.
const sampleBlock = 256

// eachSampleBlock calls use with blocks of so many evenly spaced rows of M in all.
func eachSampleBlock(a *regression.Problem, height int, use func(block dense.Matrix)) {
	room, buffer := dense.Borrow[float64](min(height, sampleBlock), a.Unknowns())
	defer buffer.Release()
	for first := 0; first < height; first += room.Rows {
		block := room.RowRange(0, min(room.Rows, height-first))
		for i := range block.Rows {
			a.ReadRows(block.RowRange(i, i+1), (first+i)*(a.Rows/height))
		}
		use(block)
	}
}

// sampledRows returns the rows of an n×d matrix from which to estimate its condition
// number, or zero if the sample would cost a quarter of the whole Gram matrix.
func sampledRows(n, d int) int {
	if rows := 2*d + 16; n >= 4*rows {
		return rows
	}
	return 0
}
