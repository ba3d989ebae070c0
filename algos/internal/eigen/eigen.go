// Package eigen finds leading eigenpairs of a symmetric operator: by Lanczos, the
// power method, the truncated power method and Oja's rule.
package eigen

import (
	"context"
	"errors"
	"math"
	"slices"

	"github.com/randla-go/randla/algos/internal/call"
	"github.com/randla-go/randla/algos/internal/krylov"
	"github.com/randla-go/randla/algos/internal/linop"
	"github.com/randla-go/randla/algos/internal/rank"
	"github.com/randla-go/randla/internal/dense"
	"github.com/randla-go/randla/internal/errs"
	"github.com/randla-go/randla/internal/gemm"
	"github.com/randla-go/randla/internal/memory"
	"github.com/randla-go/randla/internal/operand"
	"github.com/randla-go/randla/internal/spectral"
	"github.com/randla-go/randla/internal/tune"
)

// rescueOrder is the largest matrix that is decomposed whole, in seconds, if Lanczos has
// not converged.
const rescueOrder = 4096

// Options are those of algos.EigenOptions, with the defaults filled in.
type Options struct {
	Method        string
	End           krylov.End
	Start         dense.Matrix // vectors as rows, or empty
	Tolerance     float64
	MaxIterations int
	Patient       bool // whether that is only the default
	Seed          uint64
}

// The methods, as algos names them.
const (
	lanczos = "lanczos"
	exact   = "exact"
)

// Pairs has the fields of algos.EigenResult.
type Pairs struct {
	Values, Residuals []float64
	Vectors           dense.Matrix // a row for each value
	Method            string
	Iterations        int
	Converged         bool
}

// A solver is one search for k pairs.
type solver struct {
	call.Monitor
	Options
	a     Symmetric
	k     int
	pairs Pairs
	norm  float64 // estimates ‖A‖₂
	// columnNorms are those of A, or nil until they are needed.
	columnNorms []float64
}

// Leading returns the k leading pairs of a, with residuals measured against a itself.
func Leading(m call.Monitor, a Symmetric, k int, opts Options) (*Pairs, error) {
	s := &solver{Monitor: m, Options: opts, a: a, k: k}
	n := a.Order
	if s.Method == exact || !krylov.FitsIn(n, k+s.Start.Rows) || s.Method != lanczos && n <= call.LargestOrder && exactEigenIsFaster(n, k, a.A.Traits().Dense()) {
		return &s.pairs, s.exact()
	}
	if err := s.iterate(); err != nil {
		return nil, err
	}
	if !s.pairs.Converged && s.Patient && s.Method != lanczos && n <= rescueOrder {
		if err := s.exact(); err != nil && !errors.Is(err, errs.ErrMemory) {
			return nil, err
		}
	}
	return &s.pairs, nil
}

// iterate runs Lanczos, and again with a finer tolerance while small values need that and rounding allows it.
func (s *solver) iterate() error {
	const usual, finest = 5e-11, 4 * dense.Roundoff
	for tolerance := s.Tolerance / 2; ; {
		if err := s.byLanczos(tolerance); err != nil {
			return err
		}
		metTolerance := s.pairs.Converged
		needed, err := s.judge()
		if err != nil || !metTolerance || math.IsInf(needed, 1) || s.pairs.Iterations >= s.MaxIterations {
			return err
		}
		switch needed /= s.norm; {
		case tolerance > usual: // So rough a value says little of the residual that it needs.
			tolerance = max(min(needed/2, tolerance/16), usual)
		case tolerance > finest && needed > finest:
			tolerance = max(min(needed/2, tolerance/16), finest)
		default:
			return nil
		}
	}
}

// judge computes the residuals from A, and clears Converged if they are too large. It returns the
// result of [solver.neededResidual].
func (s *solver) judge() (needed float64, err error) {
	p, images := &s.pairs, dense.Zeros(s.k, s.a.Order)
	for i := range s.k {
		dense.Orient(p.Vectors.Row(i))
	}
	linop.MulRows(images, s.a.A, p.Vectors)
	p.Residuals = memory.Make[float64](s.k)
	for i, value := range p.Values {
		dense.Axpy(images.Row(i), p.Vectors.Row(i), -value)
		p.Residuals[i] = dense.Norm(images.Row(i))
		if !dense.Finite(p.Residuals[i], value) {
			return 0, call.ErrOverflow
		}
		p.Converged = p.Converged && p.Residuals[i] <= s.Tolerance*s.norm+s.a.skew
	}
	needed = s.neededResidual()
	p.Converged = p.Converged && math.IsInf(needed, 1)
	return needed, nil
}

