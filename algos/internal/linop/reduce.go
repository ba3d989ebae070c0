package linop

import (
	"context"
	"math"

	"github.com/randla-go/randla/algos/internal/call"
	"github.com/randla-go/randla/internal/dense"
	"github.com/randla-go/randla/internal/factor"
	"github.com/randla-go/randla/internal/gemm"
	"github.com/randla-go/randla/internal/matvec"
	"github.com/randla-go/randla/internal/memory"
	"github.com/randla-go/randla/internal/operand"
	"github.com/randla-go/randla/internal/product"
	"github.com/randla-go/randla/internal/scratch"
	"github.com/randla-go/randla/internal/tune"
	"github.com/randla-go/randla/sketch"
)

// The reductions take one pass over the rows of any operator, streams included, and
// leave something whose size does not depend on the number of rows.

// eachChunk calls use with consecutive rows of op, and the number of the first. A
// dense A goes by chunks of the given height, so that a call can stop between them.
func (op *Op) eachChunk(m call.Monitor, stage string, height int, use func(chunk *Op, first int) error) error {
	return op.eachBlock(stage, func(block *Op, offset int) error {
		step := block.Rows
		if block.IsDense() {
			step = min(step, height)
		}
		for first := 0; first < block.Rows; first += step {
			if err := m.Step(stage, first, block.Rows); err != nil {
				return err
			}
			if err := use(block.rowRange(first, min(first+step, block.Rows)), offset+first); err != nil {
				return err
			}
		}
		return nil
	})
}

// ReadTransposed sets dst to the transpose of dst.Cols rows of [M B], from first on.
func (op *Op) ReadTransposed(dst dense.Matrix, first int) {
	if op.Intercepts > 0 {
		copy(dst.Row(0), op.lead[first:])
	}
	columns := dst.RowRange(op.Intercepts, op.Unknowns())
	if op.origin == nil {
		op.T().Read(columns, 0, first)
	} else { // Shifting after the transposition saves a copy.
		operand.Read(columns, op.unshifted.T(), 0, first)
		subtractFromRows(columns, op.origin)
		dense.ScaleRows(columns, op.right)
		dense.ScaleColumns(columns, tail(op.left, first))
	}
	dense.Copy(dst.RowRange(op.Unknowns(), dst.Rows), op.B.ColRange(first, first+dst.Cols))
}

// EachTransposed calls use with the transpose of each block of the rows of [M B], which it may
// change. A must not be implicit.
func (op *Op) EachTransposed(m call.Monitor, stage string, use func(block dense.Matrix)) error {
	width := op.Unknowns() + op.B.Rows
	height := max(256, tune.CopiedRows(width)/8)
	room, buffer := dense.Borrow[float64](width, height)
	defer buffer.Release()
	return op.eachChunk(m, stage, tune.ChunkRows(width), func(chunk *Op, _ int) error {
		for first := 0; first < chunk.Rows; first += height {
			block := room.ColRange(0, min(height, chunk.Rows-first))
			chunk.ReadTransposed(block, first)
			use(block)
		}
		return m.Ctx.Err()
	})
}

// R returns the triangular factor of the QR factorization of [M B]. It is square, unless the
// right-hand sides are many: it then has only the rows of the unknowns. A must not be implicit.
func (op *Op) R(m call.Monitor) (dense.Matrix, error) {
	width := op.Unknowns() + op.B.Rows
	sum := factor.NewPartialAccumulator[float64](width, op.keptRows())
	defer sum.Release()
	err := op.eachChunk(m, "factor", tune.QRChunkRows(width), func(chunk *Op, _ int) error {
		return sum.AddFunc(m.Ctx, chunk.Rows, chunk.ReadTransposed)
	})
	return sum.R(), err
}

// keptRows returns those of [Op.R].
func (op *Op) keptRows() int {
	if op.B.Rows > tune.JointTargets && !op.IsStreamed() {
		return op.Unknowns()
	}
	return op.Unknowns() + op.B.Rows
}

// A Sketch is S·M, with the right-hand sides S·B.
type Sketch struct {
	S sketch.Operator

	ctx        context.Context // of the operator that is sketched
	intercepts int
	sa, others dense.Matrix // S·A, and S·[ℓ B]
	both       dense.Matrix // unless it is empty, the two side by side
	buffer     *scratch.Buffer[float64]
}

// NewSketch returns the sketch of none of the rows of op.
func (op *Op) NewSketch(s sketch.Operator) (*Sketch, error) {
	height, _ := s.Dims()
	if err := operand.CheckSize("algos: the sketch", height, op.Unknowns()+op.B.Rows); err != nil {
		return nil, err
	}
	sum, sides := &Sketch{S: s, ctx: op.Context(), intercepts: op.Intercepts}, op.Intercepts+op.B.Rows
	if sides > 0 && op.IsDense() && (op.origin != nil || op.left != nil) {
		// Blocks of A are copied anyway. With ℓ and B beside them, S is drawn only once.
		const line = 8
		sum.both, sum.buffer = dense.BorrowContext[float64](op.Context(), height, (op.Cols+sides+line-1)/line*line)
		dense.ZeroContext(op.Context(), sum.both)
		sum.both = sum.both.ColRange(0, op.Cols+sides)
		sum.sa, sum.others = sum.both.ColRange(0, op.Cols), sum.both.ColRange(op.Cols, sum.both.Cols)
		return sum, nil
	}
	sum.others = dense.Zeros(height, sides)
	sum.sa, sum.buffer = dense.BorrowContext[float64](op.Context(), height, op.Cols)
	dense.ZeroContext(op.Context(), sum.sa)
	return sum, nil
}

