// Generalized cross-validation (Golub, Heath and Wahba, 1979) is leave-one-out with the leverage of
// each row replaced by the mean. For a fit with f degrees of freedom, it divides the residual by
// 1 − f/n. Here the spectrum is that of a sketch of s rows. One such division takes the residual
// of the sketch to that of the data, and a second takes that to the error on new rows.

package penalty

import (
	"math"

	"github.com/randla-go/randla/internal/dense"
	"github.com/randla-go/randla/internal/memory"
)

// rowsPerFreedom is the minimum ratio of the rows of the data to the degrees of freedom of a fit.
// Repeated rows and tiny weights make the data smaller than it seems. A fit can then interpolate
// it, and the estimate collapses to zero.
const rowsPerFreedom = 3

// ByGCV tries the given penalties on the spectrum of a sketch of so many rows.
func (s Spectrum) ByGCV(ridges []float64, sketchRows int) (*Path, error) {
	sizes, residual := memory.Make[float64](len(s.Values)), memory.Make[float64](len(s.Values)+1)
	for i := range sizes {
		sizes[i] = dense.Norm(s.Parts.Row(i))
	}
	residual[len(sizes)] = s.Rest
	errors, n := memory.Make[float64](len(ridges)), float64(s.Rows)
	for l, ridge := range ridges {
		var freedom float64
		for i, value := range s.Values {
			left := shrinkage(value, ridge)
			freedom, residual[i] = freedom+1-left, left*sizes[i]
		}
		errors[l] = math.Inf(1)
		if rowsPerFreedom*freedom <= n {
			errors[l] = dense.Norm(residual) / (1 - freedom/float64(sketchRows)) / (1 - freedom/n) / s.RootWeight / math.Sqrt(float64(s.Parts.Cols))
		}
	}
	return newPath(ridges, errors)
}
