// Block Lanczos with thick restarts (Wu and Simon, "Thick-restart Lanczos method for large
// symmetric eigenvalue problems", SIAM J. Matrix Anal. Appl. 22(2), 2000, here with blocks in
// place of single vectors). Vectors are rows. The orthonormal basis V and the next block Q
// satisfy
//
//	V·A = H·V + E·R·Q
//
// where E is the last columns of the identity. Each step appends Q to V, and takes
// the next Q and R from the part of Q·A that is orthogonal to V. An eigenpair (θ, y)
// of H gives the Ritz pair (θ, Vᵀy), whose residual is ‖Rᵀ·Eᵀ·y‖. When V is full it
// shrinks to the leading Ritz vectors, and H to their values. Q is then coupled to every
// row of V, and the next step restores the relation.
//
// In exact arithmetic a step needs only the last two blocks. Rounding lets the new block
// drift towards the older ones. Its products with two random combinations of the rows of V
// measure that drift, and only if it is above a level are the last two blocks projected
// against all of V.

package krylov

import (
	"context"
	"math"

	"github.com/randla-go/randla/internal/dense"
	"github.com/randla-go/randla/internal/gemm"
	"github.com/randla-go/randla/internal/matvec"
)

const (
	// restartColumns is the width of the panel through which a basis is rotated in place. A
	// wider one takes more memory, and fewer calls.
	restartColumns = 1 << 12
	// minLevel is the least loss of orthogonality that is worth measuring. A step
	// loses nearly as much, so below it every step reorthogonalizes.
	minLevel = 2e-14
)

// probes is the number of those combinations. With two, the chance of underestimating the
// drift a hundredfold is 10⁻⁴.
const probes = 2

// A basis holds the terms of that relation.
type basis struct {
	ctx         context.Context
	starts      *Starts
	v           dense.Matrix // V, then Q
	h, r        dense.Matrix // the lower half of H, and the lower triangular R
	size, width int          // the rows of V and of Q
	coupled     int          // in exact arithmetic, Q·A is orthogonal to the rows of V before this one
	steps       int          // since the first block
	locked      int          // the leading rows of V are converged vectors, which restarts leave alone

	level           float64      // of the drift that is allowed
	weights, sketch dense.Matrix // sketch = weights·V, for the rows of V before sketched
	sketched        int
	release         func()
}

func newBasis(ctx context.Context, rows, width, order int, starts *Starts) *basis {
	all, buffer := dense.BorrowContext[float64](ctx, rows+width+probes, dense.SpreadStride[float64](order))
	all.Cols = order
	b := &basis{
		ctx: ctx, starts: starts, width: width, v: all.RowRange(probes, all.Rows), h: dense.Zeros(rows, rows), r: dense.Zeros(width, width),
		weights: dense.Zeros(probes, rows), sketch: all.RowRange(0, probes), release: buffer.Release,
	}
	starts.Draw(b.weights.Data)
	dense.Scale(b.weights, math.Sqrt(float64(rows)))
	return b
}

func (b *basis) next() dense.Matrix { return b.v.RowRange(b.size, b.size+b.width) }
func (b *basis) isFull() bool       { return b.size+b.width > b.h.Rows }

// orthonormalizeStart does that to the first block, whatever its rank.
func (b *basis) orthonormalizeStart() {
	for i := range b.width {
		b.starts.Orthonormalize(b.v, i)
	}
}

// extend appends Q to V, and computes the new rows of H and the next Q and R.
func (b *basis) extend(multiply func(dst, x dense.Matrix)) error {
	from, to := b.size, b.size+b.width
	newest, h := b.next(), b.h.Block(from, 0, b.width, to)
	b.size, b.steps = to, b.steps+1
	w := b.next()
	multiply(w, newest)

	dense.Zero(h)
	RemoveSpan(w, b.v.RowRange(b.coupled, to), h.ColRange(b.coupled, to))
	b.coupled = from
	before := make([]float64, b.width)
	for i := range before {
		before[i] = dense.Norm(w.Row(i))
	}
	if !dense.Finite(before...) {
		return ErrNotFinite
	}
	if b.hasDrifted(w, before) {
		RemoveSpan(b.v.RowRange(from, to+b.width), b.v.RowRange(0, from), dense.Matrix{})
		RemoveSpan(w, newest, h.ColRange(from, to))
	}
	b.factorBlock(w, before)
	return nil
}

