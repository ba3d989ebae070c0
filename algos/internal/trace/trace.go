// Package trace estimates the trace and the diagonal of a matrix from its products, by the exchangeable estimators of
// Epperly, Tropp and Webber (arXiv 2301.07825).
//
// Each of s random vectors ωᵢ gives an estimate tᵢ: the trace of a low-rank approximation built from all the other
// vectors, plus ωᵢᵀ·E·ωᵢ, where E is the residual of that approximation. The mean of the tᵢ is unbiased. Its variance is
//
//	(the sample variance of the tᵢ)/s + cov(tᵢ, tⱼ)
//
// The paper's error estimate includes only the first term, but the second is equally large when the spectrum decays. This
// package estimates it too, as the expected value of Δᵢⱼ·Δⱼᵢ, where Δᵢⱼ = tᵢ − (tᵢ without ωⱼ) is the contribution of ωⱼ to tᵢ.
package trace

import (
	"math"

	"gonum.org/v1/gonum/stat"

	"github.com/randla-go/randla/algos/internal/call"
	"github.com/randla-go/randla/algos/internal/linop"
	"github.com/randla-go/randla/internal/dense"
	"github.com/randla-go/randla/internal/memory"
	"github.com/randla-go/randla/internal/rng"
)

// The methods, as algos names them.
const (
	Exact     = "exact"
	XTrace    = "xtrace"
	XNysTrace = "xnystrace"
	XDiag     = "xdiag"
)

// A Problem is one estimate for a square A.
type Problem struct {
	call.Monitor
	A         linop.Operator
	Method    string
	Products  int     // the most
	Tolerance float64 // of the relative error; or zero
	Seed      uint64
}

// An Estimate is of the trace, as one value, or of the diagonal.
type Estimate struct {
	Values, Errors []float64 // and their standard errors
	Products       int
	Method         string
}

// Within reports whether twice the error is within the tolerance, relative to the values.
func (e Estimate) Within(tolerance float64) bool {
	return 2*dense.Norm(e.Errors) <= tolerance*dense.Norm(e.Values)
}

// Solve spends the products, or under a tolerance doubles the vectors until that is met. It takes
// the exact diagonal instead, if it can afford that, once the vectors would nearly span the space, or
// once that would cost no more and mayBeExact is set.
func (p Problem) Solve(mayBeExact bool) (e Estimate, err error) {
	const firstVectors = 16
	n, each := linop.Rows(p.A), 2
	if p.Method == XNysTrace {
		each = 1
	}
	// In the few dimensions that more vectors would leave, the estimates have heavy tails.
	spanning := n - n/3
	most := min(p.Products/each, spanning, n-1)
	s, vectors := &sketch{Problem: p}, most
	if p.Tolerance > 0 {
		vectors = min(most, firstVectors)
	}
	for ; ; vectors = min(2*vectors, most) {
		isStored := !p.A.Traits().Implicit
		affordable, pays := isStored || p.Products-e.Products >= n, isStored || p.Tolerance == 0 || 2*each*vectors >= n
		if p.Method == Exact || most < 2 || affordable && (mayBeExact && pays || each*vectors >= n || vectors >= min(spanning, n-1)) {
			return p.exact(e.Products)
		}
		if err := s.grow(vectors); err != nil {
			return e, err
		}
		if e, err = s.estimate(); err != nil {
			return e, err
		}
		e.Method, e.Products = p.Method, each*vectors
		if vectors == most || e.Within(p.Tolerance) {
			return e, nil
		}
	}
}

// exact reads the diagonal, after so many products have been spent.
func (p Problem) exact(spent int) (Estimate, error) {
	n, e := linop.Rows(p.A), Estimate{Products: spent, Method: Exact}
	if !p.A.Traits().Implicit {
		e.Values = linop.Diagonal(p.A)
	} else {
		e.Values, e.Products = memory.Make[float64](n), spent+n
		width := linop.Entries(p.A).PanelWidth()
		panel := dense.Zeros(n, min(width, n))
		for first := 0; first < n; first += width {
			if err := p.Step("multiply", first, n); err != nil {
				return e, err
			}
			columns := panel.ColRange(0, min(width, n-first))
			linop.Read(columns, p.A, 0, first)
			for j := range columns.Cols {
				e.Values[first+j] = columns.At(first+j, j)
			}
		}
	}
	if e.Errors = memory.Make[float64](n); !dense.Finite(e.Values...) {
		return e, linop.NotFinite(p.A, "A")
	}
	return e, nil
}

