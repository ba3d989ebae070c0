package sketch

import (
	"math"

	"github.com/randla-go/randla/internal/dct"
	"github.com/randla-go/randla/internal/dense"
	"github.com/randla-go/randla/internal/gemm"
	"github.com/randla-go/randla/internal/kernel"
	"github.com/randla-go/randla/internal/operand"
	"github.com/randla-go/randla/internal/parallel"
	"github.com/randla-go/randla/internal/rng"
	"github.com/randla-go/randla/internal/scratch"
	"github.com/randla-go/randla/internal/tune"
)

// cosine is the method of the SRTT. It hands package dct a block of rows at a
// time, with their signs.
type cosine[E kernel.Float] struct{}

// A cosinePlan holds the tables of each precision, once they have been needed.
type cosinePlan struct {
	single lazy[dct.Plan[float32]]
	double lazy[dct.Plan[float64]]
}

func (cosine[E]) tables(op *operator) *lazy[dct.Plan[E]] {
	if tables, ok := any(&op.plan.single).(*lazy[dct.Plan[E]]); ok {
		return tables
	}
	return any(&op.plan.double).(*lazy[dct.Plan[E]])
}

func (c cosine[E]) plan(op *operator) *dct.Plan[E] {
	return c.tables(op).get(func() *dct.Plan[E] { return dct.New[E](op.cols, op.sample(), op.cosineScale()) })
}

func (op *operator) cosineScale() float64 { return math.Sqrt(float64(op.cols) / float64(op.rows)) }
func (op *operator) cosineBlock() int     { return tune.DCTBlock(op.cols, op.rows) }

// maxWidth returns the most columns to transform at a time.
func (cosine[E]) maxWidth(op *operator) int {
	return cosineBytes(op.cosineBlock()) / kernel.SizeOf[E]()
}

// eachBlock calls do for the blocks of the given length that cover rows from to
// to−1 of an input, with their signs. Row zero meets column offset of S.
func (cosine[E]) eachBlock(op *operator, from, to, length, offset int, do func(from, to int, signs []E)) {
	buffer := scratch.Get[E](min(length, to-from))
	for from < to {
		signs := buffer.Data[:min(length, to-from)]
		rng.Signs(op.stream, signs, uint64(offset+from), 1)
		do(from, from+len(signs), signs)
		from += len(signs)
	}
	buffer.Release()
}

func (c cosine[E]) add(op *operator, dst dense.Mat[E], a operand.Matrix, offset int) {
	switch {
	case cosineDirect(a.Rows, a.Cols, op.rows, op.cosineBlock()):
		s, buffer := scratch.Mat[E](a.Rows, op.rows)
		c.columns(op, s, offset)
		operand.Visit(a, 0, 0, a.Rows, a.Cols, func(m dense.Mat[E]) { gemm.Mul(dst, 1, gemm.T(s), gemm.N(m), 1) })
		buffer.Release()
	case cosineByColumns(a.Rows, a.Cols, op.cosineBlock()):
		c.addColumns(op, dst, a, offset)
	default:
		plan, block := c.plan(op), op.cosineBlock()
		split(dst, a, c.maxWidth(op), block, 0, 2, func(sum dense.Mat[E], p piece) {
			c.eachBlock(op, p.from, p.to, block, offset, func(from, to int, signs []E) {
				operand.Visit(a, from, p.col, to-from, sum.Cols, func(m dense.Mat[E]) { plan.Add(sum, m, signs, offset+from) })
			})
		})
	}
}

func (c cosine[E]) addColumns(op *operator, dst dense.Mat[E], a operand.Matrix, offset int) {
	plan, length := c.plan(op), op.cosineRun(a.Rows)
	parallel.For(a.Cols, func(j int) {
		buffer := scratch.Get[E](op.rows + length)
		sum, x := buffer.Data[:op.rows], buffer.Data[op.rows:]
		dense.Transpose(dense.RowVector(sum), dst.ColRange(j, j+1))
		c.eachBlock(op, 0, a.Rows, length, offset, func(from, to int, signs []E) {
			operand.Read(dense.RowVector(x[:to-from]), a.T(), j, from)
			plan.AddVector(sum, x[:to-from], signs, offset+from)
		})
		dense.Transpose(dst.ColRange(j, j+1), dense.RowVector(sum))
		buffer.Release()
	})
}

