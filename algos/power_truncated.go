package algos

import (
	"cmp"
	"context"
	"math"
	"math/bits"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/randla-go/randla/internal/dense"
	"github.com/randla-go/randla/internal/operand"
)

// TruncatedPowerOptions configure [TruncatedPower] and [SparsePCA]. The zero value
// is the default.
type TruncatedPowerOptions struct {
	// Tolerance ends the iteration when a step moves the unit vector by less.
	// Zero means 1e-9.
	Tolerance float64
	// MaxIterations caps the products for each vector. Zero means 10000.
	MaxIterations int
	// Start, unless nil, is a warm start for the first vector.
	Start []float64
	// Restarts is the number of other starts, at most 1024. They run side by
	// side for a few steps, and the best goes on. Zero means 8, or none
	// beside a Start.
	Restarts int
	// Seed chooses the random starts.
	Seed uint64
	// Progress, unless nil, is called between products.
	Progress func(Progress)
}

// TruncatedPower looks for the unit vector v with at most the given number of
// nonzeros that maximizes vᵀAv, for a symmetric A. After each step of the power
// method it keeps the elements of largest magnitude. A need not be positive
// semidefinite.
//
// The problem is NP-hard, and the answer is a local maximum: the best from
// several starts.
func TruncatedPower(ctx context.Context, a mat.Matrix, nonzeros int, opts TruncatedPowerOptions) (*Eigenpair, error) {
	op, err := newSymmetric(a)
	if err != nil {
		return nil, err
	}
	s, err := newSparseSearch(ctx, op.Rows, nonzeros, opts)
	if err != nil {
		return nil, err
	}
	s.apply = func(y, x block) { applyToRows(y, op.Matrix, x) }
	if op.Form != operand.Implicit { // There, the diagonal would cost a product for each element.
		s.diagonal = make([]float64, op.Rows)
		for i := range s.diagonal {
			operand.Read(dense.RowVector(s.diagonal[i:i+1]), op.Matrix, i, i)
		}
	}
	return s.find()
}

// A sparseSearch runs the truncated power method on a symmetric operator.
type sparseSearch struct {
	monitor
	opts        TruncatedPowerOptions
	n, nonzeros int
	starts      startSource

	apply    func(y, x block) // to each row
	diagonal []float64        // nil if it is not known
	noise    float64          // the norm of a product that is only rounding

	work []float64
}

func newSparseSearch(ctx context.Context, n, nonzeros int, opts TruncatedPowerOptions) (s *sparseSearch, err error) {
	switch {
	case nonzeros < 1 || nonzeros > n:
		return nil, badOption("the number of nonzeros is %d, want 1 to %d", nonzeros, n)
	case opts.Restarts < 0 || opts.Restarts > 1024:
		return nil, badOption("Restarts is %d, want 0 to 1024", opts.Restarts)
	}
	if err := checkStoppingRule(opts.Tolerance, opts.MaxIterations); err != nil {
		return nil, err
	}
	if opts.Start, err = unitStart(opts.Start, n); err != nil {
		return nil, err
	}
	opts.Tolerance, opts.MaxIterations = cmp.Or(opts.Tolerance, 1e-9), cmp.Or(opts.MaxIterations, 10000)
	return &sparseSearch{
		monitor: monitor{ctx, opts.Progress}, opts: opts, n: n, nonzeros: nonzeros,
		starts: newStartSource(opts.Seed), work: make([]float64, n),
	}, nil
}

// A climber is the iteration from one start.
type climber struct {
	x, y []float64 // y = A·x, or nil before the first product
	// shift is added to the diagonal. A step cannot lower xᵀAx if the shifted
	// matrix has no negative curvature along it.
	shift float64
	done  bool
}

