// Package krylov finds extreme eigenpairs of a symmetric operator. It is the engine of
// Eigen, and through AᵀA of SVD and PCA.
//
// The method is block Lanczos with thick restarts and partial reorthogonalization
// (lanczos.go). Ritz pairs are chosen, tested and locked in ritz.go. Where the wanted values
// are clustered, it runs on a Chebyshev polynomial of the operator (filter.go).
//
// Narrow blocks need the fewest products. But a block of w vectors finds at most w copies of
// a repeated value, so the search starts again with a wider one whenever it finds that many.
package krylov

import (
	"errors"
	"math"

	"github.com/randla-go/randla/algos/internal/call"
	"github.com/randla-go/randla/algos/internal/linop"
	"github.com/randla-go/randla/internal/dense"
	"github.com/randla-go/randla/internal/factor"
	"github.com/randla-go/randla/internal/gemm"
)

// An End is the part of the spectrum that is wanted.
type End int

// The ends.
const (
	LargestMagnitude End = iota
	MostPositive
	MostNegative
)

// GuessNoise is the length of the random vector that is added to a guess of unit length. Without it, a
// search would never see a vector that is orthogonal to the guess.
const GuessNoise = 0.1

// A Problem is one search for K pairs.
type Problem struct {
	call.Monitor
	Stage string // of the reports
	A     *linop.Square
	K     int
	End   End
	// A pair (θ, v) has converged when ‖A·v − θ·v‖ ≤ Relative·|θ| + Absolute·‖A‖₂.
	Relative, Absolute float64
	// Resolution, if positive, also limits that residual to Resolution·|θ|, as far as the loss of
	// orthogonality allows, unless θ is only the rounding of ‖A‖₂.
	Resolution float64
	// The search gives up after so many products with a block, or with so many vectors in all.
	// Zero sets no limit. It always takes those that K vectors need.
	MostProducts, MostVectors int
	Start                     dense.Matrix // approximate eigenvectors as rows, or empty
	// Guess, unless it is nil, has rough approximations of the vectors as rows. They may be many: a
	// narrow first block is drawn near their span.
	Guess linop.Operator
	Seed  uint64
	// Fits returns an error unless a basis of so many rows fits in memory, with blocks of the
	// given width.
	Fits func(rows, width int) error
}

// Pairs is the outcome of a search.
type Pairs struct {
	Values    []float64    // the most wanted first
	Vectors   dense.Matrix // orthonormal columns
	Residuals []float64    // from the recurrence, and what it leaves out
	Norm      float64      // estimates ‖A‖₂ from below
	// Products counts those with a block, and Multiplied the vectors in them.
	Products, Multiplied int
	Converged            bool
}

// ErrNotFinite says that a product held a NaN or an infinity.
var ErrNotFinite = errors.New("krylov: a product is not finite")

// FitsIn reports whether a space of the given dimension has room for a search for k pairs,
// however wide its blocks become.
func FitsIn(dimension, k int) bool {
	widest := MaxWidth(k)
	return k <= dimension/4 && MinRows(k, widest)+widest < dimension
}

// A search is the state of Solve.
type search struct {
	Problem
	Pairs
	costs  Costs
	starts Starts
	filter filter
	// far bounds the end of the spectrum that is not wanted.
	far    float64
	hasGap bool // whether the spectrum has shown one that makes a sharper filter useless
	// neglected is the largest term that locking, or a loss of orthogonality, has left out of H.
	neglected float64
}

// Solve runs the search. Its K must fit in the order of A.
func (p Problem) Solve() (Pairs, error) {
	s := &search{Problem: p, costs: NewCosts(p.A.Shape()), starts: NewStarts(p.Seed), filter: identity(p.End)}
	random := s.costs.Width(p.K, p.Relative > 0)
	for {
		lacksCopies, err := s.run(random)
		if err != nil || !lacksCopies {
			return s.Pairs, err
		}
		s.Start, random = dense.Matrix{}, min(4*random, MaxWidth(p.K))
	}
}

