// Package lowrank finds the leading singular triplets of an operator.
//
// Each randomized method builds an orthonormal Q whose range approximates the range of A: by subspace iteration
// (subspace.go), by block bidiagonalization (bidiagonal.go), or by adding blocks until a tolerance is met (adaptive.go).
// The SVD of the small matrix B = Qᵀ·A then gives the triplets (qb.go). Iteration to convergence first tries package
// krylov on AᵀA, which is cheaper (lanczos.go).
package lowrank

import (
	"cmp"
	"errors"
	"math"
	"slices"

	"github.com/randla-go/randla/algos/internal/call"
	"github.com/randla-go/randla/algos/internal/linop"
	"github.com/randla-go/randla/internal/dense"
	"github.com/randla-go/randla/internal/errs"
	"github.com/randla-go/randla/internal/spectral"
	"github.com/randla-go/randla/sketch"
)

// typicalSteps is about how many power iterations it takes to converge.
const typicalSteps = 8

// The methods, as algos names them.
const (
	Auto       = "auto"
	Subspace   = "subspace"
	Krylov     = "krylov"
	Covariance = "covariance"
	Exact      = "exact"
)

// Defaults: the power iterations of a method that takes a fixed number, and the cap on
// those of one that iterates to convergence.
const (
	PowerSteps = 2
	MostSteps  = 50
)

// Options are those of algos.SVDOptions, with the defaults filled in.
type Options struct {
	Method           string
	Rank, Oversample int
	// Steps is the number of power iterations if Fixed is set, and otherwise their cap.
	Steps int
	Fixed bool
	// Patient says that Steps is only the default, which narrow blocks may exceed.
	Patient             bool
	Tolerance, Accuracy float64
	Kind                sketch.Kind
	Seed                uint64
	// Guess has the caller's approximate right vectors as unit rows, or is nil.
	Guess linop.Operator

	// dataNoise is a singular value that the rounding of the data could give. One below it
	// need not converge.
	dataNoise float64
	// longerSide is that of A, or zero if it is not known.
	longerSide int
}

// Width returns the number of vectors in a block, in a space of the given dimension.
func (o Options) Width(dimension int) int { return o.Rank + min(o.Oversample, dimension-o.Rank) }

// A Problem is one search for triplets.
type Problem struct {
	call.Monitor
	Options
	A linop.Operator
	// Uncentred is the data if A was derived from it by centring, and otherwise nil.
	Uncentred linop.Operator
	Double    bool         // forbids products in float32
	Norm      float64      // ‖A‖_F, or zero if that is not known
	Norms     []float64    // of the columns of A, or nil if they are not known
	Start     dense.Matrix // right vectors to begin with, or empty for random ones
}

// Triplets is A ≈ U·diag(S)·Vᵀ.
type Triplets struct {
	U, V         dense.Matrix
	S, Residuals []float64
	Error        float64 // ‖A − U·diag(S)·Vᵀ‖_F
	Roundoff     float64 // of the products with A
	Method       string
	Steps        int
	Converged    bool
}

func (p Problem) shorterSide() int { return min(linop.Rows(p.A), linop.Cols(p.A)) }
func (p Problem) width() int       { return p.Width(p.shorterSide()) }

// Costs returns the model of the time of each method.
func (p Problem) Costs() Costs { return newCosts(p.A, p.width()) }

// singlePrecision reports whether the products can be in float32. The margin on the
// norm keeps their sums in range.
func (p Problem) singlePrecision() bool {
	tooFine := p.dataNoise > 0 || 0 < p.Tolerance && p.Tolerance < 32*dense.RoundoffOf[float32]()
	return p.A.Traits().Single && !p.Double && !tooFine && call.InRange(p.Norm, 0x1p-60, 0x1p+60)
}

// Solve chooses a method and runs it, again in float64 if float32 was too coarse.
func (p Problem) Solve() (Triplets, error) {
	f, err := p.solve()
	if err == nil && p.needsDoublePrecision(f) {
		p.dataNoise = p.roundingOfData()
		f, err = p.solve()
	}
	if err != nil {
		return f, err
	}
	f, err = p.checkSmallValues(f)
	if err != nil {
		return f, err
	}
	f.U, f.V = p.compact(f.U), p.compact(f.V)
	return f, p.Ctx.Err()
}

// compact copies leading columns out of a wider matrix, while the call can still be cancelled.
func (p Problem) compact(m dense.Matrix) dense.Matrix {
	if m.Stride > m.Cols {
		return dense.CloneContext(p.Ctx, m)
	}
	return m
}

