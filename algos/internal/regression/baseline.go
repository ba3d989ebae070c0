package regression

import (
	"math"

	"github.com/randla-go/randla/internal/dense"
)

// A Baseline describes the right-hand sides of a regression, apart from A.
type Baseline struct {
	Rows int64   // whose weight is not zero
	Root float64 // of the sum of the weights
	// Norms are those of the weighted right-hand sides, about their Means if there is an intercept.
	Norms, Means []float64
}

// Baseline returns that of p, or of the first pass of its stream. room has space for two
// values for each right-hand side.
func (p *Problem) Baseline(room []float64) Baseline {
	if p.IsStreamed() {
		return p.source.baseline
	}
	k := p.B.Rows
	b := Baseline{Rows: int64(p.WeightedRows()), Root: math.Sqrt(float64(p.Rows)), Norms: room[:k:k], Means: room[k : 2*k]}
	if p.Intercepts > 0 {
		b.Root = dense.Norm(p.Lead)
	} else if p.weights.roots != nil {
		b.Root = dense.Norm(p.weights.roots)
	}
	for j := range k {
		b.Norms[j], b.Means[j] = dense.Norm(p.B.Row(j)), 0
		if p.Intercepts > 0 && b.Root > 0 {
			b.Means[j], b.Norms[j] = centre(p.B.Row(j), b.Norms[j], p.Lead, b.Root)
		}
	}
	return b
}

// centre returns the multiple of lead that is nearest to x, and the distance, given their norms.
func centre(x []float64, norm float64, lead []float64, root float64) (mean, rest float64) {
	mean = dense.Dot(x, lead) / root / root
	if along := math.Abs(mean * root); along < 0.99*norm {
		return mean, math.Sqrt(norm-along) * math.Sqrt(norm+along)
	}
	// That difference would cancel. A second pass also finds what rounding left of the mean.
	var sum, squares float64
	scale := dense.ReciprocalPower(norm)
	for i, v := range x {
		d := (v - mean*lead[i]) * scale
		sum, squares = sum+d*lead[i]/root, squares+d*d
	}
	return mean + sum/root/scale, math.Sqrt(max(0, squares-sum*sum)) / scale
}

// merge adds the rows that other describes.
func (b *Baseline) merge(other Baseline) {
	if b.Root == 0 {
		*b = other
		return
	}
	root := math.Hypot(b.Root, other.Root)
	share := other.Root / root
	for j, mean := range other.Means {
		gap := mean - b.Means[j]
		b.Norms[j], b.Means[j] = dense.Norm([]float64{b.Norms[j], other.Norms[j], gap * share * b.Root}), b.Means[j]+gap*share*share
	}
	b.Rows, b.Root = b.Rows+other.Rows, root
}
