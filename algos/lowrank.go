package algos

import (
	"cmp"
	"math"

	"github.com/randla-go/randla/internal/dense"
	"github.com/randla-go/randla/internal/operand"
	"github.com/randla-go/randla/internal/product"
	"github.com/randla-go/randla/internal/spectral"
)

// A truncation is one search for the leading singular triplets of a linear map.
// This file chooses the method, and finishes the result.
type truncation struct {
	monitor
	a     *linearMap
	k     int
	opts  SVDOptions
	start block // right vectors to begin with, or empty for random ones
}

// triplets is A ≈ U·diag(s)·Vᵀ.
type triplets struct {
	u, v         block
	s, residuals []float64
	steps        int
	converged    bool
	missed       float64 // ‖A − U·diag(s)·Vᵀ‖_F, or unknownNorm
}

const usualPowerSteps = 2

// width returns the number of vectors in a block.
func (t truncation) width() int {
	most := min(t.a.dims())
	return t.k + min(count(t.opts.Oversample, 10), most-t.k)
}

func (t truncation) run() (*SVDResult, error) {
	if err := t.step("start", 0, 0); err != nil {
		return nil, err
	}
	method, limit, orExact := t.plan()
	var f triplets
	var err error
	if method != Exact && t.a.single() {
		f, err = iterator[float32]{t}.run(method, limit)
	} else if method != Exact {
		f, err = iterator[float64]{t}.run(method, limit)
	}
	if err == nil && (method == Exact || orExact && !f.converged) {
		method = Exact
		f, err = t.exact()
	}
	if err != nil {
		return nil, err
	}
	return t.result(f, method), nil
}

// times is a fixed model of the time of a power step, of the covariance route and
// of a whole SVD, in nanoseconds on two cores. Only its ratios matter.
func (t truncation) times() (step, covariance, exact float64) {
	const overhead, largestDensified, largestCovariance = 1e5, 1 << 22, 4096
	rows, cols := t.a.dims()
	m, n, l := float64(max(rows, cols)), float64(min(rows, cols)), float64(t.width())
	step, covariance, exact = m*n*max(l, 16)/40, m*n*n/150, m*n*n/20+n*n*n/6
	s, isSparse := operand.StoredSparse(t.a.a)
	if isSparse {
		entries := float64(s.Entries())
		step, covariance = entries*max(l, 8)/5, entries*(2+entries/m/2)
	}
	if (isSparse || t.a.a.Form == operand.Implicit) && m*n > max(largestDensified, 4*(m+n)*l) {
		exact = math.Inf(1)
	}
	if t.a.a.Form == operand.Implicit || n > largestCovariance {
		covariance = math.Inf(1)
	}
	return overhead + step + (m+n)*l*(2+l/4) + 5*l*l*l, covariance + n*n*n/14, exact
}

// usualSteps is about how many steps it takes to converge.
const usualSteps = 8

// plan returns the method and the most steps that it may take, and whether to go
// exact if that is not enough.
func (t truncation) plan() (method Method, limit int, orExact bool) {
	method, limit = cmp.Or(t.opts.Method, Auto), count(t.opts.Iterations, cmp.Or(t.opts.MaxIterations, 50))
	limit = min(limit, math.MaxInt32-1) // Leaves room to count the first pass.
	step, covariance, exact := t.times()
	auto := method == Auto && t.opts.Iterations == 0
	switch {
	case method == Exact, auto && exact < min(usualSteps*step, covariance+2*step):
		return Exact, 0, false
	case t.opts.Tolerance > 0:
		return Subspace, count(t.opts.Iterations, usualPowerSteps), false
	case auto && t.a.mean == nil && covariance < (usualSteps-2)*step:
		method = Covariance
	case auto, method == Covariance && t.a.mean != nil && t.start.Empty():
		method = BlockKrylov
	case method == Auto:
		method = Subspace
	}
	if method == BlockKrylov && !t.roomForKrylov() {
		method = Subspace
	}
	if auto && t.opts.MaxIterations == 0 && exact < 2*float64(limit)*step {
		return method, min(limit, int(exact/step)), true
	}
	return method, limit, false
}