func (p Problem) solve() (f Triplets, err error) {
	if err := p.Step("start", 0, 0); err != nil {
		return f, err
	}
	p.longerSide = max(p.A.Dims())
	automatic, steps, exactIfSlow := p.Method == Auto && p.Tolerance == 0, p.Steps, false
	p.Method, p.Steps, exactIfSlow = p.plan()
	p.Patient = p.Patient && !exactIfSlow
	if p.squares() {
		f, resolved, err := p.lanczos()
		switch {
		case resolved && !f.Converged && exactIfSlow:
			return p.exact()
		case resolved, err != nil && !errors.Is(err, errs.ErrMemory):
			return f, err
		case err == nil:
			if p.Start, err = p.continued(f); err != nil {
				return f, err
			}
		}
	}
	tooLarge := p.checkMemory(p.Method, p.width())
	if tooLarge != nil && automatic { // The slowest method needs the least.
		p.Method, p.Steps, exactIfSlow = Subspace, steps, false
		tooLarge = p.checkMemory(Subspace, p.width())
	}
	switch {
	case tooLarge != nil:
		return f, tooLarge
	case p.Method == Exact:
	case p.singlePrecision():
		f, err = iteration[float32]{p}.run()
	default:
		f, err = iteration[float64]{p}.run()
	}
	if err == nil && (p.Method == Exact || exactIfSlow && !f.Converged) {
		return p.exact()
	}
	return f, err
}

// plan returns the method, the most steps that it may take, and whether to go on to
// the exact method if they are not enough.
func (p Problem) plan() (method string, steps int, exactIfSlow bool) {
	costs, automatic := p.Costs(), p.Method == Auto && !p.Fixed
	switch method = p.Method; {
	case method == Exact, automatic && costs.ExactIsFastest():
		return Exact, 0, false
	case p.Tolerance > 0 && !p.Fixed:
		return Subspace, PowerSteps, false
	case p.Tolerance > 0, method == Auto && p.Fixed:
		return Subspace, p.Steps, false
	case automatic && p.Uncentred == nil && costs.CovarianceStartPays():
		method = Covariance
	case automatic, method == Covariance && p.Uncentred != nil && p.Start.Empty():
		method = Krylov
	}
	if method == Krylov && !p.roomForKrylov() {
		method = Subspace
	}
	// A cap below the default asks for less work, and the exact method would be more.
	if automatic && p.Steps >= MostSteps && costs.Exact < 2*float64(p.Steps)*costs.Step && p.checkMemory(Exact, 0) == nil {
		return method, min(p.Steps, int(costs.Exact/costs.Step)), true
	}
	return method, p.Steps, false
}

func (p Problem) roomForKrylov() bool { return p.shorterSide() >= 3*p.width() }

// exact decomposes a dense copy of A.
func (p Problem) exact() (Triplets, error) {
	whole := linop.Copy(p.A)
	if !dense.AllFiniteContext(p.Ctx, whole) {
		return Triplets{}, linop.NotFinite(p.A, "A")
	}
	svd, err := spectral.SVD(p.Ctx, whole, spectral.Both)
	if err != nil {
		return Triplets{}, err
	}
	norm := dense.Norm(svd.S)
	f := Triplets{
		U: svd.U, V: svd.V, S: svd.S, Residuals: slices.Repeat([]float64{16 * dense.Roundoff * svd.S[0]}, len(svd.S)),
		Error: 16 * dense.Roundoff * norm, Roundoff: dense.Roundoff, Method: Exact, Converged: true,
	}
	if p.Tolerance > 0 {
		return f.within(p.Tolerance*norm, p.Rank), nil
	}
	return f.leading(p.Rank), nil
}

// leading keeps k triplets.
func (f Triplets) leading(k int) Triplets {
	f.Error = math.Hypot(f.Error, dense.Norm(f.S[k:]))
	f.U, f.V, f.S, f.Residuals = f.U.ColRange(0, k), f.V.ColRange(0, k), f.S[:k:k], f.Residuals[:k:k]
	return f
}

// within keeps the fewest triplets whose Error is at most allowed, and no more than
// most, unless that is zero.
func (f Triplets) within(allowed float64, most int) Triplets {
	k, dropped := len(f.S), f.Error
	for k > 1 && math.Hypot(dropped, f.S[k-1]) <= allowed {
		k, dropped = k-1, math.Hypot(dropped, f.S[k-1])
	}
	f = f.leading(min(k, cmp.Or(most, k)))
	f.Converged = f.Error <= allowed
	return f
}
