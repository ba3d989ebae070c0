// The Nyström preconditioner of Frangella, Tropp and Udell. If A ≈ U·Λ·Uᵀ, whose least value is λ,
//
//	P = I + U·(√((λ + μ)·(Λ + μ)⁻¹) − I)·Uᵀ
//
// brings the leading eigenvalues of P·(A + μI)·P down to about λ + μ, and leaves the rest alone.

package nystrom

import (
	"context"
	"math"

	"github.com/randla-go/randla/algos/internal/linop"
	"github.com/randla-go/randla/internal/abort"
	"github.com/randla-go/randla/internal/dense"
	"github.com/randla-go/randla/internal/factor"
	"github.com/randla-go/randla/internal/gemm"
	"github.com/randla-go/randla/internal/matvec"
	"github.com/randla-go/randla/internal/memory"
	"github.com/randla-go/randla/internal/rng"
	"github.com/randla-go/randla/internal/spectral"
	"github.com/randla-go/randla/internal/tune"
)

// minGain is the factor by which a preconditioner must promise to reduce the number of steps, each of
// which it makes up to twice as long. Shown by RidgeText.
const minGain = 4

// A Preconditioner is P. A nil one is the identity.
type Preconditioner struct {
	u       gemm.Factor[float64]
	values  []float64 // Λ
	factors []float64 // the diagonal matrix between U and Uᵀ
	shift   float64
}

func newPreconditioner(u gemm.Factor[float64], values []float64, shift float64) *Preconditioner {
	if len(values) == 0 {
		return nil
	}
	p := &Preconditioner{u: u, values: values, shift: shift}
	for _, v := range values {
		p.factors = append(p.factors, math.Sqrt((values[len(values)-1]+shift)/(v+shift))-1)
	}
	return p
}

// milder returns P for a much larger shift, and in the end the identity. Where A + μI is
// singular, a strong P makes the rounding in its null space look like most of the residual.
func (p *Preconditioner) milder() *Preconditioner {
	shift := 1e3 * max(p.shift, 1e-15*p.values[0])
	if !(shift < p.values[0]) {
		return nil
	}
	return newPreconditioner(p.u, p.values, shift)
}

// Rank returns the number of columns of U.
func (p *Preconditioner) Rank() int {
	if p == nil {
		return 0
	}
	return len(p.factors)
}

// Apply computes r = P·r.
func (p *Preconditioner) Apply(r []float64) {
	if p == nil {
		return
	}
	c := memory.Make[float64](len(p.factors))
	matvec.Product(c, 1, &p.u.Stored, !p.u.Trans, r, 0)
	dense.Times(c, p.factors)
	matvec.Product(r, 1, &p.u.Stored, p.u.Trans, c, 1)
}

// ApplyRows is Apply for each row of r. It aborts when ctx ends.
func (p *Preconditioner) ApplyRows(ctx context.Context, r dense.Matrix) {
	if p == nil || r.Rows <= tune.FewVectors {
		for i := range r.Rows {
			abort.IfDone(ctx)
			p.Apply(r.Row(i))
		}
		return
	}
	c := dense.Zeros(r.Rows, len(p.factors))
	gemm.MulContext(ctx, c, 1, gemm.N(r), p.u, 0)
	dense.ScaleColumns(c, p.factors)
	gemm.MulContext(ctx, r, 1, gemm.N(c), p.u.T(), 1)
}

// TrySketch returns a preconditioner for a matrix of order n, from the products that mul sets
// the rows of image to. It returns nil if that would not pay: a few outliers cost an iteration
// only a few steps, so the values must go on falling. It does not use p.A.
func (p Problem) TrySketch(n int, shift float64, mul func(image, omega dense.Matrix) error) (*Preconditioner, error) {
	if p.Rank < 1 || linop.CheckMemory("a preconditioner", 3*float64(p.Rank)*float64(n)+tune.SVDWorkspace(n, p.Rank)) != nil {
		return nil, nil
	}
	omega, image := dense.Zeros(p.Rank, n), dense.Zeros(p.Rank, n)
	rng.Normals(rng.New(p.Seed, rng.TestMatrix), omega.Data, 1<<61)
	if err := mul(image, omega); err != nil {
		return nil, err
	}
	s, err := FromSketch(p.Ctx, omega, image)
	const gain = minGain * minGain
	if kept := len(s.Values); err != nil || kept == 0 || s.Values[kept/8]+shift < gain*(s.Values[kept-1]+shift) {
		return nil, err
	}
	return newPreconditioner(gemm.T(dense.Transposed(s.U)), s.Values, shift), nil
}

// fromFactor returns the preconditioner for F·Fᵀ, and turns F into its U. The Gram matrix alone
// would lose the values that a small shift leaves exposed.
func (p Problem) fromFactor(f dense.Matrix, shift float64) (*Preconditioner, error) {
	if f.Empty() {
		return nil, nil
	}
	r := dense.Zeros(f.Cols, f.Cols)
	if err := factor.Orthonormalize(p.Ctx, f, r); err != nil {
		return nil, err
	}
	root, err := spectral.SVD(p.Ctx, r, spectral.Left)
	if err != nil {
		return nil, err
	}
	dense.Times(root.S, root.S)
	return newPreconditioner(gemm.N(f), root.S, shift), linop.EachBand(p.Silent(), "", f.Rows, tune.MostPartialSums, pivotedRows, func(from, to int) {
		band, buffer := dense.Borrow[float64](to-from, f.Cols)
		defer buffer.Release()
		dense.Copy(band, f.RowRange(from, to))
		gemm.MulContext(p.Ctx, f.RowRange(from, to), 1, gemm.N(band), gemm.N(root.U), 0)
	})
}
