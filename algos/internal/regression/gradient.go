package regression

import (
	"github.com/randla-go/randla/algos/internal/linop"
	"github.com/randla-go/randla/internal/abort"
	"github.com/randla-go/randla/internal/dense"
	"github.com/randla-go/randla/internal/gemm"
	"github.com/randla-go/randla/internal/memory"
	"github.com/randla-go/randla/internal/operand"
	"github.com/randla-go/randla/internal/partial"
	"github.com/randla-go/randla/internal/tune"
)

const (
	// gradientRows is the height of a tile of residuals in gradientByTiles. It fixes the order of a sum.
	// Shown by LeastSquaresTargets.
	gradientRows = 256
	// gradientSums is the number of partial sums of their gradients, and also fixes that order.
	gradientSums = 16
)

// Gradient takes row j of x to the residual r = bScale[j]·b − M·x, where b is right-hand side
// number first+j. It sets row j of g to Mᵀ·r, and norms[j] to ‖r‖.
func Gradient(g dense.Matrix, norms []float64, p *Problem, x dense.Matrix, first int, bScale []float64) error {
	if !p.IsStreamed() {
		gradient(g, norms, p, x, first, bScale)
		return nil
	}
	more, moreNorms := dense.Zeros(g.Rows, g.Cols), memory.Make[float64](len(norms))
	dense.Zero(g)
	clear(norms)
	return p.eachBlock("iterate", func(block *Problem, _ int) error {
		gradient(more, moreNorms, block, x, first, bScale)
		dense.AddScaled(g, more, 1)
		dense.Hypot(norms, moreNorms)
		return nil
	})
}

func gradient(g dense.Matrix, norms []float64, p *Problem, x dense.Matrix, first int, bScale []float64) {
	b := p.B.RowRange(first, p.B.Rows)
	if usesTiles(p, x.Rows) {
		gradientByTiles(g, norms, p, x, b, bScale)
		return
	}
	r, buffer := dense.BorrowContext[float64](linop.Context(p.A), x.Rows, p.Rows)
	defer buffer.Release()
	linop.Sweep(p.Rows, x.Rows, func(from, to int) {
		for j := range x.Rows {
			part := r.Row(j)[from:to]
			clear(part)
			if bScale[j] != 0 {
				dense.Axpy(part, b.Row(j)[from:], bScale[j])
			}
			if p.Intercepts > 0 {
				dense.Axpy(part, p.Lead[from:], -x.At(j, 0))
			}
		}
	})
	linop.Gradient(g.ColRange(p.Intercepts, g.Cols), r, p.A, x.ColRange(p.Intercepts, x.Cols))
	for j := range x.Rows {
		norms[j] = dense.Norm(r.Row(j))
		if p.Intercepts > 0 {
			g.Set(j, 0, dense.Dot(r.Row(j), p.Lead))
		}
	}
}

func usesTiles(p *Problem, vectors int) bool {
	return vectors > tune.FusedVectors && p.Traits().Dense()
}

// gradientByTiles is for many vectors. Each tile of residuals stays in cache between the two matrix
// products, and the residuals are never stored whole.
func gradientByTiles(g dense.Matrix, norms []float64, p *Problem, x, b dense.Matrix, bScale []float64) {
	const height = gradientRows
	n, k := x.Cols, x.Rows
	stored, inPlace := operand.Stored[float64](linop.Entries(p.A))
	inPlace = inPlace && p.Intercepts == 0 && !p.Traits().ByColumns
	total := dense.Zeros(k, n+1) // g, and the norms
	partial.Reduce(total, partial.Even(p.Rows, gradientSums, height), func(sum dense.Matrix, from, to int) {
		dense.Zero(sum)
		room, buffer := dense.Borrow[float64](k+n, height)
		defer buffer.Release()
		for first := from; first < to; first += height {
			abort.IfDone(linop.Context(p.A))
			rows := min(height, to-first)
			r, m := room.Block(0, 0, k, rows), dense.Matrix{Data: room.Data[k*height:], Rows: rows, Cols: n, Stride: n}
			if inPlace {
				m = stored.RowRange(first, first+rows)
			} else {
				p.ReadRows(m, first)
			}
			gemm.Mul(r, -1, gemm.N(x), gemm.T(m), 0)
			for j := range k {
				dense.Axpy(r.Row(j), b.Row(j)[first:], bScale[j])
				sum.Set(j, n, dense.Hypotenuse(sum.At(j, n), dense.Norm(r.Row(j))))
			}
			gemm.Mul(sum.ColRange(0, n), 1, gemm.N(r), gemm.N(m), 1)
		}
	}, func(sum, part dense.Matrix) {
		dense.AddScaled(sum.ColRange(0, n), part.ColRange(0, n), 1)
		for j := range k {
			sum.Set(j, n, dense.Hypotenuse(sum.At(j, n), part.At(j, n)))
		}
	})
	dense.Copy(g, total.ColRange(0, n))
	dense.Copy(dense.Column(norms[:k]), total.ColRange(n, n+1))
}

// GradientMemory is for [Gradient] with every right-hand side, in values of float64.
func GradientMemory(p *Problem) float64 {
	k, n := float64(p.B.Rows), float64(p.Rows)
	switch t := p.Traits(); {
	case usesTiles(p, p.B.Rows):
		return linop.PartialSums(gradientSums) * k * float64(p.Unknowns())
	case p.IsStreamed():
		return linop.PartialSums(tune.MostPartialSums) * float64(p.Cols)
	case p.B.Rows > 1 || t.ByColumns || !t.Array: // The product with A is held whole.
		return 3*k*n + p.A.Workspace(p.B.Rows)
	}
	return k*n + p.A.Workspace(1)
}
