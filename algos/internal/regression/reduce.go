package regression

import (
	"math"

	"github.com/randla-go/randla/algos/internal/call"
	"github.com/randla-go/randla/algos/internal/linop"
	"github.com/randla-go/randla/internal/dense"
	"github.com/randla-go/randla/internal/factor"
	"github.com/randla-go/randla/internal/matvec"
	"github.com/randla-go/randla/internal/memory"
	"github.com/randla-go/randla/internal/operand"
	"github.com/randla-go/randla/internal/tune"
)

// Each function takes one pass over the rows. Its estimate of memory is in values of float64.

// R returns the triangular factor of the QR factorization of [M B]. It is square unless the
// right-hand sides are many, and then has only the rows of the unknowns. A must not be implicit.
func R(m call.Monitor, p *Problem) (dense.Matrix, error) {
	width := p.Unknowns() + p.B.Rows
	sum := factor.NewPartialAccumulator[float64](width, rowsOfR(p))
	defer sum.Release()
	err := p.eachBlock("factor", func(block *Problem, _ int) error {
		return linop.EachChunk(m, "factor", block.A, tune.QRChunkRows(width), func(from, to int) error {
			return sum.AddFunc(m.Ctx, to-from, func(dst dense.Matrix, first int) { block.ReadTransposed(dst, from+first) })
		})
	})
	return sum.R(), err
}

func rowsOfR(p *Problem) int {
	if p.B.Rows > tune.JointTargets && !p.IsStreamed() {
		return p.Unknowns()
	}
	return p.Unknowns() + p.B.Rows
}

// RMemory is for [R].
func RMemory(p *Problem) float64 {
	rows, kept := p.Rows, rowsOfR(p)
	if p.IsStreamed() { // A block of any height may come, but is factored a chunk at a time.
		rows = tune.QRChunkRows(kept)
	}
	return linop.RMemory(rows, kept) * float64(p.Unknowns()+p.B.Rows) / float64(kept)
}

// Gram returns Mᵀ·[M B], without the lower half of MᵀM, and the norms of the right-hand sides. If
// rounded is set, MᵀM is in low precision, and A must be dense, in memory and not scaled.
func Gram(m call.Monitor, p *Problem, rounded bool) (g dense.Matrix, bNorms []float64, err error) {
	d, lead, k := p.Cols, p.Intercepts, p.B.Rows
	g, bNorms = dense.ZerosContext(m.Ctx, lead+d, lead+d+k), memory.Make[float64](k)
	products := dense.Zeros(lead+k, d) // of ℓ and B with A
	err = p.eachBlock("factor", func(block *Problem, _ int) error {
		for j := range bNorms {
			bNorms[j] = math.Hypot(bNorms[j], dense.Norm(block.B.Row(j)))
		}
		if lead > 0 {
			g.Row(0)[0] += dense.Dot(block.Lead, block.Lead)
			matvec.Mul(g.Row(0)[1+d:], 1, block.B, block.Lead, 1)
		}
		if !rounded {
			return linop.AddGram(m, g.Block(lead, lead, d, d), products, block.A, block.sides)
		}
		sums, err := linop.RoundedGram(m, g.Block(lead, lead, d, d), block.data, block.weights.roots, operand.FastestPrecision())
		if err == nil {
			copy(products.Row(0), sums)
			linop.MulRows(products.RowRange(lead, lead+k), linop.Transposed(block.A), block.B)
		}
		return err
	})
	dense.Copy(g.Block(0, lead, lead, d), products.RowRange(0, lead))
	dense.Transpose(g.Block(lead, lead+d, d, k), products.RowRange(lead, products.Rows))
	return g, bNorms, err
}

// GramMemory is for [Gram].
func GramMemory(p *Problem, rounded bool) float64 {
	d := float64(p.Cols)
	sides := float64(p.Intercepts+p.B.Rows) * 3 * d
	if rounded {
		return linop.RoundedGramMemory(p.A) + sides + float64(p.B.Rows)*float64(p.Rows)
	}
	return linop.GramMemory(p.anyBlock()) + sides
}

// anyBlock returns A, or for a stream an operator without storage whose workspace bounds that of
// a dense block of any height.
func (p *Problem) anyBlock() linop.Operator {
	if p.IsStreamed() {
		return linop.Of(operand.Matrix{Rows: tune.ChunkRows(p.Cols), Cols: p.Cols})
	}
	return p.A
}

// EachTransposed calls use with the transpose of each block of the rows of [M B], which use may
// change, and the position of its first row. A must not be implicit.
func EachTransposed(m call.Monitor, stage string, p *Problem, use func(block dense.Matrix, first int)) error {
	width := p.Unknowns() + p.B.Rows
	height := max(256, tune.CopiedRows(width)/8)
	room, buffer := dense.Borrow[float64](width, height)
	defer buffer.Release()
	return p.eachBlock(stage, func(block *Problem, offset int) error {
		return linop.EachChunk(m, stage, block.A, tune.ChunkRows(width), func(from, to int) error {
			for first := from; first < to; first += height {
				part := room.ColRange(0, min(height, to-first))
				block.ReadTransposed(part, first)
				use(part, offset+first)
			}
			return m.Ctx.Err()
		})
	})
}

// SummedRows is the height of the blocks of [SumRows]. It fixes the order of a sum.
const SummedRows = 384

// SumRows calls add, concurrently, with blocks of the rows of M and the same rows of the right-hand
// sides, which are columns here. What add adds to sum goes to total. A must not be implicit.
func SumRows(m call.Monitor, stage string, p *Problem, total dense.Matrix, add func(sum, m, b dense.Matrix)) error {
	return p.eachBlock(stage, func(block *Problem, _ int) error {
		return linop.SumBands(m, stage, block.Rows, tune.MostPartialSums, SummedRows, total, func(sum dense.Matrix, from, to int) {
			rows, buffer := dense.Borrow[float64](to-from, p.Unknowns()+p.B.Rows)
			defer buffer.Release()
			design, sides := rows.ColRange(0, p.Unknowns()), rows.ColRange(p.Unknowns(), rows.Cols)
			block.ReadRows(design, from)
			dense.Transpose(sides, block.B.ColRange(from, to))
			add(sum, design, sides)
		})
	})
}

// ColumnNorms returns those of M, without the column of the intercept.
func ColumnNorms(p *Problem) ([]float64, error) {
	norms, more := memory.Make[float64](p.Cols), memory.Make[float64](p.Cols)
	return norms, p.eachBlock("scale", func(block *Problem, _ int) error {
		linop.ColumnNorms(more, block.A)
		dense.Hypot(norms, more)
		return nil
	})
}

// LargestMagnitudes returns the largest magnitude in each of the given columns of A − 1·cᵀ, over the
// rows whose weight is not zero. The columns must ascend.
func LargestMagnitudes(p *Problem, columns []int) ([]float64, error) {
	largest := memory.Make[float64](p.Cols)
	err := p.eachBlock("constant", func(block *Problem, _ int) error {
		operand.RaiseMagnitudes(largest, linop.Entries(block.data), columns, block.weights.roots)
		return nil
	})
	for k, j := range columns {
		largest[k] = largest[j]
	}
	return largest[:len(columns)], err
}
