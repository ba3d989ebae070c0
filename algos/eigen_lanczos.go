package algos

import (
	"math"
	"slices"

	"github.com/randla-go/randla/internal/dense"
	"github.com/randla-go/randla/internal/gemm"
	"github.com/randla-go/randla/internal/matvec"
	"github.com/randla-go/randla/internal/operand"
	"github.com/randla-go/randla/internal/scratch"
	"github.com/randla-go/randla/internal/spectral"
)

// lanczosRows returns the size at which a basis for k pairs is restarted.
func lanczosRows(k, width int) int { return k + 2 + max(k, 20, 4*width, min(16*width, 160)) }

// lanczos finds the pairs. A block finds no more copies of a value than it has
// vectors, but narrow blocks need fewer products. So it starts narrow, and widens
// if a value has filled the block.
func (s *eigenSolver) lanczos() error {
	s.pairs.Method = Lanczos
	width := min(s.k, 2)
	if s.op.isDense() {
		width = min(s.k, 8) // A pass over A costs the same for a few vectors as for one.
	}
	for {
		if err := s.runLanczos(width); err != nil {
			return err
		}
		if !s.pairs.Converged || !s.mayLackCopies(width) {
			return nil
		}
		width = min(4*width, s.k)
	}
}

// mayLackCopies reports whether width values are too close to tell apart, and
// another copy would displace the last value.
func (s *eigenSolver) mayLackCopies(width int) bool {
	values, accuracy := s.pairs.Values, s.opts.Tolerance*s.norm
	for _, v := range values {
		copies := 0
		for _, other := range values {
			if math.Abs(v-other) <= 1e3*accuracy {
				copies++
			}
		}
		if copies >= width && width < s.k && math.Abs(v-values[s.k-1]) > accuracy {
			return true
		}
	}
	return false
}

// A lanczosBasis holds orthonormal rows V, followed by the block Q that comes
// next, for which V·A = H·V + E·R·Q. E is the last columns of the identity.
type lanczosBasis struct {
	starts      startSource
	v           block // V, then Q
	h           block // the lower half of H
	r           block
	size, width int // the rows of V and of Q
	coupled     int // the first row of V that has more than rounding in common with Q·A
}

func (s *eigenSolver) runLanczos(width int) error {
	most := lanczosRows(s.k, width)
	if err := operand.CheckSize("algos: the Lanczos basis", most+width, s.op.Rows); err != nil {
		return err
	}
	v, buffer := scratch.Mat[float64](most+width, s.op.Rows)
	defer buffer.Release()
	b := &lanczosBasis{starts: newStartSource(s.opts.Seed), v: v, h: newBlock(most, most), r: newBlock(width, width), width: width}
	for i := range width {
		b.starts.draw(v.Row(i))
		b.starts.settle(v, i)
	}
	for {
		if err := s.step("Lanczos", s.pairs.Iterations, 0); err != nil {
			return err
		}
		if !b.extend(s.op) {
			return notFinite("A", s.op.Matrix)
		}
		s.pairs.Iterations++
		full, spent := b.size+width > most, s.pairs.Iterations >= s.opts.MaxIterations
		// Look at the pairs early only if that costs little beside a product.
		cheap := s.op.isDense() && s.op.Rows > 16*b.size
		if b.size < s.k+2 || !full && !spent && !cheap {
			continue
		}
		values, vectors, err := spectral.Eigen(s.ctx, dense.Transposed(b.h.Block(0, 0, b.size, b.size)), b.size)
		if err != nil {
			return err
		}
		order := s.leadingOrder(values)
		rival := s.promoteRival(order, values)
		values, ritz := pickPairs(values, vectors, order)
		s.pairs.Converged = s.settled(b, values, ritz, rival)
		if s.pairs.Converged || spent {
			s.pairs.Values, s.vectors = values[:s.k:s.k], newBlock(s.k, v.Cols)
			gemm.Mul(s.vectors, 1, gemm.N(ritz.RowRange(0, s.k)), gemm.N(v.RowRange(0, b.size)), 0)
			return nil
		}
		if full {
			keep := s.k + 1 + (most-s.k)/3
			b.restart(values[:keep], ritz.RowRange(0, keep))
		}
	}
}

// promoteRival moves to place k the first unwanted value whose sign is not that
// of the last wanted one, and reports whether there is one. That end of the
// spectrum may converge later, and still turn out the larger.
func (s *eigenSolver) promoteRival(order []int, values []float64) bool {
	negative := values[order[s.k-1]] < 0
	at := slices.IndexFunc(order[s.k:], func(i int) bool { return values[i] < 0 != negative })
	if s.opts.MostPositive || at < 0 {
		return false
	}
	rival := order[s.k+at]
	copy(order[s.k+1:], order[s.k:s.k+at])
	order[s.k] = rival
	return true
}

func (s *eigenSolver) settled(b *lanczosBasis, values []float64, ritz block, rival bool) bool {
	goal := max(s.opts.Tolerance/2, roundoff) * s.norm
	for i := range s.k {
		if b.residual(ritz.Row(i)) > goal {
			return false
		}
	}
	if !rival {
		return true
	}
	r := b.residual(ritz.Row(s.k))
	return r <= goal || math.Abs(values[s.k])+r <= math.Abs(values[s.k-1])
}

// residual returns ‖Ax − θx‖ for x = Vᵀy, where y is an eigenvector of H.
func (b *lanczosBasis) residual(y []float64) float64 {
	r := make([]float64, b.width)
	matvec.MulTrans(r, 1, b.r, y[b.size-b.width:], 0)
	return dense.Norm(r)
}

// extend takes Q into V, and reports whether the product was finite.
func (b *lanczosBasis) extend(op symmetric) bool {
	from, to := b.size, b.size+b.width
	w, h := b.v.RowRange(to, to+b.width), b.h.Block(from, 0, b.width, to)
	applyToRows(w, op.Matrix, b.v.RowRange(from, to))
	dense.Zero(h)
	removeSpan(w, b.v.RowRange(b.coupled, to), h.ColRange(b.coupled, to))
	before := make([]float64, b.width)
	for i := range before {
		if before[i] = dense.Norm(w.Row(i)); !operand.Finite(before[i]) {
			return false
		}
	}
	removeSpan(w, b.v.RowRange(0, to), h)
	dense.Zero(b.r)
	for i := range b.width {
		removeSpan(w.RowRange(i, i+1), w.RowRange(0, i), b.r.Block(i, 0, 1, i))
		left := normalize(w.Row(i))
		b.r.Set(i, i, left)
		if left <= before[i]/2 || left < 0x1p-960 { // Cancellation has magnified the rounding.
			b.starts.settle(b.v, to+i)
		}
	}
	b.size, b.coupled = to, from
	return true
}

// restart shrinks V to the given Ritz vectors (a thick restart).
func (b *lanczosBasis) restart(values []float64, ritz block) {
	const panel = 1 << 13
	keep := len(values)
	kept, buffer := scratch.Mat[float64](keep, panel)
	defer buffer.Release()
	for j := 0; j < b.v.Cols; j += panel {
		cols := min(panel, b.v.Cols-j)
		gemm.Mul(kept.ColRange(0, cols), 1, gemm.N(ritz), gemm.N(b.v.Block(0, j, b.size, cols)), 0)
		dense.Copy(b.v.Block(0, j, keep, cols), kept.ColRange(0, cols))
	}
	dense.Zero(b.h)
	for i := range b.width {
		copy(b.v.Row(keep+i), b.v.Row(b.size+i))
	}
	for i, value := range values {
		b.h.Set(i, i, value)
	}
	b.size, b.coupled = keep, 0
}
