package nystrom

import (
	"errors"
	"math"
	"slices"

	"github.com/randla-go/randla/algos/internal/call"
	"github.com/randla-go/randla/algos/internal/krylov"
	"github.com/randla-go/randla/algos/internal/linop"
	"github.com/randla-go/randla/internal/dense"
	"github.com/randla-go/randla/internal/errs"
	"github.com/randla-go/randla/internal/factor"
	"github.com/randla-go/randla/internal/gemm"
	"github.com/randla-go/randla/internal/matvec"
	"github.com/randla-go/randla/internal/memory"
	"github.com/randla-go/randla/internal/rng"
	"github.com/randla-go/randla/internal/spectral"
)

const (
	// definitenessSteps is the length of the search for a negative eigenvalue. Each costs a product.
	definitenessSteps = 12
	// definitenessSample is the order of the submatrix that is searched instead where products cost too much.
	definitenessSample = 256
)

// mostNoise is the relative size up to which a negative value passes for an error in the
// entries, such as their printing with six digits.
const mostNoise = 1e-4

func notSemidefinite(format string, args ...any) error {
	return call.BadOption("A is not positive semidefinite: "+format, args...)
}

// SolveChecked is Solve for a matrix that is not known to be semidefinite. A sketch that nearly
// contains a null vector magnifies the rounding of its eigenvalue, so a second one must confirm a refusal.
func (p Problem) SolveChecked(method string) (a Approximation, err error) {
	for range 2 {
		if a, err = p.Solve(method); err != nil {
			return a, err
		}
		if err = p.checkRest(a); a.Method != Sketched || !errors.Is(err, errs.ErrArgument) {
			break
		}
		p.Seed++
	}
	return a, err
}

// checkRest looks for a negative eigenvalue that the approximation has not met. A − F·Fᵀ is a
// Schur complement, so it has one if A does, and there it no longer hides behind the large ones.
func (p Problem) checkRest(a Approximation) error {
	var h, g dense.Matrix // Vᵀ·(A − F·Fᵀ)·V for an orthonormal V, and Vᵀ·F without the pivots' rows
	var err error
	switch points := linop.Kernel(p.A); {
	case points == nil:
		h, g, err = p.krylovProjection(a)
	case points.IsSemidefinite():
		return nil
	default:
		h, g = p.sampledProjection(a)
	}
	if err != nil {
		return err
	}
	if !dense.AllFinite(h) {
		return linop.NotFinite(p.A, "A")
	}
	values, _, err := spectral.Eigen(p.Ctx, dense.Clone(h), 0)
	if err != nil {
		return err
	}
	size := values[0]
	if !a.F.Empty() {
		size = max(size, math.Pow(dense.Frobenius(a.F.ColRange(0, 1)), 2))
	}
	smallest, allowed := values[len(values)-1], mostNoise*size
	if smallest >= -allowed || len(a.Pivots) > 0 && shiftIsDefinite(h, g, a.L, allowed) {
		return nil
	}
	return notSemidefinite("beside its approximation there is an eigenvalue of %.3g or less", smallest)
}

// shiftIsDefinite reports whether A + τ·I is positive definite on the span of V and the pivots.
// A Schur complement can be far more negative than A is, but that of A + τ·I has the right sign:
//
//	H + τ·I + τ·G·(Lᵀ·L + τ·I)⁻¹·Gᵀ
//
// It overwrites h and g.
func shiftIsDefinite(h, g, l dense.Matrix, tau float64) bool {
	core := dense.Identity(l.Rows, tau)
	gemm.MulHalf(core, gemm.Upper, 1, gemm.T(l), gemm.N(l), 1)
	if _, ok := factor.Cholesky(core); !ok {
		return false
	}
	gemm.SolveRight(g, gemm.Triangle[float64]{Stored: core, Half: gemm.Upper})
	gemm.MulHalf(h, gemm.Upper, tau, gemm.N(g), gemm.T(g), 1)
	dense.AddScaled(h, dense.Identity(h.Rows, tau), 1)
	_, ok := factor.Cholesky(h)
	return ok
}

func (p Problem) krylovProjection(a Approximation) (h, g dense.Matrix, err error) {
	f := a.F
	steps, starts := min(linop.Rows(p.A), definitenessSteps), krylov.NewStarts(^p.Seed)
	v, images, along := dense.Zeros(steps, linop.Rows(p.A)), dense.Zeros(steps, linop.Rows(p.A)), memory.Make[float64](f.Cols)
	starts.Draw(v.Row(0))
	for j := range steps {
		if err := p.Step("check", j, steps); err != nil {
			return h, g, err
		}
		if j > 0 {
			copy(v.Row(j), images.Row(j-1))
			starts.Orthonormalize(v, j)
		}
		linop.MulVec(images.Row(j), p.A, v.Row(j))
		if f.Cols > 0 {
			matvec.MulTrans(along, 1, f, v.Row(j), 0)
			matvec.Mul(images.Row(j), -1, f, along, 1)
		}
		if !dense.Finite(images.Row(j)...) {
			return h, g, linop.NotFinite(p.A, "A")
		}
	}
	h, g = dense.Zeros(steps, steps), dense.Zeros(steps, len(a.Pivots))
	gemm.Mul(h, 1, gemm.N(v), gemm.T(images), 0)
	if len(a.Pivots) > 0 {
		for _, i := range a.Pivots {
			dense.Zero(v.ColRange(i, i+1))
		}
		gemm.Mul(g, 1, gemm.N(v), gemm.N(f), 0)
	}
	return h, g, nil
}

func (p Problem) sampledProjection(a Approximation) (h, g dense.Matrix) {
	sample := rng.New(^p.Seed, rng.RandomPivots).Sample(min(linop.Rows(p.A), definitenessSample), linop.Rows(p.A), false)
	h, g = linop.Principal(p.A, sample), pickRows(a.F, sample)
	gemm.Mul(h, -1, gemm.N(g), gemm.T(g), 1)
	for k, i := range sample {
		if slices.Contains(a.Pivots, i) {
			clear(g.Row(k))
		}
	}
	return h, g
}

// pickRows returns a copy of some rows of m, which may have no columns.
func pickRows(m dense.Matrix, indices []int) dense.Matrix {
	rows := dense.Zeros(len(indices), m.Cols)
	for k := 0; k < len(indices) && m.Cols > 0; k++ {
		copy(rows.Row(k), m.Row(indices[k]))
	}
	return rows
}