// run iterates from the given start, and so many random vectors. It reports whether it
// stopped because they are too few.
func (s *search) run(random int) (lacksCopies bool, err error) {
	b, err := s.newBasis(random)
	if err != nil {
		return false, err
	}
	defer b.release()
	var untested, progress float64 // the work since the last test, and the progress that it showed
	for {
		if err := s.Step(s.Stage, s.Products, 0); err != nil {
			return false, err
		}
		if err := b.extend(s.multiply); err != nil {
			return false, err
		}
		untested += s.costs.Step(b.width, s.filter.degree)
		// The test needs Ritz values beyond those that are wanted. It comes sooner near the end.
		if b.size < s.K+max(2, random) || !b.isFull() && !s.exhausted() && untested < TestCost(b.size)*(1-min(2*progress, 0.75)) {
			continue
		}
		untested = 0
		r, err := s.ritzPairs(b, random)
		switch {
		case err != nil:
			return false, err
		case r.fillsBlock && !s.exhausted():
			return true, nil
		case r.converged || s.exhausted():
			s.Converged = r.converged && !r.fillsBlock
			return false, s.finish(b, r)
		case s.sharpen(r, b):
			b.startFrom(r.vectors.RowRange(0, min(max(s.K, b.width), b.size)))
		case b.isFull():
			keep := keptOnRestart(s.K, b.size)
			b.restart(r.filtered[:keep], r.vectors.RowRange(0, keep), r.lockable)
			s.neglected = max(s.neglected, dense.Norm(r.residuals[:r.lockable]))
		}
		b.level, progress = s.level(r), max(r.progress-0.25, 0)
		s.neglected = max(s.neglected, b.level*s.Norm)
	}
}

func (s *search) exhausted() bool {
	return 0 < s.MostProducts && s.MostProducts < s.Products+s.filter.degree || 0 < s.MostVectors && s.MostVectors <= s.Multiplied
}

// newBasis returns the largest basis that fits, with its first block.
func (s *search) newBasis(random int) (*basis, error) {
	width := s.Start.Rows + random
	rows := min(restartRows(s.K, width), s.A.Order-width-1)
	if s.Fits(rows, width) != nil {
		rows = min(rows, MinRows(s.K, width))
		if err := s.Fits(rows, width); err != nil {
			return nil, err
		}
	}
	b := newBasis(s.Ctx, rows, width, s.A.Order, &s.starts)
	b.level = s.FirstLevel()
	block := b.next()
	dense.Copy(block.RowRange(0, s.Start.Rows), s.Start)
	for i := s.Start.Rows; i < width; i++ {
		s.starts.Draw(block.Row(i))
	}
	if s.Guess != nil {
		drawn, weights, near := block.RowRange(s.Start.Rows, width), dense.Zeros(random, linop.Rows(s.Guess)), dense.Zeros(random, s.A.Order)
		for i := range random {
			s.starts.Draw(weights.Row(i))
		}
		linop.MulRows(near, linop.Transposed(s.Guess), weights)
		dense.Scale(drawn, GuessNoise)
		dense.AddScaled(drawn, near, 1)
	}
	b.orthonormalizeStart()
	return b, nil
}

func (s *search) finish(b *basis, r ritz) error {
	s.Values, s.Residuals, s.Vectors = r.values[:s.K:s.K], r.residuals[:s.K:s.K], dense.ZerosContext(s.Ctx, s.A.Order, s.K)
	for i, residual := range s.Residuals {
		s.Residuals[i] = math.Hypot(residual, max(s.neglected, max(s.FirstLevel(), 4*dense.Roundoff)*s.Norm))
	}
	gemm.MulContext(s.Ctx, s.Vectors, 1, gemm.T(b.v.RowRange(0, b.size)), gemm.T(r.vectors.RowRange(0, s.K)), 0)
	// The basis is orthogonal only to its level.
	return factor.Orthonormalize(s.Ctx, s.Vectors, dense.Matrix{})
}

// restartRows returns the size at which a basis for k pairs is restarted. A larger one takes
// fewer products, and more memory and orthogonalization.
func restartRows(k, width int) int { return max(MinRows(k, width), 3*k+min(12*width, 160)) }

// keptOnRestart returns how many of the vectors of a full basis a restart keeps.
func keptOnRestart(k, rows int) int { return k + 2 + (rows-k-2)/3 }
