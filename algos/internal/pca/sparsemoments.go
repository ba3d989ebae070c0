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
)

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
		s.Mean[j] += (sum - zeros[j]*s.Mean[j]) / s.Weight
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
	if !s.Scatter.Empty() {
		centred, _ := linop.SubtractMean(a, s.Mean, s.spreads())
		s.Scatter, err = linop.Gram(m, linop.RowScaled(centred, rootsOf(weights)))
	}
	return err
}
