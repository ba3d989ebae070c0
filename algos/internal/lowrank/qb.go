package lowrank

import (
	"context"
	"math"

	"github.com/randla-go/randla/algos/internal/linop"
	"github.com/randla-go/randla/algos/internal/rank"
	"github.com/randla-go/randla/internal/abort"
	"github.com/randla-go/randla/internal/dense"
	"github.com/randla-go/randla/internal/gemm"
	"github.com/randla-go/randla/internal/memory"
	"github.com/randla-go/randla/internal/operand"
	"github.com/randla-go/randla/internal/rng"
	"github.com/randla-go/randla/internal/spectral"
	"github.com/randla-go/randla/sketch"
)

// The randomized SVD (Halko, Martinsson and Tropp, "Finding structure with randomness",
// SIAM Review 53(2), 2011): find A ≈ Q·B with B = Qᵀ·A, decompose B = Ũ·S·Vᵀ, and set
// U = Q·Ũ. The methods leave Bᵀ factored as W·C, with an orthonormal W, so only the small
// C is decomposed.

// An iteration is a problem whose tall blocks have precision E. Small matrices are
// always decomposed in float64.
type iteration[E dense.Float] struct{ Problem }

// run iterates by the chosen method, and estimates the error of the result.
func (it iteration[E]) run() (f Triplets, err error) {
	if it.Tolerance > 0 {
		return it.adaptive()
	}
	if !it.Fixed {
		it.Kind = sketch.Gaussian
	}
	method := it.subspace
	if it.Method != Subspace && it.roomForKrylov() {
		method = it.bidiagonalize
	}
	start, err := it.startingBlock()
	if err != nil {
		return f, err
	}
	f, err = method(start)
	if err != nil {
		return f, err
	}
	it.setError(&f)
	if f.Converged && it.discreteStart() && f.mayHideLarger() {
		f.Converged = false
	}
	return f, nil
}

// mayHideLarger reports whether the error is large enough to hold a value that a start has missed.
func (f Triplets) mayHideLarger() bool { return 2*f.Error > f.S[len(f.S)-1]+64*f.Roundoff*f.S[0] }

// setError sets the error of the triplets.
func (p Problem) setError(f *Triplets) {
	// ‖A‖² − ‖B‖² costs nothing, but cancels when the relative error is near √roundoff.
	captured := dense.Norm(f.S) / p.Norm
	if p.Norm > 0 && 1-captured*captured > max(1e3*f.Roundoff, 32*rank.SumRounding(max(p.A.Dims()))) {
		f.Error = p.Norm * math.Sqrt(1-captured*captured)
	} else {
		f.Error = estimateError(p.A, f.U, p.Seed)
	}
}

// svdOfQB returns k triplets of Q·B, where Bᵀ = W·C. Unless remainder is empty, its
// columns are the residuals of the last columns of Q, and give those of the triplets. u is
// empty, or room for the left vectors from [gemm.Overlaid].
func (it iteration[E]) svdOfQB(u dense.Matrix, q, w, c, remainder dense.Mat[E], k int) (Triplets, error) {
	svd, err := it.smallSVD(c)
	if err != nil {
		return Triplets{}, err
	}
	if u.Empty() {
		u = gemm.Widened(it.Ctx, q, svd.V.ColRange(0, k))
	} else {
		gemm.Widen(it.Ctx, u, q, svd.V.ColRange(0, k))
		u = closeGaps(it.Ctx, u)
	}
	f := Triplets{
		U: u, S: svd.S[:k:k], V: gemm.Widened(it.Ctx, w, svd.U.ColRange(0, k)),
		Roundoff: dense.RoundoffOf[E](), Method: it.Method,
	}
	if !remainder.Empty() {
		f.Residuals, _ = residuals(it.Ctx, it.Options, it.shorterSide(), remainder, svd.V.RowRange(q.Cols-remainder.Cols, q.Cols), svd.S)
	}
	return f, nil
}

