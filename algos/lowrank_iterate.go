package algos

import (
	"cmp"
	"math"

	"github.com/randla-go/randla/internal/dense"
	"github.com/randla-go/randla/internal/factor"
	"github.com/randla-go/randla/internal/gemm"
	"github.com/randla-go/randla/internal/kernel"
	"github.com/randla-go/randla/internal/operand"
	"github.com/randla-go/randla/internal/parallel"
	"github.com/randla-go/randla/internal/product"
	"github.com/randla-go/randla/internal/rng"
	"github.com/randla-go/randla/internal/scratch"
	"github.com/randla-go/randla/internal/spectral"
	"github.com/randla-go/randla/sketch"
)

// An iterator is a truncation whose tall blocks have precision E. The small
// problems are always solved in float64.
type iterator[E kernel.Float] struct{ truncation }

func (it iterator[E]) roundoff() float64 {
	if kernel.SizeOf[E]() == 4 {
		return 0x1p-24
	}
	return roundoff
}

func (it iterator[E]) run(method Method, limit int) (f triplets, err error) {
	if it.opts.Tolerance > 0 {
		return it.adaptive(limit)
	}
	if it.opts.Iterations == 0 {
		it.opts.Kind = sketch.Gaussian
	}
	v, err := it.startingVectors(method)
	if err == nil && method != Subspace && it.roomForKrylov() {
		f, err = it.krylov(v, limit)
	} else if err == nil {
		f, err = it.subspace(v, limit)
	}
	if err != nil {
		return f, err
	}
	// The difference of squares is free, but cancels below the root of the
	// roundoff.
	if share := dense.Norm(f.s) / it.a.norm; it.a.norm > 0 && 1-share*share > 1e3*it.roundoff() {
		f.missed = it.a.norm * math.Sqrt(1-share*share)
	} else {
		f.missed = probeRest(it.a, f.u, it.opts.Seed)
	}
	if it.discrete() && 2*f.missed > f.s[it.k-1]+64*it.roundoff()*f.s[0] {
		f.converged = false
	}
	return f, nil
}

// discrete reports whether the starting vectors can be exactly orthogonal to a
// singular vector. No residual shows that.
func (t truncation) discrete() bool { return t.opts.Kind != "" && t.opts.Kind != sketch.Gaussian }

// testMatrix returns the random block of the given number.
func (it iterator[E]) testMatrix(width, number int) (dense.Mat[E], error) {
	_, n := it.a.dims()
	op, err := sketch.New(cmp.Or(it.opts.Kind, sketch.Gaussian), width, n, it.opts.Seed+uint64(number)*0x9e3779b97f4a7c15)
	if err != nil {
		return dense.Mat[E]{}, err
	}
	s, omega := newBlock(width, n), dense.New[E](n, width)
	err = op.Explicit(dense.Gonum(s))
	operand.Read(omega, operand.FromDense(s).T(), 0, 0)
	return omega, err
}

func (it iterator[E]) startingVectors(method Method) (v dense.Mat[E], err error) {
	start, left := it.start, false
	if start.Empty() && method == Covariance && it.a.mean == nil {
		if start, left, err = it.gramVectors(); err != nil {
			return v, err
		}
	}
	switch {
	case start.Empty():
		v, err = it.testMatrix(it.width(), 0)
	case left:
		v = dense.New[E](it.a.a.Cols, it.width())
		mapMulTrans(v, it.a, narrowed[E](start))
	default:
		v = narrowed[E](start)
	}
	if err != nil {
		return v, err
	}
	return v, factor.Orthonormalize(it.ctx, v, dense.Mat[E]{})
}

func narrowed[E kernel.Float](m block) dense.Mat[E] { return operand.Copy[E](operand.FromDense(m)) }

// smallSVD decomposes a projection of A, in which any NaN of A shows.
func (it iterator[E]) smallSVD(b dense.Mat[E]) (spectral.Factors, error) {
	wide := operand.Copy[float64](operand.FromDense(b))
	if !finite(wide) {
		return spectral.Factors{}, notFinite("A", it.a.a)
	}
	return spectral.SVD(it.ctx, wide, spectral.Both)
}

// judge returns the residuals ‖rest·pᵢ‖ of the k leading columns of p, and whether
// they are small enough for the values s.
func (it iterator[E]) judge(rest dense.Mat[E], p block, s []float64) (residuals []float64, converged bool) {
	each, buffer := scratch.Mat[E](rest.Rows, it.k)
	defer buffer.Release()
	gemm.Mul(each, 1, gemm.N(rest), gemm.N(narrowed[E](p.ColRange(0, it.k))), 0)
	residuals, converged = make([]float64, it.k), true
	product.ColumnNorms(residuals, operand.FromDense(each))
	accuracy, floor := cmp.Or(it.opts.Accuracy, 1e-5), 32*it.roundoff()*s[0]
	if it.opts.Accuracy == 0 && it.a.a.Form == operand.Dense32 {
		accuracy = 1e-4
	}
	l := rest.Cols
	for i, r := range residuals {
		allowed := accuracy * s[i]
		if s[i]-s[l-1] <= allowed {
			// A plateau fills the block, and may hide a larger value, of
			// whose vector a random block holds only this much.
			allowed *= math.Sqrt(float64(l) / float64(min(it.a.dims())))
		}
		converged = converged && r <= allowed+floor
		residuals[i] = max(r, floor/2)
	}
	return residuals, converged
}

