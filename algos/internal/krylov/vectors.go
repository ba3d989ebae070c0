package krylov

import (
	"github.com/randla-go/randla/internal/dense"
	"github.com/randla-go/randla/internal/gemm"
	"github.com/randla-go/randla/internal/matvec"
	"github.com/randla-go/randla/internal/rng"
)

// stripVectors is the most vectors that meet a basis tile by tile, and not by matrix products.
// It fixes the order of a sum. Shown by SVDSparse.
const stripVectors = 8

// Starts is a seeded sequence of Gaussian starting vectors.
type Starts struct {
	stream rng.Stream
	drawn  uint64
}

// NewStarts returns the sequence for a seed.
func NewStarts(seed uint64) Starts { return Starts{stream: rng.New(seed, rng.TestMatrix)} }

// Draw sets x to a random unit vector.
func (s *Starts) Draw(x []float64) {
	rng.Normals(s.stream, x, s.drawn)
	s.drawn += uint64(len(x))
	dense.Normalize(x)
}

// Fill sets the rows of v to random orthonormal vectors.
func (s *Starts) Fill(v dense.Matrix) {
	for i := range v.Rows {
		s.Draw(v.Row(i))
		s.Orthonormalize(v, i)
	}
}

// Orthonormalize makes row i of v a unit vector that is orthogonal to the rows above
// it, which are orthonormal. If it lies in their span, a random vector takes its place.
func (s *Starts) Orthonormalize(v dense.Matrix, i int) {
	row := v.RowRange(i, i+1)
	dense.Normalize(row.Row(0))
	for pass := 1; ; pass++ {
		RemoveSpan(row, v.RowRange(0, i), dense.Matrix{})
		norm := dense.Normalize(row.Row(0))
		if norm > 0.5 { // Without cancellation, one pass is enough.
			return
		}
		if norm == 0 || pass%3 == 0 {
			s.Draw(row.Row(0))
		}
	}
}

// RemoveSpan computes W ← W − (W·Vᵀ)·V, for a V with orthonormal rows.
// Unless sums is empty, it adds the coefficients W·Vᵀ to it.
func RemoveSpan(w, v, sums dense.Matrix) {
	if v.Rows == 0 {
		return
	}
	c, buffer := dense.Borrow[float64](w.Rows, v.Rows)
	defer buffer.Release()
	if w.Rows <= stripVectors {
		matvec.InnerProducts(c, w, v)
		matvec.AddCombinations(w, -1, c, v)
	} else {
		gemm.Mul(c, 1, gemm.N(w), gemm.T(v), 0)
		gemm.Mul(w, -1, gemm.N(c), gemm.N(v), 1)
	}
	dense.AddScaled(sums, c, 1)
}