// Add takes in the rows of op, of which the first meets column offset of S.
func (s *Sketch) Add(m call.Monitor, op *Op, offset int) error {
	height := tune.ChunkRows(op.Cols)
	switch s.S.Kind() {
	case sketch.SparseSign, sketch.CountSketch:
		height *= tune.HashedChunks
	case sketch.SRTT, sketch.SparseHadamard:
		height = op.Rows // Each chunk would end in a partial block of the transform.
	}
	return op.eachChunk(m, "sketch", height, func(chunk *Op, first int) error {
		if !s.both.Empty() && chunk.IsDense() {
			return s.S.AddRows(dense.Gonum(s.both), operand.Wrap(operand.FromBlocks(chunk.Rows, s.both.Cols, chunk.readBesideSides).Until(m.Ctx)), offset+first)
		}
		err := s.S.AddRows(dense.Gonum(s.sa), operand.Wrap(chunk.entries()), offset+first)
		if err != nil || s.others.Empty() {
			return err
		}
		others, release := chunk.sides()
		defer release()
		return s.S.AddRows(dense.Gonum(s.others), dense.Gonum(others).T(), offset+first)
	})
}

// Op returns the sketch as an operator, which is valid until Release.
func (s *Sketch) Op() *Op {
	op, others := Stored(s.sa).Until(s.ctx), dense.Transposed(s.others)
	op.B = others.RowRange(s.intercepts, others.Rows)
	if s.intercepts > 0 {
		return op.WithIntercept(others.Row(0))
	}
	return op
}

// Release gives back the memory of s.
func (s *Sketch) Release() { s.buffer.Release() }

// SketchedR is R for the sketch S·[M B].
func (op *Op) SketchedR(m call.Monitor, s sketch.Operator) (dense.Matrix, error) {
	sum, err := op.NewSketch(s)
	if err != nil {
		return dense.Matrix{}, err
	}
	defer sum.Release()
	if err := sum.Add(m, op, 0); err != nil {
		return dense.Matrix{}, err
	}
	return sum.Op().R(m)
}

// Gram returns Mᵀ·[M B], without the lower half of MᵀM, and the norms of the right-hand
// sides. With single set, the products in MᵀM are in float32.
func (op *Op) Gram(m call.Monitor, single bool) (g dense.Matrix, bNorms []float64, err error) {
	d, lead := op.Cols, op.Intercepts
	g, bNorms = dense.ZerosContext(op.Context(), lead+d, lead+d+op.B.Rows), memory.Make[float64](op.B.Rows)
	inner := g.Block(lead, lead, d, d)
	// more is the Gram matrix of a chunk, above its products with ℓ and with B.
	more, buffer := dense.BorrowContext[float64](op.Context(), d+lead+op.B.Rows, d)
	defer buffer.Release()
	dense.Zero(more)
	products := dense.Zeros(more.Rows-d, d)
	err = op.eachChunk(m, "factor", tune.ChunkRows(d), func(chunk *Op, _ int) error {
		sides, release := chunk.sides()
		defer release()
		if single {
			product.Gram32(more, chunk.entries(), sides)
		} else {
			product.GramAndProduct(more, chunk.entries(), sides)
		}
		dense.AddScaled(inner, more.RowRange(0, d), 1)
		dense.AddScaled(products, more.RowRange(d, more.Rows), 1)
		for j := range bNorms {
			bNorms[j] = math.Hypot(bNorms[j], dense.Norm(chunk.B.Row(j)))
		}
		if lead > 0 {
			g.Row(0)[0] += dense.Dot(sides.Row(0), sides.Row(0))
			matvec.Mul(g.Row(0)[1+d:], 1, chunk.B, sides.Row(0), 1)
		}
		return nil
	})
	dense.Copy(g.Block(0, lead, lead, d), products.RowRange(0, lead))
	dense.Transpose(g.Block(lead, lead+d, d, op.B.Rows), products.RowRange(lead, products.Rows))
	if op.u != nil && op.Form == operand.Sparse {
		op.subtractRankOne(inner)
	}
	return g, bNorms, err
}

// subtractRankOne takes the upper half of EᵀE, where E is the sparse part of
// M = E − p·qᵀ, to that of MᵀM = EᵀE − z·qᵀ − q·zᵀ, where z = Eᵀp − ½·pᵀp·q.
func (op *Op) subtractRankOne(g dense.Matrix) {
	p, q, z := dense.CloneVector(op.u[:op.Rows]), dense.CloneVector(op.v[:op.Cols]), memory.Make[float64](op.Cols)
	dense.Times(p, op.left)
	dense.Times(q, op.right)
	product.Mul(dense.Column(z), op.entries().T(), dense.Column(p))
	dense.Axpy(z, q, -dense.Dot(p, p)/2)
	gemm.MulHalf(g, gemm.Upper, -1, gemm.N(dense.Column(z)), gemm.N(dense.RowVector(q)), 1)
	gemm.MulHalf(g, gemm.Upper, -1, gemm.N(dense.Column(q)), gemm.N(dense.RowVector(z)), 1)
}

// ColumnNorms returns those of M, without the column of an intercept.
func (op *Op) ColumnNorms() ([]float64, error) {
	norms, more := memory.Make[float64](op.Cols), memory.Make[float64](op.Cols)
	return norms, op.eachBlock("scale", func(block *Op, _ int) error {
		product.ColumnNorms(more, block.entries())
		dense.Hypot(norms, more)
		return nil
	})
}
