package sparse

import (
	"context"

	"gonum.org/v1/gonum/mat"

	"github.com/randla-go/randla/internal/memory"
)

// A Visitor calls visit with entries of a matrix.
type Visitor func(visit func(i, j int, v float64))

// VisitorOf returns a function that visits the entries of a, if a is sparse.
func VisitorOf(a mat.Matrix) (Visitor, bool) {
	switch a := a.(type) {
	case mat.Banded: // At is right whichever half of a band is stored.
		return func(visit func(i, j int, v float64)) {
			rows, cols := a.Dims()
			below, above := a.Bandwidth()
			for i := range rows {
				for j := max(0, i-below); j < cols && j-i <= above; j++ {
					visit(i, j, a.At(i, j))
				}
			}
		}, true
	case mat.NonZeroDoer:
		return a.DoNonZero, true
	}
	return nil, false
}

// Triplets returns the entries of a that are not zero, or the error of ctx, which may be nil.
func Triplets(ctx context.Context, a mat.Matrix, each Visitor) (is, js []int, values []float64, err error) {
	const polledEntries = 1 << 16
	var upper, lower bool
	// A user's DoNonZero cannot be stopped, so it is left to finish without any work of ours.
	each(func(i, j int, v float64) {
		if v == 0 || err != nil {
			return
		}
		is, js, values = memory.Append(is, i), memory.Append(js, j), memory.Append(values, v)
		upper, lower = upper || j > i, lower || j < i
		if ctx != nil && len(values)%polledEntries == 0 {
			err = ctx.Err()
		}
	})
	// A symmetric type may visit only the half that it stores.
	if _, ok := a.(mat.Symmetric); ok && upper != lower && err == nil {
		for p, v := range values {
			if is[p] != js[p] {
				is, js, values = memory.Append(is, js[p]), memory.Append(js, is[p]), memory.Append(values, v)
			}
		}
	}
	return is, js, values, err
}
