package lowrank

import (
	"cmp"
	"math"
	"slices"

	"github.com/randla-go/randla/algos/internal/linop"
	"github.com/randla-go/randla/algos/internal/rank"
	"github.com/randla-go/randla/internal/dense"
	"github.com/randla-go/randla/internal/memory"
)

// Every method finds a singular value only to within the rounding of the largest. A value
// below that level is either zero, or belongs to columns or rows far smaller than the
// others. Scaling those to unit norm keeps the rank, and so tells the two apart.

// Resolution is the fraction of the largest singular value below which float64 leaves
// fewer than three digits of another.
const Resolution = 0x1p-40

// needsDoublePrecision reports whether f is from float32 products, whose rounding is
// beyond the accuracy that was asked for its last value.
func (p Problem) needsDoublePrecision(f Triplets) bool {
	return f.Roundoff > dense.Roundoff && p.Tolerance == 0 && 2*f.Roundoff*f.S[0] > p.Accuracy*f.S[len(f.S)-1]
}

// roundingOfData bounds the kth singular value of the errors made in storing A in float32.
// It leaves out the k−1 largest columns, or rows, which could only add to earlier values.
func (p Problem) roundingOfData() float64 {
	bound := func(a linop.Operator) float64 {
		norms := memory.Make[float64](linop.Cols(a))
		linop.ColumnNorms(norms, a)
		slices.Sort(norms)
		return norms[linop.Cols(a)-p.Rank] * (1 + math.Sqrt(float64(linop.Cols(a))/float64(linop.Rows(a))))
	}
	data := cmp.Or(p.Uncentred, p.A)
	return max(2*dense.RoundoffOf[float32]()*min(bound(data), bound(linop.Transposed(data))), math.SmallestNonzeroFloat64)
}

// checkSmallValues clears Converged if f has lost to rounding a value that is not zero.
func (p Problem) checkSmallValues(f Triplets) (Triplets, error) {
	resolved := dense.CountAbove(f.S, Resolution*f.S[0])
	if p.Tolerance > 0 || !f.Converged || resolved == len(f.S) || resolved == 0 {
		return f, nil
	}
	sides := []linop.Operator{p.A, linop.Transposed(p.A)}
	if p.Norms != nil { // Scaling the rows of centred data would not keep it centred.
		sides = sides[:1]
	}
	for _, a := range sides {
		rank, err := p.rankWithUnitColumns(a, resolved+1)
		if err != nil || rank > resolved {
			f.Converged = false
			return f, err
		}
	}
	return f, nil
}

// rankWithUnitColumns returns the rank of a, up to most, or 0 if scaling cannot reveal more of it.
func (p Problem) rankWithUnitColumns(a linop.Operator, most int) (int, error) {
	norms := memory.Clone(p.Norms)
	if norms == nil {
		norms = memory.Make[float64](linop.Cols(a))
		linop.EstimateColumnNorms(norms, a, p.Seed)
	}
	if !rank.IsGraded(norms) {
		return 0, nil
	}
	for j, norm := range norms {
		if norm > 0 {
			norms[j] = dense.ReciprocalPower(norm)
		}
	}
	// A rough value will do, since it is compared with a level far above the rounding.
	scaled := Problem{Monitor: p.Silent(), A: linop.ColScaled(a, norms), Uncentred: p.Uncentred}
	scaled.Options = Options{Method: Subspace, Rank: most, Oversample: p.Oversample, Steps: PowerSteps, Fixed: true, Seed: p.Seed}
	f, err := scaled.solve()
	if err != nil {
		return 0, err
	}
	return dense.CountAbove(f.S, math.Pow(a.Traits().Roundoff, 2.0/3)*f.S[0]), nil
}
