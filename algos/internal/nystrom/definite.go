package nystrom

import (
	"math"

	"github.com/randla-go/randla/algos/internal/call"
	"github.com/randla-go/randla/algos/internal/krylov"
	"github.com/randla-go/randla/internal/dense"
	"github.com/randla-go/randla/internal/gemm"
	"github.com/randla-go/randla/internal/matvec"
	"github.com/randla-go/randla/internal/rng"
	"github.com/randla-go/randla/internal/spectral"
	"github.com/randla-go/randla/internal/tune"
)

// mostNoise is the relative size up to which a negative value passes for an error in the
// entries, such as their printing with six digits.
const mostNoise = 1e-4

func notSemidefinite(format string, args ...any) error {
	return call.BadOption("A is not positive semidefinite: "+format, args...)
}

// CheckRest looks for a negative eigenvalue that the approximation has not met. A − F·Fᵀ is a
// Schur complement, so it has one if A does, and there it no longer hides behind the large ones.
func (p Problem) CheckRest(a Approximation) error {
	var h dense.Matrix // a projection of A − F·Fᵀ
	var err error
	switch points := p.A.Kernel(); {
	case points == nil:
		h, err = p.krylovProjection(a.F)
	case points.IsSemidefinite():
		return nil
	default:
		h = p.sampledProjection(a.F)
	}
	if err != nil {
		return err
	}
	if !dense.AllFinite(h) {
		return p.A.NotFinite("A")
	}
	values, _, err := spectral.Eigen(p.Ctx, h, 0)
	if err != nil {
		return err
	}
	size := values[0]
	if !a.F.Empty() {
		size = max(size, math.Pow(dense.Frobenius(a.F.ColRange(0, 1)), 2))
	}
	if least := values[len(values)-1]; least < -mostNoise*size {
		return notSemidefinite("beside its approximation there is an eigenvalue of %.3g or less", least)
	}
	return nil
}

func (p Problem) krylovProjection(f dense.Matrix) (dense.Matrix, error) {
	steps, starts := min(p.A.Rows, tune.DefinitenessSteps), krylov.NewStarts(^p.Seed)
	v, images, along := dense.Zeros(steps, p.A.Rows), dense.Zeros(steps, p.A.Rows), make([]float64, f.Cols)
	starts.Draw(v.Row(0))
	for j := range steps {
		if err := p.Step("check", j, steps); err != nil {
			return dense.Matrix{}, err
		}
		if j > 0 {
			copy(v.Row(j), images.Row(j-1))
			starts.Orthonormalize(v, j)
		}
		if p.A.MulVec(images.Row(j), v.Row(j)); f.Cols > 0 {
			matvec.MulTrans(along, 1, f, v.Row(j), 0)
			matvec.Mul(images.Row(j), -1, f, along, 1)
		}
		if !dense.Finite(images.Row(j)...) {
			return dense.Matrix{}, p.A.NotFinite("A")
		}
	}
	h := dense.Zeros(steps, steps)
	gemm.Mul(h, 1, gemm.N(v), gemm.T(images), 0)
	return h, nil
}

func (p Problem) sampledProjection(f dense.Matrix) dense.Matrix {
	sample := rng.New(^p.Seed, rng.RandomPivots).Sample(min(p.A.Rows, tune.DefinitenessSample), p.A.Rows, false)
	h, rows := p.A.Principal(sample), pickRows(f, sample)
	gemm.Mul(h, -1, gemm.N(rows), gemm.T(rows), 1)
	return h
}

// pickRows returns a copy of some rows of m, which may have no columns.
func pickRows(m dense.Matrix, indices []int) dense.Matrix {
	rows := dense.Zeros(len(indices), m.Cols)
	for k := 0; k < len(indices) && m.Cols > 0; k++ {
		copy(rows.Row(k), m.Row(indices[k]))
	}
	return rows
}
