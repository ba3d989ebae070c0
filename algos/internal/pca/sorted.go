package pca

import (
	"cmp"
	"context"
	"slices"

	"github.com/randla-go/randla/internal/dense"
	"github.com/randla-go/randla/internal/memory"
)

// sortedSVD is gradedSVD with the rows of L, whose norms are given, in decreasing order. Only
// then does Householder QR keep the tiny weight that a small component has on a large column.
// Rounding in its place would make the component look like the rounding of that column.
func sortedSVD(ctx context.Context, lt dense.Matrix, norms, values []float64, vectors dense.Matrix) error {
	order := memory.Make[int](len(norms))
	for j := range order {
		order[j] = j
	}
	slices.SortStableFunc(order, func(i, j int) int { return cmp.Compare(norms[j], norms[i]) })
	row := memory.Make[float64](lt.Cols)
	for i := range lt.Rows {
		copy(row, lt.Row(i))
		for position, j := range order {
			lt.Set(i, position, row[j])
		}
	}
	if err := gradedSVD(ctx, lt, values, vectors); err != nil {
		return err
	}
	for k := range vectors.Cols {
		for position, j := range order {
			row[j] = vectors.At(position, k)
		}
		for j, v := range row {
			vectors.Set(j, k, v)
		}
	}
	return nil
}
