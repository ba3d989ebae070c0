// XTrace, in the notation of the paper. With the products Y = A·Ω = Q·R and Z = A·Q, let
//
//	H = QᵀZ,  W = QᵀΩ,  T = ZᵀΩ,  S = R⁻ᵀ with its columns scaled to unit length.
//
// Without ωᵢ, the projector on the span of the products is Pᵢ = Q·(I − sᵢ·sᵢᵀ)·Qᵀ. Estimate i is
// the trace of A on that span, plus an estimate of the rest from uᵢ = (I − Pᵢ)·ωᵢ:
//
//	tᵢ = tr H − sᵢᵀH·sᵢ + (n − s + 1)·uᵢᵀA·uᵢ/‖uᵢ‖²
//
// No uᵢ is formed. With xᵢ = wᵢ − (sᵢᵀwᵢ)·sᵢ, it is ωᵢ − Q·xᵢ, and so
//
//	uᵢᵀA·uᵢ = wᵢᵀrᵢ − (T·eᵢ)ᵀxᵢ − xᵢᵀrᵢ + xᵢᵀH·xᵢ,  ‖uᵢ‖² = ‖ωᵢ‖² − ‖xᵢ‖²
//
// It takes 2s products, and holds for any square matrix. In the code, every matrix but H is stored
// transposed, so that row i of w is wᵢ.

package trace

import (
	"math"

	"github.com/randla-go/randla/algos/internal/linop"
	"github.com/randla-go/randla/internal/dense"
	"github.com/randla-go/randla/internal/factor"
	"github.com/randla-go/randla/internal/gemm"
	"github.com/randla-go/randla/internal/memory"
	"github.com/randla-go/randla/internal/spectral"
)

// mul returns a new matrix A·B.
func (s *sketch) mul(a, b gemm.Factor[float64]) dense.Matrix {
	rows, _ := a.Dims()
	_, cols := b.Dims()
	c := dense.ZerosContext(s.Ctx, rows, cols)
	gemm.MulContext(s.Ctx, c, 1, a, b, 0)
	return c
}

// inner returns the inner products of the rows of a with those of b.
func (s *sketch) inner(a, b dense.Matrix) dense.Matrix { return s.mul(gemm.N(a), gemm.T(b)) }

// extendBasis extends Q to span A·Ω, and sets Z = a·Q with products for only the new columns. It
// returns Rᵀ and Sᵀ. Row i of Sᵀ is the direction that the span loses without ωᵢ.
func (s *sketch) extendBasis(a linop.Operator) (r, lost dense.Matrix, err error) {
	vectors, n, old := s.y.Rows, s.y.Cols, s.q.Rows
	s.q, s.z = s.withRows(s.q, vectors, n), s.withRows(s.z, vectors, n)
	dense.CopyContext(s.Ctx, s.q.RowRange(old, vectors), s.y.RowRange(old, vectors))
	columns, t := dense.TransposedContext(s.Ctx, s.q), dense.Zeros(vectors, vectors)
	if err := factor.Orthonormalize(s.Ctx, columns, t); err != nil {
		return r, lost, err
	}
	dense.TransposeContext(s.Ctx, s.q, columns)
	// The old vectors have changed by no more than signs and rounding, which their products follow.
	gemm.SolveLeftContext(s.Ctx, gemm.Triangle[float64]{Stored: t.Block(0, 0, old, old), Half: gemm.Upper, Trans: true}, s.z.RowRange(0, old))
	if err := linop.MulRowsInSteps(s.Monitor, "multiply", s.z.RowRange(old, vectors), a, s.q.RowRange(old, vectors)); err != nil {
		return r, lost, err
	}
	dense.Scale(s.z.RowRange(old, vectors), s.scale)
	r = s.inner(s.y, s.q)
	f, err := spectral.SVD(s.Ctx, r, spectral.Both)
	if err != nil {
		return r, lost, err
	}
	// If A has a lower rank than there are vectors, each loses a direction that A does not reach.
	for j, value := range f.S {
		f.S[j] = max(value, 0x1p-44*f.S[0])
	}
	dense.DivideColumns(f.U, f.S)
	lost = s.inner(f.U, f.V)
	for i := range vectors {
		dense.Normalize(lost.Row(i))
	}
	return r, lost, nil
}

