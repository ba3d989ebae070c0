package pca

import (
	"cmp"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/randla-go/randla/algos/internal/call"
	"github.com/randla-go/randla/algos/internal/linop"
	"github.com/randla-go/randla/internal/dense"
	"github.com/randla-go/randla/internal/memory"
	"github.com/randla-go/randla/internal/operand"
	"github.com/randla-go/randla/internal/rng"
)

// isSparseEnough reports whether a is faster to take by its entries than as dense rows.
func isSparseEnough(a linop.Operator) bool {
	const entryCost = 8
	return entryCost*float64(a.Traits().Nonzeros) < float64(linop.Rows(a))*float64(linop.Cols(a))
}

// addSparse measures a apart, and then merges it.
func (s *Moments) addSparse(m call.Monitor, a linop.Operator, weights []float64) error {
	if weights != nil && countPositive(weights) == 0 {
		return nil
	}
	part := NewWitnessedMoments(len(s.Mean), !s.Scatter.Empty())
	image, buffer := dense.BorrowContext[float64](m.Ctx, s.Image.Rows, s.Image.Cols)
	defer buffer.Release()
	part.Image, part.probes = image, s.probes
	measure := part.setSparse
	if !isSparseEnough(a) {
		dense.Zero(image)
		measure = part.addDense
	}
	if err := cmp.Or(measure(m, a, weights), m.Ctx.Err()); err != nil {
		return err
	}
	s.Merge(part)
	return nil
}

// setSparse takes the moments of a sparse matrix by the corrected two-pass algorithm.
// It visits only the entries, and counts the zeros.
func (s *Moments) setSparse(m call.Monitor, a linop.Operator, weights []float64) (err error) {
	rows := operand.SparseRows(linop.Entries(a))
	s.Count, s.Weight = int64(linop.Rows(a)), float64(linop.Rows(a))
	if weights != nil {
		s.Count, s.Weight = countPositive(weights), floats.Sum(weights)
	}
	const entryCost = 32 // the number of dense elements that take as long as one sparse entry
	// each visits the entries of the rows that count.
	each := func(visit func(weight float64, columns []int, values []float64)) {
		dense.InSlabs(m.Ctx, linop.Rows(a), entryCost*(rows.Entries()/linop.Rows(a)+1), func(from, to int) {
			if weights == nil {
				visit(1, rows.Idx[rows.Ptr[from]:rows.Ptr[to]], rows.Val[rows.Ptr[from]:rows.Ptr[to]])
				return
			}
			for i := from; i < to; i++ {
				if columns, values := rows.Row(i); weights[i] > 0 {
					visit(weights[i], columns, values)
				}
			}
		})
	}
	zeros, sums, units := memory.Repeat(s.Weight, linop.Cols(a)), memory.Make[float64](linop.Cols(a)), memory.Make[float64](linop.Cols(a))
	stored := memory.Make[int64](linop.Cols(a))
	each(func(weight float64, columns []int, values []float64) {
		for p, j := range columns {
			stored[j]++
			zeros[j] -= weight
			s.Mean[j] += values[p] * weight / s.Weight
			units[j] = max(units[j], math.Abs(values[p]))
		}
	})
	// A second pass finds what rounding left of the mean.
	each(func(weight float64, columns []int, values []float64) {
		for p, j := range columns {
			sums[j] += weight * (values[p] - s.Mean[j])
		}
	})
	for j, sum := range sums {
		if stored[j] == s.Count || zeros[j] < 0 { // The rest is the rounding of the weights.
			zeros[j] = 0
		}
		old, move := s.Mean[j], (sum-zeros[j]*s.Mean[j])/s.Weight
		s.Mean[j] = old + move
		s.meanError[j] = move - (s.Mean[j] - old)
		units[j] = dense.ReciprocalPower(cmp.Or(units[j], 1))
		sums[j] = zeros[j] * (s.Mean[j] * units[j]) * (s.Mean[j] * units[j])
	}
	each(func(weight float64, columns []int, values []float64) {
		for p, j := range columns {
			deviation := (values[p] - s.Mean[j]) * units[j]
			sums[j] += weight * deviation * deviation
		}
	})
	for j, sum := range sums {
		s.Norms[j] = math.Sqrt(sum) / units[j]
	}
	if s.Scatter.Empty() && s.Image.Empty() {
		return nil
	}
	centred, _ := linop.SubtractMean(a, s.Mean, s.populationSpreads())
	return s.setProducts(m, linop.RowScaled(centred, rootsOf(weights)))
}

// populationSpreads returns the standard deviations over Weight, which a block may have below 1.
func (s *Moments) populationSpreads() []float64 {
	spreads := memory.Clone(s.Norms)
	dense.Scal(spreads, 1/math.Sqrt(s.Weight))
	return spreads
}

// setProducts sets what s keeps of the Gram matrix of the centred and weighted rows z.
func (s *Moments) setProducts(m call.Monitor, z linop.Operator) (err error) {
	if s.witness != nil {
		weights := memory.Make[float64](linop.Rows(z))
		rng.Normals(rng.New(uint64(s.Count), rng.CovarianceProbes), weights, 0)
		linop.MulVec(s.witness, linop.Transposed(z), weights)
	}
	if s.Scatter.Empty() {
		linop.Squared(z).Mul(s.Image, s.probes)
		return nil
	}
	s.Scatter, err = linop.Gram(m, z)
	return err
}