// rotated returns basis·p, in float64.
func rotated[E kernel.Float](basis dense.Mat[E], p block) block {
	out := newBlock(basis.Rows, p.Cols)
	if same, ok := kernel.Recast[float64](basis); ok {
		gemm.Mul(out, 1, gemm.N(same), gemm.N(p), 0)
		return out
	}
	narrow := narrowed[E](p)
	parallel.Ranges(basis.Rows, 768, func(from, to int) {
		rows, buffer := scratch.Mat[E](to-from, p.Cols)
		gemm.Mul(rows, 1, gemm.N(basis.RowRange(from, to)), gemm.N(narrow), 0)
		dense.Copy(out.RowRange(from, to), rows)
		buffer.Release()
	})
	return out
}

// extract returns k triplets of U·Uᵀ·A, given that Aᵀ·U = V·C. Unless rest is empty,
// it holds the residuals of the last columns of U, and gives those of the triplets.
func (it iterator[E]) extract(u, v, c, rest dense.Mat[E], k int) (triplets, error) {
	f, err := it.smallSVD(c)
	if err != nil {
		return triplets{}, err
	}
	found := triplets{u: rotated(u, f.V.ColRange(0, k)), v: rotated(v, f.U.ColRange(0, k)), s: f.S[:k:k]}
	if !rest.Empty() {
		found.residuals, _ = it.judge(rest, f.V.RowRange(u.Cols-rest.Cols, u.Cols), f.S)
	}
	return found, nil
}

// subspace alternates U = orth(A·V) and V = orth(Aᵀ·U). With A·V = U·R, the SVD of R
// gives triplets whose residuals lie in Aᵀ·U − V·Rᵀ, so they cost no product. The
// triplets returned are half a step better than those.
func (it iterator[E]) subspace(v dense.Mat[E], limit int) (triplets, error) {
	l, fixed, none := v.Cols, it.opts.Iterations != 0, dense.Mat[E]{}
	u, uBuffer := scratch.Mat[E](it.a.a.Rows, l)
	defer uBuffer.Release()
	z, rest, r := dense.New[E](v.Rows, l), dense.New[E](v.Rows, l), dense.New[E](l, l)
	for step := 0; ; step++ {
		if err := it.step("iterate", step, limit+1); err != nil {
			return triplets{}, err
		}
		judged := !fixed || step == limit
		orthogonalize, triangle := factor.Recondition[E], none
		if judged {
			orthogonalize, triangle = factor.Orthonormalize[E], r
		}
		mapMul(u, it.a, v)
		if err := orthogonalize(it.ctx, u, triangle); err != nil {
			return triplets{}, err
		}
		mapMulTrans(z, it.a, u)
		var converged bool
		if judged {
			ritz, err := it.smallSVD(r)
			if err != nil {
				return triplets{}, err
			}
			dense.Copy(rest, z)
			gemm.Mul(rest, -1, gemm.N(v), gemm.T(r), 1)
			_, converged = it.judge(rest, ritz.U, ritz.S)
		}
		v, z = z, v
		if err := factor.Orthonormalize(it.ctx, v, r); err != nil {
			return triplets{}, err
		}
		if converged || step == limit {
			f, err := it.extract(u, v, r, rest, it.k)
			f.converged, f.steps = converged, step
			return f, err
		}
	}
}

// project takes from w its part in the range of basis, and sets c to basisᵀ·w.
func project[E kernel.Float](w, basis, c dense.Mat[E]) {
	gemm.Mul(c, 1, gemm.T(basis), gemm.N(w), 0)
	gemm.Mul(w, -1, gemm.N(basis), gemm.N(c), 1)
}

// extend replaces W by a Q that is orthonormal and orthogonal to basis, whatever
// the rank of W. It sets coefficients to the C for which W = [basis Q]·C.
func (it iterator[E]) extend(w, basis, coefficients dense.Mat[E]) error {
	const mostPasses = 8
	n, l := basis.Cols, w.Cols
	top, bottom := coefficients.RowRange(0, n), coefficients.RowRange(n, n+l)
	if n == 0 {
		return factor.Orthonormalize(it.ctx, w, bottom)
	}
	project(w, basis, top)
	if err := factor.Recondition(it.ctx, w, bottom); err != nil {
		return err
	}
	c, r := dense.New[E](n, l), dense.New[E](l, l)
	for pass := range mostPasses {
		if pass%2 == 1 {
			// Some column lay in the basis. Noise at the level of rounding
			// gives it a new direction.
			noise := dense.New[E](w.Rows, l)
			rng.Normals(rng.New(it.opts.Seed, rng.TestMatrix), noise.Data, uint64(n*mostPasses+pass)<<40)
			dense.AddScaled(w, noise, E(16*it.roundoff()/math.Sqrt(float64(w.Rows-n))))
		}
		project(w, basis, c)
		if err := factor.Orthonormalize(it.ctx, w, r); err != nil {
			return err
		}
		gemm.Mul(top, 1, gemm.N(c), gemm.N(bottom), 1)
		gemm.MulLeft(gemm.Triangle[E]{Stored: r, Half: gemm.Upper}, bottom)
		if !(dense.Frobenius(c) > 0.25) {
			break
		}
	}
	return nil
}

// probes is the number of vectors behind an estimate of a norm. The chance that it
// is under half of the truth is below 10⁻⁵.
const probes = 32

// probeRest estimates ‖(I − Q·Qᵀ)·A‖_F.
func probeRest[E kernel.Float](a *linearMap, q dense.Mat[E], seed uint64) float64 {
	omega, y := dense.New[E](a.a.Cols, probes), dense.New[E](q.Rows, probes)
	rng.Normals(rng.New(seed, rng.TestMatrix), omega.Data, uint64(q.Cols)<<40|1<<62)
	dense.Scale(omega, E(1/math.Sqrt(probes)))
	mapMul(y, a, omega)
	project(y, q, dense.New[E](q.Cols, probes))
	return dense.Frobenius(y)
}