// find returns the best vector that it can. It uses up the warm start.
func (s *sparseSearch) find() (*Eigenpair, error) {
	trial := s.firstVectors()
	images, climbers := newBlock(trial.Rows, s.n), make([]climber, trial.Rows)
	// The last start is dense at first, and loses half its elements a step.
	const denseSteps, sparseSteps = 8, 16
	halvings := bits.Len(uint(s.n / s.nonzeros))
	gradual := trial.Rows > 1 || s.opts.Start == nil
	s.opts.Start = nil
	for step := 1; ; step++ {
		if err := s.step("truncated power method", step-1, s.opts.MaxIterations); err != nil {
			return nil, err
		}
		limit := func(i, step int) int {
			if gradual && i == trial.Rows-1 && step < s.opts.MaxIterations {
				return max(s.nonzeros, s.n>>max(0, step-denseSteps))
			}
			return s.nonzeros
		}
		for i := range climbers {
			s.propose(trial.Row(i), &climbers[i], limit(i, step))
		}
		if s.apply(images, trial); !finite(images) {
			return nil, errOverflow
		}
		running := false
		for i := range climbers {
			s.advance(&climbers[i], trial.Row(i), images.Row(i), limit(i, step-1) > s.nonzeros)
			running = running || !climbers[i].done
		}
		last := !running || step == s.opts.MaxIterations
		if last || step == denseSteps+halvings+sparseSteps {
			best := slices.MaxFunc(climbers, func(a, b climber) int { return cmp.Compare(dot(a.x, a.y), dot(b.x, b.y)) })
			if last {
				return s.pairOf(best, step), nil
			}
			climbers, trial, images = []climber{best}, trial.RowRange(0, 1), images.RowRange(0, 1)
		}
	}
}

// firstVectors returns the starts, as rows: the caller's, the variables with the
// largest diagonal together and one by one, and random vectors.
func (s *sparseSearch) firstVectors() block {
	count := cmp.Or(s.opts.Restarts, 8)
	if s.opts.Start != nil {
		count = s.opts.Restarts + 1
	}
	v := newBlock(count, s.n)
	ranked := make([]int, len(s.diagonal))
	for j := range ranked {
		ranked[j] = j
	}
	slices.SortStableFunc(ranked, func(i, j int) int { return cmp.Compare(s.diagonal[j], s.diagonal[i]) })
	for i := range count {
		x := v.Row(count - 1 - i)
		switch {
		case i%4 == 0 || i-i/4-2 >= len(ranked) || len(ranked) == 0:
			s.starts.draw(x)
		case i == 1:
			s.starts.draw(s.work)
			for _, j := range ranked[:s.nonzeros] {
				x[j] = s.work[j]
			}
		default:
			x[ranked[i-i/4-2]] = 1
		}
	}
	copy(v.Row(0), s.opts.Start)
	return v
}

// propose sets x to c's next vector. Before the first step, x holds the start.
func (s *sparseSearch) propose(x []float64, c *climber, nonzeros int) {
	if c.y != nil {
		copy(x, c.y)
		if axpy(x, c.x, c.shift); dense.Norm(x) <= s.noise || c.done {
			copy(x, c.x)
		}
	}
	keepLargest(x, nonzeros, s.work)
	normalize(x)
}

// advance moves c to x, whose product is y, or else raises its shift. A vector
// that had too many nonzeros always moves.
func (s *sparseSearch) advance(c *climber, x, y []float64, tooDense bool) {
	if c.y == nil {
		c.x, c.y = slices.Clone(x), slices.Clone(y)
		return
	}
	moved := distanceToMultiple(s.work, x, c.x, 1)
	c.done = moved <= s.opts.Tolerance && !tooDense
	if moved > 1e-7 {
		curvature := (dot(s.work, y) - dot(s.work, c.y)) / (moved * moved)
		if curvature+c.shift < -1e-6*dense.Norm(y) {
			if c.shift = -1.5 * curvature; !tooDense {
				return
			}
		}
	}
	copy(c.x, x)
	copy(c.y, y)
}

func (s *sparseSearch) pairOf(c climber, steps int) *Eigenpair {
	p := &Eigenpair{Value: dot(c.x, c.y), Vector: c.x, Iterations: steps, Converged: c.done}
	sign := orientation(c.x)
	clear(s.work)
	for j, v := range c.x {
		if v != 0 {
			s.work[j], c.x[j] = c.y[j]-p.Value*v, sign*v
		}
	}
	p.Residual = dense.Norm(s.work)
	return p
}

// keepLargest clears all but count elements of x. Of equals it keeps the first.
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
			if kept = append(kept, math.Abs(v)); len(kept)/2 == count {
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
