// XTrace. With A·Ω = Q·R, the span of all the products but the ith is that of Q less one
// direction Q·sᵢ, where sᵢ is column i of R⁻ᵀ with unit length. If uᵢ is the part of ωᵢ outside it,
//
//	tᵢ = tr(QᵀA·Q) − sᵢᵀ(QᵀA·Q)sᵢ + (n − s + 1)·uᵢᵀA·uᵢ/‖uᵢ‖²
//
// It takes 2s products, and holds for any square matrix.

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

// extendBasis brings q up to the products so far, and z, with a, up to q. It returns the columns
// of R and the sᵢ, as rows.
func (s *sketch) extendBasis(a *linop.Op) (r, lost dense.Matrix, err error) {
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
	if err := linop.MulRowsInSteps(s.Monitor, "multiply", a, s.z.RowRange(old, vectors), s.q.RowRange(old, vectors)); err != nil {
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

// apart returns the sine between two lost directions, or NaN if it is mostly rounding.
func apart(cosine float64) float64 {
	if squared := (1 - cosine) * (1 + cosine); squared > 1e-8 {
		return math.Sqrt(squared)
	}
	return math.NaN()
}

func (s *sketch) xTrace() (Estimate, error) {
	r, lost, err := s.extendBasis(s.A)
	if err != nil {
		return Estimate{}, err
	}
	// In row i: w is Qᵀωᵢ, and x has the coordinates of ωᵢ − uᵢ.
	vectors, h, w, t := r.Rows, s.inner(s.q, s.z), s.inner(s.omega, s.q), s.inner(s.omega, s.z)
	x, wLost := dense.Clone(w), s.inner(w, lost)
	for i := range vectors {
		dense.Axpy(x.Row(i), lost.Row(i), -wLost.At(i, i))
	}
	hx, both := s.inner(x, h), dense.Clone(r) // both is Qᵀ(A + Aᵀ)uᵢ
	dense.AddScaled(both, t, 1)
	dense.AddScaled(both, hx, -1)
	gemm.MulContext(s.Ctx, both, -1, gemm.N(x), gemm.N(h), 1)
	cosines, hLost, bothLost := s.inner(lost, lost), s.inner(lost, s.inner(lost, h)), s.inner(both, lost)

	var captured float64
	for i := range vectors {
		captured += h.At(i, i)
	}
	dimension := float64(s.A.Rows - vectors + 1)
	estimates, forms, lengths := memory.Make[float64](vectors), memory.Make[float64](vectors), memory.Make[float64](vectors)
	for i := range vectors {
		xi := x.Row(i)
		forms[i] = dense.Dot(w.Row(i), r.Row(i)) - dense.Dot(t.Row(i), xi) - dense.Dot(xi, r.Row(i)) + dense.Dot(xi, hx.Row(i))
		lengths[i] = dense.Dot(s.omega.Row(i), s.omega.Row(i)) - dense.Dot(xi, xi)
		estimates[i] = captured - hLost.At(i, i) + dimension*forms[i]/lengths[i]
	}
	return combine(estimates, func(i, j int) float64 {
		// Leaving out ωⱼ too loses v = (sⱼ − cos·sᵢ)/sin, and uᵢ gains its part along that.
		cos := cosines.At(i, j)
		sin := apart(cos)
		vhv := (hLost.At(j, j) - cos*(hLost.At(i, j)+hLost.At(j, i)) + cos*cos*hLost.At(i, i)) / (sin * sin)
		along := (wLost.At(i, j) - cos*wLost.At(i, i)) / sin
		form := forms[i] + along*(bothLost.At(i, j)-cos*bothLost.At(i, i))/sin + along*along*vhv
		return captured - hLost.At(i, i) - vhv + (dimension+1)*form/(lengths[i]+along*along)
	}, dense.Frobenius(h)*math.Sqrt(float64(vectors))), nil
}
