// XDiag. In the terms of XTrace, with signs for Ω and Z = Aᵀ·Q, estimate i of the diagonal is
//
//	diag(Q·Zᵀ) + (Q·sᵢ) ⊙ ((sᵢᵀrᵢ)·ωᵢ − Z·sᵢ)

package trace

import (
	"math"

	"github.com/randla-go/randla/algos/internal/linop"
	"github.com/randla-go/randla/internal/abort"
	"github.com/randla-go/randla/internal/dense"
	"github.com/randla-go/randla/internal/gemm"
	"github.com/randla-go/randla/internal/memory"
)

func (s *sketch) xDiag() (Estimate, error) {
	r, lost, err := s.extendBasis(linop.Transposed(s.A))
	if err != nil {
		return Estimate{}, err
	}
	vectors, n := r.Rows, linop.Rows(s.A)
	count, qLost, zLost := float64(vectors), s.mul(gemm.N(lost), gemm.N(s.q)), s.mul(gemm.N(lost), gemm.N(s.z))
	e, mean, reach := Estimate{Values: memory.Make[float64](n), Errors: memory.Make[float64](n)}, memory.Make[float64](n), memory.Make[float64](vectors)
	for i := range vectors {
		abort.IfDone(s.Ctx)
		reach[i] = dense.Dot(lost.Row(i), r.Row(i))
		q, z, omega, qs, zs := s.q.Row(i), s.z.Row(i), s.omega.Row(i), qLost.Row(i), zLost.Row(i)
		for l := range n { // Errors holds sums of squared deviations, by Welford's method.
			term := qs[l] * (reach[i]*omega[l] - zs[l])
			step := term - mean[l]
			mean[l] += step / float64(i+1)
			e.Values[l], e.Errors[l] = e.Values[l]+q[l]*z[l], e.Errors[l]+step*(term-mean[l])
		}
	}
	// For the covariance a ring of pairs is enough, since it is summed over every element.
	var covariance, pairs, variance float64
	for i := range vectors {
		abort.IfDone(s.Ctx)
		j := (i + 1) % vectors
		cos := dense.Dot(lost.Row(i), lost.Row(j))
		if sin := sineOf(cos); !math.IsNaN(sin) {
			change := func(i, j, l int) float64 {
				return (qLost.At(j, l) - cos*qLost.At(i, l)) * (cos*reach[i]*s.omega.At(i, l) + zLost.At(j, l) - cos*zLost.At(i, l)) / (sin * sin)
			}
			for l := range n {
				covariance += change(i, j, l) * change(j, i, l)
			}
			pairs++
		}
	}
	for l := range n {
		e.Errors[l] /= count * (count - 1)
		e.Values[l], variance = e.Values[l]+mean[l], variance+e.Errors[l]
	}
	inflation, rounding := 1.0, 16*dense.Roundoff*dense.Frobenius(s.z)/math.Sqrt(float64(n))
	if variance > 0 && covariance > 0 {
		inflation += covariance / pairs / variance
	}
	for l, v := range e.Errors {
		e.Errors[l] = math.Sqrt(inflation*v + rounding*rounding)
	}
	return e, nil
}
