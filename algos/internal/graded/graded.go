// Package graded eliminates the largest columns of a wide matrix A whose column norms differ widely. That is the first
// step of the complete orthogonal decomposition of Hough and Vavasis ("Complete orthogonal decomposition for weighted
// least squares", SIAM J. Matrix Anal. Appl. 18(2), 1997).
//
//  1. Factor A·Π = H·T by Householder QR with column pivoting. When the remainder of a column is no larger than its own
//     rounding error, set it to zero.
//  2. Factor Tᵀ = Q·R without pivoting. The columns of Tᵀ are graded, but QR is insensitive to column scaling.
//
// Step 1 cannot use matrix products, so it stops as soon as the remaining columns have similar norms.
package graded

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

// EvenColumns is the ratio of norms up to which columns may share a scale. Those three
// digits are the most that a small one loses by it.
const EvenColumns = 1 << 10

// An Elimination is the state of step 1.
type Elimination struct {
	// T is Hᵀ·[A·Π B], transposed.
	T       dense.Matrix
	Columns []Column // for each row of T that belongs to A
	Pivots  int
	// Doubt is the largest ratio of a live column's noise to the pivot, and Cleared the largest
	// noise below which a remainder was set to zero.
	Doubt, Cleared float64
}

// A Column is the state of one column of A.
type Column struct {
	Index int     // in A
	Left  float64 // the norm of what the pivots so far have left
	Noise float64 // the norm below which that is rounding
}

// RowNorms returns the norm of each row of m, which may have no columns.
func RowNorms(ctx context.Context, m dense.Matrix) []float64 {
	norms := memory.Make[float64](m.Rows)
	if m.Cols > 0 {
		abort.IfDone(ctx)
		operand.RowNorms(norms, operand.FromDense(m))
	}
	return norms
}

// Reflect applies to each row of m the reflector that takes the first to (β, 0, …, 0),
// and returns β.
func Reflect(ctx context.Context, m dense.Matrix) (beta float64) {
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

// Live returns the columns that are no pivots, and of which something is left.
func (e *Elimination) Live() iter.Seq[Column] {
	return func(yield func(Column) bool) {
		for _, c := range e.Columns[e.Pivots:] {
			if c.Left > 0 && !yield(c) {
				return
			}
		}
	}
}

// EliminateAbove pivots on the largest column, as long as what is left of it is above level.
func (e *Elimination) EliminateAbove(m call.Monitor, level float64) error {
	for e.Pivots < min(e.T.Cols, len(e.Columns)) {
		k := e.Pivots
		largest := e.LargestFrom(k)
		if e.Columns[largest].Left <= level {
			break
		}
		if err := m.Step("eliminate", k, e.T.Cols); err != nil {
			return err
		}
		e.NoteDoubt(e.Columns[largest].Left)
		e.swap(k, largest)
		beta := Reflect(m.Ctx, e.T.Block(k, k, e.T.Rows-k, e.T.Cols-k))
		e.Pivots++
		rest := e.T.Block(k+1, k+1, len(e.Columns)-k-1, e.T.Cols-k-1)
		for i, left := range RowNorms(m.Ctx, rest) {
			// A column takes on the rounding of the multiple of the pivot that it loses.
			c := &e.Columns[k+1+i]
			c.Left, c.Noise = left, dense.Hypotenuse(c.Noise, e.T.At(k+1+i, k)/beta*e.Columns[k].Noise)
			if c.Left <= c.Noise {
				c.Left, e.Cleared = 0, max(e.Cleared, c.Noise)
				clear(rest.Row(i))
			}
		}
	}
	return nil
}

// ClearingError returns the relative error if the remainders that were set to zero were not
// rounding. With uneven weights they may have been the light rows.
func (e *Elimination) ClearingError(ridge float64) float64 {
	if e.Pivots == 0 {
		return 0
	}
	return e.Cleared / dense.Hypotenuse(e.Columns[e.Pivots-1].Left, math.Sqrt(ridge))
}

// NoteDoubt raises Doubt for a pivot of the given norm.
func (e *Elimination) NoteDoubt(pivot float64) {
	for c := range e.Live() {
		e.Doubt = max(e.Doubt, c.Noise/pivot)
	}
}

// LargestFrom returns the position of the column, from first on, of which the most is left.
func (e *Elimination) LargestFrom(first int) (largest int) {
	size := -1.0
	for i, c := range e.Columns[first:] {
		if c.Left > size {
			largest, size = first+i, c.Left
		}
	}
	return largest
}

func (e *Elimination) swap(i, j int) {
	dense.SwapRows(e.T, i, j)
	e.Columns[i], e.Columns[j] = e.Columns[j], e.Columns[i]
}

// RaiseLargest puts the largest columns, after the pivots, among the first count rows of
// t. Step 2 pivots on those rows, and would otherwise drown a small one.
func (e *Elimination) RaiseLargest(ctx context.Context, count int) {
	for i := e.Pivots; i < count; i++ {
		abort.IfDone(ctx)
		e.swap(i, e.LargestFrom(i))
	}
}
