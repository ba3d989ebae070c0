package mixed

import (
	"cmp"
	"context"
	"math"

	"github.com/randla-go/randla/algos/internal/linop"
	"github.com/randla-go/randla/internal/dense"
	"github.com/randla-go/randla/internal/gemm"
	"github.com/randla-go/randla/internal/matvec"
	"github.com/randla-go/randla/internal/memory"
	"github.com/randla-go/randla/internal/operand"
	"github.com/randla-go/randla/internal/spectral"
)

// Data is the matrix whose singular vectors are wanted: A, with weights whose square roots may be
// nil, and perhaps with centred and standardized columns.
type Data struct {
	A                     linop.Operator
	Roots                 []float64
	Centred, Standardized bool
	// Norm is the Frobenius norm, or zero if it is not known. It shows outliers that a sample misses.
	Norm float64
}

// sampleSize returns the number of rows that show the leading k singular values.
func sampleSize(k int) int { return max(96, 2*k+16) }

// shares estimates, from a sample of the rows, the fraction of the squared norm that each singular
// value has. The small ones come out a few times too high. It returns nil if the sample is zero or
// not finite.
func (d Data) shares(ctx context.Context, size int) []float64 {
	rows, cols := d.A.Dims()
	s := dense.ZerosContext(ctx, size, cols)
	for i, row := range operand.SampleRows(rows, d.Roots, size) {
		linop.Read(s.RowRange(i, i+1), d.A, row, 0)
	}
	if d.Centred {
		v := memory.Clone(s.Row(0))
		matvec.SubtractRow(s, v)
		matvec.MulTrans(v, 1/float64(size), s, dense.Ones(size), 0)
		matvec.SubtractRow(s, v)
	}
	if d.Standardized {
		norms := memory.Make[float64](cols)
		operand.ColumnNorms(norms, operand.FromDense(s))
		for j, norm := range norms {
			norms[j] = cmp.Or(norm, 1)
		}
		dense.DivideColumns(s, norms)
	}
	seen := dense.Frobenius(s)
	norm := max(seen, d.Norm*math.Sqrt(float64(size)/float64(rows)))
	dense.Scale(s, 1/norm)
	f := gemm.Factor[float64]{Stored: s, Trans: cols < size}
	g := dense.Zeros(min(size, cols), min(size, cols))
	gemm.MulHalfContext(ctx, g, gemm.Upper, 1, f, f.T(), 0)
	values, _, err := spectral.Eigen(ctx, g, 0)
	if err != nil {
		return nil
	}
	values[0] = max(values[0], 1-seen/norm*(seen/norm))
	return values
}

// isTied reports whether the kth share is equal to the next few, as in a table of indicators. No
// correction could tell which of them are the largest.
func isTied(shares []float64, k int) bool {
	return k+mostExtra <= len(shares) && shares[k+mostExtra-1] >= (1-1e-9)*shares[k-1]
}

// A Goal is the leading K vectors or, if Fraction is not zero, those that have that fraction of the
// squared norm. K is then a limit, or zero.
type Goal struct {
	K                  int
	Fraction, Accuracy float64
}

// Count returns the number of squared singular values that the goal takes, given their total.
func (g Goal) Count(squares []float64, total float64) int {
	k, sum := min(cmp.Or(g.K, len(squares)), len(squares)), 0.0
	for i := 0; i < k && g.Fraction > 0; i++ {
		if sum += squares[i]; sum >= g.Fraction*total {
			return i + 1
		}
	}
	return k
}

// roundingCost returns the work for each element of A, in multiplications of float64, of the Gram
// matrix in low precision.
func roundingCost(a linop.Operator, p operand.Precision) float64 {
	const packing = 12
	return float64(linop.Cols(a))/2/p.Speedup() + packing
}

// GramCost is that work with the work of its guard, for k vectors.
func GramCost(a linop.Operator, k int) float64 {
	const pass = 12
	cost := roundingCost(a, operand.FastestPrecision()) + pass
	if a.Traits().Single {
		return cost + probeCount
	}
	return cost + 2*float64(k+2)
}

// GramPays reports whether [Leading] is likely to reach the goal, and in less time than the Gram
// matrix of float64 would take. It returns the precision in which that is fastest.
func (d Data) GramPays(ctx context.Context, g Goal) (best operand.Precision, pays bool) {
	rows, cols := d.A.Dims()
	fastest := operand.FastestPrecision()
	if IsForced() {
		return fastest, d.A.Traits().Dense()
	}
	// The estimate of a rank from a sample is too low.
	const guessedRank, underestimate = 40, 2
	k, budget := g.K, 0.9*float64(cols)/2
	if g.Fraction > 0 {
		k = min(cmp.Or(k, guessedRank), guessedRank)
	}
	if !isLarge(d.A, sampleSize(k)) || g.Fraction == 0 && GramCost(d.A, k) > budget {
		return best, false
	}
	shares := d.shares(ctx, sampleSize(k))
	if g.Fraction > 0 {
		k = underestimate * g.Count(shares, 1)
	}
	if k == 0 || k >= len(shares) || !(shares[k-1] > 16*Resolution*Resolution*shares[0]) || !d.A.Traits().Single && isTied(shares, k) {
		return best, false
	}
	for _, p := range []operand.Precision{fastest, operand.Singles} {
		// This is the relative residual that the rounding leaves. A correction squares it.
		residual := 2 * p.Noise() / math.Sqrt(shares[k-1]*float64(rows))
		cost := GramCost(d.A, k) + roundingCost(d.A, p) - roundingCost(d.A, fastest)
		if d.A.Traits().Single {
			// It needs a correction only if it misses the accuracy. The estimate may be off by this factor.
			const uncertainty = 3
			chance := (1 + math.Log(residual/g.Accuracy)/math.Log(uncertainty)) / 2
			cost += float64(k) * min(max(chance, 0), 1)
		}
		if cost <= budget && 4*residual*residual <= tolerance(d.A, g.Accuracy) {
			best, budget, pays = p, cost, true
		}
	}
	return best, pays
}
