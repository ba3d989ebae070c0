// Package gcv chooses the penalty of a ridge regression by generalized cross-validation. With the
// singular values σ of the centred matrix, the parts β of b along its left singular vectors, and the
// norm ρ of the rest of b,
//
//	GCV(λ) = n·(ρ² + Σ (λ/(σ² + λ))²·β²) / (n − intercepts − Σ σ²/(σ² + λ))²
//
// It is the sum of the squared errors of leave-one-out, with each row's leverage replaced by the
// mean. Once the matrix has been decomposed, each λ costs only a sum.
package gcv

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/randla-go/randla/algos/internal/call"
	"github.com/randla-go/randla/internal/dense"
	"github.com/randla-go/randla/internal/memory"
)

// A Spectrum is a regression in the basis of its singular vectors.
type Spectrum struct {
	Values     []float64    // σ, without those that are only rounding
	Parts      dense.Matrix // β, with a row for each value and a column for each right-hand side
	Rest       float64      // ρ
	Rows       int64        // n
	Intercepts int
	RootWeight float64 // the square root of the sum of the weights
}

// A Path has the penalties that were tried, their estimated root mean square errors on new rows,
// and the best of them.
type Path struct {
	Ridges, Errors []float64
	Best           float64
}

// Choose tries the given penalties or, if they are nil, all that could matter.
func (s Spectrum) Choose(ridges []float64) (*Path, error) {
	path, n := &Path{Ridges: memory.Clone(ridges)}, float64(s.Rows)
	if path.Ridges == nil {
		path.Ridges = candidateRidges(s.Values)
	}
	sizes, shrunk := memory.Make[float64](len(s.Values)), memory.Make[float64](len(s.Values)+1)
	for i := range sizes {
		sizes[i] = dense.Norm(s.Parts.Row(i))
	}
	for _, ridge := range path.Ridges {
		free, root := n-float64(s.Intercepts+len(s.Values)), math.Sqrt(ridge)
		for i, value := range s.Values {
			kept := 1 / (1 + value/root*(value/root)) // of β, in the residual
			free, shrunk[i] = free+kept, kept*sizes[i]
		}
		shrunk[len(s.Values)] = s.Rest
		estimate := dense.Norm(shrunk) * n / free / s.RootWeight / math.Sqrt(float64(s.Parts.Cols))
		if !(free > 0) {
			estimate = math.Inf(1)
		}
		path.Errors = append(path.Errors, estimate)
	}
	path.Best = path.Ridges[floats.MinIdx(path.Errors)]
	if !dense.Finite(path.Best) || path.Best == 0 {
		return path, call.ErrOverflow
	}
	return path, nil
}

// candidateRidges returns ten to a decade, from where the penalty hardly shrinks the smallest
// direction to where it removes the largest.
func candidateRidges(values []float64) (ridges []float64) {
	const margin, perDecade = 3, 10
	rank := dense.CountAbove(values, 0)
	if rank == 0 {
		return []float64{1}
	}
	top := 2 * math.Log10(values[0])
	bottom := max(2*math.Log10(values[rank-1]), top-40)
	for step := math.Floor(perDecade * (bottom - margin)); step <= perDecade*(top+margin); step++ {
		ridges = append(ridges, math.Pow(10, step/perDecade))
	}
	return ridges
}
