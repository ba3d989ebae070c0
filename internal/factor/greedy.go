// The pivots of greedy QR, without its factors. Each step takes the vector that is furthest from the
// span of those before it, makes of it a unit vector q by Gram-Schmidt, and downdates the
// squared distances of the others:
//
//	dᵢ = dᵢ − (yᵢᵀq)²
//
// So a step only reads the vectors. They are projected, and the distances computed afresh, when the
// largest has fallen so far that cancellation could decide the choice.

package factor

import (
	"context"
	"slices"

	"github.com/randla-go/randla/internal/abort"
	"github.com/randla-go/randla/internal/dense"
	"github.com/randla-go/randla/internal/gemm"
	"github.com/randla-go/randla/internal/matvec"
)

type greedy struct {
	y, q    dense.Matrix // the vectors, and the orthonormal ones so far, as rows
	owned   bool         // whether y is a copy
	squares []float64    // times scale², and −1 for a pivot
	scale   float64
}

// GreedyPivots returns the first k pivots among the rows of y, and the distance of each from the
// span of those before it. k is at most either side of y.
func GreedyPivots(ctx context.Context, y dense.Matrix, k int) (pivots []int, distances []float64, err error) {
	defer abort.RecoverCancellation(&err)
	const trusted = 1e-9 // of the largest square when they were computed
	g, basis := greedy{y: y, squares: make([]float64, y.Rows)}, dense.Zeros(k, y.Cols)
	products, best := make([]float64, y.Rows), g.measure()
	for j := range k {
		if err := ctx.Err(); err != nil {
			return nil, nil, err
		}
		if g.q = basis.RowRange(0, j); g.squares[best] < trusted && g.scale > 0 {
			g.project(ctx)
			best = g.measure()
		}
		q := basis.Row(j)
		copy(q, g.y.Row(best))
		for pass := 0; pass < 2 && j > 0; pass++ {
			matvec.Mul(products[:j], 1, g.q, q, 0)
			matvec.MulTrans(q, -1, g.q, products[:j], 1)
		}
		pivots, distances = append(pivots, best), append(distances, dense.Normalize(q))
		matvec.Mul(products, g.scale, g.y, q, 0)
		g.squares[best] = -1
		most := -1.0
		for i, square := range g.squares {
			if square < 0 {
				continue
			}
			if square -= products[i] * products[i]; !(square > 0) {
				square = 0
			}
			if g.squares[i] = square; square > most {
				best, most = i, square
			}
		}
	}
	return pivots, distances, nil
}

// measure sets the squares to at most 1, and returns the place of the largest. If all are zero, so is the scale.
func (g *greedy) measure() (best int) {
	for i, square := range g.squares {
		if square < 0 {
			continue
		}
		if g.squares[i] = dense.Norm(g.y.Row(i)); !dense.Finite(g.squares[i]) {
			g.squares[i] = 0
		}
	}
	largest := slices.Max(g.squares)
	if best, g.scale = slices.Index(g.squares, largest), 0; largest > 0x1p-1000 {
		g.scale = 1 / largest
	}
	for i, norm := range g.squares {
		if norm > 0 {
			g.squares[i] = (norm * g.scale) * (norm * g.scale)
		}
	}
	return best
}

func (g *greedy) project(ctx context.Context) {
	if !g.owned {
		g.y, g.owned = dense.Clone(g.y), true
	}
	along := dense.Zeros(g.y.Rows, g.q.Rows)
	gemm.MulContext(ctx, along, 1, gemm.N(g.y), gemm.T(g.q), 0)
	gemm.MulContext(ctx, g.y, -1, gemm.N(along), gemm.N(g.q), 1)
}
