package eigen

import (
	"cmp"
	"math"
	"math/bits"
	"slices"

	"github.com/randla-go/randla/algos/internal/call"
	"github.com/randla-go/randla/algos/internal/krylov"
	"github.com/randla-go/randla/algos/internal/linop"
	"github.com/randla-go/randla/internal/abort"
	"github.com/randla-go/randla/internal/dense"
	"github.com/randla-go/randla/internal/memory"
)

// The truncated power method (Yuan and Zhang, "Truncated power method for sparse
// eigenvalue problems", JMLR 14, 2013), for the sparse unit vector that maximizes xᵀAx:
//
//	x ← keep the largest elements of (A + shift·I)·x, and normalize
//
// It finds a local maximum, so several starts run together for a few steps, and then
// only the one with the largest xᵀAx continues.

const (
	// denseStartSteps is how long one start of the truncated power method stays dense. More
	// steps cost products, and find a better start. Shown by SparsePCA.
	denseStartSteps = 8
	// trialSteps is how long all the starts then compete. More steps cost products, and
	// choose the best start more surely.
	trialSteps = 16
)

// Truncated is the method on a symmetric operator of order N.
type Truncated struct {
	call.Monitor
	Options
	N, Nonzeros, Restarts int
	Start                 []float64 // a unit vector, or nil
	Starts                krylov.Starts

	Apply    func(y, x dense.Matrix) // multiplies each row
	Diagonal []float64               // nil if it is not known
	Noise    float64                 // a product of at most this norm is rounding error

	work []float64
}

// Vectors returns the number of starts, which are multiplied together.
func (s *Truncated) Vectors() int {
	if s.Start != nil {
		return s.Restarts + 1
	}
	return cmp.Or(s.Restarts, 8)
}

// Memory returns the number of values that the method holds, apart from those of its products.
// Each start has its current and its proposed vector, with their images.
func (s *Truncated) Memory() float64 { return float64(4*s.Vectors()+4) * float64(s.N) }

// On runs the method on a.
func (s *Truncated) On(a Symmetric) (*Pair, error) {
	if err := linop.CheckMemory("the truncated power method", s.Memory()+a.A.Workspace(s.Vectors())); err != nil {
		return nil, err
	}
	s.Apply = func(y, x dense.Matrix) { linop.MulRows(y, a.A, x) }
	if !a.A.Traits().Implicit { // There, the diagonal would cost a product for each element.
		s.Diagonal = linop.Diagonal(a.A)
	}
	return s.Find()
}

// An iterate is the state of the iteration from one start.
type iterate struct {
	x, y []float64 // y = A·x, or nil before the first product
	// shift is added to the diagonal. A step cannot lower xᵀAx if the shifted
	// matrix has no negative curvature along it.
	shift float64
	done  bool
}

// Find returns the best local maximum among the starts. It sets Start to nil, so that a
// later call does not begin there again.
func (s *Truncated) Find() (*Pair, error) {
	s.work = memory.Make[float64](s.N)
	trial := s.firstVectors()
	images, iterates := dense.ZerosContext(s.Ctx, trial.Rows, s.N), memory.Make[iterate](trial.Rows)
	// The last start is dense at first, and then loses half of its elements in each step.
	const denseSteps, sparseSteps = denseStartSteps, trialSteps
	halvings := bits.Len(uint(s.N / s.Nonzeros))
	gradual := trial.Rows > 1 || s.Start == nil
	s.Start = nil
	for step := 1; ; step++ {
		if err := s.Step("truncated power method", step-1, s.MaxIterations); err != nil {
			return nil, err
		}
		limit := func(i, step int) int {
			if gradual && i == trial.Rows-1 && step < s.MaxIterations {
				return max(s.Nonzeros, s.N>>max(0, step-denseSteps))
			}
			return s.Nonzeros
		}
		for i := range iterates {
			s.propose(trial.Row(i), &iterates[i], limit(i, step))
		}
		s.Apply(images, trial)
		if !dense.AllFinite(images) {
			return nil, call.ErrOverflow
		}
		running := false
		for i := range iterates {
			s.advance(&iterates[i], trial.Row(i), images.Row(i), limit(i, step-1) > s.Nonzeros)
			running = running || !iterates[i].done
		}
		last := !running || step == s.MaxIterations
		if last || step == denseSteps+halvings+sparseSteps {
			best := slices.MaxFunc(iterates, func(a, b iterate) int { return cmp.Compare(dense.Dot(a.x, a.y), dense.Dot(b.x, b.y)) })
			if last {
				return s.pairOf(best, step), nil
			}
			iterates, trial, images = []iterate{best}, trial.RowRange(0, 1), images.RowRange(0, 1)
		}
	}
}