// A sketch is the random vectors, and the products that have been taken. Each is a row.
type sketch struct {
	Problem
	omega, y dense.Matrix // y is scale·A·ω, of about unit size
	scale    float64
	// q is an orthonormal basis of the y. z is scale·A·q, or scale·Aᵀ·q for the diagonal.
	q, z dense.Matrix
}

// withRows returns a copy of m, which may be empty, with more rows.
func (s *sketch) withRows(m dense.Matrix, rows, cols int) dense.Matrix {
	grown := dense.ZerosContext(s.Ctx, rows, cols)
	dense.CopyContext(s.Ctx, grown.Block(0, 0, m.Rows, m.Cols), m)
	return grown
}

func (s *sketch) grow(vectors int) error {
	n, old := linop.Rows(s.A), s.omega.Rows
	if err := linop.CheckMemory("the estimate", float64(vectors)*(8*float64(n)+20*float64(vectors))); err != nil {
		return err
	}
	s.omega, s.y = s.withRows(s.omega, vectors, n), s.withRows(s.y, vectors, n)
	random, first := rng.New(s.Seed, rng.TraceProbes), uint64(old)*uint64(n)
	if s.Method == XDiag {
		rng.Signs(random, s.omega.Data[old*n:], first, 1)
	} else {
		rng.Normals(random, s.omega.Data[old*n:], first)
	}
	y := s.y.RowRange(old, vectors)
	if err := linop.MulRowsInSteps(s.Monitor, "multiply", y, s.A, s.omega.RowRange(old, vectors)); err != nil {
		return err
	}
	if old == 0 {
		s.scale = dense.ReciprocalPower(max(dense.Frobenius(y), 0x1p-1000))
	}
	dense.Scale(y, s.scale)
	return nil
}

func (s *sketch) estimate() (e Estimate, err error) {
	switch zeros := memory.Make[float64](2 * linop.Rows(s.A)); {
	case dense.Frobenius(s.y) == 0 && s.Method == XDiag:
		return Estimate{Values: zeros[:linop.Rows(s.A):linop.Rows(s.A)], Errors: zeros[linop.Rows(s.A):]}, nil
	case dense.Frobenius(s.y) == 0:
		return Estimate{Values: zeros[:1], Errors: zeros[1:2]}, nil
	case s.Method == XTrace:
		e, err = s.xTrace()
	case s.Method == XNysTrace:
		e, err = s.xNysTrace()
	default:
		e, err = s.xDiag()
	}
	dense.Scal(e.Values, 1/s.scale)
	dense.Scal(e.Errors, 1/s.scale)
	if err == nil && !dense.Finite(e.Values...) {
		err = call.ErrOverflow
	}
	return e, err
}

// combine returns the mean of the estimates. without is estimate i when ωⱼ is left out
// too, or NaN. size is that of the terms, whose rounding is an error as well.
//
// excess is, for each estimate, the value of A along the direction that it lost, minus the mean of
// the rest. That direction alone gives it the variance 2·excess², even if all agree by chance.
func combine(estimates, excess []float64, without func(i, j int) float64, size float64) Estimate {
	mean, variance := stat.MeanVariance(estimates, nil)
	variance = max(variance, 2*dense.Dot(excess, excess)/float64(len(excess)))
	var covariance, pairs float64
	for i := range estimates {
		for j := range i {
			if product := (estimates[i] - without(i, j)) * (estimates[j] - without(j, i)); dense.Finite(product) {
				covariance, pairs = covariance+product, pairs+1
			}
		}
	}
	variance = variance/float64(len(estimates)) + max(covariance, 0)/max(pairs, 1)
	both := []float64{mean, math.Hypot(math.Sqrt(variance), 64*dense.Roundoff*size)}
	return Estimate{Values: both[:1:1], Errors: both[1:]}
}