// sineOf returns the sine of an angle, or NaN if it is mostly rounding.
func sineOf(cosine float64) float64 {
	if squared := (1 - cosine) * (1 + cosine); squared > 1e-8 {
		return math.Sqrt(squared)
	}
	return math.NaN()
}

func (s *sketch) xTrace() (Estimate, error) {
	terms, err := s.xTraceTerms()
	if err != nil {
		return Estimate{}, err
	}
	estimates, excess := memory.Make[float64](len(terms.uAu)), memory.Make[float64](len(terms.uAu))
	for i := range estimates {
		estimates[i], excess[i] = terms.estimate(i), terms.sHs.At(i, i)-terms.uAu[i]/terms.uu[i]
	}
	return combine(estimates, excess, terms.estimateWithout, terms.size), nil
}

// xTraceTerms are the inner products of which the estimates are made.
type xTraceTerms struct {
	traceH, size float64   // size is that of the terms, for their rounding
	dimension    float64   // n − s + 1, of the space in which each uᵢ lies
	uAu, uu      []float64 // uᵢᵀA·uᵢ and ‖uᵢ‖²
	// Element (i, j) of these is sᵢᵀsⱼ, sᵢᵀH·sⱼ, wᵢᵀsⱼ and uᵢᵀ(A + Aᵀ)·Q·sⱼ.
	ss, sHs, ws, uAs dense.Matrix
}

func (s *sketch) xTraceTerms() (*xTraceTerms, error) {
	r, lost, err := s.extendBasis(s.A)
	if err != nil {
		return nil, err
	}
	vectors := r.Rows
	h := s.inner(s.q, s.z)
	w := s.inner(s.omega, s.q)
	t := s.inner(s.omega, s.z)
	terms := &xTraceTerms{
		size: dense.Frobenius(h) * math.Sqrt(float64(vectors)), dimension: float64(linop.Rows(s.A) - vectors + 1),
		uAu: memory.Make[float64](vectors), uu: memory.Make[float64](vectors),
		ss: s.inner(lost, lost), sHs: s.inner(lost, s.inner(lost, h)), ws: s.inner(w, lost),
	}
	x := dense.Clone(w)
	for i := range vectors {
		dense.Axpy(x.Row(i), lost.Row(i), -terms.ws.At(i, i))
	}
	hx := s.inner(x, h)
	for i := range vectors {
		xi, ri := x.Row(i), r.Row(i)
		terms.traceH += h.At(i, i)
		terms.uAu[i] = dense.Dot(w.Row(i), ri) - dense.Dot(t.Row(i), xi) - dense.Dot(xi, ri) + dense.Dot(xi, hx.Row(i))
		terms.uu[i] = dense.Dot(s.omega.Row(i), s.omega.Row(i)) - dense.Dot(xi, xi)
	}
	// Row i of images is Qᵀ(A + Aᵀ)·uᵢ = rᵢ + T·eᵢ − H·xᵢ − Hᵀxᵢ.
	images := dense.Clone(r)
	dense.AddScaled(images, t, 1)
	dense.AddScaled(images, hx, -1)
	gemm.MulContext(s.Ctx, images, -1, gemm.N(x), gemm.N(h), 1)
	terms.uAs = s.inner(images, lost)
	return terms, nil
}

// estimate returns tᵢ.
func (t *xTraceTerms) estimate(i int) float64 {
	return t.traceH - t.sHs.At(i, i) + t.dimension*t.uAu[i]/t.uu[i]
}

// estimateWithout returns what tᵢ would be if ωⱼ had not been drawn. The span then also loses
// v = Q·(sⱼ − cos·sᵢ)/sin, for the angle between sᵢ and sⱼ, and uᵢ gains the part of ωᵢ along v.
func (t *xTraceTerms) estimateWithout(i, j int) float64 {
	cos := t.ss.At(i, j)
	sin := sineOf(cos)
	vAv := (t.sHs.At(j, j) - cos*(t.sHs.At(i, j)+t.sHs.At(j, i)) + cos*cos*t.sHs.At(i, i)) / (sin * sin)
	along := (t.ws.At(i, j) - cos*t.ws.At(i, i)) / sin
	uAu := t.uAu[i] + along*(t.uAs.At(i, j)-cos*t.uAs.At(i, i))/sin + along*along*vAv
	return t.traceH - t.sHs.At(i, i) - vAv + (t.dimension+1)*uAu/(t.uu[i]+along*along)
}