// firstVectors returns the starts, as rows: the caller's, the variables with the
// largest diagonal together and one by one, and random vectors.
func (s *Truncated) firstVectors() dense.Matrix {
	count := s.Vectors()
	v := dense.Zeros(count, s.N)
	ranked := memory.Make[int](len(s.Diagonal))
	for j := range ranked {
		ranked[j] = j
	}
	slices.SortStableFunc(ranked, func(i, j int) int { return cmp.Compare(s.Diagonal[j], s.Diagonal[i]) })
	for i := range count {
		abort.IfDone(s.Ctx)
		x := v.Row(count - 1 - i)
		switch {
		case i%4 == 0 || i-i/4-2 >= len(ranked) || len(ranked) == 0:
			s.Starts.Draw(x)
		case i == 1:
			s.Starts.Draw(s.work)
			for _, j := range ranked[:s.Nonzeros] {
				x[j] = s.work[j]
			}
		default:
			x[ranked[i-i/4-2]] = 1
		}
	}
	copy(v.Row(0), s.Start)
	return v
}

// propose sets x to c's next vector. Before the first step, x holds the start.
func (s *Truncated) propose(x []float64, c *iterate, nonzeros int) {
	if c.y != nil {
		copy(x, c.y)
		dense.Axpy(x, c.x, c.shift)
		if dense.Norm(x) <= s.Noise || c.done {
			copy(x, c.x)
		}
	}
	keepLargest(x, nonzeros, s.work)
	dense.Normalize(x)
}

// advance accepts the step from c.x to x, where y = A·x. If the shifted matrix has
// negative curvature along the step, it raises the shift and rejects the step, unless
// c.x has too many nonzeros to be kept.
func (s *Truncated) advance(c *iterate, x, y []float64, tooDense bool) {
	if c.y == nil {
		c.x, c.y = memory.Clone(x), memory.Clone(y)
		return
	}
	moved := distance(s.work, x, c.x, 1)
	c.done = moved <= s.Tolerance && !tooDense
	if moved > 1e-7 {
		curvature := (dense.Dot(s.work, y) - dense.Dot(s.work, c.y)) / (moved * moved)
		if curvature+c.shift < -1e-6*dense.Norm(y) {
			c.shift = -1.5 * curvature
			if !tooDense {
				return
			}
		}
	}
	copy(c.x, x)
	copy(c.y, y)
}

// pairOf returns c as a result, with its residual taken over its support only.
func (s *Truncated) pairOf(c iterate, steps int) *Pair {
	p := &Pair{Value: dense.Dot(c.x, c.y), Vector: c.x, Iterations: steps, Converged: c.done}
	sign := dense.Orient(memory.Clone(c.x))
	clear(s.work)
	for j, v := range c.x {
		if v != 0 { // Zeros keep their positive sign.
			s.work[j], c.x[j] = c.y[j]-p.Value*v, sign*v
		}
	}
	p.Residual = dense.Norm(s.work)
	return p
}

// keepLargest zeroes all but the count elements of x of largest magnitude. Ties go to
// the lowest index.
func keepLargest(x []float64, count int, work []float64) {
	if count >= len(x) {
		return
	}
	// Gather candidates, and prune them whenever they have doubled.
	kept, threshold := work[:0], 0.0
	prune := func() {
		if len(kept) >= count {
			slices.Sort(kept)
			kept = append(kept[:0], kept[len(kept)-count:]...)
			threshold = kept[0]
		}
	}
	for _, v := range x {
		if math.Abs(v) > threshold {
			kept = append(kept, math.Abs(v))
			if len(kept)/2 == count {
				prune()
			}
		}
	}
	prune()
	ties := 0
	for _, v := range kept {
		if v == threshold {
			ties++
		}
	}
	for j, v := range x {
		if math.Abs(v) == threshold && ties > 0 {
			ties--
		} else if math.Abs(v) <= threshold {
			x[j] = 0
		}
	}
}