// byLanczos takes a tolerance relative to ‖A‖₂, and the products that earlier runs have left.
func (s *solver) byLanczos(tolerance float64) error {
	spent := s.pairs.Iterations
	p, err := krylov.Problem{
		Monitor: s.Monitor, Stage: "Lanczos", A: linop.Symmetric(s.a.A), K: s.k, End: s.End, Start: s.Start, Seed: s.Seed,
		Absolute: tolerance, Resolution: s.resolution() / 2, MostProducts: s.MaxIterations - spent,
		Fits: func(rows, width int) error {
			vectors := float64(rows + 4*width + 2 + 3*s.k) // with the products, and the result
			return linop.CheckMemory("Lanczos", vectors*float64(s.a.Order)+s.a.A.Workspace(width)+2*tune.EigenWorkspace(rows))
		},
	}.Solve()
	if errors.Is(err, krylov.ErrNotFinite) {
		return linop.NotFinite(s.a.A, "A")
	}
	s.pairs = Pairs{Values: p.Values, Vectors: dense.Transposed(p.Vectors), Method: lanczos, Iterations: spent + p.Products, Converged: p.Converged}
	s.norm = p.Norm
	return err
}

// exact takes the pairs from a dense eigendecomposition of A.
func (s *solver) exact() error {
	n := s.a.Order
	if n > call.LargestOrder {
		return call.BadOption("A has order %d, and %d pairs by the exact method need an order of at most %d", n, s.k, call.LargestOrder)
	}
	if err := linop.CheckMemory("the exact eigendecomposition", float64(n)*float64(n+2*s.k)+tune.EigenWorkspace(n)); err != nil {
		return err
	}
	a := operand.UpperHalf(linop.Entries(s.a.A)) // The decomposition reads only that half.
	if err := s.decompose(a, spectral.Eigen); err != nil || !s.mayHideValues() {
		return err
	}
	if linop.CheckMemory("the exact eigendecomposition", 5*float64(n)*float64(n)+tune.EigenWorkspace(n)) != nil {
		s.pairs.Converged = false
		return nil
	}
	return s.decompose(a, s.refinedEigen)
}

// refinedEigen is [spectral.GradedEigen] with a Rayleigh-Ritz step. QL iteration blurs the small
// values when its shift passes a huge entry, but it still separates their span from the large ones.
func (s *solver) refinedEigen(ctx context.Context, a dense.Matrix, k int) ([]float64, dense.Matrix, error) {
	_, basis, err := spectral.GradedEigen(ctx, a, a.Rows)
	if err != nil {
		return nil, basis, err
	}
	images, projected := dense.Zeros(a.Rows, a.Rows), dense.Zeros(a.Rows, a.Rows)
	linop.Mul(images, s.a.A, basis)
	gemm.MulHalfContext(ctx, projected, gemm.Upper, 1, gemm.T(basis), gemm.N(images), 0)
	values, rotation, err := spectral.GradedEigen(ctx, projected, k)
	if err != nil {
		return nil, rotation, err
	}
	return values, gemm.Widened(ctx, basis, rotation), nil
}

// mayHideValues reports whether a wanted value is so small that the rounding of the largest could
// have changed it or its place in the order, although smaller entries determine it better.
func (s *solver) mayHideValues() bool {
	isTiny := func(value float64) bool { return math.Abs(value) < 0x1p-36*s.norm }
	return (!s.pairs.Converged || slices.ContainsFunc(s.pairs.Values, isTiny)) && rank.IsGraded(s.normsOfColumns())
}

func (s *solver) decompose(a dense.Matrix, by func(context.Context, dense.Matrix, int) ([]float64, dense.Matrix, error)) error {
	values, vectors, err := by(s.Ctx, a, s.k)
	if err != nil {
		return err
	}
	order := s.End.Order(values)[:s.k]
	s.norm = max(values[0], -values[a.Rows-1])
	if slices.Max(order) >= s.k { // A wanted value is at the negative end of the spectrum.
		_, vectors, err = by(s.Ctx, a, a.Rows)
		if err != nil {
			return err
		}
	}
	s.pairs.Method, s.pairs.Converged = exact, true
	s.pairs.Values, s.pairs.Vectors = pickPairs(values, vectors, order)
	_, err = s.judge()
	return err
}

// pickPairs returns the given values, and those columns of vectors as rows.
func pickPairs(values []float64, vectors dense.Matrix, picks []int) ([]float64, dense.Matrix) {
	picked, rows := memory.Make[float64](len(picks)), dense.Zeros(len(picks), vectors.Rows)
	for i, j := range picks {
		picked[i] = values[j]
		dense.Transpose(rows.RowRange(i, i+1), vectors.ColRange(j, j+1))
	}
	return picked, rows
}

// exactEigenIsFaster reports whether decomposing a matrix of order n whole beats Lanczos
// for k pairs. Shown by LeadingEigen.
func exactEigenIsFaster(n, k int, dense bool) bool {
	return dense && (n-400)/25 <= k || !dense && (n-100)/10 <= k
}
