package regression

import (
	"github.com/randla-go/randla/algos/internal/call"
	"github.com/randla-go/randla/algos/internal/linop"
	"github.com/randla-go/randla/internal/dense"
	"github.com/randla-go/randla/internal/operand"
	"github.com/randla-go/randla/sketch"
)

// A Sketch accumulates S·[M B].
type Sketch struct {
	S sketch.Operator

	a, sides dense.Matrix // S·A, and S·[ℓ B]
	both     dense.Matrix // the two side by side, or empty
	buffer   interface{ Release() }
}

// NewSketch returns the sketch of none of the rows of p.
func NewSketch(m call.Monitor, s sketch.Operator, p *Problem) (*Sketch, error) {
	height, _ := s.Dims()
	if err := operand.CheckSize("algos: the sketch", height, p.Unknowns()+p.B.Rows); err != nil {
		return nil, err
	}
	sum, sides := &Sketch{S: s}, p.Intercepts+p.B.Rows
	isShifted := !p.IsStreamed() && p.data != p.Data()
	if !p.Traits().Dense() || !isShifted && p.weights.roots == nil {
		sum.sides = dense.Zeros(height, sides)
		sum.a, sum.buffer = dense.BorrowContext[float64](m.Ctx, height, p.Cols)
		dense.ZeroContext(m.Ctx, sum.a)
		return sum, nil
	}
	// Blocks of A are copied anyway. With ℓ and B beside them, S is drawn only once.
	const line = 8
	sum.both, sum.buffer = dense.BorrowContext[float64](m.Ctx, height, (p.Cols+sides+line-1)/line*line)
	dense.ZeroContext(m.Ctx, sum.both)
	sum.both = sum.both.ColRange(0, p.Cols+sides)
	sum.a, sum.sides = sum.both.ColRange(0, p.Cols), sum.both.ColRange(p.Cols, sum.both.Cols)
	return sum, nil
}

// Add adds the rows of p, of which the first meets column offset of S.
func (s *Sketch) Add(m call.Monitor, p *Problem, offset int) error {
	return p.eachBlock("sketch", func(block *Problem, first int) error {
		if !s.both.Empty() && block.Traits().Dense() {
			joined := operand.FromBlocks(block.Rows, s.both.Cols, block.readBesideSides).Until(m.Ctx)
			return linop.AddSketch(m, s.both, s.S, linop.Of(joined), offset+first)
		}
		if err := linop.AddSketch(m, s.a, s.S, block.A, offset+first); err != nil {
			return err
		}
		return s.S.AddRows(dense.Gonum(s.sides), operand.Wrap(operand.FromDense(block.sides).T().Until(m.Ctx)), offset+first)
	})
}

// readBesideSides reads a block of [A ℓ B].
func (p *Problem) readBesideSides(dst dense.Matrix, i, j int) {
	inA := min(max(p.Cols-j, 0), dst.Cols)
	if inA > 0 {
		linop.Read(dst.ColRange(0, inA), p.A, i, j)
	}
	for k := inA; k < dst.Cols; k++ {
		for row, v := range p.sides.Row(j + k - p.Cols)[i : i+dst.Rows] {
			dst.Data[row*dst.Stride+k] = v
		}
	}
}

// Sums returns the arguments of [FromSketch]. a is valid until Release.
func (s *Sketch) Sums() (a, sides dense.Matrix) { return s.a, dense.Transposed(s.sides) }

// Release returns the memory of s to its pool.
func (s *Sketch) Release() { s.buffer.Release() }

// SketchedR is [R] for S·[M B].
func SketchedR(m call.Monitor, s sketch.Operator, p *Problem) (dense.Matrix, error) {
	sum, err := NewSketch(m, s, p)
	if err != nil {
		return dense.Matrix{}, err
	}
	defer sum.Release()
	if err := sum.Add(m, p, 0); err != nil {
		return dense.Matrix{}, err
	}
	a, sides := sum.Sums()
	return R(m, FromSketch(m.Ctx, a, sides, p.Intercepts, nil))
}

// SketchedRMemory is for [SketchedR] with a sketch of s rows, in values of float64.
func SketchedRMemory(p *Problem, s int) float64 {
	sides := p.Intercepts + p.B.Rows
	return linop.SketchMemory(p.anyBlock(), s) + float64(sides)*(float64(p.Rows)+2*float64(s)) + linop.RMemory(s, p.Cols+sides)
}
