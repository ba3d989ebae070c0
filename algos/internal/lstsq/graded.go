package lstsq

import (
	"context"
	"iter"
	"math"

	"github.com/randla-go/randla/algos/internal/call"
	"github.com/randla-go/randla/internal/abort"
	"github.com/randla-go/randla/internal/dense"
	"github.com/randla-go/randla/internal/factor"
	"github.com/randla-go/randla/internal/matvec"
	"github.com/randla-go/randla/internal/memory"
	"github.com/randla-go/randla/internal/operand"
)

// Columns of very different sizes in a wide matrix A, by the complete orthogonal decomposition
// of Hough and Vavasis ("Complete orthogonal decomposition for weighted least squares",
// SIAM J. Matrix Anal. Appl. 18(2), 1997).
//
//  1. Factor A·Π = H·T by Householder QR with column pivoting. Once what is left of a
//     column is only its own rounding, set that to zero.
//  2. Factor Tᵀ = Q·R without pivoting. The columns of Tᵀ are graded, which QR ignores.
//
// Step 1 cannot use matrix products, so it stops as soon as the columns that are left
// are of a like size.

// evenColumns is the ratio of norms up to which columns may share a scale. Those three
// digits are the most that a small one loses by it.
const evenColumns = 1 << 10

// An elimination is step 1 under way.
type elimination struct {
	// t is Hᵀ·[A·Π B], transposed.
	t       dense.Matrix
	columns []gradedColumn // for each row of t that belongs to A
	pivots  int
	// doubt is the largest ratio of a live column's noise to the pivot, and cleared the largest
	// noise below which a remainder was set to zero.
	doubt, cleared float64
}

type gradedColumn struct {
	index int     // in A
	left  float64 // the norm of what the pivots so far have left
	noise float64 // the norm below which that is rounding
}

func rowNorms(ctx context.Context, m dense.Matrix) []float64 {
	norms := memory.Make[float64](m.Rows)
	if m.Cols > 0 {
		abort.IfDone(ctx)
		operand.RowNorms(norms, operand.FromDense(m))
	}
	return norms
}

// reflect applies to each row of m the reflector that takes the first to (β, 0, …, 0),
// and returns β.
func reflect(ctx context.Context, m dense.Matrix) (beta float64) {
	v, others := m.Row(0), m.RowRange(1, m.Rows)
	beta, tau := factor.Reflector(v[0], v[1:], dense.Norm(v[1:]))
	v[0] = 1
	w := memory.Make[float64](others.Rows)
	matvec.Mul(w, 1, others, v, 0)
	abort.IfDone(ctx)
	matvec.RankOne(others, -tau, w, v)
	clear(v)
	v[0] = beta
	return beta
}

// live returns the columns that are no pivots, and of which something is left.
func (e *elimination) live() iter.Seq[gradedColumn] {
	return func(yield func(gradedColumn) bool) {
		for _, c := range e.columns[e.pivots:] {
			if c.left > 0 && !yield(c) {
				return
			}
		}
	}
}

// eliminateAbove pivots on the largest column, as long as what is left of it is above level.
func (e *elimination) eliminateAbove(m call.Monitor, level float64) error {
	for e.pivots < min(e.t.Cols, len(e.columns)) {
		k := e.pivots
		largest := e.largestFrom(k)
		if e.columns[largest].left <= level {
			break
		}
		if err := m.Step("eliminate", k, e.t.Cols); err != nil {
			return err
		}
		e.noteDoubt(e.columns[largest].left)
		e.swap(k, largest)
		beta := reflect(m.Ctx, e.t.Block(k, k, e.t.Rows-k, e.t.Cols-k))
		e.pivots++
		rest := e.t.Block(k+1, k+1, len(e.columns)-k-1, e.t.Cols-k-1)
		for i, left := range rowNorms(m.Ctx, rest) {
			// A column takes on the rounding of the multiple of the pivot that it loses.
			c := &e.columns[k+1+i]
			c.left, c.noise = left, dense.Hypotenuse(c.noise, e.t.At(k+1+i, k)/beta*e.columns[k].noise)
			if c.left <= c.noise {
				c.left, e.cleared = 0, max(e.cleared, c.noise)
				clear(rest.Row(i))
			}
		}
	}
	return nil
}

// clearingError returns the relative error if the remainders that were set to zero were not
// rounding. With uneven weights they may have been the light rows.
func (e *elimination) clearingError(ridge float64) float64 {
	if e.pivots == 0 {
		return 0
	}
	return e.cleared / dense.Hypotenuse(e.columns[e.pivots-1].left, math.Sqrt(ridge))
}

func (e *elimination) noteDoubt(pivot float64) {
	for c := range e.live() {
		e.doubt = max(e.doubt, c.noise/pivot)
	}
}

func (e *elimination) largestFrom(first int) (largest int) {
	size := -1.0
	for i, c := range e.columns[first:] {
		if c.left > size {
			largest, size = first+i, c.left
		}
	}
	return largest
}

func (e *elimination) swap(i, j int) {
	dense.SwapRows(e.t, i, j)
	e.columns[i], e.columns[j] = e.columns[j], e.columns[i]
}

// raiseLargest puts the largest columns, after the pivots, among the first count rows of
// t. Step 2 pivots on those rows, and would otherwise drown a small one.
func (e *elimination) raiseLargest(ctx context.Context, count int) {
	for i := e.pivots; i < count; i++ {
		abort.IfDone(ctx)
		e.swap(i, e.largestFrom(i))
	}
}
