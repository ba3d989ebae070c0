// Blocked QR with pivots from a sketch: BQRRP (Melnichenko, Murray and others, "Anatomy of
// high-performance column-pivoted QR decomposition"), which descends from HQRRP (Martinsson,
// Quintana-Ortí, Heavner and van de Geijn, arXiv 1512.02671). With Y = G·A for a short Gaussian G,
//
//	choose a panel of columns by greedy pivoting on Y, and move them to the front
//	factor the panel without pivots, and update the rest of A
//	G = G·Q,  Y₂ = Y₂ − G₁·R₁₂
//
// after which Y₂ is a sketch of the trailing matrix. This update divides by nothing, so it
// holds whatever the rank. Nearly all the work is in matrix products.

package factor

import (
	"context"

	"github.com/randla-go/randla/internal/abort"
	"github.com/randla-go/randla/internal/dense"
	"github.com/randla-go/randla/internal/gemm"
	"github.com/randla-go/randla/internal/kernel"
	"github.com/randla-go/randla/internal/parallel"
	"github.com/randla-go/randla/internal/rng"
)

// pivotOversampling is the number of rows that the sketch for the pivots has beyond a panel's width.
const pivotOversampling = 16

// NewSketchedQR is NewPivotedQR with pivots from a sketch, unless a is too small to repay one.
func NewSketchedQR(ctx context.Context, a dense.Matrix, seed uint64) (*PivotedQR[float64], error) {
	if !sketchedPivotsPay(min(a.Rows, a.Cols)) {
		return NewPivotedQR(ctx, a)
	}
	return newPivoted(ctx, a, func(h *householder[float64]) ([]int, error) { return factorBySketch(ctx, h, seed) })
}

func factorBySketch(ctx context.Context, h *householder[float64], seed uint64) (_ []int, err error) {
	defer abort.RecoverCancellation(&err)
	n, m := h.a.Rows, h.a.Cols
	g, y := dense.ZerosContext(ctx, h.t.Cols+pivotOversampling, m), dense.ZerosContext(ctx, n, h.t.Cols+pivotOversampling) // G and Yᵀ
	rng.Normals(rng.New(seed, rng.PivotSketch), g.Data, 0)
	dense.Scale(g, dense.ReciprocalPower(float64(m)))
	gemm.MulContext(ctx, y, 1, gemm.N(h.a), gemm.T(g), 0)
	order := make([]int, n)
	for j := range order {
		order[j] = j
	}
	dense.Zero(h.t)
	for panel := range h.panels() {
		from, to := h.panel(panel)
		chosen, _, err := GreedyPivots(ctx, y.RowRange(from, n), to-from)
		if err != nil {
			return nil, err
		}
		bringForward(chosen, func(i, j int) {
			kernel.For[float64]().Swap(h.a.Row(from+i), h.a.Row(from+j))
			dense.SwapRows(y, from+i, from+j)
			order[from+i], order[from+j] = order[from+j], order[from+i]
		})
		h.factorPanel(ctx, from, to)
		h.block(from, to).apply(ctx, g.ColRange(from, m), dense.Matrix{}, true)
		parallel.Ranges(n-to, qrUpdateWidth, func(first, end int) {
			h.update(ctx, from, to, to+first, to+end)
			gemm.MulContext(ctx, y.RowRange(to+first, to+end), -1, gemm.N(h.a.Block(to+first, from, end-first, to-from)), gemm.T(g.ColRange(from, to)), 1)
		})
	}
	h.finishWide(ctx)
	return order, nil
}

// bringForward calls swap so as to put chosen[i] in place i. It overwrites chosen.
func bringForward(chosen []int, swap func(i, j int)) {
	for i, j := range chosen {
		for j < i { // An earlier swap moved it.
			j = chosen[j]
		}
		if chosen[i] = j; j != i {
			swap(i, j)
		}
	}
}

// sketchedPivotsPay reports whether pivots from a sketch beat greedy ones, for so many reflectors.
func sketchedPivotsPay(k int) bool { return k >= 384 }