// closeGaps moves the rows of m together, in its own memory.
func closeGaps(ctx context.Context, m dense.Matrix) dense.Matrix {
	packed := dense.Matrix{Data: m.Data[:m.Rows*m.Cols], Rows: m.Rows, Cols: m.Cols, Stride: m.Cols}
	for i := 1; i < m.Rows && m.Stride > m.Cols; i++ {
		if i%1024 == 0 {
			abort.IfDone(ctx)
		}
		copy(packed.Row(i), m.Row(i))
	}
	return packed
}

// smallSVD decomposes a projection of A. A NaN in A reaches it, and is reported here.
func (it iteration[E]) smallSVD(c dense.Mat[E]) (spectral.Factors, error) {
	wide := dense.Converted[float64](c)
	if !dense.AllFinite(wide) {
		return spectral.Factors{}, linop.NotFinite(it.A, "A")
	}
	return spectral.SVD(it.Ctx, wide, spectral.Both)
}

// residuals returns ‖remainder·pᵢ‖ for the leading columns of p, and whether they are
// small enough for the values s, in a space of the given dimension.
func residuals[E dense.Float](ctx context.Context, o Options, dimension int, remainder dense.Mat[E], p dense.Matrix, s []float64) (norms []float64, converged bool) {
	each, buffer := dense.BorrowContext[E](ctx, remainder.Rows, o.Rank)
	defer buffer.Release()
	gemm.MulContext(ctx, each, 1, gemm.N(remainder), gemm.N(dense.Converted[E](p.ColRange(0, o.Rank))), 0)
	norms, converged = memory.Make[float64](o.Rank), true
	operand.ColumnNorms(norms, operand.FromDense(each))
	width, floor := remainder.Cols, 32*dense.RoundoffOf[E]()*s[0]
	// The long sums of a constant matrix leave more than that floor in the values that should be zero.
	zero := max(o.dataNoise, rank.SumRounding(o.longerSide)*s[0])
	for i, r := range norms {
		allowed := o.Accuracy * s[i]
		if s[i]-s[width-1] <= allowed {
			// The Ritz values from i on form a cluster, which may hide a larger singular
			// value. A random block has a component of only √(width/dimension) along its
			// vector, so tighten the test by that factor.
			allowed *= math.Sqrt(float64(width) / float64(dimension))
		}
		converged = converged && (r <= allowed+floor || s[i]+r <= zero)
		norms[i] = max(r, floor/2)
	}
	return norms, converged
}

const errorProbes = 32

// estimateError estimates ‖(I − Q·Qᵀ)·A‖_F from Gaussian probes. The chance that it is
// under half of the truth is below 10⁻⁵.
func estimateError[E dense.Float](a linop.Operator, q dense.Mat[E], seed uint64) (norm float64) {
	omega, step := dense.NewContext[E](linop.Context(a), linop.Cols(a), errorProbes), errorProbesAtOnce(q.Rows, errorProbes)
	rng.Normals(rng.New(seed, rng.TestMatrix), omega.Data, uint64(q.Cols)<<40|1<<62)
	dense.Scale(omega, E(1/math.Sqrt(errorProbes)))
	y := dense.NewContext[E](linop.Context(a), q.Rows, step)
	for first := 0; first < errorProbes; first += step {
		linop.Mul(y, a, omega.ColRange(first, first+step))
		project(linop.Context(a), y, q, dense.New[E](q.Cols, step))
		norm = math.Hypot(norm, dense.Frobenius(y))
	}
	return norm
}

// errorProbesAtOnce returns how many of some random vectors, a power of two, to multiply at a
// time by a matrix of so many rows. Fewer take more passes over it, and less memory.
func errorProbesAtOnce(rows, probes int) int {
	for probes > 4 && rows > 1<<24/probes {
		probes /= 2
	}
	return probes
}
