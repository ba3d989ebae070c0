// XNysTrace, for a positive semidefinite matrix. The approximation is Nyström's, so s products
// serve s vectors. With Y = A·Ω, G = (ΩᵀY)⁻¹, M = G·YᵀY·G and N = (ΩᵀΩ)⁻¹,
//
//	tᵢ = tr(G·YᵀY) − Mᵢᵢ/Gᵢᵢ + (n − s + 1)·Nᵢᵢ/Gᵢᵢ

package trace

import (
	"math"

	"github.com/randla-go/randla/algos/internal/call"
	"github.com/randla-go/randla/algos/internal/linop"
	"github.com/randla-go/randla/algos/internal/nystrom"
	"github.com/randla-go/randla/internal/dense"
	"github.com/randla-go/randla/internal/factor"
	"github.com/randla-go/randla/internal/gemm"
	"github.com/randla-go/randla/internal/memory"
)

func (s *sketch) xNysTrace() (Estimate, error) {
	b, vectors, order := dense.CloneContext(s.Ctx, s.y), s.y.Rows, float64(linop.Rows(s.A))
	c, shift, err := nystrom.ShiftedCore(s.Ctx, s.omega, b)
	if err != nil {
		return Estimate{}, err
	}
	gram := s.inner(s.omega, s.omega)
	if _, ok := factor.CholeskyContext(s.Ctx, gram); !ok {
		return Estimate{}, call.BadOption("the %d random vectors are dependent: take fewer products, or another seed", vectors)
	}
	factor.InvertUpper(c, false)
	factor.InvertUpper(gram, false)
	norm := dense.Frobenius(b)
	captured, z := norm*norm-order*shift, s.mul(gemm.N(c), gemm.N(b))
	g, m, n := s.inner(c, c), s.inner(z, z), s.inner(gram, gram)

	dimension, estimates, excess := order-float64(vectors)+1, memory.Make[float64](vectors), memory.Make[float64](vectors)
	for i := range estimates {
		estimates[i] = captured + (dimension*n.At(i, i)-m.At(i, i))/g.At(i, i)
		excess[i] = (m.At(i, i) - n.At(i, i)) / g.At(i, i)
	}
	return combine(estimates, excess, func(i, j int) float64 {
		// Leaving out ωⱼ takes a Schur complement of each inverse.
		ratio := g.At(i, j) / g.At(j, j)
		gii, mii := g.At(i, i)-ratio*g.At(i, j), m.At(i, i)-2*ratio*m.At(i, j)+ratio*ratio*m.At(j, j)
		nii := n.At(i, i) - n.At(i, j)*n.At(i, j)/n.At(j, j)
		return captured - m.At(j, j)/g.At(j, j) + ((dimension+1)*nii-mii)/gii
	}, norm*norm*math.Sqrt(order)), nil
}