func (t truncation) roomForKrylov() bool { return min(t.a.dims()) >= 3*t.width() }

func (t truncation) exact() (triplets, error) {
	whole := t.a.explicit()
	if !finite(whole) {
		return triplets{}, notFinite("A", t.a.a)
	}
	f, err := spectral.SVD(t.ctx, whole, spectral.Both)
	if err != nil {
		return triplets{}, err
	}
	all := triplets{u: f.U, v: f.V, s: f.S, residuals: make([]float64, len(f.S)), converged: true}
	for i := range all.residuals {
		all.residuals[i] = 16 * roundoff * f.S[0]
	}
	norm := dense.Norm(f.S)
	all.missed = 16 * roundoff * norm
	if t.opts.Tolerance > 0 {
		return t.shortest(all, t.opts.Tolerance*norm), nil
	}
	return all.first(t.k), nil
}

// first keeps k triplets.
func (f triplets) first(k int) triplets {
	f.missed = math.Hypot(f.missed, dense.Norm(f.s[k:]))
	f.u, f.v, f.s, f.residuals = f.u.ColRange(0, k), f.v.ColRange(0, k), f.s[:k:k], f.residuals[:k:k]
	return f
}

// shortest keeps the fewest triplets that miss no more than allowed, and at most k.
func (t truncation) shortest(f triplets, allowed float64) triplets {
	k, missed := len(f.s), f.missed
	for k > 1 && math.Hypot(missed, f.s[k-1]) <= allowed {
		k, missed = k-1, math.Hypot(missed, f.s[k-1])
	}
	f = f.first(min(k, cmp.Or(t.k, k)))
	f.converged = f.missed <= allowed
	return f
}

// gramVectors returns the leading eigenvectors of the smaller of AᵀA and AAᵀ, for
// a map that is not centred. It returns none if squaring is out of range.
func (t truncation) gramVectors() (vectors block, left bool, err error) {
	a := t.a.a
	if left = a.Rows < a.Cols; left {
		a = a.T()
	}
	g, part := newBlock(a.Cols, a.Cols), newBlock(a.Cols, a.Cols)
	err = (&rowSet{a: a}).eachChunk(t.monitor, "covariance", nil, func(chunk operand.Matrix, _ int) error {
		if t.a.single() && inRange(t.a.norm, 0x1p-30, 0x1p+50) {
			product.RoughGram(part, chunk) // It only gives the iteration its start.
		} else {
			product.Gram(part, chunk)
		}
		dense.AddScaled(g, part, 1)
		return nil
	})
	if err != nil || !inRange(dense.Frobenius(g), 0x1p-800, 0x1p+800) {
		return block{}, left, err
	}
	_, vectors, err = spectral.Eigen(t.ctx, g, t.width())
	return vectors, left, err
}

func (t truncation) result(f triplets, method Method) *SVDResult {
	u, v, signs := compact(f.u), compact(f.v), make([]float64, len(f.s))
	vt := dense.Transposed(v)
	for j := range signs {
		signs[j] = orientation(vt.Row(j))
	}
	for _, side := range []block{u, v} {
		for i := range side.Rows {
			multiply(side.Row(i), signs)
		}
	}
	r := &SVDResult{
		U: dense.Gonum(u), S: f.s, V: dense.Gonum(v), Residuals: f.residuals, Method: method, Iterations: f.steps, Converged: f.converged,
	}
	if norm := math.Hypot(dense.Norm(f.s), f.missed); norm > 0 {
		r.Error = f.missed / norm
	}
	return r
}

// compact returns m, or a copy if it is a part of a larger matrix.
func compact(m block) block {
	if m.Stride == m.Cols {
		return m
	}
	return dense.Clone(m)
}
