package algos

import (
	"cmp"
	"context"
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/randla-go/randla/internal/dense"
	"github.com/randla-go/randla/internal/operand"
	"github.com/randla-go/randla/internal/spectral"
)

// Lanczos is the restarted block Lanczos method of [Eigen]. It gives way to
// [Exact] if its basis would fill the whole space.
const Lanczos Method = "lanczos"

// EigenOptions configure [Eigen]. The zero value is the default.
type EigenOptions struct {
	// Method is Auto, Lanczos or Exact.
	Method Method
	// MostPositive asks for the most positive values, in place of those of
	// largest magnitude.
	MostPositive bool
	// Tolerance is the residual to reach, as a share of ‖A‖₂. Zero means 1e-10.
	Tolerance float64
	// MaxIterations caps the products of A with a block of vectors, though
	// never below those that k vectors need. Zero means 10000.
	MaxIterations int
	// Seed chooses the start.
	Seed uint64
	// Progress, unless nil, is called between products.
	Progress func(Progress)
}

// An EigenResult is some of the eigenvalues of a symmetric matrix, with their vectors.
type EigenResult struct {
	// Values has the leading value first. Of λ and −λ, the positive one leads.
	Values []float64
	// Vectors has an orthonormal column for each value. The element of
	// largest magnitude in each is positive.
	Vectors *mat.Dense
	// Residuals holds ‖Av − λv‖ for each pair, computed from A. An eigenvalue
	// of A lies within that distance of λ.
	Residuals []float64

	// Method is the method that gave the pairs.
	Method Method
	// Iterations counts the products of Lanczos.
	Iterations int
	// Converged reports whether every pair has the accuracy that was asked for.
	Converged bool
}

const eigenTolerance = 1e-10

// Eigen returns the k eigenvalues of largest magnitude of a symmetric matrix, and
// their vectors. A repeated value comes as often as it is repeated. A matrix that
// is not symmetric, beyond rounding, is an error.
//
// The arithmetic is float64, whatever A holds. Lanczos needs only products with
// A, and memory for a few times k vectors.
func Eigen(ctx context.Context, a mat.Matrix, k int, opts EigenOptions) (*EigenResult, error) {
	if m := opts.Method; m != "" && m != Auto && m != Lanczos && m != Exact {
		return nil, badOption("unknown method %q: the methods are %v", m, []Method{Auto, Lanczos, Exact})
	}
	if err := checkStoppingRule(opts.Tolerance, opts.MaxIterations); err != nil {
		return nil, err
	}
	op, err := newSymmetric(a)
	if err != nil {
		return nil, err
	}
	if k < 1 || k > op.Rows {
		return nil, badOption("k is %d, but a matrix of order %d has from 1 to %d eigenpairs to give", k, op.Rows, op.Rows)
	}
	opts.Tolerance, opts.MaxIterations = cmp.Or(opts.Tolerance, eigenTolerance), cmp.Or(opts.MaxIterations, 10000)
	s := &eigenSolver{monitor: monitor{ctx, opts.Progress}, op: op, k: k, opts: opts}
	if err := s.step("start", 0, 0); err != nil {
		return nil, err
	}
	solve := s.lanczos
	if s.prefersExact() {
		solve = s.exact
	}
	if err := solve(); err != nil {
		return nil, err
	}
	return s.verified()
}

func checkStoppingRule(tolerance float64, iterations int) error {
	switch {
	case !inRange(tolerance, 0, 1):
		return badOption("Tolerance is %v, want a number from 0 to 1", tolerance)
	case iterations < 0:
		return badOption("MaxIterations is %d, want a positive number", iterations)
	}
	return nil
}

type eigenSolver struct {
	monitor
	op   symmetric
	k    int
	opts EigenOptions

	pairs   EigenResult
	vectors block   // a row for each value
	norm    float64 // estimates ‖A‖₂
}

func (s *eigenSolver) prefersExact() bool {
	n := s.op.Rows
	switch {
	case s.opts.Method == Exact || s.k > n/4 || lanczosRows(s.k, s.k)+s.k >= n:
		return true
	case s.opts.Method == Lanczos || n > largestOrder:
		return false
	case s.op.isDense():
		return (n-400)/25 <= s.k
	}
	return (n-100)/10 <= s.k
}

func (s *eigenSolver) exact() error {
	n := s.op.Rows
	if n > largestOrder {
		return badOption("A has order %d, and %d pairs by the exact method need an order of at most %d", n, s.k, largestOrder)
	}
	if err := operand.CheckSize("algos: a dense copy of A", n, n); err != nil {
		return err
	}
	a, stored := operand.Stored[float64](s.op.Matrix)
	if !stored {
		a = operand.Copy[float64](s.op.Matrix)
	}
	values, vectors, err := spectral.Eigen(s.ctx, a, s.k)
	if err != nil {
		return err
	}
	order := s.leadingOrder(values)[:s.k]
	for i, j := range order {
		if i != j { // A negative value leads.
			if _, vectors, err = spectral.Eigen(s.ctx, a, n); err != nil {
				return err
			}
			break
		}
	}
	s.pairs.Method, s.pairs.Converged = Exact, true
	s.pairs.Values, s.vectors = pickPairs(values, vectors, order)
	return nil
}

// leadingOrder returns the indices of descending values, the most wanted first.
// It also learns ‖A‖₂ from them.
func (s *eigenSolver) leadingOrder(values []float64) []int {
	top, bottom := 0, len(values)-1
	s.norm = max(s.norm, values[top], -values[bottom])
	order := make([]int, len(values))
	for i := range order {
		// Rounding must not decide between λ and −λ.
		if s.opts.MostPositive || values[top]+values[bottom] >= -1e-13*s.norm {
			order[i] = top
			top++
		} else {
			order[i] = bottom
			bottom--
		}
	}
	return order
}

// pickPairs returns the given values, and those columns of vectors as rows.
func pickPairs(values []float64, vectors block, picks []int) ([]float64, block) {
	picked, rows := make([]float64, len(picks)), newBlock(len(picks), vectors.Rows)
	for i, j := range picks {
		picked[i] = values[j]
		dense.Transpose(rows.RowRange(i, i+1), vectors.ColRange(j, j+1))
	}
	return picked, rows
}

// verified measures the pairs against A itself.
func (s *eigenSolver) verified() (*EigenResult, error) {
	p, images := s.pairs, newBlock(s.k, s.op.Rows)
	for i := range s.k {
		scale(s.vectors.Row(i), orientation(s.vectors.Row(i)))
	}
	applyToRows(images, s.op.Matrix, s.vectors)
	p.Residuals = make([]float64, s.k)
	for i, value := range p.Values {
		axpy(images.Row(i), s.vectors.Row(i), -value)
		p.Residuals[i] = dense.Norm(images.Row(i))
		if !operand.Finite(p.Residuals[i] + math.Abs(value)) {
			return nil, errOverflow
		}
		p.Converged = p.Converged && p.Residuals[i] <= s.opts.Tolerance*s.norm+s.op.skew
	}
	p.Vectors = dense.Gonum(dense.Transposed(s.vectors))
	return &p, nil
}