// hasDrifted reports whether the rows of w, which have the given norms, are further than
// the level from being orthogonal to V.
func (b *basis) hasDrifted(w dense.Matrix, norms []float64) bool {
	if b.level < minLevel {
		return true
	}
	if b.sketched == 0 {
		dense.Zero(b.sketch)
	}
	matvec.AddCombinations(b.sketch, 1, b.weights.ColRange(b.sketched, b.size), b.v.RowRange(b.sketched, b.size))
	b.sketched = b.size
	drift := dense.Zeros(w.Rows, probes)
	matvec.InnerProducts(drift, w, b.sketch)
	for i, norm := range norms {
		if !(dense.Norm(drift.Row(i)) < b.level*norm) {
			return true
		}
	}
	return false
}

// factorBlock computes W = R·Q in place, by Gram-Schmidt, given the norms that its rows had
// before they were last projected.
func (b *basis) factorBlock(w dense.Matrix, before []float64) {
	// Cancellation magnifies the drift, and underflow the rounding.
	cancellation := 2.0
	if b.level >= minLevel {
		cancellation = 16
	}
	dense.Zero(b.r)
	for i := range b.width {
		RemoveSpan(w.RowRange(i, i+1), w.RowRange(0, i), b.r.Block(i, 0, 1, i))
		norm := dense.Normalize(w.Row(i))
		b.r.Set(i, i, norm)
		if norm <= before[i]/cancellation || norm < 0x1p-960 {
			b.starts.Orthonormalize(b.v, b.size+i)
		}
	}
}

// residual returns ‖A·x − θ·x‖ for x = Vᵀy, where y is an eigenvector of H.
func (b *basis) residual(y []float64) float64 {
	r := make([]float64, b.width)
	matvec.MulTrans(r, 1, b.r, y[b.size-b.width:], 0)
	return dense.Norm(r)
}

// combine sets the rows of V from first on to mix·V, where mix has no part in the rows before.
func (b *basis) combine(first int, mix dense.Matrix) {
	old := b.v.RowRange(first, b.size)
	room, buffer := dense.Borrow[float64](mix.Rows, restartColumns)
	defer buffer.Release()
	for j := 0; j < old.Cols; j += room.Cols {
		part := old.ColRange(j, min(j+room.Cols, old.Cols))
		gemm.MulContext(b.ctx, room.ColRange(0, part.Cols), 1, gemm.N(mix.ColRange(first, b.size)), gemm.N(part), 0)
		dense.Copy(part.RowRange(0, mix.Rows), room.ColRange(0, part.Cols))
	}
}

// restart shrinks V to the Ritz vectors ritz·V, and locks the first few.
func (b *basis) restart(values []float64, ritz dense.Matrix, lock int) {
	keep, unmoved := len(values), 0
	for unmoved < b.locked && ritz.At(unmoved, unmoved) == 1 {
		unmoved++
	}
	b.combine(unmoved, ritz.RowRange(unmoved, keep))
	for i := range b.width {
		copy(b.v.Row(keep+i), b.v.Row(b.size+i))
	}
	dense.Zero(b.h)
	for i, value := range values {
		b.h.Set(i, i, value)
	}
	b.size, b.coupled, b.sketched, b.locked = keep, 0, 0, lock
}

// startFrom empties V, and makes Q of the Ritz vectors ritz·V. If they are more than a block,
// each row of Q is a random combination of them.
func (b *basis) startFrom(ritz dense.Matrix) {
	mix := ritz
	if ritz.Rows > b.width {
		weights := dense.Zeros(b.width, ritz.Rows)
		b.starts.Draw(weights.Data)
		mix = dense.Zeros(b.width, ritz.Cols)
		gemm.MulContext(b.ctx, mix, 1, gemm.N(weights), gemm.N(ritz), 0)
	}
	b.combine(0, mix)
	b.size, b.coupled, b.sketched, b.locked, b.steps = 0, 0, 0, 0, 0
	b.orthonormalizeStart()
}