// cosineRun returns how much of a vector of the given length is taken at a time.
func (op *operator) cosineRun(length int) int {
	return int(min(int64(length), tune.DCTVectorBlocks*int64(op.cosineBlock())))
}

func (c cosine[E]) addVector(op *operator, dst, x []E, offset int) {
	plan := c.plan(op)
	c.eachBlock(op, 0, len(x), op.cosineRun(len(x)), offset, func(from, to int, signs []E) {
		plan.AddVector(dst, x[from:to], signs, offset+from)
	})
}

func (c cosine[E]) transpose(op *operator, dst, y dense.Mat[E]) {
	if cosineByColumns(dst.Rows, dst.Cols, op.cosineBlock()) {
		c.transposeColumns(op, dst, y)
		return
	}
	plan, block := c.plan(op), op.cosineBlock()
	blocks := parallel.Parts(dst.Rows, block)
	width := tileWidth[E](y.Cols, parallel.Parts(parallel.Threads(), blocks), c.maxWidth(op))
	parallel.For(blocks*parallel.Parts(y.Cols, width), func(part int) {
		first, col := part%blocks*block, part/blocks*width
		tile := y.ColRange(col, min(col+width, y.Cols))
		c.eachBlock(op, first, min(first+block, dst.Rows), block, 0, func(from, to int, signs []E) {
			plan.Transpose(dst.Block(from, col, to-from, tile.Cols), tile, signs, from)
		})
	})
}

func (c cosine[E]) transposeColumns(op *operator, dst, y dense.Mat[E]) {
	plan, length, columns := c.plan(op), op.cosineRun(dst.Rows), dense.Transposed(y)
	parallel.Ranges(dst.Rows, length, func(from, to int) {
		t, buffer := scratch.Mat[E](dst.Cols, to-from)
		c.eachBlock(op, from, to, length, 0, func(_, _ int, signs []E) {
			for j := range t.Rows {
				plan.TransposeVector(t.Row(j), columns.Row(j), signs, from)
			}
		})
		dense.Transpose(dst.RowRange(from, to), t)
		buffer.Release()
	})
}

func (c cosine[E]) columns(op *operator, dst dense.Mat[E], first int) {
	scale, sample := op.cosineScale(), op.sample()
	c.eachBlock(op, 0, dst.Rows, dst.Rows, first, func(_, _ int, signs []E) {
		for j, sign := range signs {
			row := dst.Row(j)
			for i, k := range sample {
				row[i] = sign * E(scale*dct.Entry(op.cols, k, first+j))
			}
		}
	})
}

// cosineBytes returns how much of each row an SRTT transforms at a time: less for
// long blocks, so that they stay in cache, but at least two cache lines.
func cosineBytes(block int) int { return max(128, min(tune.SketchTransformBytes, 4<<20/block)) }

// cosineDirect reports whether a product with the entries of an SRTT of s rows
// costs less, for a rows×cols input, than the transform of a block. In the time that it
// takes to make an entry, a product does 400 multiplications, and a transform takes 8
// elements. The transform also spends the time of an entry on each row, however short.
// It fixes the order of a sum.
func cosineDirect(rows, cols, s, block int) bool {
	return float64(s)*float64(rows)*(1+float64(cols)/400) < float64(block)*(1+float64(cols)/8)
}

// cosineByColumns reports whether an input is so narrow that an SRTT fills more
// lanes by taking each column as a vector. It fixes the order of a sum.
func cosineByColumns(rows, cols, block int) bool { return cols <= 3 && rows/block >= 4 }
