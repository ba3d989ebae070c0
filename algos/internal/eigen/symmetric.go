package eigen

import (
	"context"
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/randla-go/randla/algos/internal/call"
	"github.com/randla-go/randla/algos/internal/linop"
	"github.com/randla-go/randla/internal/abort"
	"github.com/randla-go/randla/internal/dense"
	"github.com/randla-go/randla/internal/errs"
	"github.com/randla-go/randla/internal/memory"
	"github.com/randla-go/randla/internal/operand"
	"github.com/randla-go/randla/internal/rng"
)

// A Symmetric is an operator that is known to be finite and symmetric.
type Symmetric struct {
	A     linop.Operator
	Order int
	// skew is an overestimate of ‖A − Aᵀ‖_F. It is added to the tolerance on residuals.
	skew float64
}

// probes is the number of Gaussian vectors with which symmetry is tested.
const probes = 4

// NewSymmetric returns the operator of m, or an error if m is not finite and symmetric.
// It compares uᵀAv with vᵀAu for a few Gaussian vectors, which costs one pass over A
// in any form, and does not rely on the transpose of an implicit matrix.
func NewSymmetric(ctx context.Context, m mat.Matrix) (Symmetric, error) {
	s, err := newSquare(ctx, m)
	if err != nil {
		return s, err
	}
	if err := operand.CheckSize("algos: a few blocks of vectors", 4*probes, s.Order); err != nil {
		return s, err
	}
	err = s.judge(s.probeAtOnce())
	return s, err
}

// newSquare returns an operator whose symmetry is yet to be tested.
func newSquare(ctx context.Context, m mat.Matrix) (s Symmetric, err error) {
	a, err := operand.Watch(ctx, "algos: A", m)
	if err == nil && a.Rows != a.Cols {
		err = errs.New(errs.ErrShape, "algos: A is %d×%d, but eigenvectors need a square, symmetric matrix", a.Rows, a.Cols)
	}
	return Symmetric{A: linop.Of(a), Order: a.Rows}, err
}

// A probing is what the probes xᵢ show of A.
type probing struct {
	forms [probes][probes]float64 // xᵢᵀ·A·xⱼ
	size  float64                 // ‖A·X‖_F
}

// drawProbe sets x to the unit vector xᵢ.
func drawProbe(x []float64, i int) {
	rng.Normals(rng.New(0, rng.SymmetryProbes), x, uint64(i)*uint64(len(x)))
	dense.Normalize(x)
}

// probeAtOnce takes one pass over A, and holds every probe with its image.
func (s Symmetric) probeAtOnce() (p probing) {
	x, y := dense.Zeros(probes, s.Order), dense.Zeros(probes, s.Order)
	for i := range probes {
		drawProbe(x.Row(i), i)
	}
	linop.MulRows(y, s.A, x)
	for i := range probes {
		for j := range probes {
			p.forms[i][j] = dense.Dot(x.Row(i), y.Row(j))
		}
	}
	p.size = dense.Frobenius(y)
	return p
}

// probeInTurn takes a pass for each probe, and needs only the two vectors that it is given.
func (s Symmetric) probeInTurn(ctx context.Context, x, y []float64) (p probing) {
	for j := range probes {
		drawProbe(x, j)
		linop.MulVec(y, s.A, x)
		p.size = math.Hypot(p.size, dense.Norm(y))
		for i := range probes {
			abort.IfDone(ctx)
			if i != j {
				drawProbe(x, i)
				p.forms[i][j] = dense.Dot(x, y)
			}
		}
	}
	return p
}

// judge sets the skew of s, or returns an error if A is not finite and symmetric.
func (s *Symmetric) judge(p probing) error {
	size, n := p.size, float64(s.Order)
	if !dense.Finite(size) {
		return linop.NotFinite(s.A, "A")
	}
	var u, v int
	for i := range probes {
		for j := range i {
			if d := math.Abs(p.forms[i][j] - p.forms[j][i]); d > s.skew {
				s.skew, u, v = d, i, j
			}
		}
	}
	allowed := 1e-10
	if s.A.Traits().Single || s.A.Traits().Implicit {
		allowed = 1e-6
	}
	if s.skew > allowed*size/math.Sqrt(n)+0x1p-1060 {
		x := dense.Zeros(2, s.Order)
		drawProbe(x.Row(0), u)
		drawProbe(x.Row(1), v)
		return s.locateAsymmetry(x.Row(0), x.Row(1))
	}
	s.skew *= 4 * n
	return nil
}

// locateAsymmetry finds, by bisection, an element that causes uᵀAv ≠ vᵀAu.
func (s Symmetric) locateAsymmetry(u, v []float64) error {
	au, av := memory.Make[float64](len(u)), memory.Make[float64](len(u))
	// bisect turns u into a coordinate vector that still shows the difference.
	bisect := func(u, v []float64) int {
		linop.MulVec(av, s.A, v)
		whole, from, to := memory.Clone(u), 0, len(u)
		difference := func(from, to int) float64 {
			clear(u)
			copy(u[from:to], whole[from:to])
			linop.MulVec(au, s.A, u)
			return math.Abs(dense.Dot(u, av) - dense.Dot(v, au))
		}
		for to-from > 1 {
			middle := from + (to-from)/2
			if difference(from, middle) >= difference(middle, to) {
				to = middle
			} else {
				from = middle
			}
		}
		clear(u)
		u[from] = 1
		return from
	}
	i := bisect(u, v)
	j := bisect(v, u)
	linop.MulVec(au, s.A, u)
	linop.MulVec(av, s.A, v)
	upper, lower := av[i], au[j]
	if i > j {
		i, j, upper, lower = j, i, lower, upper
	}
	return call.BadOption("A is not symmetric: row %d, column %d holds %v, but row %d, column %d holds %v (counting from 0)", i, j, upper, j, i, lower)
}
